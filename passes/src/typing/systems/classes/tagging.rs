//! The tagging optimisation: complete a term with every coercion, then drop those on classes that
//! are not dynamic.
//!
//! A class is dynamic when two tags meet in it, when a use may refuse one of its values, or when it
//! is visible from outside; so are the parts of a dynamic class.

use super::constraints::{Constraints, Rules};
use super::graph::Contents;
use crate::analysis::classes::Class;
use crate::typing::common::completion::{self, Wrappers};
use crate::typing::common::outline::{Outline, subexpressions};
use crate::typing::common::signature;
use crate::typing::common::term::{Head, Printer, Type, View, unfold};
use crate::typing::systems::{Entry, Report};
use untag_ir::core::{Binding, ExprId, ExprKind};
use untag_ir::{HashSet, Kinds, Rep};

pub(crate) fn coercions(outline: &Outline) -> Report {
    let tagging = Tagging::new(outline);
    let (mut report, mut counts) = (Report::default(), [[0; 2]; 2]);
    for item in &outline.user_items() {
        let mut wrappers = Wrappers::default();
        for coercion in tagging.completion(item.init) {
            counts[coercion.sort as usize][usize::from(coercion.stays)] += 1;
            if coercion.stays {
                wrappers.entry(coercion.operand).or_default().push(tagging.name(&coercion));
            }
        }
        let Some(class) = tagging.constraints.class_of_expr(item.init) else { continue };
        let ty = Printer::new(outline.program, "dynamic")
            .show(&unfold(class, &mut |class| tagging.view(class)));
        let completion = Some(completion::show(outline, item, &wrappers));
        report.entries.push(Entry { completion, ..Entry::new(outline, item, ty) });
    }
    let [[tags_gone, tags_kept], [checks_gone, checks_kept]] = counts;
    let (tags, checks) = (tags_gone + tags_kept, checks_gone + checks_kept);
    report.notes.push(format!(
        "removed {} of {} coercions: {tags_gone} of {tags} tags and {checks_gone} of {checks} checks",
        tags_gone + checks_gone,
        tags + checks,
    ));
    report
}

fn needs_tags(contents: &Contents) -> bool {
    let shares_tag = |kinds: Kinds| {
        kinds.count() <= 1
            || kinds.is_within(Kinds::EXACT_INTEGER)
            || kinds.is_within(Kinds::BOOLEAN)
    };
    !shares_tag(contents.made)
        || contents.made.meets(contents.refused)
        || contents.refused == Kinds::ANY
        || contents.parts.len() > 1
}

fn dynamic_classes(constraints: &Constraints, items: &[Binding]) -> HashSet<Class> {
    let Constraints { outline, graph, inspected, .. } = constraints;
    let mut used = HashSet::default();
    for item in items {
        used.extend(outline.mentions(item.init).filter(|var| item.var != Some(*var)));
    }
    let visible = items.iter().filter(|item| item.var.is_none_or(|var| !used.contains(&var)));
    let mut work: Vec<Class> =
        visible.filter_map(|item| constraints.class_of_expr(item.init)).collect();
    work.extend(outline.program.failure_handler.and_then(|var| constraints.class_of_var(var)));
    work.extend(inspected.iter().map(|&holder| graph.solver.class(holder)));
    work.extend(graph.classes.iter().filter(|&&class| needs_tags(&graph.contents[class])));
    let mut dynamic = HashSet::default();
    while let Some(class) = work.pop() {
        if dynamic.insert(class) {
            work.extend(graph.contents[class].parts.iter().flat_map(|part| &part.1));
        }
    }
    dynamic
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    Tag,
    Check,
}

/// One coercion of the naive completion.
pub(super) struct Coercion {
    pub sort: Sort,
    pub head: Head,
    /// The expression whose value it takes.
    pub operand: ExprId,
    pub stays: bool,
}

pub(super) struct Tagging<'p> {
    constraints: Constraints<'p>,
    dynamic: HashSet<Class>,
}

impl<'p> Tagging<'p> {
    pub fn new(outline: &'p Outline<'p>) -> Self {
        let constraints = Constraints::solve(outline, Rules::Tagging);
        Tagging { dynamic: dynamic_classes(&constraints, &outline.user_items()), constraints }
    }

    /// The coercions within `root`. Children come first, so a value is tagged before it is checked.
    fn completion(&self, root: ExprId) -> Vec<Coercion> {
        let exprs: Vec<ExprId> = subexpressions(self.constraints.outline.program, root).collect();
        exprs.into_iter().rev().flat_map(|expr| self.coercions_of(expr)).collect()
    }

    /// The checks that `expr` makes of its operands, and the tag that it puts on its value.
    pub fn coercions_of(&self, expr: ExprId) -> Vec<Coercion> {
        let program = self.constraints.outline.program;
        let kind = &program.exprs[expr].kind;
        let mut naive = match kind {
            ExprKind::Const(id) => {
                vec![(Sort::Tag, Head::Kinds(program.constants[*id].kind()), expr)]
            }
            ExprKind::Lambda(_) => vec![(Sort::Tag, Head::Fun, expr)],
            ExprKind::Set(..) => vec![(Sort::Tag, Head::Kinds(Kinds::UNSPECIFIED), expr)],
            ExprKind::Call(callee, _) => vec![(Sort::Check, Head::Fun, *callee)],
            _ => Vec::new(),
        };
        if let Some((signature, args)) = signature::operation(program, kind) {
            let checks = signature.params.iter().zip(args).map(|(ty, arg)| (Sort::Check, ty, *arg));
            for (sort, ty, operand) in checks.chain([(Sort::Tag, &signature.result, expr)]) {
                if let Type::Con(head, _) = ty
                    && *head != Head::Dynamic
                {
                    naive.push((sort, *head, operand));
                }
            }
        }
        let decide = |(sort, head, operand)| {
            let stays = self.dynamic.contains(&self.constraints.class_of_expr(operand)?);
            Some(Coercion { sort, head, operand, stays })
        };
        naive.into_iter().filter_map(decide).collect()
    }

    fn name(&self, &Coercion { sort, head, operand, .. }: &Coercion) -> String {
        let class = self.constraints.class_of_expr(operand);
        let made = class.map_or(Kinds::NONE, |class| self.constraints.contents(class).made);
        let name = match head {
            Head::Record(id) => {
                let program = self.constraints.outline.program;
                program.names[program.records[id].name].to_owned()
            }
            _ if made.meets(head.kinds()) => tag_name(made & head.kinds()),
            _ if head.kinds().meets(Kinds::FIXNUM) => tag_name(Kinds::FIXNUM),
            _ => tag_name(head.kinds()),
        };
        format!("{name}{}", ['!', '?'][sort as usize])
    }

    fn view(&self, class: Class) -> View<Class> {
        if self.dynamic.contains(&class) {
            return (class, Some((Head::Dynamic, Vec::new())));
        }
        super::view(&self.constraints, class)
    }
}

fn tag_name(kinds: Kinds) -> String {
    match Rep::best_for(kinds) {
        _ if kinds.is_within(Kinds::EXACT_INTEGER) => Rep::Int.to_string(),
        Rep::Dyn if kinds.is_within(Kinds::NUMBER) => "num".to_owned(),
        Rep::Dyn => kinds.to_string(),
        rep => rep.to_string(),
    }
}
