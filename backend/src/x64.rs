//! All of the backend that is specific to x86-64: Cranelift's settings, and the few routines that
//! are cheaper written as bytes than given a frame.

use crate::code::Target;
use crate::{Error, Options};
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use untag_abi::memory;
use untag_ir::ssa::{Clause, FuncId};

pub(crate) const INTEGER_ARGUMENT_REGISTERS: usize = 6;
pub(crate) const FLOAT_ARGUMENT_REGISTERS: usize = 8;
/// A cache line, so that the speed of a function does not depend on the size of those before it.
pub(crate) const FUNCTION_ALIGNMENT: usize = 64;
/// `int3`.
pub(crate) const PADDING: u8 = 0xcc;

/// The C `main`: `mov edi, image` and `jmp untag_start`, and the places of their operands.
pub(crate) const MAIN: [u8; 10] = [0xbf, 0, 0, 0, 0, 0xe9, 0, 0, 0, 0];
pub(crate) const MAIN_IMAGE_AT: usize = 1;
pub(crate) const MAIN_START_AT: usize = 6;

pub(crate) struct Isas {
    pub optimising: OwnedTargetIsa,
    pub quick: OwnedTargetIsa,
}

impl Isas {
    pub fn new(options: &Options) -> Result<Isas, Error> {
        let isa = |level| isa(level, options).map_err(|error| Error(error.to_string()));
        Ok(Isas { optimising: isa("speed")?, quick: isa("none")? })
    }
}

fn isa(level: &str, options: &Options) -> Result<OwnedTargetIsa, Box<dyn std::error::Error>> {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", level),
        ("enable_verifier", if options.paranoid { "true" } else { "false" }),
        ("machine_code_cfg_info", if options.metering { "true" } else { "false" }),
        ("preserve_frame_pointers", "true"),
        ("enable_pinned_reg", "true"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value)?;
    }
    // A fixed level, so that a program does not depend on the machine that built it.
    let mut isa = isa::lookup_by_name("x86_64-unknown-linux-gnu")?;
    isa.enable("x86-64-v2")?;
    Ok(isa.finish(settings::Flags::new(flags))?)
}

/// Machine code that Cranelift does not see.
#[derive(Default)]
pub(crate) struct Assembly {
    pub bytes: Vec<u8>,
    /// As in [`Code`](crate::code::Code).
    pub references: Vec<(usize, Target)>,
}

const JUMP: &[u8] = &[0xe9];
const JUMP_IF_NOT_EQUAL: &[u8] = &[0x0f, 0x85];
const SKIP_IF_NOT_EQUAL: u8 = 0x75;
const SKIP_IF_BELOW: u8 = 0x72;
const FAIL_ARITY: Target = Target::Stub("untag_fail_arity");

impl Assembly {
    /// The entry of a shape with one clause and no rest. The clause's function must follow it.
    pub fn falling_entry(required: u32) -> Assembly {
        let mut entry = Assembly::default();
        entry.compare_count(required);
        entry.with_reference(JUMP_IF_NOT_EQUAL, FAIL_ARITY);
        entry.drop_count(required);
        entry
    }

    /// The entry of any shape: it goes to the first clause that takes the arguments.
    pub fn entry(clauses: impl Iterator<Item = (Clause, Option<FuncId>)>) -> Assembly {
        let mut entry = Assembly::default();
        for (clause, function) in clauses {
            entry.compare_count(clause.required);
            entry
                .bytes
                .extend([if clause.has_rest { SKIP_IF_BELOW } else { SKIP_IF_NOT_EQUAL }, 0]);
            let start = entry.bytes.len();
            match function.map(Target::Function) {
                None => entry.with_reference(JUMP, Target::Stub("untag_violation")),
                Some(function) if clause.has_rest => {
                    entry.with_immediate(&[0x41, 0xba], clause.required); // mov r10d
                    entry.with_reference(&[0x48, 0x8d, 0x05], function); // lea rax
                    entry.with_reference(JUMP, Target::Stub("untag_gather_rest"));
                }
                Some(function) => {
                    entry.drop_count(clause.required);
                    entry.with_reference(JUMP, function);
                }
            }
            entry.bytes[start - 1] = (entry.bytes.len() - start) as u8;
        }
        entry.with_reference(JUMP, FAIL_ARITY);
        entry
    }

    /// `cmp esi, count`.
    fn compare_count(&mut self, count: u32) {
        match i8::try_from(count) {
            Ok(count) => self.bytes.extend([0x83, 0xfe, count as u8]),
            Err(_) => self.with_immediate(&[0x81, 0xfe], count),
        }
    }

    /// Moves each argument to the register before it, over the count.
    fn drop_count(&mut self, arguments: u32) {
        // mov rsi, rdx; mov rdx, rcx; mov rcx, r8; mov r8, r9
        const MOVES: [[u8; 3]; 4] =
            [[0x48, 0x89, 0xd6], [0x48, 0x89, 0xca], [0x4c, 0x89, 0xc1], [0x4d, 0x89, 0xc8]];
        self.bytes.extend(MOVES.iter().take(arguments as usize).flatten());
        if arguments as usize > MOVES.len() {
            self.with_immediate(&[0x4c, 0x8b, 0x0c, 0x25], memory::argument(5) as u32); // mov r9
        }
    }

    pub fn with_immediate(&mut self, opcode: &[u8], immediate: u32) {
        self.bytes.extend(opcode.iter().copied().chain(immediate.to_le_bytes()));
    }

    fn with_reference(&mut self, opcode: &[u8], target: Target) {
        self.references.push((self.bytes.len() + opcode.len(), target));
        self.with_immediate(opcode, 0);
    }
}
