//! Lets a product that is only taken modulo `m` be reduced by `m` at once, where it would be big.
//!
//! Any number that is congruent to the product gives the same modulus, through sums too. The reduced
//! one keeps the product's sign, so it gives the same remainder as well if nothing is added.

use crate::support::graph::count_uses;
use untag_ir::ssa::{Function, Inst, Op, Value};
use untag_ir::{HashMap, Kinds, Prim};

pub(super) fn reduce(function: &mut Function, may_overflow: impl Fn(Value) -> bool) {
    let is_product = |op: Op| op == Op::Generic(Prim::Mul);
    if !function.insts().any(|inst| is_product(inst.op)) {
        return;
    }
    let uses = count_uses(function);
    for block in function.blocks.ids() {
        let mut moduli: HashMap<Value, (Value, bool)> = HashMap::default();
        for index in (0..function.blocks[block].insts.len()).rev() {
            let inst = function.blocks[block].insts[index].clone();
            let Op::Generic(prim) = inst.op else { continue };
            let only_here = |arg: &&Value| uses[**arg] == 1;
            match (prim, moduli.get(&inst.results[0]).copied()) {
                (Prim::Modulo | Prim::Remainder, _) => {
                    let reduced = (inst.args[1], prim == Prim::Modulo);
                    moduli
                        .extend(inst.args[..1].iter().filter(only_here).map(|&arg| (arg, reduced)));
                }
                // A term that is no exact integer would show the difference.
                (Prim::Add | Prim::Sub, Some(reduced @ (_, true))) => {
                    for (term, other) in [(0, 1), (1, 0)] {
                        if function.kinds(inst.args[other]).is_within(Kinds::EXACT_INTEGER) {
                            moduli.extend(
                                Some(&inst.args[term]).filter(only_here).map(|&arg| (arg, reduced)),
                            );
                        }
                    }
                }
                (Prim::Mul, Some((modulus, _))) if may_overflow(inst.results[0]) => {
                    let can_be_fixnum = |&value: &Value| function.kinds(value).meets(Kinds::FIXNUM);
                    if inst.args.iter().chain([&modulus]).all(can_be_fixnum) {
                        mark(&mut function.blocks[block].insts, index, modulus);
                    }
                }
                _ => {}
            }
        }
    }
}

/// Gives the product at `index` its modulus, if that is known there or is a global that nothing sets between.
fn mark(insts: &mut [Inst], mut index: usize, modulus: Value) {
    if let Some(distance) = insts[index..].iter().position(|inst| inst.results.contains(&modulus)) {
        let (load, between) =
            insts[index..=index + distance].split_last().expect("it is not empty");
        let is_quiet =
            |inst: &Inst| matches!(inst.op, Op::Generic(_) | Op::GlobalGet(_) | Op::Const(_));
        if !matches!(load.op, Op::GlobalGet(_) | Op::Const(_)) || !between.iter().all(is_quiet) {
            return;
        }
        insts[index..=index + distance].rotate_right(1);
        index += 1;
    }
    insts[index].op = Op::Generic(Prim::MulModulo);
    insts[index].args.push(modulus);
}
