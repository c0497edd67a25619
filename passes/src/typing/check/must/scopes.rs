//! What each lambda captures, and which variables live in a box.

use crate::typing::common::outline::{Outline, binders};
use indexmap::IndexSet;
use untag_ir::core::{ExprId, ExprKind, VarId};
use untag_ir::{HashMap, HashSet, IdMap, recurse};

#[derive(Default)]
pub(super) struct Procedure {
    pub captured: IndexSet<VarId>,
    /// Its expressions, without those of inner lambdas.
    pub size: usize,
    pub is_library: bool,
}

#[derive(Default)]
pub(super) struct Scopes {
    pub procedures: HashMap<ExprId, Procedure>,
    /// Local variables that are assigned, or that a closure may capture before they have a value.
    pub is_boxed: IdMap<VarId, bool>,
    items: HashSet<ExprId>,
}

struct Walk<'p> {
    outline: &'p Outline<'p>,
    scopes: Scopes,
    is_library: bool,
    enclosing: Vec<(ExprId, Procedure)>,
    /// How many lambdas enclose each variable's binding.
    depth: IdMap<VarId, usize>,
    is_pending: IdMap<VarId, bool>,
}

impl Scopes {
    pub fn new(outline: &Outline) -> Scopes {
        let (scopes, enclosing, depth, is_pending) = Default::default();
        let mut walk = Walk { outline, scopes, is_library: false, enclosing, depth, is_pending };
        for item in &outline.program.items {
            walk.is_library = outline.is_library_item(item);
            walk.expr(item.init);
            walk.scopes.items.insert(item.init);
        }
        walk.scopes
    }

    pub fn is_top_level(&self, lambda: ExprId) -> bool {
        self.items.contains(&lambda)
    }
}

impl Walk<'_> {
    fn expr(&mut self, expr: ExprId) {
        let kind = self.outline.kind(expr);
        if let Some((_, procedure)) = self.enclosing.last_mut() {
            procedure.size += 1;
        }
        match kind {
            ExprKind::Var(var) | ExprKind::Set(var, _) => self.mention(*var),
            ExprKind::Lambda(_) => self
                .enclosing
                .push((expr, Procedure { is_library: self.is_library, ..Procedure::default() })),
            ExprKind::Letrec(bindings, _) => {
                let values = bindings.iter().filter(|binding| !self.outline.is_procedure(binding));
                values
                    .filter_map(|binding| binding.var)
                    .for_each(|var| self.is_pending[var] = true);
            }
            _ => {}
        }
        for var in binders(kind) {
            self.depth[var] = self.enclosing.len();
            self.scopes.is_boxed[var] = self.outline.is_assigned[var];
        }
        kind.for_each_child(|child| recurse(|| self.expr(child)));
        if let ExprKind::Lambda(_) = kind {
            self.scopes.procedures.extend(self.enclosing.pop());
        }
    }

    fn mention(&mut self, var: VarId) {
        if self.outline.top_level[var].is_some() {
            return;
        }
        for (_, procedure) in self.enclosing.iter_mut().skip(self.depth[var]).rev() {
            self.scopes.is_boxed[var] |= self.is_pending[var];
            if !procedure.captured.insert(var) {
                break;
            }
        }
    }
}
