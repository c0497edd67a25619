//! Errors in a front end's own words.

use super::Builder;
use super::parts::op;
use crate::core::{ExprId, RecordId, VarId};
use crate::failure::Cause;
use crate::{Constant, Kinds};

/// A failed check, as [its handler](Builder::on_failure) sees it. Each method makes an expression.
#[derive(Clone, Copy, Debug)]
pub struct Failure<'b> {
    b: &'b Builder,
    failure: VarId,
    value: VarId,
}

impl Failure<'_> {
    /// Whether it has this cause.
    pub fn is(self, cause: Cause) -> ExprId {
        op!(self.b, FxEq, op!(self.b, FailureCause, self.failure), cause as i64)
    }

    /// The offending value, or else the unspecified one.
    pub fn value(self) -> ExprId {
        self.b.get(self.value)
    }

    /// Whether there is an offending value.
    pub fn has_value(self) -> ExprId {
        op!(self.b, FailureHasValue, self.failure)
    }

    /// The [name](Builder::named) of the operation, as a string that may be empty.
    pub fn operation(self) -> ExprId {
        op!(self.b, FailureOperation, self.failure)
    }

    /// What a check of type or arity expected, such as "a pair", or else an empty string.
    pub fn expected(self) -> ExprId {
        op!(self.b, FailureExpected, self.failure)
    }

    /// The usual text that comes before the value, such as "car: expected a pair, got".
    pub fn message(self) -> ExprId {
        op!(self.b, FailureMessage, self.failure)
    }

    /// The name of the file of the innermost place that is in no library.
    pub fn file(self) -> ExprId {
        op!(self.b, FailureFile, self.failure)
    }

    /// The line of that place, from 1.
    pub fn line(self) -> ExprId {
        op!(self.b, FailureLine, self.failure)
    }

    /// The column of that place, from 1.
    pub fn column(self) -> ExprId {
        op!(self.b, FailureColumn, self.failure)
    }

    /// Prints `error:`, a string and the calls in progress, and exits with 70.
    pub fn abort(self, message: ExprId) -> ExprId {
        self.abort_with(message, self.b.constant(Constant::Null))
    }

    fn abort_with(self, message: ExprId, values: ExprId) -> ExprId {
        op!(self.b, Abort, message, values, op!(self.b, Backtrace, self.failure))
    }
}

/// What errors say.
///
/// ```
/// use untag_ir::{Kinds, Prim, core::Builder};
///
/// // Says "index: expected an array, got nil".
/// let b = Builder::new("a.txt", "nil[0]");
/// let (show, value) = (b.variable("show"), b.variable("value"));
/// b.define(show, b.lambda("show", [value], b.branch(b.get(value), b.string("?"), b.string("nil"))));
/// b.show_values_with(show);
/// b.name_kinds(Kinds::VECTOR, "an array");
/// b.run(b.named("index", b.prim(Prim::VectorRef, [b.boolean(false), b.integer(0)])));
/// assert!(b.finish().unwrap().failure_handler.is_some());
/// ```
impl Builder {
    /// Says what an error in `expr` itself calls the operation, and returns it.
    pub fn named(&self, operation: &str, expr: ExprId) -> ExprId {
        self.operations.borrow_mut().push((expr, self.intern(operation)));
        expr
    }

    /// Says what errors call a value of these kinds, such as "an array".
    pub fn name_kinds(&self, kinds: Kinds, phrase: &str) {
        self.program.borrow_mut().type_names.name_kinds(kinds, phrase);
    }

    /// Says what errors call a record of this type, and of any other with its name.
    pub fn name_record(&self, record: RecordId, phrase: &str) {
        let program = &mut *self.program.borrow_mut();
        if let Some(record) = program.records.get(record) {
            program.type_names.name_record(&program.names[record.name], phrase);
        }
    }

    /// Makes every failed check run what `handle` builds, in place of any earlier handler. That may
    /// resume a continuation or exit. If it ends instead, so does the program, with the usual error.
    pub fn on_failure(&self, handle: impl FnOnce(Failure) -> ExprId) {
        let handler = self.helper("on-failure", |[failure, value]| {
            let (failure, none) =
                (Failure { b: self, failure, value }, || self.constant(Constant::Null));
            let values = self.branch(failure.has_value(), op!(self, Cons, value, none()), none());
            self.then(handle(failure), failure.abort_with(failure.message(), values))
        });
        self.program.borrow_mut().failure_handler = Some(handler);
    }

    /// Makes errors show a value as the string that a top-level procedure gives for it. This is a
    /// [handler](Self::on_failure).
    pub fn show_values_with(&self, procedure: VarId) {
        self.on_failure(|failure| {
            let shown = op!(
                self,
                StringAppend,
                self.string(" "),
                self.call(self.get(procedure), [failure.value()])
            );
            let shown = self.branch(failure.has_value(), shown, self.string(""));
            failure.abort(op!(self, StringAppend, failure.message(), shown))
        });
    }
}
