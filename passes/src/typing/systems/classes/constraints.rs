//! Gives every expression and variable a holder, by the inference rules of the notes.
//!
//! A procedure has two parts: the list of its arguments, and its result. So rest parameters,
//! several clauses and `apply` need no rules of their own.

use super::graph::{Contents, Graph};
use crate::analysis::classes::{Class, Holder};
use crate::typing::common::outline::Outline;
use crate::typing::common::signature::{self, Signature};
use crate::typing::common::term::{Head, Type};
use untag_ir::core::{Binding, Clause, ExprId, ExprKind, VarId};
use untag_ir::prim::Sharing;
use untag_ir::{ConstId, Constant, HashMap, IdMap, Kinds, Prim, recurse};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rules {
    /// A value and the place that it goes to have one type, in the library as elsewhere.
    Tagging,
    /// Operands that are used together share a class too. Each use of the library has a copy of it.
    Representation,
    /// Only pointers join the places that they go to. Each use of the library has a copy of it.
    Alias,
    /// As `Tagging`, with nothing connected through a library procedure.
    Local,
}

/// Past this many constructors, all further uses of the library share one copy.
const COPY_BUDGET: usize = 1 << 19;

pub(super) struct Constraints<'p> {
    pub outline: &'p Outline<'p>,
    rules: Rules,
    pub graph: Graph,
    /// Holders in the original program, which is copy 0.
    of_expr: IdMap<ExprId, Option<Holder>>,
    of_var: HashMap<(u32, VarId), Holder>,
    of_constant: HashMap<ConstId, Holder>,
    /// Holders whose values the runtime reads without knowing their type.
    pub inspected: Vec<Holder>,
    copy: u32,
    copies: u32,
}

impl<'p> Constraints<'p> {
    pub fn solve(outline: &'p Outline<'p>, rules: Rules) -> Self {
        let (graph, of_expr, of_var, of_constant, inspected) = Default::default();
        let mut this = Constraints {
            outline,
            rules,
            graph,
            of_expr,
            of_var,
            of_constant,
            inspected,
            copy: 0,
            copies: 0,
        };
        this.bindings(&outline.program.items);
        this.graph.solve();
        this
    }

    pub fn class_of_expr(&self, expr: ExprId) -> Option<Class> {
        self.of_expr[expr].map(|holder| self.graph.solver.class(holder))
    }

    pub fn class_of_var(&self, var: VarId) -> Option<Class> {
        self.of_var.get(&(0, var)).map(|&holder| self.graph.solver.class(holder))
    }

    pub fn contents(&self, class: Class) -> &Contents {
        &self.graph.contents[class]
    }

    fn var(&mut self, var: VarId) -> Holder {
        let copy = if self.outline.top_level[var].is_some() { 0 } else { self.copy };
        *self.of_var.entry((copy, var)).or_insert_with(|| self.graph.fresh())
    }

    fn flow(&mut self, from: Holder, to: Holder) {
        match self.rules {
            Rules::Alias => self.graph.solver.flow((from, Kinds::ANY), to),
            _ => self.graph.solver.equate(from, to),
        }
    }

    fn flow_expr(&mut self, from: ExprId, to: Holder) {
        let from = self.expr(from);
        self.flow(from, to);
    }

    fn bindings(&mut self, bindings: &[Binding]) {
        for binding in bindings {
            let holder = self.expr(binding.init);
            if let Some(var) = binding.var {
                let var = self.var(var);
                self.flow(holder, var);
            }
        }
    }

    fn expr(&mut self, expr: ExprId) -> Holder {
        let holder = recurse(|| self.by_rule(expr));
        if self.copy == 0 {
            self.of_expr[expr] = Some(holder);
        }
        holder
    }

