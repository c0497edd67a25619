use crate::{accepted, core, messages, read, user_core};

const SOURCE: &str = "; é\n(define s \"naïve €\nline\")\n'(#\\é é)\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_program() {
    let marked = format!("\u{feff}{SOURCE}");
    let variants = [
        marked.clone().into_bytes(),
        SOURCE.replace('\n', "\r\n").into_bytes(),
        SOURCE.replace('\n', "\r").into_bytes(),
        SOURCE.replace("\n(", "\n\x0c\n(").into_bytes(),
        format!("{SOURCE}\x1a").into_bytes(),
        format!("#!/usr/bin/env untag\n{SOURCE}").into_bytes(),
        format!("\u{feff}#! /bin/guile -s\r\n!#\r\n{marked}").into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(SOURCE, u16::to_le_bytes),
        utf16(SOURCE, u16::to_be_bytes),
        marked.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect(),
    ];
    for (index, bytes) in variants.iter().enumerate() {
        let output = read(bytes);
        assert_eq!(messages(&output), [""; 0], "variant {index}");
        assert_eq!(user_core(accepted(output)), core(SOURCE), "variant {index}");
    }
}

#[test]
fn windows_1252_is_read_with_a_warning() {
    let output = read(b"\"na\xefve \x80\"");
    let warning = "Warning: the file is not valid UTF-8, so it is read as Windows-1252 @ ï";
    assert_eq!(messages(&output), [warning]);
    assert_eq!(user_core(accepted(output)), core("\"naïve €\""));
}

#[test]
fn a_stray_byte_spoils_nothing_else() {
    assert_eq!(core(["\"λ\" ; ".as_bytes(), b"\xa9"].concat()), core("\"λ\""));
}

#[test]
fn damage_in_a_marked_encoding_is_an_error() {
    let error = "Error: the file is not valid UTF-16 @ \u{fffd}";
    assert_eq!(messages(&read(b"\xff\xfe1\0\0\xd8")), [error]);
    assert_eq!(messages(&read(b"\xff\xfe1\x002")), [error]);
}
