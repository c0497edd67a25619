//! Coercion inference: takes the tag off each parameter, result and global that has only one kind.
//!
//! The kinds come from [`crate::analysis::classes`]. This pass decides where an untagged representation pays
//! and inserts the coercions that it then needs; simplification cancels them against the old ones,
//! and drops the checks. It is near-linear.

pub(crate) mod arrows;
pub(crate) mod choose;
pub(crate) mod rewrite;

use crate::analysis::Context;
use untag_ir::ssa::Program;

pub(crate) fn run(program: &mut Program, context: &mut Context) {
    crate::support::edit::unpin(program);
    context.drop_stale();
    let classes = context.classes(program);
    for (id, function) in program.functions.iter_mut() {
        for (value, data) in function.values.iter_mut() {
            data.kinds &= classes.value_kinds(id, value);
        }
    }
    arrows::as_direct_calls(program, &classes, |program, arrows| {
        let choices = choose::choose(program, &classes, arrows);
        rewrite::rewrite(program, &choices, |builder, value, rep| builder.coerce(value, rep));
    });
}
