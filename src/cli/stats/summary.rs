//! Two profiles, the baseline's and the optimised one, as tables and as JSON.

use super::profile::{Line, Profile, Totals};
use crate::cli::table::{self, Table, bytes, count, percent};
use serde_json::{Value, json};
use std::path::Path;

/// The most reasons that are shown for one line.
const REASONS: usize = 2;

type Row = (&'static str, fn(&Totals) -> u64, fn(u64) -> String);

pub const ROWS: &[Row] = &[
    ("type checks", |totals| totals.checks, count),
    ("tag insertions", |totals| totals.tags, count),
    ("tag removals", |totals| totals.untags, count),
    ("pointer coercions (free)", |totals| totals.free_coercions, count),
    ("bounds checks", |totals| totals.bounds, count),
    ("overflow checks", |totals| totals.overflow, count),
    ("the program's type tests", |totals| totals.tests, count),
    ("bytes allocated", |totals| totals.bytes_allocated, bytes),
    ("bytes left to the collector", left_to_collector, bytes),
    ("collections", |totals| totals.collections, count),
];

fn left_to_collector(totals: &Totals) -> u64 {
    totals.bytes_allocated.saturating_sub(totals.bytes_freed_statically)
}

fn avoided(baseline: &Totals, optimized: &Totals) -> u64 {
    baseline.bytes_allocated.saturating_sub(optimized.bytes_allocated)
}

pub fn text([baseline, optimized]: [&Profile; 2], top: usize) -> String {
    let sections = [
        comparison(&baseline.totals, &optimized.totals),
        memory(&baseline.totals, &optimized.totals),
        hottest("checks left", &optimized.checks, top, count),
        hottest("allocated", &optimized.allocations, top, bytes),
    ];
    sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n")
}

fn comparison(baseline: &Totals, optimized: &Totals) -> String {
    let mut table = Table::new(["executed", "-O1", "-O2", "removed"]);
    for &(name, read, show) in ROWS {
        let (before, after) = (read(baseline), read(optimized));
        let removed = percent(before as f64 - after as f64, before as f64);
        table.row([name.to_owned(), show(before), show(after), removed]);
    }
    table.to_string()
}

fn memory(baseline: &Totals, optimized: &Totals) -> String {
    if baseline.bytes_allocated == 0 {
        return String::new();
    }
    let mut table = Table::new(["what -O2 does with -O1's bytes", "bytes", "share"]);
    for (name, part) in [
        ("avoided", avoided(baseline, optimized)),
        ("freed statically", optimized.bytes_freed_statically),
        ("left to the collector", left_to_collector(optimized)),
    ] {
        table.row([
            name.to_owned(),
            bytes(part),
            percent(part as f64, baseline.bytes_allocated as f64),
        ]);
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

pub fn json(file: &Path, [baseline, optimized]: [&Profile; 2]) -> Value {
    json!({
        "program": file.to_string_lossy(),
        "baseline": baseline.totals,
        "optimized": optimized.totals,
        "bytes_avoided": avoided(&baseline.totals, &optimized.totals),
        "remaining_checks": optimized.checks,
        "remaining_allocations": optimized.allocations,
    })
}
