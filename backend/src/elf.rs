//! Writes the object file: two sections, which the linker is told to put at their fixed addresses.

use crate::Error;
use crate::data::Data;
use crate::text::Text;
use crate::x64;
use cranelift_object::object::write::{Object, Relocation, SectionId, Symbol, SymbolSection};
use cranelift_object::object::{
    Architecture, BinaryFormat, Endianness, RelocationFlags, SectionKind, SymbolFlags, SymbolKind,
    SymbolScope, elf,
};
use std::ops::Range;
use untag_abi::memory::DATA;
use untag_abi::value::WORD_BYTES;

pub(crate) const CODE_SECTION: &str = ".untag.code";
pub(crate) const DATA_SECTION: &str = ".untag.data";

pub(crate) fn write(text: Text, data: Data, image: u32) -> Result<Vec<u8>, Error> {
    build(text, data, image).map_err(|error| Error(format!("cannot write the object: {error}")))
}

fn build(
    mut text: Text,
    data: Data,
    image: u32,
) -> cranelift_object::object::write::Result<Vec<u8>> {
    let mut object = Object::new(BinaryFormat::Elf, Architecture::X86_64, Endianness::Little);
    let mut add_section = |name: &str, kind| object.add_section(Vec::new(), name.into(), kind);
    let code_section = add_section(CODE_SECTION, SectionKind::Text);
    let data_section = add_section(DATA_SECTION, SectionKind::Data);
    // Its presence says that the stack need not be executable.
    add_section(".note.GNU-stack", SectionKind::Other);

    let start = text.bytes.len();
    text.bytes.extend(x64::MAIN);
    let main_symbol = function("main", code_section, start..text.bytes.len());
    object.add_symbol(Symbol { scope: SymbolScope::Dynamic, ..main_symbol });
    text.imports.push((start + x64::MAIN_START_AT, "untag_start".to_owned()));
    for (name, range) in text.symbols {
        object.add_symbol(function(&name, code_section, range));
    }
    object.set_section_data(code_section, text.bytes, x64::FUNCTION_ALIGNMENT as u64);
    object.set_section_data(data_section, data.bytes, WORD_BYTES as u64);

    // The only reference to the data that the linker sees, so that it keeps the section.
    let (symbol, addend) = (object.section_symbol(data_section), i64::from(image) - DATA as i64);
    let offset = (start + x64::MAIN_IMAGE_AT) as u64;
    let flags = RelocationFlags::Elf { r_type: elf::R_X86_64_32 };
    object.add_relocation(code_section, Relocation { offset, symbol, addend, flags })?;

    let mut imported = untag_ir::HashMap::default();
    for (offset, name) in &text.imports {
        let symbol = *imported.entry(name).or_insert_with(|| {
            let (section, scope) = (SymbolSection::Undefined, SymbolScope::Unknown);
            object.add_symbol(Symbol { section, scope, ..function(name, code_section, 0..0) })
        });
        let (offset, flags) =
            (*offset as u64, RelocationFlags::Elf { r_type: elf::R_X86_64_PLT32 });
        object.add_relocation(code_section, Relocation { offset, symbol, addend: -4, flags })?;
    }
    object.write()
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
