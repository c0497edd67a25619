//! Simple types, and Hindley-Milner's let-polymorphism, by unification.
//!
//! All numbers are one type. A test may be of any type, and the branches of a conditional need not
//! agree when only its effect or its truth is used. The value restriction keeps mutation sound.

mod library;
mod unify;

pub(super) use library::Library;

use super::{Entry, Options, Report};
use crate::typing::common::outline::Outline;
use crate::typing::common::signature::{self, Signature};
use crate::typing::common::term::{Head, Printer, Type};
use unify::{Clash, Node, Terms};
use untag_ir::core::{Binding, Clause, ExprId, ExprKind, RecordOp, VarId};
use untag_ir::{ConstId, Constant, Diagnostic, HashMap, Kinds, Span, recurse};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lets {
    Monomorphic,
    Polymorphic,
}

/// A type whose nodes are quantified where they are deeper than `level`.
#[derive(Clone, Copy)]
struct Scheme {
    node: Node,
    level: u32,
}

/// Let-polymorphism can double a type with each definition.
const LARGEST_SCHEME: usize = 10_000;

type Typed<T = Node> = Result<T, Diagnostic>;

struct Inference<'a, 'p> {
    outline: &'p Outline<'p>,
    library: &'a mut Library<'p>,
    lets: Lets,
    terms: Terms,
    /// A variable is missing when its definition was rejected. Its uses may then have any type.
    schemes: HashMap<VarId, Scheme>,
    constants: HashMap<ConstId, Node>,
}

pub(super) fn infer(outline: &Outline, lets: Lets, options: &Options) -> Report {
    let mut library = Library::new(outline, &options.check);
    let mut inference = Inference::new(outline, &mut library, lets);
    let (mut report, mut types) = (Report::default(), HashMap::default());
    let items = outline.user_items();
    for group in outline.groups(&items) {
        match inference.top_level(&group, options.recursive_types) {
            Ok(nodes) => types.extend(group.iter().map(|item| item.init).zip(nodes)),
            Err(rejection) => report.rejections.push(rejection),
        }
    }
    for (item, node) in items.iter().filter_map(|item| Some((item, types.get(&item.init)?))) {
        let ty = Printer::new(outline.program, "any").show(&inference.terms.tree(*node));
        report.entries.push(Entry::new(outline, item, ty));
    }
    report.notes.extend(library.note("and may be used at any type where they have none"));
    report
}

impl<'a, 'p> Inference<'a, 'p> {
    fn new(outline: &'p Outline<'p>, library: &'a mut Library<'p>, lets: Lets) -> Self {
        let (terms, schemes, constants) = Default::default();
        Inference { outline, library, lets, terms, schemes, constants }
    }

    /// Types a group, or leaves everything as it was.
    fn top_level(&mut self, group: &[Binding], allows_cycles: bool) -> Typed<Vec<Node>> {
        let snapshot = self.terms.snapshot();
        let typed = self.group(group).and_then(|nodes| self.close(allows_cycles).map(|()| nodes));
        self.terms.finish(snapshot, typed.is_ok());
        self.terms.touched.clear();
        self.terms.level = 0;
        self.constants.clear();
        if typed.is_err() {
            group.iter().filter_map(|item| item.var).for_each(|var| _ = self.schemes.remove(&var));
        }
        typed
    }

    fn close(&mut self, allows_cycles: bool) -> Typed<()> {
        self.settle_lists(0)?;
        let cycle = if allows_cycles { None } else { self.terms.find_cycle() };
        let Some((node, span)) = cycle else { return Ok(()) };
        let ty = Printer::new(self.outline.program, "any").show(&self.terms.tree(node));
        Err(Diagnostic::error("the occurs check fails: a type would contain itself")
            .at(span, format!("this needs the infinite type {ty}"))
            .with_help("recursive types would accept it"))
    }

    fn settle_lists(&mut self, start: usize) -> Typed<()> {
        self.terms.settle_lists(start).map_err(|(clash, span)| {
            self.mismatch(&clash, span).with_help("all elements of a list must have one type")
        })
    }

