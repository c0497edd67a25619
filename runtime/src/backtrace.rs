//! The user's calls in progress, from return addresses and the sites that they were inlined at.
//!
//! Tail calls are left out whatever they were compiled to, so every level gives the same answer.

use crate::failure::Failure;
use crate::word::Word;
use crate::{processor, program, stack};
use std::fmt::Write;
use std::iter::successors;
use untag_abi::image::SiteRow;

const MAX_SITES: usize = 12;

/// The innermost sites in the user's code, from `failure` or else from the runtime's caller.
///
/// It walks as deep as it must. How many frames a recursion takes depends on the level, so any bound
/// on them would show.
pub(crate) fn user_sites(failure: Option<Failure>) -> impl Iterator<Item = &'static SiteRow> {
    let mut returns = stack::return_addresses();
    if failure.is_some() {
        returns.find(|&address| address == processor::handler_return());
    }
    let mut trace = Trace { sites: Vec::new(), is_innermost: true };
    trace.add_chain(failure.and_then(Failure::tail_site));
    // A return address that added nothing adds nothing again, until another has added something.
    let mut silent = [0; 4];
    for address in returns {
        if silent.contains(&address) {
            continue;
        }
        let call = program::call_returning_to(address);
        if !trace.add_chain(call.and_then(|call| program::site_at(call.site))) {
            silent.rotate_right(1);
            silent[0] = address;
        } else if trace.sites.len() > MAX_SITES {
            break;
        } else {
            silent.fill(0);
        }
    }
    trace.sites.into_iter().take(MAX_SITES + 1)
}

struct Trace {
    sites: Vec<&'static SiteRow>,
    is_innermost: bool,
}

impl Trace {
    /// Adds a site and the calls that it was inlined at. Returns whether any of them shows.
    fn add_chain(&mut self, first: Option<&'static SiteRow>) -> bool {
        let before = self.sites.len();
        for site in successors(first, |site| program::site_at(site.caller)) {
            let is_in_progress = std::mem::take(&mut self.is_innermost) || site.is_tail == 0;
            // A recursion shows once, however much of it has become a loop.
            let is_repeat = (self.sites.last())
                .is_some_and(|last| (last.file, last.procedure) == (site.file, site.procedure));
            if site.file != 0 && is_in_progress && !is_repeat {
                self.sites.push(site);
            }
        }
        self.sites.len() > before
    }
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
