//! AArch64. A reference is a whole instruction, and its distance is from its start.
//!
//! Only `b` and `bl` reach all of the code, so every reference to other code is one of those.

use super::{Assembly, FAIL_ARITY, Facts, Flow, GATHER_REST, Instruction, Processor, START};
use crate::code::Target;
use cranelift_codegen::binemit::Reloc;
use cranelift_object::object::{Architecture, elf};
use untag_abi::memory;
use untag_ir::ssa::Clause;

const BYTES: usize = 4;

// Opcodes, with every operand zero.
const B: u32 = 0x1400_0000;
const BL: u32 = 0x9400_0000;
const B_COND: u32 = 0x5400_0000;
const CBZ: u32 = 0x3400_0000;
const TBZ: u32 = 0x3600_0000;
const BR: u32 = 0xd61f_0000;
const BLR: u32 = 0xd63f_0000;
const RET: u32 = 0xd65f_0000;
const BRK: u32 = 0xd420_0000;
const ADR: u32 = 0x1000_0000;
const ADRP: u32 = 0x9000_0000;
const LDR_LITERAL: u32 = 0x1800_0000;
const WIDE: u32 = 0x4000_0000;
const LDR: u32 = 0xf940_0000;
const STR: u32 = 0xf900_0000;
const ADD: u32 = 0x9100_0000;
const MOV: u32 = 0xaa00_03e0;
const MOVZ: u32 = 0x5280_0000;
const MOVK_HIGH: u32 = 0x72a0_0000;
const CMP: u32 = 0x6b00_001f;
const CMP_IMMEDIATE: u32 = 0x7100_001f;

const EQUAL: u32 = 0;
const NOT_EQUAL: u32 = 1;
const BELOW: u32 = 3;
const MAX_IMMEDIATE: u32 = 0xfff;

/// The register of the count in a call through a closure. The arguments follow it.
const COUNT: u32 = 3;

pub(crate) struct Aarch64;

/// An instruction that holds a distance.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Relative {
    /// `b` or `bl`.
    Far,
    OnFlags,
    OnZero,
    OnBit,
    Address,
    Literal,
}

impl Relative {
    fn of(word: u32) -> Option<Relative> {
        let forms = [
            (0x7c00_0000, B, Relative::Far),
            (0xff00_0010, B_COND, Relative::OnFlags),
            (0x7e00_0000, CBZ, Relative::OnZero),
            (0x7e00_0000, TBZ, Relative::OnBit),
            (0xff00_0000, ADR, Relative::Address),
            (0x3b00_0000, LDR_LITERAL, Relative::Literal),
        ];
        forms.into_iter().find(|&(mask, opcode, _)| word & mask == opcode).map(|form| form.2)
    }

    /// The lowest bit and the width of the distance, which counts instructions.
    fn field(self) -> (u32, u32) {
        match self {
            Relative::Far => (0, 26),
            Relative::OnBit => (5, 14),
            _ => (5, 19),
        }
    }

    fn distance(self, word: u32) -> isize {
        let (low, width) = self.field();
        ((word << (32 - low - width)) as i32 >> (32 - width)) as isize * BYTES as isize
    }

    /// Drops the bits of `distance` that do not fit.
    fn with_distance(self, word: u32, distance: isize) -> u32 {
        let (low, width) = self.field();
        let mask = ((1 << width) - 1) << low;
        word & !mask | ((distance / BYTES as isize) as u32) << low & mask
    }
}

fn word_at(code: &[u8], at: usize) -> Option<u32> {
    code.get(at..)?.first_chunk().copied().map(u32::from_le_bytes)
}

fn put(code: &mut Vec<u8>, words: &[u32]) {
    code.extend(words.iter().flat_map(|word| word.to_le_bytes()));
}

/// For an instruction with a 19-bit distance, so many instructions on.
const fn ahead(instructions: u32) -> u32 {
    instructions << 5
}

fn set(code: &mut Vec<u8>, register: u32, value: u32) {
    put(code, &[MOVZ | (value & 0xffff) << 5 | register]);
    if value > 0xffff {
        put(code, &[MOVK_HIGH | (value >> 16) << 5 | register]);
    }
}

fn access(opcode: u32, register: u32, base: u32, offset: u32) -> u32 {
    opcode | (offset / 8) << 10 | base << 5 | register
}

fn compare_count(code: &mut Vec<u8>, count: u32) {
    if count <= MAX_IMMEDIATE {
        put(code, &[CMP_IMMEDIATE | count << 10 | COUNT << 5]);
    } else {
        set(code, 9, count);
        put(code, &[CMP | 9 << 16 | COUNT << 5]);
    }
}

/// Moves each argument to the register before it, over the count.
fn drop_count(code: &mut Vec<u8>, arguments: u32) {
    for register in COUNT..COUNT + arguments.min(4) {
        put(code, &[MOV | (register + 1) << 16 | register]);
    }
    if arguments > 4 {
        set(code, 7, memory::argument(5) as u32);
        put(code, &[access(LDR, 7, 7, 0)]);
    }
}

impl Processor for Aarch64 {
    fn facts(&self) -> Facts {
        Facts {
            triple: "aarch64-unknown-linux-gnu",
            instruction_sets: &[],
            architecture: Architecture::Aarch64,
            page_bytes: 64 << 10,
            padding: 0,
            call: (Reloc::Arm64Call, 0),
        }
    }