    fn group(&mut self, group: &[Binding]) -> Typed<Vec<Node>> {
        let generalizes = self.lets == Lets::Polymorphic
            && group.iter().all(|item| self.outline.is_generalizable(item));
        let (level, start) = (self.terms.level, self.terms.touched.len());
        self.terms.level += u32::from(generalizes);
        let nodes: Vec<Node> = group.iter().map(|item| self.declare(item.var)).collect();
        for (item, node) in group.iter().zip(&nodes) {
            self.expect(item.init, *node)?;
        }
        if generalizes {
            self.settle_lists(start)?;
            if nodes
                .iter()
                .any(|node| self.terms.quantifies_more_than(*node, level, LARGEST_SCHEME))
            {
                let remark = format!("its type has over {LARGEST_SCHEME} parts");
                return Err(Diagnostic::error("a type is too large")
                    .at(self.outline.span(group[0].init), remark));
            }
            let schemes = nodes.iter().map(|&node| Scheme { node, level });
            self.schemes.extend(group.iter().filter_map(|item| item.var).zip(schemes));
        }
        self.terms.level = level;
        Ok(nodes)
    }

    fn declare(&mut self, var: Option<VarId>) -> Node {
        let node = self.terms.variable();
        self.schemes.extend(var.map(|var| (var, Scheme { node, level: u32::MAX })));
        node
    }

    fn expect(&mut self, expr: ExprId, expected: Node) -> Typed<()> {
        let found = self.expr(expr)?;
        self.unify(expected, found, self.outline.span(expr))
    }

    fn unify(&mut self, expected: Node, found: Node, span: Span) -> Typed<()> {
        match self.terms.unify(expected, found, span) {
            Err(clash) if !self.library.expansions.contains(&span) => {
                Err(self.mismatch(&clash, span))
            }
            _ => Ok(()),
        }
    }

    fn mismatch(&self, clash: &Clash, span: Span) -> Diagnostic {
        let mut printer = Printer::new(self.outline.program, "any");
        let (expected, found) = (printer.show(&clash.expected), printer.show(&clash.found));
        Diagnostic::error("mismatched types")
            .at(span, format!("expected {expected}, found {found}"))
    }

    /// Types an expression whose value is dropped or only tested.
    fn effect(&mut self, expr: ExprId) -> Typed<()> {
        recurse(|| match self.outline.kind(expr) {
            ExprKind::If(test, then, otherwise) => {
                [test, then, otherwise].into_iter().try_for_each(|part| self.effect(*part))
            }
            ExprKind::Let(_, body) | ExprKind::Letrec(_, body) => {
                self.bindings(expr).and_then(|()| self.effect(*body))
            }
            _ => self.expr(expr).map(drop),
        })
    }

    fn bindings(&mut self, expr: ExprId) -> Typed<()> {
        self.outline.scoped_groups(expr).iter().try_for_each(|group| match group[..] {
            [Binding { var: None, init }] => self.effect(init),
            _ => self.group(group).map(drop),
        })
    }

    fn expr(&mut self, expr: ExprId) -> Typed {
        let kind = self.outline.kind(expr);
        recurse(|| match kind {
            ExprKind::Const(constant) => self.literal(*constant, self.outline.span(expr)),
            ExprKind::Var(var) => Ok(self.variable(*var, None)),
            ExprKind::Set(var, value) => {
                let node = self.variable(*var, None);
                self.expect(*value, node)?;
                Ok(self.import(&Type::kinds(Kinds::UNSPECIFIED)))
            }
            ExprKind::If(test, then, otherwise) => {
                self.effect(*test)?;
                let node = self.expr(*then)?;
                self.expect(*otherwise, node).map(|()| node)
            }
            ExprKind::Lambda(lambda) => match &lambda.clauses[..] {
                [clause @ Clause { rest: None, .. }] => self.clause(clause, 0),
                _ if self.library.expansions.contains(&self.outline.span(expr)) => {
                    Ok(self.terms.variable())
                }
                [_] => Err(self.outside_calculus(expr, "a rest parameter")),
                _ => Err(self.outside_calculus(expr, "`case-lambda`")),
            },
            ExprKind::Call(_, args) if self.is_private_call(expr, args) => {
                Ok(self.terms.variable())
            }
            ExprKind::Call(callee, args) => self.call(*callee, args),
            ExprKind::Let(_, body) | ExprKind::Letrec(_, body) => {
                self.bindings(expr).and_then(|()| self.expr(*body))
            }
            ExprKind::Fail(_, value) => {
                value.iter().try_for_each(|value| self.effect(*value))?;
                Ok(self.terms.variable())
            }
            ExprKind::Unbound(name) => Err(self.outline.unbound(expr, *name)),
            ExprKind::Prim(..) | ExprKind::Record(..) => self.operation(expr),
        })
    }

