//! All of the backend that is specific to a processor: what to ask Cranelift for, the few routines
//! that are cheaper written as bytes than given a frame, and how to read and move an instruction.
//!
//! Every processor's part is always compiled. The build script picks one, and embeds its runtime.

mod aarch64;
mod x64;

use crate::code::Target;
use crate::{Error, Options};
use cranelift_codegen::binemit::{Addend, Reloc};
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_object::object::Architecture;
use untag_ir::ssa::{Clause, FuncId};

#[cfg(test)]
pub(crate) use {aarch64::Aarch64, x64::X64};

pub(crate) const PROCESSOR: &dyn Processor = match env!("UNTAG_PROCESSOR").as_bytes() {
    b"aarch64" => &aarch64::Aarch64,
    _ => &x64::X64,
};

/// What Cranelift's `tail` convention has on every processor.
pub(crate) const INTEGER_ARGUMENT_REGISTERS: usize = 6;
pub(crate) const FLOAT_ARGUMENT_REGISTERS: usize = 8;
/// A cache line, so that the speed of a function does not depend on the size of those before it.
pub(crate) const FUNCTION_ALIGNMENT: usize = 64;
/// The size of a reference: the part of an instruction that holds a distance.
pub(crate) const REFERENCE: usize = 4;

const FAIL_ARITY: Target = Target::Stub("untag_fail_arity");
const GATHER_REST: Target = Target::Stub("untag_gather_rest");
const START: Target = Target::Stub("untag_start");

pub(crate) struct Facts {
    pub triple: &'static str,
    /// Fixed, so that a program does not depend on the machine that built it. The runtime tests for them.
    pub instruction_sets: &'static [&'static str],
    pub architecture: Architecture,
    /// The largest that Linux uses.
    pub page_bytes: usize,
    /// Traps if it is executed.
    pub padding: u8,
    /// What Cranelift asks for at a direct call or jump.
    pub call: (Reloc, Addend),
}

pub(crate) trait Processor {
    fn facts(&self) -> Facts;

    /// The C `main`, which passes the address of the image to the runtime, and the place for that
    /// address's 64 bits.
    fn main(&self) -> (Assembly, usize);

    /// The entry of a shape with one clause and no rest. The clause's function must follow it.
    fn falling_entry(&self, required: u32) -> Assembly;

    /// Goes to `target` with the clause's arguments in place, if it takes them, and else on.
    fn try_clause(&self, code: &mut Assembly, clause: Clause, target: Target);

    fn jump(&self, code: &mut Assembly, target: Target);

    /// Makes the reference at `at`, in an instruction that ends at `end`, lead to `to`. `None` if
    /// that is too far.
    fn refer(&self, code: &mut [u8], at: usize, end: usize, to: usize) -> Option<()>;

    /// The type and the addend of the ELF relocation that does the same for a call or a jump.
    fn relocation(&self, reference: &[u8]) -> (u32, i64);

    /// Puts in the names of callees where Cranelift's listing leaves them out. `references` has the
    /// bytes from each one on, and the name of its target.
    fn complete_listing(&self, listing: String, _references: &[(&[u8], String)]) -> String {
        listing
    }

    /// Gives the instruction at an offset, or `None` if there is none.
    fn decoder<'a>(&self, code: &'a [u8]) -> Box<dyn FnMut(usize) -> Option<Instruction> + 'a>;

    /// Writes a jump that is taken when `near` is, and ends in a reference that reaches any distance.
    fn far_jump(&self, code: &mut Vec<u8>, near: &[u8]);

    /// Adds to the word at `total`, and changes no flag, and no register that is in use. The word at
    /// `scratch` is a little above it.
    fn add_to(&self, code: &mut Vec<u8>, total: u32, scratch: u32, amount: u32);
}

/// Offsets are from the start of the code.
pub(crate) struct Instruction {
    pub end: usize,
    pub flow: Flow,
    /// Where a direct call or jump goes.
    pub target: Option<usize>,
    /// The place of a reference to a constant or a jump table, and where that is.
    pub data: Option<(usize, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flow {
    Next,
    Call,
    Branch,
    Jump,
    /// A return or a trap.
    Stop,
}

/// Machine code that Cranelift does not see.
#[derive(Default)]
pub(crate) struct Assembly {
    pub bytes: Vec<u8>,
    /// As in [`Code`](crate::code::Code).
    pub references: Vec<(usize, Target)>,
}

impl Assembly {
    /// The entry of any shape: it goes to the first clause that takes the arguments.
    pub fn entry(clauses: impl Iterator<Item = (Clause, Option<FuncId>)>) -> Assembly {
        let mut entry = Assembly::default();
        for (clause, function) in clauses {
            let target = function.map_or(Target::Stub("untag_violation"), Target::Function);
            PROCESSOR.try_clause(&mut entry, clause, target);
        }
        PROCESSOR.jump(&mut entry, FAIL_ARITY);
        entry
    }

    /// The last bytes are a reference to `target`.
    fn refer_to(&mut self, target: Target) {
        self.references.push((self.bytes.len() - REFERENCE, target));
    }
}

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
    let facts = PROCESSOR.facts();
    let mut isa = isa::lookup_by_name(facts.triple)?;
    facts.instruction_sets.iter().try_for_each(|name| isa.enable(name))?;
    Ok(isa.finish(settings::Flags::new(flags))?)
}
