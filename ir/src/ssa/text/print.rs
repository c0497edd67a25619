//! Prints a program: its functions first, so that the tables can hold just what those mention.

use super::{FORMAT, Style, VERSION, print_body};
use crate::foreign::ForeignId;
use crate::ssa::{FuncId, GlobalId, LayoutId, Op, Program, ShapeId, ShapeKind, SiteId};
use crate::text::{self, DatumWriter, Labels, escape};
use crate::{ConstId, FileId, HashMap, Rep};

pub(super) struct Printer<'p> {
    pub program: &'p Program,
    pub style: Style,
    data: DatumWriter<'p>,
    functions: Labels<FuncId>,
    shapes: Labels<ShapeId>,
    layouts: Labels<LayoutId>,
    globals: Labels<GlobalId>,
    foreigns: Labels<ForeignId>,
    files: Labels<FileId>,
    sites: HashMap<SiteId, usize>,
    site_lines: String,
}

pub(super) fn program(program: &Program, style: Style) -> String {
    let mut printer = Printer::new(program, style);
    let mut out = format!("{FORMAT} {VERSION}\n");
    let bodies: Vec<String> =
        program.live_functions().map(|(id, _)| print_body::function(&mut printer, id)).collect();
    let sections = [printer.tables()].into_iter().chain(bodies).chain([printer.places()]);
    for section in sections.filter(|section| !section.is_empty()) {
        out.push('\n');
        out += &section;
    }
    out
}

pub(super) fn reps(reps: &[Rep]) -> String {
    reps.iter().map(|rep| rep.name()).collect::<Vec<_>>().join(", ")
}

fn constant_uses(program: &Program) -> Vec<ConstId> {
    let mut uses = Vec::new();
    for (_, function) in program.live_functions() {
        for block in function.reverse_postorder() {
            uses.extend(function.blocks[block].insts.iter().filter_map(|inst| match inst.op {
                Op::Const(id) => Some(id),
                _ => None,
            }));
        }
    }
    uses
}

impl<'p> Printer<'p> {
    fn new(program: &'p Program, style: Style) -> Self {
        let mut printer = Printer {
            program,
            style,
            data: DatumWriter::new(&program.constants, &program.names, constant_uses(program)),
            functions: Labels::default(),
            shapes: Labels::default(),
            layouts: Labels::default(),
            globals: Labels::default(),
            foreigns: Labels::default(),
            files: Labels::default(),
            sites: HashMap::default(),
            site_lines: String::new(),
        };
        // Every program has the pair's shape and layout, so the tables skip their first entries.
        printer.layout(Program::pair_layout());
        printer.shape(program.layouts[Program::pair_layout()].shape);
        program.live_functions().for_each(|(id, _)| drop(printer.function(id)));
        printer
    }

    pub fn function(&mut self, id: FuncId) -> String {
        self.functions.of(id, &self.program.names[self.program.functions[id].name])
    }

    pub fn shape(&mut self, id: ShapeId) -> String {
        shape_label(&mut self.shapes, self.program, id)
    }

    pub fn layout(&mut self, id: LayoutId) -> String {
        self.layouts.of(id, &self.program.names[self.program.shape_of(id).name])
    }

    pub fn global(&mut self, id: GlobalId) -> String {
        self.globals.of(id, &self.program.names[self.program.globals[id].name])
    }

    pub fn foreign(&mut self, id: ForeignId) -> String {
        self.foreigns.of(id, &self.program.foreigns[id].symbol)
    }

    pub fn literal(&mut self, id: ConstId) -> String {
        self.data.literal(id, &mut |shape| shape_label(&mut self.shapes, self.program, shape))
    }

    /// The number of a site, which is above those of its callers.
    pub fn site(&mut self, id: SiteId) -> usize {
        let chain = std::iter::successors(Some(id), |&site| self.program.sites[site].caller);
        let unmet: Vec<SiteId> = chain.take_while(|site| !self.sites.contains_key(site)).collect();
        unmet.into_iter().rev().for_each(|site| self.declare_site(site));
        self.sites[&id]
    }

