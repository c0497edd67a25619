//! What every system asks about a program's variables: which are assigned, what each is bound to,
//! and in which order definitions depend on each other.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use untag_ir::core::{Binding, ExprId, ExprKind, Lambda, Program, VarId};
use untag_ir::{Diagnostic, HashMap, HashSet, IdMap, Name, Span};

pub(crate) struct Outline<'p> {
    pub program: &'p Program,
    pub is_assigned: IdMap<VarId, bool>,
    /// The initialiser of each top-level variable.
    pub top_level: IdMap<VarId, Option<ExprId>>,
}

impl<'p> Outline<'p> {
    pub fn new(program: &'p Program) -> Self {
        let (mut is_assigned, mut top_level) = (IdMap::default(), IdMap::default());
        for item in &program.items {
            if let Some(var) = item.var {
                top_level[var] = Some(item.init);
            }
            for expr in subexpressions(program, item.init) {
                if let ExprKind::Set(var, _) = program.exprs[expr].kind {
                    is_assigned[var] = true;
                }
            }
        }
        Outline { program, is_assigned, top_level }
    }

    pub fn kind(&self, expr: ExprId) -> &'p ExprKind {
        &self.program.exprs[expr].kind
    }

    pub fn span(&self, expr: ExprId) -> Span {
        self.program.exprs[expr].span
    }

    pub fn name(&self, var: VarId) -> &'p str {
        &self.program.names[self.program.vars[var].name]
    }

    pub fn is_library(&self, expr: ExprId) -> bool {
        self.program.is_library(self.span(expr))
    }

    pub fn is_library_item(&self, item: &Binding) -> bool {
        let is_library_name = |var| self.program.is_library(self.program.vars[var].span);
        self.is_library(item.init) && item.var.is_none_or(is_library_name)
    }

    pub fn is_library_var(&self, var: VarId) -> bool {
        self.top_level[var]
            .is_some_and(|init| self.is_library_item(&Binding { var: Some(var), init }))
    }

    pub fn user_items(&self) -> Vec<Binding> {
        self.program.items.iter().copied().filter(|item| !self.is_library_item(item)).collect()
    }

    pub fn lambda(&self, expr: ExprId) -> Option<&'p Lambda> {
        match self.kind(expr) {
            ExprKind::Lambda(lambda) => Some(lambda),
            _ => None,
        }
    }

    /// Whether the binding names one procedure for good.
    pub fn is_procedure(&self, binding: &Binding) -> bool {
        self.lambda(binding.init).is_some() && binding.var.is_some_and(|var| !self.is_assigned[var])
    }

    /// The lambda that a top-level variable always holds, through any aliases.
    pub fn procedure(&self, mut var: VarId) -> Option<(VarId, ExprId)> {
        for _ in &self.program.items {
            let init = self.top_level[var].filter(|_| !self.is_assigned[var])?;
            match self.kind(init) {
                ExprKind::Lambda(_) => return Some((var, init)),
                ExprKind::Var(other) => var = *other,
                _ => return None,
            }
        }
        None
    }

    /// The value restriction: running the initialiser makes nothing mutable, nor is the name.
    pub fn is_generalizable(&self, binding: &Binding) -> bool {
        let is_value = match self.kind(binding.init) {
            ExprKind::Lambda(_) | ExprKind::Var(_) => true,
            ExprKind::Const(constant) => !self.program.constants[*constant].is_mutable(),
            _ => false,
        };
        is_value && binding.var.is_some_and(|var| !self.is_assigned[var])
    }

    /// The variables that `expr` reads or assigns, with repeats.
    pub fn mentions(&self, expr: ExprId) -> impl Iterator<Item = VarId> + use<'p> {
        let program = self.program;
        subexpressions(program, expr).filter_map(|expr| match program.exprs[expr].kind {
            ExprKind::Var(var) | ExprKind::Set(var, _) => Some(var),
            _ => None,
        })
    }

    /// The sets of mutually recursive bindings, each after those that it uses and otherwise in the
    /// order of the source.
    pub fn groups(&self, bindings: &[Binding]) -> Vec<Vec<Binding>> {
        let mut graph = DiGraph::<(), ()>::new();
        let mut nodes = HashMap::default();
        for binding in bindings {
            let node = graph.add_node(());
            nodes.extend(binding.var.map(|var| (var, node)));
        }
        for (index, binding) in bindings.iter().enumerate() {
            for used in self.mentions(binding.init).filter_map(|var| nodes.get(&var)) {
                graph.add_edge(NodeIndex::new(index), *used, ());
            }
        }
        // A group's turn comes with the last binding that it needs, directly or not.
        let mut turns = vec![0; bindings.len()];
        let mut groups = Vec::new();
        for mut group in kosaraju_scc(&graph) {
            group.sort();
            let used = group.iter().flat_map(|node| graph.neighbors(*node));
            let turn =
                used.map(|node| turns[node.index()]).chain(group.last().map(|n| n.index())).max();
            group.iter().for_each(|node| turns[node.index()] = turn.unwrap_or(0));
            groups.push((turn, group.iter().map(|node| bindings[node.index()]).collect()));
        }
        groups.sort_by_key(|group| group.0);
        groups.into_iter().map(|group| group.1).collect()
    }

    /// The bindings of a `Let` or a `Letrec`, in groups to type one after another.
    pub fn scoped_groups(&self, expr: ExprId) -> Vec<Vec<Binding>> {
        match self.kind(expr) {
            ExprKind::Let(bindings, _) => bindings.iter().map(|binding| vec![*binding]).collect(),
            ExprKind::Letrec(bindings, _) => self.groups(bindings),
            _ => Vec::new(),
        }
    }

    pub fn unbound(&self, expr: ExprId, name: Name) -> Diagnostic {
        let message = format!("`{}` is not bound", &self.program.names[name]);
        Diagnostic::error(message).at(self.span(expr), "this fails whenever it is reached")
    }

    /// The source of `span` on one line, shortened if it is long.
    pub fn excerpt(&self, span: Span) -> String {
        const LONGEST: usize = 40;
        let text = self.program.sources[span.file].text();
        let text = text.get(span.start as usize..span.end as usize).unwrap_or_default();
        let spaced = text.split_whitespace().flat_map(|word| [" ", word]).skip(1);
        let mut chars: Vec<char> = spaced.flat_map(str::chars).take(LONGEST + 1).collect();
        if chars.len() > LONGEST {
            chars[LONGEST] = '…';
        }
        chars.into_iter().collect()
    }

    /// The places where the user's code holds an inlined library procedure or macro that works on
    /// the library's own state or records. No system blames the user for their types.
    pub fn library_expansions(&self) -> HashSet<Span> {
        let exprs =
            self.user_items().into_iter().flat_map(|item| subexpressions(self.program, item.init));
        let is_internal = |expr: &ExprId| match *self.kind(*expr) {
            ExprKind::Var(var) => self.is_library_var(var) && self.is_assigned[var],
            ExprKind::Record(id, ..) => self.program.is_library(self.program.records[id].span),
            _ => false,
        };
        exprs.filter(is_internal).map(|expr| self.span(expr)).collect()
    }

    /// The name of a library variable, unless a leading `%` marks it as private.
    pub fn public_name(&self, var: VarId) -> Option<&'p str> {
        Some(self.name(var)).filter(|name| !name.starts_with('%'))
    }

    /// Whether the variable's name is in the source at its span, and not made by a macro.
    pub fn is_written(&self, var: VarId) -> bool {
        let span = self.program.vars[var].span;
        !self.program.is_library(span) && self.excerpt(span).eq_ignore_ascii_case(self.name(var))
    }

    /// What the user calls the operation at `expr`.
    pub fn operation_name(&self, expr: ExprId) -> Option<&'p str> {
        if let Some(name) = self.program.exprs[expr].operation {
            return Some(&self.program.names[name]);
        }
        match self.kind(expr) {
            ExprKind::Prim(prim, args) => Some(match self.program.foreign_call(*prim, args) {
                Some((id, _)) => &self.program.foreigns[id].symbol,
                None => prim.info().name,
            }),
            ExprKind::Call(callee, _) => match self.kind(*callee) {
                ExprKind::Var(var) => Some(self.name(*var)),
                _ => None,
            },
            _ => None,
        }
    }
}

/// `root` and everything in it, parents first.
pub(crate) fn subexpressions(program: &Program, root: ExprId) -> impl Iterator<Item = ExprId> {
    let mut stack = vec![root];
    std::iter::from_fn(move || {
        let expr = stack.pop()?;
        let first_child = stack.len();
        program.exprs[expr].kind.for_each_child(|child| stack.push(child));
        stack[first_child..].reverse();
        Some(expr)
    })
}

/// The variables that an expression of this kind binds.
pub(crate) fn binders(kind: &ExprKind) -> Vec<VarId> {
    match kind {
        ExprKind::Lambda(lambda) => {
            lambda.clauses.iter().flat_map(|clause| clause.vars()).collect()
        }
        ExprKind::Let(bindings, _) | ExprKind::Letrec(bindings, _) => {
            bindings.iter().filter_map(|binding| binding.var).collect()
        }
        _ => Vec::new(),
    }
}

pub(crate) fn contains(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}
