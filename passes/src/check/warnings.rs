//! Groups the checks that are not proven by their cause, and ranks the groups.

use super::must::Analysis;
use super::probes::{Probed, uncalled_procedures};
use super::proof::{self, CheckId, Doubt, MOST_KINDS_NAMED, Question, Verdict};
use super::{Rank, WarningGroup};
use crate::lower::lower_verified;
use crate::systems::outline::{Outline, contains};
use crate::{Level, Options, Pass, flow};
use indexmap::IndexMap;
use std::cmp::Reverse;
use untag_ir::ssa::Program;
use untag_ir::{Diagnostic, Span};

pub(super) struct Findings {
    pub groups: Vec<WarningGroup>,
    pub checks: usize,
    pub proven: usize,
}

pub(super) fn find(outline: &Outline, analysis: &mut Analysis) -> Findings {
    let mut probed = Probed::new(outline.program);
    proof::probe_library_calls(outline, analysis, &mut probed);
    let mut doubts = IndexMap::new();
    let mut program = lower_verified(&probed.program, &Options::new(Level::O2));
    // As in the optimiser, so that `map` does not mix the values of all its callers.
    Pass::named("split").into_iter().for_each(|split| _ = split.run(&mut program));
    let mut verdicts = solve(outline, &program, &probed, &mut doubts, |_| true);
    // What the program leaves out is judged apart, so that unknown callers cast no doubt on the rest.
    let uncalled = uncalled_procedures(outline);
    if !uncalled.is_empty() {
        probed.call_with_anything(&uncalled);
        let is_open = |id: &CheckId| {
            verdicts.get(id).is_none_or(|verdict| matches!(verdict, Verdict::Unreached))
        };
        let program = lower_verified(&probed.program, &Options::new(Level::O2));
        let more = solve(outline, &program, &probed, &mut doubts, is_open);
        verdicts.extend(more);
    }
    let is_error = |span: Span| analysis.errors.iter().any(|error| error.labels[0].0 == span);
    let (checks, mut groups) = (verdicts.len(), IndexMap::new());
    let proven = checks - doubts.len();
    doubts.sort_keys();
    let handled = analysis.handled_places();
    for ((span, ..), (mut cause, message)) in
        doubts.into_iter().filter(|doubt| !is_error(doubt.0.0))
    {
        if cause.0 == Rank::Likely && handled.contains(&span) {
            cause = (Rank::Unknown, "purpose, under a handler".to_owned(), None);
        }
        let new = || WarningGroup {
            rank: cause.0,
            cause: cause.1.clone(),
            origin: cause.2,
            warnings: Vec::new(),
        };
        groups
            .entry(cause.clone())
            .or_insert_with(new)
            .warnings
            .push(Diagnostic::warning(message).at(span, ""));
    }
    let mut groups: Vec<WarningGroup> = groups.into_values().collect();
    groups.iter_mut().for_each(|group| group.warnings.dedup());
    groups.sort_by_key(|group| (group.rank, Reverse(group.warnings.len())));
    Findings { groups, checks, proven }
}

type Cause = (Rank, String, Option<Span>);

/// Judges the checks that are wanted, and adds the doubtful ones to `doubts`.
fn solve(
    outline: &Outline,
    program: &Program,
    probed: &Probed<Question>,
    doubts: &mut IndexMap<CheckId, (Cause, String)>,
    is_wanted: impl Fn(&CheckId) -> bool,
) -> IndexMap<CheckId, Verdict> {
    let mut verdicts = proof::verdicts(outline, program, &flow::analyse(program), &probed.probes);
    verdicts.retain(|id, _| is_wanted(id));
    for (id, verdict) in &verdicts {
        if let Verdict::Doubtful(doubt) = verdict {
            doubts
                .insert(id.clone(), (cause(outline, doubt, probed.nowhere), doubt.message.clone()));
        }
    }
    verdicts
}

fn cause(outline: &Outline, doubt: &Doubt, nowhere: Span) -> Cause {
    let is_vague = doubt.refused.count() > MOST_KINDS_NAMED;
    let rank = match doubt.refused {
        _ if doubt.never_passes => Rank::Likely,
        _ if is_vague || doubt.refused.is_empty() => Rank::Unknown,
        _ => Rank::Possible,
    };
    let what =
        if is_vague { "a value of unknown type".to_owned() } else { doubt.refused.describe() };
    match doubt.source {
        _ if doubt.refused.is_empty() => {
            (rank, "counts of arguments and other conditions".to_owned(), None)
        }
        Some(span) if span == nowhere => (
            Rank::Unknown,
            "the arguments of procedures that the program never calls".to_owned(),
            None,
        ),
        _ if is_vague => (rank, what, None),
        None => (rank, format!("{what}, from literal data or a rest list"), None),
        Some(span) if outline.program.is_library(span) => {
            (rank, format!("{what}, from {}", library_procedure(outline, span)), None)
        }
        Some(span) => (rank, what, Some(span)),
    }
}

/// The procedure whose text holds `span`, unless it is private to the library.
fn library_procedure(outline: &Outline, span: Span) -> String {
    let holder = outline.program.items.iter().find(|item| contains(outline.span(item.init), span));
    let name = holder.and_then(|item| item.var).and_then(|var| outline.public_name(var));
    name.map_or("the library".to_owned(), |name| format!("`{name}`"))
}
