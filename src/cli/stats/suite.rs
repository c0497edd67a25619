//! The counts of several programs, as a table, as JSON and as CSV. Means of shares are arithmetic.

use super::summary::{self, MEASURES, Measure, credits_table};
use crate::cli::programs;
use crate::cli::table::{Table, count, percent};
use serde_json::{Map, Value, json};
use std::path::PathBuf;
use untag::measure::{Comparison, Credit, Totals};
use untag::passes::{GROUPS, PASSES};

/// A program that allocates less has little but its buffers for input and output.
const LEAST_BYTES: u64 = 1_000_000;
/// Likewise, operations that are rarer than one in this many are mostly those of reading the input.
const RARE: u64 = 1000;

pub struct Suite {
    pub files: Vec<PathBuf>,
    /// `None` for a program that failed.
    pub results: Vec<Option<Comparison>>,
}

impl Measure {
    /// What a share is of, if there is enough of it.
    fn whole(&self, comparison: &Comparison) -> Option<f64> {
        let totals = &comparison.baseline.totals;
        let all = totals.checks_and_tests()
            + totals.tags
            + totals.untags
            + totals.bounds
            + totals.overflow;
        let least = if self.key == "bytes" { LEAST_BYTES } else { (all / RARE).max(1) };
        let whole = (self.total)(totals);
        (whole >= least).then_some(whole as f64)
    }

    fn removed(&self, comparison: &Comparison) -> Option<f64> {
        Some(1.0 - (self.total)(&comparison.optimized.totals) as f64 / self.whole(comparison)?)
    }
}

fn share(share: Option<f64>) -> String {
    share.map_or("-".to_owned(), |share| percent(share, 1.0))
}

fn by_measure(value: impl Fn(&Measure) -> Option<f64>) -> Map<String, Value> {
    MEASURES.iter().map(|measure| (measure.key.to_owned(), value(measure).into())).collect()
}

impl Suite {
    fn mean(&self, share: impl Fn(&Comparison) -> Option<f64>) -> Option<f64> {
        let shares: Vec<f64> = self.results.iter().flatten().filter_map(share).collect();
        (!shares.is_empty()).then(|| shares.iter().sum::<f64>() / shares.len() as f64)
    }

    fn mean_removed(&self, measure: &Measure) -> Option<f64> {
        self.mean(|comparison| measure.removed(comparison))
    }

    fn mean_credit(&self, measure: &Measure, counts: &dyn Fn(&Credit) -> bool) -> Option<f64> {
        self.mean(|comparison| {
            let credits = comparison.credits.iter().filter(|credit| counts(credit));
            Some(credits.map(measure.credit).sum::<i64>() as f64 / measure.whole(comparison)?)
        })
    }

    fn credits(&self) -> Vec<&Credit> {
        self.results.iter().flatten().flat_map(|comparison| &comparison.credits).collect()
    }

    pub fn text(&self) -> String {
        let titles = MEASURES.iter().map(|measure| measure.title);
        let mut table =
            Table::new(["program", "-O1 checks", "-O2 checks"].into_iter().chain(titles));
        for (file, result) in self.files.iter().zip(&self.results) {
            let mut row = vec![programs::name(file, &self.files)];
            match result {
                None => row.push("failed".to_owned()),
                Some(it) => {
                    row.extend([&it.baseline, &it.optimized].map(|run| count(run.totals.checks)));
                    row.extend(MEASURES.iter().map(|measure| share(measure.removed(it))));
                }
            }
            table.row(row);
        }
        let means = MEASURES.iter().map(|measure| share(self.mean_removed(measure)));
        table.row(["mean", "", ""].map(String::from).into_iter().chain(means));
        let credits = credits_table(&self.credits(), "mean share removed by", |measure, counts| {
            share(self.mean_credit(measure, counts))
        });
        format!(
            "{table}\n{credits}\nShares are of what -O1 executes, or leaves to the collector.\n"
        )
    }

    pub fn json(&self) -> Value {
        let programs = self.files.iter().zip(&self.results).map(|(file, result)| {
            let Some(comparison) = result else {
                return json!({ "program": file.to_string_lossy(), "failed": true });
            };
            let mut program = summary::json(file, comparison);
            program["failed"] = false.into();
            program["removed"] = by_measure(|measure| measure.removed(comparison)).into();
            program
        });
        let grouped = PASSES.iter().filter(|pass| pass.group().is_some()).map(|pass| pass.name);
        let by_pass = grouped.chain(GROUPS.iter().map(|group| group.name)).map(|name| {
            let counts = |credit: &Credit| summary::belongs_to(credit, name);
            (name.to_owned(), by_measure(|measure| self.mean_credit(measure, &counts)).into())
        });
        json!({
            "programs": programs.collect::<Vec<_>>(),
            "mean_removed": by_measure(|measure| self.mean_removed(measure)),
            "mean_removed_by": by_pass.collect::<Map<_, _>>(),
        })
    }

    /// The columns are the keys of the JSON, joined to the key that they are under.
    pub fn csv(&self) -> String {
        let keys: Vec<String> = summary::totals_json(&Totals::default()).keys().cloned().collect();
        let mut heading = vec!["program".to_owned(), "failed".to_owned()];
        for build in ["baseline", "optimized"] {
            heading.extend(keys.iter().map(|key| format!("{build}_{key}")));
        }
        heading.extend(MEASURES.iter().map(|measure| format!("removed_{}", measure.key)));
        let mut text = heading.join(",") + "\n";
        for (file, result) in self.files.iter().zip(&self.results) {
            let mut row = vec![quoted(&file.to_string_lossy()), result.is_none().to_string()];
            if let Some(comparison) = result {
                for run in [&comparison.baseline, &comparison.optimized] {
                    row.extend(summary::totals_json(&run.totals).values().map(Value::to_string));
                }
                let shares = MEASURES.iter().map(|measure| measure.removed(comparison));
                row.extend(
                    shares.map(|share| share.map_or(String::new(), |it| format!("{it:.6}"))),
                );
            }
            row.resize(heading.len(), String::new());
            text += &(row.join(",") + "\n");
        }
        text
    }
}

fn quoted(field: &str) -> String {
    let is_plain = !field.contains([',', '"', '\n', '\r']);
    if is_plain { field.to_owned() } else { format!("\"{}\"", field.replace('"', "\"\"")) }
}
