//! The forms that other systems accept and R7RS does not.

use crate::Result;
use crate::expand::Expander;
use crate::expand::keyword::Form;
use crate::syntax::Syntax;
use untag_ir::{Diagnostic, Severity};

impl<'a> Expander<'a> {
    pub fn is_lenient(&self) -> bool {
        self.scopes.tops[self.scopes.env.top].is_lenient
    }

    /// An error in R7RS that MIT Scheme lets pass is only a warning in a lenient file.
    pub fn tolerate(&mut self, mut error: Box<Diagnostic>) -> Result<()> {
        if !self.is_lenient() {
            return Err(error);
        }
        error.severity = Severity::Warning;
        self.diagnostics.push(*error);
        Ok(())
    }

    /// `(define ((f a) b) ...)` as `(define (f a) (lambda (b) ...))`, to any depth.
    pub fn uncurried(&mut self, mut form: Form<'a>) -> Form<'a> {
        while let [target, body @ ..] = form.operands
            && let Some((inner, formals)) = target.pair()
            && inner.pair().is_some()
            && self.is_lenient()
        {
            let lambda = self.standard_form("lambda", &[&[formals], body].concat(), form.span());
            form.operands = self.heap.0.alloc_slice_copy(&[inner, lambda]);
        }
        form
    }

    /// If `formals` has `#!optional` or `#!rest`, ordinary ones and the body that goes with them.
    pub fn unmarked(
        &mut self,
        formals: Syntax<'a>,
        body: &[Syntax<'a>],
    ) -> Option<(Syntax<'a>, Syntax<'a>)> {
        let is_mark = |formal| matches!(self.word(formal), Some("#!optional" | "#!rest"));
        let count = formals.elements().position(is_mark)?;
        let mut elements = formals.elements();
        let required: Vec<_> = elements.by_ref().take(count).collect();
        let rest = self.standard_identifier("arguments", formals.span);
        let operands = [&[rest, elements.rest], body].concat();
        let body = self.standard_form("%bind-marked", &operands, formals.span);
        Some((self.heap.dotted(&required, rest, formals.span), body))
    }
}
