//! Decides how much of its place each use hands on, from the uses that can follow it.
//!
//! A use *moves* what no later use needs. The rest is only lent or copied: the receiver owns none of
//! it, and later uses own none of what the receiver keeps. So each object has one owner at most.
//!
//! - A parameter of a block, or a call's result, that a place was lent to is a *view* of it. Each use
//!   of a view counts as one of the place, so the place is not rebuilt while the view is live.
//! - A loaded root moves only if its address is overwritten before anything can look there, and no
//!   other load from that store is live. What is live across a call that stores there is shared.
//! - A continuation can run all later uses again, so past a capture they own nothing.

use super::callees::{Callees, Effect};
use super::later::{Later, walk_back};
use super::links::{Links, Shared};
use super::storage::StoreId;
use super::story::{Act, Lie, Loaded, Origin, Place, Receiver, Step, Story, Use, UseId};
use std::collections::BTreeMap;
use untag_ir::ssa::{BlockId, Dominators, Function, SiteId};
use untag_ir::{HashMap, Id, IdMap};

/// The most uses, times blocks and loads, in a function that is analysed.
const MAX_WORK: usize = 20_000_000;
/// Each round may find views that make more uses into loans.
const MAX_ROUNDS: usize = 8;

pub(crate) struct Judge<'a> {
    pub(super) function: &'a Function,
    pub(super) callees: &'a Callees,
}

/// What one walk over a function finds.
#[derive(Default)]
struct Findings {
    needed: IdMap<UseId, Shared>,
    copied: IdMap<UseId, Shared>,
    spoils: Vec<(StoreId, Links, SiteId)>,
    /// Each offer, with a later one that may be the same object.
    rivals: Vec<(UseId, UseId)>,
}

/// For each root, the loans that it may be a view of, and by which links it came last.
type Views = IdMap<Place, BTreeMap<UseId, Links>>;

/// For each offer, a second reference that rules it out, if there is one.
type Refusals = IdMap<UseId, Option<SiteId>>;

/// The use of a loan that a view makes at a step of a block.
type Added = HashMap<(BlockId, usize, Place, UseId), UseId>;

