//! Makes finished machine code count the instructions that it executes.
//!
//! The code is decoded and cut into runs that are entered only at their start and left only at their
//! end. Each run is copied behind a few instructions that add its length to a total. Those change no
//! register, flag or frame, and Cranelift never sees them, so the total is exactly what the plain
//! program executes. A call ends a run, since it may return twice or never.

use crate::Error;
use crate::code::{Code, Target};
use crate::unit::Unit;
use crate::x64::{Assembly, FUNCTION_ALIGNMENT, PADDING};
use iced_x86::{Decoder, DecoderOptions, Mnemonic, OpKind};
use std::collections::{BTreeMap, BTreeSet};
use untag_abi::image::Meter;
use untag_ir::HashMap;

/// The size of a relative operand, and of an entry of a jump table.
const DISTANCE: usize = 4;

struct Metered {
    code: Assembly,
    /// Where each run of the plain code is now, and each table and constant.
    offsets: HashMap<usize, usize>,
}

/// One decoded instruction.
struct Step {
    end: usize,
    operand: Operand,
    goes_on: bool,
    ends_run: bool,
    enters_runtime: bool,
}

/// What depends on the place of an instruction. Offsets are from the start of the plain code.
enum Operand {
    None,
    /// The place of a distance to other code.
    External(usize, Target),
    /// The low bits of a conditional jump's opcode, and the target.
    Jump(Option<u8>, usize),
    /// The place of a distance to a constant or a jump table, and where that is.
    Data(usize, usize),
    /// An indirect jump, with the targets in the table that follows it.
    Table(Vec<usize>),
}

/// Changes nothing unless the program is metered.
pub(crate) fn function(unit: &Unit, mut code: Code) -> Result<Code, Error> {
    if !unit.options.metering {
        return Ok(code);
    }
    let plain = Assembly { bytes: code.bytes, references: code.references };
    let Metered { code: Assembly { bytes, references }, offsets } =
        meter(&plain, &code.blocks, unit.statics.meter)
            .ok_or_else(|| Error(format!("cannot meter `{}`", code.target.name(unit))))?;
    // A call that nothing leads to has been left out.
    code.calls.retain_mut(|call| {
        let moved = offsets.get(&(call.return_offset as usize));
        moved.map(|&moved| call.return_offset = moved as u32).is_some()
    });
    Ok(Code { bytes, references, ..code })
}

/// As [`function`], for the entry of a closure.
pub(crate) fn entry(unit: &Unit, entry: Assembly) -> Result<Assembly, Error> {
    if !unit.options.metering {
        return Ok(entry);
    }
    let metered = meter(&entry, &[], unit.statics.meter).map(|metered| metered.code);
    metered.ok_or_else(|| Error("cannot meter the entry of a closure".to_owned()))
}

/// `blocks` are the sorted starts of Cranelift's blocks, and `meter` is the address of the [`Meter`].
/// `None` if the code cannot be decoded.
fn meter(plain: &Assembly, blocks: &[u32], meter: u64) -> Option<Metered> {
    let (steps, starts) = decode(plain, blocks)?;
    let steps: Vec<(usize, Step)> = steps.into_iter().collect();
    let mut writer = Writer { meter, ..Writer::default() };
    for run in steps.chunk_by(|last, next| !last.1.ends_run && !starts.contains(&next.0)) {
        writer.offsets.insert(run[0].0, writer.code.bytes.len());
        let runtime_calls = run.iter().filter(|(_, step)| step.enters_runtime).count();
        writer.add_to(std::mem::offset_of!(Meter, instructions), run.len());
        writer.add_to(std::mem::offset_of!(Meter, runtime_calls), runtime_calls);
        run.iter().for_each(|(start, step)| writer.copy(&plain.bytes, *start, step));
    }
    writer.finish(&plain.bytes)
}

