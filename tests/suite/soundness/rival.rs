//! The ways to build a batch, each of which must do what `-O0` does.

use super::random::Random;
use crate::support::{caught, setting};
use std::fmt;
use untag::backend;
use untag::ir::{core, ssa};
use untag::passes::{self, Level, Options, PASSES, Pass};

/// Which passes run.
#[derive(Clone, PartialEq)]
pub enum Plan {
    Pipeline {
        level: Level,
        disabled: Vec<&'static str>,
    },
    /// Lowering at a level, and then these passes, each as `untag opt` runs it.
    Order {
        level: Level,
        passes: Vec<&'static str>,
    },
}

/// What the backend adds.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Plain,
    Audited,
    Paranoid,
}

#[derive(Clone, PartialEq)]
pub enum Rival {
    Untag(Plan, Mode),
    Guile,
}

impl Mode {
    /// Paranoid code takes three times as long to compile.
    const ODDS: &[(usize, Mode)] = &[(45, Mode::Plain), (50, Mode::Audited), (5, Mode::Paranoid)];

    pub fn options(self) -> backend::Options {
        let mut options = backend::Options::default();
        options.paranoid = self == Mode::Paranoid;
        options.audit = self == Mode::Audited;
        options
    }
}

impl Rival {
    pub const BASE: Rival = Rival::Untag(Plan::at(Level::O0), Mode::Plain);

    /// That many of the four sorts of plan, each in one mode.
    pub fn for_batch(key: u64, count: usize) -> Vec<Rival> {
        let mut random = Random::new("rivals", key);
        let mut plans = vec![
            (44, Plan::at(Level::O2)),
            (6, Plan::at(Level::O1)),
            (30, Plan::subset(&mut random)),
            (20, Plan::order(&mut random)),
        ];
        let draw = || {
            let plan = random.draw(&mut plans)?;
            Some(Rival::Untag(plan, random.draw(&mut Mode::ODDS.to_vec())?))
        };
        std::iter::from_fn(draw).take(count).collect()
    }
}

impl Plan {
    pub const fn at(level: Level) -> Plan {
        Plan::Pipeline { level, disabled: Vec::new() }
    }

    fn subset(random: &mut Random) -> Plan {
        let optional: Vec<_> =
            PASSES.iter().filter(|pass| pass.is_optional()).map(|pass| pass.name).collect();
        let (one, share) = (*random.pick(&optional), *random.pick(&[0, 10, 25, 50]));
        // These two rewrite so much that they keep whole shapes of code from the others.
        let odds = |name: &str| if let "simplify" | "version" = name { 50 } else { share };
        let mut is_left_out = |name| name == one || random.chance(odds(name));
        let disabled = optional.into_iter().filter(|&name| is_left_out(name)).collect();
        Plan::Pipeline { level: Level::O2, disabled }
    }

    fn order(random: &mut Random) -> Plan {
        let mut passes: Vec<_> =
            (0..4 + random.below(14)).map(|_| random.pick(PASSES).name).collect();
        // Most passes find more to do in tidied code.
        if random.chance(50) {
            passes.splice(..0, ["prune", "simplify", "inline", "prune", "simplify"]);
        }
        passes.insert(
            random.below(passes.len() + 1).max(random.below(passes.len() + 1)),
            "arithmetic",
        );
        // Any later pass would undo these.
        passes.extend(["frames", "regions"].into_iter().filter(|_| random.chance(60)));
        Plan::Order { level: *random.pick(&[Level::O0, Level::O1, Level::O2]), passes }
    }

    /// Shows `observe` the result of lowering and of each pass, before that is verified.
    pub fn optimize(
        &self,
        program: &core::Program,
        observe: &mut dyn FnMut(&str, &ssa::Program),
    ) -> Result<ssa::Program, String> {
        let verifies_each = setting("UNTAG_VERIFY") != Some(0);
        let mut after_each = |name: &str, program: &ssa::Program| {
            observe(name, program);
            if verifies_each && let Err(error) = ssa::verify(program) {
                panic!("`{name}` left invalid IR: {error}");
            }
        };
        let (Plan::Pipeline { level, .. } | Plan::Order { level, .. }) = self;
        let mut options = Options::new(*level);
        let work = || -> Result<ssa::Program, passes::Error> {
            let mut program = passes::lower(program, &options)?;
            after_each("lower", &program);
            match self {
                Plan::Pipeline { disabled, .. } => {
                    options.disabled.extend(disabled.iter().map(|&name| name.to_owned()));
                    passes::optimize(&mut program, &options, &mut after_each)?;
                }
                Plan::Order { passes, .. } => {
                    for name in passes {
                        Pass::named(name).unwrap().run(&mut program)?;
                        after_each(name, &program);
                    }
                }
            }
            ssa::verify(&program).map_err(passes::Error::MalformedSsa)?;
            Ok(program)
        };
        caught(work)?.map_err(|error| error.to_string())
    }
}

impl fmt::Display for Rival {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Rival::Untag(plan, mode) = self else { return f.write_str("guile") };
        match plan {
            Plan::Pipeline { level, disabled } if disabled.is_empty() => write!(f, "-{level:?}"),
            Plan::Pipeline { level, disabled } => {
                write!(f, "-{level:?} --disable {}", disabled.join(","))
            }
            Plan::Order { level, passes } => {
                write!(f, "lowering at -{level:?}, then {}", passes.join(","))
            }
        }?;
        f.write_str(match mode {
            Mode::Plain => "",
            Mode::Audited => " --audit",
            Mode::Paranoid => " --paranoid",
        })
    }
}
