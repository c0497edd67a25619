//! Blocks, loops and the jumps among them, which Core lacks.
//!
//! Until the end they are calls of variables, so the verifier holds them to their scopes. Then all
//! that follows a jump's place becomes a procedure, which makes each jump a tail call. Lowering turns
//! those procedures back into blocks. It is linear, and copies nothing.

use super::Builder;
use crate::core::{Binding, Clause, ExprId, ExprKind, Lambda, Program, Var, VarId};
use crate::{Diagnostic, HashMap, IdMap, Span, recurse};

/// Names one [block](Builder::block) or [loop](Builder::repeat), for the jumps inside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    end: VarId,
    head: VarId,
}

/// What an expression stands for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Role {
    Block(VarId),
    /// The lambda of a loop's body.
    Loop,
    Leave(VarId),
    /// Names the loop by its block.
    Again(VarId),
}

/// Loops and early exits. A jump may be anywhere within its block but in a lambda, or in a definition
/// of a `letrec`. It costs what a machine's jump does, and a call that gives the block its value is a
/// tail call if the block is in tail position.
///
/// ```
/// use untag_ir::{Prim, core::Builder};
///
/// // first_square_above(n) { for i = 0, ... { if n < i * i { return i } } }
/// let b = Builder::new("a.txt", "");
/// let ([f, n, i], body, turn) = (["f", "n", "i"].map(|it| b.variable(it)), b.label("f"), b.label("for"));
/// let is_above = b.prim(Prim::Less, [b.get(n), b.prim(Prim::Mul, [b.get(i), b.get(i)])]);
/// let test = b.branch(is_above, b.leave(body, b.get(i)), b.unspecified());
/// let next = b.again(turn, [b.prim(Prim::Add, [b.get(i), b.integer(1)])]);
/// let search = b.repeat(turn, [(i, b.integer(0))], b.then(test, next));
/// b.define(f, b.lambda("first_square_above", [n], b.block(body, search)));
/// assert!(b.finish().is_ok());
/// ```
impl Builder {
    /// A new label, which diagnostics call `name`.
    pub fn label(&self, name: &str) -> Label {
        Label { end: self.variable(name), head: self.variable(name) }
    }

    /// The value of `body`, or the one that it [leaves](Self::leave) with.
    pub fn block(&self, label: Label, body: ExprId) -> ExprId {
        self.cast(Role::Block(label.end), self.bind(label.end, self.unspecified(), body))
    }

    /// Ends a block or a loop with a value: `return` or `break`.
    pub fn leave(&self, label: Label, value: ExprId) -> ExprId {
        self.cast(Role::Leave(label.end), self.call(self.get(label.end), [value]))
    }

    /// A block with variables, whose body may start [again](Self::again). Each turn has its own
    /// variables, as closures can tell.
    pub fn repeat(
        &self,
        label: Label,
        vars: impl IntoIterator<Item = (VarId, ExprId)>,
        body: ExprId,
    ) -> ExprId {
        let (params, inits): (Vec<VarId>, Vec<ExprId>) = vars.into_iter().unzip();
        let turn = self.cast(Role::Loop, self.expr(procedure(params, body)));
        self.block(label, self.letrec([(label.head, turn)], self.again(label, inits)))
    }

    /// Starts a loop's next turn, with a value for each of its variables: `continue`.
    pub fn again(&self, label: Label, values: impl Into<Vec<ExprId>>) -> ExprId {
        self.cast(Role::Again(label.end), self.call(self.get(label.head), values))
    }

    /// A loop with no variables that runs `body` for as long as `test` is true.
    pub fn repeat_while(&self, label: Label, test: ExprId, body: ExprId) -> ExprId {
        let turn = self.branch(test, self.then(body, self.again(label, [])), self.unspecified());
        self.repeat(label, [], turn)
    }

    fn cast(&self, role: Role, expr: ExprId) -> ExprId {
        self.roles.borrow_mut().insert(expr, role);
        expr
    }
}

/// It has no name, so backtraces go by that of the procedure around it.
fn procedure(params: Vec<VarId>, body: ExprId) -> ExprKind {
    ExprKind::Lambda(Lambda { name: None, clauses: vec![Clause { params, rest: None, body }] })
}

/// Where a value goes: to the join with this index, or with none out of the outermost block.
type Destination = Option<usize>;

