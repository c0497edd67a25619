//! Replaces objects that are only read by their fields, through parameters and results.
//!
//! Allocations and the variables that they pass through form a web. It can go when all its objects
//! have one layout, nothing else flows in, and every use reads a field or stays in the web.

use crate::support::edit::Substitution;
use crate::support::flat::Flat;
use crate::support::graph::{CallGraph, Definitions, Variable, Webs, receivers, variables};
use std::collections::BTreeSet;
use untag_ir::ssa::{Callee, FuncId, Function, LayoutId, Op, Program, Terminator, Value, Values};
use untag_ir::{HashMap, IdMap, Rep};

/// The most fields that are worth passing one by one.
const MAX_PASSED: usize = 6;

#[derive(Clone, Default)]
struct Web {
    layout: Flat<LayoutId>,
    read: BTreeSet<u32>,
    has_variables: bool,
}

impl std::ops::AddAssign for Web {
    fn add_assign(&mut self, other: Web) {
        self.layout.join(other.layout);
        self.read.extend(other.read);
        self.has_variables = self.has_variables || other.has_variables;
    }
}

/// An allocation is named as if its result were a parameter.
#[derive(Default)]
struct Survey(Webs<Web>);

/// For each member of a web that goes: the fields that take its place, and their representations.
type Parts = HashMap<Variable, Vec<(u32, Rep)>>;

/// Returns the functions that changed.
pub(super) fn flatten(program: &mut Program) -> Vec<FuncId> {
    let graph = CallGraph::new(program);
    let mut webs = Survey::default();
    for (id, function) in program.live_functions() {
        webs.survey(program, id, function, graph.is_pinned[id]);
    }
    let parts = webs.choose(program);
    let functions = program
        .functions
        .iter_mut()
        .filter(|(_, function)| !function.is_removed() && !parts.is_empty());
    functions.filter_map(|(id, function)| rewrite(id, function, &parts).then_some(id)).collect()
}

/// The member that each value is a copy of.
fn members(id: FuncId, function: &Function) -> IdMap<Value, Option<Variable>> {
    let (mut members, definitions) = (variables(id, function), Definitions::new(function));
    for inst in function.insts().filter(|inst| matches!(inst.op, Op::New(_))) {
        members[inst.results[0]] = Some(Variable::Param(id, inst.results[0]));
    }
    function.values.ids().for_each(|value| members[value] = members[definitions.origin(value)]);
    members
}

impl Survey {
    /// `None` is something outside every web.
    fn pass(&mut self, from: Option<Variable>, to: Option<Variable>) {
        match (from, to) {
            (Some(from), Some(to)) => {
                self.0.join(from, to);
                self.0.of(to).has_variables = true;
            }
            _ => from.or(to).into_iter().for_each(|member| self.0.of(member).layout.add(None)),
        }
    }

    fn survey(&mut self, program: &Program, id: FuncId, function: &Function, is_pinned: bool) {
        let members = members(id, function);
        let results = |of: FuncId| {
            (0..function.returns.len()).map(move |index| Some(Variable::Result(of, index)))
        };
        if is_pinned {
            function
                .params()
                .iter()
                .map(|&param| members[param])
                .chain(results(id))
                .for_each(|member| self.pass(None, member));
        }
        for block in function.blocks.values() {
            let steps = block.insts.iter().map(|inst| (Ok(inst.op), &inst.args[..]));
            for (step, args) in steps.chain([(Err(&block.end), block.end.args())]) {
                match (step, args.first().and_then(|&arg| members[arg])) {
                    (Ok(Op::Tag | Op::Untag), _) => {}
                    (Ok(Op::Get(layout, field)), Some(member)) => {
                        self.0.of(member).layout.add(Some(layout));
                        self.0.of(member).read.insert(field);
                    }
                    _ => {
                        let receivers = receivers(program, id, function, step);
                        args.iter().enumerate().for_each(|(index, &arg)| {
                            self.pass(members[arg], receivers.get(index).copied())
                        });
                    }
                }
            }
            for inst in &block.insts {
                if let Op::New(layout) = inst.op {
                    self.0.of(Variable::Param(id, inst.results[0])).layout.add(Some(layout));
                }
            }
            match block.end {
                Terminator::TailCall(Callee::Direct(callee), _) => {
                    results(callee).zip(results(id)).for_each(|(from, to)| self.pass(from, to))
                }
                Terminator::TailCall(..) => results(id).for_each(|result| self.pass(None, result)),
                _ => {}
            }
        }
    }

