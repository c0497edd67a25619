//! The optimiser against the notes: it keeps no coercion that their completion removes, except for
//! one of the reasons in [`Reason`]. `UNTAG_SEED` and `UNTAG_TERMS` set the first seed and the
//! number of programs; a single one is printed.

mod reasons;
mod terms;

use super::tagging::{Sort, Tagging};
use crate::driver::run::{Level, Options, lower, optimize};
use crate::typing::common::outline::Outline;
use reasons::{Kept, Reason};
use std::collections::BTreeMap;
use untag_ir::core::{self, ExprId};
use untag_ir::ssa::{self, text};
use untag_ir::{Id, Kinds};

/// These remove calls and objects outright, and would leave coercion inference little to do.
const DISSOLVING: [&str; 6] = ["inline", "split", "unroll", "version", "scalars", "alias"];

/// These hide where values flow. Only the first changes a coercion: it lets fields share a vector.
const PLACING: [&str; 4] = ["flatten", "reuse", "frames", "regions"];

fn optimised(core: &core::Program, disabled: &[&str]) -> ssa::Program {
    let mut options = Options::new(Level::O2);
    options.disabled.extend(disabled.iter().chain(&PLACING).map(|&name| name.to_owned()));
    let mut program = lower(core, &options).unwrap();
    optimize(&mut program, &options, &mut |_, _| {}).unwrap();
    program
}

#[test]
fn the_optimiser_keeps_only_what_the_notes_keep_or_it_has_a_reason() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (first, count) = (setting("UNTAG_SEED", 0), setting("UNTAG_TERMS", 300));
    let (mut removed, mut by_reason, mut faults) = (0, BTreeMap::new(), Vec::new());
    for seed in first..first + count {
        let core = terms::program(seed, seed % 3 == 0);
        let outline = Outline::new(&core);
        let tagging = Tagging::new(&outline);
        let all: Vec<_> = core.exprs.ids().flat_map(|expr| tagging.coercions_of(expr)).collect();
        removed += all.iter().filter(|coercion| !coercion.stays).count();
        let staying = all.iter().filter(|coercion| coercion.stays);
        let dynamic = staying.fold(Kinds::NONE, |kinds, coercion| kinds | coercion.head.kinds());
        for disabled in [&DISSOLVING[..], &[]] {
            let program = optimised(&core, disabled);
            for Kept { inst, tag, reason } in reasons::of_all(&program) {
                // A check stays with its expression. Passes move tags, so those are compared by kind.
                let expr = ExprId::from_index(program.sites[inst.site].span.start as usize);
                let notes_keep = tag.map_or_else(
                    || tagging.coercions_of(expr).iter().any(|c| c.sort == Sort::Check && c.stays),
                    |rep| dynamic.meets(rep.kinds()),
                );
                match reason.filter(|&reason| reason != Reason::Dynamic || notes_keep) {
                    Some(reason) => *by_reason.entry(reason).or_insert(0) += 1,
                    None => faults
                        .push(format!("seed {seed}, without {disabled:?}: {inst:?}, {reason:?}")),
                }
            }
            if count == 1 {
                println!("{}\n{}", core::text::print_brief(&core), text::print_with_ids(&program));
            }
        }
    }
    println!("the notes remove {removed}; two builds keep {by_reason:?}");
    assert!(faults.is_empty(), "these stay for no reason:\n{}", faults.join("\n"));
    for reason in [Reason::Dynamic, Reason::Cheaper, Reason::InPair] {
        assert!(count == 1 || by_reason.contains_key(&reason), "no program tries {reason:?}");
    }
}
