//! The analyses. Each reads a program and changes nothing.

pub(crate) mod classes;
pub(crate) mod facts;
pub(crate) mod flow;
pub(crate) mod liveness;

use untag_ir::IdMap;
use untag_ir::ssa::FuncId;

/// What one pass leaves for the next, apart from the program.
#[derive(Default)]
pub(crate) struct Context {
    /// The analyses may rely on tests and checks already passed.
    pub(crate) narrows: bool,
    /// A fingerprint of each function as simplification left it, which spares doing so again.
    pub(crate) simplified: IdMap<FuncId, u64>,
    /// Says where an analysis ran out of budget and widened.
    pub(crate) notes: Vec<String>,
}
