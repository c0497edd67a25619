//! Writes the tables that the runtime reads, as [`untag_abi::image`] describes them.

use crate::Error;
use crate::code::Call;
use crate::data::Data;
use crate::fields::format_of;
use crate::text::Text;
use crate::unit::Unit;
use std::collections::BTreeSet;
use untag_abi::image::{
    CallRow, FailureRow, FieldRow, Image, RootRun, ShapeRow, SiteRow, call_hash, stored,
};
use untag_abi::memory::{CODE, DATA, DATA_END};
use untag_abi::value::WORD_BYTES;
use untag_ir::failure::Cause;
use untag_ir::ssa::{Callee, Clause, LayoutId, Program, ShapeId, ShapeKind, SiteId, Terminator};
use untag_ir::{HashMap, Id, IdMap, Name, Rep};

struct Writer<'a> {
    program: &'a Program,
    data: &'a mut Data,
    texts: HashMap<String, u32>,
    failures: HashMap<FailureRow, u32>,
    roots: HashMap<&'a [RootRun], u32>,
    /// The address of each site's row.
    sites: IdMap<SiteId, u32>,
}

/// Returns the address of the [`Image`].
pub(crate) fn write(unit: &Unit, text: &Text, data: &mut Data) -> Result<u32, Error> {
    let Unit { program, statics, options, .. } = unit;
    let (texts, failures, roots, sites) = Default::default();
    let mut writer = Writer { program, data, texts, failures, roots, sites };
    let image = Image {
        code_end: CODE as u32 + text.bytes.len() as u32,
        main: text.address(program.main) as u32,
        failure_handler: program.failure_handler.map_or(0, |id| text.address(id) as u32),
        is_paranoid: options.paranoid.into(),
        is_counting: options.counting.into(),
        calls_c: (!program.foreigns.is_empty()).into(),
        globals: statics.root_globals as u32,
        literals: statics.literals as u32,
        counters: statics.counters as u32,
        meter: statics.meter as u32,
        symbols: writer.symbols(&statics.symbols),
        shapes: writer.shapes(unit),
        sites: writer.sites(&text.calls),
        calls: writer.calls(&text.calls),
    };
    let address = writer.data.add(image.bytes());
    if writer.data.end() > DATA_END {
        return Err(Error(format!("the program's data is over {} MiB", (DATA_END - DATA) >> 20)));
    }
    Ok(address as u32)
}

impl<'a> Writer<'a> {
    fn text(&mut self, text: &str) -> u32 {
        let add = || self.data.add_table(text.len(), text.bytes()) as u32;
        *self.texts.entry_ref(text).or_insert_with(add)
    }

    fn name(&mut self, name: Option<Name>) -> u32 {
        name.map_or(0, |name| self.text(&self.program.names[name]))
    }

    /// The message decides the cause, unless that is given.
    fn failure(&mut self, message: &str, has_value: bool, cause: Option<Cause>) -> u32 {
        let (usual, expected) = Cause::of(message);
        let row = FailureRow {
            message: self.text(message),
            has_value: has_value.into(),
            cause: cause.unwrap_or(usual) as u32,
            expected: self.text(expected),
        };
        *self.failures.entry(row).or_insert_with(|| self.data.add(row.bytes()) as u32)
    }

    fn symbols(&mut self, symbols: &[Name]) -> u32 {
        let names: Vec<u32> = symbols.iter().map(|&name| self.name(Some(name))).collect();
        self.data.add_table(names.len(), names.into_iter().flat_map(u32::to_le_bytes)) as u32
    }

    fn shapes(&mut self, unit: &Unit) -> u32 {
        let mut rows = vec![ShapeRow::default(); self.program.shapes.len()];
        for (id, shape) in self.program.shapes.iter().filter(|shape| unit.statics.is_made[shape.0])
        {
            let arity_message = match shape.kind {
                ShapeKind::Record => self.printed_fields(unit, id),
                _ => self.failure(&arity_message(shape.clauses()), true, Some(Cause::Arity)),
            };
            rows[id.index()] = ShapeRow { name: self.name(Some(shape.name)), arity_message };
        }
        self.data.add_table(rows.len(), rows.into_iter().flat_map(ShapeRow::bytes)) as u32
    }

