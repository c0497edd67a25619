//! The user's calls in progress, from return addresses and the sites that they were inlined at.
//!
//! Tail calls are left out whatever they were compiled to, so every level gives the same answer.

use crate::failure::Failure;
use crate::word::Word;
use crate::{program, stack, x64};
use std::fmt::Write;
use std::iter::successors;
use untag_abi::image::SiteRow;

/// Bounds the work of recording, which every error object pays for.
const MAX_FRAMES: usize = 1 << 14;
const MAX_SITES: usize = 12;

/// The innermost sites in the user's code, from `failure` or else from the runtime's caller.
pub(crate) fn user_sites(failure: Option<Failure>) -> impl Iterator<Item = &'static SiteRow> {
    let mut returns = stack::return_addresses().take(MAX_FRAMES);
    if failure.is_some() {
        returns.find(|&address| address == x64::handler_return());
    }
    let mut previous = None;
    let calls = returns.filter_map(program::call_returning_to);
    let sites = calls.filter_map(|call| program::site_at(call.site));
    (failure.and_then(Failure::tail_site).into_iter().chain(sites))
        .flat_map(|site| successors(Some(site), |site| program::site_at(site.caller)))
        .enumerate()
        .filter(|(depth, site)| site.file != 0 && (*depth == 0 || site.is_tail == 0))
        .map(|(_, site)| site)
        // A recursion shows once, however much of it has become a loop.
        .filter(move |site| {
            previous.replace((site.file, site.procedure)) != Some((site.file, site.procedure))
        })
        .take(MAX_SITES + 1)
}

#[unsafe(no_mangle)]
extern "C" fn untag_backtrace(failure: i64) -> Word {
    let sites = user_sites(u64::try_from(failure).ok().map(Failure));
    Word::bytevector(&sites.flat_map(|site| site.id.to_le_bytes()).collect::<Vec<u8>>())
}

/// The lines that follow an error's message, given the contents of a recorded backtrace.
pub fn describe(recorded: &[u8]) -> String {
    let ids = recorded.as_chunks().0.iter().map(|&id| u32::from_le_bytes(id));
    describe_sites(ids.filter_map(program::site_with_id))
}

pub(crate) fn describe_sites(sites: impl Iterator<Item = &'static SiteRow>) -> String {
    let place =
        |site: &SiteRow| format!("{}:{}:{}", program::text(site.file), site.line, site.column);
    let sites: Vec<&SiteRow> = sites.collect();
    let Some(first) = sites.first() else { return String::new() };
    let mut text = format!("  --> {}\n", place(first));
    if let [SiteRow { procedure: 0, .. }] = sites[..] {
        return text;
    }
    let shown = &sites[..sites.len().min(MAX_SITES)];
    for site in shown {
        let name = match program::text(site.procedure) {
            "" => "the top level",
            name => name,
        };
        _ = writeln!(text, "  in {name} at {}", place(site));
    }
    if shown.len() < sites.len() {
        text.push_str("  ...\n");
    }
    text
}