/// Follows control from the entry, which keeps tables and constants from being read as code. Also
/// gives the targets of jumps.
fn decode(plain: &Assembly, blocks: &[u32]) -> Option<(BTreeMap<usize, Step>, BTreeSet<usize>)> {
    let references: HashMap<usize, Target> = plain.references.iter().copied().collect();
    let mut decoder = Decoder::new(64, &plain.bytes, DecoderOptions::NONE);
    let (mut steps, mut starts, mut work) = (BTreeMap::new(), BTreeSet::new(), vec![0]);
    while let Some(start) = work.pop() {
        // The entry of a closure runs off its end, into its function.
        if start == plain.bytes.len() || steps.contains_key(&start) {
            continue;
        }
        decoder.set_position(start).ok()?;
        decoder.set_ip(start as u64);
        let inst = Some(decoder.decode()).filter(|inst| !inst.is_invalid())?;
        let (end, mnemonic) = (start + inst.len(), inst.mnemonic());
        let is_direct = inst.op0_kind() == OpKind::NearBranch64;
        let is_transfer = matches!(mnemonic, Mnemonic::Call | Mnemonic::Jmp);
        let last_word = end.saturating_sub(DISTANCE).max(start);
        let operand = if let Some(&target) = references.get(&last_word) {
            Operand::External(last_word, target)
        } else if is_direct {
            let opcode =
                plain.bytes[end - 1 - decoder.get_constant_offsets(&inst).immediate_size()];
            let condition = (mnemonic != Mnemonic::Jmp).then_some(opcode & 0xf);
            Operand::Jump(condition, inst.near_branch64() as usize)
        } else if inst.is_ip_rel_memory_operand() {
            let at = start + decoder.get_constant_offsets(&inst).displacement_offset();
            Operand::Data(at, inst.ip_rel_memory_address() as usize)
        } else if mnemonic == Mnemonic::Jmp && has_table_at(end, &steps) {
            Operand::Table(table_at(end, &plain.bytes, blocks))
        } else {
            Operand::None
        };
        let targets = match &operand {
            Operand::Jump(..) if mnemonic == Mnemonic::Call => return None,
            Operand::Jump(_, target) => std::slice::from_ref(target),
            Operand::Table(targets) => targets,
            _ => &[],
        };
        starts.extend(targets);
        work.extend(targets);
        let goes_on = !matches!(mnemonic, Mnemonic::Jmp | Mnemonic::Ret | Mnemonic::Ud2);
        work.extend(goes_on.then_some(end));
        let enters_runtime = is_transfer
            && matches!(
                operand,
                Operand::External(_, Target::Routine(_) | Target::Stub(_) | Target::Foreign(_))
            );
        let ends_run = is_direct || is_transfer || !goes_on;
        steps.insert(start, Step { end, operand, goes_on, ends_run, enters_runtime });
    }
    Some((steps, starts))
}

/// Cranelift takes the address of a table three instructions before the jump that the table follows.
fn has_table_at(offset: usize, steps: &BTreeMap<usize, Step>) -> bool {
    let mut before = steps.range(..offset).rev().take(3);
    before.any(|(_, step)| matches!(step.operand, Operand::Data(_, data) if data == offset))
}

/// A table holds distances from its start to blocks, and ends where the next block begins.
fn table_at(start: usize, bytes: &[u8], blocks: &[u32]) -> Vec<usize> {
    let next = blocks.get(blocks.partition_point(|&block| block as usize <= start));
    let entries = bytes[start..next.map_or(bytes.len(), |&end| end as usize)].as_chunks().0;
    let targets =
        entries.iter().map(|&entry| (start as u32).wrapping_add(u32::from_le_bytes(entry)));
    targets
        .take_while(|target| blocks.binary_search(target).is_ok())
        .map(|to| to as usize)
        .collect()
}

#[derive(Default)]
struct Writer {
    meter: u64,
    code: Assembly,
    offsets: HashMap<usize, usize>,
    distances: Vec<Distance>,
}

/// One that is filled in once all the code has its place.
struct Distance {
    at: usize,
    from: usize,
    /// In the plain code.
    to: usize,
}

