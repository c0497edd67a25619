//! The tagging optimisation: complete a term with every coercion, then drop those on classes that
//! are not dynamic.
//!
//! A class is dynamic when two tags meet in it, when a use may refuse one of its values, or when it
//! is visible from outside; so are the parts of a dynamic class.

use super::constraints::{Constraints, Rules};
use super::graph::{Contents, Node};
use crate::typing::common::completion::{self, Wrappers};
use crate::typing::common::outline::{Outline, subexpressions};
use crate::typing::common::signature::{self, result_kinds};
use crate::typing::common::term::{Head, Printer, Type, View, unfold};
use crate::typing::systems::{Entry, Report};
use untag_ir::core::{Binding, ExprId, ExprKind};
use untag_ir::{HashMap, HashSet, Kinds, Rep};

pub(crate) fn coercions(outline: &Outline) -> Report {
    let items = outline.user_items();
    let mut constraints = Constraints::solve(outline, Rules::Tagging);
    propagate_numbers(&mut constraints, Kinds::NONE);
    propagate_numbers(&mut constraints, Kinds::FIXNUM);
    let dynamic = dynamic_classes(&mut constraints, &items);
    let mut tagging =
        Tagging { constraints, dynamic, wrappers: Wrappers::default(), counts: [[0; 2]; 2] };
    let mut report = Report::default();
    for item in &items {
        // Children come first, so that a value is tagged before it is checked.
        let exprs: Vec<ExprId> = subexpressions(outline.program, item.init).collect();
        exprs.into_iter().rev().for_each(|expr| tagging.complete(expr));
        let Some(node) = tagging.constraints.of_expr[item.init] else { continue };
        let ty = Printer::new(outline.program, "dynamic")
            .show(&unfold(node, &mut |node| tagging.view(node)));
        let completion = Some(completion::show(outline, item, &tagging.wrappers));
        report.entries.push(Entry { completion, ..Entry::new(outline, item, ty) });
    }
    let [[tags_gone, tags_kept], [checks_gone, checks_kept]] = tagging.counts;
    let (tags, checks) = (tags_gone + tags_kept, checks_gone + checks_kept);
    report.notes.push(format!(
        "removed {} of {} coercions: {tags_gone} of {tags} tags and {checks_gone} of {checks} checks",
        tags_gone + checks_gone,
        tags + checks,
    ));
    report
}

/// Finds which kinds of number each operation makes. An operand that no number reaches is taken
/// to be of the kinds `assumed`.
fn propagate_numbers(constraints: &mut Constraints, assumed: Kinds) {
    let Constraints { graph, arithmetic, .. } = constraints;
    let mut users: HashMap<Node, Vec<usize>> = HashMap::default();
    for (index, (_, args, _)) in arithmetic.iter().enumerate() {
        args.iter().for_each(|arg| users.entry(graph.find(*arg)).or_default().push(index));
    }
    let mut work: Vec<usize> = (0..arithmetic.len()).rev().collect();
    while let Some(index) = work.pop() {
        let (prim, args, result) = &arithmetic[index];
        let numbers = args.iter().map(|arg| graph.contents(*arg).made & Kinds::NUMBER);
        let numbers: Vec<Kinds> =
            numbers.map(|kinds| if kinds.is_empty() { assumed } else { kinds }).collect();
        let (kinds, made) = (result_kinds(*prim, &numbers), &mut graph.contents(*result).made);
        if !kinds.is_within(*made) {
            *made |= kinds;
            work.extend(users.get(&graph.find(*result)).into_iter().flatten());
        }
    }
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

fn dynamic_classes(constraints: &mut Constraints, items: &[Binding]) -> HashSet<Node> {
    let outline = constraints.outline;
    let mut used = HashSet::default();
    for item in items {
        used.extend(outline.mentions(item.init).filter(|var| item.var != Some(*var)));
    }
    let visible = items.iter().filter(|item| item.var.is_none_or(|var| !used.contains(&var)));
    let mut work: Vec<Node> = visible.filter_map(|item| constraints.of_expr[item.init]).collect();
    work.extend(outline.program.failure_handler.map(|handler| constraints.var(handler)));
    work.append(&mut constraints.inspected);
    let graph = &mut constraints.graph;
    work.extend(
        graph.representatives().into_iter().filter(|node| needs_tags(graph.contents(*node))),
    );
    let mut dynamic = HashSet::default();
    while let Some(node) = work.pop() {
        if dynamic.insert(graph.find(node)) {
            work.extend(graph.contents(node).parts.iter().flat_map(|part| &part.1));
        }
    }
    dynamic
}

#[derive(Clone, Copy)]
enum Coercion {
    Tag,
    Check,
}

struct Tagging<'p> {
    constraints: Constraints<'p>,
    dynamic: HashSet<Node>,
    wrappers: Wrappers,
    /// For each sort of coercion, how many went and how many stayed.
    counts: [[usize; 2]; 2],
}

impl Tagging<'_> {
    /// Decides the coercions that the naive completion puts on `expr` and on its operands.
    fn complete(&mut self, expr: ExprId) {
        let program = self.constraints.outline.program;
        let kind = &program.exprs[expr].kind;
        match kind {
            ExprKind::Const(id) => {
                self.coerce(expr, Coercion::Tag, Head::Kinds(program.constants[*id].kind()))
            }
            ExprKind::Lambda(_) => self.coerce(expr, Coercion::Tag, Head::Fun),
            ExprKind::Set(..) => self.coerce(expr, Coercion::Tag, Head::Kinds(Kinds::UNSPECIFIED)),
            ExprKind::Call(callee, _) => self.coerce(*callee, Coercion::Check, Head::Fun),
            _ => {}
        }
        let Some((signature, args)) = signature::operation(program, kind) else { return };
        let checks = signature.params.iter().zip(args).map(|(ty, arg)| (ty, *arg, Coercion::Check));
        for (ty, place, coercion) in checks.chain([(&signature.result, expr, Coercion::Tag)]) {
            if let Type::Con(head, _) = ty
                && *head != Head::Dynamic
            {
                self.coerce(place, coercion, *head);
            }
        }
    }

    fn coerce(&mut self, expr: ExprId, coercion: Coercion, head: Head) {
        let Some(node) = self.constraints.of_expr[expr] else { return };
        let stays = self.dynamic.contains(&self.constraints.graph.find(node));
        self.counts[coercion as usize][usize::from(stays)] += 1;
        if stays {
            let arriving = self.constraints.graph.contents(node).made & head.kinds();
            let name = match head {
                Head::Record(id) => {
                    let program = self.constraints.outline.program;
                    program.names[program.records[id].name].to_owned()
                }
                _ if !arriving.is_empty() => tag_name(arriving),
                _ if head.kinds().meets(Kinds::FIXNUM) => tag_name(Kinds::FIXNUM),
                _ => tag_name(head.kinds()),
            };
            let mark = ['!', '?'][coercion as usize];
            self.wrappers.entry(expr).or_default().push(format!("{name}{mark}"));
        }
    }

    fn view(&mut self, node: Node) -> View<Node> {
        let graph = &mut self.constraints.graph;
        let node = graph.find(node);
        if self.dynamic.contains(&node) {
            return (node, Some((Head::Dynamic, Vec::new())));
        }
        super::view(graph, node)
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
