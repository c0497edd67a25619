//! Makes failing programs smaller, for as long as they still fail.

use super::tree::Program;
use std::collections::VecDeque;

/// Drops whole programs: all but the suspect if that will do, and else in ever smaller runs.
pub fn isolate(
    programs: &mut Vec<Program>,
    suspect: Option<u64>,
    still_fails: &mut impl FnMut(&[Program]) -> bool,
) {
    let alone: Vec<Program> =
        programs.iter().filter(|program| Some(program.seed) == suspect).cloned().collect();
    if programs.len() > 1 && !alone.is_empty() && still_fails(&alone) {
        *programs = alone;
    }
    let mut run = programs.len() / 2;
    while run > 0 {
        let mut start = 0;
        while start < programs.len() {
            let rest =
                [&programs[..start], programs.get(start + run..).unwrap_or_default()].concat();
            match !rest.is_empty() && still_fails(&rest) {
                true => *programs = rest,
                false => start += run,
            }
        }
        run /= 2;
    }
}

/// Replaces nodes, the largest first, until none can be.
pub fn shrink(programs: &mut [Program], still_fails: &mut impl FnMut(&[Program]) -> bool) {
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        let mut pending: VecDeque<_> =
            (0..programs.len()).map(|index| (index, Vec::new())).collect();
        while let Some((index, path)) = pending.pop_front() {
            while replace(programs, index, &path, still_fails) {
                has_changed = true;
            }
            // Later statements go first, so that the definitions which they use can follow them.
            let children = (0..programs[index].root.at(&path).children.len()).rev();
            pending.extend(children.map(|child| (index, [&path[..], &[child]].concat())));
        }
    }
}

fn replace(
    programs: &mut [Program],
    index: usize,
    path: &[usize],
    still_fails: &mut impl FnMut(&[Program]) -> bool,
) -> bool {
    programs[index].root.at(path).replacements().into_iter().any(|smaller| {
        let original = std::mem::replace(programs[index].root.at(path), smaller);
        let is_kept = still_fails(programs);
        if !is_kept {
            *programs[index].root.at(path) = original;
        }
        is_kept
    })
}

#[test]
fn shrinking_keeps_what_fails_and_little_else() {
    let mut programs =
        super::batch::covering(40..80, false).flat_map(|batch| batch.programs()).collect();
    let mut fails =
        |programs: &[Program]| programs.iter().any(|it| it.root.text().contains("(vector-set! "));
    isolate(&mut programs, None, &mut fails);
    assert_eq!(programs.len(), 1);
    let before = programs[0].root.text().len();
    shrink(&mut programs, &mut fails);
    assert!(fails(&programs) && programs[0].root.text().len() < before / 3);
}
