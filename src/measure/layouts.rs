//! The layouts that `-O2` gives the objects of the user's code.

use super::profile::users_site;
use crate::ir::{Span, core};
use crate::passes::query::{Analysis, Storage};
use crate::passes::{self, Error};

/// How the objects of one class are stored.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Stored {
    /// Where the user's code makes them, in order. There is at least one.
    pub spans: Vec<Span>,
    /// Such as `point(i16, float)` or `vector(bool8)`.
    pub layout: String,
    /// Why some slots stay wide.
    pub causes: Vec<String>,
}

/// In the order of the source. Objects that stay in registers, or lie inside others, have none.
pub fn layouts(core: &core::Program, options: &passes::Options) -> Result<Vec<Stored>, Error> {
    let mut program = passes::lower(core, options)?;
    passes::optimize(&mut program, options, &mut |_, _| {})?;
    let stored = |Storage { sites, layout, causes, .. }| {
        let spans = sites.into_iter().filter_map(|site| Some(users_site(&program, site)?.span));
        let spans = Vec::from_iter(spans.collect::<std::collections::BTreeSet<Span>>());
        (!spans.is_empty()).then_some(Stored { spans, layout, causes })
    };
    let mut all: Vec<Stored> =
        Analysis::new(&program)?.layouts().into_iter().filter_map(stored).collect();
    all.sort();
    all.dedup();
    Ok(all)
}
