//! When to collect: how large the nursery is, and how far the old generation may grow.

use crate::pages::HUGE_PAGE;

/// Less is a little faster for some programs, but a region is freed only if it fits.
const MIN_NURSERY: usize = 8 << 20;
const MAX_NURSERY: usize = 24 << 20;
/// The nursery doubles when the share of it that survives is more than its share of this.
const NURSERY_SCALE: usize = 256 << 20;
/// The old generation grows by at least this much between major collections.
const MIN_GROWTH: usize = 4 << 20;
/// What may be made outside the nursery before the first collection.
const FIRST_GROWTH: usize = 16 << 20;

/// A paranoid program starts by collecting every few objects, and slows down so that it ends.
const PARANOID_FIRST_NURSERY: usize = 64;
const PARANOID_MAX_NURSERY: usize = 64 << 10;
const PARANOID_MIN_GROWTH: usize = 4 << 10;

pub(super) struct Policy {
    is_paranoid: bool,
    heap_limit: usize,
    nursery_bytes: usize,
    /// The size of the old generation at which the next collection is a major one.
    major_bytes: usize,
    is_major_requested: bool,
    collections: usize,
    majors: usize,
}

impl Policy {
    pub const UNSET: Policy = Policy {
        is_paranoid: false,
        heap_limit: 0,
        nursery_bytes: 0,
        major_bytes: 0,
        is_major_requested: false,
        collections: 0,
        majors: 0,
    };

    pub fn new(is_paranoid: bool, heap_limit: usize) -> Policy {
        let nursery_bytes = if is_paranoid { PARANOID_FIRST_NURSERY } else { MIN_NURSERY };
        let mut policy = Policy { is_paranoid, heap_limit, nursery_bytes, ..Self::UNSET };
        policy.after_major(0, 0, 0);
        policy
    }

    pub fn nursery_bytes(&self) -> usize {
        self.nursery_bytes.min(self.most_nursery_bytes()) & !7
    }

    pub fn most_nursery_bytes(&self) -> usize {
        MAX_NURSERY.min(self.heap_limit / 8)
    }

    pub fn request_major(&mut self) {
        self.is_major_requested = true;
    }

    /// Whether there is no room to leave anything dead.
    pub fn is_near_limit(&self, old_bytes: usize) -> bool {
        old_bytes >= self.heap_limit / 4 * 3
    }

    /// A major collection reads the whole stack, and a deep recursion keeps most of what it makes,
    /// so the old generation may grow along with the stack.
    pub fn is_major_due(&self, old_bytes: usize, stack_bytes: usize) -> bool {
        let along_with_stack = if self.is_paranoid { 0 } else { 2 * stack_bytes };
        self.is_major_requested
            || old_bytes >= self.major_bytes.max(along_with_stack.min(self.heap_limit))
    }

    /// Whether a major collection cannot wait for the nursery to fill. The first waits longer, since
    /// regions may yet free every large object, and a collection would stop them.
    pub fn is_major_urgent(&self, old_bytes: usize, stack_bytes: usize) -> bool {
        let is_early = self.collections == 0 && old_bytes < FIRST_GROWTH.min(self.heap_limit);
        (self.is_paranoid || !is_early) && self.is_major_due(old_bytes, stack_bytes)
    }

    /// A small nursery stays in the cache, and a large one gives objects time to die. That is of
    /// no use while the program keeps nearly all that it makes.
    pub fn resize_nursery(&mut self, allocated: usize, survived: usize) {
        self.collections += 1;
        let tolerated = allocated * self.nursery_bytes / NURSERY_SCALE;
        self.nursery_bytes = if self.is_paranoid {
            (PARANOID_FIRST_NURSERY + self.collections / 2).min(PARANOID_MAX_NURSERY)
        } else if survived < tolerated / 8 || survived > allocated / 4 * 3 {
            (self.nursery_bytes / 2).max(MIN_NURSERY)
        } else if survived > tolerated {
            (self.nursery_bytes * 2).min(MAX_NURSERY)
        } else {
            self.nursery_bytes
        };
    }

    /// Growth in proportion to what a major collection reads keeps their total cost linear. While
    /// the program is building something they free little, so they come less often. Returns the growth.
    pub fn after_major(&mut self, before: usize, live_bytes: usize, stack_bytes: usize) -> usize {
        self.majors += 1;
        self.is_major_requested = false;
        let is_building = before < live_bytes + live_bytes / 8;
        let least = MIN_GROWTH.max(self.nursery_bytes / 2);
        let work = live_bytes + stack_bytes;
        let growth = if self.is_paranoid {
            work / 2 + PARANOID_MIN_GROWTH * self.majors
        } else {
            let wanted = live_bytes + least + if is_building { 2 * work } else { work };
            // Part of a huge page costs as much as all of it, and the last survivors need room.
            wanted / HUGE_PAGE * HUGE_PAGE - HUGE_PAGE / 16 - live_bytes
        };
        let room = self.heap_limit.saturating_sub(live_bytes).max(self.heap_limit / 16);
        self.major_bytes = live_bytes + growth.min(room);
        growth.min(room)
    }
}
