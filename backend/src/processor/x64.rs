//! x86-64. A reference is a 32-bit distance from the end of its instruction.

use super::{
    Assembly, FAIL_ARITY, Facts, Flow, GATHER_REST, Instruction, Processor, REFERENCE, START,
};
use crate::code::Target;
use cranelift_codegen::binemit::Reloc;
use cranelift_object::object::{Architecture, elf};
use iced_x86::{Decoder, DecoderOptions, Mnemonic, OpKind};
use untag_abi::memory;
use untag_ir::ssa::Clause;

const INT3: u8 = 0xcc;
const JUMP: u8 = 0xe9;
const SHORT_JUMP: u8 = 0xeb;
const JUMP_IF_NOT_EQUAL: &[u8] = &[0x0f, 0x85];
const SKIP_IF_NOT_EQUAL: u8 = 0x75;
const SKIP_IF_BELOW: u8 = 0x72;

pub(crate) struct X64;

fn with_immediate(code: &mut Vec<u8>, opcode: &[u8], immediate: u32) {
    code.extend(opcode.iter().copied().chain(immediate.to_le_bytes()));
}

fn with_reference(code: &mut Assembly, opcode: &[u8], target: Target) {
    with_immediate(&mut code.bytes, opcode, 0);
    code.refer_to(target);
}

/// `cmp esi, count`.
fn compare_count(code: &mut Vec<u8>, count: u32) {
    match i8::try_from(count) {
        Ok(count) => code.extend([0x83, 0xfe, count as u8]),
        Err(_) => with_immediate(code, &[0x81, 0xfe], count),
    }
}

/// Moves each argument to the register before it, over the count.
fn drop_count(code: &mut Vec<u8>, arguments: u32) {
    // mov rsi, rdx; mov rdx, rcx; mov rcx, r8; mov r8, r9
    const MOVES: [[u8; 3]; 4] =
        [[0x48, 0x89, 0xd6], [0x48, 0x89, 0xca], [0x4c, 0x89, 0xc1], [0x4d, 0x89, 0xc8]];
    code.extend(MOVES.iter().take(arguments as usize).flatten());
    if arguments as usize > MOVES.len() {
        with_immediate(code, &[0x4c, 0x8b, 0x0c, 0x25], memory::argument(5) as u32); // mov r9
    }
}

impl Processor for X64 {
    fn facts(&self) -> Facts {
        Facts {
            triple: "x86_64-unknown-linux-gnu",
            instruction_sets: &["x86-64-v2"],
            architecture: Architecture::X86_64,
            page_bytes: 4 << 10,
            padding: INT3,
            call: (Reloc::X86CallPCRel4, -(REFERENCE as i64)),
        }
    }

    fn main(&self) -> (Assembly, usize) {
        let mut main = Assembly::default();
        main.bytes.extend([0x48, 0xbf].into_iter().chain(0u64.to_le_bytes())); // mov rdi
        self.jump(&mut main, START);
        (main, 2)
    }

    fn falling_entry(&self, required: u32) -> Assembly {
        let mut entry = Assembly::default();
        compare_count(&mut entry.bytes, required);
        with_reference(&mut entry, JUMP_IF_NOT_EQUAL, FAIL_ARITY);
        drop_count(&mut entry.bytes, required);
        entry
    }

    fn try_clause(&self, code: &mut Assembly, clause: Clause, target: Target) {
        compare_count(&mut code.bytes, clause.required);
        code.bytes.extend([if clause.has_rest { SKIP_IF_BELOW } else { SKIP_IF_NOT_EQUAL }, 0]);
        let start = code.bytes.len();
        match target {
            Target::Function(_) if clause.has_rest => {
                with_immediate(&mut code.bytes, &[0x41, 0xba], clause.required); // mov r10d
                with_reference(code, &[0x48, 0x8d, 0x05], target); // lea rax
                self.jump(code, GATHER_REST);
            }
            _ => {
                drop_count(&mut code.bytes, clause.required);
                self.jump(code, target);
            }
        }
        code.bytes[start - 1] = (code.bytes.len() - start) as u8;
    }

    fn jump(&self, code: &mut Assembly, target: Target) {
        with_reference(code, &[JUMP], target);
    }

    fn refer(&self, code: &mut [u8], at: usize, end: usize, to: usize) -> Option<()> {
        let distance = i32::try_from(to as i64 - end as i64).ok()?;
        code[at..at + REFERENCE].copy_from_slice(&distance.to_le_bytes());
        Some(())
    }

    fn relocation(&self, _: &[u8]) -> (u32, i64) {
        (elf::R_X86_64_PLT32, -(REFERENCE as i64))
    }

    fn decoder<'a>(&self, code: &'a [u8]) -> Box<dyn FnMut(usize) -> Option<Instruction> + 'a> {
        let mut decoder = Decoder::new(64, code, DecoderOptions::NONE);
        Box::new(move |start| {
            decoder.set_position(start).ok()?;
            decoder.set_ip(start as u64);
            let inst = Some(decoder.decode()).filter(|inst| !inst.is_invalid())?;
            let is_direct = inst.op0_kind() == OpKind::NearBranch64;
            let flow = match inst.mnemonic() {
                Mnemonic::Call => Flow::Call,
                Mnemonic::Jmp => Flow::Jump,
                Mnemonic::Ret | Mnemonic::Ud2 => Flow::Stop,
                _ if is_direct => Flow::Branch,
                _ => Flow::Next,
            };
            let data = inst.is_ip_rel_memory_operand().then(|| {
                let at = start + decoder.get_constant_offsets(&inst).displacement_offset();
                (at, inst.ip_rel_memory_address() as usize)
            });
            let target = is_direct.then(|| inst.near_branch64() as usize);
            Some(Instruction { end: start + inst.len(), flow, target, data })
        })
    }

    fn far_jump(&self, code: &mut Vec<u8>, near: &[u8]) {
        match *near {
            [SHORT_JUMP, _] => with_immediate(code, &[JUMP], 0),
            [opcode, _] => with_immediate(code, &[0x0f, 0x80 | opcode & 0xf], 0),
            _ => code.extend(near),
        }
    }

    /// By way of `lea`, since the flags may be live.
    fn add_to(&self, code: &mut Vec<u8>, total: u32, scratch: u32, amount: u32) {
        const LOAD_RAX: &[u8] = &[0x48, 0x8b, 0x04, 0x25];
        const STORE_RAX: &[u8] = &[0x48, 0x89, 0x04, 0x25];
        const ADVANCE_RAX: &[u8] = &[0x48, 0x8d, 0x80];
        for (opcode, operand) in [
            (STORE_RAX, scratch),
            (LOAD_RAX, total),
            (ADVANCE_RAX, amount),
            (STORE_RAX, total),
            (LOAD_RAX, scratch),
        ] {
            with_immediate(code, opcode, operand);
        }
    }
}
