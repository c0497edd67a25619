//! Shrinks and saves a failure, and finds the pass that is to blame.

use super::rival::{Mode, Plan, Rival};
use super::tree::Program;
use super::trial::{Fault, Trial};
use super::{batch, shrink};
use crate::support::caught;
use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};
use untag::ir::ssa::{self, Op};
use untag::passes::Pass;

/// Says what is wrong, and where the programs are saved.
pub fn report(mut programs: Vec<Program>, mut fault: Fault, patience: Duration) -> String {
    let (seed, suspect) = (fault.seed.unwrap_or(programs[0].seed), fault.seed);
    let mut still_fails =
        |smaller: &[Program]| again(smaller, &fault).map(|found| fault = found).is_some();
    shrink::isolate(&mut programs, suspect, &mut still_fails);
    let started = Instant::now();
    shrink::shrink(&mut programs, &mut |smaller| {
        started.elapsed() < patience && still_fails(smaller)
    });

    let blame = match (&fault.rival, Trial::new(&programs)) {
        (Rival::Untag(plan, mode), Ok(trial)) => blame(&trial, plan, *mode),
        (Rival::Guile, _) => "-O0 and Guile disagree".to_owned(),
        (_, Err(_)) => {
            "-O0 itself fails, so suspect lowering, the backend or the runtime".to_owned()
        }
    };
    let argument = fault
        .seed
        .filter(|_| programs.len() > 1)
        .map(|seed| format!(", given the argument {seed}"));
    let summary = format!(
        "{blame}\nunder {}{}: {}",
        fault.rival,
        argument.unwrap_or_default(),
        fault.message.trim_end()
    );
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("soundness");
    let path = folder.join(format!("seed-{seed}.scm"));
    let comment: String = summary.lines().map(|line| format!("; {line}\n")).collect();
    fs::create_dir_all(folder).unwrap();
    // The comment comes last, so that the lines which it names stay where they are.
    fs::write(&path, format!("{}\n{comment}", batch::source(&programs))).unwrap();
    format!("{}: {summary}", path.display())
}

/// The fault that other programs show in the same build, if it is of the same sort.
fn again(programs: &[Program], fault: &Fault) -> Option<Fault> {
    let found = match Trial::new(programs) {
        Ok(trial) if fault.rival != Rival::BASE => trial.faults(&fault.rival).into_iter().next()?,
        trial => trial.err()?,
    };
    let sort = |fault: &Fault| (fault.seed.is_some(), fault.message.starts_with("rejected"));
    (found.rival == fault.rival && sort(&found) == sort(fault)).then_some(found)
}

/// Builds the result of each pass in turn, until one is wrong.
fn blame(trial: &Trial, plan: &Plan, mode: Mode) -> String {
    let mut stages: Vec<(String, ssa::Program)> = Vec::new();
    let outcome = plan
        .optimize(&trial.program, &mut |name, program| stages.push((name.into(), program.clone())));
    let mut previous = String::new();
    for (step, (name, program)) in stages.iter().enumerate() {
        if ssa::verify(program).is_err() {
            return format!("`{name}` (step {step}) leaves invalid IR");
        }
        let text = ssa::text::print(program);
        if outcome.is_err() || std::mem::replace(&mut previous, text) == previous {
            continue;
        }
        let Some(program) = with_arithmetic(program) else {
            return format!("`arithmetic` fails after `{name}` (step {step})");
        };
        if trial.link(&program, mode).is_err() {
            return format!("the backend cannot compile the result of `{name}` (step {step})");
        }
        if trial.differences(false).next().is_some() {
            // Paranoid code tests what the passes claim, though it leaves regions little to free.
            let is_ir_right = mode == Mode::Plain
                && !matches!(&**name, "regions" | "reuse" | "frames")
                && trial.link(&program, Mode::Paranoid).is_ok()
                && trial.differences(false).next().is_none();
            let hint = if is_ir_right {
                ", but that IR does right under --paranoid, so suspect the backend"
            } else {
                ""
            };
            return format!("`{name}` (step {step}) first breaks it{hint}");
        }
    }
    match (outcome, stages.last()) {
        (Err(_), Some((name, _))) => {
            format!("the pass after `{name}` (step {}) fails", stages.len() - 1)
        }
        (Err(_), None) => "lowering fails".to_owned(),
        (Ok(_), _) => "it does not fail every time".to_owned(),
    }
}

/// The program as the backend needs it. Running the pass without need would undo the regions.
fn with_arithmetic(program: &ssa::Program) -> Option<ssa::Program> {
    let mut program = program.clone();
    let mut insts = program.functions.values().flat_map(|function| function.insts());
    let is_needed = insts.any(|inst| matches!(inst.op, Op::Generic(..)));
    drop(insts);
    if is_needed {
        caught(|| Pass::named("arithmetic").unwrap().run(&mut program)).ok()?.ok()?;
    }
    Some(program)
}
