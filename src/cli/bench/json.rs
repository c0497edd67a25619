//! The results of `bench` as JSON.

use super::results::{INSTRUCTIONS, MEMORY, Results, Row, STEPS, TIME, spread};
use super::stored::Stored;
use super::variant::{OPTIMIZED, Variant};
use serde_json::{Map, Value, json};
use untag::measure::{Cost, Ratio};
use untag::passes::GROUPS;

pub fn document(results: &Results, stored: Option<&Stored>) -> Value {
    let programs = results.programs().map(|row| {
        let mut program = by_variant(&results.variants, |variant| sample(results, &row, variant));
        program["program"] = row.file.to_string_lossy().into();
        program["failed"] = row.has_failed().into();
        if let Some(change) = stored.and_then(|stored| stored.change(&row)) {
            program["relative_to_stored"] = json!({
                "time_ratio": ratio(change.time),
                "memory_ratio": ratio(change.memory),
                "instructions": change.exact(INSTRUCTIONS),
                "steps": change.exact(STEPS),
            });
        }
        program
    });
    let means = by_variant(&results.variants, |variant| {
        let pair = [OPTIMIZED, variant];
        json!({
            "time": results.mean_of_medians(pair, TIME),
            "memory": results.mean_of_medians(pair, MEMORY),
            "time_ratio": ratio(results.mean_ratio(pair, TIME)),
            "memory_ratio": ratio(results.mean_ratio(pair, MEMORY)),
            "instructions": results.mean_exact(pair, INSTRUCTIONS),
            "steps": results.mean_exact(pair, STEPS),
        })
    });
    json!({
        "programs": programs.collect::<Vec<_>>(),
        "optimized_relative_to": means,
        "groups": GROUPS.iter().map(|group| group.name).collect::<Vec<_>>(),
    })
}

fn by_variant(variants: &[Variant], entry: impl Fn(usize) -> Value) -> Value {
    let mut object = json!({ "without": Map::new(), "vs": Map::new() });
    for (index, variant) in variants.iter().enumerate() {
        *match variant {
            Variant::Baseline => &mut object["baseline"],
            Variant::Optimized => &mut object["optimized"],
            Variant::Without(pass) => &mut object["without"][pass],
            Variant::Through(group) => &mut object["cumulative"][GROUPS[*group].name],
            Variant::C => &mut object["c"],
            Variant::Rival(command) => &mut object["vs"][command],
        } = entry(index);
    }
    object
}

fn sample(results: &Results, row: &Row, variant: usize) -> Value {
    let Some(sample) = row.sample(variant) else { return Value::Null };
    let same = |index: usize| results.variants[index].name();
    json!({
        "median_seconds": row.median(variant, TIME),
        "spread": spread(&sample.seconds),
        "peak_bytes": row.median(variant, MEMORY).map(|bytes| bytes as u64),
        "seconds": sample.seconds,
        "peaks": sample.peak_bytes.iter().map(|&bytes| bytes as u64).collect::<Vec<_>>(),
        "cost": sample.cost.map(cost),
        "time_ratio": ratio(row.ratio([OPTIMIZED, variant], TIME)),
        "memory_ratio": ratio(row.ratio([OPTIMIZED, variant], MEMORY)),
        "same_code_as": sample.same_as.map(same),
        "disagreement": sample.dispute,
    })
}

fn cost(cost: Cost) -> Value {
    json!({
        "instructions": cost.instructions,
        "runtime_calls": cost.runtime_calls,
        "bytes_copied": cost.bytes_copied,
        "slots_scanned": cost.slots_scanned,
    })
}

fn ratio(ratio: Option<Ratio>) -> Value {
    ratio.map_or(Value::Null, |ratio| {
        let [low, high] = [0, 1].map(|end| ratio.interval().map(|interval| interval[end]));
        json!({ "estimate": ratio.estimate(), "low": low, "high": high })
    })
}