    fn by_rule(&mut self, expr: ExprId) -> Holder {
        match self.outline.kind(expr) {
            ExprKind::Const(constant) => self.constant(*constant),
            ExprKind::Var(var) => self.reference(*var, expr),
            ExprKind::Set(var, value) => {
                let var = self.var(*var);
                self.flow_expr(*value, var);
                self.graph.make(Head::Kinds(Kinds::UNSPECIFIED), Vec::new())
            }
            ExprKind::If(test, then, otherwise) => {
                self.expr(*test);
                let result = self.graph.fresh();
                [then, otherwise].into_iter().for_each(|branch| self.flow_expr(*branch, result));
                result
            }
            ExprKind::Lambda(lambda) => {
                let parts = [self.graph.fresh(), self.graph.fresh()];
                lambda.clauses.iter().for_each(|clause| self.clause(clause, parts));
                self.graph.make(Head::Fun, parts.to_vec())
            }
            ExprKind::Call(callee, args) => {
                let callee = self.expr(*callee);
                let args: Vec<Holder> = args.iter().map(|arg| self.expr(*arg)).collect();
                let list = self.argument_list(&args);
                self.call(callee, list)
            }
            ExprKind::Let(bindings, body) | ExprKind::Letrec(bindings, body) => {
                self.bindings(bindings);
                self.expr(*body)
            }
            ExprKind::Fail(_, value) => {
                let offender = value.map(|value| self.expr(value));
                self.inspected.extend(offender);
                self.graph.fresh()
            }
            ExprKind::Unbound(_) => self.graph.fresh(),
            ExprKind::Prim(..) | ExprKind::Record(..) => self.operation(expr),
        }
    }

    fn reference(&mut self, var: VarId, expr: ExprId) -> Holder {
        let procedure = self.outline.is_library_var(var).then(|| self.outline.procedure(var));
        let Some((var, lambda)) = procedure.flatten() else { return self.var(var) };
        let starts_copy =
            self.copy == 0 && !self.outline.is_library(expr) && self.graph.size() < COPY_BUDGET;
        match self.rules {
            Rules::Local => self.graph.fresh(),
            Rules::Representation | Rules::Alias if starts_copy => {
                self.copies += 1;
                self.copy = self.copies;
                let holder = self.copied(var, lambda);
                self.copy = 0;
                holder
            }
            _ if self.copy != 0 => self.copied(var, lambda),
            _ => self.var(var),
        }
    }

    fn copied(&mut self, var: VarId, lambda: ExprId) -> Holder {
        if let Some(holder) = self.of_var.get(&(self.copy, var)) {
            return *holder;
        }
        let holder = self.graph.fresh();
        self.of_var.insert((self.copy, var), holder);
        self.flow_expr(lambda, holder);
        holder
    }

    fn clause(&mut self, clause: &Clause, [mut list, result]: [Holder; 2]) {
        for param in &clause.params {
            let fields = vec![self.var(*param), self.graph.fresh()];
            self.graph.demand(list, Head::Pair, fields.clone());
            list = fields[1];
        }
        match clause.rest.map(|rest| self.var(rest)) {
            Some(rest) => self.graph.solver.equate(list, rest),
            None => self.graph.demand(list, Head::Kinds(Kinds::NULL), Vec::new()),
        }
        self.flow_expr(clause.body, result);
    }

    fn argument_list(&mut self, args: &[Holder]) -> Holder {
        let end = self.graph.make(Head::Kinds(Kinds::NULL), Vec::new());
        args.iter().rev().fold(end, |tail, arg| {
            let slot = self.copy_of(*arg);
            self.graph.make(Head::Pair, vec![slot, tail])
        })
    }

    /// A new place that receives the value.
    fn copy_of(&mut self, value: Holder) -> Holder {
        let place = self.graph.fresh();
        self.flow(value, place);
        place
    }

    fn call(&mut self, callee: Holder, list: Holder) -> Holder {
        let result = self.graph.fresh();
        self.graph.demand(callee, Head::Fun, vec![list, result]);
        self.copy_of(result)
    }

