//! Adds a counter to each operation that is measured. It runs last, so it changes no decision.

use crate::edit::{Builder, for_each_function};
use untag_ir::ssa::{Callee, Function, Inst, Op, Program, Purpose, SiteId, Terminator};
use untag_ir::{Prim, Rep};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Category {
    /// A type test that the program did not write, or a check of arity.
    Check,
    /// A type predicate that the program wrote.
    Test,
    /// A tag put on a number, a character or a boolean.
    Tag,
    Untag,
    /// A coercion of a pointer or a symbol, which takes no machine instruction.
    FreeCoercion,
    Bounds,
    Overflow,
    /// Counts bytes, not executions.
    Allocation,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counter {
    pub category: Category,
    pub site: SiteId,
    /// Why a check stayed, or an allocation was left to the collector.
    pub reason: Option<String>,
}

/// Returns the counters in the order of their numbers.
pub fn instrument(program: &mut Program) -> Vec<Counter> {
    let mut counters = Vec::new();
    for_each_function(program, |program, _, function| {
        for block in function.blocks.ids() {
            let mut builder = Builder::new(function, &mut program.constants, block);
            let mut count = |builder: &mut Builder, category: Category, amount: &[_]| {
                builder.effect(Op::Count(counters.len() as u32), amount);
                counters.push(Counter { category, site: builder.site, reason: None });
            };
            for inst in builder.take_insts() {
                builder.site = inst.site;
                if let Some(category) = category(&inst, builder.function) {
                    count(&mut builder, category, &[]);
                }
                builder.push(inst);
            }
            let end = &builder.function.blocks[block];
            if let Terminator::TailCall(callee, _) = end.end
                && checks_arity(callee)
            {
                builder.site = end.site;
                count(&mut builder, Category::Check, &[]);
            }
        }
    });
    counters
}

fn checks_arity(callee: Callee) -> bool {
    !matches!(callee, Callee::Direct(_) | Callee::Exact)
}

fn category(inst: &Inst, function: &Function) -> Option<Category> {
    let coercion =
        |rep: Rep, category| if rep.is_scalar() { category } else { Category::FreeCoercion };
    Some(match inst.op {
        Op::Check(_) | Op::Is(_, Purpose::Guard) => Category::Check,
        Op::Call(callee) if checks_arity(callee) => Category::Check,
        Op::Is(_, Purpose::Written) => Category::Test,
        Op::Tag => coercion(function.rep(inst.args[0]), Category::Tag),
        Op::Untag => coercion(function.rep(inst.results[0]), Category::Untag),
        Op::CheckRange => Category::Bounds,
        Op::Prim(Prim::FxAddOverflows | Prim::FxSubOverflows | Prim::FxMulOverflows) => {
            Category::Overflow
        }
        _ => return None,
    })
}
