//! Reads the rules of `grammar.txt`, whose head explains them.

use std::sync::LazyLock;

#[derive(Clone)]
pub struct Rule {
    pub result: String,
    pub weight: usize,
    pub flags: String,
    pub template: String,
    /// About how many operations it runs, apart from its holes.
    pub cost: usize,
}

pub static RULES: LazyLock<Vec<Rule>> = LazyLock::new(|| {
    let text = include_str!("grammar.txt").replace("\n    ", " ");
    text.lines().filter(|line| !line.is_empty() && !line.starts_with(';')).map(rule).collect()
});

fn rule(line: &str) -> Rule {
    let (head, template) = line.split_once(" := ").expect(line);
    let words: Vec<&str> = head.split_whitespace().collect();
    let template = template.split_whitespace().collect::<Vec<_>>().join(" ");
    Rule {
        result: words[0].into(),
        weight: words[1].parse().expect(line),
        flags: words[2..].concat(),
        template,
        cost: 1,
    }
}

impl Rule {
    /// What `T` must be for the rule to give `wanted`: nothing in particular, if that is empty.
    pub fn fits<'a>(&self, wanted: &'a str) -> Option<&'a str> {
        let is_value = wanted != "do" && !wanted.starts_with("data.");
        match self.result.strip_suffix('T') {
            Some("") => is_value.then_some(wanted),
            Some(prefix) => wanted.strip_prefix(prefix),
            None => (self.result == wanted).then_some(""),
        }
    }
}
