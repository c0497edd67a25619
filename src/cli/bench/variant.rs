//! The things that `bench` measures for each program.

use std::path::Path;
use untag::measure::Entrant;
use untag::passes::{GROUPS, Level, Options};

/// The indexes of the two variants that are always there.
pub const BASELINE: usize = 0;
pub const OPTIMIZED: usize = 1;

#[derive(Clone, PartialEq)]
pub enum Variant {
    Baseline,
    Optimized,
    /// A pass or a group.
    Without(String),
    /// `-O1` and the groups up to the one with this index.
    Through(usize),
    C,
    Rival(String),
}

impl Variant {
    pub fn name(&self) -> String {
        match self {
            Variant::Baseline => "-O1".to_owned(),
            Variant::Optimized => "-O2".to_owned(),
            Variant::Without(pass) => format!("-O2 without {pass}"),
            Variant::Through(group) => format!("-O1 and the groups up to {}", GROUPS[*group].name),
            Variant::C => "gcc -O2".to_owned(),
            Variant::Rival(command) => format!("`{command}`"),
        }
    }

    /// `None` for a program that has no twin in C.
    pub fn entrant(&self, file: &Path, optimized: &Options) -> Option<Entrant> {
        let mut options = optimized.clone();
        match self {
            Variant::Baseline => options.level = Level::O1,
            Variant::Optimized => {}
            Variant::Without(pass) => options.disabled.push(pass.clone()),
            Variant::Through(group) => {
                options
                    .disabled
                    .extend(GROUPS[group + 1..].iter().map(|later| later.name.to_owned()));
            }
            Variant::C => {
                return Some(file.with_extension("c")).filter(|c| c.is_file()).map(Entrant::C);
            }
            Variant::Rival(command) => {
                return Some(Entrant::Shell(command.replace("{}", &shell_word(file))));
            }
        }
        Some(Entrant::Build(options))
    }
}

fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "/._-+".contains(c));
    if is_plain { text.into_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}
