//! Which of the user's type checks the optimiser's flow analysis proves.
//!
//! The checks are those that lowering makes at the user's sites, and one for each argument of a
//! library procedure that takes only some kinds. Ranges and overflow are no matter of types.

use super::must::{Analysis, NO_LIST};
use super::probes::{Probed, library_calls};
use crate::analysis::flow::{Flow, Place, Provenance};
use crate::typing::common::outline::{Outline, subexpressions};
use indexmap::IndexMap;
use untag_ir::core::{ExprId, ExprKind};
use untag_ir::ssa::{Callee, Op, Program, Site, SiteId, Terminator, Test};
use untag_ir::{HashMap, HashSet, Kinds, Name, Span};

/// What a probe asks.
#[derive(Clone, Copy)]
pub(crate) enum Question {
    /// Is this argument of a library call within these kinds?
    Argument(ExprId, usize, Kinds),
    /// What can this be? The number is the asker's.
    Value(usize),
}

pub(crate) fn probe_library_calls(
    outline: &Outline,
    analysis: &mut Analysis,
    probed: &mut Probed<Question>,
) {
    for (call, procedure, args) in library_calls(outline) {
        let domains = analysis.kinds_of_call(procedure, args.len()).0.into_iter().enumerate();
        for (index, kinds) in domains.filter(|domain| domain.1 != Kinds::ANY) {
            probed.probe_value(args[index], Question::Argument(call, index, kinds));
        }
    }
}

/// A check that can fail.
#[derive(Clone)]
pub(crate) struct Doubt {
    pub message: String,
    /// The kinds that can arrive and fail, if that is the trouble.
    pub refused: Kinds,
    pub never_passes: bool,
    /// Where a refused value is made.
    pub source: Option<Span>,
}

#[derive(Clone)]
pub(crate) enum Verdict {
    Unreached,
    Proven,
    Doubtful(Doubt),
}

/// A check's place in the source, what it expects, and which operand it tests.
pub(crate) type CheckId = (Span, String, usize);

/// Each instruction and terminator, with its operation if it has one.
pub(crate) fn places(program: &Program) -> impl Iterator<Item = (Place, Option<Op>, SiteId)> {
    program.live_functions().flat_map(|(function, body)| {
        body.blocks.iter().flat_map(move |(id, block)| {
            let call = if let Terminator::TailCall(callee, _) = block.end {
                Some(Op::Call(callee))
            } else {
                None
            };
            let all = block
                .insts
                .iter()
                .map(|inst| (Some(inst.op), inst.site))
                .chain([(call, block.site)]);
            all.enumerate()
                .map(move |(index, (op, site))| (Place { function, block: id, index }, op, site))
        })
    })
}

pub(crate) fn verdicts(
    outline: &Outline,
    program: &Program,
    flow: &Flow,
    probes: &HashMap<Name, Question>,
) -> IndexMap<CheckId, Verdict> {
    let exprs = outline
        .user_items()
        .into_iter()
        .flat_map(|item| subexpressions(outline.program, item.init));
    let stated = exprs
        .filter(|expr| matches!(outline.kind(*expr), ExprKind::Unbound(_) | ExprKind::Fail(..)));
    let stated: HashSet<Span> = stated.map(|expr| outline.span(expr)).collect();
    let mut judge =
        Judge { program, flow, provenance: Provenance::new(flow), verdicts: IndexMap::new() };
    for (place, op, site) in places(program) {
        let Site { span, operation, .. } = program.sites[site];
        let name = operation.map(|name| &program.names[name]);
        match (op, operation.and_then(|name| probes.get(&name))) {
            (Some(Op::Is(..)), Some(&Question::Argument(call, index, kinds))) => judge.operand(
                place,
                0,
                Test::Kinds(kinds),
                (outline.span(call), outline.operation_name(call), index),
            ),
            _ if program.sources[span.file].is_library => {}
            (Some(Op::Check(test)), _) => judge.operand(place, 0, test, (span, name, 0)),
            (Some(Op::Generic(prim)), _) => {
                for (index, domain) in prim.info().params.iter().enumerate() {
                    judge.operand(place, index, Test::Kinds(domain.kinds()), (span, name, index));
                }
            }
            (Some(Op::Call(Callee::Closure)), _) => judge.arity(place, span, name),
            (None, _) if stated.contains(&span) => judge.failure(place, span, name),
            _ => {}
        }
    }
    judge.verdicts
}

