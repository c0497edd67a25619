//! Writes the object file: two main sections, which the linker is told to put at their fixed addresses.

use crate::Error;
use crate::data::Data;
use crate::dwarf::Section;
use crate::processor::{FUNCTION_ALIGNMENT, PROCESSOR};
use crate::text::Text;
use cranelift_object::object::elf::{FileHeader64, SectionHeader64};
use cranelift_object::object::write::{self, Object, Relocation, SectionId, Symbol, SymbolSection};
use cranelift_object::object::{
    BinaryFormat, Endianness, LittleEndian as LE, RelocationEncoding, RelocationFlags,
    RelocationKind, SectionKind, SymbolFlags, SymbolKind, SymbolScope, pod,
};
use gimli::write::{RelocationTarget, Sections};
use std::ops::Range;
use untag_abi::memory::DATA;
use untag_abi::value::WORD_BYTES;

pub(crate) const CODE_SECTION: &str = ".untag.code";
pub(crate) const DATA_SECTION: &str = ".untag.data";

pub(crate) fn write(
    text: Text,
    data: Data,
    image: u32,
    dwarf: Option<Sections<Section>>,
) -> Result<Vec<u8>, Error> {
    build(text, data, image, dwarf)
        .map_err(|error| Error(format!("cannot write the object: {error}")))
}

fn build(
    mut text: Text,
    data: Data,
    image: u32,
    dwarf: Option<Sections<Section>>,
) -> write::Result<Vec<u8>> {
    let mut object =
        Object::new(BinaryFormat::Elf, PROCESSOR.facts().architecture, Endianness::Little);
    let mut add_section = |name: &str, kind| object.add_section(Vec::new(), name.into(), kind);
    let code_section = add_section(CODE_SECTION, SectionKind::Text);
    let data_section = add_section(DATA_SECTION, SectionKind::Data);
    // Its presence says that the stack need not be executable.
    add_section(".note.GNU-stack", SectionKind::Other);

    if let Some((name, range)) = text.symbols.pop() {
        let main = function(&name, code_section, range);
        object.add_symbol(Symbol { scope: SymbolScope::Dynamic, ..main });
    }
    for (name, range) in text.symbols {
        object.add_symbol(function(&name, code_section, range));
    }

    // The only reference to the data that the linker sees, so that it keeps the section.
    let (symbol, addend) = (object.section_symbol(data_section), i64::from(image) - DATA as i64);
    let (offset, flags) = (text.image_at as u64, absolute(64));
    object.add_relocation(code_section, Relocation { offset, symbol, addend, flags })?;

    let mut imported = untag_ir::HashMap::default();
    for (offset, name) in &text.imports {
        let symbol = *imported.entry(name).or_insert_with(|| {
            let (section, scope) = (SymbolSection::Undefined, SymbolScope::Unknown);
            object.add_symbol(Symbol { section, scope, ..function(name, code_section, 0..0) })
        });
        let (r_type, addend) = PROCESSOR.relocation(&text.bytes[*offset..]);
        let (offset, flags) = (*offset as u64, RelocationFlags::Elf { r_type });
        object.add_relocation(code_section, Relocation { offset, symbol, addend, flags })?;
    }
    object.set_section_data(code_section, text.bytes, FUNCTION_ALIGNMENT as u64);
    object.set_section_data(data_section, data.bytes, WORD_BYTES as u64);
    if let Some(dwarf) = dwarf {
        add_dwarf(&mut object, dwarf)?;
    }
    object.write()
}

fn absolute(size: u8) -> RelocationFlags {
    RelocationFlags::Generic {
        kind: RelocationKind::Absolute,
        encoding: RelocationEncoding::Generic,
        size,
    }
}

fn add_dwarf(object: &mut Object, mut dwarf: Sections<Section>) -> write::Result<()> {
    let mut sections = untag_ir::HashMap::default();
    dwarf.for_each_mut(|id, section| {
        if !section.bytes.slice().is_empty() {
            let added = object.add_section(Vec::new(), id.name().into(), SectionKind::Debug);
            object.set_section_data(added, section.bytes.take(), 1);
            sections.insert(id, added);
        }
        write::Result::Ok(())
    })?;
    dwarf.for_each(|id, section| {
        for relocation in &section.relocations {
            let RelocationTarget::Section(target) = relocation.target else { continue };
            let (symbol, addend) = (object.section_symbol(sections[&target]), relocation.addend);
            let (offset, flags) = (relocation.offset as u64, absolute(relocation.size * 8));
            object.add_relocation(sections[&id], Relocation { offset, symbol, addend, flags })?;
        }
        Ok(())
    })
}

/// Gives the name `.text` to the program's code in a linked file, and another to the runtime's. `perf
/// annotate` finds instructions only in the segment of that section. `None` if either is absent.
pub(crate) fn make_code_the_text(file: &mut [u8]) -> Option<()> {
    const LIBRARIES: &[u8; CODE_SECTION.len()] = b".untag.libs";
    let (header, _) = pod::from_bytes::<FileHeader64<LE>>(file).ok()?;
    let (table, count) = (header.e_shoff.get(LE) as usize, header.e_shnum.get(LE).into());
    let (sections, _) =
        pod::slice_from_bytes::<SectionHeader64<LE>>(file.get(table..)?, count).ok()?;
    let names = sections.get(usize::from(header.e_shstrndx.get(LE)))?.sh_offset.get(LE) as usize;
    // The place of a section's header, which starts with the offset of its name, and that offset.
    let find = |name: &str| {
        let offsets = sections.iter().map(|section| section.sh_name.get(LE));
        let name = [name.as_bytes(), &[0]].concat();
        let is_it =
            |at: u32| file.get(names + at as usize..).is_some_and(|rest| rest.starts_with(&name));
        (table..)
            .step_by(size_of::<SectionHeader64<LE>>())
            .zip(offsets)
            .find(|found| is_it(found.1))
    };
    let (code, text) = (find(CODE_SECTION)?, find(".text")?);
    let mut put = |at: usize, bytes: &[u8]| file[at..][..bytes.len()].copy_from_slice(bytes);
    put(code.0, &text.1.to_le_bytes());
    put(text.0, &code.1.to_le_bytes());
    put(names + code.1 as usize, LIBRARIES);
    Some(())
}

fn function(name: &str, section: SectionId, range: Range<usize>) -> Symbol {
    Symbol {
        name: name.replace('\0', " ").into_bytes(),
        value: range.start as u64,
        size: range.len() as u64,
        kind: SymbolKind::Text,
        scope: SymbolScope::Compilation,
        weak: false,
        section: SymbolSection::Section(section),
        flags: SymbolFlags::None,
    }
}
