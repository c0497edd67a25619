//! One program's counts, as tables and as JSON.

use crate::cli::table::{self, Table, bytes, count, percent};
use serde_json::{Map, Value, json};
use std::path::Path;
use untag::measure::{Comparison, Credit, Line, Totals};
use untag::passes::{GROUPS, Pass};

/// The most reasons that are shown for one line.
const REASONS: usize = 2;

type Row = (&'static str, fn(&Totals) -> u64, fn(u64) -> String);

pub const ROWS: &[Row] = &[
    ("type checks", |totals| totals.checks, count),
    ("the program's type tests", |totals| totals.tests, count),
    ("checks and tests together", Totals::checks_and_tests, count),
    ("tag insertions", |totals| totals.tags, count),
    ("tag removals", |totals| totals.untags, count),
    ("pointer coercions (free)", |totals| totals.free_coercions, count),
    ("bounds checks", |totals| totals.bounds, count),
    ("overflow checks", |totals| totals.overflow, count),
    ("bytes allocated", |totals| totals.bytes_allocated, bytes),
    ("bytes left to the collector", Totals::bytes_left_to_collector, bytes),
    ("collections", |totals| totals.collections, count),
];

/// Something whose removal is credited to passes.
pub struct Measure {
    pub key: &'static str,
    pub title: &'static str,
    pub total: fn(&Totals) -> u64,
    pub credit: fn(&Credit) -> i64,
}

#[rustfmt::skip]
pub const MEASURES: &[Measure] = &[
    Measure { key: "checks", title: "checks", total: |it| it.checks, credit: |it| it.checks },
    Measure { key: "checks_and_tests", title: "with tests", total: Totals::checks_and_tests, credit: |it| it.checks + it.tests },
    Measure { key: "tags", title: "tags", total: |it| it.tags + it.untags, credit: |it| it.tags },
    Measure { key: "bounds", title: "bounds", total: |it| it.bounds, credit: |it| it.bounds },
    Measure { key: "overflow", title: "overflow", total: |it| it.overflow, credit: |it| it.overflow },
    Measure { key: "bytes", title: "bytes", total: Totals::bytes_left_to_collector, credit: |it| it.bytes },
];

pub fn text(comparison: &Comparison, top: usize) -> String {
    let sections = [
        totals(comparison),
        credits(comparison),
        memory(comparison),
        hottest("checks left", &comparison.optimized.checks, top, count),
        hottest("allocated", &comparison.optimized.allocations, top, bytes),
    ];
    sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
}

fn totals(comparison: &Comparison) -> String {
    let mut table = Table::new(["executed", "-O1", "-O2", "removed"]);
    for &(name, read, show) in ROWS {
        let (before, after) =
            (read(&comparison.baseline.totals), read(&comparison.optimized.totals));
        let removed = percent(before as f64 - after as f64, before as f64);
        table.row([name.to_owned(), show(before), show(after), removed]);
    }
    table.to_string()
}

/// `name` is that of a pass or of a group.
pub fn belongs_to(credit: &Credit, name: &str) -> bool {
    credit.pass.as_deref().and_then(Pass::named).is_some_and(|pass| pass.answers_to(name))
}

/// A row for each group that has a credit, with its passes under it. `cell` is given a test for the
/// credits that belong in the row.
pub fn credits_table(
    credits: &[&Credit],
    heading: &str,
    cell: impl Fn(&Measure, &dyn Fn(&Credit) -> bool) -> String,
) -> String {
    if credits.is_empty() {
        return String::new();
    }
    let mut table = Table::new([heading].into_iter().chain(MEASURES.iter().map(|it| it.title)));
    let mut row = |title: String, counts: &dyn Fn(&Credit) -> bool| {
        if credits.iter().any(|credit| counts(credit)) {
            table.row([title].into_iter().chain(MEASURES.iter().map(|it| cell(it, counts))));
        }
    };
    for group in GROUPS {
        row(group.name.to_owned(), &|credit| belongs_to(credit, group.name));
        for pass in group.passes {
            row(format!("  {pass}"), &|credit| belongs_to(credit, pass));
        }
    }
    row("no one pass".to_owned(), &|credit| credit.pass.is_none());
    table.to_string()
}

fn credits(comparison: &Comparison) -> String {
    let all: Vec<&Credit> = comparison.credits.iter().collect();
    credits_table(&all, "removed by", |measure, counts| {
        let sum: i64 = all.iter().copied().filter(|it| counts(it)).map(measure.credit).sum();
        format!("{}{}", if sum < 0 { "-" } else { "" }, count(sum.unsigned_abs()))
    })
}

fn memory(comparison: &Comparison) -> String {
    let (all, optimized) =
        (comparison.baseline.totals.bytes_allocated, &comparison.optimized.totals);
    if all == 0 {
        return String::new();
    }
    let mut table = Table::new(["what -O2 does with -O1's bytes", "bytes", "share"]);
    for (name, part) in [
        ("avoided", comparison.bytes_avoided()),
        ("freed statically", optimized.bytes_freed_statically),
        ("left to the collector", optimized.bytes_left_to_collector()),
    ] {
        table.row([name.to_owned(), bytes(part), percent(part as f64, all as f64)]);
    }
    table.to_string()
}

fn hottest(heading: &str, lines: &[Line], top: usize, show: fn(u64) -> String) -> String {
    if lines.is_empty() || top == 0 {
        return String::new();
    }
    let total: u64 = lines.iter().map(|line| line.count).sum();
    let mut table = Table::new([heading, "share", "where, and why"]).with_text_columns(&[2]);
    for line in lines.iter().take(top) {
        let place = match &line.procedure {
            Some(procedure) if line.is_library => {
                format!("{}:{} in `{procedure}`", line.file, line.line)
            }
            _ => format!("{}:{}", line.file, line.line),
        };
        let place = format!("{place}  {}", table::excerpt(&line.text, 60));
        table.row([show(line.count), percent(line.count as f64, total as f64), place]);
        for reason in line.reasons.iter().take(REASONS) {
            table.row(["", "", &format!("  {}", reason.reason)]);
        }
    }
    table.to_string()
}

pub fn totals_json(totals: &Totals) -> Map<String, Value> {
    let mut object = json!(totals).as_object().cloned().unwrap_or_default();
    object.insert("checks_and_tests".to_owned(), totals.checks_and_tests().into());
    object
}

pub fn json(file: &Path, comparison: &Comparison) -> Value {
    json!({
        "program": file.to_string_lossy(),
        "baseline": totals_json(&comparison.baseline.totals),
        "optimized": totals_json(&comparison.optimized.totals),
        "bytes_avoided": comparison.bytes_avoided(),
        "removed_by": comparison.credits,
        "remaining_checks": comparison.optimized.checks,
        "remaining_allocations": comparison.optimized.allocations,
    })
}
