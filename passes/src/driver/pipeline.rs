//! The passes, and the one list that orders them.

pub(super) use super::run::Level;
use crate::analysis::Context;
use crate::basic::{arithmetic, prune, simplify, sink, switch};
use crate::calls::{escapes, inline, signatures, split, tail_cons, unroll};
use crate::checks::{alias, fills, fuse, ranges, safety, version};
use crate::loops::{counted, lanes, peel, rotate, select};
use crate::memory::{frames, regions, reuse, scalars};
use crate::tags::{coercions, fixnums, flatten, narrow, records, repr, spines, words};
use untag_ir::ssa::Program;

/// One of the built-in passes.
#[derive(Clone, Copy, Debug)]
pub struct Pass {
    /// What options, and the command line, call it.
    pub name: &'static str,
    /// What it does, in a line.
    pub summary: &'static str,
    /// The lowest level that runs it.
    pub level: Level,
    pub(super) run: fn(&mut Program, &mut Context),
}

macro_rules! passes {
    ($($constant:ident $name:literal $level:ident $run:path, $summary:literal;)*) => {
        $(const $constant: Pass = Pass { name: $name, summary: $summary, level: Level::$level, run: $run };)*
        /// Every built-in pass.
        pub const PASSES: &[Pass] = &[$($constant),*];
    };
}

passes! {
    PRUNE "prune" O0 prune::run, "remove unused functions and globals";
    SIMPLIFY "simplify" O1 simplify::run, "fold constants and repeated checks, call known closures directly, drop dead code";
    SIGNATURES "signatures" O1 signatures::run, "drop unused and constant parameters";
    INLINE "inline" O1 inline::run, "inline small procedures and those with one caller";
    FILLS "fills" O2 fills::run, "drop the fill of a vector that a loop overwrites at once";
    SPLIT "split" O2 split::run, "copy small procedures for each way that they are used";
    SAFETY "safety" O2 safety::run, "delete checks that cannot fail, and find who is called";
    SPINES "spines" O2 spines::run, "unroll the walks of short lists of fixed length";
    COUNTED "counted" O2 counted::run, "unroll loops of a few turns";
    RECORDS "records" O2 records::run, "turn vectors and lists of fixed shape into records";
    ESCAPES "escapes" O2 escapes::run, "turn continuations that only exit early into returns";
    UNROLL "unroll" O2 unroll::run, "inline small recursive procedures into themselves";
    FIXNUMS "fixnums" O2 fixnums::run, "find the integers that never become big, over the whole program";
    WORDS "words" O2 words::run, "do masked and modular arithmetic on machine words";
    VERSION "version" O2 version::run, "copy loops and procedures for the types that reach them";
    ALIAS "alias" O2 alias::run, "remove loads whose value no store can have changed";
    RANGES "ranges" O2 ranges::run, "remove overflow and bounds checks that cannot fail";
    FLATTEN "flatten" O2 flatten::run, "lay objects out inside the fields and elements that hold them";
    REPR "repr" O2 repr::run, "store fields and elements untagged, and drop unread fields";
    RAW_WORDS "raw-words" O2 words::raw::run, "keep integers of 64 bits raw in variables, fields and elements";
    NARROW "narrow" O2 narrow::run, "store elements and fields in as few bytes as their ranges need";
    COERCIONS "coercions" O2 coercions::run, "take the tag off parameters, results and globals";
    FUSE "fuse" O2 fuse::run, "let one type test serve for a test and a check";
    TAIL_CONS "tail-cons" O2 tail_cons::run, "turn recursion under a constructor into a loop";
    SCALARS "scalars" O2 scalars::run, "keep objects that never escape in registers";
    FRAMES "frames" O2 frames::run, "keep objects that are only lent to callees in the frame";
    REUSE "reuse" O2 reuse::run, "build objects in the room of dead ones that had one owner";
    REGIONS "regions" O2 regions::run, "free temporaries at points fixed at compile time";
    SELECT "select" O2 select::run, "pick between integers with no branch";
    PEEL "peel" O2 peel::run, "give loops a copy with no invariant loads, and one guard for their checks";
    LANES "lanes" O2 lanes::run, "run element-wise loops on 128 bits at a time";
    ROTATE "rotate" O2 rotate::run, "move the test of a small loop to its foot";
    SWITCH "switch" O1 switch::run, "dispatch on constants by table or binary search";
    SINK "sink" O1 sink::run, "move coercions and allocations to the paths that need them";
    ARITHMETIC "arithmetic" O0 arithmetic::run, "spell out the dispatch of generic arithmetic";
}

