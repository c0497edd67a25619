//! What one function does with structures, with all else left out.
//!
//! A *root* is a value that does not come from a link of another. A *place* is a root, or a link of a
//! place. Where the root owns them, two places can be one object only if they are the same place.

use super::callees::{Effect, TargetId};
use super::links::{Links, Shared};
use super::storage::{Sort, StoreId};
use crate::support::graph::{Position, precedes};
use smallvec::SmallVec;
use untag_ir::ssa::{BlockId, Dominators, Op, SiteId, Value};
use untag_ir::{Arena, HashMap, IdMap, define_id};

define_id!(pub(crate) Place, "p");
define_id!(pub(crate) AccessId, "a");
define_id!(pub(crate) UseId, "u");

/// How many of the latest loads from an address a store there is known to release.
const MAX_RELEASED: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    /// A parameter, the result of a call, or a new object.
    Given,
    /// What a store holds, once it was loaded or stored.
    Loaded(StoreId),
    /// A literal, or something else that has no owner.
    Common(SiteId),
}

#[derive(Clone, Copy)]
pub(crate) struct PlaceData {
    pub(crate) root: Place,
    pub(super) parent: Option<Place>,
    pub(super) depth: u32,
    /// The last link from the root, or for a root the whole.
    pub(super) link: Links,
    /// All links from the root.
    pub(crate) path: Links,
    pub(crate) origin: Origin,
    /// Where the root is defined.
    pub(crate) block: BlockId,
}

/// A place, and the loads by which a value got there.
#[derive(Clone, Copy)]
pub(crate) struct Access {
    pub(crate) value: Value,
    pub(crate) place: Place,
    pub(crate) holder: Option<Holder>,
}

