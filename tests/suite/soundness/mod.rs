//! Random whole programs must do the same however they are built. `docs/testing.md` lists the settings.

mod batch;
mod coverage;
mod generator;
mod grammar;
mod machine;
mod random;
mod report;
mod rival;
mod shrink;
mod tree;
mod trial;

use crate::support::{check_all, setting};
use batch::Batch;
use rival::Rival;
use std::sync::Mutex;
use std::time::{Duration, Instant};
use trial::Trial;

#[derive(Default)]
struct Tally {
    compared: usize,
    set_aside: usize,
    failing_seeds: Vec<u64>,
}

struct Campaign {
    tally: Mutex<Tally>,
    rivals: usize,
    max_failures: usize,
    shrinking: Duration,
    with_guile: bool,
}

impl Campaign {
    fn check(&self, batch: Batch) -> Result<(), String> {
        let programs = batch.programs();
        let (compared, mut faults) = match Trial::new(&programs) {
            Ok(trial) => {
                let mut rivals = Rival::for_batch(batch.key, self.rivals);
                rivals.extend(self.with_guile.then_some(Rival::Guile));
                (
                    trial.expected.len(),
                    rivals.iter().flat_map(|rival| trial.faults(rival)).collect(),
                )
            }
            Err(fault) => (programs.len(), vec![fault]),
        };
        faults.sort_by_key(|fault| fault.seed);
        faults.dedup_by_key(|fault| fault.seed);

        let mut tally = self.tally.lock().unwrap();
        tally.compared += compared;
        tally.set_aside += programs.len() - compared;
        let room = self.max_failures.saturating_sub(tally.failing_seeds.len());
        tally
            .failing_seeds
            .extend(faults.iter().map(|fault| fault.seed.unwrap_or(batch.seeds.start)));
        drop(tally);

        let reports = faults
            .into_iter()
            .take(room)
            .map(|fault| report::report(programs.clone(), fault, self.shrinking));
        let reports: Vec<String> = reports.inspect(|report| eprintln!("{report}\n")).collect();
        if reports.is_empty() { Ok(()) } else { Err(reports.join("\n\n")) }
    }
}

/// Prints the summary even when the test fails.
impl Drop for Campaign {
    fn drop(&mut self) {
        let Ok(Tally { compared, set_aside, failing_seeds }) = self.tally.get_mut() else { return };
        let first =
            failing_seeds.iter().min().map(|seed| format!("; the first failing seed is {seed}"));
        eprintln!(
            "{compared} programs compared, {set_aside} set aside, {} failed{}",
            failing_seeds.len(),
            first.unwrap_or_default()
        );
    }
}

#[test]
fn generated_programs_do_the_same_however_they_are_built() {
    let (first, started): (u64, _) = (setting("UNTAG_SEED").unwrap_or(0), Instant::now());
    let time = setting("UNTAG_SECONDS").map(Duration::from_secs);
    let count = setting("UNTAG_COUNT").unwrap_or(if time.is_some() { u64::MAX } else { 200 });
    let campaign = Campaign {
        tally: Mutex::default(),
        rivals: setting("UNTAG_RIVALS").unwrap_or(1),
        max_failures: setting("UNTAG_FAILURES").unwrap_or(3),
        shrinking: Duration::from_secs(setting("UNTAG_SHRINK").unwrap_or(60)),
        with_guile: setting::<u8>("UNTAG_GUILE").is_some_and(|wanted| wanted != 0),
    };
    let goes_on = |_: &Batch| {
        time.is_none_or(|time| started.elapsed() < time)
            && campaign.tally.lock().unwrap().failing_seeds.len() < campaign.max_failures
    };
    let batches = batch::covering(first..first.saturating_add(count), campaign.with_guile);
    check_all(batches.take_while(goes_on), |batch| campaign.check(batch));
    let Tally { compared, set_aside, .. } = *campaign.tally.lock().unwrap();
    assert!(set_aside * 10 <= compared, "too many programs run away at -O0");
}
