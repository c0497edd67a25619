//! Statements. `return` and `break` are jumps to the builder's labels.

use super::Translator;
use crate::syntax::{Block, Expr, Kind, LocalId, Statement};
use untag::ir::core::{ExprId, Label, VarId};

impl Translator<'_> {
    pub fn block(self, block: &Block) -> ExprId {
        self.block_then(block, self.b.unspecified())
    }

    /// `last` is in the scope of the block's variables.
    fn block_then(self, block: &Block, last: ExprId) -> ExprId {
        block.iter().rfold(last, |rest, statement| self.statement(statement, rest))
    }

    fn statement(self, statement: &Statement, rest: ExprId) -> ExprId {
        let b = self.b;
        let effect = match statement {
            Statement::Local(locals, values) => {
                return self.bind_all(&self.variables(locals), values, rest);
            }
            Statement::LocalFunction(local, function) => {
                let (var, local) = (self.local(*local), &self.chunk.locals[*local]);
                return match local.is_assigned {
                    false => b.letrec([(var, self.function(&local.name, function, var))], rest),
                    true => b.bind(var, self.nil(), b.then(b.set(var, self.value(function)), rest)),
                };
            }
            Statement::Assign(targets, values) => self.assign(targets, values),
            Statement::Call(call) => self.values(call),
            Statement::Do(body) => self.block(body),
            Statement::If(test, then, otherwise) => {
                b.branch(self.test(test), self.block(then), self.block(otherwise))
            }
            Statement::While(test, body) => {
                let (inner, label) = self.in_loop();
                b.repeat_while(label, self.test(test), inner.block(body))
            }
            Statement::Repeat(body, test) => {
                let (inner, label) = self.in_loop();
                let last = b.branch(self.test(test), b.unspecified(), b.again(label, []));
                b.repeat(label, [], inner.block_then(body, last))
            }
            Statement::Count(counter, bounds, body) => {
                b.within(bounds[0].at.clone(), || self.count(*counter, bounds, body))
            }
            Statement::ForIn(locals, values, body) => b.within(values[0].at.clone(), || {
                self.for_in(&self.variables(locals), values, body)
            }),
            Statement::Return(values) => {
                let values = match &values[..] {
                    [] => self.no_values(),
                    [only] => self.values(only),
                    [_, last] if self.has_many_values(last) => self.to_values(self.list(values)),
                    _ => self.list(values),
                };
                b.leave(self.function.expect("every statement is in a function"), values)
            }
            Statement::Break => {
                b.leave(self.innermost_loop.expect("the parser saw to that"), b.unspecified())
            }
        };
        b.then(effect, rest)
    }

    fn variables(self, locals: &[LocalId]) -> Vec<VarId> {
        locals.iter().map(|&local| self.local(local)).collect()
    }

    fn in_loop(self) -> (Self, Label) {
        let label = self.b.label("loop");
        (Translator { innermost_loop: Some(label), ..self }, label)
    }

    /// Tables and keys are evaluated first, then the values. The stores go from right to left.
    fn assign(self, targets: &[Expr], values: &[Expr]) -> ExprId {
        let (b, mut places) = (self.b, Vec::new());
        let vars: Vec<VarId> = targets.iter().map(|_| b.variable("value")).collect();
        let store = |(target, &value): (&Expr, &VarId)| {
            b.within(target.at.clone(), || match &target.kind {
                Kind::Local(local, _) => b.set(self.local(*local), b.get(value)),
                Kind::Global(name) => b.set(self.global(name), b.get(value)),
                Kind::Index(table, key) => {
                    let (held, index) = (b.variable("table"), b.variable("key"));
                    places.extend([(index, self.value(key)), (held, self.value(table))]);
                    self.write((table, held), (key, index), value)
                }
                _ => unreachable!("the parser allows no other target"),
            })
        };
        let stores = b.sequence(Vec::from_iter(targets.iter().zip(&vars).rev().map(store)));
        places
            .into_iter()
            .fold(self.bind_all(&vars, values, stores), |body, (var, init)| b.bind(var, init, body))
    }

    fn count(self, counter: LocalId, bounds: &[Expr; 3], body: &Block) -> ExprId {
        let (b, (inner, label)) = (self.b, self.in_loop());
        let vars @ [start, limit, step] =
            ["initial value", "limit", "step"].map(|name| b.variable(name));
        let at = b.variable("counter");
        // The counter does not wrap: past the largest integer it is past the limit too.
        let is_left = b.branch(
            prim!(self, Less, 0, step),
            prim!(self, LessEq, at, limit),
            prim!(self, LessEq, limit, at),
        );
        let turn = b.bind(
            self.local(counter),
            b.get(at),
            inner.block_then(body, b.again(label, [prim!(self, Add, at, step)])),
        );
        let first =
            b.branch(prim!(self, IsFlonum, step), prim!(self, Inexact, start), b.get(start));
        let counting = b.repeat(label, [(at, first)], self.when(is_left, turn));
        let counting =
            b.branch(prim!(self, NumEq, step, 0), self.fail("'for' step is zero", step), counting);
        let require = |body, (var, name)| {
            b.branch(
                prim!(self, IsNumber, var),
                body,
                self.fail(&format!("bad 'for' {name} (number expected, got $)"), var),
            )
        };
        let checked = [(start, "initial value"), (step, "step"), (limit, "limit")]
            .into_iter()
            .fold(counting, require);
        vars.into_iter()
            .zip(bounds)
            .rfold(checked, |body, (var, bound)| b.bind(var, self.value(bound), body))
    }

    fn for_in(self, vars: &[VarId], values: &[Expr], body: &Block) -> ExprId {
        let (b, (inner, label)) = (self.b, self.in_loop());
        if let [Expr { kind: Kind::Call(callee, args), .. }] = values
            && matches!(&callee.kind, Kind::Global(name) if name == "ipairs")
            && !self.chunk.assigned_globals.contains("ipairs")
            && let (&[index, element], [table]) = (vars, &args[..])
        {
            return self.for_each_element(index, element, table, body);
        }
        let triple @ [next, state, start] =
            ["iterator", "state", "start"].map(|name| b.variable(name));
        let (control, key) = (b.variable("control"), b.variable("key"));
        let turn =
            b.bind(key, b.get(vars[0]), inner.block_then(body, b.again(label, [b.get(key)])));
        let message = "attempt to call a $ value (for iterator 'for iterator')";
        let step = b.named(message, b.call(b.get(next), [b.get(state), b.get(control)]));
        let turn = self.bind_values(
            vars,
            step,
            b.branch(prim!(self, IsNull, vars[0]), b.unspecified(), turn),
        );
        self.bind_all(&triple, values, b.repeat(label, [(control, b.get(start))], turn))
    }

    /// A loop over `ipairs` is written in place, so that it mixes no table's elements with another's.
    fn for_each_element(self, index: VarId, element: VarId, table: &Expr, body: &Block) -> ExprId {
        let (b, (inner, label), at) = (self.b, self.in_loop(), self.b.variable("counter"));
        b.with(self.value(table), |held| {
            let turn = b.bind(
                index,
                b.get(at),
                inner.block_then(body, b.again(label, [prim!(self, Add, at, 1)])),
            );
            let turn = b.branch(prim!(self, IsNull, element), b.unspecified(), turn);
            let key = Expr { kind: Kind::Integer(1), at: table.at.clone() };
            let turn = b.bind(element, self.read((table, held), (&key, at)), turn);
            let refusal =
                self.fail("bad argument #1 to 'for iterator' (table expected, got $)", held);
            b.branch(
                prim!(self, IsRecord, held),
                b.repeat(label, [(at, b.integer(1))], turn),
                refusal,
            )
        })
    }
}
