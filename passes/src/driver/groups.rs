//! The passes of `-O2`, by what they remove. Passes overlap, so one alone often shows no worth.

use super::pipeline::Pass;

/// Its name stands for all its passes, wherever the name of a pass is accepted.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Group {
    /// As `--disable` takes it.
    pub name: &'static str,
    /// One line, for a listing.
    pub summary: &'static str,
    /// Their names, in the order in which the pipeline first runs them.
    pub passes: &'static [&'static str],
}

/// Each pass of `-O2` is in one. The way from `-O1` to `-O2` is shown in this order.
pub const GROUPS: &[Group] = &[
    Group {
        name: "checks",
        summary: "every pass that removes type, bounds and overflow checks",
        passes: &["fills", "split", "safety", "alias", "fuse", "version", "ranges"],
    },
    Group {
        name: "tags",
        summary: "every pass that removes tags",
        passes: &[
            "spines",
            "records",
            "fixnums",
            "words",
            "flatten",
            "repr",
            "raw-words",
            "narrow",
            "coercions",
        ],
    },
    Group {
        name: "memory",
        summary: "every pass that avoids or frees objects",
        passes: &["scalars", "reuse", "frames", "regions"],
    },
    Group {
        name: "calls",
        summary: "every pass of -O2 that removes calls",
        passes: &["escapes", "unroll", "tail-cons"],
    },
    Group {
        name: "loops",
        summary: "every pass that takes work out of the turns of a loop",
        passes: &["counted", "select", "peel", "lanes", "rotate"],
    },
];

impl Group {
    /// `None` for a name that is no group's.
    pub fn named(name: &str) -> Option<&'static Group> {
        GROUPS.iter().find(|group| group.name == name)
    }
}

impl Pass {
    /// The pass with this name, or the passes of the group with it. Empty for any other name.
    pub fn all_named(name: &str) -> Vec<&'static Pass> {
        match Group::named(name) {
            Some(group) => group.passes.iter().filter_map(|name| Pass::named(name)).collect(),
            None => Vec::from_iter(Pass::named(name)),
        }
    }

    /// Only the passes of `-O2` have one.
    pub fn group(&self) -> Option<&'static Group> {
        GROUPS.iter().find(|group| group.passes.contains(&self.name))
    }

    /// Whether `name` is its own or its group's.
    pub fn answers_to(&self, name: &str) -> bool {
        self.name == name || self.group().is_some_and(|group| group.name == name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::driver::pipeline::{Level, PASSES};

    #[test]
    fn the_groups_divide_the_passes_of_level_two() {
        let mut grouped: Vec<&str> =
            GROUPS.iter().flat_map(|group| group.passes).copied().collect();
        let all = PASSES.iter().filter(|pass| pass.level == Level::O2);
        let mut all: Vec<&str> = all.map(|pass| pass.name).collect();
        grouped.sort_unstable();
        all.sort_unstable();
        assert_eq!(grouped, all, "each pass of -O2 belongs in one of GROUPS");
        assert!(GROUPS.iter().all(|group| Pass::named(group.name).is_none()));
    }
}
