//! Follows the checks and allocations of each place in the user's code through the pipeline.
//!
//! Passes copy instructions, so a place is rid of something only when its last copy goes. Copies in
//! cold blocks are counted apart: versioning leaves the checks there, and seldom runs them.

use crate::cli::stats::users_site;
use untag::Stage;
use untag::ir::ssa::{Callee, Function, Inst, Op, Program, Purpose, SiteId, Terminator};
use untag::ir::{HashMap, Kinds, Prim, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Subject {
    TypeCheck,
    BoundsCheck,
    OverflowCheck,
    Allocation,
}

#[derive(Clone, Copy, Default)]
pub struct Copies {
    pub all: usize,
    pub warm: usize,
    pub in_frame: usize,
    /// The stores into pairs at the same place, which is what reuse turns an allocation into.
    stores: usize,
}

#[derive(Default)]
pub struct Record {
    /// After the latest stage.
    pub copies: Copies,
    /// The stage that took the last copy, or the last warm one. `None` for code that nothing uses.
    pub removed_by: Option<String>,
    pub is_reused: bool,
}

#[derive(Default)]
pub struct History {
    pub records: HashMap<(Span, Subject), Record>,
    /// The latest pass other than pruning, which only drops what that pass left unused.
    cause: Option<String>,
}

impl History {
    pub fn observe(&mut self, stage: &Stage) {
        if ![Stage::LOWER, "prune"].contains(&stage.name) {
            self.cause = Some(stage.name.to_owned());
        }
        let census = census(stage.program);
        for (&key, _) in census.iter().filter(|(_, copies)| copies.all > 0) {
            self.records.entry(key).or_default();
        }
        for (key, record) in &mut self.records {
            let after = census.get(key).copied().unwrap_or_default();
            let before = std::mem::replace(&mut record.copies, after);
            let has_lost_all = before.all > 0 && after.all == 0 && record.removed_by.is_none();
            if after.warm > 0 {
                record.removed_by = None;
            } else if before.warm > 0 || has_lost_all {
                record.removed_by.clone_from(&self.cause);
            }
            // Copying a function multiplies both numbers, so it is their ratio that tells.
            record.is_reused |=
                stage.name == "reuse" && after.stores * before.all > before.stores * after.all;
        }
    }
}

fn census(program: &Program) -> HashMap<(Span, Subject), Copies> {
    let mut census: HashMap<(Span, Subject), Copies> = HashMap::default();
    for (_, function) in program.live_functions() {
        for block in function.reverse_postorder().into_iter().map(|id| &function.blocks[id]) {
            let mut count = |site: SiteId, subject: Subject, op: Op| {
                let Some(site) = users_site(program, site) else { return };
                let copies = census.entry((site.span, subject)).or_default();
                if let Op::Set(..) = op {
                    return copies.stores += 1;
                }
                copies.all += 1;
                copies.warm += usize::from(!block.is_cold);
                copies.in_frame += usize::from(matches!(op, Op::NewInFrame(_)));
            };
            for inst in &block.insts {
                subjects(inst, function).for_each(|subject| count(inst.site, subject, inst.op));
            }
            if let Terminator::TailCall(callee, _) = block.end
                && checks_arity(callee)
            {
                count(block.site, Subject::TypeCheck, Op::Call(callee));
            }
        }
    }
    census
}

fn checks_arity(callee: Callee) -> bool {
    !matches!(callee, Callee::Direct(_) | Callee::Exact)
}

/// Generic arithmetic stands for the checks that it would be spelled out with.
fn subjects(inst: &Inst, function: &Function) -> impl Iterator<Item = Subject> {
    let kinds = || inst.args.iter().map(|&arg| function.kinds(arg));
    let checks_type = match inst.op {
        Op::Check(_) | Op::Is(_, Purpose::Guard) => true,
        Op::Call(callee) => checks_arity(callee),
        Op::Generic(_) => kinds().any(|kinds| kinds != Kinds::FIXNUM && kinds != Kinds::FLONUM),
        _ => false,
    };
    let checks_overflow = match inst.op {
        Op::Prim(Prim::FxAddOverflows | Prim::FxSubOverflows | Prim::FxMulOverflows) => true,
        Op::Generic(Prim::Add | Prim::Sub | Prim::Mul) => kinds().all(|k| k.meets(Kinds::FIXNUM)),
        _ => false,
    };
    let allocates = inst.op.makes_object() || inst.op == Op::Set(Program::pair_layout(), 1);
    let subjects = [
        (checks_type, Subject::TypeCheck),
        (inst.op == Op::CheckRange, Subject::BoundsCheck),
        (checks_overflow, Subject::OverflowCheck),
        (allocates, Subject::Allocation),
    ];
    subjects.into_iter().filter_map(|(applies, subject)| applies.then_some(subject))
}
