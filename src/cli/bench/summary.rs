//! The results of `bench` as tables and as JSON. Times are medians, and means are geometric.

use super::Variant;
use super::race::{Results, Sample};
use crate::cli::table::{self, Table};
use serde_json::{Map, Value, json};

const BASELINE: usize = 0;
const OPTIMIZED: usize = 1;

#[derive(Clone, Copy)]
struct Figures {
    seconds: f64,
    /// Half of the range of the times, as a share of their median.
    spread: f64,
    peak_bytes: f64,
}

type Measure = fn(Figures) -> f64;
const TIME: Measure = |figures| figures.seconds;
const MEMORY: Measure = |figures| figures.peak_bytes;

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

fn median(sorted: &[f64]) -> f64 {
    sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2])
}

fn figures(results: &Results, variant: usize) -> Option<Figures> {
    let readings = &results.samples.get(variant)?.readings;
    let times = sorted(readings.iter().map(|reading| reading.seconds));
    let range = times.last()? - times.first()?;
    let peaks = sorted(readings.iter().map(|reading| reading.peak_bytes as f64));
    let seconds = median(&times);
    Some(Figures { seconds, spread: range / 2.0 / seconds, peak_bytes: median(&peaks) })
}

fn ratio(results: &Results, [above, below]: [usize; 2], measure: Measure) -> Option<f64> {
    Some(measure(figures(results, above)?) / measure(figures(results, below)?))
}

fn mean_ratio(all: &[Results], variants: [usize; 2], measure: Measure) -> Option<f64> {
    let ratios = all.iter().filter_map(|results| ratio(results, variants, measure));
    let logs: Vec<f64> = ratios.map(f64::ln).collect();
    (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp())
}

fn cell<T>(value: Option<T>, show: impl FnOnce(T) -> String) -> String {
    value.map_or("-".to_owned(), show)
}

fn factor(ratio: Option<f64>) -> String {
    cell(ratio, |ratio| format!("{ratio:.2}"))
}

/// Files are told apart by their folders only where they must be.
fn name(results: &Results, all: &[Results]) -> String {
    let stem = results.file.file_stem().unwrap_or_default();
    let is_shared = all.iter().filter(|other| other.file.file_stem() == Some(stem)).count() > 1;
    if is_shared { results.file.as_os_str() } else { stem }.to_string_lossy().into_owned()
}

pub fn text(variants: &[Variant], all: &[Results], runs: u32) -> String {
    let mut sections = vec![against(all, BASELINE, "-O1")];
    if variants.iter().any(|variant| matches!(variant, Variant::Without(_))) {
        sections.push(prices(variants, all));
    }
    for (index, variant) in variants.iter().enumerate() {
        if let Variant::Rival(command) = variant {
            let program =
                command.split_whitespace().next().and_then(|word| word.rsplit('/').next());
            let table = against(all, index, program.unwrap_or_default());
            sections.push(format!("Beside {}:\n{table}", variant.name()));
        }
    }
    let plural = if runs == 1 { "" } else { "s" };
    sections.push(format!(
        "Medians of {runs} run{plural}, ± half their range. A ratio below 1 favours -O2.\n"
    ));
    sections.join("\n")
}

/// `-O2` beside another variant.
fn against(all: &[Results], other: usize, title: &str) -> String {
    let (pair, peak) = ([OPTIMIZED, other], format!("{title} peak"));
    let mut table =
        Table::new(["program", title, "", "-O2", "", "ratio", &peak, "-O2 peak", "ratio"])
            .with_text_columns(&[0, 2, 4, 9]);
    for results in all {
        let both = [other, OPTIMIZED].map(|variant| figures(results, variant));
        let mut row = vec![name(results, all)];
        for figures in both {
            row.push(cell(figures, |figures| table::seconds(figures.seconds)));
            row.push(figures.map(|f| format!("±{:.0}%", 100.0 * f.spread)).unwrap_or_default());
        }
        row.push(factor(ratio(results, pair, TIME)));
        row.extend(both.map(|figures| cell(figures, |f| table::bytes(f.peak_bytes as u64))));
        row.push(factor(ratio(results, pair, MEMORY)));
        row.extend(match results.samples.get(other) {
            Some(Sample { dispute: None, .. }) => None,
            Some(Sample { readings, .. }) if !readings.is_empty() => {
                Some("output differs".to_owned())
            }
            _ => Some("failed".to_owned()),
        });
        table.row(row);
    }
    let [time, memory] = [TIME, MEMORY].map(|measure| factor(mean_ratio(all, pair, measure)));
    table.row(["geometric mean", "", "", "", "", &time, "", "", &memory]);
    table.to_string()
}