const CLOSURES: Pass =
    Pass { name: "closures", summary: "does nothing", level: Level::O2, run: |_, _| {} };
/// Passes that never run. Their names are still accepted, and keep their places for custom passes.
#[doc(hidden)]
pub const RETIRED: &[Pass] = &[CLOSURES];

/// The rest of a stage is left out once a pass that opens it has found nothing to do.
#[rustfmt::skip]
pub(super) const PIPELINE: &[&[Pass]] = &[
    // Inlining shows closures to their calls, which gives the next round more to inline.
    &[PRUNE, SIMPLIFY, PRUNE, INLINE, PRUNE, SIGNATURES, SIMPLIFY],
    &[PRUNE, INLINE, PRUNE, SIGNATURES, SIMPLIFY],
    // Safety analysis finds callees, so inlining follows it. The copies that splitting makes call
    // shared procedures in turn, which the second round splits.
    &[FILLS, SPLIT, SAFETY, SIMPLIFY, PRUNE, SIGNATURES, INLINE, PRUNE, SCALARS],
    &[FILLS, SPLIT, SAFETY, SIMPLIFY, PRUNE, SIGNATURES, INLINE, PRUNE, SCALARS],
    // A list of known length turns `apply` into a call, whose rest list the second round unrolls.
    &[SPINES, SAFETY, SIMPLIFY, PRUNE, SIGNATURES, INLINE, PRUNE, SCALARS],
    &[SPINES, SAFETY, SIMPLIFY, PRUNE, SIGNATURES, INLINE, PRUNE, SCALARS],
    // The lengths that ranges find are the bounds of short loops.
    &[FIXNUMS, SIMPLIFY, SIGNATURES],
    // Their counters become the constant indices that records need.
    &[COUNTED, PRUNE, INLINE, PRUNE, SIMPLIFY, FILLS],
    // Before versioning, which then sees their fields as plain values.
    &[RECORDS, SIMPLIFY, SCALARS],
    // An early exit is local only once its loop is inlined.
    &[ESCAPES, PRUNE, INLINE, PRUNE],
    // Versioning learns more where recursive results, and repeated loads, are in plain view.
    &[ALIAS, SIMPLIFY, FUSE, SIMPLIFY, UNROLL, ALIAS, FIXNUMS, SIMPLIFY],
    // Before versioning, whose guards would send every big number to a cold copy.
    &[WORDS, SIMPLIFY],
    &[CLOSURES, VERSION, PRUNE, SIMPLIFY],
    // Each overflow ruled out keeps big numbers from flowing on, and versions flow apart.
    &[RANGES, FIXNUMS, SIMPLIFY, SAFETY, SIMPLIFY, PRUNE],
    // After the last flow analysis that deletes checks, which would mix the fields that share a vector.
    &[FLATTEN, SIMPLIFY],
    &[SCALARS],
    // Raw fields first, so that coercion inference sees raw loads and stores at the edges of webs.
    &[REPR, RAW_WORDS, NARROW, SIGNATURES, COERCIONS, SIMPLIFY, ALIAS, RANGES],
    // Late, because analyses would rather read one instruction than its cases.
    &[ARITHMETIC, SIMPLIFY, SWITCH, SELECT, SIMPLIFY],
    // With every check and load spelled out. Lanes need a loop with no checks, and its test at the head.
    &[PEEL, SIMPLIFY, SELECT, SINK, SIMPLIFY, LANES, ROTATE, SIMPLIFY, PRUNE],
    // Each relies on where values die, which simplification would change. To ownership a hole would be
    // a store. Regions come last, as they must see all stores and the objects that have left the heap.
    &[REUSE, TAIL_CONS, PRUNE, FRAMES, REGIONS],
];

/// The passes whose stages only clear up after them.
pub(super) const OPENERS: [&str; 5] =
    [SPINES.name, COUNTED.name, RECORDS.name, WORDS.name, FLATTEN.name];
