//! A major collection: marks, frees what dead objects stood for, and compacts.

use super::compact::Compaction;
use super::copy::{self, Copier, address, extent};
use super::mark::Marks;
use super::{Heap, POISON, global_tables, is_young, large};
use crate::services::unreachable::Sweep;
use crate::{program, stack};
use std::slice;
use untag_abi::memory::NURSERY_END;

/// Visits each slot that may hold a pointer and is in no object of the heap, once.
fn visit_roots(roots: &mut [u64], mut visit: impl FnMut(*mut u64)) {
    let image = program::image();
    for table in [roots, program::table(image.globals), program::table(image.literals)] {
        (0..table.len()).for_each(|index| visit(table.cast::<u64>().wrapping_add(index)));
    }
    stack::visit_roots(visit);
}

impl Heap {
    /// Returns the bytes that survive of the nursery, and those that then live in the old space.
    pub(super) fn collect_all(&mut self, roots: &mut [u64], young_bytes: usize) -> (usize, usize) {
        let (is_paranoid, before) = (program::is_paranoid(), self.old.bytes());
        let mut copier = Copier::new(self.old.top, Marks::new(before, young_bytes));
        // SAFETY: each of these slots holds a value or a header, and they are all the roots.
        let (live, top) = unsafe {
            visit_roots(roots, |slot| copier.forward(slot));
            copier.mark_all()
        };
        self.old.top = top;
        let survived = self.old.bytes() - before;
        let is_thorough = is_paranoid || self.policy.is_near_limit(self.old_bytes());
        let compaction = Compaction::plan(live, self.old.bytes(), is_thorough);
        self.hashes.update(true, |pointer| {
            let pointer = if is_young(pointer) { copy::survivor(pointer)? } else { pointer };
            let is_large = || pointer >= NURSERY_END && !stack::contains(pointer);
            // SAFETY: an object that is in no other space is large, and none is freed yet.
            let is_kept = || !is_large() || unsafe { large::is_marked(address(pointer)) };
            compaction.is_live(pointer).unwrap_or_else(is_kept).then(|| compaction.moved(pointer))
        });
        self.large.sweep(is_paranoid);
        let live_bytes = compaction.live_bytes() + self.large.bytes();
        if let Some(mut sweep) = Sweep::if_worthwhile(if is_thorough { 0 } else { live_bytes }) {
            self.visit_live_words(roots, &compaction, |words| sweep.keep(words));
            sweep.finish();
        }
        if compaction.moves_anything() {
            // SAFETY: each root and each live object is visited once.
            unsafe {
                visit_roots(roots, |slot| compaction.update(slot));
                self.large.all().for_each(|object| compaction.update_object(object));
                compaction.slide();
            }
        }
        let (top, end) = (compaction.new_top(), self.old.top);
        if is_paranoid {
            // SAFETY: all that lives is below the new top.
            unsafe { slice::from_raw_parts_mut(top, end.offset_from_unsigned(top)) }.fill(POISON);
        }
        self.old.top = top;
        (survived, compaction.live_bytes())
    }

    /// Visits every word that the program can still read, tagged or not, and some that it cannot.
    fn visit_live_words(&self, roots: &[u64], old: &Compaction, mut visit: impl FnMut(&[u64])) {
        let image = program::image();
        let [globals, raw_globals, _] = global_tables();
        // SAFETY: these are tables of words, and whole objects.
        unsafe {
            let tables = [globals, raw_globals, program::table(image.literals)];
            tables.into_iter().for_each(|table| visit(&*table));
            (self.large.all())
                .for_each(|object| visit(slice::from_raw_parts(object, extent(*object).1)));
        }
        visit(roots);
        old.live_runs().for_each(&mut visit);
        stack::visit_words(&mut visit);
    }
}
