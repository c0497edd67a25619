//! Functions and calls, with any number of arguments and of results.
//!
//! Each call asks whether it got one result. Where the callee gives just one, the passes drop that.

use super::Translator;
use crate::syntax::{Expr, Kind};
use untag::ir::core::{Clause, ExprId, VarId};
use untag::ir::{Constant, Prim};

impl Translator<'_> {
    pub fn has_many_values(self, expr: &Expr) -> bool {
        match self.intrinsic_call(expr) {
            Some((name, _)) => matches!(name, b"apply" | b"values"),
            None => matches!(expr.kind, Kind::Dots | Kind::Call(..) | Kind::Method(..)),
        }
    }

    pub fn no_values(self) -> ExprId {
        self.b.constant(Constant::Eof)
    }

    pub fn first(self, values: ExprId) -> ExprId {
        let b = self.b;
        b.with(values, |values| {
            let only = b.branch(prim!(self, IsEof, values), self.nil(), b.get(values));
            b.branch(prim!(self, IsPair, values), prim!(self, Car, values), only)
        })
    }

    fn to_list(self, values: ExprId) -> ExprId {
        let b = self.b;
        b.with(values, |values| {
            let short = b.branch(
                prim!(self, IsEof, values),
                self.nil(),
                prim!(self, Cons, values, self.nil()),
            );
            b.branch(prim!(self, IsPair, values), b.get(values), short)
        })
    }

    pub fn to_values(self, list: ExprId) -> ExprId {
        let b = self.b;
        b.with(list, |list| {
            let some = b.branch(
                prim!(self, IsNull, prim!(self, Cdr, list)),
                prim!(self, Car, list),
                b.get(list),
            );
            b.branch(prim!(self, IsPair, list), some, self.no_values())
        })
    }

    /// Splits off a last expression that has any number of values.
    pub fn split_last(self, exprs: &[Expr]) -> (&[Expr], Option<&Expr>) {
        match exprs {
            [before @ .., last] if self.has_many_values(last) => (before, Some(last)),
            _ => (exprs, None),
        }
    }

    /// All values of the expressions, as a list.
    pub fn list(self, exprs: &[Expr]) -> ExprId {
        let (before, last) = self.split_last(exprs);
        let tail = match last {
            Some(Expr { kind: Kind::Dots, .. }) => self.dots(),
            Some(last) => self.to_list(self.values(last)),
            None => self.nil(),
        };
        before.iter().rfold(tail, |tail, expr| prim!(self, Cons, self.value(expr), tail))
    }

    fn dots(self) -> ExprId {
        self.b.get(self.dots.expect("the parser allows `...` only where it is bound"))
    }

    /// Runs `body` with the variables bound to the first elements of a list, or to `nil`.
    fn unpack(self, list: ExprId, vars: &[VarId], body: ExprId) -> ExprId {
        let (b, mut lists) = (self.b, vec![self.b.variable("list")]);
        lists.extend(vars.iter().map(|_| b.variable("rest")));
        let step = |body, (&var, lists): (&VarId, &[VarId])| {
            let part = |part| {
                b.branch(prim!(self, IsPair, lists[0]), b.prim(part, [b.get(lists[0])]), self.nil())
            };
            b.bind(var, part(Prim::Car), b.bind(lists[1], part(Prim::Cdr), body))
        };
        b.bind(lists[0], list, vars.iter().zip(lists.windows(2)).rfold(body, step))
    }

    /// Runs `body` with the variables bound to `values`.
    pub fn bind_values(self, vars: &[VarId], values: ExprId, body: ExprId) -> ExprId {
        match *vars {
            [only] => self.b.bind(only, self.first(values), body),
            _ => self.unpack(self.to_list(values), vars, body),
        }
    }

    /// Runs `body` with the variables bound to the values of the expressions, of which all run.
    pub fn bind_all(self, vars: &[VarId], exprs: &[Expr], body: ExprId) -> ExprId {
        let (b, (before, last)) = (self.b, self.split_last(exprs));
        let others = vars.get(before.len()..).unwrap_or_default();
        let body = match last {
            Some(last) => self.bind_values(others, self.values(last), body),
            None => others.iter().rfold(body, |body, &var| b.bind(var, self.nil(), body)),
        };
        before.iter().enumerate().rfold(body, |body, (index, expr)| match vars.get(index) {
            Some(&var) => b.bind(var, self.value(expr), body),
            None => b.then(self.value(expr), body),
        })
    }

    /// All values, as a function returns them.
    pub fn values(self, expr: &Expr) -> ExprId {
        let b = self.b;
        b.within(expr.at.clone(), || match &expr.kind {
            _ if let Some((name, args)) = self.intrinsic_call(expr) => self.intrinsic(name, args),
            Kind::Dots => self.to_values(self.dots()),
            Kind::Call(callee, args) => {
                self.call(&self.attempt("call", callee), self.value(callee), None, args)
            }
            Kind::Method(object, name, args) => b.with(self.value(object), |held| {
                let key = Expr { kind: Kind::Text(name.clone().into()), at: expr.at.clone() };
                let field =
                    b.with(self.value(&key), |index| self.read((object, held), (&key, index)));
                let of_string = b.get(self.global(&format!("string.{name}")));
                let method = b.branch(prim!(self, IsBytevector, held), of_string, field);
                self.call(
                    &format!("attempt to call a $ value (method '{name}')"),
                    method,
                    Some(held),
                    args,
                )
            }),
            _ => self.value(expr),
        })
    }

    fn call(self, message: &str, callee: ExprId, object: Option<VarId>, args: &[Expr]) -> ExprId {
        let (b, (before, last)) = (self.b, self.split_last(args));
        let fixed =
            object.map(|it| b.get(it)).into_iter().chain(before.iter().map(|arg| self.value(arg)));
        let Some(last) = last else {
            return b.named(message, b.call(callee, Vec::from_iter(fixed)));
        };
        let bound: Vec<(VarId, ExprId)> = fixed.map(|arg| (b.variable("argument"), arg)).collect();
        let fixed = || bound.iter().map(|arg| b.get(arg.0));
        b.with(callee, |callee| {
            let call = b.with(self.values(last), |last| {
                let plain = b.call(b.get(callee), Vec::from_iter(fixed().chain([b.get(last)])));
                let list = fixed()
                    .rfold(self.to_list(b.get(last)), |tail, arg| prim!(self, Cons, arg, tail));
                // The list is proper.
                let spread = b.unchecked(Prim::Apply, [b.get(callee), list]);
                let is_spread = self.either(prim!(self, IsPair, last), prim!(self, IsEof, last));
                b.branch(is_spread, b.named(message, spread), b.named(message, plain))
            });
            bound.iter().rfold(call, |call, &(var, arg)| b.bind(var, arg, call))
        })
    }

    /// A lambda that `itself` must be bound to. Given too few arguments or too many, it calls itself.
    pub fn function(self, name: &str, expr: &Expr, itself: VarId) -> ExprId {
        let Kind::Function(function) = &expr.kind else { unreachable!("only functions come here") };
        let b = self.b;
        b.within(expr.at.clone(), || {
            let (rest, label) = (function.has_dots.then(|| b.variable("...")), b.label("return"));
            let inner =
                Translator { dots: rest, function: Some(label), innermost_loop: None, ..self };
            let body = b.block(label, b.then(inner.block(&function.body), self.no_values()));
            let params: Vec<VarId> =
                function.params.iter().map(|&param| self.local(param)).collect();

            let (given, adjusted) = (
                b.variable("arguments"),
                Vec::from_iter(params.iter().map(|_| b.variable("argument"))),
            );
            let again =
                b.call(b.get(itself), Vec::from_iter(adjusted.iter().map(|&var| b.get(var))));
            let adjusting = Clause {
                params: vec![],
                rest: Some(given),
                body: self.unpack(b.get(given), &adjusted, again),
            };
            b.lambda_cases(name, [Clause { params, rest, body }, adjusting])
        })
    }
}
