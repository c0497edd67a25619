//! `untag types`: runs one of the papers' type systems on a program.

use super::check::{self, Input};
use super::messages::{self, Failure, Outcome};
use anstyle::Style;
use std::fmt::Write;
use untag::ir::Sources;
use untag::measure::{self, Stored};
use untag::passes::systems::{self, Options, Report, System};

const EXAMPLES: &str = "\
Examples:
  untag types lists.scm --system hm
  untag types streams.scm --system simple --recursive-types
  untag types loop.scm --system coercions";

#[derive(Clone, Copy, clap::ValueEnum)]
enum SystemName {
    /// Unification with the occurs check
    Simple,
    /// Hindley-Milner, with let-polymorphism
    Hm,
    /// Thatte's partial types, with dynamic checks
    Partial,
    /// Widera's complete inference: inputs and outputs
    Complete,
    /// Palsberg and Schwartzbach's safety analysis, with closure sets
    Safety,
    /// The tags and checks that the tagging optimisation leaves
    Coercions,
    /// Classes of values that must share a representation, and the layouts that -O2 chooses
    Repr,
    /// Classes of objects that may be the same
    Alias,
    /// Guzmán and Hudak's labels: what a result shares with the arguments
    Liveness,
}

/// Print the type of each definition, or why a type system rejects the program
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// The type system
    #[arg(long)]
    system: SystemName,
    /// For simple and hm: allow types that contain themselves
    #[arg(long, alias = "recursive")]
    recursive_types: bool,
    /// For partial: reject what has no static type, instead of inserting checks
    #[arg(long)]
    no_dynamic_checks: bool,
    /// For safety: leave out procedures that nothing calls
    #[arg(long)]
    ignore_dead_code: bool,
}

pub fn run(args: Args) -> Outcome {
    let system = match args.system {
        SystemName::Simple => System::Simple,
        SystemName::Hm => System::Hm,
        SystemName::Partial => System::Partial,
        SystemName::Complete => System::Complete,
        SystemName::Safety => System::Safety,
        SystemName::Coercions => System::Coercions,
        SystemName::Repr => System::Repr,
        SystemName::Liveness => System::Liveness,
        SystemName::Alias => System::Alias,
    };
    if args.recursive_types && !matches!(system, System::Simple | System::Hm) {
        return Err(Failure::usage("`--recursive-types` is for the systems `simple` and `hm`"));
    }
    if args.no_dynamic_checks && system != System::Partial {
        return Err(Failure::usage("`--no-dynamic-checks` is for the system `partial`"));
    }
    if args.ignore_dead_code && system != System::Safety {
        return Err(Failure::usage("`--ignore-dead-code` is for the system `safety`"));
    }
    let program = args.input.read()?;
    let mut options = Options::default();
    options.recursive_types = args.recursive_types;
    options.dynamic_checks = !args.no_dynamic_checks;
    options.dead_code = !args.ignore_dead_code;
    options.check = check::options();
    let report = systems::infer(&program, system, &options).map_err(Failure::new)?;
    messages::print(&render(&report, &program.sources))?;
    if system == System::Repr {
        let layouts = measure::layouts(&program, &Default::default()).map_err(Failure::new)?;
        messages::print(&render_layouts(&layouts, &program.sources))?;
    }
    messages::report(&report.rejections, &program.sources);
    if report.rejections.is_empty() { Ok(()) } else { Err(Failure::rejected()) }
}

fn render(report: &Report, sources: &Sources) -> String {
    let (mut text, bold) = (String::new(), Style::new().bold());
    for entry in &report.entries {
        let _ = writeln!(text, "{bold}{}{bold:#} : {}", entry.title, entry.ty);
        if let Some(completion) = &entry.completion {
            let _ = writeln!(text, "  {}\n", completion.replace('\n', "\n  "));
        }
    }
    for class in &report.classes {
        let _ = writeln!(text, "{bold}{}{bold:#}", class.title);
        for (span, excerpt) in &class.members {
            let _ = writeln!(text, "  {}  {excerpt}", check::place(*span, sources));
        }
    }
    for note in &report.notes {
        let _ = writeln!(text, "{bold}note{bold:#}: {note}");
    }
    text
}

fn render_layouts(layouts: &[Stored], sources: &Sources) -> String {
    let (mut text, bold) = (String::new(), Style::new().bold());
    for Stored { spans, layout, causes, .. } in layouts {
        let places: Vec<String> = spans.iter().map(|&span| check::place(span, sources)).collect();
        let _ = writeln!(text, "{bold}layout {layout}{bold:#}\n  made at {}", places.join(", "));
        for cause in causes {
            let _ = writeln!(text, "  {cause}");
        }
    }
    text
}
