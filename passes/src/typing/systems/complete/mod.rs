//! Widera's complete type inference: it describes what each procedure can take and return, and
//! rejects only calls that cannot succeed.

mod apply;
mod common;
mod interpret;
mod path;
mod show;
mod types;
mod widen;

use super::{Entry, Options, Report};
use crate::typing::check::must::Analysis;
use crate::typing::common::outline::Outline;
use crate::typing::common::term::{Head, Printer, Type};
use interpret::{Interpreter, Mismatch};
use untag_ir::core::ExprId;
use untag_ir::{Diagnostic, HashMap};

pub(super) fn infer(outline: &Outline, options: &Options) -> Report {
    // Descriptions find the calls that always go wrong, and the analysis of calling contexts those
    // that conditionally do.
    let analysis = Analysis::new(outline, &options.check);
    let mut interpreter = Interpreter::new(outline, analysis.mutates_pairs);
    let (mut report, mut types) = (Report::default(), HashMap::default());
    let items = outline.user_items();
    for group in outline.groups(&items) {
        let found = interpreter.top_level(&group);
        types.extend(group.iter().map(|item| item.init).zip(found.into_iter().flatten()));
    }
    for item in &items {
        let is_assigned = item.var.is_some_and(|var| outline.is_assigned[var]);
        let tree = types.get(&item.init).filter(|_| !is_assigned).map_or(Type::DYNAMIC, show::tree);
        report.entries.push(Entry::new(
            outline,
            item,
            Printer::new(outline.program, "⊤").show(&tree),
        ));
    }
    if types.len() < items.len() {
        report.notes.push(format!(
            "widened to ⊤ for their cost: {} definitions",
            items.len() - types.len()
        ));
    }
    let handled = analysis.handled_places();
    let is_new = |site: &ExprId| {
        let mut labels = analysis.errors.iter().flat_map(|error| &error.labels);
        !outline.is_library(*site)
            && !handled.contains(&outline.span(*site))
            && labels.all(|label| label.0 != outline.span(*site))
    };
    let mismatches = interpreter.verdicts.iter().filter(|(site, _)| is_new(site));
    report.rejections.extend(
        mismatches.filter_map(|(site, mismatch)| Some(explain(outline, *site, mismatch.as_ref()?))),
    );
    report.rejections.extend(analysis.errors);
    report
}

fn explain(outline: &Outline, site: ExprId, (description, args): &Mismatch) -> Diagnostic {
    let mut printer = Printer::new(outline.program, "⊤");
    let mut product = |types: Vec<Type>| {
        let words: Vec<String> =
            types.into_iter().map(|ty| printer.show(&Type::Con(Head::Union, vec![ty]))).collect();
        words.join(" × ")
    };
    let expected: Vec<String> =
        show::inputs(description, args.len()).into_iter().map(&mut product).collect();
    let remark = format!(
        "expected {}, found {}",
        expected.join(" or "),
        product(args.iter().map(show::tree).collect())
    );
    let callee =
        outline.operation_name(site).map_or("the procedure".to_owned(), |name| format!("`{name}`"));
    Diagnostic::error(format!("the arguments have no common element with what {callee} takes"))
        .at(outline.span(site), remark)
}
