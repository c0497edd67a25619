//! Shares out among the passes what `-O2` removed.
//!
//! The two runs say exactly how much less each place in the source executed. The pipeline says which
//! passes took that place's instructions off the usual path. If several did, each gets the share of
//! the copies that it took. What is left goes to the last pass that changed the place, as when a
//! check is moved out of a loop. A pass's turn includes the ordinary passes that clean up after it.

use super::census::for_each_charge;
use super::counting::Counted;
use crate::Stage;
use crate::ir::{HashMap, Span};
use crate::passes::{Category, Level, Pass};
use serde::Serialize;

/// How many executed operations one pass removed. A negative figure is what it added.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Credit {
    /// `None` for what changed at places that no pass touched, or at no place, such as boxed floats.
    pub pass: Option<String>,
    /// The type tests that the program did not write.
    pub checks: i64,
    /// The type predicates that the program wrote.
    pub tests: i64,
    /// Insertions and removals together.
    pub tags: i64,
    /// Checks of indices and other ranges.
    pub bounds: i64,
    /// Tests for overflow.
    pub overflow: i64,
    /// Those that no longer reach the collector.
    pub bytes: i64,
}

/// A place is a span of the user's code or of the library's, through any inlining.
type Key = (Span, Category);

#[derive(Clone, Copy, Default, PartialEq)]
struct Weight {
    warm: usize,
    cold: usize,
}

/// A pass is an index into the ledger's.
#[derive(Default)]
struct Account {
    /// As the current turn began.
    weight: Weight,
    /// Of the original executions.
    shares: Vec<(usize, f64)>,
    last_changed_by: Option<usize>,
    last_added_by: Option<usize>,
}

#[derive(Default)]
pub(super) struct Ledger {
    passes: Vec<String>,
    /// `None` while the stages do only what they do at `-O1` too.
    turn: Option<usize>,
    latest: HashMap<Key, Weight>,
    accounts: HashMap<Key, Account>,
}

impl Ledger {
    pub fn observe(&mut self, stage: &Stage) {
        let level = Pass::named(stage.name).map(|pass| pass.level);
        if stage.name != Stage::LOWER && level.is_none_or(|level| level == Level::O2) {
            self.close_turn();
            if !self.passes.iter().any(|name| name == stage.name) {
                self.passes.push(stage.name.to_owned());
            }
            self.turn = self.passes.iter().position(|name| name == stage.name);
        } else if stage.name == "arithmetic" {
            self.close_turn();
        }
        self.latest.clear();
        for_each_charge(stage.program, |charge| {
            let key = (stage.program.sites[charge.site].span, charge.category);
            let weight = self.latest.entry(key).or_default();
            *(if charge.is_cold { &mut weight.cold } else { &mut weight.warm }) += charge.weight;
        });
    }

    pub fn close_turn(&mut self) {
        for &key in self.latest.keys() {
            self.accounts.entry(key).or_default();
        }
        let turn = self.turn.take();
        for (key, account) in &mut self.accounts {
            let after = self.latest.get(key).copied().unwrap_or_default();
            let before = std::mem::replace(&mut account.weight, after);
            let Some(pass) = turn.filter(|_| after != before) else { continue };
            account.last_changed_by = turn;
            if after.warm < before.warm {
                let left = 1.0 - account.shares.iter().map(|share| share.1).sum::<f64>();
                account.shares.push((pass, left * (1.0 - after.warm as f64 / before.warm as f64)));
            } else if after.warm > before.warm {
                account.last_added_by = turn;
            }
        }
    }

    pub fn settle(&self, baseline: &Counted, optimized: &Counted) -> Vec<Credit> {
        let mut counts: HashMap<Key, [i64; 2]> = HashMap::default();
        for (index, counted) in [baseline, optimized].into_iter().enumerate() {
            for (counter, count) in counted.counters() {
                let key = (counted.program.sites[counter.site].span, counter.category);
                counts.entry(key).or_default()[index] += count as i64;
            }
        }
        let names = self.passes.iter().cloned().map(Some).chain([None]);
        let mut credits: Vec<Credit> =
            names.map(|pass| Credit { pass, ..Credit::default() }).collect();
        let (untouched, nobody) = (Account::default(), self.passes.len());
        for (key, [before, after]) in counts {
            let account = self.accounts.get(&key).unwrap_or(&untouched);
            account.share_out(before, after, |pass, amount| {
                credits[pass.unwrap_or(nobody)].add(key.1, amount);
            });
        }
        let [before, after] = [baseline, optimized].map(|counted| &counted.counts);
        if let Some(regions) = self.passes.iter().position(|name| name == "regions") {
            credits[regions].bytes += after.bytes_freed_statically as i64;
        }
        let [before, after] =
            [before, after].map(|it| it.bytes_allocated as i64 - it.bytes_freed_statically as i64);
        credits[nobody].bytes += before - after - credits.iter().map(|it| it.bytes).sum::<i64>();
        credits
            .retain(|credit| *credit != Credit { pass: credit.pass.clone(), ..Credit::default() });
        credits
    }
}

impl Account {
    fn share_out(&self, before: i64, after: i64, mut give: impl FnMut(Option<usize>, i64)) {
        let mut left = before - after;
        if left < 0 {
            return give(self.last_added_by.or(self.last_changed_by), left);
        }
        let all: f64 = self.shares.iter().map(|share| share.1).sum();
        let scale = (before as f64).min(left as f64 / all);
        for &(pass, share) in &self.shares {
            let amount = ((share * scale).round() as i64).min(left);
            give(Some(pass), amount);
            left -= amount;
        }
        give(self.last_changed_by, left);
    }
}

impl Credit {
    fn add(&mut self, category: Category, amount: i64) {
        *match category {
            Category::Check => &mut self.checks,
            Category::Test => &mut self.tests,
            Category::Tag | Category::Untag => &mut self.tags,
            Category::Bounds => &mut self.bounds,
            Category::Overflow => &mut self.overflow,
            Category::Allocation => &mut self.bytes,
            _ => return,
        } += amount;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_place_gives_out_exactly_what_it_saved() {
        let account = Account {
            shares: vec![(0, 0.25), (1, 0.25)],
            last_changed_by: Some(2),
            last_added_by: Some(3),
            ..Account::default()
        };
        for (after, expected) in [
            (500, [250, 250, 0, 0]),
            (900, [50, 50, 0, 0]),
            (1, [250, 250, 499, 0]),
            (1007, [0, 0, 0, -7]),
        ] {
            let mut given = [0; 4];
            account.share_out(1000, after, |pass, amount| given[pass.unwrap()] += amount);
            assert_eq!(given, expected);
        }
    }
}