    fn choose(mut self, program: &Program) -> Parts {
        let mut results: IdMap<FuncId, usize> = IdMap::default();
        for (member, web) in self.0.members() {
            if let (Variable::Result(id, _), Flat::Always(_)) = (member, web.layout) {
                results[id] += web.read.len().saturating_sub(1);
            }
        }
        let is_fixed = |member: &Variable| match *member {
            Variable::Result(id, _) => {
                program.functions[id].returns.len() + results[id] > Function::MAX_RESULTS
            }
            Variable::Global(_) => true,
            Variable::Param(..) => false,
        };
        let fixed: Vec<Variable> =
            self.0.members().map(|(member, _)| member).filter(is_fixed).collect();
        fixed.into_iter().for_each(|member| self.pass(None, Some(member)));
        let parts_of = |web: &Web| match web.layout {
            Flat::Always(layout)
                if !web.has_variables
                    || web.read.len() <= MAX_PASSED.min(Function::MAX_RESULTS) =>
            {
                Some(
                    web.read
                        .iter()
                        .map(|&field| (field, program.layouts[layout].fields[field as usize]))
                        .collect(),
                )
            }
            _ => None,
        };
        self.0.members().filter_map(|(member, web)| Some((member, parts_of(web)?))).collect()
    }
}

fn rewrite(id: FuncId, function: &mut Function, parts: &Parts) -> bool {
    let (members, definitions) = (members(id, function), Definitions::new(function));
    let parts_of = |value: Value| members[value].and_then(|member| parts.get(&member));
    let mut fields: HashMap<Value, Values> = HashMap::default();
    for value in function.values.ids().filter(|&value| definitions.origin(value) == value) {
        let Some(parts) = parts_of(value) else { continue };
        let replacement = match definitions.get(value) {
            Some((Op::New(_), args)) => parts.iter().map(|part| args[part.0 as usize]).collect(),
            _ => parts.iter().map(|part| function.add_value(part.1)).collect(),
        };
        fields.insert(value, replacement);
    }
    let results = function.returns.iter().enumerate().flat_map(|(index, &rep)| {
        let parts = parts.get(&Variable::Result(id, index));
        parts.map_or(vec![rep], |parts| parts.iter().map(|part| part.1).collect())
    });
    function.returns = results.collect();
    if fields.is_empty() {
        return false;
    }

    let expand = |values: &[Value]| -> Values {
        values
            .iter()
            .flat_map(|value| {
                fields
                    .get(&definitions.origin(*value))
                    .map_or(std::slice::from_ref(value), |parts| parts)
            })
            .copied()
            .collect()
    };
    let mut substitution = Substitution::default();
    for block in function.blocks.values_mut() {
        block.params = expand(&block.params).to_vec();
        block.insts.retain_mut(|inst| match inst.op {
            Op::New(_) | Op::Tag | Op::Untag => parts_of(inst.results[0]).is_none(),
            Op::Get(_, field) if let Some(parts) = parts_of(inst.args[0]) => {
                let position = parts.partition_point(|part| part.0 < field);
                substitution.replace(inst.results[0], expand(&inst.args)[position]);
                false
            }
            _ => {
                (inst.args, inst.results) = (expand(&inst.args), expand(&inst.results));
                true
            }
        });
        if let Terminator::Jump(_, args)
        | Terminator::Return(args)
        | Terminator::TailCall(_, args) = &mut block.end
        {
            *args = expand(args);
        }
    }
    substitution.apply(function);
    true
}
