//! Adds up the counters of one run, in all and by source line.

use super::counting::Counted;
use crate::ir::FileId;
use crate::ir::ssa::{Program, Site, SiteId};
use crate::passes::{Category, Counter};
use serde::Serialize;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::process::Output;

/// The operations that one run executed, library code included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Totals {
    /// Type tests that the program did not write, those of the runtime's arithmetic too.
    pub checks: u64,
    /// Type predicates that the program wrote.
    pub tests: u64,
    /// Tags put on numbers, characters and booleans.
    pub tags: u64,
    /// Tags taken off them.
    pub untags: u64,
    /// Tags put on or taken off pointers and symbols, which takes no machine instruction.
    pub free_coercions: u64,
    /// Checks of indices and other ranges.
    pub bounds: u64,
    /// Tests for overflow.
    pub overflow: u64,
    /// From the heap or a region.
    pub bytes_allocated: u64,
    /// Of those, bytes given back with no collection.
    pub bytes_freed_statically: u64,
    /// Minor and full ones together.
    pub collections: u64,
}

impl Totals {
    /// A pass can turn one into the other.
    pub fn checks_and_tests(&self) -> u64 {
        self.checks + self.tests
    }

    /// Those allocated and not freed statically.
    pub fn bytes_left_to_collector(&self) -> u64 {
        self.bytes_allocated.saturating_sub(self.bytes_freed_statically)
    }
}

/// What one source line did. Library code that was inlined is charged to the line that called it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Line {
    /// The name of its file.
    pub file: String,
    /// From 1.
    pub line: u32,
    /// The named procedure that it is in.
    pub procedure: Option<String>,
    /// Whether the file is a library's.
    pub is_library: bool,
    /// The line itself.
    pub text: String,
    /// Checks executed, or bytes allocated.
    pub count: u64,
    /// Why the checks or allocations stayed, the most frequent first.
    pub reasons: Vec<Reason>,
}

/// Why some of a line's checks or allocations stayed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Reason {
    /// In words.
    pub reason: String,
    /// How much of the line's count it explains.
    pub count: u64,
}

/// One counted run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// What it printed, and how it ended.
    pub output: Output,
    /// Over the whole run.
    pub totals: Totals,
    /// The hottest first.
    pub checks: Vec<Line>,
    /// By bytes, the most first.
    pub allocations: Vec<Line>,
}

impl Profile {
    pub(super) fn new(counted: Counted) -> Profile {
        let Counted { program, counts, .. } = &counted;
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
            output: counted.output,
        }
    }
}

/// Library code that was inlined is charged to the user's call.
pub(super) fn users_site(program: &Program, site: SiteId) -> Option<&Site> {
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
