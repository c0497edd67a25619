//! Prints the signatures of liveness analysis in the notation of Guzmán and Hudak.
//!
//! The analysis is the optimiser's. Here it runs on the program as lowered, and like the paper's it
//! learns nothing from tests. A type is unfolded only as far as the procedure looks into it.

use super::{Entry, Report};
use crate::analysis::Context;
use crate::analysis::liveness::{Clause, LEVELS, Label, Labelled, Link, Signature, param_label};
use crate::lower::{Calls, lower_verified};
use crate::typing::common::outline::Outline;
use std::collections::BTreeSet;
use untag_ir::core::ExprKind;
use untag_ir::ssa::{self, FuncId, Function, Op, Terminator, Test};
use untag_ir::{HashMap, Kinds, Name, Rep};

pub(super) fn infer(outline: &Outline) -> Report {
    // Each procedure is named by its place among the items, which finds its functions after lowering.
    let mut named = outline.program.clone();
    let mut items = outline.user_items();
    items.retain(|item| outline.is_procedure(item));
    let names: Vec<Name> =
        (0..items.len()).map(|index| named.names.intern(&format!("item {index}"))).collect();
    for (item, &name) in items.iter().zip(&names) {
        if let ExprKind::Lambda(lambda) = &mut named.exprs[item.init].kind {
            lambda.name = Some(name);
        }
    }
    let (program, mut context) = (lower_verified(&named, Calls::Direct), Context::ignoring_tests());
    let liveness = context.liveness(&program);
    let mut functions: HashMap<Name, Vec<FuncId>> = HashMap::default();
    program
        .live_functions()
        .for_each(|(id, function)| functions.entry(function.name).or_default().push(id));
    let mut report = Report { notes: context.notes, ..Report::default() };
    for (item, name) in items.iter().zip(names) {
        let lambda = outline.lambda(item.init).into_iter().flat_map(|lambda| &lambda.clauses);
        let functions = lambda.zip(functions.remove(&name).unwrap_or_default());
        let show = |(clause, id): (&untag_ir::core::Clause, FuncId)| {
            let printer = Printer::new(
                &program,
                id,
                liveness.functions[id].as_ref()?,
                &liveness.signatures[id],
            );
            Some(printer.signature(clause.vars().count()))
        };
        let signatures: Vec<String> = functions.filter_map(show).collect();
        report.entries.push(Entry::new(outline, item, signatures.join("\n  or ")));
    }
    report
}

/// One node of a type, and below it the node for its elements if it has one.
type Unfolded = [Option<&'static str>; LEVELS];

struct Printer<'a> {
    signature: &'a Signature,
    /// For each parameter, the constructor at each level that the procedure takes apart.
    params: Vec<Unfolded>,
    result: Unfolded,
    /// The old objects at each level of the result.
    shared: [BTreeSet<Label>; LEVELS],
    /// What the result is called if it is always a plain value.
    plain: Option<&'static str>,
}

impl<'a> Printer<'a> {
    fn new(
        program: &ssa::Program,
        id: FuncId,
        labelled: &Labelled,
        signature: &'a Signature,
    ) -> Printer<'a> {
        let function = &program.functions[id];
        let mut params: Vec<Unfolded> = vec![[None; LEVELS]; function.params().len()];
        for inst in function.insts() {
            let (Op::Check(test) | Op::Is(test, _), Some(&operand)) = (inst.op, inst.args.first())
            else {
                continue;
            };
            let labels = labelled.of([operand]);
            for (index, level) in
                (0..params.len()).flat_map(|index| (0..LEVELS - 1).map(move |level| (index, level)))
            {
                if labels[param_label(index, level)] {
                    params[index][level] = params[index][level].or(constructor(test));
                }
            }
        }