/// A load, or one that would give the same.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Holder {
    pub(crate) load: Op,
    /// `None` for a global.
    pub(crate) object: Option<Value>,
    pub(crate) index: Option<Index>,
    /// The object's, if the load follows a link.
    pub(crate) access: Option<AccessId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Index {
    Constant(i64),
    Variable(Value),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Receiver {
    /// Something that may keep the object for ever.
    Anyone,
    /// A new object, by this link.
    Field(Place, Links),
    Store(StoreId),
    /// The parameter of a block.
    Param(Place),
    /// The call with this number, and a position.
    Argument(usize, usize),
    Result(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Act {
    /// Needs the object, and nothing that it leads to.
    Look,
    /// Needs all that the object leads to, and keeps nothing.
    Read,
    /// As `Read`, for a loaded root that goes on as another load from the same address.
    Reload,
    Give(Receiver),
    /// Uses the root `view`, which the place was lent to, or a part of it. What is used is something
    /// that the place reaches last by one of the links `via`.
    View {
        loan: UseId,
        view: Place,
        via: Links,
    },
    /// The root is still in its store, and something may look there. It has no step of its own.
    Held,
    /// Would rebuild the object. It is only a question, and gets in the way of no other use.
    Offer,
}

#[derive(Clone)]
pub(crate) struct Use {
    pub(crate) act: Act,
    pub(crate) place: Place,
    pub(crate) access: AccessId,
    pub(crate) site: SiteId,
    /// What its receiver keeps of the place, and what may come back as a result of this function.
    pub(super) fate: Fate,
    /// What a call that it is an operand of may return of the place.
    pub(super) lent_back: Links,
    /// What later uses still need of the place, and so the receiver cannot own.
    pub(super) needed: Shared,
    /// What earlier uses have kept of the place.
    pub(super) copied: Shared,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Fate {
    pub(super) kept: Links,
    pub(super) returned: Links,
}

/// An instruction or a terminator.
#[derive(Clone)]
pub(crate) struct Step {
    pub(crate) index: usize,
    pub(crate) uses: SmallVec<[UseId; 2]>,
    pub(super) site: SiteId,
    pub(super) defines: SmallVec<[Place; 1]>,
    pub(super) effect: Effect,
    pub(super) loads: Option<StoreId>,
    pub(super) overwrites: Option<Address>,
    pub(super) is_exit: bool,
}

impl Step {
    pub(super) fn new(index: usize, site: SiteId) -> Step {
        let (uses, defines, effect) = Default::default();
        Step { index, uses, site, defines, effect, loads: None, overwrites: None, is_exit: false }
    }

    pub(super) fn is_idle(&self) -> bool {
        let touches_stores =
            self.effect != Effect::None || self.loads.is_some() || self.overwrites.is_some();
        self.uses.is_empty() && self.defines.is_empty() && !touches_stores
    }
}

/// One field, element or global.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Address {
    pub(super) store: StoreId,
    pub(super) object: Option<Value>,
    pub(super) index: Option<Index>,
}

#[derive(Clone)]
pub(super) struct Loaded {
    pub(super) root: Place,
    pub(super) address: Address,
    pub(super) held: UseId,
    /// Where the values in the address are defined: a block, and an index unless they are parameters.
    pub(super) readdressed: SmallVec<[(BlockId, Option<usize>); 2]>,
}

#[derive(Clone)]
pub(crate) struct Call {
    pub(crate) at: Position,
    pub(super) target: TargetId,
    pub(super) operands: usize,
    /// `None` for a tail call.
    pub(super) results: Option<Vec<Option<Place>>>,
}

/// From here on, the value is known to be an object of this sort.
#[derive(Clone, Copy)]
pub(crate) struct Opening {
    pub(crate) at: Position,
    pub(crate) value: Value,
    pub(crate) access: AccessId,
    pub(crate) sort: Sort,
}

#[derive(Clone, Default)]
pub(crate) struct Story {
    pub(crate) places: Arena<Place, PlaceData>,
    pub(crate) accesses: Arena<AccessId, Access>,
    pub(crate) uses: Arena<UseId, Use>,
    pub(crate) steps: IdMap<BlockId, Vec<Step>>,
    pub(crate) calls: Vec<Call>,
    pub(crate) openings: Vec<Opening>,
    /// Each instruction that makes an object, with its root.
    pub(crate) allocations: Vec<(Position, Place)>,
    /// The vectors and strings that a loop or a store holds.
    pub(super) buffers: Vec<Place>,
    /// All roots that a loop or a store holds.
    pub(super) carried: Vec<Place>,
    /// The root that each parameter of a block is.
    pub(super) params: IdMap<BlockId, Vec<Option<Place>>>,
    pub(super) loaded: Vec<Loaded>,
    /// For a loaded root, the steps that it dominates and that store to its address.
    releases: IdMap<Place, Vec<Position>>,
    /// What becomes of each root.
    pub(super) fates: IdMap<Place, Fate>,
    /// What the function leaves shared in stores.
    pub(super) spoils: Vec<(StoreId, Links, SiteId)>,
}

/// Where one place lies from another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lie {
    Same,
    /// It leads to the other, by these links.
    Above(Links),
    Below,
    Apart,
}

impl Story {
    /// Adds a use to the last step at a position, which must have one.
    pub(crate) fn add_use_at(
        &mut self,
        (block, index): Position,
        act: Act,
        access: AccessId,
    ) -> UseId {
        let step = self.steps[block].partition_point(|step| step.index <= index).saturating_sub(1);
        let added = self.add_use(act, access, self.steps[block][step].site);
        self.steps[block][step].uses.push(added);
        added
    }

    pub(super) fn add_use(&mut self, act: Act, access: AccessId, site: SiteId) -> UseId {
        let (place, (fate, lent_back, needed, copied)) =
            (self.accesses[access].place, Default::default());
        self.uses.alloc(Use { act, place, access, site, fate, lent_back, needed, copied })
    }

    pub(crate) fn root(&self, one: UseId) -> Place {
        self.places[self.uses[one].place].root
    }

    pub(super) fn note_releases(&mut self, dominators: &Dominators) {
        let mut defined: HashMap<Address, Vec<Place>> = HashMap::default();
        let addresses: HashMap<Place, Address> =
            self.loaded.iter().map(|one| (one.root, one.address)).collect();
        for &block in dominators.order() {
            for step in &self.steps[block] {
                let earlier = step.overwrites.and_then(|address| defined.get(&address));
                for &root in earlier.into_iter().flatten().rev().take(MAX_RELEASED) {
                    if dominators.dominates(self.places[root].block, block) {
                        self.releases[root].push((block, step.index));
                    }
                }
                for root in step.defines.iter().filter(|root| addresses.contains_key(*root)) {
                    defined.entry(addresses[root]).or_default().push(*root);
                }
            }
        }
    }

    /// Whether the store that `root` came from is sure to have been given something else by this step.
    pub(crate) fn is_released(&self, root: Place, at: Position, dominators: &Dominators) -> bool {
        self.releases[root].iter().any(|&release| precedes(release, at, dominators))
    }

    pub(super) fn lie(&self, place: Place, other: Place) -> Lie {
        let rise = |mut from: Place, to: Place| {
            let mut path = Links::NONE;
            while let Some(parent) = self.places[from].parent
                && self.places[from].depth > self.places[to].depth
            {
                (path, from) = (path | self.places[from].link, parent);
            }
            (from == to).then_some(path)
        };
        match rise(other, place) {
            _ if place == other => Lie::Same,
            Some(path) => Lie::Above(path),
            None => rise(place, other).map_or(Lie::Apart, |_| Lie::Below),
        }
    }
}

impl Use {
    /// Where the object gets a second reference, if this use keeps one.
    pub(crate) fn second_reference(&self) -> Option<SiteId> {
        match self.act {
            Act::Give(Receiver::Anyone) => Some(self.site),
            _ => self.needed.cause(Links::NONE).filter(|_| self.fate.kept.is_whole()),
        }
    }

    /// Whether it hands its object on as the only reference, if its root has that.
    pub(crate) fn is_move(&self) -> bool {
        matches!(self.act, Act::Give(_)) && !(self.needed.links | self.copied.links).is_whole()
    }
}
