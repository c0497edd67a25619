//! Prints Core. A small expression takes one line; a larger one puts each part on a line of its own.

use super::{FORMAT, VERSION};
use crate::core::{Binding, ExprId, ExprKind, Lambda, Program, RecordId, RecordOp, VarId};
use crate::foreign::ForeignId;
use crate::text::{self, DatumWriter, Labels, escape, quote};
use crate::{FileId, Span, recurse};

/// The most expressions that share a line.
const LINE_SIZE: usize = 8;
/// Indentation stops here, so that the text of a deep tree stays in proportion to it.
const MAX_INDENT: usize = 40;

struct Printer<'p> {
    program: &'p Program,
    has_spans: bool,
    data: DatumWriter<'p>,
    vars: Labels<VarId>,
    records: Labels<RecordId>,
    foreigns: Labels<ForeignId>,
    files: Labels<FileId>,
    depth: usize,
    is_flat: bool,
    out: String,
}

pub(super) fn program(program: &Program, has_spans: bool) -> String {
    let mut printer = Printer::new(program, has_spans);
    for item in &program.items {
        printer.is_flat = printer.is_small(item.init);
        match item.var {
            Some(var) => {
                printer.out += "(define ";
                printer.binder(var);
            }
            None => printer.out += "(do",
        }
        printer.parts(&[item.init]);
        printer.out += ")\n";
    }
    format!("({FORMAT} {VERSION})\n{}{}", printer.tables(), printer.out)
}

impl<'p> Printer<'p> {
    fn new(program: &'p Program, has_spans: bool) -> Self {
        let mut uses = Vec::new();
        let mut pending: Vec<ExprId> = program.items.iter().map(|item| item.init).collect();
        while let Some(expr) = pending.pop() {
            match &program.exprs[expr].kind {
                ExprKind::Const(id) => uses.push(*id),
                kind => kind.for_each_child(|child| pending.push(child)),
            }
        }
        Printer {
            program,
            has_spans,
            data: DatumWriter::new(&program.constants, &program.names, uses),
            vars: Labels::default(),
            records: Labels::default(),
            foreigns: Labels::default(),
            files: Labels::default(),
            depth: 0,
            is_flat: false,
            out: String::new(),
        }
    }

    fn tables(&mut self) -> String {
        let (program, mut tables) = (self.program, String::new());
        for id in self.records.met.clone() {
            let record = &program.records[id];
            let fields: Vec<_> = record.fields.iter().map(|&f| escape(&program.names[f])).collect();
            let (label, span) = (self.record(id), self.span(record.span));
            tables += &format!("(record {label} ({}){span})\n", fields.join(" "));
        }
        for id in self.foreigns.met.clone() {
            let foreign = text::write_foreign(&program.foreigns[id]);
            tables += &format!("(foreign {} {foreign})\n", self.foreign(id));
        }
        for name in text::write_type_names(&program.type_names) {
            tables += &format!("(name {name})\n");
        }
        for (label, literal) in self.data.definitions(&mut |shape| shape.to_string()) {
            tables += &format!("(shared {label} = {literal})\n");
        }
        tables.extend(program.failure_handler.map(|var| format!("(handler {})\n", self.var(var))));
        let files = self.files.met.clone().into_iter().map(|id| {
            let file = text::write_file(&program.sources[id]);
            format!("(file {} {file})\n", self.files.of(id, "f"))
        });
        files.collect::<String>() + &tables
    }

    fn is_small(&self, expr: ExprId) -> bool {
        let (mut found, mut next) = (vec![expr], 0);
        while next < found.len() && found.len() <= LINE_SIZE {
            self.program.exprs[found[next]].kind.for_each_child(|child| found.push(child));
            next += 1;
        }
        found.len() <= LINE_SIZE
    }

    fn span(&mut self, span: Span) -> String {
        if !self.has_spans {
            return String::new();
        }
        format!(" @{}:{}:{}", self.files.of(span.file, "f"), span.start, span.end)
    }

    fn var(&mut self, var: VarId) -> String {
        self.vars.of(var, &self.program.names[self.program.vars[var].name])
    }

    fn record(&mut self, record: RecordId) -> String {
        self.records.of(record, &self.program.names[self.program.records[record].name])
    }