        let levels = result_levels(signature);
        let mut result: Unfolded = [None; LEVELS];
        for level in 0..LEVELS - 1 {
            let has_parts = |label: &Label| {
                signature.clauses.iter().any(|clause| matches!(clause, Clause::Links(from @ Label::Fresh(_), ..) if from == label))
            };
            result[level] = levels[level].iter().any(has_parts).then(|| made_by(program, function));
        }
        // What shares a node is unfolded alike.
        for _ in 0..LEVELS {
            for (level, label) in
                (0..LEVELS).flat_map(|level| levels[level].iter().map(move |label| (level, label)))
            {
                if let Label::Param(index, own) = *label
                    && level.max(own) < LEVELS - 1
                {
                    result[level] = result[level].or(params[index][own]);
                    params[index][own] = params[index][own].or(result[level]);
                    let above =
                        if result[level].is_some() { own } else { own.saturating_sub(level) };
                    params[index][..above]
                        .iter_mut()
                        .for_each(|outer| *outer = outer.or(Some("List")));
                }
            }
        }
        let shared = levels.map(|labels| {
            labels.into_iter().filter(|label| !matches!(label, Label::Fresh(_))).collect()
        });
        Printer { signature, params, result, shared, plain: plain_result(function) }
    }

    /// The last `count` parameters are the procedure's own.
    fn signature(&self, count: usize) -> String {
        let effects: Vec<(Label, Label)> = self
            .signature
            .clauses
            .iter()
            .filter_map(|clause| match *clause {
                Clause::Links(into @ (Label::Outer | Label::Param(..)), _, stored)
                    if stored != Label::Outer =>
                {
                    Some((self.shown(into), self.shown(stored)))
                }
                _ => None,
            })
            .collect::<BTreeSet<(Label, Label)>>()
            .into_iter()
            .collect();
        let in_result = self.shared.iter().flatten().map(|&label| self.shown(label));
        let named = in_result.chain(effects.iter().flat_map(|effect| [effect.0, effect.1]));
        let named: Vec<Label> = named
            .filter(|label| matches!(label, Label::Param(..)))
            .collect::<BTreeSet<Label>>()
            .into_iter()
            .collect();
        let name = |label: Label| match label {
            Label::Outer => Some("global".to_owned()),
            Label::Fresh(_) => Some("new".to_owned()),
            Label::Param(..) => {
                named.iter().position(|&other| other == label).map(|at| format!("η{}", at + 1))
            }
        };

        let param = |index: usize| {
            node(&self.params[index], "α", &|level, _| {
                name(Label::Param(index, level)).into_iter().collect()
            })
        };
        let params: Vec<String> =
            (self.params.len() - count..self.params.len()).map(param).collect();
        let result = node(&self.result, self.plain.unwrap_or("α"), &|level, is_leaf| {
            let labels =
                self.shared[level..if is_leaf { LEVELS } else { level + 1 }].iter().flatten();
            labels
                .map(|&label| self.shown(label))
                .collect::<BTreeSet<Label>>()
                .into_iter()
                .filter_map(name)
                .collect()
        });
        let effects = effects.into_iter().filter_map(|(into, stored)| {
            Some(format!("; stores {} in {}", name(stored)?, name(into)?))
        });
        let params = if params.is_empty() { "()".to_owned() } else { params.join(" × ") };
        format!(
            "{params} → {result}{}",
            effects.collect::<BTreeSet<String>>().into_iter().collect::<String>()
        )
    }

    /// A level that is not unfolded is part of the node above it.
    fn shown(&self, label: Label) -> Label {
        match label {
            Label::Param(index, level) => Label::Param(
                index,
                level.min(self.params[index].iter().take_while(|node| node.is_some()).count()),
            ),
            _ => label,
        }
    }
}

/// `labels` gives those of a level, and is told whether that is the last one shown.
fn node(unfolded: &Unfolded, leaf: &str, labels: &dyn Fn(usize, bool) -> Vec<String>) -> String {
    let labelled = |name: &str, labels: Vec<String>| {
        if labels.is_empty() { name.to_owned() } else { format!("{name}^{}", labels.join(",")) }
    };
    let constructors: Vec<&str> = unfolded.iter().map_while(|constructor| *constructor).collect();
    let inner = labelled(leaf, labels(constructors.len(), true));
    constructors.iter().enumerate().rfold(inner, |inner, (level, name)| {
        format!("({} {inner})", labelled(name, labels(level, false)))
    })
}

fn constructor(test: Test) -> Option<&'static str> {
    match test {
        Test::Kinds(Kinds::PAIR | Kinds::NULL) => Some("List"),
        Test::Kinds(Kinds::VECTOR) => Some("Vector"),
        Test::Shape(_) => Some("Record"),
        Test::Kinds(_) => None,
    }
}

/// The constructor of what a function makes: that of its last allocation, or else a list.
fn made_by(program: &ssa::Program, function: &Function) -> &'static str {
    let made = function.insts().filter_map(|inst| match inst.op {
        Op::New(layout) => Some(program.shape_of(layout).rep()),
        Op::NewVector(_) | Op::MakeVector(_) => Some(Rep::Vector),
        _ => None,
    });
    match made.last() {
        Some(Rep::Vector) => "Vector",
        Some(Rep::Record) => "Record",
        Some(Rep::Procedure) => "Closure",
        _ => "List",
    }
}

fn plain_result(function: &Function) -> Option<&'static str> {
    let kinds = function.blocks.values().fold(Kinds::NONE, |all, block| match &block.end {
        Terminator::Return(results) => all | function.kinds(results[0]),
        Terminator::TailCall(..) => Kinds::ANY,
        _ => all,
    });
    let names = [
        (Kinds::BOOLEAN, "Bool"),
        (Kinds::NUMBER, "Number"),
        (Kinds::NULL, "(List α)"),
        (Kinds::UNSPECIFIED, "Unit"),
    ];
    names.into_iter().find(|name| !kinds.is_empty() && kinds.is_within(name.0)).map(|name| name.1)
}

/// The labels at each level of the result. The last level holds all that lies deeper.
fn result_levels(signature: &Signature) -> [BTreeSet<Label>; LEVELS] {
    let mut levels: [BTreeSet<Label>; LEVELS] = Default::default();
    let returned = signature.clauses.iter().filter_map(|clause| {
        if let Clause::Returns(0, label) = *clause { Some((0, label)) } else { None }
    });
    let mut pending: Vec<(usize, Label)> = returned.collect();
    while let Some((level, label)) = pending.pop() {
        if !levels[level].insert(label) {
            continue;
        }
        let deeper = |level: usize| (level + 1).min(LEVELS - 1);
        if let Label::Param(index, own) = label {
            pending.push((deeper(level), Label::Param(index, deeper(own))));
        }
        for clause in &signature.clauses {
            if let Clause::Links(from @ Label::Fresh(_), link, to) = *clause
                && from == label
            {
                pending.push((if link == Link::Spine { level } else { deeper(level) }, to));
            }
        }
    }
    levels
}
