//! Runs the passes: one alone, or the pipeline at some level with the user's own.

use super::custom::CustomPass;
use super::pipeline::{OPENERS, PASSES, PIPELINE, Pass, RETIRED};
use crate::analysis::Context;
use crate::lower::{Calls, lower_verified};
use crate::memory::unplace;
use crate::support::edit::empty_unreachable;
use crate::support::error::Error;
use untag_ir::core;
use untag_ir::ssa::{self, Program};

/// How much to optimise. Every level gives the same output and the same errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Level {
    /// The naive completion.
    O0,
    /// The ordinary optimisations: the baseline of every figure.
    O1,
    /// The type-based passes too.
    #[default]
    O2,
}

/// Which passes run. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The passes of this level and of those below it.
    pub level: Level,
    /// The names of passes, or of groups, to leave out.
    pub disabled: Vec<String>,
    /// Passes to add. Those with one place run in this order.
    pub custom: Vec<CustomPass>,
}

impl Options {
    /// All the passes of a level.
    pub fn new(level: Level) -> Options {
        Options { level, ..Options::default() }
    }

    fn require_known_passes(&self) -> Result<(), Error> {
        let places = self.custom.iter().map(|pass| &pass.before);
        let mut names =
            self.disabled.iter().chain(places.filter(|&place| place != CustomPass::END));
        let unknown = names.find(|name| Pass::all_named(name).is_empty());
        unknown.map_or(Ok(()), |name| Err(Error::NotFound(format!("pass `{name}`"))))
    }

    fn runs(&self, pass: &Pass) -> bool {
        let is_disabled =
            pass.is_optional() && self.disabled.iter().any(|name| pass.answers_to(name));
        let is_retired = RETIRED.iter().any(|retired| retired.name == pass.name);
        pass.level <= self.level && !is_disabled && !is_retired
    }
}

impl Pass {
    /// The pass with this name. One that has left [`PASSES`] is still found, and does nothing.
    pub fn named(name: &str) -> Option<&'static Pass> {
        PASSES.iter().chain(RETIRED).find(|pass| pass.name == name)
    }

    /// Whether it can be disabled.
    pub fn is_optional(&self) -> bool {
        self.level > Level::O0
    }

    /// Runs the pass alone. Returns notes on budgets that ran out.
    ///
    /// It first undoes `frames` and `regions` where it could invalidate them.
    pub fn run(&self, program: &mut Program) -> Result<Vec<String>, Error> {
        ssa::verify(program).map_err(Error::MalformedSsa)?;
        empty_unreachable(program);
        if self.name != "prune" {
            unplace::remove_regions(program);
            if self.name != "regions" {
                unplace::remove_frames(program);
            }
        }
        let mut context = Context::default();
        (self.run)(program, &mut context);
        Ok(context.notes)
    }
}

/// Lowers a Core program. Above `-O0`, calls of known lambdas are direct, and those
/// lambdas become loops or take their free variables as arguments where they can.
pub fn lower(program: &core::Program, options: &Options) -> Result<Program, Error> {
    core::verify(program).map_err(Error::MalformedCore)?;
    let calls = if options.level > Level::O0 { Calls::Direct } else { Calls::ThroughClosures };
    Ok(lower_verified(program, calls))
}

/// Runs the pipeline, and shows `after_each` every pass's name and result. Returns notes on budgets
/// that ran out.
pub fn optimize(
    program: &mut Program,
    options: &Options,
    after_each: &mut dyn FnMut(&str, &Program),
) -> Result<Vec<String>, Error> {
    options.require_known_passes()?;
    ssa::verify(program).map_err(Error::MalformedSsa)?;
    empty_unreachable(program);
    unplace::remove_regions(program);
    unplace::remove_frames(program);
    let mut context = Context::default();
    let mut waiting: Vec<&CustomPass> = options.custom.iter().collect();
    for stage in PIPELINE {
        for pass in *stage {
            for custom in waiting.extract_if(.., |custom| pass.answers_to(&custom.before)) {
                custom.run(program)?;
                context.drop_stale();
                after_each(&custom.name, program);
            }
            context.was_idle = !options.runs(pass);
            if options.runs(pass) {
                (pass.run)(program, &mut context);
                context.drop_stale();
                after_each(pass.name, program);
            }
            if context.was_idle && OPENERS.contains(&pass.name) {
                break;
            }
        }
    }
    for custom in waiting.into_iter().filter(|custom| custom.before == CustomPass::END) {
        custom.run(program)?;
        after_each(&custom.name, program);
    }
    context.notes.sort();
    context.notes.dedup();
    Ok(context.notes)
}
