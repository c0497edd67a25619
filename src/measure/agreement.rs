//! Tells a real disagreement between builds from output that varies anyway, such as elapsed times.
//!
//! A line is cut into numbers and the text between them. A piece is excused once two runs of one
//! build differ in it. A time may round to the same figure on every run, so before a difference is
//! believed, the builds are run again at a fraction of their speed.

use super::process::{Contestant, Pace};
use super::{Error, Input};
use crate::ir::HashSet;
use std::process::{ExitStatus, Output};

/// What several contestants have printed so far.
#[derive(Default)]
pub(super) struct Agreement {
    /// Each contestant's first output, and how that run ended.
    firsts: Vec<(String, ExitStatus)>,
    /// A line, and a piece of it or else all of it.
    varying: HashSet<(usize, Option<usize>)>,
    /// From this line on, runs of one build do not line up.
    unaligned_from: Option<usize>,
}

fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let mut end = 0;
    loop {
        end += match bytes.get(end..) {
            _ if is_digit(end) => 1,
            Some([b'.', ..]) if end > 0 || is_digit(1) => 1,
            Some([b'/' | b'e', ..]) if end > 0 && is_digit(end + 1) => 1,
            Some([b'e', b'-' | b'+', ..]) if end > 0 && is_digit(end + 2) => 2,
            _ => return end,
        };
    }
}

/// Text and numbers in turn.
fn pieces(line: &str) -> Vec<&str> {
    let (mut pieces, mut rest) = (Vec::new(), line);
    while let Some((start, _)) = rest.char_indices().find(|&(at, _)| number_length(&rest[at..]) > 0)
    {
        let (number, after) = rest[start..].split_at(number_length(&rest[start..]));
        pieces.extend([&rest[..start], number]);
        rest = after;
    }
    pieces.push(rest);
    pieces
}

/// The pieces in which two lines differ, or `None` for lines of different forms.
fn differences(a: &str, b: &str) -> Vec<Option<usize>> {
    if a == b {
        return Vec::new();
    }
    let (a, b) = (pieces(a), pieces(b));
    if a.len() != b.len() {
        return vec![None];
    }
    (0..a.len()).filter(|&at| a[at] != b[at]).map(Some).collect()
}

/// Keeps bytes that are not UTF-8 apart.
fn decode(bytes: &[u8]) -> String {
    let chunks = bytes.utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

/// The start of a line of someone else's text, fit for a message.
fn quote(text: &str) -> String {
    let mut chars = text.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
    let kept: String = chars.by_ref().take(80).collect();
    format!("`{kept}{}`", if chars.next().is_some() { "…" } else { "" })
}

impl Agreement {
    /// Takes in a run. The contestants' first runs come in order.
    pub fn add(&mut self, contestant: usize, run: &Output) {
        self.add_output(contestant, decode(&run.stdout), run.status);
    }

    fn add_output(&mut self, contestant: usize, output: String, status: ExitStatus) {
        let Some((first, _)) = self.firsts.get(contestant) else {
            return self.firsts.push((output, status));
        };
        let is_aligned = first.split('\n').count() == output.split('\n').count();
        for (line, (a, b)) in first.split('\n').zip(output.split('\n')).enumerate() {
            if a != b && !is_aligned {
                self.unaligned_from = Some(line.min(self.unaligned_from.unwrap_or(line)));
                return;
            }
            self.varying.extend(differences(a, b).into_iter().map(|piece| (line, piece)));
        }
    }

    /// How a contestant's output differs from the first contestant's, in what has not been excused.
    fn difference(&self, contestant: usize) -> Option<(usize, [Option<&str>; 2])> {
        let [mut a, mut b] = [0, contestant].map(|index| self.firsts[index].0.split('\n'));
        for line in 0..self.unaligned_from.unwrap_or(usize::MAX) {
            let is_excused = |piece| self.varying.contains(&(line, piece));
            match [a.next(), b.next()] {
                [None, None] => break,
                [Some(a), Some(b)]
                    if is_excused(None) || differences(a, b).into_iter().all(is_excused) => {}
                lines => return Some((line, lines)),
            }
        }
        None
    }

    /// Says how contestant `index` really disagrees with the first, running `probes` to make sure.
    pub fn dispute(
        &mut self,
        contestants: &[&Contestant],
        index: usize,
        probes: &[(usize, Pace)],
        input: &Input,
    ) -> Result<Option<String>, Error> {
        let [first, other] = [0, index].map(|index| &contestants[index].name);
        let [expected, found] = [0, index].map(|index| self.firsts[index].1);
        if expected != found {
            return Ok(Some(format!("{first} ends with {expected}, and {other} with {found}")));
        }
        for &(probed, pace) in probes {
            if self.difference(index).is_some() {
                self.add(probed, &contestants[probed].run(input, pace)?);
            }
        }
        Ok(self.difference(index).map(|(line, lines)| {
            let [a, b] = lines.map(|text| text.map_or("missing".to_owned(), quote));
            format!("line {} of the output is {a} with {first}, and {b} with {other}", line + 1)
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first line on which two builds, each with several outputs, disagree.
    fn disputed_line(builds: [&[&str]; 2]) -> Option<usize> {
        let mut agreement = Agreement::default();
        for (index, outputs) in builds.into_iter().enumerate() {
            for output in outputs {
                agreement.add_output(index, output.to_string(), ExitStatus::default());
            }
        }
        agreement.difference(1).map(|difference| difference.0)
    }

    #[test]
    fn numbers_of_any_form_are_single_pieces() {
        let expected = ["took ", "1.5e-4", " s, ", "3/4", " of ", ".5", " or ", "12", "em"];
        assert_eq!(pieces("took 1.5e-4 s, 3/4 of .5 or 12em"), expected);
    }

    #[test]
    fn only_what_varies_within_a_build_is_excused() {
        assert_eq!(disputed_line([&["42 in 1.5\n", "42 in 1.6\n"], &["42 in 9e-4\n"]]), None);
        assert_eq!(disputed_line([&["42 in 1.5\n", "42 in 1.6\n"], &["43 in 0.5\n"]]), Some(0));
        assert_eq!(disputed_line([&["1\nyes", "2\nyes"], &["3\nno"]]), Some(1));
        assert_eq!(disputed_line([&["a\n"], &["a"]]), Some(1));
    }

    #[test]
    fn output_of_varying_length_is_compared_up_to_where_it_varies() {
        assert_eq!(disputed_line([&["a\nx\n", "a\nx\nx\n"], &["a\nx\nx\nx\n"]]), None);
        assert_eq!(disputed_line([&["a\nx\n", "a\nx\nx\n"], &["b\nx\n"]]), Some(0));
    }
}
