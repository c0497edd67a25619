//! Makes finished machine code count the instructions that it executes.
//!
//! The code is decoded and cut into runs that are entered only at their start and left only at their
//! end. Each run is copied behind a few instructions that add its length to a total. Those change no
//! register, flag or frame, and Cranelift never sees them, so the total is exactly what the plain
//! program executes. A call ends a run, since it may return twice or never.

use crate::Error;
use crate::code::{Code, Target};
use crate::processor::{
    Assembly, FUNCTION_ALIGNMENT, Flow, Instruction, PROCESSOR, Processor, REFERENCE,
};
use crate::unit::Unit;
use std::collections::{BTreeMap, BTreeSet};
use untag_abi::image::Meter;
use untag_ir::HashMap;

struct Metered {
    code: Assembly,
    /// Where each instruction of the plain code is now, and each table and constant.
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
    /// The place of a reference to other code.
    External(usize, Target),
    Jump(usize),
    /// The place of a reference to a constant or a jump table, and where that is.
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
        meter(PROCESSOR, &plain, &code.blocks, unit.statics.meter)
            .ok_or_else(|| Error(format!("cannot meter `{}`", code.target.name(unit))))?;
    // What nothing leads to has been left out.
    let relocate = |offset: &mut u32| {
        offsets.get(&(*offset as usize)).map(|&moved| *offset = moved as u32).is_some()
    };
    code.calls.retain_mut(|call| relocate(&mut call.return_offset));
    code.sites.retain_mut(|site| relocate(&mut site.0));
    // Constants have moved to the end.
    code.sites.sort_by_key(|site| site.0);
    Ok(Code { bytes, references, ..code })
}

/// As [`function`], for the entry of a closure.
pub(crate) fn entry(unit: &Unit, entry: Assembly) -> Result<Assembly, Error> {
    if !unit.options.metering {
        return Ok(entry);
    }
    let metered = meter(PROCESSOR, &entry, &[], unit.statics.meter).map(|metered| metered.code);
    metered.ok_or_else(|| Error("cannot meter the entry of a closure".to_owned()))
}

