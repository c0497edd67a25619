//! Runs builds that count what they execute.

use super::agreement::Agreement;
use super::building::Start;
use super::credit::{Credit, Ledger};
use super::findings::{self, Finding};
use super::history::History;
use super::process::{Contestant, Pace};
use super::{Cost, Error, Event, Observer, Options, Profile, building};
use crate::backend::{COST_VARIABLE, COUNTS_VARIABLE, Counts, Object};
use crate::ir::{core, ssa};
use crate::passes::{self, Counter, Level};
use std::process::Output;

/// One run at `-O1` and one at `-O2`, with the same results.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// At `-O1`.
    pub baseline: Profile,
    /// At `-O2`.
    pub optimized: Profile,
    /// Adds up to the difference between the two. In the order of the pipeline.
    pub credits: Vec<Credit>,
}

/// A counting build that has run once.
pub(super) struct Counted {
    pub program: ssa::Program,
    pub output: Output,
    pub counts: Counts,
    counters: Vec<Counter>,
    contestant: Contestant,
}

/// Counts the checks, tags and bytes of one run. A program that ends in an error is counted too.
pub fn count(
    program: &core::Program,
    options: &Options,
    observe: &mut dyn FnMut(&Event),
) -> Result<Profile, Error> {
    Counted::new(Start::Core(program), options.build.passes.level, options, observe)
        .map(Profile::new)
}

/// The exact cost of one run.
pub fn cost(
    program: &core::Program,
    options: &Options,
    observe: &mut dyn FnMut(&Event),
) -> Result<Cost, Error> {
    let name = name_of(options.build.passes.level);
    let program = building::optimize(&name, Start::Core(program), &options.build, observe)?;
    let mut backend = options.build.backend;
    backend.metering = true;
    let metered =
        metered(&name, &building::compile(&program, &backend, observe)?, options, observe)?;
    Ok(run_metered(&metered, options, observe)?.1)
}

/// Counts a run at `-O1` and one at `-O2`, whatever the level in `options`.
pub fn compare(
    program: &core::Program,
    options: &Options,
    observe: &mut dyn FnMut(&Event),
) -> Result<Comparison, Error> {
    let (both, ledger) = count_both(Start::Core(program), options, None, observe)?;
    Ok(Comparison::new(both, &ledger))
}

/// As [`compare`], for a program that is lowered already.
pub fn compare_ssa(
    program: &ssa::Program,
    options: &Options,
    observe: &mut dyn FnMut(&Event),
) -> Result<Comparison, Error> {
    let (both, ledger) = count_both(Start::Ssa(program), options, None, observe)?;
    Ok(Comparison::new(both, &ledger))
}

/// As [`compare`], with what became of each check and allocation in the user's code, in the order of
/// the source.
pub fn explain(
    program: &core::Program,
    options: &Options,
    observe: &mut dyn FnMut(&Event),
) -> Result<(Comparison, Vec<Finding>), Error> {
    let mut history = History::default();
    let (both, ledger) = count_both(Start::Core(program), options, Some(&mut history), observe)?;
    let findings = findings::gather(program, history, &both[0], &both[1])?;
    Ok((Comparison::new(both, &ledger), findings))
}

fn count_both(
    program: Start,
    options: &Options,
    mut history: Option<&mut History>,
    observe: Observer,
) -> Result<([Counted; 2], Ledger), Error> {
    let baseline = Counted::new(program, Level::O1, options, observe)?;
    let mut ledger = Ledger::default();
    let optimized = Counted::new(program, Level::O2, options, &mut |event| {
        if let Event::Stage(stage) = event {
            ledger.observe(stage);
            history.iter_mut().for_each(|history| history.observe(stage));
        }
        observe(event);
    })?;
    ledger.close_turn();
    let mut agreement = Agreement::default();
    agreement.add(0, &baseline.output);
    agreement.add(1, &optimized.output);
    let probes = [(1, Pace::Full), (1, Pace::Slowed), (0, Pace::Slowed)];
    let contestants = [&baseline.contestant, &optimized.contestant];
    match agreement.dispute(&contestants, 1, &probes, &options.input)? {
        Some(dispute) => Err(Error::Disagreement(dispute)),
        None => Ok(([baseline, optimized], ledger)),
    }
}

impl Comparison {
    fn new(both: [Counted; 2], ledger: &Ledger) -> Comparison {
        let credits = ledger.settle(&both[0], &both[1]);
        let [baseline, optimized] = both.map(Profile::new);
        Comparison { baseline, optimized, credits }
    }

    /// The bytes that `-O1` allocates and `-O2` does not.
    pub fn bytes_avoided(&self) -> u64 {
        self.baseline.totals.bytes_allocated.saturating_sub(self.optimized.totals.bytes_allocated)
    }
}

fn name_of(level: Level) -> String {
    format!("-{level:?}")
}

impl Counted {
    fn new(
        start: Start,
        level: Level,
        options: &Options,
        observe: Observer,
    ) -> Result<Counted, Error> {
        let (name, mut build) = (name_of(level), options.build.clone());
        (build.passes.level, build.backend.counting) = (level, true);
        let mut program = building::optimize(&name, start, &build, observe)?;
        let counters = passes::instrument(&mut program)?;
        let object = building::compile(&program, &build.backend, observe)?;
        let contestant =
            Contestant::compiled(&name, building::link(&object, &build, observe)?, options)
                .with_figures_in(COUNTS_VARIABLE)?;
        observe(&Event::Running(&name));
        let output = contestant.run(&options.input, Pace::Full)?;
        match Counts::parse(&contestant.figures()?) {
            Some(counts) => Ok(Counted { program, output, counts, counters, contestant }),
            None => Err(Error::Ended(name, output)),
        }
    }

    /// Each counter with its count.
    pub fn counters(&self) -> impl Iterator<Item = (&Counter, u64)> {
        self.counters.iter().zip(self.counts.counters.iter().copied())
    }
}

pub(super) fn metered(
    name: &str,
    object: &Object,
    options: &Options,
    observe: Observer,
) -> Result<Contestant, Error> {
    Contestant::compiled(name, building::link(object, &options.build, observe)?, options)
        .with_figures_in(COST_VARIABLE)
}

pub(super) fn run_metered(
    metered: &Contestant,
    options: &Options,
    observe: Observer,
) -> Result<(Output, Cost), Error> {
    observe(&Event::Running(&metered.name));
    // A pipe delivers its bytes in pieces of any size. Once it has been read to its end, a file does.
    let was_flowing = options.input.is_flowing();
    let mut output = metered.run(&options.input, Pace::Full)?;
    if was_flowing && !options.input.is_flowing() {
        output = metered.run(&options.input, Pace::Full)?;
    }
    match Cost::parse(&metered.figures()?) {
        Some(cost) => Ok((output, cost)),
        None => Err(Error::Ended(metered.name.clone(), output)),
    }
}
