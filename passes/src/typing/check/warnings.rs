//! Groups the checks that are not proven by their cause, and ranks the groups.

use super::must::Analysis;
use super::probes::{Probed, uncalled_procedures};
use super::proof::{self, CheckId, Doubt, MOST_KINDS_NAMED, Question, Verdict};
use super::{Rank, WarningGroup};
use crate::analysis::{Context, flow};
use crate::calls::split;
use crate::lower::{Calls, lower_verified};
use crate::typing::common::outline::{Outline, contains, subexpressions};
use indexmap::IndexMap;
use std::cmp::Reverse;
use untag_ir::ssa::Program;
use untag_ir::{Diagnostic, HashSet, Kinds, Span};

pub(super) struct Findings {
    pub groups: Vec<WarningGroup>,
    pub checks: usize,
    pub proven: usize,
}

pub(super) fn find(outline: &Outline, analysis: &mut Analysis) -> Findings {
    let mut probed = Probed::new(outline.program);
    proof::probe_library_calls(outline, analysis, &mut probed);
    let mut program = lower_verified(&probed.program, Calls::Direct);
    // As in the optimiser, so that `map` does not mix the values of all its callers.
    split::run(&mut program, &mut Context::default());
    let mut verdicts = solve(outline, &program, &probed);
    // What the program leaves out is judged apart, so that unknown callers cast no doubt on the rest.
    let uncalled = uncalled_procedures(outline);
    let bodies = uncalled.iter().filter_map(|&var| outline.top_level[var]);
    let mut unused: HashSet<Span> = bodies
        .flat_map(|body| subexpressions(outline.program, body))
        .map(|expr| outline.span(expr))
        .collect();
    if !uncalled.is_empty() {
        probed.call_with_anything(&uncalled);
        let is_open = |id: &CheckId| {
            verdicts.get(id).is_none_or(|verdict| matches!(verdict, Verdict::Unreached))
        };
        let program = lower_verified(&probed.program, Calls::Direct);
        let mut more = solve(outline, &program, &probed);
        more.retain(|id, _| is_open(id));
        unused.extend(more.keys().map(|id| id.0));
        verdicts.extend(more);
        // A record's procedures are spelled out at each call, so their own checks never run.
        let names: HashSet<Span> =
            uncalled.iter().map(|&var| outline.program.vars[var].span).collect();
        verdicts.retain(|id, _| !names.contains(&id.0));
    }
    proof::add_library_checks(analysis, &mut verdicts);
    let mut doubts: IndexMap<CheckId, (Cause, String)> = IndexMap::new();
    for (id, verdict) in &verdicts {
        if let Verdict::Doubtful(doubt) = verdict {
            doubts
                .insert(id.clone(), (cause(outline, doubt, probed.nowhere), doubt.message.clone()));
        }
    }
    let proven = verdicts.len() - doubts.len();
    let checks = proven + add_failures(analysis, &mut doubts);
    doubts.retain(|id, (cause, _)| match verdicts.get(id) {
        Some(Verdict::Doubtful(doubt)) if cause.0 != Rank::Likely && unused.contains(&id.0) => {
            !is_up_to_callers(doubt, probed.nowhere)
        }
        _ => true,
    });
    let is_error = |span: Span| analysis.errors.iter().any(|error| error.labels[0].0 == span);
    let mut groups = IndexMap::new();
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

/// Whether a check of an unused procedure is in doubt only because its arguments are unknown. The
/// kind of a number follows from those that it is computed from.
fn is_up_to_callers(doubt: &Doubt, nowhere: Span) -> bool {
    doubt.source == Some(nowhere)
        || doubt.refused.is_within(Kinds::NUMBER)
        || doubt.refused.count() > MOST_KINDS_NAMED
}

fn solve(
    outline: &Outline,
    program: &Program,
    probed: &Probed<Question>,
) -> IndexMap<CheckId, Verdict> {
    proof::verdicts(outline, program, &flow::analyse(program), &probed.probes)
}

/// Makes each error and suspect a doubt of the top rank, in place of one at the same call if there
/// is any. Returns the number of doubts.
fn add_failures(analysis: &Analysis, doubts: &mut IndexMap<CheckId, (Cause, String)>) -> usize {
    for failure in analysis.suspects.iter().chain(&analysis.errors) {
        let span = failure.labels[0].0;
        let id = doubts.keys().find(|id| id.0 == span).cloned().unwrap_or((span, String::new(), 0));
        let cause = (Rank::Likely, "a branch that the caller's data may not take".to_owned(), None);
        doubts.insert(id, (cause, format!("if this is reached, {}", failure.message)));
    }
    doubts.len()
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
        source if is_vague || source == Some(nowhere) => (rank, what, None),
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
