//! Cuts very large functions into parts that tail-call each other, since the time to compile a
//! function grows faster than its size.
//!
//! A jump to another part becomes a tail call that passes every value still needed. So the stack
//! has the same return addresses as before, each instruction keeps its site, and backtraces and
//! failed checks are unchanged. A continuation holds the frame of one part, and with it all that the
//! later parts will be given. Only what lives in the frame itself cannot cross: see [`leave_frame`].

mod packs;
mod parts;
mod write;

use crate::{Error, Options};
use parts::{Part, Parts};
use std::borrow::Cow;
use untag_ir::ssa::{FuncId, Function, Inst, Op, Program, verify};
use untag_ir::{HashMap, HashSet};

/// The largest function that stays whole.
const MAX_WHOLE: usize = 3 * parts::SIZE;

pub(crate) struct Cut<'a> {
    pub program: Cow<'a, Program>,
    /// The parts of `main` that are in no loop and have none.
    pub run_once: HashSet<FuncId>,
}

impl<'a> Cut<'a> {
    pub fn new(whole: &'a Program, options: &Options) -> Result<Cut<'a>, Error> {
        verify(whole).map_err(|error| Error(error.to_string()))?;
        let mut cut = Cut { program: Cow::Borrowed(whole), run_once: HashSet::default() };
        for (id, function) in whole.live_functions() {
            if function.blocks.values().map(parts::size).sum::<usize>() > MAX_WHOLE {
                cut.function(id, function.clone(), options);
            }
        }
        debug_assert_eq!(verify(&cut.program), Ok(()));
        Ok(cut)
    }

    fn function(&mut self, id: FuncId, mut function: Function, options: &Options) {
        let program = self.program.to_mut();
        let parts = Parts::choose(&mut function);
        // A record holds its values past their last uses, which an audit would take for a fault.
        let packing = (!options.audit).then(|| packs::pack(program, &mut function, &parts));
        leave_frame(&mut function, &parts, packing.unwrap_or_default());
        let ids = write::write(program, id, function, &parts);
        if id == program.main {
            let once = parts.all.iter().filter(|(_, part)| !part.repeats);
            self.run_once.extend(once.map(|(part, _)| ids[part]));
        }
    }
}

/// Puts the frame's objects on the heap, and gives up the regions that cutting would break.
///
/// A mark is in the frame, so a region must lie in one part. It must also not take in the objects
/// that cutting adds to the heap, which `allocating` lists the parts of. A region is given up by
/// marking it again just before it is freed.
fn leave_frame(function: &mut Function, parts: &Parts, mut allocating: HashSet<Part>) {
    let mut only_part: HashMap<u32, Option<Part>> = HashMap::default();
    for (part, block) in parts.blocks() {
        for inst in &mut function.blocks[block].insts {
            match inst.op {
                Op::NewInFrame(layout) => {
                    inst.op = Op::New(layout);
                    allocating.insert(part);
                }
                Op::RegionStart(mark) | Op::RegionFree(mark) => {
                    only_part.entry(mark).or_insert(Some(part)).take_if(|only| *only != part);
                }
                _ => {}
            }
        }
    }
    for (_, block) in parts.blocks() {
        let insts = &mut function.blocks[block].insts;
        for index in (0..insts.len()).rev() {
            if let Op::RegionFree(mark) = insts[index].op
                && only_part[&mark].is_none_or(|part| allocating.contains(&part))
            {
                insts.insert(index, Inst::new(Op::RegionStart(mark), &[], &[], insts[index].site));
            }
        }
    }
}
