//! The results of `bench` as tables.

use super::results::{INSTRUCTIONS, MEMORY, Pair, Results, STEPS, TIME};
use super::results::{geometric_mean, mean_of, spread};
use super::stored::{Change, Stored};
use super::variant::{BASELINE, OPTIMIZED, Variant};
use crate::cli::table::{self, Table, bytes, count};
use untag::measure::{Cost, Ratio, Sample};
use untag::passes::GROUPS;

const MEAN: &str = "geometric mean";
/// The length of the chart's longest bar.
const BAR: f64 = 24.0;
/// A pass that changes no program's exact cost by this much matters to none.
const NOTICEABLE: f64 = 1.0005;

fn cell<T>(value: Option<T>, show: impl FnOnce(T) -> String) -> String {
    value.map_or("-".to_owned(), show)
}

fn exact(ratio: Option<f64>) -> String {
    cell(ratio, |ratio| format!("{ratio:.3}"))
}

fn noisy(ratio: Option<Ratio>) -> String {
    cell(ratio, |ratio| {
        let estimate = ratio.estimate();
        let Some([low, high]) = ratio.interval() else { return format!("{estimate:.2}") };
        // An interval that misses 1 must not read as if it held it.
        let is_close = [low, high].iter().any(|end| (end - 1.0).abs() < 0.005);
        let digits = if is_close && !ratio.holds_one() { 3 } else { 2 };
        let verdict = if ratio.holds_one() {
            "no difference".to_owned()
        } else {
            format!("{estimate:.digits$}")
        };
        format!("{verdict} ({low:.digits$}–{high:.digits$})")
    })
}

pub fn tables(results: &Results, stored: Option<&Stored>) -> String {
    let is_timed = results.any_sample(|sample| !sample.seconds.is_empty());
    let has_costs = results.any_sample(|sample| sample.cost.is_some());
    let has = |is: fn(&Variant) -> bool| results.variants.iter().any(is);
    let mut sections = Vec::new();
    sections.extend((is_timed || !has_costs).then(|| against(results, BASELINE, "-O1")));
    sections.extend(has_costs.then(|| costs(results)));
    sections.extend(has(|it| matches!(it, Variant::Without(_))).then(|| prices(results)));
    sections.extend(has(|it| matches!(it, Variant::Through(_))).then(|| cumulative(results)));
    for (index, variant) in results.variants.iter().enumerate() {
        let title = match variant {
            Variant::C => Some("C"),
            Variant::Rival(command) => {
                command.split_whitespace().next().and_then(|word| word.rsplit('/').next())
            }
            _ => continue,
        };
        let table = against(results, index, title.unwrap_or_default());
        sections.push(format!("Beside {}:\n{table}", variant.name()));
    }
    sections.extend(stored.map(|stored| changes(results, stored)));
    let mut notes = String::new();
    if is_timed {
        notes += "Times are medians, ± half their range. In brackets is a ratio's 95% confidence\n\
                  interval, which needs two runs or more.\n";
    }
    if has_costs {
        notes += "The exact cost adds to the instructions each call of the runtime, each word copied\n\
                  and each slot scanned. It leaves out the runtime's own instructions.\n";
    }
    sections.push(notes);
    sections.join("\n")
}

/// `-O2` beside another variant.
fn against(results: &Results, other: usize, title: &str) -> String {
    let (pair, peak) = ([OPTIMIZED, other], format!("{title} peak"));
    let ratio = format!("-O2 ÷ {title}");
    let heading = ["program", title, "", "-O2", "", "runs", &ratio, &peak, "-O2 peak", &ratio];
    let mut table = Table::new(heading).with_text_columns(&[0, 2, 4, 10]);
    for row in results.programs().filter(|row| row.has_failed() || row.sample(other).is_some()) {
        let mut cells = vec![row.name.clone()];
        for variant in [other, OPTIMIZED] {
            let spread = row.sample(variant).and_then(|sample| spread(&sample.seconds));
            cells.push(cell(row.median(variant, TIME), table::seconds));
            cells.push(spread.map(|spread| format!("±{:.0}%", 100.0 * spread)).unwrap_or_default());
        }
        cells.push(cell(row.sample(other), |sample| sample.seconds.len().to_string()));
        cells.push(noisy(row.ratio(pair, TIME)));
        cells
            .extend([other, OPTIMIZED].map(|it| cell(row.median(it, MEMORY), |b| bytes(b as u64))));
        cells.push(noisy(row.ratio(pair, MEMORY)));
        cells.extend(match row.sample(other) {
            Some(Sample { dispute: None, .. }) => None,
            Some(Sample { seconds, .. }) if !seconds.is_empty() => {
                Some("output differs".to_owned())
            }
            _ => Some("failed".to_owned()),
        });
        table.row(cells);
    }
    let [time, memory] = [TIME, MEMORY].map(|series| noisy(results.mean_ratio(pair, series)));
    table.row([MEAN, "", "", "", "", "", &time, "", "", &memory]);
    table.to_string()
}

