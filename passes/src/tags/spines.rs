//! Unrolls the loops and recursions that only ever walk short lists of a fixed length.
//!
//! Each cell of such a list is then made and read by an instruction of its own, so flow analysis
//! knows every field, and `records`, `flatten` and `scalars` can treat the list as a record.
//!
//! Peeling off some first turns is always sound, so the length need only be guessed. The guess is
//! tried on a copy of the program: a walk is unrolled if flow analysis finds that it never goes on
//! past those turns. Its size is bounded, so the pass is linear but for that one analysis.

use crate::analysis::classes::{Class, Classes};
use crate::analysis::{Context, flow};
use crate::support::edit::{Body, peel_recursions, with_function};
use crate::support::graph::{CallGraph, CallSite, Definitions, size};
use untag_ir::ssa::{BlockId, FuncId, Function, Inst, Loops, Op, Program, Value};
use untag_ir::{HashMap, IdMap, Kinds};

const MAX_LENGTH: usize = 6;
/// The most instructions in all the turns of one walk, and of all walks.
const MAX_SIZE: usize = 400;
const MAX_GROWTH: usize = 4000;

/// A loop, or with no body a recursive function, that goes down some lists.
struct Walk {
    function: FuncId,
    body: Option<Body>,
    lists: Vec<Class>,
    /// The classes of the pairs that it makes.
    made: Vec<Class>,
    size: usize,
}

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    let classes = context.classes(program);
    let mut walks = walks(program, &classes);
    let lengths = lengths(program, &classes, &mut walks);
    let mut budget = MAX_GROWTH;
    let turns = |walk: Walk| {
        let turns = 1 + length_of(&walk, &lengths)?;
        budget = budget.checked_sub(Some(turns * walk.size).filter(|&size| size <= MAX_SIZE)?)?;
        Some((walk, turns))
    };
    let mut guesses: Vec<(Walk, usize)> = walks.into_iter().filter_map(turns).collect();
    if !guesses.is_empty() {
        let mut trial = program.clone();
        unroll(&mut trial, &guesses);
        let flow = flow::analyse(&trial);
        let start = |walk: &Walk| walk.body.as_ref().map_or(Function::entry(), |body| body.header);
        guesses.retain(|(walk, _)| !flow.is_reached(walk.function, start(walk)));
    }
    if guesses.is_empty() {
        return context.stayed_idle();
    }
    unroll(program, &guesses);
}

fn is_cons(inst: &Inst) -> bool {
    inst.op == Op::New(Program::pair_layout())
}

fn walks(program: &Program, classes: &Classes) -> Vec<Walk> {
    let (graph, mut walks) = (CallGraph::new(program), Vec::new());
    for (id, function) in program.live_functions() {
        let (definitions, loops) = (Definitions::new(function), Loops::new(function));
        let is_further = |param: Value, next: Value| {
            let before = |&value: &Value| match definitions.source(value)? {
                (Op::Get(layout, 1), &[pair]) if layout == Program::pair_layout() => {
                    Some(definitions.origin(pair))
                }
                _ => None,
            };
            std::iter::successors(before(&next), before).take(2).any(|earlier| earlier == param)
        };
        let lists = |start: BlockId, next: &[Value]| -> Vec<Class> {
            let params = function.blocks[start].params.iter().zip(next);
            let walked = params.filter(|(param, next)| is_further(**param, **next));
            walked.filter_map(|(&param, _)| classes.class_of(id, param)).collect()
        };
        let mut add = |body: Option<Body>, lists: Vec<Class>, size: usize| {
            if !lists.is_empty() {
                walks.push(Walk { function: id, body, lists, made: Vec::new(), size });
            }
        };
        let mut calls = CallSite::all(function);
        calls.retain(|call| graph.in_one_component(id, call.callee));
        if let [call] = calls[..]
            && call.callee == id
            && !graph.is_pinned[id]
        {
            add(None, lists(Function::entry(), call.args(function)), size(function));
            continue;
        }
        for body in Body::all(function, &loops) {
            if id != program.main || loops.depth[body.header] > 1 {
                let lists = lists(body.header, function.blocks[body.latches[0]].end.args());
                let size = body.insts(function).count();
                add(Some(body), lists, size);
            }
        }
    }
    walks
}

/// What the lists of a class are likely to be no longer than. `None` if there is no saying.
type Lengths = HashMap<Class, Option<usize>>;

fn length_of(walk: &Walk, lengths: &Lengths) -> Option<usize> {
    walk.lists.iter().filter_map(|list| *lengths.get(list)?).min()
}

/// A list is either spelled out, or else made by a walk and as long as what that walks.
fn lengths(program: &Program, classes: &Classes, walks: &mut [Walk]) -> Lengths {
    let mut lengths = Lengths::default();
    let note = |lengths: &mut Lengths, class: Class, length: Option<usize>| {
        let known = lengths.entry(class).or_insert(length);
        *known = known.zip(length).map(|(a, b)| a.max(b)).filter(|&most| most <= MAX_LENGTH);
    };
    let mut walks_in: IdMap<FuncId, Vec<usize>> = IdMap::default();
    walks.iter().enumerate().for_each(|(index, walk)| walks_in[walk.function].push(index));
    for (id, function) in program.live_functions() {
        let definitions = Definitions::new(function);
        let mut spelled: HashMap<Value, usize> = HashMap::default();
        for block in function.reverse_postorder() {
            let is_around =
                |&at: &usize| walks[at].body.as_ref().is_none_or(|body| body.contains(block));
            let around = walks_in[id].iter().copied().find(is_around);
            for inst in function.blocks[block].insts.iter().filter(|inst| is_cons(inst)) {
                let Some(class) = classes.class_of(id, inst.results[0]) else { continue };
                let is_last = function.kinds(inst.args[1]) == Kinds::NULL;
                let rest = spelled.get(&definitions.origin(inst.args[1])).copied();
                let length = rest.or(is_last.then_some(0)).map(|rest| rest + 1);
                spelled.extend(length.map(|length| (inst.results[0], length)));
                match around {
                    Some(walk) if length.is_none() => walks[walk].made.push(class),
                    _ => note(&mut lengths, class, length),
                }
            }
        }
    }
    for _ in 0..MAX_LENGTH {
        for walk in walks.iter() {
            if let Some(length) = length_of(walk, &lengths) {
                walk.made.iter().for_each(|&class| note(&mut lengths, class, Some(length)));
            }
        }
    }
    for walk in walks.iter() {
        if length_of(walk, &lengths).is_none() {
            lengths.extend(walk.made.iter().map(|&class| (class, None)));
        }
    }
    lengths
}

/// The originals are left for any further turns.
fn unroll(program: &mut Program, guesses: &[(Walk, usize)]) {
    let mut recursions = Vec::new();
    for (walk, turns) in guesses {
        match &walk.body {
            Some(body) => with_function(program, walk.function, |program, function| {
                body.peel(function, &mut program.constants, *turns)
            }),
            None => recursions.push((walk.function, *turns)),
        }
    }
    peel_recursions(program, &recursions);
}