/// `blocks` are the sorted starts of Cranelift's blocks, and `meter` is the address of the [`Meter`].
/// `None` if the code cannot be decoded, or grows beyond the reach of its references.
fn meter(
    processor: &dyn Processor,
    plain: &Assembly,
    blocks: &[u32],
    meter: u64,
) -> Option<Metered> {
    let (steps, starts) = decode(processor, plain, blocks)?;
    let steps: Vec<(usize, Step)> = steps.into_iter().collect();
    let mut writer = Writer {
        processor,
        meter,
        code: Assembly::default(),
        offsets: HashMap::default(),
        references: Vec::new(),
        entries: Vec::new(),
    };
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
fn decode(
    processor: &dyn Processor,
    plain: &Assembly,
    blocks: &[u32],
) -> Option<(BTreeMap<usize, Step>, BTreeSet<usize>)> {
    let references: HashMap<usize, Target> = plain.references.iter().copied().collect();
    let mut decode_at = processor.decoder(&plain.bytes);
    let (mut steps, mut starts, mut work) = (BTreeMap::new(), BTreeSet::new(), vec![0]);
    while let Some(start) = work.pop() {
        // The entry of a closure runs off its end, into its function.
        if start == plain.bytes.len() || steps.contains_key(&start) {
            continue;
        }
        let Instruction { end, flow, target, data } = decode_at(start)?;
        let last_word = end.saturating_sub(REFERENCE).max(start);
        let operand = match (references.get(&last_word), target, data) {
            (Some(&target), ..) => Operand::External(last_word, target),
            (_, Some(_), _) if flow == Flow::Call => return None,
            (_, Some(target), _) => Operand::Jump(target),
            (.., Some((at, data))) => Operand::Data(at, data),
            _ if flow == Flow::Jump && has_table_at(end, &steps) => {
                Operand::Table(table_at(end, &plain.bytes, blocks))
            }
            _ => Operand::None,
        };
        let targets = match &operand {
            Operand::Jump(target) => std::slice::from_ref(target),
            // The address of a jump to other code stands for that code.
            Operand::Data(_, data) if references.contains_key(data) => std::slice::from_ref(data),
            Operand::Table(targets) => targets,
            _ => &[],
        };
        starts.extend(targets);
        work.extend(targets);
        let goes_on = !matches!(flow, Flow::Jump | Flow::Stop);
        work.extend(goes_on.then_some(end));
        let enters_runtime = matches!(flow, Flow::Call | Flow::Jump)
            && matches!(
                operand,
                Operand::External(_, Target::Routine(_) | Target::Stub(_) | Target::Foreign(_))
            );
        let ends_run = flow != Flow::Next;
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

struct Writer<'a> {
    processor: &'a dyn Processor,
    meter: u64,
    code: Assembly,
    offsets: HashMap<usize, usize>,
    references: Vec<Distance>,
    /// Those of jump tables.
    entries: Vec<Distance>,
}

/// One that is filled in once all the code has its place.
struct Distance {
    at: usize,
    /// The end of the instruction, which is also the start of any table.
    from: usize,
    /// In the plain code.
    to: usize,
}

impl Writer<'_> {
    fn add_to(&mut self, field: usize, amount: usize) {
        let [total, scratch] =
            [field, std::mem::offset_of!(Meter, scratch)].map(|at| self.meter as u32 + at as u32);
        if amount > 0 {
            self.processor.add_to(&mut self.code.bytes, total, scratch, amount as u32);
        }
    }

    fn copy(&mut self, plain: &[u8], start: usize, step: &Step) {
        let (here, instruction) = (self.code.bytes.len(), &plain[start..step.end]);
        match step.operand {
            Operand::Jump(_) => self.processor.far_jump(&mut self.code.bytes, instruction),
            _ => self.code.bytes.extend(instruction),
        }
        let from = self.code.bytes.len();
        match step.operand {
            Operand::None => {}
            Operand::External(at, target) => self.code.references.push((here + at - start, target)),
            Operand::Jump(to) => self.references.push(Distance { at: from - REFERENCE, from, to }),
            Operand::Data(at, to) => {
                self.references.push(Distance { at: here + at - start, from, to })
            }
            Operand::Table(ref targets) => {
                self.offsets.insert(step.end, from);
                for &to in targets {
                    self.entries.push(Distance { at: self.code.bytes.len(), from, to });
                    self.code.bytes.extend(0u32.to_le_bytes());
                }
            }
        }
        if step.goes_on {
            self.offsets.insert(step.end, from);
        }
    }

    /// What is referred to and has not been copied is a constant. Those keep their alignment.
    fn finish(mut self, plain: &[u8]) -> Option<Metered> {
        self.offsets.insert(plain.len(), self.code.bytes.len());
        let targets = self.references.iter().map(|distance| distance.to);
        let constants: BTreeSet<usize> =
            targets.filter(|to| !self.offsets.contains_key(to)).collect();
        if let Some(first) = constants.first() {
            let old = first - first % FUNCTION_ALIGNMENT;
            let new = self.code.bytes.len().next_multiple_of(FUNCTION_ALIGNMENT);
            self.code.bytes.resize(new, self.processor.facts().padding);
            self.code.bytes.extend(plain.get(old..)?);
            self.offsets.extend(constants.iter().map(|&constant| (constant, constant - old + new)));
        }
        for Distance { at, from, to } in self.references {
            self.processor.refer(&mut self.code.bytes, at, from, self.offsets[&to])?;
        }
        for Distance { at, from, to } in self.entries {
            let distance = self.offsets[&to].wrapping_sub(from) as u32;
            self.code.bytes[at..][..size_of::<u32>()].copy_from_slice(&distance.to_le_bytes());
        }
        Some(Metered { code: self.code, offsets: self.offsets })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::processor::{Aarch64, X64};
    use iced_x86::{Decoder, DecoderOptions, Mnemonic};

    #[test]
    fn each_run_adds_its_own_length() {
        // test rdi, rdi; jz over the next two; inc rax; call the runtime; inc rax; ret
        let bytes = [
            &[0x48, 0x85, 0xff, 0x74, 8, 0x48, 0xff, 0xc0][..],
            &[0xe8, 0, 0, 0, 0, 0x48, 0xff, 0xc0, 0xc3],
        ];
        let plain = Assembly { bytes: bytes.concat(), references: vec![(9, Target::Stub("stub"))] };
        let Metered { code, offsets } = meter(&X64, &plain, &[], 0x1000).unwrap();
        let all: Vec<_> = Decoder::new(64, &code.bytes, DecoderOptions::NONE).into_iter().collect();
        let additions = all.windows(2).filter(|pair| pair[0].mnemonic() == Mnemonic::Lea);
        let added = additions.map(|pair| [1, 0].map(|at| pair[at].memory_displacement64()));
        assert_eq!(Vec::from_iter(added), [[0x1000, 2], [0x1000, 2], [0x1008, 1], [0x1000, 2]]);
        let jump = all.iter().find(|inst| inst.mnemonic() == Mnemonic::Je).unwrap();
        assert_eq!(
            [jump.near_branch64() as usize, code.references[0].0 + REFERENCE],
            [offsets[&13]; 2]
        );
    }

    #[test]
    fn a_near_branch_becomes_a_far_one() {
        // tbz w2, 0, over the next; add x2, x2, 1; ret
        let bytes = [0x3600_0042u32, 0x9100_0442, 0xd65f_03c0].map(u32::to_le_bytes).concat();
        let plain = Assembly { bytes, references: Vec::new() };
        let code = meter(&Aarch64, &plain, &[], 0x1000).unwrap().code.bytes;
        let words: Vec<u32> = code.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
        // mov w18, 0x1000; str x0, [x18, 16]; ldr x0, [x18]; add x0, x0, 1; str x0, [x18]; ldr x0, [x18, 16]
        let count =
            &[0x5282_0012, 0xf900_0a40, 0xf940_0240, 0x9100_0400, 0xf900_0240, 0xf940_0a40][..];
        // tbnz w2, 0, over the next; b over the second run
        let branch = &[0x3700_0042, 0x1400_0008];
        assert_eq!(words, [count, branch, count, &[0x9100_0442], count, &[0xd65f_03c0]].concat());
    }
}
