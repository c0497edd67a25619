//! Inlines small recursive functions into themselves.
//!
//! A call costs a frame even when it only reaches the base case, and its result needs a test. Each
//! copy removes a share of both. Growth is capped for each function.

use crate::edit::for_each_function;
use crate::graph::{CallSite, may_capture, size};
use crate::inline::inline_call;
use crate::pipeline::Context;
use crate::simplify::Simplifier;
use crate::tail_cons;
use untag_ir::ssa::Program;

const MAX_ROUNDS: usize = 2;
const MAX_SIZE: usize = 170;

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let simplifier = Simplifier::new(program, context);
    let may_capture = may_capture(program);
    for_each_function(program, |program, id, function| {
        // It will be a loop.
        if !may_capture[id] && tail_cons::is_candidate(id, function) {
            return;
        }
        let (body, cost) = (function.clone(), size(function));
        for _ in 0..MAX_ROUNDS {
            let mut sites = CallSite::all(function);
            sites.retain(|site| site.callee == id && !function.blocks[site.block].is_cold);
            if sites.is_empty() || size(function) + sites.len() * cost > MAX_SIZE {
                return;
            }
            sites
                .into_iter()
                .for_each(|site| inline_call(function, site, &body, &mut program.sites));
            simplifier.simplify(program, id, function);
        }
    });
}
