//! Reads a program in whichever language its file's name says: Scheme, Core text or SSA text.

use super::messages::{self, Context, Failure, Outcome};
use std::io::Read;
use std::path::Path;
use std::{fs, io};
use untag::frontend;
use untag::ir::{Diagnostic, FileId, HashMap, Id, SourceFile, Sources, Span, core, ssa};

/// The extensions of the files in a folder that are programs.
pub const EXTENSIONS: [&str; 3] = ["scm", "core", "ssa"];

/// The front end refuses a source of this size, so endless input ends too.
const TOO_LARGE: u64 = 257 << 20;

#[expect(clippy::large_enum_variant, reason = "a command holds one")]
pub enum Program {
    Core(core::Program),
    Ssa(ssa::Program),
}

impl Program {
    pub fn sources(&self) -> &Sources {
        match self {
            Program::Core(program) => &program.sources,
            Program::Ssa(program) => &program.sources,
        }
    }
}

/// A program that may have been rejected, with diagnostics that are yet to be reported.
pub struct Reading {
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    pub program: Option<core::Program>,
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found == extension)
}

pub fn read(path: &Path, options: &frontend::Options) -> Outcome<Program> {
    match has_extension(path, "ssa") {
        true => read_ssa(path).map(Program::Ssa),
        false => read_core(path, options).map(Program::Core),
    }
}

pub fn read_core(path: &Path, options: &frontend::Options) -> Outcome<core::Program> {
    let reading = expand(path, options)?;
    messages::report(&reading.diagnostics, &reading.sources);
    reading.program.ok_or_else(Failure::rejected)
}

pub fn needs_core(path: &Path) -> Failure {
    Failure::usage(format!("`{}` is SSA, and this needs Scheme or Core", path.display()))
        .with_help("`run`, `build`, `stats`, `bench` and `opt` take SSA")
}

/// `-` is Scheme on standard input.
pub fn expand(path: &Path, options: &frontend::Options) -> Outcome<Reading> {
    let frontend::Output { sources, diagnostics, program, .. } = if has_extension(path, "ssa") {
        return Err(needs_core(path));
    } else if has_extension(path, "core") {
        return parse_core(path);
    } else if path == Path::new("-") {
        let mut source = Vec::new();
        io::stdin().take(TOO_LARGE).read_to_end(&mut source).cannot("read standard input")?;
        frontend::read_source("<stdin>", &source, options)
    } else {
        frontend::read_program(path, options)
    };
    Ok(Reading { sources, diagnostics, program })
}

fn read_file(path: &Path) -> io::Result<String> {
    io::read_to_string(fs::File::open(path)?.take(TOO_LARGE))
}

/// The name and the text.
fn read_text(path: &Path) -> Outcome<(String, String)> {
    let (name, text) = match path.to_string_lossy() {
        name if name == "-" => ("<stdin>".into(), io::read_to_string(io::stdin().take(TOO_LARGE))),
        name => (name, read_file(path)),
    };
    let text = text.cannot(format_args!("read `{name}`"))?;
    Ok((name.into_owned(), text))
}

fn only_source(name: &str, text: &str) -> Sources {
    let mut sources = Sources::default();
    sources.alloc(SourceFile::new(name, text, false));
    sources
}

fn parse_core(path: &Path) -> Outcome<Reading> {
    let (name, text) = read_text(path)?;
    let mut program = match core::text::parse(&name, &text) {
        Ok(program) => program,
        Err(error) => {
            let sources = only_source(&name, &text);
            return Ok(Reading { sources, diagnostics: vec![error], program: None });
        }
    };
    let mut diagnostics = Vec::new();
    let verdict =
        load_sources(&mut program, path, &mut diagnostics).and_then(|()| core::verify(&program));
    let (sources, program) = (program.sources.clone(), verdict.is_ok().then_some(program));
    diagnostics.extend(verdict.err());
    Ok(Reading { sources, diagnostics, program })
}

/// Core text names its sources and leaves out their text, which lines are counted in. One that is
/// missing, or that its spans do not fit, becomes a single blank line.
fn load_sources(
    program: &mut core::Program,
    core_file: &Path,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    let mut spans: HashMap<FileId, Vec<Span>> = HashMap::default();
    let exprs = program.exprs.values().map(|expr| expr.span);
    let vars = program.vars.values().map(|var| var.span);
    for span in exprs.chain(vars).chain(program.records.values().map(|record| record.span)) {
        spans.entry(span.file).or_default().push(span);
    }
    for (id, file) in program.sources.iter_mut().skip(1) {
        let spans = spans.remove(&id).unwrap_or_default();
        if let Some(Span { start, end, .. }) =
            spans.iter().find(|it| it.start > it.end || u64::from(it.end) > TOO_LARGE)
        {
            let message = format!(
                "{}: bytes {start} to {end} cannot be a part of `{}`",
                core_file.display(),
                file.name
            );
            return Err(Diagnostic::error(message));
        }
        let fits = |text: &String| {
            spans.iter().all(|it| text.get(it.start as usize..it.end as usize).is_some())
        };
        let places = [core_file.with_file_name(&file.name), file.name.clone().into()];
        let found = places
            .iter()
            .filter(|place| place.is_file())
            .flat_map(|place| read_file(place))
            .find(fits);
        if found.is_none() && !file.is_library {
            let message = format!(
                "cannot find the text of `{}`, so its places count as on line 1",
                file.name
            );
            warnings.push(
                Diagnostic::warning(message)
                    .with_help(format!("put it beside `{}`", core_file.display())),
            );
        }
        let blank = || " ".repeat(spans.iter().map(|span| span.end as usize).max().unwrap_or(0));
        *file = SourceFile::new(file.name.clone(), &found.unwrap_or_else(blank), file.is_library);
    }
    Ok(())
}

/// Whatever the file's name. `-` is standard input.
pub fn read_ssa(path: &Path) -> Outcome<ssa::Program> {
    let (name, text) = read_text(path)?;
    ssa::text::parse(&name, &text).and_then(verified).map_err(|diagnostic| {
        messages::report(&[diagnostic], &only_source(&name, &text));
        Failure::rejected()
    })
}

fn verified(program: ssa::Program) -> Result<ssa::Program, Diagnostic> {
    let Err(error) = ssa::verify(&program) else { return Ok(program) };
    let span = error.site.map(|site| program.sites[site].span);
    Err(match span.filter(|span| span.file.index() == 0) {
        Some(span) => Diagnostic::error(error.message).at(span, ""),
        None => Diagnostic::error(error.to_string()),
    })
}
