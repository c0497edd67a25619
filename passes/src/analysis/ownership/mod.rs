//! Ownership: which objects have one usable reference, so that they are dead once it has been used.
//!
//! These are Guzmán and Hudak's labels for single-threaded use, with a *link* for each field of each
//! class. A value *owns* its object if nothing else will lead there. Its label is the set of
//! [`Links`] past which it may own nothing. What it reaches by the other links is a tree, so its
//! parts are disjoint. A field, element or global that is stored to is no link but a *store*, with
//! one label for the whole program.
//!
//! | Step | Finds |
//! | --- | --- |
//! | [`storage`], [`sentinels`], [`callees`] | the links, the stores, and what each call can reach |
//! | [`story`] | the *places* in one function's structures, and each use of one |
//! | [`summaries`] | what each function keeps of its arguments, and what it returns of them |
//! | [`conflicts`] | whether a use is the last of its place, which *moves* it, or only lends or copies it |
//! | [`owners`] | the labels, for each function and each set of arguments that its callers move |
//!
//! Labels start empty and only grow, so the analysis ends. It takes about linear time, but for the
//! pairs of uses of one structure in one function.

mod callees;
mod conflicts;
mod later;
mod links;
mod lives;
mod owners;
mod sentinels;
mod storage;
mod story;
mod summaries;
mod tell;

pub(crate) use conflicts::Judge;
pub(crate) use later::walk_back;
pub(crate) use lives::{Life, Lives};
pub(crate) use owners::{InstanceId, Owners};
pub(crate) use storage::Sort;
pub(crate) use story::{Act, Holder, Index, Opening, Place, Story, UseId};

use super::classes::Classes;
use callees::Callees;
use sentinels::Sentinels;
use storage::Storage;
use untag_ir::IdMap;
use untag_ir::ssa::{FuncId, Program};

pub(crate) struct Ownership {
    pub(crate) storage: Storage,
    pub(crate) sentinels: Sentinels,
    pub(crate) stories: IdMap<FuncId, Story>,
    pub(crate) owners: Owners,
    callees: Callees,
}

impl Ownership {
    /// `None` if an object reaches an operation that the classes have no rule for.
    pub(crate) fn new(program: &Program, classes: &Classes) -> Option<Ownership> {
        let storage = Storage::new(program, classes)?;
        let callees = Callees::new(program, classes, &storage);
        let sentinels = Sentinels::new(program, classes, &callees);
        let world = tell::World {
            program,
            classes,
            storage: &storage,
            callees: &callees,
            sentinels: &sentinels,
        };
        let mut stories: IdMap<FuncId, Story> = IdMap::default();
        program.live_functions().for_each(|(id, _)| stories[id] = tell::story(&world, id));
        summaries::infer(program, &callees, &mut stories);
        for (id, function) in program.live_functions() {
            Judge { function, callees: &callees }.settle(&mut stories[id]);
        }
        let owners = Owners::new(program, &storage, &callees, &stories);
        Some(Ownership { storage, sentinels, stories, owners, callees })
    }

    pub(crate) fn judge<'a>(&'a self, program: &'a Program, id: FuncId) -> Judge<'a> {
        Judge { function: &program.functions[id], callees: &self.callees }
    }
}
