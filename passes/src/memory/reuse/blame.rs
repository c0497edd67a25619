//! Finds, for each allocation that stays, a second reference that keeps objects like it from reuse.

use super::Setting;
use super::choose::Choices;
use crate::analysis::classes::Class;
use crate::analysis::ownership::{InstanceId, Sort};
use untag_ir::ssa::{Program, SiteId};
use untag_ir::{HashMap, Span};

/// What stands for an allocation however it is copied: its place in the user's code, if it has one.
pub(crate) fn allocation_key(program: &Program, site: SiteId) -> Span {
    let mut spans = program.sites.chain(site).map(|site| site.span);
    spans.find(|span| !program.sources[span.file].is_library).unwrap_or(program.sites[site].span)
}

/// The nearest cause is the best: an object that the allocation was refused, then a copy of the new
/// object itself, and then whatever shares some object of its class that is taken apart.
pub(super) fn second_references(
    setting: Setting,
    instances: &[InstanceId],
    choices: &[Choices],
) -> HashMap<Span, SiteId> {
    let Setting { program, classes, ownership } = setting;
    let each = || {
        instances.iter().map(|&instance| (instance, ownership.owners.instances[instance].function))
    };
    let mut of_class: HashMap<(Option<Class>, Option<Sort>), SiteId> = HashMap::default();
    for (instance, id) in each() {
        let story = &ownership.stories[id];
        for opening in &story.openings {
            if let Some(cause) =
                ownership.owners.sharer(instance, story, story.accesses[opening.access].place)
            {
                of_class
                    .entry((classes.class_of(id, opening.value), Some(opening.sort)))
                    .or_insert(cause);
            }
        }
    }
    let mut found = HashMap::default();
    for ((_, id), choices) in each().zip(choices) {
        let story = &ownership.stories[id];
        let copies: HashMap<_, _> = story
            .uses
            .values()
            .filter_map(|one| Some((one.place, one.second_reference()?)))
            .collect();
        for &(at, root) in &story.allocations {
            let inst = &program.functions[id].blocks[at.0].insts[at.1];
            let alike = (classes.class_of(id, inst.results[0]), Sort::made_by(inst.op));
            if let Some(&cause) =
                choices.refused.get(&at).or(copies.get(&root)).or(of_class.get(&alike))
            {
                found.entry(allocation_key(program, inst.site)).or_insert(cause);
            }
        }
    }
    found
}
