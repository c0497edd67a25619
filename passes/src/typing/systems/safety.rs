//! The safety analysis of Palsberg and Schwartzbach: closure sets, and whether they meet the safety
//! constraints. The solver is the optimiser's, on the naive completion.
//!
//! As in the paper, the body of every lambda has constraints, whether or not anything calls it. The
//! improved analysis that the paper mentions leaves dead code out.

use super::{Class, Entry, Options, Report};
use crate::analysis::flow::{self, Flow, Set};
use crate::lower::{Calls, lower_verified};
use crate::typing::check::must::Analysis;
use crate::typing::check::probes::{Probed, library_calls};
use crate::typing::check::proof::{self, Question, Verdict};
use crate::typing::common::outline::{Outline, binders, subexpressions};
use std::collections::BTreeSet;
use untag_ir::core::{Binding, ExprId, ExprKind};
use untag_ir::ssa::{self, FuncId, Op};
use untag_ir::{Diagnostic, HashSet, Kinds, Name, Span};

pub(super) fn infer(outline: &Outline, options: &Options) -> Report {
    let items = outline.user_items();
    let exprs: Vec<ExprId> =
        items.iter().flat_map(|item| subexpressions(outline.program, item.init)).collect();
    let mut probed = Probed::new(outline.program);
    let tokens = name_lambdas(outline, &exprs, &mut probed);
    let mut analysis = Analysis::new(outline, &options.check);
    let shown = probe_all(outline, &items, &exprs, &mut probed);
    proof::probe_library_calls(outline, &mut analysis, &mut probed);

    let program = lower_verified(&probed.program, Calls::ThroughClosures);
    let is_root = |name: Name| options.dead_code && tokens.contains(&name);
    let roots: Vec<FuncId> = program
        .live_functions()
        .filter(|(_, function)| is_root(function.name))
        .map(|(id, _)| id)
        .collect();
    let flow = flow::analyse_from(&program, &roots);

    let mut sets = vec!["{}".to_owned(); items.len() + shown.len()];
    for (place, op, site) in proof::places(&program) {
        if let (Some(Op::Is(..)), Some(Question::Value(index))) =
            (op, program.sites[site].operation.and_then(|name| probed.probes.get(&name)))
        {
            sets[*index] = show(flow.operand(place, 0), &flow, &program);
        }
    }
    let members = shown
        .into_iter()
        .zip(sets.split_off(items.len()))
        .map(|((span, text), set)| (span, format!("{text} : {set}")));
    let mut members: Vec<(Span, String)> = members.collect();
    members.sort();
    let mut report = Report::default();
    report.entries.extend(items.iter().zip(sets).map(|(item, set)| Entry::new(outline, item, set)));
    report
        .classes
        .extend((!members.is_empty()).then(|| Class { title: "closure sets".to_owned(), members }));
    let mut verdicts = proof::verdicts(outline, &program, &flow, &probed.probes);
    proof::add_library_checks(&analysis, &mut verdicts);
    for ((span, ..), verdict) in verdicts {
        let Verdict::Doubtful(doubt) = verdict else { continue };
        let rejection =
            Diagnostic::error("a safety constraint does not hold").at(span, doubt.message);
        let source = doubt.source.filter(|source| !probed.program.is_library(*source));
        report.rejections.push(source.into_iter().fold(rejection, |rejection, source| {
            rejection.at(source, "such a value is made here")
        }));
    }
    // Some failures within the library are certain, though no matter of types.
    let rejected: HashSet<Span> =
        report.rejections.iter().map(|rejection| rejection.labels[0].0).collect();
    let calls: HashSet<Span> =
        library_calls(outline).iter().map(|call| outline.span(call.0)).collect();
    let is_new = |span: &Span| calls.contains(span) && !rejected.contains(span);
    report
        .rejections
        .extend(analysis.errors.into_iter().filter(|error| is_new(&error.labels[0].0)));
    report.notes.push(
        if report.rejections.is_empty() {
            "the program is safe"
        } else {
            "the program is not shown to be safe"
        }
        .to_owned(),
    );
    report
}