    fn constant(&mut self, id: ConstId) -> Holder {
        let (head, fields) = match &self.outline.program.constants[id] {
            _ if self.of_constant.contains_key(&id) => return self.of_constant[&id],
            Constant::Pair(car, cdr) => (Head::Pair, vec![vec![*car], vec![*cdr]]),
            Constant::Vector(elements) => (Head::Vector, vec![elements.clone()]),
            atom => return self.graph.make(Head::Kinds(atom.kind()), Vec::new()),
        };
        let places: Vec<Holder> = fields.iter().map(|_| self.graph.fresh()).collect();
        let holder = self.graph.make(head, places.clone());
        self.of_constant.insert(id, holder);
        for (values, place) in fields.into_iter().zip(places) {
            for value in values {
                let value = recurse(|| self.constant(value));
                self.flow(value, place);
            }
        }
        holder
    }

    fn operation(&mut self, expr: ExprId) -> Holder {
        let kind = self.outline.kind(expr);
        let Some((signature, args)) = signature::operation(self.outline.program, kind) else {
            return self.graph.fresh();
        };
        let args: Vec<Holder> = args.iter().map(|arg| self.expr(*arg)).collect();
        match kind {
            ExprKind::Prim(Prim::Apply, _) => self.call(args[0], args[1]),
            ExprKind::Prim(Prim::CallWithContinuation, _) => {
                let result = self.graph.fresh();
                let continuation = self.graph.make(Head::Continuation, vec![result]);
                let list = self.argument_list(&[continuation]);
                let returned = self.call(args[0], list);
                self.flow(returned, result);
                result
            }
            ExprKind::Prim(prim, _) => {
                let result = self.by_signature(&signature, &args);
                self.by_row(*prim, &signature, args, result)
            }
            _ => self.by_signature(&signature, &args),
        }
    }

    fn by_signature(&mut self, signature: &Signature, args: &[Holder]) -> Holder {
        let mut fields = HashMap::default();
        let mut field = |graph: &mut Graph, ty: &Type| match ty {
            Type::Var(var) => *fields.entry(*var).or_insert_with(|| graph.fresh()),
            _ => graph.fresh(),
        };
        for (param, arg) in signature.params.iter().zip(args) {
            match param {
                Type::Con(Head::Dynamic, _) => {}
                Type::Con(head, parts) => {
                    let parts = parts.iter().map(|part| field(&mut self.graph, part)).collect();
                    self.graph.demand(*arg, *head, parts);
                }
                _ => {
                    let place = field(&mut self.graph, param);
                    self.flow(*arg, place);
                }
            }
        }
        match &signature.result {
            Type::Con(Head::Dynamic, _) => self.graph.make(Head::Kinds(Kinds::ANY), Vec::new()),
            Type::Con(head, parts) => {
                let parts = parts.iter().map(|part| field(&mut self.graph, part)).collect();
                self.graph.make(*head, parts)
            }
            loaded => {
                let place = field(&mut self.graph, loaded);
                self.copy_of(place)
            }
        }
    }

    /// What the primitive's row says beyond its signature. Returns the holder of its result.
    fn by_row(
        &mut self,
        prim: Prim,
        signature: &Signature,
        args: Vec<Holder>,
        result: Holder,
    ) -> Holder {
        match (prim.info().sharing, self.rules) {
            (Sharing::Compares, Rules::Tagging | Rules::Representation) => {
                self.graph.solver.equate(args[0], args[1])
            }
            (Sharing::Inspects | Sharing::Retains, _) => self.inspected.extend(&args),
            (Sharing::Result, _) => args.iter().for_each(|arg| self.flow(*arg, result)),
            _ => {}
        }
        let is_number = |ty: &Type| matches!(ty, Type::Con(Head::Kinds(kinds), _) if kinds.is_within(Kinds::NUMBER));
        if !signature.params.iter().all(is_number) || args.is_empty() {
            return result;
        }
        if self.rules == Rules::Representation {
            let places = signature.params.iter().zip(&args).chain([(&signature.result, &result)]);
            let alike = places.filter(|(ty, _)| **ty == signature.params[0]);
            alike.for_each(|(_, holder)| self.graph.solver.equate(args[0], *holder));
        } else if self.rules == Rules::Tagging
            && let Type::Con(Head::Kinds(most), _) = signature.result
            && is_number(&signature.result)
        {
            return self.graph.compute(prim, args, most);
        }
        result
    }
}
