//! All that `bench` measured, and the ratios in it. Means over programs are geometric.

use super::variant::Variant;
use crate::cli::programs;
use std::path::{Path, PathBuf};
use untag::measure::{Cost, Ratio, Sample};

pub struct Results {
    pub files: Vec<PathBuf>,
    pub variants: Vec<Variant>,
    /// By program and then by variant. A program that failed has none.
    pub samples: Vec<Vec<Option<Sample>>>,
}

/// One program's results.
pub struct Row<'a> {
    pub file: &'a Path,
    pub name: String,
    samples: &'a [Option<Sample>],
}

/// The variant above the line, and the one below it.
pub type Pair = [usize; 2];

pub type Series = fn(&Sample) -> &[f64];
pub const TIME: Series = |sample| &sample.seconds;
pub const MEMORY: Series = |sample| &sample.peak_bytes;

pub type Exact = fn(&Cost) -> u64;
pub const INSTRUCTIONS: Exact = |cost| cost.instructions;
pub const STEPS: Exact = Cost::steps;

pub fn median(values: &[f64]) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    Some(sorted.get(sorted.len() / 2)?.midpoint(sorted[(sorted.len() - 1) / 2]))
}

/// Half of the range, as a share of the median.
pub fn spread(values: &[f64]) -> Option<f64> {
    let [least, most] = [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick));
    Some((most? - least?) / 2.0 / median(values)?)
}

pub fn geometric_mean(ratios: impl Iterator<Item = f64>) -> Option<f64> {
    let logs: Vec<f64> = ratios.map(f64::ln).collect();
    (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
}

pub fn mean_of(ratios: impl Iterator<Item = Ratio>) -> Option<Ratio> {
    Ratio::geometric_mean(&ratios.collect::<Vec<_>>())
}

impl Results {
    pub fn programs(&self) -> impl Iterator<Item = Row<'_>> {
        self.files.iter().zip(&self.samples).map(|(file, samples)| Row {
            file,
            name: programs::name(file, &self.files),
            samples,
        })
    }

    pub fn any_sample(&self, holds: impl Fn(&Sample) -> bool) -> bool {
        self.samples.iter().flatten().flatten().any(holds)
    }

    pub fn mean_ratio(&self, pair: Pair, series: Series) -> Option<Ratio> {
        mean_of(self.programs().filter_map(|row| row.ratio(pair, series)))
    }

    pub fn mean_of_medians(&self, [above, below]: Pair, series: Series) -> Option<f64> {
        let ratio = |row: Row| Some(row.median(above, series)? / row.median(below, series)?);
        geometric_mean(self.programs().filter_map(ratio))
    }

    pub fn mean_exact(&self, pair: Pair, exact: Exact) -> Option<f64> {
        geometric_mean(self.programs().filter_map(|row| row.exact_ratio(pair, exact)))
    }
}

impl<'a> Row<'a> {
    pub fn has_failed(&self) -> bool {
        self.samples.is_empty()
    }

    pub fn sample(&self, variant: usize) -> Option<&'a Sample> {
        self.samples.get(variant)?.as_ref()
    }

    pub fn cost(&self, variant: usize) -> Option<Cost> {
        self.sample(variant)?.cost
    }

    pub fn median(&self, variant: usize, series: Series) -> Option<f64> {
        median(series(self.sample(variant)?))
    }

    pub fn ratio(&self, [above, below]: Pair, series: Series) -> Option<Ratio> {
        Ratio::paired(series(self.sample(above)?), series(self.sample(below)?))
    }

    pub fn exact_ratio(&self, [above, below]: Pair, exact: Exact) -> Option<f64> {
        Some(exact(&self.cost(above)?) as f64 / exact(&self.cost(below)?) as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn samples(times: [&[f64]; 2]) -> Vec<Option<Sample>> {
        let sample = |times: &[f64]| {
            let mut sample = Sample::default();
            sample.seconds = times.to_vec();
            Some(sample)
        };
        times.map(sample).into()
    }

    #[test]
    fn means_are_geometric_and_skip_failures() {
        let samples =
            vec![samples([&[9.0, 4.0, 3.0], &[2.0]]), samples([&[7.0, 9.0], &[1.0]]), vec![]];
        let results = Results { files: vec!["a.scm".into(); 3], variants: Vec::new(), samples };
        assert!((results.mean_of_medians([1, 0], TIME).unwrap() - 0.25).abs() < 1e-12);
        let paired = results.mean_ratio([1, 0], TIME).unwrap().estimate();
        assert!((paired - (2.0f64 / 63.0).sqrt()).abs() < 1e-12);
        assert_eq!((spread(&[9.0, 4.0, 3.0]), median(&[])), (Some(0.75), None));
    }
}