/// Gives each lambda the paper's token, `λx`, with its position where that is ambiguous.
fn name_lambdas(
    outline: &Outline,
    exprs: &[ExprId],
    probed: &mut Probed<Question>,
) -> HashSet<Name> {
    let token = |expr: &ExprId| {
        let lambda = outline.lambda(*expr)?;
        let params: Vec<&str> = lambda
            .clauses
            .iter()
            .take(1)
            .flat_map(|clause| clause.vars())
            .map(|var| outline.name(var))
            .collect();
        let anonymous = if params.len() == 1 {
            format!("λ{}", params[0])
        } else {
            format!("λ({})", params.join(" "))
        };
        Some((
            lambda.name.map_or(anonymous, |name| format!("λ:{}", &outline.program.names[name])),
            *expr,
        ))
    };
    let mut tokens: Vec<(String, ExprId)> = exprs.iter().filter_map(token).collect();
    tokens.sort();
    let mut names = HashSet::default();
    for alike in tokens.chunk_by(|a, b| a.0 == b.0) {
        for (token, expr) in alike {
            let span = outline.span(*expr);
            let (line, column) = outline.program.sources[span.file].line_and_column(span.start);
            let position =
                if alike.len() > 1 { format!("@{line}:{column}") } else { String::new() };
            let name = probed.program.names.intern(&format!("{token}{position}"));
            if let ExprKind::Lambda(lambda) = &mut probed.program.exprs[*expr].kind {
                lambda.name = Some(name);
            }
            names.insert(name);
        }
    }
    names
}

/// Probes each item, and then each parameter and call, which it returns with their text.
fn probe_all(
    outline: &Outline,
    items: &[Binding],
    exprs: &[ExprId],
    probed: &mut Probed<Question>,
) -> Vec<(Span, String)> {
    for (index, item) in items.iter().enumerate() {
        match item
            .var
            .filter(|var| outline.lambda(item.init).is_some() || outline.is_assigned[*var])
        {
            Some(var) => {
                let probe = probed.probe(var, Question::Value(index));
                probed.program.items.push(probe);
            }
            None => probed.probe_value(item.init, Question::Value(index)),
        }
    }
    let mut shown = Vec::new();
    let inits: HashSet<ExprId> = items.iter().map(|item| item.init).collect();
    for expr in exprs {
        let mut next = |span: Span, text: String| {
            shown.push((span, text));
            Question::Value(items.len() + shown.len() - 1)
        };
        let scopes: Vec<_> = match outline.kind(*expr) {
            ExprKind::Lambda(lambda) => lambda
                .clauses
                .iter()
                .flat_map(|clause| clause.vars().map(|var| (var, clause.body)))
                .collect(),
            kind @ ExprKind::Let(_, body) => {
                binders(kind).into_iter().map(|var| (var, *body)).collect()
            }
            ExprKind::Call(..) if !inits.contains(expr) => {
                probed.probe_value(
                    *expr,
                    next(outline.span(*expr), outline.excerpt(outline.span(*expr))),
                );
                continue;
            }
            _ => continue,
        };
        for (var, body) in scopes {
            let span = outline.program.vars[var].span;
            if outline.is_written(var) {
                probed.probe_before(body, var, next(span, outline.name(var).to_owned()));
            }
        }
    }
    shown
}

fn show(set: Set, flow: &Flow, program: &ssa::Program) -> String {
    let closures: BTreeSet<String> = flow
        .closures(set)
        .map(|shape| program.names[program.shapes[shape].name].to_owned())
        .collect();
    let mut others = set.kinds - Kinds::PROCEDURE;
    let mut members = Vec::from_iter(closures);
    for family in [Kinds::NUMBER, Kinds::BOOLEAN].into_iter().chain(Kinds::ANY.iter()) {
        if others.meets(family) {
            members.push(family.to_string());
            others = others - family;
        }
    }
    format!("{{{}}}", members.join(", "))
}
