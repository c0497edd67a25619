//! The three applications of unification in Aiken and Dill's notes: the tagging optimisation,
//! representation analysis and alias analysis. None of them rejects a program.
//!
//! The rules are the notes' own, on Core. The solver is the optimiser's, [`crate::analysis::classes`].

mod constraints;
mod graph;
mod tagging;
#[cfg(test)]
mod tests;

pub(super) use tagging::coercions;

use super::Report;
use crate::analysis::classes::Class;
use crate::typing::check::must::Analysis;
use crate::typing::common::completion::literal;
use crate::typing::common::outline::{Outline, binders, subexpressions};
use crate::typing::common::signature;
use crate::typing::common::term::{Head, Type, View};
use constraints::{Constraints, Rules};
use std::collections::BTreeMap;
use untag_ir::core::{ExprId, ExprKind};
use untag_ir::{HashSet, IdMap, Kinds, Prim, Span};

/// Which values must have the same representation, as Lackwit finds them.
pub(super) fn representations(outline: &Outline) -> Report {
    let constraints = Constraints::solve(outline, Rules::Representation);
    let is_shown = |expr| {
        !matches!(outline.kind(expr), ExprKind::Var(_) | ExprKind::Let(..) | ExprKind::Letrec(..))
    };
    let mut groups = members(&constraints, is_shown);
    let total = groups.len();
    groups.retain(|(_, members)| members.len() > 1);
    let note = format!(
        "{total} classes, of which {} have one member and are not shown",
        total - groups.len()
    );
    Report { classes: titled(&constraints, groups), notes: vec![note], ..Report::default() }
}

/// Which variables, loads and allocations may be the same object.
pub(super) fn aliases(outline: &Outline) -> Report {
    let mut constraints = Constraints::solve(outline, Rules::Alias);
    let is_shown = |expr| match outline.kind(expr) {
        ExprKind::Const(id) => outline.program.constants[*id].is_mutable(),
        ExprKind::Lambda(_) | ExprKind::Call(..) | ExprKind::Prim(..) | ExprKind::Record(..) => {
            true
        }
        _ => false,
    };
    let mut groups = members(&constraints, is_shown);
    groups.retain(|(class, _)| constraints.contents(*class).is_pointer());
    // Atoms can arrive beside the objects, but only the end of a list is worth naming.
    let named = Kinds::STRUCTURED | graph::FLAT | Kinds::NULL;
    groups.iter().for_each(|(class, _)| constraints.graph.contents[*class].made &= named);
    let note = format!("{} classes of objects; what is in none holds no pointer", groups.len());
    Report { classes: titled(&constraints, groups), notes: vec![note], ..Report::default() }
}

type Members = Vec<(Span, String)>;

/// The user's variables and chosen expressions by class, in the order of the source.
fn members(constraints: &Constraints, is_shown: impl Fn(ExprId) -> bool) -> Vec<(Class, Members)> {
    let outline = constraints.outline;
    let text = |expr| match outline.kind(expr) {
        ExprKind::Const(id) if !outline.program.constants[*id].is_mutable() => {
            literal(outline, *id)
        }
        _ => outline.excerpt(outline.span(expr)),
    };
    let (mut places, mut vars) = (Vec::new(), Vec::new());
    for item in outline.user_items() {
        vars.extend(item.var);
        for expr in subexpressions(outline.program, item.init) {
            vars.extend(binders(outline.kind(expr)));
            let class = constraints.class_of_expr(expr).filter(|_| is_shown(expr));
            places.extend(class.map(|class| (outline.span(expr), text(expr), class)));
        }
    }
    for var in vars.into_iter().filter(|var| outline.is_written(*var)) {
        let (span, name) = (outline.program.vars[var].span, outline.name(var));
        places.extend(constraints.class_of_var(var).map(|class| (span, name.to_owned(), class)));
    }
    places.retain(|place| !outline.program.is_library(place.0));
    places.sort();
    let mut classes: BTreeMap<Class, Members> = BTreeMap::new();
    for (span, text, class) in places {
        classes.entry(class).or_default().push((span, text));
    }
    let mut classes: Vec<(Class, Members)> = classes.into_iter().collect();
    classes.iter_mut().for_each(|class| class.1.dedup());
    classes.sort_by(|a, b| a.1.cmp(&b.1));
    classes
}

