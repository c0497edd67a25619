//! The constraints of each instruction, and the loop that solves them.

use super::body::Body;
use super::calls::Calls;
use super::graph::{Graph, Node, Rule};
use super::heap::{Heap, Object, ObjectKind};
use super::objects::element_field;
use super::sets::{Members, Set};
use super::signs::Sign;
use super::{Flow, Place};
use smallvec::SmallVec;
use std::collections::VecDeque;
use untag_ir::ssa::{
    BlockId, FuncId, Function, GlobalId, Inst, Op, Program, ShapeId, Terminator, Test, Value,
};
use untag_ir::{Arena, ConstId, HashMap, IdMap, Kinds, Prim};

/// The values of a program, times the objects of one sort that a set tells apart.
const PRECISION_BUDGET: usize = 600_000;

pub(super) type Operands = SmallVec<[Node; 4]>;
pub(super) type Objects = SmallVec<[Object; 8]>;

pub(super) struct Solver<'a> {
    pub(super) program: &'a Program,
    pub(super) graph: Graph,
    pub(super) heap: Heap,
    bodies: IdMap<FuncId, Option<Body>>,
    pub(super) calls: Calls,
    rules: Arena<Rule, Place>,
    queue: VecDeque<Rule>,
    is_queued: IdMap<Rule, bool>,
    /// The objects whose fields each rule has connected.
    pub(super) seen: IdMap<Rule, Option<Members>>,
    globals: HashMap<GlobalId, Node>,
    pub(super) closures: HashMap<ShapeId, Object>,
    pub(super) literals: HashMap<ConstId, Object>,
    /// The object that each allocating instruction makes.
    pub(super) made: HashMap<Rule, Object>,
    /// The offending values of failed checks.
    pub(super) failures: Node,
}

impl<'a> Solver<'a> {
    pub(super) fn solve(program: &'a Program, roots: &[FuncId]) -> Flow {
        let size: usize = program.functions.values().map(|function| function.values.len()).sum();
        let max_alike = (PRECISION_BUDGET / (size + 1)).clamp(6, 32);
        let mut graph = Graph::default();
        let mut solver = Solver {
            program,
            failures: graph.add_node(Kinds::ANY),
            graph,
            heap: Heap::new(max_alike),
            bodies: IdMap::default(),
            calls: Calls::default(),
            rules: Arena::default(),
            queue: VecDeque::new(),
            is_queued: IdMap::default(),
            seen: IdMap::default(),
            globals: HashMap::default(),
            closures: HashMap::default(),
            literals: HashMap::default(),
            made: HashMap::default(),
        };
        solver.enter(program.main);
        roots.iter().for_each(|&root| solver.reach(root, Function::entry()));
        solver.enter_failure_handler();
        loop {
            let Solver { graph, heap, queue, is_queued, .. } = &mut solver;
            let has_more = graph.propagate(heap, |rule| {
                if !std::mem::replace(&mut is_queued[rule], true) {
                    queue.push_back(rule);
                }
            });
            if solver.queue.is_empty() && !solver.serve_crowds() && !has_more {
                return Flow { graph: solver.graph, heap: solver.heap, bodies: solver.bodies };
            }
            while let Some(rule) = solver.queue.pop_front() {
                solver.is_queued[rule] = false;
                solver.evaluate(rule);
            }
        }
    }

    pub(super) fn connect(&mut self, from: Node, to: Node) {
        self.graph.connect(&mut self.heap, from, to);
    }

    pub(super) fn include(&mut self, node: Node, set: Set) {
        self.graph.include(&mut self.heap, node, set);
    }

    pub(super) fn include_object(&mut self, node: Node, object: Object) {
        let set = self.heap.only(object);
        self.include(node, set);
    }

    pub(super) fn objects(&self, node: Node) -> Objects {
        self.heap.members(self.graph.set(node)).into()
    }

    pub(super) fn body(&mut self, id: FuncId) -> &mut Body {
        if self.bodies[id].is_none() {
            self.bodies[id] = Some(self.make_nodes(&self.program.functions[id]));
        }
        self.bodies[id].as_mut().expect("it was just made")
    }

    /// Reaches a function, and returns the nodes of its parameters.
    pub(super) fn enter(&mut self, id: FuncId) -> Operands {
        self.reach(id, Function::entry());
        self.nodes(id, self.program.functions[id].params())
    }

    fn nodes(&mut self, id: FuncId, values: &[Value]) -> Operands {
        let body = self.body(id);
        values.iter().filter_map(|&value| body.nodes[value]).collect()
    }

