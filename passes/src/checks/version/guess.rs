//! Guesses whether a number of unknown kind is a fixnum or a flonum. A wrong guess costs only time.

use crate::analysis::flow::Hints;
use crate::support::flat::Flat;
use crate::support::graph::Definitions;
use smallvec::{SmallVec, smallvec};
use untag_ir::ssa::{Function, Loops, Op, Terminator, Test, Value};
use untag_ir::{IdMap, Kinds, Prim};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Guess {
    /// It comes from outside, and nothing says.
    #[default]
    Open,
    Fixnum,
    Flonum,
    /// The program makes both.
    Either,
    /// The program makes neither, so a guard would fail.
    Complex,
}

/// By the numbers that can flow to each value; failing that, by those that it is computed with.
pub(super) fn guesses(function: &Function, hints: impl Fn(Value) -> Hints) -> IdMap<Value, Guess> {
    let mut guesses: IdMap<Value, Guess> = IdMap::default();
    for value in function.values.ids() {
        guesses[value] = match hints(value) {
            hints if hints.is_only_complex() => Guess::Complex,
            Hints { fixnum: true, flonum: true, .. } => Guess::Either,
            Hints { flonum: true, .. } => Guess::Flonum,
            Hints { fixnum: true, unknown: false, .. } => Guess::Fixnum,
            _ => Guess::Open,
        };
    }
    let definitions = Definitions::new(function);
    for block in function.blocks.values().rev() {
        for inst in block.insts.iter().rev().filter(|inst| matches!(inst.op, Op::Generic(_))) {
            let related = || inst.args.iter().chain(&inst.results);
            if inst.op != Op::Generic(Prim::Inexact)
                && related().any(|&value| guesses[value] == Guess::Flonum)
            {
                for &arg in &inst.args {
                    // A count or a size may well meet floats. What is kept in the heap is seldom that.
                    if guesses[arg] == Guess::Open {
                        let is_global = matches!(definitions.get(arg), Some((Op::GlobalGet(_), _)));
                        let is_scalar = is_global || function.params().contains(&arg);
                        guesses[arg] = if is_scalar { Guess::Either } else { Guess::Flonum };
                    }
                }
            }
        }
    }
    guesses
}

/// The kinds worth a fast path for an operand, the likeliest first. `other` is what the operand
/// beside it is known to be.
pub(super) fn likely_kinds(guess: Guess, prim: Prim, other: Kinds) -> SmallVec<[Kinds; 2]> {
    match guess {
        Guess::Complex => smallvec![],
        _ if prim.flonum_method().is_none() && prim != Prim::Inexact => smallvec![Kinds::FIXNUM],
        Guess::Fixnum => smallvec![Kinds::FIXNUM],
        Guess::Flonum => smallvec![Kinds::FLONUM],
        Guess::Open if prim == Prim::Div && other == Kinds::FIXNUM => {
            smallvec![Kinds::FIXNUM, Kinds::FLONUM]
        }
        Guess::Open if other == Kinds::FLONUM || prim == Prim::Div => smallvec![Kinds::FLONUM],
        Guess::Open => smallvec![Kinds::FIXNUM],
        Guess::Either if other == Kinds::FIXNUM => smallvec![Kinds::FIXNUM, Kinds::FLONUM],
        Guess::Either => smallvec![Kinds::FLONUM, Kinds::FIXNUM],
    }
}

/// The test that each value is bound to meet in some loop, if the program never asks its type.
///
/// Guarding these on the way into the loop spares a copy of its first turn.
pub(super) fn expectations(
    function: &Function,
    loops: &Loops,
    guesses: &IdMap<Value, Guess>,
) -> IdMap<Value, Flat<Test>> {
    let mut expected: IdMap<Value, Flat<Test>> = IdMap::default();
    for id in function.reverse_postorder().into_iter().rev() {
        let block = &function.blocks[id];
        let is_repeated = loops.depth[id] > 0 && !block.is_cold;
        for inst in &block.insts {
            match inst.op {
                Op::Is(..) => expected[inst.args[0]].add(None),
                Op::Check(test) if is_repeated => expected[inst.args[0]].add(Some(test)),
                Op::Generic(prim) if is_repeated => {
                    for (index, &arg) in inst.args.iter().enumerate() {
                        let other = inst
                            .args
                            .get(index ^ 1)
                            .map_or(Kinds::ANY, |&other| function.kinds(other));
                        let likely = likely_kinds(guesses[arg], prim, other);
                        expected[arg].add((likely.len() == 1).then(|| Test::Kinds(likely[0])));
                    }
                }
                _ => {}
            }
        }
        if let Terminator::Jump(target, args) = &block.end {
            for (&param, &arg) in function.blocks[*target].params.iter().zip(args) {
                match expected[param] {
                    Flat::Various => expected[arg].add(None),
                    numeric @ Flat::Always(Test::Kinds(Kinds::FIXNUM | Kinds::FLONUM))
                        if loops.is_header[*target] =>
                    {
                        expected[arg].join(numeric)
                    }
                    _ => {}
                }
            }
        }
    }
    expected
}