    /// Whether the library passes a record of its own to a procedure, as `parameterize` does. That
    /// says nothing of how the user may call it.
    fn is_private_call(&self, call: ExprId, args: &[ExprId]) -> bool {
        let span = self.outline.span(call);
        let is_private = |arg: &ExprId| {
            matches!(self.outline.kind(*arg), ExprKind::Record(_, RecordOp::New, fields) if fields.is_empty())
                && self.outline.span(*arg) == span
        };
        self.library.expansions.contains(&span) && matches!(args, [arg] if is_private(arg))
    }

    fn outside_calculus(&self, expr: ExprId, construct: &str) -> Diagnostic {
        Diagnostic::error(format!("{construct} is outside this system's calculus"))
            .at(self.outline.span(expr), "a type has a fixed number of parameters")
    }

    fn import(&mut self, ty: &Type) -> Node {
        self.terms.import(ty, &mut HashMap::default())
    }

    /// `count` is the number of arguments, if the variable is called.
    fn variable(&mut self, var: VarId, count: Option<usize>) -> Node {
        match self.schemes.get(&var) {
            Some(scheme) => {
                self.terms.instantiate(scheme.node, scheme.level, &mut HashMap::default())
            }
            None if self.outline.is_library_var(var) => {
                let ty = self.library.type_of(var, count);
                self.import(&ty)
            }
            None => self.terms.variable(),
        }
    }

    /// The type of a clause as a procedure whose rest list, if any, receives `extra` arguments.
    fn clause(&mut self, clause: &Clause, extra: usize) -> Typed {
        let mut parts: Vec<Node> =
            clause.params.iter().map(|var| self.declare(Some(*var))).collect();
        if let Some(rest) = clause.rest {
            let element = self.terms.variable();
            let node = self.terms.list(element);
            self.schemes.insert(rest, Scheme { node, level: u32::MAX });
            parts.extend(std::iter::repeat_n(element, extra));
        }
        parts.push(self.expr(clause.body)?);
        Ok(self.terms.structure(Head::Fun, parts))
    }

    fn call(&mut self, callee: ExprId, args: &[ExprId]) -> Typed {
        let found = match self.outline.kind(callee) {
            ExprKind::Var(var) => self.variable(*var, Some(args.len())),
            _ => self.expr(callee)?,
        };
        let parts: Vec<Node> = (0..=args.len()).map(|_| self.terms.variable()).collect();
        let expected = self.terms.structure(Head::Fun, parts.clone());
        self.unify(expected, found, self.outline.span(callee))?;
        args.iter().zip(&parts).try_for_each(|(arg, param)| self.expect(*arg, *param))?;
        Ok(parts[args.len()])
    }

    fn operation(&mut self, expr: ExprId) -> Typed {
        let operation = signature::operation(self.outline.program, self.outline.kind(expr));
        let Some((Signature { params, result }, args)) = operation else {
            return Ok(self.terms.variable());
        };
        let vars = &mut HashMap::default();
        for (arg, param) in args.iter().zip(&params) {
            if *param == Type::DYNAMIC {
                self.effect(*arg)?;
            } else {
                let param = self.terms.import(param, vars);
                self.expect(*arg, param)?;
            }
        }
        let result = self.terms.import(&result, vars);
        self.terms.touched.push((result, self.outline.span(expr)));
        Ok(result)
    }

    /// A mutable literal is one object however often it is evaluated, so it is never quantified.
    fn literal(&mut self, id: ConstId, span: Span) -> Typed {
        let level = self.terms.level;
        if self.outline.program.constants[id].is_mutable() {
            self.terms.level = 0;
        }
        let node = self.datum(id, span);
        self.terms.level = level;
        node
    }

    fn datum(&mut self, id: ConstId, span: Span) -> Typed {
        let (head, fields) = match &self.outline.program.constants[id] {
            _ if self.constants.contains_key(&id) => return Ok(self.constants[&id]),
            Constant::Pair(car, cdr) => (Head::Pair, vec![(*car, 0), (*cdr, 1)]),
            Constant::Vector(elements) => {
                (Head::Vector, elements.iter().map(|id| (*id, 0)).collect())
            }
            atom => return Ok(self.import(&Type::kinds(atom.kind()))),
        };
        let width = if head == Head::Pair { 2 } else { 1 };
        let parts: Vec<Node> = (0..width).map(|_| self.terms.variable()).collect();
        let node = self.terms.structure(head, parts.clone());
        self.constants.insert(id, node);
        self.terms.touched.push((node, span));
        for (field, index) in fields {
            let found = recurse(|| self.datum(field, span))?;
            self.unify(parts[index], found, span)?;
        }
        Ok(node)
    }
}