impl Judge<'_> {
    /// Fills in what is needed and copied at each use, and what that does to stores.
    pub(super) fn settle(&self, story: &mut Story) {
        let dominators = Dominators::new(self.function);
        let mut added: Added = HashMap::default();
        for _ in 0..MAX_ROUNDS {
            if !self.can_afford(story, 0) {
                break;
            }
            let mut found = self.find(story, &dominators);
            for one in story.uses.ids().collect::<Vec<UseId>>() {
                story.uses[one].needed = std::mem::take(&mut found.needed[one]);
                story.uses[one].copied = std::mem::take(&mut found.copied[one]);
            }
            story.spoils = found.spoils;
            for one in story.uses.values().filter(|one| one.act == Act::Reload) {
                if let Origin::Loaded(store) = story.places[one.place].origin {
                    story.spoils.extend(
                        one.copied.causes.iter().map(|&(links, site)| (store, links, site)),
                    );
                }
            }
            let (has_kept, views) = (keep_needed_parts(story), views(story));
            if !(self.add_views(story, &views, &mut added) || has_kept) {
                return;
            }
        }
        self.give_up(story);
    }

    pub(crate) fn can_afford(&self, story: &Story, offers: usize) -> bool {
        (story.uses.len() + offers) * (self.function.blocks.len() + 16 * story.loaded.len())
            <= MAX_WORK
    }

    fn give_up(&self, story: &mut Story) {
        story.uses.values_mut().for_each(|one| _ = one.copied.add(Links::WHOLE, one.site));
        let spoil =
            |loaded: &Loaded| (loaded.address.store, Links::WHOLE, story.uses[loaded.held].site);
        story.spoils = story.loaded.iter().map(spoil).collect();
        story.openings.clear();
    }

    /// Also returns the pairs of offers that must not both be taken.
    pub(crate) fn weigh_offers(
        &self,
        story: &Story,
        dominators: &Dominators,
    ) -> (Refusals, Vec<(UseId, UseId)>) {
        let (found, mut refusals) = (self.find(story, dominators), IdMap::default());
        for one in story.uses.ids().filter(|&one| story.uses[one].act == Act::Offer) {
            refusals[one] =
                found.needed[one].cause(Links::NONE).or(found.copied[one].cause(Links::NONE));
        }
        (refusals, found.rivals)
    }

    fn find(&self, story: &Story, dominators: &Dominators) -> Findings {
        let mut found = Findings::default();
        walk_back(self, story, |block, step, later| {
            for &one in &step.uses {
                if matches!(story.uses[one].act, Act::Give(_) | Act::Offer) {
                    let is_released =
                        story.is_released(story.root(one), (block, step.index), dominators);
                    found.weigh(story, step, one, later, is_released);
                }
            }
            if let Effect::Calls(target) = step.effect {
                let reach = self.callees.reach(target);
                if reach.captures || !(reach.writes.is_clear() || story.loaded.is_empty()) {
                    found.interrupt(story, step, later, reach.captures, |store| {
                        reach.captures || reach.writes[store.index()]
                    });
                }
            }
        });
        found
    }

    /// Makes each use of a view a use of what was lent. Returns whether that added anything.
    fn add_views(&self, story: &mut Story, views: &Views, added: &mut Added) -> bool {
        let mut has_grown = false;
        for block in self.function.blocks.ids() {
            for at in 0..story.steps[block].len() {
                for one in story.steps[block][at].uses.clone() {
                    let (place, site) = (story.places[story.uses[one].place], story.uses[one].site);
                    let is_view = matches!(story.uses[one].act, Act::View { .. });
                    for (&loan, &via) in views[place.root].iter().filter(|_| !is_view) {
                        let view =
                            *added.entry((block, at, place.root, loan)).or_insert_with(|| {
                                let view = story.add_use(
                                    Act::View { loan, view: place.root, via: Links::NONE },
                                    story.uses[loan].access,
                                    site,
                                );
                                story.steps[block][at].uses.push(view);
                                view
                            });
                        let Act::View { via: known, .. } = &mut story.uses[view].act else {
                            continue;
                        };
                        has_grown |= *known | place.link.under(via) != *known;
                        *known |= place.link.under(via);
                    }
                }
            }
        }
        has_grown
    }
}

/// The roots that go on to be what a use hands over, or a part of it that they reach last by these links.
fn receivers(story: &Story, one: &Use) -> (Vec<Place>, Links) {
    match one.act {
        Act::Give(Receiver::Param(param)) => (vec![param], Links::WHOLE),
        Act::Give(Receiver::Argument(call, _)) if !one.lent_back.is_empty() => {
            (story.calls[call].results.iter().flatten().flatten().copied().collect(), one.lent_back)
        }
        _ => (Vec::new(), Links::NONE),
    }
}

/// A root that owns all but some parts is no view. It counts as keeping those. Returns whether that is news.
fn keep_needed_parts(story: &mut Story) -> bool {
    let mut has_grown = false;
    for one in story.uses.ids().collect::<Vec<UseId>>() {
        let needed = story.uses[one].needed.links;
        if !needed.is_whole() && !receivers(story, &story.uses[one]).0.is_empty() {
            has_grown |= !needed.beyond(story.uses[one].fate.kept).is_empty();
            story.uses[one].fate.kept |= needed;
        }
    }
    has_grown
}

/// Follows each loan to the roots that receive it.
fn views(story: &Story) -> Views {
    let (mut views, mut has_grown) = (Views::default(), true);
    while std::mem::take(&mut has_grown) {
        for (one, data) in story.uses.iter() {
            let ((receivers, via), place) = (receivers(story, data), story.places[data.place]);
            for receiver in receivers {
                let onward = views[place.root]
                    .iter()
                    .map(|(&loan, &known)| (loan, via.under(place.link.under(known))));
                let loans: Vec<(UseId, Links)> =
                    onward.chain(data.needed.links.is_whole().then_some((one, via))).collect();
                for (loan, via) in loans {
                    let known = views[receiver].entry(loan).or_default();
                    has_grown |= *known | via != *known;
                    *known |= via;
                }
            }
        }
    }
    views
}

