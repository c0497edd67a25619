//! Replaces objects that are only read by their fields, through parameters and results.
//!
//! Allocations and the variables that they pass through form a web. It can go when all its objects
//! have one layout, nothing else flows in, and every use reads a field or stays in the web.

use crate::support::edit::Substitution;
use crate::support::flat::Flat;
use crate::support::graph::{CallGraph, Definitions, Variable, receivers, variables};
use petgraph::unionfind::UnionFind;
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

/// An allocation is named as if its result were a parameter.
#[derive(Default)]
struct Webs {
    members: HashMap<Variable, usize>,
    joins: Vec<(usize, usize)>,
    facts: Vec<Web>,
}

/// For each member of a web that goes: the fields that take its place, and their representations.
type Parts = HashMap<Variable, Vec<(u32, Rep)>>;

/// Returns the functions that changed.
pub(super) fn flatten(program: &mut Program) -> Vec<FuncId> {
    let graph = CallGraph::new(program);
    let mut webs = Webs::default();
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

impl Webs {
    fn index(&mut self, member: Variable) -> usize {
        *self.members.entry(member).or_insert_with(|| {
            let layout =
                if let Variable::Global(_) = member { Flat::Various } else { Flat::Nothing };
            self.facts.push(Web { layout, ..Web::default() });
            self.facts.len() - 1
        })
    }

    fn web(&mut self, member: Variable) -> &mut Web {
        let index = self.index(member);
        &mut self.facts[index]
    }

    /// `None` is something outside every web.
    fn pass(&mut self, from: Option<Variable>, to: Option<Variable>) {
        match (from, to) {
            (Some(from), Some(to)) => {
                let join = (self.index(from), self.index(to));
                self.joins.push(join);
                self.web(to).has_variables = true;
            }
            _ => from.or(to).into_iter().for_each(|member| self.web(member).layout.add(None)),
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
                        self.web(member).layout.add(Some(layout));
                        self.web(member).read.insert(field);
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
                    self.web(Variable::Param(id, inst.results[0])).layout.add(Some(layout));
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
        let mut sets = UnionFind::new(self.facts.len());
        self.joins.iter().for_each(|&(a, b)| _ = sets.union(a, b));
        for index in (0..self.facts.len()).filter(|&index| sets.find(index) != index) {
            let (own, whole) =
                (std::mem::take(&mut self.facts[index]), &mut self.facts[sets.find(index)]);
            whole.layout.join(own.layout);
            whole.read.extend(own.read);
            whole.has_variables |= own.has_variables;
        }
        // Only a sole result is replaced, which keeps the count of results within bounds.
        for (&member, &index) in &self.members {
            if matches!(member, Variable::Result(id, _) if program.functions[id].returns.len() > 1)
            {
                self.facts[sets.find(index)].layout.add(None);
            }
        }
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
        self.members
            .iter()
            .filter_map(|(&member, &index)| {
                Some((member, parts_of(&self.facts[sets.find(index)])?))
            })
            .collect()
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
    if let Some(parts) = parts.get(&Variable::Result(id, 0)) {
        function.returns = parts.iter().map(|part| part.1).collect();
    }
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
