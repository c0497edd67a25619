//! Puts several programs in one executable, since linking and the library cost more than a program.
//!
//! Programs share no names. Each runs as a process of its own, chosen by its seed as the argument.

use super::generator;
use super::grammar::Features;
use super::random::Random;
use super::tree::Program;
use std::fmt::Write;
use std::ops::Range;

/// The numbers of programs in successive batches. Small ones get the most exact analyses.
const SIZES: [u64; 8] = [24, 1, 32, 28, 7, 40, 32, 36];

const IMPORTS: &str = "(import (scheme base) (scheme case-lambda) (scheme char) (scheme complex)
        (scheme inexact) (scheme lazy) (scheme process-context) (scheme read) (scheme write)
        (only (srfi 1) append-map filter fold iota remove) (srfi 69))
(cond-expand (guile (import (only (guile) sort) (srfi 60)))
             (else (import (srfi 95) (srfi 151) (untag foreign))))\n";

pub struct Batch {
    pub seeds: Range<u64>,
    /// The first seed of the whole batch, which decides its features and its builds.
    pub key: u64,
    is_portable: bool,
}

/// A seed gives the same program in the same batch, wherever a run starts.
pub fn covering(seeds: Range<u64>, is_portable: bool) -> impl Iterator<Item = Batch> + Send {
    let mut next = seeds.start - seeds.start % SIZES.iter().sum::<u64>();
    let batches = SIZES.into_iter().cycle().map_while(move |size| {
        let key = next;
        next += size;
        let seeds = (key < seeds.end).then(|| key.max(seeds.start)..next.min(seeds.end))?;
        Some(Batch { seeds, key, is_portable })
    });
    batches.filter(|batch| !batch.seeds.is_empty())
}

impl Batch {
    pub fn programs(&self) -> Vec<Program> {
        let features = Features::random(&mut Random::new("features", self.key), self.is_portable);
        self.seeds.clone().map(|seed| generator::program(seed, features)).collect()
    }
}

/// A program that is alone runs at the top level, and needs no argument.
pub fn source(programs: &[Program]) -> String {
    let (mut text, mut cases) = (IMPORTS.to_owned(), String::new());
    for Program { seed, root, show } in programs {
        let [definitions, statements] =
            [0, 1].map(|part| root.children[part].text().replace("(show% ", show));
        let own = match programs {
            [_] => with_prelude(definitions + &statements).replace('%', "*"),
            _ => with_prelude(format!("{definitions}\n(define (main%){statements} #t)"))
                .replace('%', &format!("/{seed}")),
        };
        _ = write!(text, "\n; seed {seed}\n{own}\n");
        _ = write!(cases, "\n  (({seed}) (main/{seed}))");
    }
    if programs.len() > 1 {
        _ = writeln!(text, "\n(case (string->number (cadr (command-line))){cases})");
    }
    text
}

/// The text, after those definitions of the prelude that it needs.
fn with_prelude(mut text: String) -> String {
    for definition in include_str!("prelude.scm").rsplit("\n\n") {
        let mut words = definition.split(['(', ')', ' ', '\n']).filter(|word| word.ends_with('%'));
        let is_needed = match definition.starts_with("(define-record-type") {
            true => words.any(|name| text.contains(name)),
            false => words.next().is_some_and(|name| text.contains(name)),
        };
        if is_needed {
            text = format!("{}\n{text}", definition.trim_end());
        }
    }
    text
}