fn costs(results: &Results) -> String {
    let heading = ["program", "", "instructions", "runtime calls", "bytes copied", "slots scanned"];
    let mut table =
        Table::new(heading.into_iter().chain(["instructions ÷ -O1", "exact cost ÷ -O1"]));
    let pair = [OPTIMIZED, BASELINE];
    for row in results.programs() {
        let (Some(baseline), Some(optimized)) = (row.cost(BASELINE), row.cost(OPTIMIZED)) else {
            table.row([&row.name, "", "failed"]);
            continue;
        };
        let cells = |name: &str, level: &str, cost: Cost| {
            let parts =
                [cost.instructions, cost.runtime_calls, cost.bytes_copied, cost.slots_scanned];
            [name.to_owned(), level.to_owned()].into_iter().chain(parts.map(count))
        };
        let ratios = [INSTRUCTIONS, STEPS].map(|read| exact(row.exact_ratio(pair, read)));
        table.row(cells(&row.name, "-O1", baseline));
        table.row(cells("", "-O2", optimized).chain(ratios));
    }
    let [instructions, steps] = [INSTRUCTIONS, STEPS].map(|it| exact(results.mean_exact(pair, it)));
    table.row([MEAN, "", "", "", "", "", &instructions, &steps]);
    table.to_string()
}

/// Time, instructions, exact cost and peak.
fn means(results: &Results, pair: Pair) -> [String; 4] {
    let [time, peak] = [TIME, MEMORY].map(|series| noisy(results.mean_ratio(pair, series)));
    let [instructions, steps] = [INSTRUCTIONS, STEPS].map(|it| exact(results.mean_exact(pair, it)));
    [time, instructions, steps, peak]
}

/// What switching off each group and each pass costs, as a multiple of `-O2`.
fn prices(results: &Results) -> String {
    let heading = ["without", "time ÷ -O2", "instructions", "exact cost", "peak", "changes"];
    let mut table =
        Table::new(heading.into_iter().chain(["matters most to"])).with_text_columns(&[0, 6]);
    for (index, variant) in results.variants.iter().enumerate() {
        let Variant::Without(pass) = variant else { continue };
        let pair = [index, OPTIMIZED];
        // The largest of many noisy ratios would mostly be noise, so the exact cost decides.
        let ratios =
            results.programs().filter_map(|row| Some((row.exact_ratio(pair, STEPS)?, row)));
        let most = ratios.filter(|it| it.0 > NOTICEABLE).max_by(|a, b| a.0.total_cmp(&b.0));
        let most = cell(most, |(ratio, row)| format!("{} ({ratio:.3})", row.name));
        let codes = results.programs().filter_map(|row| {
            let [without, with] =
                pair.map(|it| row.sample(it).map(|one| one.same_as.unwrap_or(it)));
            Some(without? != with?)
        });
        let codes: Vec<bool> = codes.collect();
        let changed = format!("{} of {}", codes.iter().filter(|&&it| it).count(), codes.len());
        table.row([pass.clone()].into_iter().chain(means(results, pair)).chain([changed, most]));
    }
    table.to_string()
}

/// From `-O1` to `-O2`, with a chart of the time, or else of the exact cost.
fn cumulative(results: &Results) -> String {
    let steps = results.variants.iter().enumerate().filter_map(|(index, variant)| match variant {
        Variant::Baseline => Some((index, "-O1".to_owned())),
        Variant::Through(group) => Some((index, format!("+ {}", GROUPS[*group].name))),
        _ => None,
    });
    let steps: Vec<(usize, String)> = steps.collect();
    let time = |index| results.mean_ratio([index, BASELINE], TIME).map(|ratio| ratio.estimate());
    let height =
        |index| time(index).or(results.mean_exact([index, BASELINE], STEPS)).unwrap_or(0.0);
    let tallest = steps.iter().map(|step| height(step.0)).fold(1.0, f64::max);
    let heading = ["up to -O2", "time ÷ -O1", "instructions", "exact cost", "peak"];
    let chart = if time(BASELINE).is_some() { "time" } else { "exact cost" };
    let heading = heading.into_iter().chain(["time ÷ the row above", chart]);
    let mut table = Table::new(heading).with_text_columns(&[0, 6]);
    let mut above = None;
    for (index, name) in steps {
        let figures = above.map(|_| means(results, [index, BASELINE])).unwrap_or_default();
        let step = above.map(|above| noisy(results.mean_ratio([index, above], TIME)));
        let bar = bar(BAR * height(index) / tallest);
        table.row([name].into_iter().chain(figures).chain([step.unwrap_or_default(), bar]));
        above = Some(index);
    }
    table.to_string()
}

fn bar(length: f64) -> String {
    const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
    let eighths = (length * 8.0).round() as usize;
    "█".repeat(eighths / 8) + EIGHTHS[eighths % 8]
}

fn changes(results: &Results, stored: &Stored) -> String {
    let mut table = Table::new(["program", "time", "instructions", "exact cost", "peak"]);
    let mut all: Vec<Change> = Vec::new();
    for row in results.programs() {
        let Some(change) = stored.change(&row) else {
            table.row([&*row.name, if row.has_failed() { "failed" } else { "not stored" }]);
            continue;
        };
        let [instructions, steps] = [INSTRUCTIONS, STEPS].map(|read| exact(change.exact(read)));
        table.row([row.name, noisy(change.time), instructions, steps, noisy(change.memory)]);
        all.push(change);
    }
    let [instructions, steps] = [INSTRUCTIONS, STEPS]
        .map(|read| exact(geometric_mean(all.iter().filter_map(|change| change.exact(read)))));
    let time = noisy(mean_of(all.iter().filter_map(|change| change.time)));
    let peak = noisy(mean_of(all.iter().filter_map(|change| change.memory)));
    table.row([MEAN, &time, &instructions, &steps, &peak]);
    format!("-O2 now ÷ -O2 in `{}`:\n{table}", stored.path.display())
}
