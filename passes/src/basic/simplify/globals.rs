//! Lets one read of a global serve for the next, so that a test of the first narrows both.
//!
//! A read is remembered until a store to its global, a call, or a join of control.

use smallvec::SmallVec;
use untag_ir::ssa::{GlobalId, Inst, Op, Value};

/// Older reads are forgotten, which keeps branches cheap and registers free.
const MOST_READS: usize = 8;

#[derive(Clone, Default)]
pub(super) struct Reads(SmallVec<[(GlobalId, Value); 2]>);

impl Reads {
    /// Steps over an instruction, and gives the earlier value if it reads that again.
    pub(super) fn pass(&mut self, inst: &Inst) -> Option<Value> {
        match inst.op {
            Op::GlobalGet(global) => {
                if let Some(read) = self.0.iter().find(|read| read.0 == global) {
                    return Some(read.1);
                }
                if self.0.len() == MOST_READS {
                    self.0.remove(0);
                }
                self.0.push((global, inst.results[0]));
            }
            Op::GlobalSet(global) => self.0.retain(|read| read.0 != global),
            // Freeing a region moves objects.
            Op::Call(_) | Op::RegionFree(_) => self.0.clear(),
            _ => {}
        }
        None
    }
}