struct Converter<'a> {
    program: &'a mut Program,
    roles: &'a HashMap<ExprId, Role>,
    /// How many blocks are around each block's body.
    depths: IdMap<VarId, usize>,
    /// Whether a jump leads out of the expression.
    jumps: IdMap<ExprId, bool>,
    /// The blocks that none leads out of.
    outermost: Vec<ExprId>,
    destinations: IdMap<VarId, Destination>,
    /// For each join, the expressions that are to give it a value, and the values.
    joins: Vec<Vec<(ExprId, ExprId)>>,
}

/// The caller owes a program that verifies.
pub(super) fn convert(
    program: &mut Program,
    roles: &HashMap<ExprId, Role>,
) -> Result<(), Diagnostic> {
    let (depths, jumps, outermost, destinations, joins) = Default::default();
    let mut converter = Converter { program, roles, depths, jumps, outermost, destinations, joins };
    for item in converter.program.items.clone() {
        converter.scan(item.init, 0)?;
    }
    for block in std::mem::take(&mut converter.outermost) {
        converter.jumps[block] = true;
        let (body, span) = (converter.deliver(block, None), converter.program.exprs[block].span);
        // In a procedure of its own, every jump is in tail position.
        let (var, init) =
            (converter.variable(span), converter.program.add_expr(procedure(vec![], body), span));
        let call = converter.call(var, vec![], span);
        let call = converter.program.add_expr(call, span);
        converter.program.exprs[block].kind =
            ExprKind::Let(vec![Binding { var: Some(var), init }], call);
        converter.jumps[block] = false;
    }
    Ok(())
}