    fn declare_site(&mut self, id: SiteId) {
        let (site, number) = (&self.program.sites[id], self.sites.len());
        let file = self.files.of(site.span.file, "file");
        let mut line = format!("site @{number} = {file}:{}:{}", site.line, site.column);
        line += &format!(" bytes {} {}", site.span.start, site.span.end);
        for (word, name) in [("op", site.operation), ("in", site.procedure)] {
            line.extend(name.map(|name| format!(" {word} {}", escape(&self.program.names[name]))));
        }
        line.extend(site.caller.map(|caller| format!(" from @{}", self.sites[&caller])));
        line += if site.is_tail { " tail\n" } else { "\n" };
        self.site_lines += &line;
        self.sites.insert(id, number);
    }

    fn places(&mut self) -> String {
        let mut out = String::new();
        for id in self.files.met.clone() {
            let file = text::write_file(&self.program.sources[id]);
            out += &format!("file {} = {file}\n", self.files.of(id, "file"));
        }
        out + &self.site_lines
    }

    /// The later tables are made first, because they mention shapes.
    fn tables(&mut self) -> String {
        let program = self.program;
        let mut lines = Vec::new();
        for id in self.layouts.met.clone().into_iter().skip(1) {
            let stored = |(field, rep): (u32, &Rep)| {
                program.narrow_field(id, field).map_or(rep.name(), |format| format.name())
            };
            let fields: Vec<&str> = (0..).zip(&program.layouts[id].fields).map(stored).collect();
            let shape = self.shape(program.layouts[id].shape);
            lines.push(format!("layout {} = {shape}({})", self.layout(id), fields.join(", ")));
        }
        for id in self.globals.met.clone() {
            let weak = if program.is_weak[id] { " weak" } else { "" };
            lines.push(format!("global {}: {}{weak}", self.global(id), program.globals[id].rep));
        }
        for id in self.foreigns.met.clone() {
            let foreign = text::write_foreign(&program.foreigns[id]);
            lines.push(format!("foreign {} = {foreign}", self.foreign(id)));
        }
        lines.extend(
            text::write_type_names(&program.type_names).iter().map(|name| format!("name {name}")),
        );
        let shared = self.data.definitions(&mut |id| shape_label(&mut self.shapes, program, id));
        lines.extend(shared.iter().map(|(label, literal)| format!("shared {label} = {literal}")));
        lines.extend(
            Some(format!("main {}", self.function(program.main))).filter(|l| l != "main main"),
        );
        lines.extend(program.failure_handler.map(|id| format!("handler {}", self.function(id))));
        let shapes = self.shapes.met.clone().into_iter().skip(1).map(|id| self.shape_line(id));
        shapes.chain(lines).map(|line| line + "\n").collect()
    }

    fn shape_line(&mut self, id: ShapeId) -> String {
        let shape = &self.program.shapes[id];
        let mut line = format!("shape {} = {}", self.shape(id), shape.rep());
        if let ShapeKind::Procedure(clauses) = &shape.kind {
            let clauses = clauses.iter().map(|clause| {
                let target = clause.function.map(|id| format!(" -> {}", self.function(id)));
                let rest = if clause.has_rest { "+" } else { "" };
                format!("{}{rest}{}", clause.required, target.unwrap_or_default())
            });
            line += &format!("({})", clauses.collect::<Vec<_>>().join(", "));
        }
        let fields = self.program.printed_fields[id].iter();
        let fields: Vec<_> = fields.map(|&name| escape(&self.program.names[name])).collect();
        if !fields.is_empty() {
            line += &format!("({})", fields.join(", "));
        }
        line
    }
}

fn shape_label(labels: &mut Labels<ShapeId>, program: &Program, id: ShapeId) -> String {
    labels.of(id, &program.names[program.shapes[id].name])
}
