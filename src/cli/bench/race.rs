//! Times the variants of one program. Their runs are interleaved, and each round starts with another
//! variant, so that a drift in the machine's speed falls on all alike.

use super::Variant;
use crate::cli::measure::agreement::Agreement;
use crate::cli::measure::stopwatch::Reading;
use crate::cli::measure::{Contestant, Input, Pace, Run};
use crate::cli::messages::{self, Failure, Outcome};
use indicatif::ProgressBar;
use std::path::{Path, PathBuf};
use untag::ir::{Diagnostic, Sources};

pub struct Race<'a> {
    pub file: &'a Path,
    pub variants: &'a [Variant],
    /// One for each variant.
    pub contestants: Vec<Contestant>,
    pub input: Input,
    pub progress: &'a ProgressBar,
}

pub struct Results {
    pub file: PathBuf,
    /// By variant. A rival that failed has no readings.
    pub samples: Vec<Sample>,
}

#[derive(Clone, Default)]
pub struct Sample {
    pub readings: Vec<Reading>,
    /// How a rival's result differs from ours.
    pub dispute: Option<String>,
}

impl Results {
    pub fn failed(file: &Path) -> Results {
        Results { file: file.to_owned(), samples: Vec::new() }
    }

    pub fn has_failed(&self) -> bool {
        self.samples.is_empty()
    }
}

impl Race<'_> {
    pub fn run(&self, warmup: u32, runs: u32) -> Outcome<Results> {
        let count = self.contestants.len();
        let mut samples = vec![Sample::default(); count];
        let mut agreement = Agreement::default();
        let mut expected = None;
        for round in 0..warmup as usize + runs as usize {
            for index in (0..count).map(|turn| (turn + round) % count) {
                if samples[index].dispute.is_some() {
                    continue;
                }
                let run = self.run_once(index)?;
                if run.status() != *expected.get_or_insert(run.status()) || run.has_crashed() {
                    samples[index] =
                        Sample { readings: Vec::new(), dispute: Some(self.ending(index, &run)?) };
                } else if round >= warmup as usize {
                    samples[index].readings.push(run.reading);
                }
                agreement.add(index, &run);
            }
        }
        self.compare(&mut agreement, &mut samples)?;
        Ok(Results { file: self.file.to_owned(), samples })
    }

    fn run_once(&self, index: usize) -> Outcome<Run> {
        let contestant = &self.contestants[index];
        self.progress.set_message(format!("{}: running {}", self.file.display(), contestant.name));
        contestant.run(&self.input, Pace::Full).inspect(|_| self.progress.inc(1))
    }

    fn ending(&self, index: usize, run: &Run) -> Outcome<String> {
        let stderr = String::from_utf8_lossy(&run.stderr);
        let said = stderr.lines().take(6).collect::<Vec<_>>().join("\n");
        self.fault(
            index,
            format!("{} ends with {}", self.contestants[index].name, run.status()),
            &said,
        )
    }

    fn compare(&self, agreement: &mut Agreement, samples: &mut [Sample]) -> Outcome {
        self.progress.set_message(format!("{}: comparing outputs", self.file.display()));
        for (index, sample) in samples.iter_mut().enumerate().filter(|s| s.1.dispute.is_none()) {
            // Our builds show which parts of the output are times, also for a rival.
            let probes = [(1, Pace::Slowed), (0, Pace::Slowed)];
            if let Some(dispute) =
                agreement.dispute(&self.contestants, index, &probes, &self.input)?
            {
                sample.dispute = Some(self.fault(index, dispute, "")?);
            }
        }
        Ok(())
    }

    /// A fault in one of our builds is an error. In a rival it is a warning, and is given back.
    fn fault(&self, index: usize, fault: String, said: &str) -> Outcome<String> {
        let message = format!("{}: {fault}", self.file.display());
        let message = if said.is_empty() { message } else { format!("{message}, saying:\n{said}") };
        if !matches!(self.variants[index], Variant::Rival(_)) {
            return Err(Failure::new(message));
        }
        self.progress
            .suspend(|| messages::report(&[Diagnostic::warning(message)], &Sources::default()));
        Ok(fault)
    }
}
