//! `--dump-after`, `--time-passes` and the passes' notes. All go to standard error.

use super::messages::{note, remark};
use super::options::pass_names;
use super::table::{self, Table};
use clap::builder::PossibleValue;
use std::time::{Duration, Instant};
use untag::Stage;
use untag::ir::ssa;

const ALL: &str = "all";

#[derive(Clone, Default, clap::Args)]
pub struct Trace {
    /// Print the IR after a pass, after `lower`, or after `all`
    #[arg(long, value_name = "PASS", value_delimiter = ',', hide_possible_values = true)]
    #[arg(value_parser = [vec![PossibleValue::new(ALL), Stage::LOWER.into()], pass_names(|_| true)].concat())]
    dump_after: Vec<String>,
    /// Print how long each pass and each other phase took
    #[arg(long)]
    time_passes: bool,
    /// Set where standard error is the program's or a progress bar's.
    #[arg(skip)]
    pub hides_notes: bool,
    #[arg(skip)]
    times: Vec<(String, Duration)>,
}

impl Trace {
    pub fn observe(&mut self, stage: &Stage) {
        self.record(stage.name, stage.elapsed);
        if self.dump_after.iter().any(|name| name == stage.name || name == ALL) {
            let text = ssa::text::print_with_ids(stage.program);
            remark(&format!("; after {}\n{text}\n", stage.name));
        }
    }

    pub fn notes(&self, notes: &[String]) {
        if self.time_passes || !self.hides_notes {
            notes.iter().for_each(|text| note(text));
        }
    }

    pub fn time<T>(&mut self, name: &str, phase: impl FnOnce() -> T) -> T {
        let started = Instant::now();
        let result = phase();
        self.record(name, started.elapsed());
        result
    }

    fn record(&mut self, name: &str, elapsed: Duration) {
        match self.times.iter_mut().find(|row| row.0 == name) {
            Some(row) => row.1 += elapsed,
            None => self.times.push((name.to_owned(), elapsed)),
        }
    }

    /// Prints the times since the last call, if they were asked for.
    pub fn finish(&mut self) {
        let times = std::mem::take(&mut self.times);
        if !self.time_passes {
            return;
        }
        let total: Duration = times.iter().map(|row| row.1).sum();
        let mut table = Table::new(["phase", "time", "share"]);
        for (name, time) in times.into_iter().chain([("total".to_owned(), total)]) {
            let share = table::percent(time.as_secs_f64(), total.as_secs_f64());
            table.row([name, table::seconds(time.as_secs_f64()), share]);
        }
        remark(&table.to_string());
    }
}
