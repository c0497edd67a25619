//! Each benchmark checks its own result. Here they run on their tiny inputs.

use crate::programs;
use crate::support::{Build, Subject, check_all, scheme_files};
use std::path::Path;
use std::time::Duration;
use untag::measure::{self, Entrant, Input, Schedule};

#[test]
fn every_benchmark_gives_its_result() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches");
    let paths = scheme_files(&folder).into_iter().filter(|path| path.parent() == Some(&folder));
    check_all(paths, |path| {
        let input = folder.join("quick").join(path.with_extension("input").file_name().unwrap());
        let program = programs::read(&path)?.program.unwrap();
        let ending = Subject::new(program).run(Build::PARANOID, &std::fs::read(input).unwrap())?;
        ending.status.success().then_some(()).ok_or(format!(
            "{}: {}",
            path.display(),
            ending.stderr
        ))
    });
}

#[test]
fn each_pair_prints_the_same_in_scheme_and_in_c() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/versus-c");
    check_all(scheme_files(&folder).into_iter(), |path| {
        let mut options = measure::Options::default();
        options.input = Input::file(
            folder.join("quick").join(path.with_extension("input").file_name().unwrap()),
        );
        let mut schedule = Schedule::default();
        (schedule.warmup, schedule.runs, schedule.takes_cost) = (0, 1, false);
        schedule.budget = Duration::ZERO;
        let entrants = [
            ("Scheme".to_owned(), Entrant::Build(Default::default())),
            ("C".to_owned(), Entrant::C(path.with_extension("c"))),
        ];
        let program = programs::read(&path)?.program.unwrap();
        let samples = measure::race(&program, &entrants, &schedule, &options, &mut |_| {});
        let fault =
            samples.map_or_else(|error| Some(error.to_string()), |all| all[1].dispute.clone());
        fault.map_or(Ok(()), |fault| Err(format!("{}: {fault}", path.display())))
    });
}
