//! Joins what the passes did at each place with what the two runs counted there.

use super::counting::Counted;
use super::history::{History, Record, Subject};
use super::profile::users_site;
use crate::ir::ssa::SiteId;
use crate::ir::{HashMap, HashSet, Span, core};
use crate::passes::Error;
use crate::passes::query::{Analysis, Placement};
use std::cmp::Reverse;

/// What the passes did with a check or an allocation. Among checks and among allocations, the later costs more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Fate {
    /// It is in code that cannot run.
    Unused,
    /// A check that is gone.
    Removed,
    /// Left only in cold blocks, which did not run.
    Cold,
    /// A check that stays.
    Kept,
    /// An object that is never built.
    Register,
    /// An object that is built in the room of a dead one.
    Reused,
    /// An object on the stack.
    Frame,
    /// An object that is freed at a point fixed at compile time.
    Region,
    /// An object that is left to the collector.
    Collected,
}

/// What became of the checks of one sort, or of the allocations, at one place in the user's code.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The place.
    pub span: Span,
    /// What is counted there.
    pub subject: Subject,
    /// What became of it.
    pub fate: Fate,
    /// The pass that removed it, or why it stayed.
    pub explanation: String,
    /// Executions, or bytes, at `-O1` and at `-O2`.
    pub counts: [u64; 2],
}

#[derive(Default)]
struct Tally<'a> {
    count: u64,
    /// Of the copy that counted most.
    reason: Option<(u64, &'a str)>,
    /// Whether the copy that counted most is in a region.
    region: Option<(u64, bool)>,
}

impl Fate {
    /// In the order of a legend.
    pub const ALL: &[Fate] = {
        use Fate::*;
        &[Removed, Cold, Kept, Register, Reused, Frame, Region, Collected, Unused]
    };

    /// One word, as JSON has it.
    pub fn name(self) -> &'static str {
        match self {
            Fate::Unused => "unused",
            Fate::Removed => "removed",
            Fate::Cold => "cold",
            Fate::Kept => "kept",
            Fate::Register => "register",
            Fate::Reused => "reused",
            Fate::Frame => "frame",
            Fate::Region => "region",
            Fate::Collected => "collected",
        }
    }

    /// A phrase for a legend.
    pub fn meaning(self) -> &'static str {
        match self {
            Fate::Unused => "in code that cannot run",
            Fate::Removed => "checks that are gone",
            Fate::Cold => "checks left only on a rare path, not taken",
            Fate::Kept => "checks that stay",
            Fate::Register => "objects that are never built",
            Fate::Reused => "objects built in the room of a dead one",
            Fate::Frame => "objects on the stack",
            Fate::Region => "objects freed at a fixed point",
            Fate::Collected => "objects left to the collector",
        }
    }
}

/// In the order of the source.
pub(super) fn gather(
    core: &core::Program,
    history: History,
    baseline: &Counted,
    optimized: &Counted,
) -> Result<Vec<Finding>, Error> {
    let allocations = Analysis::new(&optimized.program)?.allocations();
    let in_regions = allocations.iter().filter(|new| new.placement == Placement::Region);
    let in_regions = in_regions.map(|new| new.site).collect();
    let (before, after) = (tally(baseline, &HashSet::default()), tally(optimized, &in_regions));
    let nothing = Tally::default();
    let finding = |((span, subject), record): ((Span, Subject), Record)| {
        let [before, after] = [&before, &after].map(|all| all.get(&(span, subject)));
        let (before, after) = (before.unwrap_or(&nothing), after.unwrap_or(&nothing));
        let (fate, explanation) = match subject {
            _ if record.copies.all == 0 && record.removed_by.is_none() => {
                (Fate::Unused, "nothing uses this code".to_owned())
            }
            Subject::Allocation => judge_allocation(&record, after),
            _ => judge_check(subject, &record, after),
        };
        Finding { span, subject, fate, explanation, counts: [before.count, after.count] }
    };
    let mut findings: Vec<Finding> = history.records.into_iter().map(finding).collect();
    // A record's procedures are spelled out at each call, so their own bodies go unused.
    let names: HashSet<Span> = core.vars.values().map(|var| var.span).collect();
    let is_name = |span: Span| {
        let text = core.sources[span.file].text().get(span.start as usize..);
        names.contains(&span) && text.is_some_and(|text| !text.starts_with('('))
    };
    findings.retain(|finding| finding.fate != Fate::Unused || !is_name(finding.span));
    findings.sort_by_key(|one| (one.span.file, one.span.start, one.subject, Reverse(one.span.end)));
    Ok(findings)
}

fn tally<'a>(
    counted: &'a Counted,
    in_regions: &HashSet<SiteId>,
) -> HashMap<(Span, Subject), Tally<'a>> {
    let mut tallies: HashMap<(Span, Subject), Tally> = HashMap::default();
    for (counter, count) in counted.counters() {
        let Some(subject) = Subject::of(counter.category) else { continue };
        let Some(site) = users_site(&counted.program, counter.site) else { continue };
        let tally = tallies.entry((site.span, subject)).or_default();
        tally.count += count;
        tally.reason = tally.reason.max(counter.reason.as_deref().map(|reason| (count, reason)));
        tally.region = tally.region.max(Some((count, in_regions.contains(&counter.site))));
    }
    tallies
}

fn judge_check(subject: Subject, record: &Record, tally: &Tally) -> (Fate, String) {
    let why = tally.reason.map_or(
        match subject {
            Subject::BoundsCheck => "the number is not shown to be in range",
            _ => "the result is not shown to fit a fixnum",
        },
        |reason| reason.1,
    );
    match &record.removed_by {
        Some(pass) if record.copies.all == 0 => (Fate::Removed, format!("by `{pass}`")),
        Some(pass) if tally.count == 0 => {
            (Fate::Cold, format!("`{pass}` took it off the usual path; on a rare one, {why}"))
        }
        _ => (Fate::Kept, why.to_owned()),
    }
}

/// Copies may differ. One that took bytes from the heap decides; failing that, a warm one.
fn judge_allocation(record: &Record, tally: &Tally) -> (Fate, String) {
    let why = tally.reason.map_or("its procedure is too large to analyse", |reason| reason.1);
    let on_heap = match tally.region {
        Some((_, true)) => (Fate::Region, format!("by `regions`; {why}")),
        _ => (Fate::Collected, why.to_owned()),
    };
    match &record.removed_by {
        _ if tally.count > 0 && record.is_reused => {
            (on_heap.0, format!("{}; other copies reuse cells", on_heap.1))
        }
        _ if tally.count > 0 => on_heap,
        _ if record.is_reused => (Fate::Reused, "by `reuse`".to_owned()),
        _ if record.copies.in_frame > 0 => (Fate::Frame, "by `frames`".to_owned()),
        // Safety analysis removes no allocation but with the block that holds it.
        Some(pass) if pass == "safety" => {
            (Fate::Unused, "`safety` shows that this cannot run".to_owned())
        }
        Some(pass) => (Fate::Register, format!("by `{pass}`")),
        None => on_heap,
    }
}