/// Adds what abstract interpretation knows of the library's checks.
pub(crate) fn add_library_checks(analysis: &Analysis, verdicts: &mut IndexMap<CheckId, Verdict>) {
    let mut doubted = HashSet::default();
    for ((span, expected, _), verdict) in verdicts.iter_mut() {
        if expected == NO_LIST && analysis.library.gets_lists.get(span) == Some(&true) {
            *verdict = Verdict::Proven;
        } else if let Verdict::Doubtful(_) = verdict {
            doubted.insert(*span);
        }
    }
    for (span, doubt) in analysis.library.doubts.iter().filter(|it| !doubted.contains(it.0)) {
        verdicts.insert((*span, "library".to_owned(), 0), Verdict::Doubtful(doubt.clone()));
    }
}

pub(super) fn refusal_message(subject: &str, expected: &str, refused: Kinds) -> String {
    let found = if refused.count() > MOST_KINDS_NAMED {
        "other values".to_owned()
    } else {
        refused.describe()
    };
    format!("{subject} expects {expected}, but may get {found}")
}

struct Judge<'a> {
    program: &'a Program,
    flow: &'a Flow,
    provenance: Provenance<'a>,
    verdicts: IndexMap<CheckId, Verdict>,
}

pub(super) fn subject(operation: Option<&str>) -> String {
    operation.map_or("this call".to_owned(), |name| format!("`{name}`"))
}

impl Judge<'_> {
    /// A check with several copies is as doubtful as the worst, and passes if any does.
    fn record(&mut self, place: Place, id: CheckId, doubt: Option<Doubt>) {
        let verdict = self.verdicts.entry(id).or_insert(Verdict::Unreached);
        if !self.flow.is_reached(place.function, place.block) {
            return;
        }
        *verdict = match (std::mem::replace(verdict, Verdict::Proven), doubt) {
            (Verdict::Unreached, Some(doubt)) => Verdict::Doubtful(doubt),
            (Verdict::Doubtful(old), Some(new)) => Verdict::Doubtful(Doubt {
                never_passes: old.never_passes && new.never_passes,
                ..old
            }),
            (Verdict::Doubtful(doubt), None) | (Verdict::Proven, Some(doubt)) => {
                Verdict::Doubtful(Doubt { never_passes: false, ..doubt })
            }
            (_, None) => Verdict::Proven,
        };
    }

    fn operand(
        &mut self,
        place: Place,
        operand: usize,
        test: Test,
        (span, operation, index): (Span, Option<&str>, usize),
    ) {
        let arriving = self.flow.operand(place, operand);
        let [passing, mut refused] =
            [true, false].map(|outcome| self.flow.kinds_after(arriving, test, outcome));
        if test == Test::Kinds(Kinds::FIXNUM) {
            refused = refused - Kinds::BIGNUM;
        }
        let expected = self.program.expectation(test);
        let doubt = refused.iter().next().map(|kind| {
            let expected = expected.trim_start_matches("expected ").trim_end_matches(", got");
            let message = match refused {
                Kinds::UNDEFINED => {
                    format!("{} may be used before its definition", subject(operation))
                }
                _ => refusal_message(&subject(operation), expected, refused),
            };
            let source = self
                .provenance
                .source(place, operand, kind)
                .map(|site| self.program.sites[site].span);
            Doubt { message, refused, never_passes: passing.is_empty(), source }
        });
        self.record(place, (span, expected, index), doubt);
    }

    fn arity(&mut self, place: Place, span: Span, operation: Option<&str>) {
        let block = &self.program.functions[place.function].blocks[place.block];
        let count =
            block.insts.get(place.index).map_or(block.end.args(), |inst| &inst.args).len() - 1;
        let callees = || {
            self.flow.closures(self.flow.operand(place, 0)).map(|shape| &self.program.shapes[shape])
        };
        let doubt = callees().find(|shape| shape.clause_for(count).is_none()).map(|shape| Doubt {
            message: format!(
                "{} may pass {count} to `{}`, which takes another number of arguments",
                subject(operation),
                &self.program.names[shape.name]
            ),
            refused: Kinds::NONE,
            never_passes: callees().all(|shape| shape.clause_for(count).is_none()),
            source: None,
        });
        self.record(place, (span, "arity".to_owned(), count), doubt);
    }

    fn failure(&mut self, place: Place, span: Span, operation: Option<&str>) {
        let Terminator::Fail(text, _) =
            self.program.functions[place.function].blocks[place.block].end
        else {
            return;
        };
        let text = self.program.names[text].trim_end_matches(", got").trim_end_matches(':');
        let message = format!("{} may fail: {text}", subject(operation));
        self.record(
            place,
            (span, text.to_owned(), 0),
            Some(Doubt { message, refused: Kinds::NONE, never_passes: false, source: None }),
        );
    }
}

/// More kinds than this say only that nothing is known of a value.
pub(super) const MOST_KINDS_NAMED: u32 = 6;