impl Findings {
    /// Sets one use that gives or offers its place against those that can follow.
    fn weigh(&mut self, story: &Story, step: &Step, one: UseId, later: &Later, is_released: bool) {
        let (this, place) = (&story.uses[one], story.places[story.uses[one].place]);
        let mut in_store = None;
        for other in later.of(place.root) {
            // A use follows itself only if it is in a loop that its root is outside of.
            if other == one && !later.repeats(one) {
                continue;
            }
            let (next, lie) = (&story.uses[other], story.lie(this.place, story.uses[other].place));
            let link = story.places[next.place].link;
            let needed = match (next.act, lie) {
                (_, Lie::Apart) | (Act::Look, Lie::Below) => continue,
                (Act::Held, _) => {
                    in_store = in_store.or((!is_released).then_some(next.site));
                    continue;
                }
                (Act::Offer, _) => {
                    self.pass_offer(story, step, [one, other], lie);
                    Links::NONE
                }
                (Act::View { loan, .. }, _) if loan == one => continue,
                (_, Lie::Below) => Links::WHOLE,
                (Act::View { via, .. }, Lie::Same) => via,
                (Act::View { via, .. }, Lie::Above(_)) => via.under(link),
                (Act::Look | Act::Read | Act::Reload | Act::Give(_), Lie::Same) => Links::WHOLE,
                (Act::Look | Act::Read | Act::Reload | Act::Give(_), Lie::Above(_)) => link,
            };
            self.needed[one].add(needed, next.site);
            let copied = match lie {
                Lie::Above(path) => this.fate.kept.past(path),
                Lie::Below => this.fate.kept.under(place.link),
                Lie::Same | Lie::Apart => this.fate.kept,
            };
            // Of two uses at one step, what each needs says all.
            if !step.uses.contains(&other) || later.repeats(other) {
                self.copied[other].add(copied, this.site);
            }
        }
        let Origin::Loaded(store) = place.origin else { return };
        let twins = story
            .loaded
            .iter()
            .filter(|loaded| loaded.address.store == store && loaded.root != place.root);
        for other in twins.flat_map(|twin| later.of(twin.root)) {
            match story.uses[other].act {
                Act::Held => {}
                Act::Offer => _ = self.copied[other].add(Links::WHOLE, this.site),
                Act::Look | Act::Read | Act::Reload | Act::Give(_) | Act::View { .. } => {
                    in_store = in_store.or(Some(story.uses[other].site))
                }
            }
        }
        if let Some(site) = in_store {
            self.needed[one].add(Links::WHOLE, site);
            let kept = (this.fate.kept | this.fate.returned).under(place.link);
            self.spoils.extend((!kept.is_empty()).then_some((store, kept, this.site)));
        }
    }

    /// An offer is void if an earlier use may have moved its object away.
    fn pass_offer(&mut self, story: &Story, step: &Step, [one, offer]: [UseId; 2], lie: Lie) {
        let path = match lie {
            Lie::Same => Links::NONE,
            Lie::Above(path) => path,
            Lie::Below | Lie::Apart => return,
        };
        match story.uses[one].act {
            Act::Offer => self.rivals.extend((lie == Lie::Same).then_some((one, offer))),
            _ if story.uses[one].needed.links.past(path).is_whole() => {}
            _ => _ = self.copied[offer].add(Links::WHOLE, step.site),
        }
    }

    /// A call that may capture its continuation, or take objects out of some stores.
    fn interrupt(
        &mut self,
        story: &Story,
        step: &Step,
        later: &Later,
        captures: bool,
        writes: impl Fn(StoreId) -> bool,
    ) {
        for other in later.all().filter(|&other| story.uses[other].act != Act::Held) {
            let (next, place) = (&story.uses[other], story.places[story.uses[other].place]);
            let is_after = !step.uses.contains(&other) || later.repeats(other);
            let store = if let Origin::Loaded(store) = place.origin {
                Some(store).filter(|&store| writes(store))
            } else {
                None
            };
            if is_after && (captures || (store.is_some() && next.act == Act::Offer)) {
                self.copied[other].add(Links::WHOLE, step.site);
            }
            if let Some(store) = store.filter(|_| next.act != Act::Offer) {
                let needed = if let Act::View { via, .. } = next.act { via } else { Links::WHOLE };
                self.spoils.push((store, needed.under(place.link), next.site));
            }
        }
    }
}
