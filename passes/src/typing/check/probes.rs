//! Edits a copy of a Core program so that flow analysis, which works on SSA, answers questions
//! about the source.
//!
//! A probe is a predicate whose answer is dropped. Lowering keeps it, and its site names it.

use crate::typing::common::outline::{Outline, subexpressions};
use untag_ir::core::{Binding, Clause, ExprId, ExprKind, Lambda, Program, RecordOp, Var, VarId};
use untag_ir::{Constant, HashMap, HashSet, Name, Prim, SourceFile, Span};

/// A program, and what each of its probes stands for.
pub(crate) struct Probed<T> {
    pub program: Program,
    pub probes: HashMap<Name, T>,
    /// The place of what is added, which belongs to no file of the user's.
    pub nowhere: Span,
}

impl<T> Probed<T> {
    pub fn new(program: &Program) -> Self {
        let mut program = program.clone();
        let file = program.sources.alloc(SourceFile::new("unknown callers", "", true));
        Probed { program, probes: HashMap::default(), nowhere: Span { file, start: 0, end: 0 } }
    }

    fn add(&mut self, kind: ExprKind) -> ExprId {
        self.program.add_expr(kind, self.nowhere)
    }

    fn variable(&mut self) -> VarId {
        let name = self.program.names.intern("value");
        self.program.vars.alloc(Var { name, span: self.nowhere })
    }

    /// Moves an expression to a new id, so that its old one can hold what `wrap` makes of it.
    fn wrap(&mut self, expr: ExprId, wrap: impl FnOnce(&mut Self, ExprId) -> ExprKind) {
        let moved = self.program.exprs.alloc(self.program.exprs[expr].clone());
        self.program.exprs[expr].kind = wrap(self, moved);
    }

    pub fn probe(&mut self, var: VarId, meaning: T) -> Binding {
        let read = self.add(ExprKind::Var(var));
        let init = self.add(ExprKind::Prim(Prim::IsEof, vec![read]));
        let name = self.program.names.intern(&format!("probe {}", self.probes.len()));
        self.program.exprs[init].operation = Some(name);
        self.probes.insert(name, meaning);
        Binding { var: None, init }
    }

    /// Probes a variable just before `body` runs.
    pub fn probe_before(&mut self, body: ExprId, var: VarId, meaning: T) {
        self.wrap(body, |this, body| ExprKind::Let(vec![this.probe(var, meaning)], body));
    }

    pub fn probe_value(&mut self, expr: ExprId, meaning: T) {
        let var = self.variable();
        self.wrap(expr, |this, init| {
            let bindings = vec![Binding { var: Some(var), init }, this.probe(var, meaning)];
            ExprKind::Let(bindings, this.add(ExprKind::Var(var)))
        });
    }

    /// Makes the program call each of `procedures` with any values, and likewise what they return.
    pub fn call_with_anything(&mut self, procedures: &[VarId]) {
        let [any, arguments, callee] = [(); 3].map(|()| self.variable());
        let null = self.program.constants.add(Constant::Null);
        let mut items = Vec::new();
        for var in [any, arguments, callee] {
            items.push(Binding { var: Some(var), init: self.add(ExprKind::Const(null)) });
        }
        let mut stores: Vec<(VarId, ExprKind)> =
            self.values_of_each_kind(any).into_iter().map(|kind| (any, kind)).collect();
        stores.push((arguments, ExprKind::Prim(Prim::Cons, self.reads(&[any, arguments]))));
        stores.extend(procedures.iter().map(|var| (callee, ExprKind::Var(*var))));
        stores.push((callee, ExprKind::Prim(Prim::Apply, self.reads(&[callee, arguments]))));
        for (var, value) in stores {
            let value = self.add(value);
            items.push(Binding { var: None, init: self.add(ExprKind::Set(var, value)) });
        }
        self.program.items.extend(items);
    }

    fn reads(&mut self, vars: &[VarId]) -> Vec<ExprId> {
        vars.iter().map(|var| self.add(ExprKind::Var(*var))).collect()
    }

    fn values_of_each_kind(&mut self, any: VarId) -> Vec<ExprKind> {
        let symbol = Constant::Symbol(self.program.names.intern("value"));
        let atoms = [
            Constant::Fixnum(0),
            Constant::flonum(0.0),
            Constant::Bool(false),
            Constant::Bool(true),
            Constant::Char(' '),
            symbol,
            Constant::Eof,
            Constant::String(String::new()),
            Constant::Bytevector(Vec::new()),
        ];
        let mut values =
            Vec::from(atoms.map(|atom| ExprKind::Const(self.program.constants.add(atom))));
        values.push(ExprKind::Prim(Prim::Cons, self.reads(&[any, any])));
        values.push(ExprKind::Prim(Prim::MakeVector, self.reads(&[any, any])));
        for id in self.program.records.ids() {
            let fields = vec![any; self.program.records[id].fields.len()];
            if !self.program.is_library(self.program.records[id].span) {
                values.push(ExprKind::Record(id, RecordOp::New, self.reads(&fields)));
            }
        }
        let clause = Clause {
            params: Vec::new(),
            rest: Some(self.variable()),
            body: self.add(ExprKind::Var(any)),
        };
        values.push(ExprKind::Lambda(Lambda { name: None, clauses: vec![clause] }));
        values
    }
}

/// The user's top-level procedures that no top-level expression or value leads to.
pub(super) fn uncalled_procedures(outline: &Outline) -> Vec<VarId> {
    let (procedures, others): (Vec<Binding>, Vec<Binding>) =
        outline.user_items().into_iter().partition(|item| outline.is_procedure(item));
    let (mut work, mut reached): (Vec<ExprId>, HashSet<VarId>) =
        (others.iter().map(|item| item.init).collect(), HashSet::default());
    while let Some(expr) = work.pop() {
        work.extend(
            outline
                .mentions(expr)
                .filter(|var| reached.insert(*var))
                .filter_map(|var| outline.top_level[var]),
        );
    }
    procedures
        .into_iter()
        .filter_map(|item| item.var)
        .filter(|var| !reached.contains(var))
        .collect()
}

/// The user's calls of library procedures: the call, the procedure and the arguments.
pub(crate) fn library_calls<'p>(outline: &Outline<'p>) -> Vec<(ExprId, VarId, &'p [ExprId])> {
    let exprs = outline
        .user_items()
        .into_iter()
        .flat_map(|item| subexpressions(outline.program, item.init));
    let call = |expr| match outline.kind(expr) {
        ExprKind::Call(callee, args) => match *outline.kind(*callee) {
            ExprKind::Var(var) if outline.is_library_var(var) => {
                Some((expr, outline.procedure(var)?.0, &args[..]))
            }
            _ => None,
        },
        _ => None,
    };
    exprs.filter_map(call).collect()
}