    fn reach(&mut self, function: FuncId, block: BlockId) {
        if std::mem::replace(&mut self.body(function).is_reached[block], true) {
            return;
        }
        let data = &self.program.functions[function].blocks[block];
        let steps = self.bodies[function].iter().flat_map(|body| &body.operands[block]);
        for (index, operands) in steps.enumerate() {
            let Some(watched) = watched_operands(data, index) else { continue };
            let rule = self.rules.alloc(Place { function, block, index });
            operands.iter().take(watched).for_each(|&node| self.graph.watch(node, rule));
            self.is_queued[rule] = true;
            self.queue.push_back(rule);
        }
    }

    fn evaluate(&mut self, rule: Rule) {
        let Place { function, block: id, index } = self.rules[rule];
        let block = &self.program.functions[function].blocks[id];
        let args = Operands::from_slice(&self.body(function).operands[id][index]);
        if let Some(inst) = block.insts.get(index) {
            return self.evaluate_inst(rule, function, inst, &args);
        }
        let returns = Operands::from_slice(&self.body(function).returns);
        match &block.end {
            Terminator::Jump(target, _) => {
                self.reach(function, *target);
                let params =
                    self.nodes(function, &self.program.functions[function].blocks[*target].params);
                self.connect_all(&args, &params);
            }
            Terminator::Branch(_, then, otherwise) => {
                for (target, outcome) in [(then, Kinds::TRUE), (otherwise, Kinds::FALSE)] {
                    if self.graph.set(args[0]).kinds.meets(outcome) {
                        self.reach(function, *target);
                    }
                }
            }
            Terminator::Switch(..) => {
                block.end.successors().iter().for_each(|&to| self.reach(function, to))
            }
            Terminator::Return(_) => self.connect_all(&args, &returns),
            Terminator::TailCall(callee, _) => self.call(rule, *callee, &args, &returns),
            Terminator::Resume(_) => {
                let holder = self.graph.set(args[0]);
                for object in self.newcomers(rule, holder, ObjectKind::Continuation) {
                    self.access(self.heap.objects[object].fields[0], &args, &[]);
                }
            }
            Terminator::Fail(..) => self.connect_all(&args, &[self.failures]),
            Terminator::Unreachable => {}
        }
    }

    pub(super) fn connect_all(&mut self, from: &[Node], to: &[Node]) {
        from.iter().zip(to).for_each(|(&from, &to)| self.connect(from, to));
    }

    fn evaluate_inst(&mut self, rule: Rule, function: FuncId, inst: &Inst, args: &[Node]) {
        let results = self.nodes(function, &inst.results);
        let constant_operand = |solver: &mut Self, at: usize| {
            solver.body(function).fixnums.get(&inst.args[at]).copied()
        };
        let made = match inst.op.widened() {
            Op::Const(id) => self.literal(id),
            Op::Is(test, _) => {
                let operand = self.graph.set(args[0]);
                let is_possible =
                    |outcome| !self.heap.kinds_after(operand, test, outcome).is_empty();
                truth(is_possible(true), is_possible(false))
            }
            Op::Check(test) => return self.fail_unless(args[0], test),
            Op::Prim(prim) | Op::Generic(prim) => {
                for (index, &arg) in
                    args.iter().enumerate().filter(|_| inst.op == Op::Generic(prim))
                {
                    self.fail_unless(arg, Test::Kinds(prim.info().param(index).kinds()));
                }
                let sets: SmallVec<[Set; 4]> =
                    args.iter().map(|&arg| self.graph.set(arg)).collect();
                // Uses of one value, tagged or not, share its node.
                let is_one_value = matches!(args, [a, b] if a == b);
                let sign = Sign::of_result(prim, &sets, is_one_value);
                primitive(prim, inst.op == Op::Generic(prim), &sets).with_sign(sign)
            }
            Op::Foreign(id, _) => Set::atoms(self.program.foreigns[id].result.domain().kinds()),
            Op::RegionFree(_) => return self.connect_all(args, &results),
            Op::New(layout) | Op::NewInFrame(layout) => {
                let object = self.fixed_object(rule, layout);
                let fields = self.heap.objects[object].fields.iter();
                self.connect_all(args, &fields.map(|field| field.write).collect::<Operands>());
                self.heap.only(object)
            }
            Op::Get(layout, field) | Op::Set(layout, field) => {
                for object in self.fixed_newcomers(rule, layout, self.graph.set(args[0])) {
                    self.access(self.heap.objects[object].fields[field as usize], args, &results);
                }
                return;
            }
            Op::NewVector(_) => {
                let object = self.vector_object(Some(args.len() as i64), args.len());
                for (index, &element) in args.iter().enumerate() {
                    self.connect(
                        element,
                        element_field(&self.heap.objects[object].fields, Some(index as i64)).write,
                    );
                }
                self.heap.only(object)
            }
            Op::MakeVector(_) => {
                let length = constant_operand(self, 0);
                let object = self.vector_object(length, length.map_or(0, |length| length as usize));
                self.connect_all(&args[1..], &[self.heap.objects[object].fields[0].write]);
                self.heap.only(object)
            }
            Op::VectorGet(_) | Op::VectorSet(_) => {
                let index = constant_operand(self, 1);
                for object in self.newcomers(rule, self.graph.set(args[0]), ObjectKind::Vector) {
                    let field = element_field(&self.heap.objects[object].fields, index);
                    self.access(field, args, &results);
                }
                return;
            }
            Op::GlobalGet(global) | Op::GlobalSet(global) => {
                let node =
                    *self.globals.entry(global).or_insert_with(|| self.graph.add_node(Kinds::ANY));
                self.connect_all(args, &[node]);
                return self.connect_all(&[node], &results);
            }
            Op::Call(callee) => return self.call(rule, callee, args, &results),
            _ => return,
        };
        if let Some(&result) = results.first() {
            self.graph.nodes[result].source = Some(inst.site);
            self.include(result, made);
        }
    }

