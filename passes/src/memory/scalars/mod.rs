//! Keeps the fields of objects that never escape in registers, and does not make the objects.
//!
//! An object that is only read may pass through parameters and results, which is how closures, rest
//! lists and multiple values cross calls. One that is stored to must stay in its function.

mod assigned;
mod webs;

use crate::analysis::Context;
use crate::basic::simplify;
use untag_ir::ssa::Program;

/// Taking an object apart can free those that it held.
const MAX_ROUNDS: usize = 6;

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    crate::support::edit::unpin(program);
    for _ in 0..MAX_ROUNDS {
        let mut changed = assigned::promote(program);
        changed.extend(webs::flatten(program));
        if changed.is_empty() {
            break;
        }
        simplify::run_on(program, context, changed);
    }
}
