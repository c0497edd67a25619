//! Times several builds of one program, and other systems beside them.
//!
//! Their runs are interleaved, and each round starts with another, so that a drift in the machine's
//! speed falls on all alike.

use super::agreement::Agreement;
use super::building::Start;
use super::counting::{metered, run_metered};
use super::process::{Contestant, Pace, ending, has_crashed};
use super::{Cost, Error, Event, Observer, Options, Ratio, building, stopwatch};
use crate::backend::Object;
use crate::ir::{core, ssa};
use crate::passes::{self, PASSES, Pass};
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Output};
use std::time::{Duration, Instant};

/// Something to time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Entrant {
    /// The program, built with these passes.
    Build(passes::Options),
    /// A command for `sh`.
    Shell(String),
    /// A C program, built with `gcc -O2`.
    C(PathBuf),
}

/// How often to run. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Schedule {
    /// Untimed rounds.
    pub warmup: u32,
    /// The least number of timed rounds. With 0, only exact costs are taken.
    pub runs: u32,
    /// An entrant runs again until its ratio to the reference [is within](Ratio::is_within) this.
    pub precision: f64,
    /// Once the timed rounds have taken this long, none is added.
    pub budget: Duration,
    /// The index of an entrant.
    pub reference: usize,
    /// Also takes the exact cost of each build, in a run of its own.
    pub takes_cost: bool,
}

impl Default for Schedule {
    fn default() -> Schedule {
        let budget = Duration::from_secs(10);
        Schedule { warmup: 1, runs: 5, precision: 0.02, budget, reference: 0, takes_cost: true }
    }
}

/// What one entrant did. Its runs are those of the first rounds, so they pair up by index.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Sample {
    /// Wall-clock times of the whole process.
    pub seconds: Vec<f64>,
    /// The peak of resident memory in each run.
    pub peak_bytes: Vec<f64>,
    /// For one of our builds, if the schedule takes it.
    pub cost: Option<Cost>,
    /// How another system failed, or how its output differs from the first entrant's. One that
    /// failed has no runs.
    pub dispute: Option<String>,
    /// An earlier entrant with the very same executable, whose runs these are.
    pub same_as: Option<usize>,
}

/// More rounds than this would only measure the machine's drift.
const MAX_RUNS: u32 = 500;

/// One distinct thing to run.
struct Lane {
    contestant: Contestant,
    /// Of one of our builds. A fault in those is an error, and in another system only a dispute.
    object: Option<Object>,
    /// The first entrant that it stands for.
    entrant: usize,
    sample: Sample,
    is_done: bool,
}

struct Race<'a> {
    options: &'a Options,
    schedule: &'a Schedule,
    observe: Observer<'a>,
    lanes: Vec<Lane>,
    /// The lane of each choice of passes that has been built.
    selections: Vec<(Vec<bool>, usize)>,
    agreement: Agreement,
    expected: Option<ExitStatus>,
}

/// Gives a sample for each entrant, which comes with its name for messages. All must end as the first
/// does and print what it prints, except for what varies from run to run.
pub fn race(
    program: &core::Program,
    entrants: &[(String, Entrant)],
    schedule: &Schedule,
    options: &Options,
    observe: &mut dyn FnMut(&Event),
) -> Result<Vec<Sample>, Error> {
    race_from(Start::Core(program), entrants, schedule, options, observe)
}

/// As [`race`], for a program that is lowered already.
pub fn race_ssa(
    program: &ssa::Program,
    entrants: &[(String, Entrant)],
    schedule: &Schedule,
    options: &Options,
    observe: &mut dyn FnMut(&Event),
) -> Result<Vec<Sample>, Error> {
    race_from(Start::Ssa(program), entrants, schedule, options, observe)
}

