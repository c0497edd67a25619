//! Safety analysis: acts on what flow analysis proves.
//!
//! It deletes checks that cannot fail, folds predicates, records each value's kinds, removes code
//! that cannot run, and turns a call with few possible callees into direct calls.

use crate::analysis::Context;
use crate::analysis::flow::{Arity, Flow, Place, Set};
use crate::support::edit::{Builder, for_each_function, split_block};
use crate::support::graph::{call_at, can_enter, set_callee};
use untag_ir::ssa::{
    BlockId, Callee, Clause, FuncId, Function, Inst, Op, Program, Purpose, ShapeId, Terminator,
    Test, Values,
};
use untag_ir::{Constant, HashMap, HashSet, Prim, Rep};

/// More callees than this cost more in tests than an indirect call does.
const MAX_TARGETS: usize = 3;
/// The longest list that `apply` is spelled out for.
const MAX_SPREAD: usize = 8;

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let flow = context.flow(program);
    if flow.is_widened() {
        context
            .notes
            .push("flow analysis summarised objects that were too many to tell apart".to_owned());
    }
    let constants = program.constants.iter();
    let static_closures = constants.filter_map(|(id, constant)| match constant {
        Constant::Procedure(shape) => Some((*shape, id)),
        _ => None,
    });
    let mut rewriter = Rewriter {
        flow: &flow,
        static_closures: static_closures.collect(),
        indirect: HashMap::default(),
    };
    for inst in program.functions.values().flat_map(Function::insts) {
        if let Op::New(layout) = inst.op {
            rewriter.static_closures.remove(&program.layouts[layout].shape);
        }
    }
    for_each_function(program, |program, id, function| rewriter.function(program, id, function));
    drop_unused_clauses(program, &flow, rewriter.indirect.into_keys());
}

/// Callees, and the number of arguments if it is known.
type IndirectCall = (Set, Option<usize>);

struct Rewriter<'a> {
    flow: &'a Flow,
    static_closures: HashMap<ShapeId, untag_ir::ConstId>,
    /// The calls that stay indirect, and whether all their callees take just those arguments.
    indirect: HashMap<IndirectCall, bool>,
}

impl Rewriter<'_> {
    fn function(&mut self, program: &mut Program, id: FuncId, function: &mut Function) {
        for (value, data) in function.values.iter_mut() {
            data.kinds &= self.flow.value(id, value).kinds;
        }
        for block in function.blocks.ids() {
            if !self.flow.is_reached(id, block) {
                let block = &mut function.blocks[block];
                (block.insts, block.end) = (Vec::new(), Terminator::Unreachable);
                continue;
            }
            // Backwards, so that a rewrite does not move what is still to come.
            for index in (0..=function.blocks[block].insts.len()).rev() {
                self.rewrite(program, function, Place { function: id, block, index });
            }
        }
    }

    fn rewrite(&mut self, program: &mut Program, function: &mut Function, place: Place) {
        let block = &mut function.blocks[place.block];
        if let Some((callee, args)) = call_at(block, place.index) {
            let callees = || self.flow.operand(place, 0);
            let count = match callee {
                Callee::Direct(_) => return,
                Callee::Apply => {
                    match self.flow.list_length(self.flow.operand(place, 1), MAX_SPREAD) {
                        Some(count) => {
                            let place = spread(program, function, place, count);
                            return self.call(
                                program,
                                function,
                                place,
                                Callee::Closure,
                                (callees(), Some(count)),
                            );
                        }
                        None => None,
                    }
                }
                Callee::WithContinuation => Some(1),
                Callee::Closure | Callee::Exact => Some(args.len() - 1),
            };
            return self.call(program, function, place, callee, (callees(), count));
        }
        let Some(inst) = block.insts.get_mut(place.index) else { return };
        let mut fold = |inst: &mut Inst, constant: Constant| {
            (inst.op, inst.args) = (Op::Const(program.constants.add(constant)), Values::new());
        };
        match inst.op {
            Op::Is(test, purpose) => {
                let operand = self.flow.operand(place, 0);
                let [passing, failing] =
                    [true, false].map(|outcome| self.flow.kinds_after(operand, test, outcome));
                if passing.is_empty() != failing.is_empty() {
                    fold(inst, Constant::Bool(failing.is_empty()));
                } else if matches!(test, Test::Shape(_))
                    && !passing.is_empty()
                    && !passing.meets(failing)
                {
                    // The tag alone tells, with no look at the header.
                    inst.op = Op::Is(Test::Kinds(passing), purpose);
                }
            }
            Op::Check(test)
                if self.flow.kinds_after(self.flow.operand(place, 0), test, false).is_empty() =>
            {
                block.insts.remove(place.index);
            }
            Op::Prim(Prim::VectorLength) => {
                if let Some(length) =
                    self.flow.vector_length(self.flow.operand(place, 0)).and_then(Constant::fixnum)
                {
                    fold(inst, length);
                }
            }
            _ => {}
        }
    }

    fn call(
        &mut self,
        program: &mut Program,
        function: &mut Function,
        place: Place,
        callee: Callee,
        (callees, count): IndirectCall,
    ) {
        let block = &function.blocks[place.block];
        let (args, results) = match block.insts.get(place.index) {
            Some(call) => (&call.args[..], vec![function.rep(call.results[0])]),
            None => (block.end.args(), function.returns.clone()),
        };
        let is_plain = matches!(callee, Callee::Closure | Callee::Exact);
        let limit = if block.is_cold { 1 } else { MAX_TARGETS };
        let target = |shape: ShapeId| {
            let clause = program.shapes[shape].clause_for(count?)?;
            let target = clause.function?;
            let target =
                if target == place.function { &*function } else { &program.functions[target] };
            can_enter(target, clause, function, args, &results).then_some((shape, *clause))
        };
        let targets: Option<Vec<(ShapeId, Clause)>> =
            self.flow.closures(callees).take(limit + 1).map(target).collect();
        if let Some(targets) = targets.filter(|all| is_plain && (1..=limit).contains(&all.len())) {
            return self.call_each(program, function, place, &targets);
        }

        let fits = |shape: ShapeId| {
            let first = program.shapes[shape].clauses().first();
            first.is_some_and(|c| {
                !c.has_rest && Some(c.required as usize) == count && c.function.is_some()
            })
        };
        let is_exact = *self
            .indirect
            .entry((callees, count))
            .or_insert_with(|| self.flow.closures(callees).all(fits));
        if is_plain && is_exact {
            set_callee(&mut function.blocks[place.block], place.index, Callee::Exact);
        }
    }

    /// Tests the closure against each target but the last, and calls the one that it is.
    fn call_each(
        &self,
        program: &mut Program,
        function: &mut Function,
        place: Place,
        targets: &[(ShapeId, Clause)],
    ) {
        let block = &function.blocks[place.block];
        let (mut site, mut args): (_, Values) = (block.site, block.end.args().into());
        let after: Option<BlockId> = (place.index < block.insts.len()).then(|| {
            let after = split_block(function, place.block, place.index);
            let call = function.blocks[after].insts.remove(0);
            function.blocks[after].params = call.results.to_vec();
            (site, args) = (call.site, call.args);
            after
        });
        let mut builder =
            Builder { function, constants: &mut program.constants, block: place.block, site };
        for (index, (shape, clause)) in targets.iter().enumerate() {
            let other = (index + 1 < targets.len()).then(|| {
                let is_this = builder.is(Test::Shape(*shape), Purpose::Guard, args[0]);
                builder.expect(is_this, true)
            });
            let mut args = args.clone();
            if let Some(&closure) = self.static_closures.get(shape) {
                args[0] = builder.constant_id(closure, Rep::Procedure);
            }
            let callee = builder.bind_clause(clause, &mut args).unwrap_or(Callee::Closure);
            match after {
                Some(after) => {
                    let data = builder.function.values[builder.function.blocks[after].params[0]];
                    let result = builder.value_among(Op::Call(callee), &args, data.rep, data.kinds);
                    builder.jump(after, &[result]);
                }
                None => builder.end(Terminator::TailCall(callee, args)),
            }
            builder.block = other.unwrap_or(builder.block);
        }
    }
}