    /// Records that are made with several layouts are never printed.
    fn printed_fields(&mut self, unit: &Unit, shape: ShapeId) -> u32 {
        let (names, layouts) = (&self.program.printed_fields[shape], &self.program.layouts);
        let made = &unit.statics.record_layouts[shape];
        let storage = |layout| (&layouts[layout], &self.program.narrow_fields[layout]);
        let is_only =
            |&&first: &&LayoutId| made.iter().all(|&other| storage(other) == storage(first));
        let Some(&layout) = made.first().filter(is_only).filter(|_| !names.is_empty()) else {
            return 0;
        };
        let fields = (0..).zip(names).zip(&layouts[layout].fields);
        let row = |((field, &name), rep): ((u32, &Name), &Rep)| FieldRow {
            name: self.name(Some(name)),
            offset: unit.fields(layout).offsets[field as usize] as u32,
            stored_as: match rep {
                _ if let Some(narrow) = self.program.narrow_field(layout, field) => {
                    format_of(narrow).0.into()
                }
                Rep::Int => stored::INTEGER,
                Rep::Float => stored::DOUBLE,
                Rep::Bool => stored::BOOLEAN,
                Rep::Char => stored::CHARACTER,
                _ => stored::TAGGED,
            },
        };
        let rows: Vec<FieldRow> = fields.map(row).collect();
        self.data.add_table(rows.len(), rows.into_iter().flat_map(FieldRow::bytes)) as u32
    }

    fn sites(&mut self, calls: &[(u32, Call)]) -> u32 {
        let program = self.program;
        let blocks = program.live_functions().flat_map(|(_, function)| function.blocks.values());
        let tail_calls = blocks.filter(|block| {
            matches!(block.end, Terminator::TailCall(callee, _) if !matches!(callee, Callee::Direct(_)))
        });
        let mut used = BTreeSet::new();
        for site in
            calls.iter().map(|call| call.1.note.site).chain(tail_calls.map(|block| block.site))
        {
            let mut next = Some(site);
            while let Some(site) = next.filter(|&site| used.insert(site)) {
                next = program.sites[site].caller;
            }
        }
        let mut rows: Vec<SiteRow> = used.iter().map(|&id| self.site_row(id)).collect();
        let first = self.data.end() as usize + WORD_BYTES;
        for (index, &id) in used.iter().enumerate() {
            self.sites[id] = (first + index * size_of::<SiteRow>()) as u32;
        }
        for (row, &id) in rows.iter_mut().zip(&used) {
            row.caller = program.sites[id].caller.map_or(0, |caller| self.sites[caller]);
        }
        self.data.add_table(rows.len(), rows.into_iter().flat_map(SiteRow::bytes)) as u32
    }

    /// All but the caller.
    fn site_row(&mut self, id: SiteId) -> SiteRow {
        let site = self.program.sites[id];
        let file = self.program.sources.get(site.span.file).filter(|file| !file.is_library);
        SiteRow {
            id: id.index() as u32,
            file: file.map_or(0, |file| self.text(&file.name)),
            line: site.line,
            column: site.column,
            operation: self.name(site.operation),
            procedure: self.name(site.procedure),
            caller: 0,
            is_tail: site.is_tail.into(),
        }
    }

    fn calls(&mut self, calls: &'a [(u32, Call)]) -> u32 {
        let size = (calls.len() * 3 / 2 + 1).next_power_of_two();
        let mut rows = vec![CallRow::default(); size];
        // The collector's rows go in first, so that it finds them soonest.
        let (failing, returning): (Vec<_>, Vec<_>) =
            calls.iter().partition(|call| call.1.note.failure.is_some());
        for (return_address, call) in returning.into_iter().chain(failing) {
            let mut index = call_hash(*return_address, size);
            while rows[index].return_address != 0 {
                index = (index + 1) % size;
            }
            rows[index] = self.call_row(*return_address, call);
        }
        self.data.add_table(size, rows.into_iter().flat_map(CallRow::bytes)) as u32
    }

    fn call_row(&mut self, return_address: u32, call: &'a Call) -> CallRow {
        let runs = call.roots.iter().copied().flat_map(RootRun::bytes);
        let add = || self.data.add_table(call.roots.len(), runs) as u32;
        let roots = *self.roots.entry(&call.roots).or_insert_with(add);
        let failure = call.note.failure.as_ref();
        let failure =
            failure.map_or(0, |(message, has_value)| self.failure(message, *has_value, None));
        CallRow { return_address, site: self.sites[call.note.site], roots, failure }
    }
}

/// Such as "expected 1 or at least 3 arguments, got".
fn arity_message(clauses: &[Clause]) -> String {
    let least = clauses.iter().filter(|clause| clause.has_rest).map(|clause| clause.required).min();
    let counts = clauses.iter().map(|clause| clause.required);
    let exact: BTreeSet<u32> =
        counts.filter(|&count| least.is_none_or(|least| count < least)).collect();
    let mut words: Vec<String> = exact.iter().map(u32::to_string).collect();
    words.extend(least.map(|least| format!("at least {least}")));
    let plural = if least.or(exact.last().copied()) == Some(1) { "" } else { "s" };
    match words.split_last() {
        None => "no number of arguments is right, got".to_owned(),
        Some((only, [])) => format!("expected {only} argument{plural}, got"),
        Some((last, others)) => {
            format!("expected {} or {last} argument{plural}, got", others.join(", "))
        }
    }
}