fn race_from(
    program: Start,
    entrants: &[(String, Entrant)],
    schedule: &Schedule,
    options: &Options,
    observe: Observer,
) -> Result<Vec<Sample>, Error> {
    let (lanes, selections, agreement) = Default::default();
    let mut race =
        Race { options, schedule, observe, lanes, selections, agreement, expected: None };
    let mut places = Vec::new();
    for (index, (name, entrant)) in entrants.iter().enumerate() {
        places.push(race.enter(program, index, name, entrant)?);
    }
    if schedule.runs > 0 {
        race.run(places.get(schedule.reference).and_then(|place| place.as_ref().ok().copied()))?;
    }
    race.compare()?;
    let sample = |(index, place): (usize, Result<usize, Option<String>>)| match place {
        Ok(lane) => {
            let Lane { entrant, sample, .. } = &race.lanes[lane];
            Sample { same_as: Some(*entrant).filter(|&first| first != index), ..sample.clone() }
        }
        Err(dispute) => Sample { dispute, ..Sample::default() },
    };
    Ok(places.into_iter().enumerate().map(sample).collect())
}

/// Which passes run, unless there are others than ours, or names that must be refused.
fn selection(options: &passes::Options) -> Option<Vec<bool>> {
    let is_known = |name: &String| !Pass::all_named(name).is_empty();
    let runs = |pass: &Pass| {
        pass.level <= options.level && !options.disabled.iter().any(|name| pass.answers_to(name))
    };
    (options.custom.is_empty() && options.disabled.iter().all(is_known))
        .then(|| PASSES.iter().map(runs).collect())
}

