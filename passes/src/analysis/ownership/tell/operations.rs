//! What each operation does with its operands. One without a rule may keep them all.

use super::super::callees::{Effect, Target};
use super::super::storage::{OBJECTS, Sort, accessed};
use super::super::story::{Act, Call, Holder, Index, Origin, Receiver, Step};
use super::{Operand, Teller, World};
use crate::analysis::facts::Narrowed;
use smallvec::SmallVec;
use untag_ir::prim::Sharing;
use untag_ir::ssa::{Callee, Inst, Op, Terminator, Value};
use untag_ir::{Constant, Kinds, Prim};

impl Teller<'_> {
    fn make(&mut self, inst: &Inst, args: &[Operand]) {
        let result = inst.results[0];
        let is_sentinel =
            self.id == self.world.program.main && self.world.sentinels.values.contains(&result);
        let Some(root) = (!is_sentinel).then(|| self.define(result, Origin::Given)).flatten()
        else {
            return;
        };
        self.story.allocations.push(((self.block, self.step.index), root));
        let field = |(at, &operand): (usize, &Operand)| {
            let (load, index) = match Sort::made_by(inst.op)? {
                Sort::Fixed(layout) => (Op::Get(layout, at as u32), None),
                Sort::String => return None,
                Sort::Vector(load) => (load, Some(Index::Constant(at as i64))),
            };
            Some((Holder { load, object: Some(result), index, access: None }, operand))
        };
        // A fill is stored many times.
        let times = if matches!(inst.op.widened(), Op::MakeVector(_)) { 2 } else { 1 };
        let fields: Vec<_> =
            args.iter().cycle().take(times * args.len()).enumerate().filter_map(field).collect();
        self.put(Some(root), &fields);
    }

    /// The first operand is read in a step of its own, after which it may be dead.
    fn append(&mut self, inst: &Inst, args: &[Operand]) {
        self.act(args[0], Act::Look);
        let rest = Step::new(self.step.index, inst.site);
        self.story.steps[self.block].push(std::mem::replace(&mut self.step, rest));
        self.open(inst.args[0], Sort::String);
        self.act(args[1], Act::Look);
        let root = self.define(inst.results[0], Origin::Given);
        self.story.allocations.extend(root.map(|root| ((self.block, self.step.index), root)));
    }

    /// A failure shows all that its operand leads to, and a handler may keep it.
    fn may_fail(&mut self, operand: Operand, failing: Kinds) -> bool {
        let shows = failing.meets(OBJECTS);
        let shown =
            self.world.program.failure_handler.map_or(Act::Read, |_| Act::Give(Receiver::Anyone));
        self.act(operand, if shows { shown } else { Act::Look });
        shows
    }

    pub(super) fn inst(&mut self, inst: &Inst, args: &[Operand], here: &Narrowed) {
        let World { program, classes, storage, callees, sentinels } = *self.world;
        let store =
            accessed(classes, self.id, inst).and_then(|(location, _)| storage.store(location));
        let mut shows = args.iter().any(|arg| arg.1.meets(OBJECTS));
        match inst.op.widened() {
            Op::Tag | Op::Untag | Op::CheckRange | Op::Count(_) => {}
            // A closure that captures nothing has no room to give, and the runtime knows a literal string.
            Op::Const(id)
                if matches!(
                    program.constants[id],
                    Constant::Procedure(_) | Constant::String(_)
                ) => {}
            Op::Const(_) => self.define_common(&inst.results),
            Op::GlobalGet(global) if sentinels.globals.contains(&global) => {}
            Op::Prim(Prim::StringAppend) => self.append(inst, args),
            Op::Foreign(..) => {
                self.act_on_all(args, Act::Look);
                self.define_common(&inst.results);
            }
            Op::Prim(
                Prim::MakeString
                | Prim::UnfilledString
                | Prim::Substring
                | Prim::NumberToString
                | Prim::SymbolToString,
            ) => {
                self.act_on_all(args, Act::Look);
                self.define(inst.results[0], Origin::Given);
            }
            Op::Is(..) => {
                let is_object = self.act(args[0], Act::Look);
                self.tested.extend(is_object.then_some(args[0].0));
            }
            Op::Check(test) => {
                shows = self
                    .may_fail(args[0], here.type_of(args[0].0).after(test, false, program).kinds)
            }
            Op::Generic(_) => args.iter().for_each(|&arg| _ = self.may_fail(arg, arg.1)),
            Op::New(_) | Op::NewVector(_) | Op::MakeVector(_) => self.make(inst, args),
            Op::Get(..) | Op::VectorGet(_) | Op::GlobalGet(_) => {
                self.act_on_all(args, Act::Look);
                self.step.loads = store;
                if self.is_object(inst.results[0]) {
                    self.load(inst.results[0], self.holder(inst));
                }
            }
            Op::Set(..) | Op::VectorSet(_) | Op::GlobalSet(_) => {
                let (holder, (target, value)) = (self.holder(inst), args.split_at(args.len() - 1));
                self.act_on_all(target, Act::Look);
                self.step.overwrites = store.map(|store| self.address(store, holder));
                self.put(None, &[(holder, value[0])]);
            }
            Op::Prim(prim) => {
                self.act_on_all(
                    args,
                    match prim.info().sharing {
                        Sharing::None | Sharing::Compares => Act::Look,
                        Sharing::Inspects => Act::Read,
                        Sharing::Result | Sharing::Retains | Sharing::Structural => {
                            Act::Give(Receiver::Anyone)
                        }
                    },
                );
                self.define_common(&inst.results);
            }
            Op::Call(callee) => return self.call(callee, args, Some(&inst.results)),
            // This is safe for any operation.
            _ => {
                self.act_on_all(args, Act::Give(Receiver::Anyone));
                self.define_common(&inst.results);
                return self.step.effect = Effect::Leaves;
            }
        }
        if let Op::Get(layout, _) = inst.op {
            self.open(inst.args[0], Sort::Fixed(layout));
        }
        self.step.effect = callees.of_op(inst.op, shows);
    }

    fn call(&mut self, callee: Callee, args: &[Operand], results: Option<&[Value]>) {
        let values: SmallVec<[Value; 4]> = args.iter().map(|arg| arg.0).collect();
        let target = self.world.callees.entered(self.world.classes, self.id, callee, &values);
        let is_passed = !matches!(self.world.callees.targets[target], Target::Closures(_, None));
        for (position, &arg) in args.iter().enumerate() {
            let argument = Receiver::Argument(self.story.calls.len(), position);
            self.act(arg, Act::Give(if is_passed { argument } else { Receiver::Anyone }));
        }
        let results = results
            .map(|all| all.iter().map(|&result| self.define(result, Origin::Given)).collect());
        self.step.effect = Effect::Calls(target);
        self.story.calls.push(Call {
            at: (self.block, self.step.index),
            target,
            operands: args.len(),
            results,
        });
    }

    pub(super) fn end(&mut self, end: &Terminator, args: &[Operand], here: &Narrowed) {
        match *end {
            Terminator::Jump(target, _) => self.jump(target, args, here),
            Terminator::Branch(..) | Terminator::Switch(..) => self.act_on_all(args, Act::Look),
            Terminator::Return(_) => {
                for (index, &arg) in args.iter().enumerate() {
                    self.act(arg, Act::Give(Receiver::Result(index)));
                }
            }
            Terminator::TailCall(callee, _) => self.call(callee, args, None),
            Terminator::Resume(_) => self.act_on_all(args, Act::Give(Receiver::Anyone)),
            Terminator::Fail(..) => {
                let shows = args.first().is_some_and(|&arg| self.may_fail(arg, arg.1));
                self.step.effect = self.world.callees.of_failure(shows);
            }
            Terminator::Unreachable => {}
        }
        self.step.is_exit =
            matches!(end, Terminator::Return(_) | Terminator::TailCall(..) | Terminator::Resume(_));
    }
}
