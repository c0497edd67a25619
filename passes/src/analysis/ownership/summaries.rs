//! What becomes of each parameter: which parts are kept, and which may come back as a result.
//!
//! A part is *kept* if it is put into an object or a store. A function that keeps nothing of a
//! parameter only *borrows* it, and a caller that still needs it afterwards loses nothing. One that
//! returns a part lends that back, and its caller decides what becomes of it.

use super::callees::{Callees, Target, TargetId};
use super::links::Links;
use super::story::{Act, Call, Fate, Receiver, Story};
use std::collections::BTreeSet;
use untag_ir::IdMap;
use untag_ir::ssa::{FuncId, Function, Program};

const KEPT: Fate = Fate { kept: Links::WHOLE, returned: Links::NONE };
const RETURNED: Fate = Fate { kept: Links::NONE, returned: Links::WHOLE };

/// For each target, the fate of each operand so far.
type Summaries = IdMap<TargetId, Vec<Fate>>;

impl Fate {
    fn or(self, other: Fate) -> Fate {
        Fate { kept: self.kept | other.kept, returned: self.returned | other.returned }
    }
}

/// Gives each use its fate, and each call what it returns of its operands.
pub(super) fn infer(program: &Program, callees: &Callees, stories: &mut IdMap<FuncId, Story>) {
    let mut callers: IdMap<TargetId, Vec<TargetId>> = IdMap::default();
    for target in callees.targets.ids() {
        callees.successors[target].iter().for_each(|&next| callers[next].push(target));
    }
    let (mut summaries, mut pending) =
        (Summaries::default(), BTreeSet::from_iter(callees.targets.ids()));
    while let Some(target) = pending.pop_first() {
        let summary = match &callees.targets[target] {
            Target::Function(id) if program.functions[*id].is_removed() => continue,
            Target::Function(id) => follow(&mut stories[*id], &summaries),
            Target::Closures(clauses, count) => {
                let operand = |position: usize| {
                    let fates = clauses.iter().filter_map(|clause| {
                        match position > clause.required as usize {
                            true => Some(KEPT),
                            false => summaries[super::callees::target_of(clause.function?)]
                                .get(position)
                                .copied(),
                        }
                    });
                    fates.fold(Fate::default(), Fate::or)
                };
                (0..count.unwrap_or(0)).map(operand).collect()
            }
        };
        if summary != summaries[target] {
            summaries[target] = summary;
            pending.extend(&callers[target]);
        }
    }
}

/// Returns the fates of the function's parameters.
fn follow(story: &mut Story, summaries: &Summaries) -> Vec<Fate> {
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for one in story.uses.ids().collect::<Vec<_>>().into_iter().rev() {
            let Act::Give(receiver) = story.uses[one].act else { continue };
            let fate = match receiver {
                Receiver::Anyone | Receiver::Field(..) | Receiver::Store(_) => KEPT,
                Receiver::Param(param) => story.fates[param],
                Receiver::Result(_) => RETURNED,
                Receiver::Argument(call, position) => {
                    let call = &story.calls[call];
                    let inside = summaries[call.target].get(position).copied().unwrap_or_default();
                    story.uses[one].lent_back = inside.returned;
                    through(story, call, inside)
                }
            };
            let place = story.places[story.uses[one].place];
            let lifted = Fate {
                kept: fate.kept.under(place.link),
                returned: fate.returned.under(place.link),
            };
            let before = story.fates[place.root];
            (story.uses[one].fate, story.fates[place.root]) = (fate, before.or(lifted));
            has_grown |= story.fates[place.root] != before;
        }
    }
    let params = story.params[Function::entry()].iter();
    params.map(|param| param.map_or(Fate::default(), |root| story.fates[root])).collect()
}

/// The fate of an operand that has the fate `inside` in the callee.
fn through(story: &Story, call: &Call, inside: Fate) -> Fate {
    let results = match &call.results {
        _ if inside.returned.is_empty() => Fate::default(),
        Some(results) => {
            results.iter().flatten().fold(Fate::default(), |all, &root| all.or(story.fates[root]))
        }
        None => RETURNED,
    };
    Fate {
        kept: inside.kept | results.kept.under(inside.returned),
        returned: results.returned.under(inside.returned),
    }
}