    fn fail_unless(&mut self, operand: Node, test: Test) {
        if self.program.failure_handler.is_some() {
            let failing = self.heap.filter(self.graph.set(operand), self.filter(test, false));
            self.include(self.failures, failing);
        }
    }
}

/// How many of the first operands decide what the rule does. The others only flow. A coercion
/// needs no rule, since its result has its operand's node.
fn watched_operands(block: &untag_ir::ssa::Block, index: usize) -> Option<usize> {
    use untag_ir::ssa::Callee::Direct;
    Some(match (block.insts.get(index).map(|inst| inst.op.widened()), &block.end) {
        (Some(Op::Tag | Op::Untag), _) => return None,
        (Some(Op::Prim(_) | Op::Generic(_)), _) => usize::MAX,
        (Some(Op::Call(Direct(_))), _) | (None, Terminator::TailCall(Direct(_), _)) => 0,
        (Some(Op::Is(..) | Op::Check(_) | Op::Call(_)), _)
        | (Some(Op::Get(..) | Op::Set(..) | Op::VectorGet(_) | Op::VectorSet(_)), _)
        | (None, Terminator::Branch(..) | Terminator::TailCall(..) | Terminator::Resume(_)) => 1,
        _ => 0,
    })
}

fn truth(can_be_true: bool, can_be_false: bool) -> Set {
    let kind = |is_possible: bool, kinds: Kinds| if is_possible { kinds } else { Kinds::NONE };
    Set::atoms(kind(can_be_true, Kinds::TRUE) | kind(can_be_false, Kinds::FALSE))
}

fn primitive(prim: Prim, is_generic: bool, args: &[Set]) -> Set {
    let kinds: SmallVec<[Kinds; 4]> = args.iter().map(|set| set.kinds).collect();
    let mut result = if is_generic {
        crate::analysis::facts::result_kinds(prim, &kinds)
    } else {
        prim.result_kinds(&kinds)
    };
    // A quotient outgrows its dividend only for a divisor of -1.
    if prim == Prim::Quotient && args[1].sign != Sign::Any && !kinds[0].meets(Kinds::BIGNUM) {
        result = result - Kinds::BIGNUM;
    }
    match (prim, args) {
        _ if result.is_empty() => Set::EMPTY,
        (Prim::Not, [a]) => truth(a.kinds.meets(Kinds::FALSE), a.kinds.meets(Kinds::TRUE)),
        (Prim::Eq | Prim::Eqv, [a, b]) => truth(a.kinds.meets(b.kinds), true),
        (Prim::Less | Prim::FlLt, [a, b]) => truth(a.sign.can_be_below(b.sign), true),
        (Prim::Inexact, _) => Set { hints: Set::atoms(Kinds::FLONUM).hints, ..Set::atoms(result) },
        (_, [a, b, ..]) if prim.info().form == untag_ir::prim::Form::Generic => {
            Set { hints: a.hints.combined(b.hints).within(result), ..Set::atoms(result) }
        }
        _ => Set::atoms(result),
    }
}