impl Race<'_> {
    /// Gives the entrant's lane, or for one that will not run, any fault of its own.
    fn enter(
        &mut self,
        program: Start,
        index: usize,
        name: &str,
        entrant: &Entrant,
    ) -> Result<Result<usize, Option<String>>, Error> {
        let contestant = match entrant {
            Entrant::Build(passes) => {
                return self.enter_build(program, index, name, passes).map(Ok);
            }
            _ if self.schedule.runs == 0 => return Ok(Err(None)),
            Entrant::Shell(command) => Contestant::shell(name, command),
            Entrant::C(path) => {
                (self.observe)(&Event::Building(name));
                match building::compile_c(
                    Command::new("gcc"),
                    path,
                    &format!("`{}`", path.display()),
                ) {
                    Ok(executable) => Contestant::compiled(name, executable, self.options),
                    Err(error) => return Ok(Err(Some(error.to_string()))),
                }
            }
        };
        Ok(Ok(self.add_lane(contestant, None, index, None)))
    }

    fn enter_build(
        &mut self,
        program: Start,
        index: usize,
        name: &str,
        passes: &passes::Options,
    ) -> Result<usize, Error> {
        let selection = selection(passes);
        let known = self.selections.iter().find(|known| Some(&known.0) == selection.as_ref());
        if let Some(&(_, lane)) = known {
            return Ok(lane);
        }
        let lane = self.build(program, index, name, passes)?;
        self.selections.extend(selection.map(|selection| (selection, lane)));
        Ok(lane)
    }

    fn build(
        &mut self,
        program: Start,
        index: usize,
        name: &str,
        passes: &passes::Options,
    ) -> Result<usize, Error> {
        let (options, is_timed) = (self.options, self.schedule.runs > 0);
        let build = crate::Options { passes: passes.clone(), ..options.build.clone() };
        let program = building::optimize(name, program, &build, self.observe)?;
        let mut backend = build.backend;
        backend.metering = !is_timed;
        let object = building::compile(&program, &backend, self.observe)?;
        if let Some(same) = self.lanes.iter().position(|lane| lane.object.as_ref() == Some(&object))
        {
            (self.observe)(&Event::Built);
            return Ok(same);
        }
        let mut cost = None;
        if self.schedule.takes_cost || !is_timed {
            backend.metering = true;
            let twin = is_timed.then(|| building::compile(&program, &backend, self.observe));
            let metered = metered(
                name,
                twin.transpose()?.as_ref().unwrap_or(&object),
                options,
                self.observe,
            )?;
            let (output, taken) = run_metered(&metered, options, self.observe)?;
            if !self.ends_as_expected(&output) {
                return Err(Error::Ended(name.to_owned(), output));
            }
            cost = Some(taken);
            if !is_timed {
                self.agreement.add(self.lanes.len(), &output);
                return Ok(self.add_lane(metered, Some(object), index, cost));
            }
        }
        let contestant =
            Contestant::compiled(name, building::link(&object, &build, self.observe)?, options);
        Ok(self.add_lane(contestant, Some(object), index, cost))
    }

    fn add_lane(
        &mut self,
        contestant: Contestant,
        object: Option<Object>,
        entrant: usize,
        cost: Option<Cost>,
    ) -> usize {
        let sample = Sample { cost, ..Sample::default() };
        self.lanes.push(Lane { contestant, object, entrant, sample, is_done: false });
        self.lanes.len() - 1
    }

    fn ends_as_expected(&mut self, output: &Output) -> bool {
        output.status == *self.expected.get_or_insert(output.status) && !has_crashed(output.status)
    }

    fn run(&mut self, reference: Option<usize>) -> Result<(), Error> {
        let Schedule { warmup, runs, budget, precision, .. } = *self.schedule;
        (0..warmup).try_for_each(|round| self.round(round as usize, false))?;
        let started = Instant::now();
        for done in 0..runs.max(MAX_RUNS) {
            if done >= runs {
                let Some(reference) = reference.filter(|_| started.elapsed() < budget) else {
                    break;
                };
                let below = self.lanes[reference].sample.seconds.clone();
                for (_, lane) in self.lanes.iter_mut().enumerate().filter(|it| it.0 != reference) {
                    let ratio = Ratio::paired(&lane.sample.seconds, &below);
                    lane.is_done |= ratio.is_none_or(|ratio| ratio.is_within(precision));
                }
                if self.lanes.iter().filter(|lane| !lane.is_done).count() <= 1 {
                    break;
                }
            }
            self.round(warmup as usize + done as usize, true)?;
        }
        Ok(())
    }

    fn round(&mut self, round: usize, is_timed: bool) -> Result<(), Error> {
        let count = self.lanes.len();
        for index in (0..count).map(|turn| (turn + round) % count) {
            let Lane { contestant, is_done: false, .. } = &self.lanes[index] else { continue };
            (self.observe)(&Event::Running(&contestant.name));
            let (output, reading) = stopwatch::time(contestant, &self.options.input)?;
            self.agreement.add(index, &output);
            let (is_sound, lane) = (self.ends_as_expected(&output), &mut self.lanes[index]);
            if !is_sound && lane.object.is_some() {
                return Err(Error::Ended(lane.contestant.name.clone(), output));
            } else if !is_sound {
                let dispute = Some(ending(&lane.contestant.name, &output));
                (lane.sample, lane.is_done) = (Sample { dispute, ..Sample::default() }, true);
            } else if is_timed {
                lane.sample.seconds.push(reading.seconds);
                lane.sample.peak_bytes.push(reading.peak_bytes as f64);
            }
        }
        Ok(())
    }

    fn compare(&mut self) -> Result<(), Error> {
        // Our builds show which parts of the output are times, also for another system.
        let ours = (0..self.lanes.len()).filter(|&index| self.lanes[index].object.is_some());
        let probes: Vec<(usize, Pace)> = ours.take(2).map(|index| (index, Pace::Slowed)).collect();
        for index in 1..self.lanes.len() {
            if self.lanes[index].sample.dispute.is_some() {
                continue;
            }
            let contestants: Vec<&Contestant> =
                self.lanes.iter().map(|it| &it.contestant).collect();
            match self.agreement.dispute(&contestants, index, &probes, &self.options.input)? {
                Some(dispute) if self.lanes[index].object.is_some() => {
                    return Err(Error::Disagreement(dispute));
                }
                dispute => self.lanes[index].sample.dispute = dispute,
            }
        }
        Ok(())
    }
}
