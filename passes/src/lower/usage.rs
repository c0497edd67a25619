//! One walk over Core that records how each variable is bound and used.

use indexmap::IndexSet;
use untag_ir::core::{Binding, ExprId, ExprKind, Lambda, Program, VarId};
use untag_ir::{ConstId, HashMap, HashSet, IdMap, Prim, recurse};

pub(super) type VarSet = IndexSet<VarId, rustc_hash::FxBuildHasher>;

/// Where a value goes: the outermost expression whose result it becomes. For a tail position, that
/// is the body of a clause.
pub(super) type Continuation = ExprId;

#[derive(Clone, Copy)]
pub(super) struct Call {
    pub(super) expr: ExprId,
    pub(super) arguments: usize,
    pub(super) continuation: Continuation,
}

#[derive(Clone, Default)]
pub(super) struct VarUse {
    pub(super) is_assigned: bool,
    pub(super) is_top_level: bool,
    /// The expression that a `Let` or a `Letrec` binds it to.
    init: Option<ExprId>,
    references: usize,
    pub(super) calls: Vec<Call>,
    lambda_depth: usize,
    /// Its scope and its place there, when a `Letrec` binds it.
    slot: Option<(usize, usize)>,
}

/// A `Letrec`, or the top level.
pub(super) struct Scope<'a> {
    pub(super) expr: Option<ExprId>,
    pub(super) bindings: &'a [Binding],
    /// For each binding and then the body: the bindings of this scope that it mentions, and where.
    pub(super) mentions: Vec<Vec<(usize, ExprId)>>,
}

pub(super) struct Usage<'a> {
    program: &'a Program,
    pub(super) vars: IdMap<VarId, VarUse>,
    /// Outer scopes come first.
    pub(super) scopes: Vec<Scope<'a>>,
    /// The local variables that each lambda mentions and does not bind.
    pub(super) free: HashMap<ExprId, VarSet>,
    /// For each continuation, the variables called with it; `None` for any other callee.
    pub(super) called_with: HashMap<Continuation, Vec<(Option<VarId>, usize)>>,
    /// The continuations that are the body of a clause.
    pub(super) bodies: HashSet<Continuation>,
    open_lambdas: Vec<VarSet>,
}

impl<'a> Usage<'a> {
    pub(super) fn new(program: &'a Program) -> Usage<'a> {
        let mut usage = Usage {
            program,
            vars: IdMap::default(),
            scopes: Vec::new(),
            free: HashMap::default(),
            called_with: HashMap::default(),
            bodies: HashSet::default(),
            open_lambdas: Vec::new(),
        };
        for var in program.items.iter().filter_map(|item| item.var) {
            usage.vars[var].is_top_level = true;
        }
        usage.walk_scope(None, &program.items);
        usage
    }

    /// The lambda that `var` always stands for.
    pub(super) fn lambda(&self, var: VarId) -> Option<(ExprId, &'a Lambda)> {
        let init = self.vars[var].init.filter(|_| !self.vars[var].is_assigned)?;
        match &self.program.exprs[init].kind {
            ExprKind::Lambda(lambda) => Some((init, lambda)),
            _ => None,
        }
    }

    /// The constant that `var` stands for once it is defined.
    pub(super) fn constant(&self, var: VarId) -> Option<ConstId> {
        let init = self.vars[var].init.filter(|_| !self.vars[var].is_assigned)?;
        match self.program.exprs[init].kind {
            ExprKind::Const(constant) => Some(constant),
            _ => None,
        }
    }

    /// Whether `var` is a lambda that is only ever called, with arguments that it takes.
    pub(super) fn is_only_called(&self, var: VarId) -> bool {
        let VarUse { references, calls, .. } = &self.vars[var];
        self.lambda(var).is_some_and(|(_, lambda)| {
            *references == calls.len()
                && calls.iter().all(|call| lambda.clause_for(call.arguments).is_some())
        })
    }

    fn bind(&mut self, var: VarId, init: Option<ExprId>) {
        self.vars[var].init = init;
        self.vars[var].lambda_depth = self.open_lambdas.len();
    }

    fn mention(&mut self, var: VarId, at: ExprId) {
        if let Some((scope, index)) = self.vars[var].slot
            && let Some(current) = self.scopes[scope].mentions.last_mut()
        {
            current.push((index, at));
        }
        if !self.vars[var].is_top_level {
            let crossed = &mut self.open_lambdas[self.vars[var].lambda_depth..];
            // A lambda that has it already passed it outwards before.
            for free in crossed.iter_mut().rev() {
                if !free.insert(var) {
                    break;
                }
            }
        }
    }

    fn walk_scope(&mut self, expr: Option<ExprId>, bindings: &'a [Binding]) {
        let scope = self.scopes.len();
        self.scopes.push(Scope { expr, bindings, mentions: Vec::new() });
        for (index, binding) in bindings.iter().enumerate() {
            if let Some(var) = binding.var {
                self.bind(var, Some(binding.init));
                self.vars[var].slot = Some((scope, index));
            }
        }
        for binding in bindings {
            self.scopes[scope].mentions.push(Vec::new());
            self.walk(binding.init, binding.init);
        }
        self.scopes[scope].mentions.push(Vec::new());
    }

    fn walk(&mut self, expr: ExprId, continuation: Continuation) {
        let kind = &self.program.exprs[expr].kind;
        recurse(|| match kind {
            ExprKind::Var(var) => {
                self.vars[*var].references += 1;
                self.mention(*var, expr);
            }
            ExprKind::Set(var, value) => {
                self.vars[*var].is_assigned = true;
                self.mention(*var, expr);
                self.walk(*value, *value);
            }
            ExprKind::If(test, then, otherwise) => {
                self.walk(*test, *test);
                self.walk(*then, continuation);
                self.walk(*otherwise, continuation);
            }
            ExprKind::Lambda(lambda) => {
                self.open_lambdas.push(VarSet::default());
                for clause in &lambda.clauses {
                    clause.vars().for_each(|var| self.bind(var, None));
                    self.bodies.insert(clause.body);
                    self.walk(clause.body, clause.body);
                }
                self.free.insert(expr, self.open_lambdas.pop().unwrap_or_default());
            }
            ExprKind::Let(bindings, body) => {
                for binding in bindings {
                    self.walk(binding.init, binding.init);
                    binding.var.into_iter().for_each(|var| self.bind(var, Some(binding.init)));
                }
                self.walk(*body, continuation);
            }
            ExprKind::Letrec(bindings, body) => {
                self.walk_scope(Some(expr), bindings);
                self.walk(*body, continuation);
            }
            _ => {
                self.note_call(expr, continuation);
                kind.for_each_child(|child| self.walk(child, child));
            }
        })
    }

    fn note_call(&mut self, expr: ExprId, continuation: Continuation) {
        let call = match &self.program.exprs[expr].kind {
            ExprKind::Call(callee, args) => match self.program.exprs[*callee].kind {
                ExprKind::Var(var) => {
                    self.vars[var].calls.push(Call { expr, arguments: args.len(), continuation });
                    (Some(var), args.len())
                }
                _ => (None, args.len()),
            },
            ExprKind::Prim(Prim::Apply | Prim::CallWithContinuation, _) => (None, 0),
            _ => return,
        };
        self.called_with.entry(continuation).or_default().push(call);
    }
}