    fn main(&self) -> (Assembly, usize) {
        let mut main = Assembly::default();
        put(&mut main.bytes, &[LDR_LITERAL | WIDE | ahead(2)]);
        self.jump(&mut main, START);
        put(&mut main.bytes, &[0, 0]);
        (main, 2 * BYTES)
    }

    fn falling_entry(&self, required: u32) -> Assembly {
        let mut entry = Assembly::default();
        compare_count(&mut entry.bytes, required);
        put(&mut entry.bytes, &[B_COND | ahead(2) | EQUAL]);
        self.jump(&mut entry, FAIL_ARITY);
        drop_count(&mut entry.bytes, required);
        entry
    }

    fn try_clause(&self, code: &mut Assembly, clause: Clause, target: Target) {
        compare_count(&mut code.bytes, clause.required);
        let start = code.bytes.len();
        put(&mut code.bytes, &[0]);
        match target {
            Target::Function(_) if clause.has_rest => {
                set(&mut code.bytes, 10, clause.required);
                // The jump below stands for the function.
                put(&mut code.bytes, &[ADR | ahead(2) | 9]);
                self.jump(code, GATHER_REST);
            }
            _ => drop_count(&mut code.bytes, clause.required),
        }
        self.jump(code, target);
        let length = ((code.bytes.len() - start) / BYTES) as u32;
        let skip = B_COND | ahead(length) | if clause.has_rest { BELOW } else { NOT_EQUAL };
        code.bytes[start..start + BYTES].copy_from_slice(&skip.to_le_bytes());
    }

    fn jump(&self, code: &mut Assembly, target: Target) {
        put(&mut code.bytes, &[B]);
        code.refer_to(target);
    }

    fn refer(&self, code: &mut [u8], at: usize, _: usize, to: usize) -> Option<()> {
        let (word, distance) = (word_at(code, at)?, to as isize - at as isize);
        let form = Relative::of(word)?;
        let word = form.with_distance(word, distance);
        code[at..at + BYTES].copy_from_slice(&word.to_le_bytes());
        (form.distance(word) == distance).then_some(())
    }

    fn relocation(&self, reference: &[u8]) -> (u32, i64) {
        let is_call = word_at(reference, 0) == Some(BL);
        (if is_call { elf::R_AARCH64_CALL26 } else { elf::R_AARCH64_JUMP26 }, 0)
    }

    fn complete_listing(&self, listing: String, references: &[(&[u8], String)]) -> String {
        let mut callees = references.iter().filter(|reference| word_at(reference.0, 0) == Some(BL));
        let name = |line: &str| match line.strip_suffix(" bl 0") {
            Some(indent) if let Some((_, name)) = callees.next() => format!("{indent} bl {name}\n"),
            _ => format!("{line}\n"),
        };
        listing.lines().map(name).collect()
    }

    fn decoder<'a>(&self, code: &'a [u8]) -> Box<dyn FnMut(usize) -> Option<Instruction> + 'a> {
        Box::new(move |start| {
            // Cranelift takes the address of a page only for symbols, which this code has none of.
            let word = word_at(code, start).filter(|word| word & 0x9f00_0000 != ADRP)?;
            let form = Relative::of(word);
            let to = form.map(|form| start.wrapping_add_signed(form.distance(word)));
            let flow = match (form, word & 0xffff_fc1f) {
                (Some(Relative::Far), _) if word & BL == BL => Flow::Call,
                (Some(Relative::Far), _) | (None, BR) => Flow::Jump,
                (Some(Relative::Address | Relative::Literal), _) => Flow::Next,
                (Some(_), _) => Flow::Branch,
                (None, BLR) => Flow::Call,
                (None, RET) => Flow::Stop,
                // `udf` or `brk`.
                _ if word >> 16 == 0 || word & 0xffe0_001f == BRK => Flow::Stop,
                _ => Flow::Next,
            };
            let (target, data) =
                if flow == Flow::Next { (None, to.map(|to| (start, to))) } else { (to, None) };
            Some(Instruction { end: start + BYTES, flow, target, data })
        })
    }

    /// The opposite condition skips a `b`.
    fn far_jump(&self, code: &mut Vec<u8>, near: &[u8]) {
        let word = word_at(near, 0).unwrap_or(B);
        if let Some(form) = Relative::of(word).filter(|&form| form != Relative::Far) {
            let opposite = word ^ if form == Relative::OnFlags { 1 } else { 1 << 24 };
            put(code, &[form.with_distance(opposite, 2 * BYTES as isize)]);
        }
        put(code, &[B]);
    }

    /// Cranelift never uses `x18`.
    fn add_to(&self, code: &mut Vec<u8>, total: u32, scratch: u32, amount: u32) {
        set(code, 18, total);
        put(code, &[access(STR, 0, 18, scratch - total), access(LDR, 0, 18, 0)]);
        for done in (0..amount).step_by(MAX_IMMEDIATE as usize) {
            put(code, &[ADD | (amount - done).min(MAX_IMMEDIATE) << 10]);
        }
        put(code, &[access(STR, 0, 18, 0), access(LDR, 0, 18, scratch - total)]);
    }
}
