//! Adds up the counters of one run, in all and by source line.

use crate::cli::counting::Counted;
use serde::Serialize;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use untag::ir::FileId;
use untag::ir::ssa::{Program, Site, SiteId};
use untag::passes::{Category, Counter};

#[derive(Default, Serialize)]
pub struct Totals {
    pub checks: u64,
    pub tests: u64,
    pub tags: u64,
    pub untags: u64,
    /// Tags put on or taken off pointers and symbols, which takes no machine instruction.
    pub free_coercions: u64,
    pub bounds: u64,
    pub overflow: u64,
    pub bytes_allocated: u64,
    pub bytes_freed_statically: u64,
    pub collections: u64,
}

/// What one source line did.
#[derive(Serialize)]
pub struct Line {
    pub file: String,
    pub line: u32,
    pub procedure: Option<String>,
    pub is_library: bool,
    pub text: String,
    pub count: u64,
    /// Why the checks or allocations stayed, the most frequent first.
    pub reasons: Vec<Reason>,
}

#[derive(Serialize)]
pub struct Reason {
    pub reason: String,
    pub count: u64,
}

pub struct Profile {
    pub totals: Totals,
    /// The hottest first.
    pub checks: Vec<Line>,
    /// By bytes, the most first.
    pub allocations: Vec<Line>,
}

impl Profile {
    pub fn new(counted: &Counted) -> Profile {
        let Counted { program, counts, .. } = counted;
        let of = |category: Category| {
            let all = counted.counters();
            all.filter(move |(counter, count)| counter.category == category && *count > 0)
        };
        let total = |category| of(category).map(|(_, count)| count).sum();
        Profile {
            totals: Totals {
                checks: total(Category::Check),
                tests: total(Category::Test),
                tags: total(Category::Tag),
                untags: total(Category::Untag),
                free_coercions: total(Category::FreeCoercion),
                bounds: total(Category::Bounds),
                overflow: total(Category::Overflow),
                bytes_allocated: counts.bytes_allocated,
                bytes_freed_statically: counts.bytes_freed_statically,
                collections: counts.collections,
            },
            checks: by_line(program, of(Category::Check)),
            allocations: by_line(program, of(Category::Allocation)),
        }
    }
}

/// Library code that was inlined is charged to the user's call.
pub fn users_site(program: &Program, site: SiteId) -> Option<&Site> {
    let is_users = |site: &&Site| !program.sources[site.span.file].is_library;
    program.sites.chain(site).find(is_users)
}

fn by_line<'a>(program: &Program, counted: impl Iterator<Item = (&'a Counter, u64)>) -> Vec<Line> {
    let mut lines: BTreeMap<(FileId, u32), Line> = BTreeMap::new();
    for (counter, count) in counted {
        let site = users_site(program, counter.site).unwrap_or(&program.sites[counter.site]);
        let line =
            lines.entry((site.span.file, site.line)).or_insert_with(|| Line::at(program, site));
        line.count += count;
        let Some(reason) = counter.reason.clone() else { continue };
        match line.reasons.iter_mut().find(|known| known.reason == reason) {
            Some(known) => known.count += count,
            None => line.reasons.push(Reason { reason, count }),
        }
    }
    let mut lines: Vec<Line> = lines.into_values().collect();
    lines.iter_mut().for_each(|line| line.reasons.sort_by_key(|reason| Reverse(reason.count)));
    lines.sort_by_key(|line| Reverse(line.count));
    lines
}

impl Line {
    fn at(program: &Program, site: &Site) -> Line {
        let file = &program.sources[site.span.file];
        let (before, after) =
            file.text().split_at_checked(site.span.start as usize).unwrap_or_default();
        let halves = [before.rsplit('\n').next(), after.split('\n').next()];
        Line {
            file: file.name.clone(),
            line: site.line,
            procedure: site.procedure.map(|name| program.names[name].to_owned()),
            is_library: file.is_library,
            text: halves.into_iter().flatten().collect::<String>().trim().to_owned(),
            count: 0,
            reasons: Vec::new(),
        }
    }
}
