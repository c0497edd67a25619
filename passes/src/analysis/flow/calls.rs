//! The connecting constraints: arguments to parameters and results back, for each callee found.

use super::graph::{Node, Rule};
use super::heap::{Arity, Object, ObjectKind};
use super::rules::{Operands, Solver};
use super::sets::Set;
use untag_ir::ssa::{Callee, Clause, FuncId, Program, ShapeId};
use untag_ir::{HashMap, HashSet, Kinds};

#[derive(Clone)]
enum Arguments {
    Each(Operands),
    /// Any number of this node's values.
    Spread(Node),
}

/// One call that stands for all calls of a crowd with some number of arguments.
struct CrowdCall {
    crowd: Arity,
    count: Option<usize>,
    arguments: Arguments,
    result: Node,
    /// How many of the crowd's members it has been connected to.
    served: usize,
}

#[derive(Default)]
pub(super) struct Calls {
    connected: HashSet<(Rule, Object)>,
    /// The pairs of an applied list, and its elements; or a captured continuation, twice.
    helpers: HashMap<Rule, [Node; 2]>,
    rest_lists: HashMap<FuncId, Object>,
    crowd_calls: Vec<CrowdCall>,
    most_fields: HashMap<ShapeId, usize>,
}

impl Calls {
    pub(super) fn most_fields(&mut self, program: &Program, shape: ShapeId) -> usize {
        if self.most_fields.is_empty() {
            for layout in program.layouts.values() {
                let most = self.most_fields.entry(layout.shape).or_default();
                *most = layout.fields.len().max(*most);
            }
        }
        self.most_fields[&shape]
    }
}

