//! Reads the rules in `rules/`, whose `README.md` explains them.

use super::random::Random;
use std::sync::LazyLock;

/// Read when the test runs, so that a new rule needs no build.
const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/soundness/rules");
const FILES: [&str; 8] = [
    "control.txt",
    "numbers.txt",
    "data.txt",
    "state.txt",
    "layouts.txt",
    "loops.txt",
    "owners.txt",
    "foreign.txt",
];

/// What a rule can need, with the percentage of batches that have it. One use of a handler or a
/// continuation changes what the passes may do to a whole executable, and each part of the library
/// takes time to compile, so the programs of a batch agree on these.
const FEATURES: &[(&str, usize)] = &[
    ("stores", 85),
    ("closures", 50),
    ("continuations", 45),
    ("re-entry", 60),
    ("handlers", 60),
    ("exits", 40),
    ("errors", 50),
    ("walks", 50),
    ("trees", 25),
    ("library", 25),
    ("tables", 12),
    ("ports", 12),
    // A few expressions have the wrong type. The other batches are `typed`.
    ("slips", 45),
    ("typed", 0),
    // Calls of stored closures, which the bodies of such closures may not make.
    ("calls", 100),
    // What R7RS leaves open, or Guile does differently.
    ("unportable", 100),
    ("foreign", 12),
];

/// Pieces of text other than expressions.
const FORMS: &[&str] = &[
    "type",
    "holder",
    "data",
    "key",
    "print",
    "fork",
    "turns",
    "next",
    "use",
    "misuse",
    "view",
    "review",
    "touch",
    "statement",
    "escape",
    "fuel",
    "start",
    "step",
    "test",
    "peek",
    "small",
    "triple",
    "sweep",
    "index",
    "mixed",
    "kit",
    "rebuilt",
    "aside",
    "home",
    "renewal",
    "rounds",
    "buffer",
];

#[derive(Clone, Copy, Default)]
pub struct Features(u32);

impl Features {
    pub fn named(names: &str) -> Features {
        let index = |name| FEATURES.iter().position(|feature| feature.0 == name).expect(name);
        Features(names.split_whitespace().map(|name| 1 << index(name)).sum())
    }

    pub fn random(random: &mut Random, is_portable: bool) -> Features {
        let chosen = (0..).zip(FEATURES).filter(|(_, feature)| random.chance(feature.1));
        let mut features = Features(chosen.map(|(index, _)| 1 << index).sum());
        if is_portable {
            features = features.without("unportable slips errors tables");
        }
        if !features.has(Features::named("slips")) {
            features.0 |= Features::named("typed").0;
        }
        features
    }

    pub fn has(self, others: Features) -> bool {
        self.0 & others.0 == others.0
    }

    pub fn without(self, names: &str) -> Features {
        Features(self.0 & !Features::named(names).0)
    }
}

#[derive(Clone, Default)]
pub struct Rule {
    pub result: String,
    pub weight: usize,
    pub is_leaf: bool,
    pub needs: Features,
    pub template: String,
    /// About how much code it is, apart from its holes.
    pub size: usize,
    /// About how many operations it runs, apart from its holes.
    pub cost: usize,
}

pub static RULES: LazyLock<Vec<Rule>> =
    LazyLock::new(|| FILES.into_iter().flat_map(rules).collect());

fn rules(file: &str) -> Vec<Rule> {
    let (mut needs, mut rules) = (Features::default(), Vec::new());
    let text = std::fs::read_to_string(format!("{FOLDER}/{file}")).unwrap().replace("\n    ", " ");
    for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with(';')) {
        if let Some(names) = line.strip_prefix("needs") {
            needs = Features::named(names);
            continue;
        }
        let (head, template) = line.split_once(" := ").expect(line);
        let words: Vec<&str> = head.split_whitespace().collect();
        let has_loop = template.contains("{*") || template.contains("machine.");
        rules.push(Rule {
            result: words[0].into(),
            weight: words[1].parse().expect(line),
            is_leaf: words.get(2) == Some(&"."),
            needs,
            template: template.into(),
            size: size(template),
            cost: if has_loop { 30 } else { 1 },
        });
    }
    rules
}

pub fn size(template: &str) -> usize {
    (1 + template.matches('(').count() / 3).min(4) + 6 * template.matches("machine.").count()
}

pub fn is_expression(of_type: &str) -> bool {
    !FORMS.contains(&of_type.split('.').next().unwrap())
}

/// Whether a variable can have this type.
pub fn is_value(of_type: &str) -> bool {
    is_expression(of_type) && of_type != "do" && !of_type.starts_with("values.")
}

impl Rule {
    /// What `T` must be for the rule to give `wanted`: nothing in particular, if that is empty.
    pub fn fits<'a>(&self, wanted: &'a str) -> Option<&'a str> {
        match self.result.strip_suffix('T') {
            Some("") => is_value(wanted).then_some(wanted),
            Some(prefix) => wanted.strip_prefix(prefix),
            None if self.result == "R" => is_expression(wanted).then_some(""),
            None => (self.result == wanted).then_some(""),
        }
    }
}
