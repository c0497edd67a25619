//! Debugging information: the line of each instruction, and the calls that it was inlined at.
//!
//! As in an error, library code counts as part of the user's call that it was inlined at. The code is
//! at fixed addresses, so only offsets into other debugging sections need relocations.

use crate::Error;
use crate::text::{Located, Text};
use gimli::write::{
    Address, AttributeValue, DwarfUnit, EndianVec, FileId, LineProgram, LineString, Range,
    RangeList, RelocateWriter, Relocation, Sections, UnitEntryId,
};
use gimli::{DwAt, DwTag, Encoding, Format, LittleEndian};
use std::os::unix::ffi::OsStrExt;
use untag_abi::memory::CODE;
use untag_ir::ssa::{Program, Site, SiteId};
use untag_ir::{HashMap, Name};

const ENCODING: Encoding = Encoding { address_size: 8, format: Format::Dwarf32, version: 4 };

#[derive(Clone)]
pub(crate) struct Section {
    pub bytes: EndianVec<LittleEndian>,
    pub relocations: Vec<Relocation>,
}

impl RelocateWriter for Section {
    type Writer = EndianVec<LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, relocation: Relocation) {
        self.relocations.push(relocation);
    }
}

struct Writer<'a> {
    program: &'a Program,
    dwarf: DwarfUnit,
    /// The entry that stands for each procedure that has been inlined.
    origins: HashMap<Option<Name>, UnitEntryId>,
}

pub(crate) fn write(program: &Program, text: &Text) -> Result<Sections<Section>, Error> {
    let folder = std::env::current_dir().unwrap_or_else(|_| ".".into());
    let folder = folder.as_os_str().as_bytes();
    let mut files = program.sources.iter().map(|file| file.1);
    let name = string(files.find(|file| !file.is_library).map_or("", |file| &file.name));
    let mut writer =
        Writer { program, dwarf: DwarfUnit::new(ENCODING), origins: HashMap::default() };
    let [directory, file] = [folder.to_vec(), name.clone()].map(LineString::String);
    writer.dwarf.unit.line_program =
        LineProgram::new(ENCODING, Default::default(), directory, None, file, None);
    let producer = concat!("untag ", env!("CARGO_PKG_VERSION"));
    let root = writer.dwarf.unit.root();
    writer.set(
        root,
        [
            (gimli::DW_AT_producer, AttributeValue::String(producer.into())),
            (gimli::DW_AT_name, AttributeValue::String(name)),
            // DWARF has no code for Scheme, and this one tells tools that names are not mangled.
            (gimli::DW_AT_language, AttributeValue::Language(gimli::DW_LANG_C99)),
            (gimli::DW_AT_comp_dir, AttributeValue::String(folder.to_vec())),
        ],
    );
    writer.set(root, extent(&(0..text.bytes.len())));
    text.located.iter().for_each(|function| writer.function(function));

    let empty = Section { bytes: EndianVec::new(LittleEndian), relocations: Vec::new() };
    let mut sections = Sections::new(empty);
    let written = writer.dwarf.write(&mut sections);
    written.map_err(|error| Error(format!("cannot write debugging information: {error}")))?;
    Ok(sections)
}

/// DWARF has no room for an empty name or a zero byte.
fn string(name: &str) -> Vec<u8> {
    if name.is_empty() { "?".into() } else { name.replace('\0', " ").into() }
}

fn extent(code: &std::ops::Range<usize>) -> [(DwAt, AttributeValue); 2] {
    [
        (gimli::DW_AT_low_pc, AttributeValue::Address(Address::Constant(CODE + code.start as u64))),
        (gimli::DW_AT_high_pc, AttributeValue::Udata(code.len() as u64)),
    ]
}

impl<'a> Writer<'a> {
    fn set(
        &mut self,
        id: UnitEntryId,
        attributes: impl IntoIterator<Item = (DwAt, AttributeValue)>,
    ) {
        let entry = self.dwarf.unit.get_mut(id);
        attributes.into_iter().for_each(|(name, value)| entry.set(name, value));
    }

    fn add(
        &mut self,
        parent: UnitEntryId,
        tag: DwTag,
        attributes: &[(DwAt, AttributeValue)],
    ) -> UnitEntryId {
        let id = self.dwarf.unit.add(parent, tag);
        self.set(id, attributes.iter().cloned());
        id
    }

    fn file(&mut self, site: &Site) -> FileId {
        let name = self.program.sources.get(site.span.file).map_or("", |file| &file.name);
        let lines = &mut self.dwarf.unit.line_program;
        lines.add_file(LineString::String(string(name)), lines.default_directory(), None)
    }

