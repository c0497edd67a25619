//! Lays out the code section: each function, the entry of each shape of closure, and the references
//! among them. Only references to the runtime are left for the linker.

use crate::code::{Call, Code, Target};
use crate::data::Data;
use crate::processor::{Assembly, FUNCTION_ALIGNMENT, PROCESSOR, REFERENCE};
use crate::unit::Unit;
use crate::{Error, meter};
use std::ops::Range;
use untag_abi::memory::{CODE, DATA, ENTRIES};
use untag_abi::value::WORD_BYTES;
use untag_ir::ssa::{Clause, FuncId, ShapeId, SiteId};
use untag_ir::{HashMap, Id, IdMap};

#[derive(Default)]
pub(crate) struct Text {
    pub bytes: Vec<u8>,
    /// A name for each range of the bytes. The last is the C `main`.
    pub symbols: Vec<(String, Range<usize>)>,
    /// The place of each reference to the runtime, and its symbol.
    pub imports: Vec<(usize, String)>,
    /// Each call, with its return address.
    pub calls: Vec<(u32, Call)>,
    /// The place in the C `main` for the address of the image.
    pub image_at: usize,
    pub located: Vec<Located>,
    addresses: HashMap<Target, u64>,
    references: Vec<(usize, Target)>,
}

/// A function that has debugging information.
pub(crate) struct Located {
    pub name: String,
    pub code: Range<usize>,
    /// As in [`Code`].
    pub sites: Vec<(u32, SiteId)>,
}

/// Also fills in the tables of entries in `data`.
pub(crate) fn lay_out(unit: &Unit, functions: Vec<Code>, data: &mut Data) -> Result<Text, Error> {
    let program = unit.program;
    let is_called = |&shape: &ShapeId| {
        unit.statics.is_made[shape] && program.shapes[shape].rep() == untag_ir::Rep::Procedure
    };
    let shapes: Vec<ShapeId> = program.shapes.ids().filter(is_called).collect();
    let mut falling: IdMap<FuncId, Option<(ShapeId, u32)>> = IdMap::default();
    for &shape in &shapes {
        if let [clause @ Clause { has_rest: false, .. }] = program.shapes[shape].clauses()
            && let Some(function) = live_function(unit, clause)
        {
            falling[function] = Some((shape, clause.required));
        }
    }

    let mut text = Text::default();
    let mut entries: IdMap<ShapeId, Option<u64>> = IdMap::default();
    for code in functions {
        let code = meter::function(unit, code)?;
        let name = code.target.name(unit);
        if let Target::Function(id) = code.target
            && let Some((shape, required)) = falling[id]
        {
            let entry = meter::entry(unit, PROCESSOR.falling_entry(required))?;
            text.align(entry.bytes.len());
            entries[shape] = Some(text.add(format!("{name}.entry"), entry));
        }
        text.add_function(name, code);
    }
    for shape in shapes {
        let entry = entries[shape].map_or_else(|| text.add_entry(unit, shape), Ok)?;
        write_entries(unit, &text, shape, entry, data);
    }
    let (main, image_at) = PROCESSOR.main();
    text.align(0);
    text.image_at = text.bytes.len() + image_at;
    text.add("main".to_owned(), main);
    // The runtime may bar these pages, so a linker must put nothing else in the last.
    let facts = PROCESSOR.facts();
    text.bytes.resize(text.bytes.len().next_multiple_of(facts.page_bytes), facts.padding);
    if CODE + text.bytes.len() as u64 > DATA - (1 << 20) || text.resolve(unit).is_none() {
        return Err(Error(format!("the program's code is over {} MiB", ((DATA - CODE) >> 20) - 1)));
    }
    Ok(text)
}

fn live_function(unit: &Unit, clause: &Clause) -> Option<FuncId> {
    clause.function.filter(|&id| !unit.program.functions[id].is_removed())
}

fn write_entries(unit: &Unit, text: &Text, shape: ShapeId, entry: u64, data: &mut Data) {
    let row = (shape.index() * WORD_BYTES) as u64;
    data.set_word(ENTRIES + row, entry);
    let first = unit.program.shapes[shape].clauses().first().filter(|clause| !clause.has_rest);
    if let Some((clause, function)) =
        first.and_then(|first| Some((first, live_function(unit, first)?)))
    {
        data.set_word(unit.statics.exact_entries + row, text.address(function));
        if unit.options.paranoid {
            // With the closure, so that no call matches the zero of a shape that has no such clause.
            data.set_word(unit.statics.exact_counts + row, u64::from(clause.required) + 1);
        }
    }
}

impl Text {
    pub fn address(&self, function: FuncId) -> u64 {
        self.addresses[&Target::Function(function)]
    }

    /// Pads so that a function can start `before` bytes on.
    fn align(&mut self, before: usize) {
        let start = (self.bytes.len() + before).next_multiple_of(FUNCTION_ALIGNMENT);
        self.bytes.resize(start - before, PROCESSOR.facts().padding);
    }

    fn add(&mut self, name: String, code: Assembly) -> u64 {
        let start = self.bytes.len();
        self.bytes.extend(code.bytes);
        self.symbols.push((name, start..self.bytes.len()));
        self.references.extend(code.references.into_iter().map(|(at, to)| (start + at, to)));
        CODE + start as u64
    }

    fn add_function(&mut self, name: String, code: Code) {
        self.align(0);
        if !code.sites.is_empty() {
            let range = self.bytes.len()..self.bytes.len() + code.bytes.len();
            self.located.push(Located { name: name.clone(), code: range, sites: code.sites });
        }
        let address = self.add(name, Assembly { bytes: code.bytes, references: code.references });
        self.addresses.insert(code.target, address);
        let place = |call: Call| (address as u32 + call.return_offset, call);
        self.calls.extend(code.calls.into_iter().map(place));
    }

    fn add_entry(&mut self, unit: &Unit, shape: ShapeId) -> Result<u64, Error> {
        let shape = &unit.program.shapes[shape];
        let clauses = shape.clauses().iter().map(|clause| (*clause, live_function(unit, clause)));
        self.align(0);
        let entry = meter::entry(unit, Assembly::entry(clauses))?;
        Ok(self.add(format!("{}.entry", &unit.program.names[shape.name]), entry))
    }

    fn resolve(&mut self, unit: &Unit) -> Option<()> {
        for (at, target) in std::mem::take(&mut self.references) {
            match self.addresses.get(&target) {
                Some(&address) => PROCESSOR.refer(
                    &mut self.bytes,
                    at,
                    at + REFERENCE,
                    (address - CODE) as usize,
                )?,
                None => self.imports.push((at, target.name(unit))),
            }
        }
        Some(())
    }
}
