//! `--baseline`: an earlier run, from its JSON, and how `-O2` has changed since.

use super::results::{Results, Row};
use super::variant::OPTIMIZED;
use crate::cli::messages::{Context, Failure, Outcome};
use crate::cli::output::JSON_VERSION;
use crate::cli::table::count;
use serde::Deserialize;
use std::path::{Path, PathBuf};
use untag::measure::{Cost, Ratio};

#[derive(Deserialize)]
pub struct Stored {
    #[serde(skip)]
    pub path: PathBuf,
    programs: Vec<Program>,
}

#[derive(Deserialize)]
struct Program {
    program: PathBuf,
    /// `None` if the program failed.
    optimized: Option<Build>,
}

#[derive(Deserialize)]
struct Build {
    seconds: Vec<f64>,
    peak_bytes: Option<f64>,
    /// The first release wrote neither of these.
    peaks: Option<Vec<f64>>,
    cost: Option<StoredCost>,
}

#[derive(Deserialize)]
struct StoredCost {
    instructions: u64,
    runtime_calls: u64,
    bytes_copied: u64,
    slots_scanned: u64,
}

/// Each ratio is of now to then.
pub struct Change {
    pub time: Option<Ratio>,
    pub memory: Option<Ratio>,
    /// Then and now.
    pub costs: Option<[Cost; 2]>,
}

impl Change {
    pub fn exact(&self, read: fn(&Cost) -> u64) -> Option<f64> {
        self.costs.map(|[then, now]| read(&now) as f64 / read(&then).max(1) as f64)
    }
}

impl Build {
    fn cost(&self) -> Option<Cost> {
        let (stored, mut cost) = (self.cost.as_ref()?, Cost::default());
        (cost.instructions, cost.runtime_calls) = (stored.instructions, stored.runtime_calls);
        (cost.bytes_copied, cost.slots_scanned) = (stored.bytes_copied, stored.slots_scanned);
        Some(cost)
    }
}

impl Stored {
    pub fn read(path: &Path) -> Outcome<Stored> {
        let reading = format!("read `{}` as a result of `untag bench --json`", path.display());
        let document: serde_json::Value =
            serde_json::from_slice(&std::fs::read(path).cannot(&reading)?).cannot(&reading)?;
        match document["version"].as_u64() {
            Some(version) if version <= JSON_VERSION.into() => Ok(()),
            Some(version) => Err(format!("it has version {version}, which needs a later untag")),
            None => Err("it has no version".to_owned()),
        }
        .cannot(&reading)?;
        Ok(Stored { path: path.to_owned(), ..Stored::deserialize(document).cannot(&reading)? })
    }

    /// By its path, or else by its name, if only one has that.
    fn build_of(&self, file: &Path) -> Option<&Build> {
        let namesakes =
            self.programs.iter().filter(|old| old.program.file_name() == file.file_name());
        let program = match namesakes.collect::<Vec<_>>()[..] {
            [only] => only,
            ref several => several.iter().find(|old| old.program == file)?,
        };
        program.optimized.as_ref()
    }

    pub fn change(&self, row: &Row) -> Option<Change> {
        let (then, now) = (self.build_of(row.file)?, row.sample(OPTIMIZED)?);
        let peaks = then.peaks.as_deref().unwrap_or(then.peak_bytes.as_slice());
        Some(Change {
            time: Ratio::unpaired(&now.seconds, &then.seconds),
            memory: Ratio::unpaired(&now.peak_bytes, peaks),
            costs: then.cost().zip(now.cost).map(Into::into),
        })
    }

    /// A guard that compared nothing would always pass.
    pub fn require_costs(&self, files: &[PathBuf]) -> Outcome {
        let missing = files.iter().find(|file| self.build_of(file).and_then(Build::cost).is_none());
        missing.map_or(Ok(()), |file| {
            let (path, file) = (self.path.display(), file.display());
            Err(Failure::new(format!("`{path}` holds no exact cost for `{file}`"))
                .with_help("store the run again with `untag bench --json`"))
        })
    }

    /// Fails if an exact cost has grown by more than the share `most`.
    pub fn judge(&self, results: &Results, most: f64) -> Outcome {
        let regression = |row: Row| {
            let [then, now] = self.change(&row)?.costs?.map(|cost| cost.steps());
            let growth = now as f64 / then.max(1) as f64 - 1.0;
            let (then, now, percent) = (count(then), count(now), 100.0 * growth);
            (growth > most)
                .then(|| format!("\n  {}: {then} became {now} (+{percent:.2}%)", row.name))
        };
        let regressions: String = results.programs().filter_map(regression).collect();
        if regressions.is_empty() {
            return Ok(());
        }
        let path = self.path.display();
        let message = format!("the exact cost has regressed since `{path}`:{regressions}");
        Err(Failure::new(message).with_help(format!("if that is intended, write `{path}` again")))
    }
}