    /// The sites that a debugger shows for this one, outermost first. There is at least one.
    fn frames(&self, site: SiteId) -> Vec<&'a Site> {
        let sources = &self.program.sources;
        let is_shown = |site: &&Site| {
            site.caller.is_none()
                || sources.get(site.span.file).is_some_and(|file| !file.is_library)
        };
        let mut frames: Vec<_> = self.program.sites.chain(site).filter(is_shown).collect();
        frames.reverse();
        frames
    }

    fn function(&mut self, function: &Located) {
        let Some(&(body, first)) = function.sites.first() else { return };
        let (name, root) = (AttributeValue::String(string(&function.name)), self.dwarf.unit.root());
        let subprogram = self.add(root, gimli::DW_TAG_subprogram, &[(gimli::DW_AT_name, name)]);
        self.set(subprogram, extent(&function.code));
        let start = Address::Constant(CODE + function.code.start as u64);
        self.dwarf.unit.line_program.begin_sequence(Some(start));
        if body > 0 {
            self.row(0, self.frames(first)[0], false);
        }

        // Each inlined call's entry and code, by the call and the procedure.
        let mut calls: Vec<(UnitEntryId, Vec<[u64; 2]>)> = Vec::new();
        let mut indices = HashMap::default();
        let mut last_row = None;
        let ends =
            function.sites[1..].iter().map(|next| next.0).chain([function.code.len() as u32]);
        for (&(offset, site), end) in function.sites.iter().zip(ends) {
            let [begin, end] = [offset, end].map(|at| function.code.start as u64 + u64::from(at));
            let (frames, mut parent) = (self.frames(site), subprogram);
            for pair in frames.windows(2) {
                let index =
                    *indices.entry((pair[1].caller, pair[1].procedure)).or_insert_with(|| {
                        calls.push((self.inlined(parent, pair[0], pair[1].procedure), Vec::new()));
                        calls.len() - 1
                    });
                let (entry, ranges) = &mut calls[index];
                match ranges.last_mut() {
                    Some(last) if last[1] == begin => last[1] = end,
                    _ => ranges.push([begin, end]),
                }
                parent = *entry;
            }
            let site = frames[frames.len() - 1];
            let row = Some((parent, site.span.file, site.line, site.column));
            if std::mem::replace(&mut last_row, row) != row {
                self.row(offset, site, offset == body);
            }
        }
        self.dwarf.unit.line_program.end_sequence(function.code.len() as u64);
        for (entry, ranges) in calls {
            let ranges = ranges.into_iter().map(|[begin, end]| Range::OffsetPair { begin, end });
            let list = self.dwarf.unit.ranges.add(RangeList(ranges.collect()));
            self.set(entry, [(gimli::DW_AT_ranges, AttributeValue::RangeListRef(list))]);
        }
    }

    fn row(&mut self, offset: u32, site: &Site, ends_prologue: bool) {
        let file = self.file(site);
        let row = self.dwarf.unit.line_program.row();
        (row.address_offset, row.prologue_end) = (offset.into(), ends_prologue);
        (row.file, row.line, row.column) = (file, site.line.into(), site.column.into());
        self.dwarf.unit.line_program.generate_row();
    }

    fn inlined(
        &mut self,
        parent: UnitEntryId,
        call: &Site,
        procedure: Option<Name>,
    ) -> UnitEntryId {
        let origin = self.origins.get(&procedure).copied().unwrap_or_else(|| {
            let name = procedure.map_or("lambda", |name| &self.program.names[name]);
            self.add(
                self.dwarf.unit.root(),
                gimli::DW_TAG_subprogram,
                &[
                    (gimli::DW_AT_name, AttributeValue::String(string(name))),
                    (gimli::DW_AT_inline, AttributeValue::Inline(gimli::DW_INL_inlined)),
                ],
            )
        });
        self.origins.insert(procedure, origin);
        let file = self.file(call);
        self.add(
            parent,
            gimli::DW_TAG_inlined_subroutine,
            &[
                (gimli::DW_AT_abstract_origin, AttributeValue::UnitRef(origin)),
                (gimli::DW_AT_call_file, AttributeValue::FileIndex(Some(file))),
                (gimli::DW_AT_call_line, AttributeValue::Udata(call.line.into())),
                (gimli::DW_AT_call_column, AttributeValue::Udata(call.column.into())),
            ],
        )
    }
}
