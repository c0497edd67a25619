//! Writes one version of a function, block by block, knowing the types of its values on each path.
//!
//! Every value that is live at a point becomes a parameter of its versions, which keeps the copy in
//! SSA form. Simplification removes those that turn out redundant.

mod guards;

use super::Functions;
use super::points::{Choice, Jump, Path, Points, Version};
use super::source::Source;
use crate::analysis::facts::{self, Facts, Type};
use crate::support::edit::Builder;
use crate::support::graph::{Definitions, Scoped};
use untag_ir::ssa::{
    BlockId, Callee, Function, Inst, Op, Program, SiteId, Terminator, Test, Value, Values,
};
use untag_ir::{Constant, IdMap, Kinds, recurse};

/// A version makes only the copies that it must once it is this many times its source's size.
const MAX_GROWTH: usize = 3;
const FREE_GROWTH: usize = 120;

struct Writer<'a, 'f> {
    program: &'a mut Program,
    functions: &'a mut Functions<'f>,
    source: &'a Source,
    out: Function,
    definitions: Definitions,
    points: Points,
    /// From the source's values to the copy's, on the current path.
    copies: Scoped<Value, Option<Value>>,
    constants: IdMap<Value, Option<Value>>,
    /// By origin in the copy.
    learnt: Scoped<Value, Type>,
    block: BlockId,
    /// Of the version in hand.
    point: BlockId,
    path: Path,
    warm_size: usize,
}

pub(super) fn write(
    program: &mut Program,
    functions: &mut Functions,
    source: &Source,
    types: Vec<Type>,
) -> Function {
    let mut writer = Writer {
        program,
        functions,
        source,
        out: Function::new(source.function.name, source.function.returns.clone()),
        definitions: Definitions::default(),
        points: Points::default(),
        copies: Scoped::filled(None),
        constants: IdMap::default(),
        learnt: Scoped::filled(Type::ANY),
        block: Function::entry(),
        point: Function::entry(),
        path: Path::Warm,
        warm_size: 0,
    };
    writer.write_version(Function::entry(), types, Path::Warm);
    while let Some((point, jumps)) = writer.points.next() {
        for index in 0..jumps.len() {
            let can_grow = writer.warm_size < MAX_GROWTH * source.size + FREE_GROWTH;
            let target = match writer.points.choose(
                writer.program,
                source,
                point,
                &jumps[index..],
                can_grow,
            ) {
                Choice::Existing(block) => block,
                Choice::New(types, path) => writer.write_version(point, types, path),
            };
            writer.out.blocks[jumps[index].from].end.for_each_successor_mut(|to| *to = target);
        }
    }
    writer.out
}