    fn foreign(&mut self, id: ForeignId) -> String {
        self.foreigns.of(id, &self.program.foreigns[id].symbol)
    }

    fn binder(&mut self, var: VarId) {
        let text = self.var(var) + &self.span(self.program.vars[var].span);
        self.out += &text;
    }

    /// Writes one part of a form, after a space or on a new line.
    fn part(&mut self, write: impl FnOnce(&mut Self)) {
        self.depth += 1;
        if self.is_flat {
            self.out.push(' ');
        } else {
            self.out.push('\n');
            self.out += &"  ".repeat(self.depth.min(MAX_INDENT));
        }
        write(self);
        self.depth -= 1;
    }

    fn parts(&mut self, exprs: &[ExprId]) {
        exprs.iter().for_each(|&expr| self.part(|this| this.expr(expr)));
    }

    fn expr(&mut self, id: ExprId) {
        let (expr, was_flat) = (&self.program.exprs[id], self.is_flat);
        self.is_flat = was_flat || self.is_small(id);
        if let Some(name) = expr.operation {
            self.out += &format!("(as {} ", escape(&self.program.names[name]));
        }
        recurse(|| self.form(&expr.kind));
        let span = self.span(expr.span);
        self.out += &(span + if expr.operation.is_some() { ")" } else { "" });
        self.is_flat = was_flat;
    }

    fn form(&mut self, kind: &ExprKind) {
        let names = &self.program.names;
        let head = match *kind {
            ExprKind::Const(id) => self.data.literal(id, &mut |shape| shape.to_string()),
            ExprKind::Var(var) => self.var(var),
            ExprKind::Lambda(ref lambda) => return self.lambda(lambda),
            ExprKind::Let(ref bindings, body) => return self.scope("(let", bindings, body),
            ExprKind::Letrec(ref bindings, body) => return self.scope("(letrec", bindings, body),
            ExprKind::Prim(prim, ref args)
                if let Some((id, args)) = self.program.foreign_call(prim, args) =>
            {
                let head = format!("(foreign {}", self.foreign(id));
                self.out += &head;
                self.parts(args);
                return self.out.push(')');
            }
            ExprKind::Set(var, _) => format!("(set! {}", self.var(var)),
            ExprKind::If(..) => "(if".to_owned(),
            ExprKind::Call(..) => "(call".to_owned(),
            ExprKind::Prim(prim, _) => format!("({}", prim.info().name),
            ExprKind::Record(record, op, _) => match (op, self.record(record)) {
                (RecordOp::New, record) => format!("(new {record}"),
                (RecordOp::Is, record) => format!("(is {record}"),
                (RecordOp::Get(field), record) => format!("(get {record} {field}"),
                (RecordOp::Set(field), record) => format!("(set {record} {field}"),
            },
            ExprKind::Fail(message, _) => format!("(fail {}", quote(&names[message])),
            ExprKind::Unbound(name) => format!("(unbound {}", escape(&names[name])),
        };
        self.out += &head;
        if head.starts_with('(') {
            kind.for_each_child(|child| self.parts(&[child]));
            self.out.push(')');
        }
    }

    fn lambda(&mut self, lambda: &Lambda) {
        self.out += "(lambda";
        self.out.extend(lambda.name.map(|name| format!(" {}", escape(&self.program.names[name]))));
        for clause in &lambda.clauses {
            self.part(|this| {
                this.out += "((";
                for (index, var) in clause.vars().enumerate() {
                    this.out += if index == 0 { "" } else { " " };
                    this.out += if Some(var) == clause.rest { ". " } else { "" };
                    this.binder(var);
                }
                this.out.push(')');
                this.parts(&[clause.body]);
                this.out.push(')');
            });
        }
        self.out.push(')');
    }

    fn scope(&mut self, head: &str, bindings: &[Binding], body: ExprId) {
        self.out += head;
        for binding in bindings {
            self.part(|this| {
                this.out.push('(');
                match binding.var {
                    Some(var) => this.binder(var),
                    None => this.out.push('_'),
                }
                this.out.push(' ');
                this.expr(binding.init);
                this.out.push(')');
            });
        }
        self.part(|this| {
            this.out += "in ";
            this.expr(body);
        });
        self.out.push(')');
    }
}
