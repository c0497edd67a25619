//! Says in words where a value comes from.

use crate::analysis::flow::{Place, Provenance};
use untag_ir::Kinds;
use untag_ir::ssa::{Program, SiteId};

/// Names one of `kinds`, and the place from which it reaches an operand. `None` if there are no kinds.
pub(crate) fn arrival(
    program: &Program,
    provenance: &mut Provenance,
    (place, operand): (Place, usize),
    kinds: Kinds,
    describe: impl Fn(Kinds) -> String,
) -> Option<String> {
    // The rarest kinds say least about where the trouble starts, so they come last.
    let common = kinds - Kinds::HEAP_NUMBER - Kinds::UNSPECIFIED;
    let kind = common.iter().chain(kinds.iter()).next()?;
    let source =
        provenance.source(place, operand, kind).and_then(|site| describe_site(program, site));
    let from = source.map_or(String::new(), |source| format!(" from {source}"));
    let more = match kinds.count() - 1 {
        0 => String::new(),
        count => format!(" (and {count} more kinds)"),
    };
    Some(format!("{} can arrive{from}{more}", describe(kind)))
}

/// The nearest place in the user's code, or else the library's procedure.
pub(crate) fn describe_site(program: &Program, site: SiteId) -> Option<String> {
    let in_user_code =
        program.sites.chain(site).find(|site| !program.sources[site.span.file].is_library);
    match in_user_code {
        Some(site) => Some(format!("{}:{}", program.sources[site.span.file].name, site.line)),
        None => program.sites[site]
            .procedure
            .map(|name| format!("the library's `{}`", &program.names[name])),
    }
}
