//! Mutates our own Scheme files. Whatever comes of it must be well-formed Core or a placed error.
//!
//! `UNTAG_FUZZ_RUNS` sets the number of runs and `UNTAG_FUZZ_SEED` the first seed.

use crate::{messages, read};
use std::path::Path;
use std::{env, fs, panic};
use untag_ir::Severity;

const FRAGMENTS: &str = "( ) () [ ] . ... _ ' ` , ,@ #( #u8( #; #| |# \" | \\ #\\ #0= #0# #e1e9 #!fold-case \
    \r \0 λ else => define define-syntax define-record-type define-library import export begin \
    lambda let let-syntax set! syntax-rules quote cond-expand only rename eval car";

const TOKEN_PARTS: &str = "# #\\ #\\x \\x \\ ; | \" . + - / @ i e 0 9 .5 e999 inf.0 nan.0 #x #b #e #i #t #f \
    #0= #1# #u8( #( ( ) [ ] ' #; #| |# #! #!fold-case d800 110000 \n \r \t \x0c \0 é İ 𝑥 \u{feff}";

/// SplitMix64, so that a seed gives the same input everywhere.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % bound as u64) as usize
    }

    fn pick<'t, T>(&mut self, items: &'t [T]) -> &'t T {
        &items[self.below(items.len())]
    }
}

fn corpus() -> Vec<Vec<u8>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = [root.join("scheme"), root.join("../tests/programs")];
    let entries = folders.iter().flat_map(fs::read_dir).flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "scm"));
    paths.sort();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
}

/// A word or a balanced list of `text`, so that most mutations get past the reader.
fn some_datum(random: &mut Random, text: &[u8]) -> std::ops::Range<usize> {
    let is_boundary = |byte: &u8| b"() \n".contains(byte);
    let at = random.below(text.len() + 1);
    if text.get(at) != Some(&b'(') {
        let start = text[..at].iter().rposition(is_boundary).map_or(0, |before| before + 1);
        return start..at + text[at..].iter().take_while(|byte| !is_boundary(byte)).count();
    }
    let mut depth = 0;
    let closes = |&byte: &u8| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0
    };
    at..text[at..].iter().position(closes).map_or(text.len(), |length| at + length + 1)
}

fn mutate(random: &mut Random, text: &mut Vec<u8>, corpus: &[Vec<u8>]) {
    let target = some_datum(random, text);
    let replacement = match random.below(12) {
        0 => vec![random.below(256) as u8],
        1..=2 => Vec::new(),
        3..=5 => random.pick(&FRAGMENTS.split(' ').collect::<Vec<_>>()).as_bytes().to_vec(),
        6 => [b"(", &text[target.clone()], b")"].concat(),
        7 => [&text[target.clone()], b" ", &text[target.clone()]].concat(),
        8 => {
            let donor = random.pick(corpus);
            donor[some_datum(random, donor)].to_vec()
        }
        _ => text[some_datum(random, text)].to_vec(),
    };
    text.splice(target, replacement);
}

fn check(text: &[u8]) {
    let output = read(text);
    let failed = output.diagnostics.iter().any(|found| found.severity == Severity::Error);
    assert_eq!(output.program.is_none(), failed);
    // Describing a message slices the source by each of its spans.
    let messages = messages(&output);
    assert!(output.diagnostics.iter().all(|found| !found.labels.is_empty()), "{messages:?}");
    output.program.iter().for_each(|program| untag_ir::core::verify(program).unwrap());
}

/// Checks the text that `make` gives for each seed.
fn fuzz(make: impl Fn(&mut Random, &[Vec<u8>]) -> Vec<u8>) {
    let setting = |name, default| env::var(name).map_or(default, |value| value.parse().unwrap());
    let (first, runs) = (setting("UNTAG_FUZZ_SEED", 0), setting("UNTAG_FUZZ_RUNS", 300));
    let corpus = corpus();
    for seed in first..first + runs {
        let text = make(&mut Random(seed), &corpus);
        let passed = panic::catch_unwind(|| check(&text)).is_ok();
        assert!(passed, "seed {seed}:\n{}", String::from_utf8_lossy(&text));
    }
}

#[test]
fn mutated_programs_are_expanded_or_refused() {
    fuzz(|random, corpus| {
        let mut text = random.pick(corpus).clone();
        for _ in 0..=random.below(4) {
            mutate(random, &mut text, corpus);
        }
        text
    });
}

#[test]
fn mutated_data_are_read_or_refused() {
    let parts: Vec<&str> = TOKEN_PARTS.split(' ').collect();
    fuzz(|random, corpus| {
        let donor = random.pick(corpus);
        let mut text = [b"'(", &donor[some_datum(random, donor)], b")"].concat();
        for _ in 0..=random.below(3) {
            let at = random.below(text.len() + 1);
            let token: String = (0..=random.below(4)).map(|_| *random.pick(&parts)).collect();
            text.splice(at..at, token.into_bytes());
        }
        if random.below(8) == 0 {
            let units = String::from_utf8_lossy(&text).encode_utf16().collect::<Vec<u16>>();
            text = [0xfeff].iter().chain(&units).flat_map(|unit| unit.to_le_bytes()).collect();
        }
        if random.below(8) == 0 {
            let at = random.below(text.len());
            text[at] = random.below(256) as u8;
        }
        text
    });
}
