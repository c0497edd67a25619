//! `--dump-after`, `--time-passes` and the passes' notes. All go to standard error.

use super::messages::{note, remark};
use super::options::passes_and_groups;
use super::table::{self, Table};
use clap::builder::PossibleValue;
use std::time::{Duration, Instant};
use untag::Stage;
use untag::ir::ssa;
use untag::measure::Event;
use untag::passes::Pass;

const ALL: &str = "all";

#[derive(Clone, Default, clap::Args)]
pub struct Trace {
    /// Print the IR after a pass or a group's passes, after `lower`, or after `all`
    #[arg(long, value_name = "PASS", value_delimiter = ',', hide_possible_values = true)]
    #[arg(value_parser = [vec![PossibleValue::new(ALL), Stage::LOWER.into()], passes_and_groups(|_| true)].concat())]
    dump_after: Vec<String>,
    /// Print how long each pass and each other phase took
    #[arg(long)]
    time_passes: bool,
    /// Without `--time-passes` too.
    #[arg(skip)]
    pub shows_notes: bool,
    #[arg(skip)]
    times: Vec<(String, Duration)>,
}

impl Trace {
    pub fn observe(&mut self, stage: &Stage) {
        self.record(stage.name, stage.elapsed);
        let is_meant = |name: &String| {
            [ALL, stage.name].contains(&&**name)
                || Pass::named(stage.name).is_some_and(|pass| pass.answers_to(name))
        };
        if self.dump_after.iter().any(is_meant) {
            let text = ssa::text::print_with_ids(stage.program);
            remark(&format!("; after {}\n{text}\n", stage.name));
        }
    }

    pub fn note(&self, text: &str) {
        if self.time_passes || self.shows_notes {
            note(text);
        }
    }

    pub fn follow(&mut self, event: &Event) {
        match *event {
            Event::Stage(stage) => self.observe(stage),
            Event::Note(text) => self.note(text),
            Event::Phase(name, elapsed) => self.record(name, elapsed),
            Event::Built => self.finish(),
            _ => {}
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
