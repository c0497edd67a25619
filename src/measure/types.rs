//! A type for each of the user's definitions and named procedures.
//!
//! Complete inference describes the top level. A local procedure is described by what flows through it.

use crate::ir::core::{self, ExprKind};
use crate::ir::{HashMap, HashSet, Kinds, Span};
use crate::passes::query::Analysis;
use crate::passes::systems::{self, System};
use crate::passes::{self, Error, Level};

/// The name of the procedure that a `do` expands to, which the user did not write.
const DO_LOOP: &str = "do";

/// A definition or a named procedure, with its type as text.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Typed {
    /// Where it is defined.
    pub span: Span,
    /// Its name in the source.
    pub name: String,
    /// In the notation of complete inference.
    pub ty: String,
}

/// The types that `untag report` shows beside the user's code, in the order of the source.
pub fn types(core: &core::Program, check: &passes::check::Options) -> Result<Vec<Typed>, Error> {
    let mut options = systems::Options::default();
    options.check = check.clone();
    let defined: HashSet<Span> =
        core.items.iter().filter_map(|item| Some(core.vars[item.var?].span)).collect();
    let entries = systems::infer(core, System::Complete, &options)?.entries.into_iter();
    let mut types: Vec<Typed> = entries
        .filter(|entry| defined.contains(&entry.span))
        .map(|entry| Typed { span: entry.span, name: entry.title, ty: entry.ty })
        .collect();
    types.extend(local_procedures(core)?);
    types.sort_by_key(|typed| typed.span);
    Ok(types)
}

fn local_procedures(core: &core::Program) -> Result<Vec<Typed>, Error> {
    // A name that no identifier has finds each lambda's functions after lowering.
    let (mut renamed, mut lambdas) = (core.clone(), HashMap::default());
    let top_level: HashSet<_> = core.items.iter().map(|item| item.init).collect();
    for (id, expr) in renamed.exprs.iter_mut() {
        if let ExprKind::Lambda(core::Lambda { name: Some(name), .. }) = &mut expr.kind
            && !top_level.contains(&id)
            && !core.is_library(expr.span)
            && &core.names[*name] != DO_LOOP
        {
            let key = format!("\0{id}");
            lambdas.insert(key.clone(), (expr.span, &core.names[*name]));
            *name = renamed.names.intern(&key);
        }
    }
    let program = passes::lower(&renamed, &passes::Options::new(Level::O0))?;
    let (analysis, mut types) = (Analysis::new(&program)?, Vec::new());
    for (id, function) in program.live_functions() {
        let Some(&(span, name)) = lambdas.get(&program.names[function.name]) else { continue };
        let params = function.params().iter().map(|&param| analysis.kinds(id, param));
        let ty = match &params.collect::<Result<Vec<_>, _>>()?[..] {
            [] | [Kinds::NONE, ..] => "never called".to_owned(),
            [_closure, params @ ..] => {
                format!("{} → {}", product(params), product(&analysis.results(id)?))
            }
        };
        types.push(Typed { span, name: name.to_owned(), ty });
    }
    Ok(types)
}

/// In the notation of complete inference.
fn product(factors: &[Kinds]) -> String {
    const MOST_MEMBERS: usize = 4;
    let union = |kinds: &Kinds| match kinds.to_string() {
        _ if kinds.is_empty() => "⊥".to_owned(),
        text if text == "any" || text.starts_with('~') => "⊤".to_owned(),
        text if text.split('|').count() > MOST_MEMBERS => "⊤".to_owned(),
        text if text.contains('|') => format!("({})", text.replace('|', " ∪ ")),
        text => text,
    };
    let factors: Vec<String> = factors.iter().map(union).collect();
    if factors.is_empty() { "()".to_owned() } else { factors.join(" × ") }
}