impl Writer<'_, '_> {
    fn build(&mut self, site: SiteId) -> Builder<'_> {
        Builder {
            function: &mut self.out,
            constants: &mut self.program.constants,
            block: self.block,
            site,
        }
    }

    fn is_cold(&self) -> bool {
        self.out.blocks[self.block].is_cold
    }

    /// Writes from `block` on, and forgets afterwards what was learnt there.
    fn on_path(&mut self, block: BlockId, write: impl FnOnce(&mut Self)) {
        let before = std::mem::replace(&mut self.block, block);
        self.copies.enter();
        self.learnt.enter();
        recurse(|| write(self));
        self.learnt.leave();
        self.copies.leave();
        self.block = before;
    }

    fn write_version(&mut self, point: BlockId, types: Vec<Type>, path: Path) -> BlockId {
        let source = self.source;
        let block = self.out.add_block(source.function.blocks[point].site);
        (self.out.blocks[block].is_cold, self.point, self.path) = (path != Path::Warm, point, path);
        self.points.versions[point].push(Version { types: types.clone(), block, path });
        self.on_path(block, |writer| {
            for (input, known) in source.inputs[point].iter().zip(types) {
                let param = writer.define(input.value);
                writer.out.values[param].kinds &= known.kinds;
                writer.learnt.set(param, known);
                writer.out.blocks[block].params.push(param);
            }
            if point == Function::entry() {
                writer.copy_constants();
            }
            writer.copy_block(point);
        });
        block
    }

    fn copy_constants(&mut self) {
        for inst in self.source.function.insts().filter(|inst| matches!(inst.op, Op::Const(_))) {
            let copy = self.out.values.alloc(self.source.function.values[inst.results[0]]);
            self.constants[inst.results[0]] = Some(copy);
            self.push(Inst::new(inst.op, &[], &[copy], inst.site));
        }
    }

    fn define(&mut self, value: Value) -> Value {
        let copy = self.out.values.alloc(self.source.function.values[value]);
        self.copies.set(value, Some(copy));
        copy
    }

    fn copied(&self, values: &[Value]) -> Values {
        values
            .iter()
            .filter_map(|&value| self.constants[value].or(*self.copies.get(value)))
            .collect()
    }

    fn push(&mut self, inst: Inst) {
        self.definitions.record(&inst);
        self.out.blocks[self.block].insts.push(inst);
    }

    fn type_of(&self, value: Value) -> Type {
        let learnt = *self.learnt.get(self.definitions.origin(value));
        Type::of(value, &self.out, &self.definitions, self.program).meet(learnt)
    }

    fn narrow(&mut self, value: Value, test: Test, outcome: bool) {
        let narrowed = self.type_of(value).after(test, outcome, self.program);
        self.learnt.set(self.definitions.origin(value), narrowed);
    }

    fn learn(&mut self, facts: Facts) {
        facts.into_iter().for_each(|fact| self.narrow(fact.value, fact.test, fact.outcome));
    }

    fn copy_block(&mut self, id: BlockId) {
        let block = &self.source.function.blocks[id];
        for inst in &block.insts {
            match inst.op {
                Op::Const(_) => {}
                Op::Generic(prim) if self.is_likely_complex(inst) => self.copy_complex(prim, inst),
                Op::Generic(prim) if self.path == Path::Warm && self.guard(id, prim, inst) => {
                    return;
                }
                Op::Generic(prim) if self.path == Path::Warm && self.specialise(id, prim, inst) => {
                }
                _ => self.copy_inst(inst),
            }
        }
        let mut end = block.end.clone();
        let args = self.copied(end.args());
        end.args_mut().copy_from_slice(&args);
        match &mut end {
            Terminator::Jump(target, _) => return self.go_to(*target, &args),
            Terminator::Branch(condition, then, otherwise) => {
                return self.copy_branch(*condition, [*then, *otherwise], block.site);
            }
            Terminator::TailCall(callee, _) => *callee = self.callee_for(*callee, &args),
            _ => {}
        }
        let mut cases = Vec::new();
        end.for_each_successor_mut(|target| {
            cases.push((*target, self.build(block.site).add_block()));
            *target = cases[cases.len() - 1].1;
        });
        self.build(block.site).end(end);
        cases
            .into_iter()
            .for_each(|(case, copy)| self.on_path(copy, |writer| writer.go_to(case, &[])));
    }

    fn copy_branch(&mut self, condition: Value, targets: [BlockId; 2], site: SiteId) {
        let known = self.type_of(condition).kinds;
        if known != Kinds::BOOLEAN {
            return self.go_to(targets[usize::from(known != Kinds::TRUE)], &[]);
        }
        let (then, otherwise) = self.build(site).branch(condition);
        let is_cold = targets.map(|target| self.source.function.blocks[target].is_cold);
        for (index, copy) in [then, otherwise].into_iter().enumerate() {
            self.out.blocks[copy].is_cold |= is_cold[index] && !is_cold[1 - index];
            self.on_path(copy, |writer| {
                writer.learn(facts::after_branch(
                    condition,
                    index == 0,
                    &writer.out,
                    &writer.definitions,
                ));
                writer.go_to(targets[index], &[]);
            });
        }
    }

    fn go_to(&mut self, target: BlockId, args: &[Value]) {
        for (&param, &arg) in self.source.function.blocks[target]
            .params
            .iter()
            .zip(args)
            .filter(|_| !self.source.is_point[target])
        {
            self.copies.set(param, Some(arg));
        }
        match (self.source.is_point[target], self.is_cold()) {
            (false, _) => recurse(|| self.copy_block(target)),
            (true, false) => {
                if self.source.is_header[target] {
                    self.guard_loop(target, args);
                }
                self.request(target, args, Path::Warm);
            }
            (true, true)
                if self.path == Path::Lapsed && self.source.nest[self.point] == Some(target) =>
            {
                self.return_to_loop(target, args)
            }
            (true, true) if self.path != Path::Warm => self.request(target, args, Path::Cold),
            (true, true) => self.request(target, args, Path::Rare),
        }
    }

    /// What a jump to `point` passes: `args`, and the other values that are live there.
    fn inputs(&self, point: BlockId, args: &[Value]) -> Values {
        let live: Values =
            self.source.inputs[point][args.len()..].iter().map(|input| input.value).collect();
        args.iter().copied().chain(self.copied(&live)).collect()
    }

    /// Ends the block with a jump to a version of `point` that is yet to be chosen.
    fn request(&mut self, point: BlockId, args: &[Value], path: Path) {
        let (inputs, params) = (&self.source.inputs[point], args.len());
        let args = self.inputs(point, args);
        let mut types = self.source.general_types(point);
        for (index, known) in
            types.iter_mut().enumerate().filter(|(index, _)| inputs[*index].is_tested)
        {
            let here = known.meet(self.type_of(args[index]));
            let changes_each_turn = self.source.is_header[point] && index < params;
            if !changes_each_turn
                || self.source.matters_in_loop(self.program, inputs[index].value, here)
            {
                *known = here;
            }
        }
        let nest = self.source.nest[self.point]
            .filter(|&header| header != point && self.path != Path::Cold);
        let path = if path == Path::Cold && nest.is_some() && nest == self.source.nest[point] {
            Path::Lapsed
        } else {
            path
        };
        self.out.blocks[self.block].end = Terminator::Jump(Function::entry(), args);
        self.points.request(self.source, point, Jump { from: self.block, types, path });
    }

    fn callee_for(&mut self, callee: Callee, args: &[Value]) -> Callee {
        let Callee::Direct(function) = callee else { return callee };
        let types: Vec<Type> = args.iter().map(|&arg| self.type_of(arg)).collect();
        let version = if self.is_cold() {
            function
        } else {
            self.functions.version_for(self.program, function, &types)
        };
        if version == function {
            self.functions.want(function);
        }
        Callee::Direct(version)
    }

    fn copy_inst(&mut self, inst: &Inst) {
        let (mut op, mut args) = (inst.op, self.copied(&inst.args));
        let mut kinds = Kinds::ANY;
        match op {
            Op::Check(test) if self.type_of(args[0]).decides(test, self.program) == Some(true) => {
                return;
            }
            Op::Is(test, _)
                if let Some(outcome) = self.type_of(args[0]).decides(test, self.program) =>
            {
                (op, args) =
                    (Op::Const(self.program.constants.add(Constant::Bool(outcome))), Values::new());
            }
            Op::Generic(prim) => {
                let operands: Vec<Kinds> =
                    args.iter().map(|&arg| self.type_of(arg).kinds).collect();
                kinds = crate::analysis::facts::result_kinds(prim, &operands);
            }
            Op::Call(callee) => op = Op::Call(self.callee_for(callee, &args)),
            _ => {}
        }
        let results: Values = inst.results.iter().map(|&result| self.define(result)).collect();
        results.iter().for_each(|&result| self.out.values[result].kinds &= kinds);
        let copy = Inst { op, args, results, site: inst.site };
        self.learn(facts::after_inst(&copy, &self.out, &self.definitions));
        self.warm_size += usize::from(!self.is_cold() && !matches!(op, Op::Tag | Op::Untag));
        self.push(copy);
    }
}
