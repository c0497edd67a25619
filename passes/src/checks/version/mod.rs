//! Static basic block versioning: copies of blocks and functions for the types that reach them.
//!
//! A *context* gives a type to each value that will be tested later. Code is copied for a context
//! with the tests that it decides left out. Where generic arithmetic meets an operand of unknown
//! kind, one guard checks a guess, and the code after it is copied for that kind. A wrong guess or
//! an overflow leaves for a cold copy that keeps the arithmetic generic. In a loop it tries the
//! guards again at the next turn.
//!
//! Each block and function has a limit on its copies, past which contexts are joined, so the pass
//! ends and the program grows by a bounded factor.

mod copy;
mod guess;
mod points;
mod source;

use crate::analysis::Context;
use crate::analysis::facts::Type;
use crate::support::graph::{CallGraph, CallSite, program_size, size};
use source::Source;
use untag_ir::ssa::{FuncId, Function, Loops, Program};
use untag_ir::{IdMap, Kinds, Rep};

/// This much code is versioned, and an eighth of the program.
const FREE_SIZE: usize = 14_000;
/// Copies of one function, besides the one for any arguments.
const MAX_ENTRIES: usize = 3;
/// The largest function worth a copy for the kinds of its numbers, and for other types.
const MAX_SIZE_FOR_NUMBERS: usize = 900;
const MAX_SIZE_FOR_OTHERS: usize = 120;

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    crate::support::edit::unpin(program);
    let (flow, graph) = (context.flow(program), CallGraph::new(program));
    let is_chosen = choose(program, &graph, context);
    let mut sources: IdMap<FuncId, Option<Source>> = IdMap::default();
    for component in &graph.components {
        // A second look lets recursive functions see which of their parameters are tested.
        let looks = 1 + usize::from(graph.is_recursive(program, component[0]));
        for &id in
            component.iter().cycle().take(looks * component.len()).filter(|&&id| is_chosen[id])
        {
            sources[id] = Source::new(program, id, &flow, &sources);
        }
    }

    let mut functions = Functions {
        sources: &sources,
        versions: IdMap::default(),
        is_wanted: IdMap::default(),
        unwritten: Vec::new(),
    };
    for id in graph.callees_first() {
        if graph.is_pinned[id] {
            functions.want(id);
        }
        if sources[id].is_none() {
            CallSite::all(&program.functions[id])
                .iter()
                .for_each(|site| functions.want(site.callee));
        }
    }
    while let Some((id, version, types)) = functions.unwritten.pop() {
        if let Some(source) = &sources[id] {
            program.functions[version] = copy::write(program, &mut functions, source, types);
        }
    }
}

/// The functions to version: those that repeat and then the rest, the smaller first.
fn choose(program: &Program, graph: &CallGraph, context: &mut Context) -> IdMap<FuncId, bool> {
    let mut candidates: Vec<(usize, FuncId)> = Vec::new();
    for (id, function) in program.live_functions() {
        let repeats = graph.is_recursive(program, id) || !Loops::new(function).all.is_empty();
        candidates.push((size(function) * if repeats { 1 } else { 8 }, id));
    }
    candidates.sort_unstable();
    let mut budget = FREE_SIZE + program_size(program) / 8;
    let mut is_chosen: IdMap<FuncId, bool> = IdMap::default();
    for (_, id) in candidates {
        match budget.checked_sub(size(&program.functions[id])) {
            Some(left) => (budget, is_chosen[id]) = (left, true),
            None => context.notes.push("versioning stopped at its budget for growth".to_owned()),
        }
    }
    is_chosen
}

/// The copies of each function.
struct Functions<'a> {
    sources: &'a IdMap<FuncId, Option<Source>>,
    versions: IdMap<FuncId, Vec<(Vec<Type>, FuncId)>>,
    /// Whether the version for any arguments, which takes the place of the original, is called.
    is_wanted: IdMap<FuncId, bool>,
    /// The original, its copy, and the types of the parameters.
    unwritten: Vec<(FuncId, FuncId, Vec<Type>)>,
}

impl Functions<'_> {
    fn want(&mut self, id: FuncId) {
        if let Some(source) = &self.sources[id]
            && !std::mem::replace(&mut self.is_wanted[id], true)
        {
            self.unwritten.push((id, id, source.parameter_types()));
        }
    }

    /// The copy of `callee` to call with arguments of these types.
    fn version_for(&mut self, program: &mut Program, callee: FuncId, args: &[Type]) -> FuncId {
        let Some(source) = &self.sources[callee] else { return callee };
        let general = source.parameter_types();
        let is_worthwhile = |arg: Type| match Rep::best_for(arg.kinds) {
            Rep::Dyn => false,
            _ if arg.kinds.is_within(Kinds::NUMBER) => source.size <= MAX_SIZE_FOR_NUMBERS,
            _ => source.size <= MAX_SIZE_FOR_OTHERS,
        };
        let inputs = source.inputs[Function::entry()].iter().zip(args).zip(&general);
        let types: Vec<Type> = inputs
            .map(
                |((input, &arg), &any)| {
                    if input.is_tested && is_worthwhile(arg) { arg.meet(any) } else { any }
                },
            )
            .collect();
        let versions = &mut self.versions[callee];
        if types == general {
            return callee;
        }
        if versions.len() < MAX_ENTRIES && versions.iter().all(|version| version.0 != types) {
            let copy = program.functions.alloc(Function::new(source.function.name, Vec::new()));
            versions.push((types.clone(), copy));
            self.unwritten.push((callee, copy, types));
            return copy;
        }
        points::closest(versions.iter().map(|version| (&version.0[..], version.1)), &types)
            .unwrap_or(callee)
    }
}