impl Writer {
    /// By way of `lea`, since the flags may be live.
    fn add_to(&mut self, field: usize, amount: usize) {
        const LOAD_RAX: &[u8] = &[0x48, 0x8b, 0x04, 0x25];
        const STORE_RAX: &[u8] = &[0x48, 0x89, 0x04, 0x25];
        const ADVANCE_RAX: &[u8] = &[0x48, 0x8d, 0x80];
        if amount == 0 {
            return;
        }
        let [total, saved] =
            [field, std::mem::offset_of!(Meter, scratch)].map(|at| self.meter as u32 + at as u32);
        for (opcode, operand) in [
            (STORE_RAX, saved),
            (LOAD_RAX, total),
            (ADVANCE_RAX, amount as u32),
            (STORE_RAX, total),
            (LOAD_RAX, saved),
        ] {
            self.code.with_immediate(opcode, operand);
        }
    }

    fn copy(&mut self, plain: &[u8], start: usize, step: &Step) {
        let here = self.code.bytes.len();
        match step.operand {
            // The long forms, because the target is further away now.
            Operand::Jump(None, _) => self.code.with_immediate(&[0xe9], 0),
            Operand::Jump(Some(condition), _) => {
                self.code.with_immediate(&[0x0f, 0x80 | condition], 0)
            }
            _ => self.code.bytes.extend(&plain[start..step.end]),
        }
        let from = self.code.bytes.len();
        match step.operand {
            Operand::None => {}
            Operand::External(at, target) => self.code.references.push((here + at - start, target)),
            Operand::Jump(_, to) => self.distances.push(Distance { at: from - DISTANCE, from, to }),
            Operand::Data(at, to) => {
                self.distances.push(Distance { at: here + at - start, from, to })
            }
            Operand::Table(ref targets) => {
                self.offsets.insert(step.end, from);
                for &to in targets {
                    self.distances.push(Distance { at: self.code.bytes.len(), from, to });
                    self.code.bytes.extend([0; DISTANCE]);
                }
            }
        }
        if step.goes_on {
            self.offsets.insert(step.end, from);
        }
    }

    /// What is referred to and has not been copied is a constant. Those keep their alignment.
    fn finish(mut self, plain: &[u8]) -> Option<Metered> {
        let targets = self.distances.iter().map(|distance| distance.to);
        let constants: BTreeSet<usize> =
            targets.filter(|to| !self.offsets.contains_key(to)).collect();
        if let Some(first) = constants.first() {
            let old = first - first % FUNCTION_ALIGNMENT;
            let new = self.code.bytes.len().next_multiple_of(FUNCTION_ALIGNMENT);
            self.code.bytes.resize(new, PADDING);
            self.code.bytes.extend(plain.get(old..)?);
            self.offsets.extend(constants.iter().map(|&constant| (constant, constant - old + new)));
        }
        for Distance { at, from, to } in self.distances {
            let distance = self.offsets[&to].wrapping_sub(from) as u32;
            self.code.bytes[at..at + DISTANCE].copy_from_slice(&distance.to_le_bytes());
        }
        Some(Metered { code: self.code, offsets: self.offsets })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_run_adds_its_own_length() {
        // test rdi, rdi; jz over the next two; inc rax; call the runtime; inc rax; ret
        let bytes = [
            &[0x48, 0x85, 0xff, 0x74, 8, 0x48, 0xff, 0xc0][..],
            &[0xe8, 0, 0, 0, 0, 0x48, 0xff, 0xc0, 0xc3],
        ];
        let plain = Assembly { bytes: bytes.concat(), references: vec![(9, Target::Stub("stub"))] };
        let Metered { code, offsets } = meter(&plain, &[], 0x1000).unwrap();
        let all: Vec<_> = Decoder::new(64, &code.bytes, DecoderOptions::NONE).into_iter().collect();
        let additions = all.windows(2).filter(|pair| pair[0].mnemonic() == Mnemonic::Lea);
        let added = additions.map(|pair| [1, 0].map(|at| pair[at].memory_displacement64()));
        assert_eq!(Vec::from_iter(added), [[0x1000, 2], [0x1000, 2], [0x1008, 1], [0x1000, 2]]);
        let jump = all.iter().find(|inst| inst.mnemonic() == Mnemonic::Je).unwrap();
        assert_eq!(
            [jump.near_branch64() as usize, code.references[0].0 + DISTANCE],
            [offsets[&13]; 2]
        );
    }
}
