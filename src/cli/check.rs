//! `untag check`: what must fail, and what is not proven safe.

use super::messages::{self, Failure, Outcome};
use super::options::Libraries;
use super::output::Destination;
use anstyle::{AnsiColor, Style};
use serde_json::{Value, json};
use std::fmt::Write;
use std::path::PathBuf;
use untag::frontend;
use untag::ir::core::Program;
use untag::ir::{Diagnostic, Severity, Sources, Span};
use untag::passes::check::{self, Options, Rank, Report, WarningGroup};

const EXAMPLES: &str = "\
Examples:
  untag check main.scm
  untag check queue.sld --all
  untag check main.scm --json -";

/// How many groups of warnings, and how many warnings of each, are shown without `--all`.
const GROUPS_SHOWN: usize = 8;
const WARNINGS_SHOWN: usize = 3;

/// What `check` and `types` read.
#[derive(clap::Args)]
pub struct Input {
    /// The Scheme program or library, or NAME.core
    file: PathBuf,
    #[command(flatten)]
    libraries: Libraries,
}

impl Input {
    fn options(&self) -> frontend::Options {
        let mut options = self.libraries.options();
        options.import_defined_libraries = true;
        options
    }

    pub fn read(&self) -> Outcome<Program> {
        super::source::read_core(&self.file, &self.options())
    }
}

/// Find the calls that must fail, and the checks that are not proven safe
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    input: Input,
    /// Show every warning, not only the most suspicious
    #[arg(long)]
    all: bool,
    /// Also write every finding as JSON; `-` is standard output
    #[arg(long, value_name = "OUT")]
    json: Option<Destination>,
}

pub fn options() -> Options {
    let mut options = Options::default();
    options.handler_installers = vec!["guard".to_owned(), "with-exception-handler".to_owned()];
    options.fatal_operations =
        ["raise", "raise-continuable", "error", "exit", "emergency-exit"].map(str::to_owned).into();
    options
}

pub fn place(span: Span, sources: &Sources) -> String {
    let (line, column) = sources[span.file].line_and_column(span.start);
    format!("{}:{line}:{column}", sources[span.file].name)
}

pub fn run(args: Args) -> Outcome {
    args.json.iter().try_for_each(|json| json.check(&args.input.file))?;
    let read = super::source::expand(&args.input.file, &args.input.options())?;
    let sources = &read.sources;
    args.json.iter().try_for_each(|json| json.check_sources(sources))?;
    let report = read.program.as_ref().map(|program| check::check(program, &options()));
    let mut report = report.transpose().map_err(Failure::new)?.unwrap_or_default();
    let remarks = merge(read.diagnostics, &mut report.errors);
    if let Some(json) = &args.json {
        json.write_json(document(&report, &remarks, sources))?;
    }
    // Errors come last, where a terminal leaves them in view.
    messages::remark(&warnings(&report.warnings, args.all, sources));
    messages::report(&remarks, sources);
    messages::report(&report.errors, sources);
    if read.program.is_some() && !args.json.is_some_and(|json| json.is_standard_output()) {
        messages::print(&summary(&report, remarks.len()))?;
    }
    if report.errors.is_empty() { Ok(()) } else { Err(Failure::rejected()) }
}

/// Adds the front end's errors to `errors`, and returns its warnings. A warning at the place of an
/// error, as for an unbound name, only lends the error its help.
fn merge(diagnostics: Vec<Diagnostic>, errors: &mut Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut remarks = Vec::new();
    for diagnostic in diagnostics {
        let span = |diagnostic: &Diagnostic| diagnostic.labels.first().map(|label| label.0);
        match errors.iter_mut().find(|error| span(error) == span(&diagnostic)) {
            _ if diagnostic.severity == Severity::Error => errors.push(diagnostic),
            Some(error) => error.help.extend(diagnostic.help),
            None => remarks.push(diagnostic),
        }
    }
    remarks
}

fn rank_name(rank: Rank) -> &'static str {
    match rank {
        Rank::Likely => "likely",
        Rank::Possible => "possible",
        _ => "unknown",
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn warnings(groups: &[WarningGroup], shows_all: bool, sources: &Sources) -> String {
    let (most_groups, most) =
        if shows_all { (usize::MAX, usize::MAX) } else { (GROUPS_SHOWN, WARNINGS_SHOWN) };
    let (mut text, style) =
        (String::new(), Style::new().bold().fg_color(Some(AnsiColor::Yellow.into())));
    for group in groups.iter().take(most_groups) {
        let origin =
            group.origin.map_or(String::new(), |span| format!(", from {}", place(span, sources)));
        let checks = counted(group.warnings.len(), "check");
        let _ = writeln!(
            text,
            "{style}warning{style:#} ({}): {checks} may fail on {}{origin}",
            rank_name(group.rank),
            group.cause
        );
        for warning in group.warnings.iter().take(most) {
            let _ =
                writeln!(text, "  {}: {}", place(warning.labels[0].0, sources), warning.message);
        }
        if group.warnings.len() > most {
            let _ = writeln!(text, "  and {} more", group.warnings.len() - most);
        }
        text.push('\n');
    }
    if groups.len() > most_groups {
        let _ = writeln!(
            text,
            "`--all` shows {} more of warnings\n",
            counted(groups.len() - most_groups, "group")
        );
    }
    text
}

fn warning_count(report: &Report) -> usize {
    report.warnings.iter().map(|group| group.warnings.len()).sum()
}

fn summary(report: &Report, remarks: usize) -> String {
    let percent = (report.proven * 100).checked_div(report.checks).unwrap_or(100);
    let (errors, warnings) = (
        counted(report.errors.len(), "error"),
        counted(warning_count(report) + remarks, "warning"),
    );
    format!(
        "{errors}, {warnings}; {} of {} proven safe ({percent}%)\n",
        report.proven,
        counted(report.checks, "check")
    )
}

fn document(report: &Report, remarks: &[Diagnostic], sources: &Sources) -> Value {
    let entry = |diagnostic: &Diagnostic| {
        let mut entry =
            diagnostic.labels.first().map_or(json!({}), |label| location(label.0, sources));
        let label = |(span, message): &(Span, String)| {
            let mut label = location(*span, sources);
            label["message"] = message[..].into();
            label
        };
        entry["message"] = diagnostic.message[..].into();
        entry["labels"] = diagnostic.labels.iter().map(label).collect();
        entry["help"] = diagnostic.help[..].into();
        entry
    };
    let mut warnings: Vec<Value> = remarks.iter().map(entry).collect();
    for (index, group) in report.warnings.iter().enumerate() {
        warnings.extend(group.warnings.iter().map(entry).map(|mut warning| {
            warning["group"] = index.into();
            warning
        }));
    }
    let group = |group: &WarningGroup| json!({ "rank": rank_name(group.rank), "cause": group.cause, "origin": group.origin.map(|span| location(span, sources)) });
    json!({
        "errors": Vec::from_iter(report.errors.iter().map(entry)),
        "warnings": warnings,
        "groups": Vec::from_iter(report.warnings.iter().map(group)),
        "checks": report.checks,
        "proven": report.proven,
    })
}

fn location(span: Span, sources: &Sources) -> Value {
    let file = &sources[span.file];
    let [(line, column), (end_line, end_column)] =
        [span.start, span.end].map(|offset| file.line_and_column(offset));
    json!({ "file": file.name, "line": line, "column": column, "end_line": end_line, "end_column": end_column })
}