/// What switching off each pass costs, as a multiple of `-O2`.
fn prices(variants: &[Variant], all: &[Results]) -> String {
    let mut table = Table::new(["without", "time ÷ -O2", "peak ÷ -O2", "matters most to"])
        .with_text_columns(&[0, 3]);
    for (index, variant) in variants.iter().enumerate() {
        let Variant::Without(pass) = variant else { continue };
        let pair = [index, OPTIMIZED];
        let ratios = all.iter().filter_map(|results| Some((results, ratio(results, pair, TIME)?)));
        let most = ratios.max_by(|a, b| a.1.total_cmp(&b.1));
        let most = cell(most, |(results, ratio)| format!("{} ({ratio:.2})", name(results, all)));
        let [time, memory] = [TIME, MEMORY].map(|measure| factor(mean_ratio(all, pair, measure)));
        table.row([pass.to_string(), time, memory, most]);
    }
    table.to_string()
}

/// An object with `baseline`, `optimized`, and by pass or command, `without` and `vs`.
fn by_variant(variants: &[Variant], entry: impl Fn(usize) -> Value) -> Value {
    let mut object = json!({ "without": Map::new(), "vs": Map::new() });
    for (index, variant) in variants.iter().enumerate() {
        *match variant {
            Variant::Baseline => &mut object["baseline"],
            Variant::Optimized => &mut object["optimized"],
            Variant::Without(pass) => &mut object["without"][pass],
            Variant::Rival(command) => &mut object["vs"][command],
        } = entry(index);
    }
    object
}

fn sample_json(results: &Results, variant: usize) -> Value {
    let Some(sample) = results.samples.get(variant) else { return Value::Null };
    let figures = figures(results, variant);
    json!({
        "median_seconds": figures.map(TIME),
        "spread": figures.map(|figures| figures.spread),
        "peak_bytes": figures.map(|figures| figures.peak_bytes as u64),
        "seconds": sample.readings.iter().map(|reading| reading.seconds).collect::<Vec<_>>(),
        "disagreement": sample.dispute,
    })
}

pub fn json(variants: &[Variant], all: &[Results]) -> Value {
    let programs = all.iter().map(|results| {
        let mut program = by_variant(variants, |variant| sample_json(results, variant));
        program["program"] = results.file.to_string_lossy().into();
        program["failed"] = results.has_failed().into();
        program
    });
    let means = by_variant(variants, |variant| {
        let [time, memory] = [TIME, MEMORY].map(|m| mean_ratio(all, [OPTIMIZED, variant], m));
        json!({ "time": time, "memory": memory })
    });
    json!({ "programs": programs.collect::<Vec<_>>(), "optimized_relative_to": means })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cli::measure::stopwatch::Reading;

    fn results(times: [&[f64]; 2]) -> Results {
        let reading = |seconds| Reading { seconds, peak_bytes: 1, wait_status: 0 };
        let sample = |times: &[f64]| Sample {
            readings: times.iter().copied().map(reading).collect(),
            dispute: None,
        };
        Results { file: "a.scm".into(), samples: times.map(sample).into() }
    }

    #[test]
    fn the_mean_is_geometric_over_medians_and_skips_failures() {
        let all = [
            results([&[9.0, 4.0, 3.0], &[2.0]]),
            results([&[7.0, 9.0], &[1.0]]),
            Results::failed("b.scm".as_ref()),
        ];
        assert!((mean_ratio(&all, [OPTIMIZED, BASELINE], TIME).unwrap() - 0.25).abs() < 1e-12);
        assert_eq!(figures(&all[0], BASELINE).unwrap().spread, 0.75);
    }
}
