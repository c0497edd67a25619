//! Follows the checks and allocations of each place in the user's code through the pipeline.
//!
//! Passes copy instructions, so a place is rid of something only when its last copy goes. Copies in
//! cold blocks are counted apart: versioning leaves the checks there, and seldom runs them.

use super::census::for_each_charge;
use super::profile::users_site;
use crate::Stage;
use crate::ir::ssa::{Op, Program};
use crate::ir::{HashMap, Span};
use crate::passes::Category;

/// What a [`Finding`](super::Finding) is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Subject {
    /// A test of a type or of a number of arguments.
    TypeCheck,
    /// A check of an index or of another range.
    BoundsCheck,
    /// A test of whether a result is a fixnum.
    OverflowCheck,
    /// The making of an object.
    Allocation,
}

impl Subject {
    /// In words, such as "type check".
    pub fn name(self) -> &'static str {
        match self {
            Subject::TypeCheck => "type check",
            Subject::BoundsCheck => "bounds check",
            Subject::OverflowCheck => "overflow check",
            Subject::Allocation => "allocation",
        }
    }

    pub(super) fn of(category: Category) -> Option<Subject> {
        match category {
            Category::Check => Some(Subject::TypeCheck),
            Category::Bounds => Some(Subject::BoundsCheck),
            Category::Overflow => Some(Subject::OverflowCheck),
            Category::Allocation => Some(Subject::Allocation),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Copies {
    pub all: usize,
    pub warm: usize,
    pub in_frame: usize,
    /// The stores into pairs at the same place, which is what reuse turns an allocation into.
    stores: usize,
}

#[derive(Default)]
pub(super) struct Record {
    /// After the latest stage.
    pub copies: Copies,
    /// The stage that took the last copy, or the last warm one. `None` for code that nothing uses.
    pub removed_by: Option<String>,
    pub is_reused: bool,
}

#[derive(Default)]
pub(super) struct History {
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
    for_each_charge(program, |charge| {
        let Some(subject) = Subject::of(charge.category) else { return };
        let Some(site) = users_site(program, charge.site) else { return };
        let copies = census.entry((site.span, subject)).or_default();
        if let Op::Reuse(_) | Op::ReuseVector = charge.op {
            return copies.stores += 1;
        }
        copies.all += 1;
        copies.warm += usize::from(!charge.is_cold);
        copies.in_frame += usize::from(matches!(charge.op, Op::NewInFrame(_)));
    });
    census
}