impl Solver<'_> {
    pub(super) fn enter_failure_handler(&mut self) {
        let Some(handler) = self.program.failure_handler else { return };
        // What checks of range and arity, arithmetic and failures with no value pass.
        self.include(self.failures, Set::atoms(Kinds::NUMBER | Kinds::UNSPECIFIED | Kinds::FALSE));
        let params = self.enter(handler);
        // It may be given any closure, and a crowd passes every test of shape.
        let any_closure =
            self.heap.add(ObjectKind::Crowd(Arity::ANY), Kinds::PROCEDURE, Vec::new());
        self.include_object(params[0], any_closure);
        self.include(params[1], Set::atoms(Kinds::FIXNUM));
        self.connect(self.failures, params[2]);
    }

    pub(super) fn call(&mut self, rule: Rule, callee: Callee, args: &[Node], results: &[Node]) {
        let arguments = match callee {
            Callee::Direct(function) => {
                let params = self.enter(function);
                self.connect_all(args, &params);
                return self.connect_results(function, results);
            }
            Callee::Closure | Callee::Exact => Arguments::Each(args[1..].into()),
            Callee::Apply => Arguments::Spread(self.elements(rule, args[1])),
            Callee::WithContinuation => {
                Arguments::Each([self.capture(rule, results[0])][..].into())
            }
        };
        for object in self.objects(args[0]) {
            if self.calls.connected.insert((rule, object)) {
                match self.heap.objects[object].kind {
                    ObjectKind::Closure(shape, _) => {
                        self.call_closure(shape, &arguments, results[0])
                    }
                    ObjectKind::Crowd(crowd) => self.call_crowd(crowd, &arguments, results[0]),
                    _ => {}
                }
            }
        }
    }

    fn connect_results(&mut self, function: FuncId, results: &[Node]) {
        let returns = self.body(function).returns.clone();
        self.connect_all(&returns, results);
    }

    fn elements(&mut self, rule: Rule, list: Node) -> Node {
        let [pairs, elements] = *self.calls.helpers.entry(rule).or_insert_with(|| {
            let nodes = [self.graph.add_node(Kinds::PAIR), self.graph.add_node(Kinds::ANY)];
            self.graph.watch(nodes[0], rule);
            self.graph.connect(&mut self.heap, list, nodes[0]);
            nodes
        });
        for pair in self.fixed_newcomers(rule, Program::pair_layout(), self.graph.set(pairs)) {
            let fields = &self.heap.objects[pair].fields;
            self.connect_all(&[fields[0].read, fields[1].read], &[elements, pairs]);
        }
        elements
    }

    fn capture(&mut self, rule: Rule, result: Node) -> Node {
        if let Some(nodes) = self.calls.helpers.get(&rule) {
            return nodes[0];
        }
        let (holder, passed) = (self.graph.add_node(Kinds::ANY), self.fresh_fields(1));
        self.connect(passed[0].read, result);
        let object = self.heap.add(ObjectKind::Continuation, Kinds::CONTINUATION, passed);
        self.include_object(holder, object);
        self.calls.helpers.insert(rule, [holder; 2]);
        holder
    }

    fn call_closure(&mut self, shape: ShapeId, arguments: &Arguments, result: Node) {
        let closure = self.closure_object(shape);
        let shape = &self.program.shapes[shape];
        let clauses = match arguments {
            Arguments::Each(args) => {
                shape.clause_for(args.len()).map_or(&[][..], std::slice::from_ref)
            }
            Arguments::Spread(_) => shape.clauses(),
        };
        clauses.iter().for_each(|clause| self.call_clause(closure, clause, arguments, result));
    }

    fn call_clause(
        &mut self,
        closure: Object,
        clause: &Clause,
        arguments: &Arguments,
        result: Node,
    ) {
        let Some(function) = clause.function else { return };
        let (params, required) = (self.enter(function), clause.required as usize);
        self.include_object(params[0], closure);
        self.connect_results(function, &[result]);
        let (further, may_be_none): (&[Node], bool) = match arguments {
            Arguments::Each(args) => {
                self.connect_all(&args[..required], &params[1..]);
                (&args[required..], args.len() == required)
            }
            Arguments::Spread(elements) => {
                params[1..=required].iter().for_each(|&param| self.connect(*elements, param));
                (std::slice::from_ref(elements), true)
            }
        };
        if !clause.has_rest {
            return;
        }
        if may_be_none {
            self.include(params[required + 1], Set::atoms(Kinds::NULL));
        }
        for &arg in further {
            let list = self.rest_list(function);
            self.include_object(params[required + 1], list);
            self.connect(arg, self.heap.objects[list].fields[0].write);
        }
    }

    fn rest_list(&mut self, function: FuncId) -> Object {
        self.calls.rest_lists.get(&function).copied().unwrap_or_else(|| {
            let list = self.pair_object();
            let cdr = self.heap.objects[list].fields[1].write;
            self.include_object(cdr, list);
            self.include(cdr, Set::atoms(Kinds::NULL));
            self.calls.rest_lists.insert(function, list);
            list
        })
    }

    fn call_crowd(&mut self, crowd: Arity, arguments: &Arguments, result: Node) {
        let count = if let Arguments::Each(args) = arguments { Some(args.len()) } else { None };
        let known = self
            .calls
            .crowd_calls
            .iter()
            .position(|call| (call.crowd, call.count) == (crowd, count));
        let index = known.unwrap_or_else(|| {
            let arguments = match count {
                Some(count) => Arguments::Each(self.fresh_nodes(count).into()),
                None => Arguments::Spread(self.graph.add_node(Kinds::ANY)),
            };
            let result = self.graph.add_node(Kinds::ANY);
            self.calls.crowd_calls.push(CrowdCall { crowd, count, arguments, result, served: 0 });
            self.calls.crowd_calls.len() - 1
        });
        let shared = self.calls.crowd_calls[index].arguments.clone();
        self.connect_all(arguments.nodes(), shared.nodes());
        self.connect(self.calls.crowd_calls[index].result, result);
    }

    /// Connects the calls of each crowd to its new members. Returns whether there were any.
    pub(super) fn serve_crowds(&mut self) -> bool {
        let mut has_served = false;
        for index in 0..self.calls.crowd_calls.len() {
            let crowd = self.calls.crowd_calls[index].crowd;
            while let Some(&shape) =
                self.heap.crowd(crowd).get(self.calls.crowd_calls[index].served)
            {
                let call = &mut self.calls.crowd_calls[index];
                call.served += 1;
                let (arguments, result) = (call.arguments.clone(), call.result);
                self.call_closure(shape, &arguments, result);
                has_served = true;
            }
        }
        has_served
    }
}

impl Arguments {
    fn nodes(&self) -> &[Node] {
        match self {
            Arguments::Each(nodes) => nodes,
            Arguments::Spread(node) => std::slice::from_ref(node),
        }
    }
}