impl Converter<'_> {
    /// Gives the least depth of a block that a jump in `expr` is to.
    fn scan(&mut self, expr: ExprId, depth: usize) -> Result<usize, Diagnostic> {
        let (role, mut inner, mut least) = (self.roles.get(&expr).copied(), depth, usize::MAX);
        match role {
            Some(Role::Block(label)) => (inner, self.depths[label]) = (depth + 1, depth + 1),
            Some(Role::Leave(label) | Role::Again(label)) => least = self.depths[label],
            _ => {}
        }
        let mut children = Vec::new();
        self.program.exprs[expr].kind.for_each_child(|child| children.push(child));
        for child in children {
            least = least.min(recurse(|| self.scan(child, inner))?);
        }
        self.jumps[expr] = least <= depth;
        let is_crossed = |it: &Binding| {
            self.jumps[it.init] && !matches!(self.roles.get(&it.init), Some(Role::Loop))
        };
        let barrier = match (&self.program.exprs[expr].kind, role) {
            (ExprKind::Lambda(_), None) if self.jumps[expr] => "procedure",
            (ExprKind::Letrec(bindings, _), _) if bindings.iter().any(is_crossed) => "definition",
            _ => {
                let is_outermost = matches!(role, Some(Role::Block(_))) && !self.jumps[expr];
                self.outermost.extend(is_outermost.then_some(expr));
                return Ok(least);
            }
        };
        let error = Diagnostic::error(format!("a jump leads out of this {barrier}"));
        Err(error.at(self.program.exprs[expr].span, ""))
    }

    fn variable(&mut self, span: Span) -> VarId {
        let name = self.program.names.intern("next");
        self.program.vars.alloc(Var { name, span })
    }

    fn call(&mut self, callee: VarId, args: Vec<ExprId>, span: Span) -> ExprKind {
        ExprKind::Call(self.program.add_expr(ExprKind::Var(callee), span), args)
    }

    /// An expression that ends by giving the value of `expr` to `to`, or by a jump.
    fn deliver(&mut self, expr: ExprId, to: Destination) -> ExprId {
        let span = self.program.exprs[expr].span;
        if !self.jumps[expr] {
            let Some(join) = to else { return expr };
            let handover = self.program.add_expr(ExprKind::Let(vec![], expr), span);
            self.joins[join].push((handover, expr));
            return handover;
        }
        let (role, mut kind) =
            (self.roles.get(&expr).copied(), self.program.exprs[expr].kind.clone());
        recurse(|| {
            let hoisted = self.hoist_operands(&mut kind, role);
            if !hoisted.is_empty() {
                self.jumps[expr] = role.is_some() || matches!(kind, ExprKind::If(..));
                self.program.exprs[expr].kind = kind;
                return self.sequence(&hoisted, expr, to);
            }
            match (&mut kind, role) {
                (ExprKind::Let(_, body), Some(Role::Block(label))) => {
                    self.destinations[label] = to;
                    return self.deliver(*body, to);
                }
                (ExprKind::Call(_, args), Some(Role::Leave(label))) => {
                    return self.deliver(args[0], self.destinations[label]);
                }
                (ExprKind::Let(bindings, body), _) => return self.sequence(bindings, *body, to),
                (ExprKind::If(_, then, otherwise), _) => {
                    (*then, *otherwise) = (self.deliver(*then, to), self.deliver(*otherwise, to))
                }
                (ExprKind::Letrec(bindings, body), _) => {
                    for binding in bindings.iter().filter(|it| self.roles.contains_key(&it.init)) {
                        self.deliver_turn(binding.init, to);
                    }
                    *body = self.deliver(*body, to);
                }
                _ => {}
            }
            self.program.exprs[expr].kind = kind;
            expr
        })
    }

    fn deliver_turn(&mut self, lambda: ExprId, to: Destination) {
        if let ExprKind::Lambda(mut turn) = self.program.exprs[lambda].kind.clone() {
            turn.clauses[0].body = self.deliver(turn.clauses[0].body, to);
            self.program.exprs[lambda].kind = ExprKind::Lambda(turn);
        }
    }

    /// Puts variables in place of the operands up to the last that jumps, and gives their bindings.
    fn hoist_operands(&mut self, kind: &mut ExprKind, role: Option<Role>) -> Vec<Binding> {
        let mut operands: Vec<&mut ExprId> = match (kind, role) {
            (ExprKind::Call(_, args), Some(Role::Again(_))) => args.iter_mut().collect(),
            (_, Some(_)) => Vec::new(),
            (ExprKind::Call(callee, args), _) => [callee].into_iter().chain(args).collect(),
            (ExprKind::Prim(_, args) | ExprKind::Record(_, _, args), _) => {
                args.iter_mut().collect()
            }
            (ExprKind::If(one, ..) | ExprKind::Set(_, one) | ExprKind::Fail(_, Some(one)), _) => {
                vec![one]
            }
            _ => Vec::new(),
        };
        operands
            .truncate(operands.iter().rposition(|it| self.jumps[**it]).map_or(0, |last| last + 1));
        operands.retain(|it| !matches!(self.program.exprs[**it].kind, ExprKind::Const(_)));
        let hoist = |operand: &mut ExprId| {
            let span = self.program.exprs[*operand].span;
            let var = self.variable(span);
            let init = std::mem::replace(operand, self.program.add_expr(ExprKind::Var(var), span));
            Binding { var: Some(var), init }
        };
        operands.into_iter().map(hoist).collect()
    }

    fn sequence(&mut self, bindings: &[Binding], body: ExprId, to: Destination) -> ExprId {
        let (before, rest) =
            bindings.split_at(bindings.iter().take_while(|it| !self.jumps[it.init]).count());
        let span = self.program.exprs[body].span;
        let after = match rest {
            [] => self.deliver(body, to),
            [first, rest @ ..] => {
                recurse(|| self.join(*first, |this| this.sequence(rest, body, to)))
            }
        };
        if before.is_empty() {
            after
        } else {
            self.program.add_expr(ExprKind::Let(before.into(), after), span)
        }
    }

    /// Runs a binding that may jump, and if it does not, `rest`.
    fn join(
        &mut self,
        Binding { var, init }: Binding,
        rest: impl FnOnce(&mut Self) -> ExprId,
    ) -> ExprId {
        let (join, span) = (self.joins.len(), self.program.exprs[init].span);
        self.joins.push(Vec::new());
        let first = self.deliver(init, Some(join));
        match std::mem::take(&mut self.joins[join])[..] {
            [] => first,
            [(handover, init)] => {
                self.program.exprs[handover].kind =
                    ExprKind::Let(vec![Binding { var, init }], rest(self));
                first
            }
            ref handovers => {
                let (next, param) =
                    (self.variable(span), var.unwrap_or_else(|| self.variable(span)));
                for &(handover, value) in handovers {
                    self.program.exprs[handover].kind = self.call(next, vec![value], span);
                }
                let rest = procedure(vec![param], rest(self));
                let binding = Binding { var: Some(next), init: self.program.add_expr(rest, span) };
                self.program.add_expr(ExprKind::Let(vec![binding], first), span)
            }
        }
    }
}
