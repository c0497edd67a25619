//! Adds a counter to each operation that is measured. It runs last, so it changes no decision.

mod explain;

use crate::analysis::flow::Place;
use crate::support::edit::{Builder, for_each_function};
use crate::support::error::Error;
use untag_ir::prim::Form;
use untag_ir::ssa::{
    self, Callee, Function, Inst, LayoutId, Op, Program, Purpose, SiteId, Terminator, Value,
};
use untag_ir::{IdMap, Kinds, Prim, Rep};

const IN_RUNTIME: &str = "the runtime's arithmetic tests the kind of each operand";

/// What a counter counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Category {
    /// A type test that the program did not write, in its code or in the runtime's arithmetic, or
    /// a check of arity.
    Check,
    /// A type predicate that the program wrote.
    Test,
    /// A tag put on a number, a character or a boolean.
    Tag,
    /// A tag taken off one.
    Untag,
    /// A coercion of a pointer or a symbol, which takes no machine instruction.
    FreeCoercion,
    /// A check of an index or of another range.
    Bounds,
    /// A test of whether a fixnum's sum, difference or product is one.
    Overflow,
    /// Counts bytes, not executions.
    Allocation,
}

/// What an `Op::Count` with some number stands for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counter {
    /// What it counts.
    pub category: Category,
    /// Where that came from.
    pub site: SiteId,
    /// Why a check stayed, or an allocation was left to the collector.
    pub reason: Option<String>,
}

/// Returns the counters in the order of their numbers.
pub fn instrument(program: &mut Program) -> Result<Vec<Counter>, Error> {
    ssa::verify(program).map_err(Error::MalformedSsa)?;
    let mut reasons = explain::reasons(program);
    let mut counters = Vec::new();
    let mut object_bytes: IdMap<LayoutId, u32> = IdMap::default();
    program.layouts.ids().for_each(|layout| object_bytes[layout] = program.object_bytes(layout));
    for_each_function(program, |program, id, function| {
        for block in function.blocks.ids() {
            let mut builder = Builder::new(function, &mut program.constants, block);
            let mut count = |builder: &mut Builder, index: usize, category, amount: &[Value]| {
                let reason = match category {
                    Category::Check if !amount.is_empty() => Some(IN_RUNTIME.to_owned()),
                    Category::Check | Category::Allocation => {
                        reasons.remove(&Place { function: id, block, index })
                    }
                    _ => None,
                };
                builder.effect(Op::Count(counters.len() as u32), amount);
                counters.push(Counter { category, site: builder.site, reason });
            };
            let insts = builder.take_insts();
            let last = insts.len();
            for (index, inst) in insts.into_iter().enumerate() {
                builder.site = inst.site;
                if let Some(category) = category(&inst, builder.function) {
                    count(&mut builder, index, category, &[]);
                }
                if let tests @ 1.. = tests_in_runtime(inst.op) {
                    let tests = builder.int(tests);
                    count(&mut builder, index, Category::Check, &[tests]);
                }
                builder.push(inst.clone());
                if let Some(bytes) = allocated_bytes(&inst, &object_bytes, &mut builder) {
                    count(&mut builder, index, Category::Allocation, &[bytes]);
                }
            }
            let end = &builder.function.blocks[block];
            if let Terminator::TailCall(callee, _) = end.end
                && checks_arity(callee)
            {
                builder.site = end.site;
                count(&mut builder, last, Category::Check, &[]);
            }
        }
    });
    Ok(counters)
}

/// Leaves out big numbers, boxed floats, rest lists of unknown callees, and padding.
fn allocated_bytes(
    inst: &Inst,
    object_bytes: &IdMap<LayoutId, u32>,
    builder: &mut Builder,
) -> Option<Value> {
    const WORD: i64 = 8;
    let element_bytes = match inst.op {
        Op::New(layout) => return Some(builder.int(object_bytes[layout].into())),
        Op::NewNarrow(format) => {
            return Some(builder.int(WORD + i64::from(format.bytes()) * inst.args.len() as i64));
        }
        Op::MakeNarrow(format) => format.bytes().into(),
        Op::NewVector(_) => return Some(builder.int(WORD * (1 + inst.args.len() as i64))),
        Op::MakeVector(_) => WORD,
        Op::Prim(Prim::MakeString) => 4,
        Op::Prim(Prim::MakeBytevector) => 1,
        _ => return None,
    };
    let (each, header) = (builder.int(element_bytes), builder.int(WORD));
    let contents = builder.prim(Prim::FxMul, &[inst.args[0], each]);
    Some(builder.prim(Prim::FxAdd, &[contents, header]))
}

/// The runtime picks its method by the kind of each operand that can be one of several numbers. That
/// counts as one test, however many branches it takes.
fn tests_in_runtime(op: Op) -> i64 {
    let Op::Prim(prim) = op else { return 0 };
    if !matches!(prim.info().form, Form::Generic | Form::Collecting | Form::Runtime) {
        return 0;
    }
    let operands = prim.info().params.iter().map(|domain| domain.kinds());
    operands.filter(|kinds| kinds.is_within(Kinds::NUMBER) && kinds.count() > 1).count() as i64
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