/// Turns an `apply` to a list of `count` elements into a plain call, and returns its new place.
fn spread(program: &mut Program, function: &mut Function, place: Place, count: usize) -> Place {
    let mut builder = Builder::new(function, &mut program.constants, place.block);
    let block = &mut builder.function.blocks[place.block];
    let mut later = block.insts.split_off(place.index);
    let (callee, mut list) = match later.first() {
        Some(call) => (call.args[0], call.args[1]),
        None => (block.end.args()[0], block.end.args()[1]),
    };
    let mut args = Values::from_slice(&[callee]);
    for _ in 0..count {
        let pair = builder.coerce(list, Rep::Pair);
        let [car, cdr] = [0, 1]
            .map(|field| builder.value(Op::Get(Program::pair_layout(), field), &[pair], Rep::Dyn));
        args.push(car);
        list = cdr;
    }
    let block = &mut function.blocks[place.block];
    match later.first_mut() {
        Some(call) => (call.op, call.args) = (Op::Call(Callee::Closure), args),
        None => block.end = Terminator::TailCall(Callee::Closure, args),
    }
    let index = block.insts.len();
    block.insts.append(&mut later);
    Place { index, ..place }
}

/// A closure needs no code for the clauses that no indirect call can pick.
fn drop_unused_clauses(
    program: &mut Program,
    flow: &Flow,
    calls: impl Iterator<Item = IndirectCall>,
) {
    let mut used: HashSet<Option<FuncId>> = HashSet::default();
    let mut crowd_calls: HashSet<(Arity, Option<usize>)> = HashSet::default();
    for (callees, count) in calls {
        let new_crowds = flow.crowds(callees).filter(|&crowd| crowd_calls.insert((crowd, count)));
        let crowded = new_crowds.flat_map(|crowd| flow.crowd(crowd));
        for shape in flow.closures_apart(callees).chain(crowded).map(|shape| &program.shapes[shape])
        {
            match count {
                Some(count) => used.extend(shape.clause_for(count).map(|clause| clause.function)),
                None => used.extend(shape.clauses().iter().map(|clause| clause.function)),
            }
        }
    }
    let clauses = program.shapes.values_mut().flat_map(|shape| shape.clauses_mut());
    clauses
        .filter(|clause| !used.contains(&clause.function))
        .for_each(|clause| clause.function = None);
}
