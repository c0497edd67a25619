//! Inlines small recursive functions into themselves.
//!
//! A call costs a frame even when it only reaches the base case, and its result needs a test. Each
//! copy removes a share of both. Growth is capped for each function.

use crate::edit::for_each_function;
use crate::graph::{CallSite, size};
use crate::inline::inline_call;
use crate::pipeline::Context;
use crate::simplify::Simplifier;
use untag_ir::ssa::Program;

const MAX_ROUNDS: usize = 2;
const MAX_SIZE: usize = 170;

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let simplifier = Simplifier::new(program, context);
    for_each_function(program, |program, id, function| {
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