/// Numbers the classes, and says of each what it holds and which classes its fields belong to.
fn titled(constraints: &Constraints, groups: Vec<(Class, Members)>) -> Vec<super::Class> {
    let mut numbers: IdMap<Class, Option<usize>> = IdMap::default();
    groups.iter().zip(1..).for_each(|(group, number)| numbers[group.0] = Some(number));
    let numbered = |((class, members), number): ((Class, Members), usize)| {
        let contents = constraints.contents(class);
        let kinds = contents.kinds();
        let mut title = format!(
            "class {number}: {}",
            signature::base_type(kinds).filter(|_| !kinds.is_empty()).unwrap_or(kinds)
        );
        let fields =
            contents.parts.iter().filter(|part| part.0 != Head::Fun).flat_map(|part| &part.1);
        let mut targets: Vec<usize> = fields.filter_map(|field| numbers[*field]).collect();
        targets.sort_unstable();
        targets.dedup();
        if !targets.is_empty() {
            let targets: Vec<String> = targets.iter().map(usize::to_string).collect();
            title += &format!(", with fields in class {}", targets.join(", "));
        }
        super::Class { title, members }
    };
    groups.into_iter().zip(1..).map(numbered).collect()
}

/// A class with one constructor as a type. A list of arguments is spelled out.
fn view(constraints: &Constraints, class: Class) -> View<Class> {
    let contents = constraints.contents(class);
    let kinds = contents.kinds();
    let structure = match contents.parts.first().cloned() {
        Some((Head::Fun, parts)) => {
            let (mut children, mut list) = (Vec::new(), parts[0]);
            let mut seen = HashSet::default();
            while let Some(cell) = pair_fields(constraints, list).filter(|_| seen.insert(list)) {
                children.push(cell[0]);
                list = cell[1];
            }
            children.push(parts[1]);
            Some((Head::Fun, children))
        }
        Some(part) => Some(part),
        None if kinds == Kinds::ANY => None,
        None if kinds.is_within(Kinds::EXACT_INTEGER) => {
            Some((Head::Kinds(Kinds::EXACT_INTEGER), Vec::new()))
        }
        None if kinds.is_within(Kinds::BOOLEAN) => Some((Head::Kinds(Kinds::BOOLEAN), Vec::new())),
        None => Some((Head::Kinds(kinds), Vec::new())),
    };
    (class, structure)
}

fn pair_fields(constraints: &Constraints, class: Class) -> Option<[Class; 2]> {
    let part = constraints.contents(class).parts.iter().find(|part| part.0 == Head::Pair)?;
    Some([part.1[0], part.1[1]])
}

/// The operations on pairs that treat them as tuples, because their tails are not lists. The
/// others work on lists.
pub(super) fn tuple_operations(outline: &Outline, analysis: &mut Analysis) -> HashSet<ExprId> {
    let mut constraints = Constraints::solve(outline, Rules::Local);
    let items = outline.user_items();
    let exprs: Vec<ExprId> =
        items.iter().flat_map(|item| subexpressions(outline.program, item.init)).collect();
    for expr in &exprs {
        if let (ExprKind::Call(callee, args), Some(class)) =
            (outline.kind(*expr), constraints.class_of_expr(*expr))
            && let ExprKind::Var(var) = *outline.kind(*callee)
            && outline.is_library_var(var)
        {
            constraints.graph.contents[class].made |= analysis.kinds_of_call(var, args.len()).1;
        }
    }
    let on_tuple = |expr: &ExprId| {
        let kind = outline.kind(*expr);
        let Some((signature, args)) = signature::operation(outline.program, kind) else {
            return false;
        };
        let mut places = signature.params.iter().zip(args).chain([(&signature.result, expr)]);
        let pair = places.find(|(ty, _)| matches!(ty, Type::Con(Head::Pair, _)));
        let Some(class) = pair.and_then(|(_, place)| constraints.class_of_expr(*place)) else {
            return false;
        };
        let (is_dotted, is_cyclic) = follow_tails(&constraints, class);
        // Only a list type lets a loop take tails without end.
        is_dotted && !(is_cyclic && matches!(kind, ExprKind::Prim(Prim::Cdr, _)))
    };
    exprs.into_iter().filter(on_tuple).collect()
}

/// Whether some tail of the pair is no list, and whether the tails go round.
fn follow_tails(constraints: &Constraints, mut class: Class) -> (bool, bool) {
    const LONGEST_TUPLE: usize = 32;
    let mut is_dotted = false;
    for _ in 0..LONGEST_TUPLE {
        let Some([_, tail]) = pair_fields(constraints, class) else { return (is_dotted, false) };
        let (contents, lists) = (constraints.contents(tail), Head::List.kinds());
        is_dotted |= !contents.made.is_within(lists) || lists.is_within(contents.refused);
        class = tail;
    }
    (is_dotted, true)
}
