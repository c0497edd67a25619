//! Seeded Core programs. They are simply typed, so that the notes remove nearly every coercion,
//! unless they are asked to mix types too. They are compiled and never run.

use untag_ir::core::{Builder, ExprId, Program, RecordId, RecordOp, VarId};
use untag_ir::{Constant, Id, Prim};

#[derive(Clone, PartialEq)]
enum Type {
    Int,
    Float,
    Char,
    Bool,
    Pair(Box<Type>, Box<Type>),
    Vector(Box<Type>),
    /// Of the first or the second record type.
    Record(usize, Box<Type>),
    Fun(Box<Type>, Box<Type>),
}

struct Generator<'b> {
    b: &'b Builder,
    seed: u64,
    mixes: bool,
    records: [RecordId; 2],
    scope: Vec<(VarId, Type)>,
}

/// Each expression's span starts at its own number.
pub(super) fn program(seed: u64, mixes: bool) -> Program {
    let b = Builder::new("term", &" ".repeat(1 << 13));
    let records = ["first", "second"].map(|name| b.record_type(name, &["field"]));
    Generator { b: &b, seed, mixes, records, scope: Vec::new() }.top_level();
    let mut program = b.finish().unwrap();
    for (id, expr) in program.exprs.iter_mut() {
        (expr.span.start, expr.span.end) = (id.index() as u32, id.index() as u32 + 1);
    }
    program
}

impl Generator<'_> {
    fn below(&mut self, limit: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.seed >> 33) as usize % limit
    }

    fn top_level(&mut self) {
        let b = self.b;
        for index in 0..4 {
            let (var, mut ty) = (b.variable("global"), self.ty(1));
            if index > 0 {
                ty = Type::Fun(self.ty(1).into(), ty.into());
                self.scope.push((var, ty.clone()));
            }
            b.define(var, self.make(&ty, 4));
            self.scope.push((var, ty));
        }
        // Printing would make a class dynamic, so each value is only looked at.
        for (var, ty) in self.scope.clone() {
            let test = self.observe(b.get(var), &ty);
            b.run(b.branch(test, b.prim(Prim::Exit, [b.integer(1)]), b.integer(0)));
        }
    }

    fn ty(&mut self, depth: u32) -> Type {
        let choice = self.below(if depth == 0 { 5 } else { 9 });
        let (record, mut part) = (self.below(2), || Box::new(self.ty(depth - 1)));
        match choice {
            0 => Type::Int,
            1 | 2 => Type::Float,
            3 => Type::Char,
            4 => Type::Bool,
            5 => Type::Pair(part(), part()),
            6 => Type::Vector(part()),
            7 => Type::Record(record, part()),
            _ => Type::Fun(part(), part()),
        }
    }

    /// An integer that no pass can know.
    fn unknown(&self) -> ExprId {
        self.b.prim(Prim::IdentityHash, [self.b.symbol("unknown")])
    }

    /// A boolean that depends on `value`.
    fn observe(&mut self, value: ExprId, ty: &Type) -> ExprId {
        let b = self.b;
        match ty {
            Type::Bool => value,
            Type::Int | Type::Float => b.prim(Prim::Less, [value, self.make(ty, 0)]),
            Type::Char => {
                b.prim(Prim::FxLt, [b.prim(Prim::CharToInteger, [value]), self.unknown()])
            }
            Type::Pair(car, _) => self.observe(b.prim(Prim::Car, [value]), car),
            Type::Vector(element) => {
                self.observe(b.prim(Prim::VectorRef, [value, self.unknown()]), element)
            }
            Type::Record(record, field) => {
                self.observe(b.record(self.records[*record], RecordOp::Get(0), [value]), field)
            }
            Type::Fun(param, result) => {
                let call = b.call(value, [self.expr(param, 1)]);
                self.observe(call, result)
            }
        }
    }

    fn variable(&mut self, fits: impl Fn(&Type) -> bool) -> Option<(VarId, Type)> {
        let mut fitting = self.scope.clone();
        fitting.retain(|(_, ty)| fits(ty));
        (!fitting.is_empty()).then(|| fitting.swap_remove(self.below(fitting.len())))
    }

    fn within(&mut self, var: VarId, bound: &Type, ty: &Type, depth: u32) -> ExprId {
        self.scope.push((var, bound.clone()));
        let body = self.expr(ty, depth);
        self.scope.pop();
        body
    }

    fn expr(&mut self, ty: &Type, depth: u32) -> ExprId {
        let b = self.b;
        let Some(depth) = depth.checked_sub(1) else {
            let var = self.variable(|other| other == ty);
            return var.map_or_else(|| self.make(ty, 0), |(var, _)| b.get(var));
        };
        let (other, boxed) = (self.ty(1), Box::new(ty.clone()));
        match self.below(13) {
            0 | 1 => {
                let last = if self.mixes && self.below(3) == 0 { &other } else { ty };
                let test = self.expr(&Type::Bool, depth);
                b.branch(test, self.expr(ty, depth), self.expr(last, depth))
            }
            2 => {
                let (var, init) = (b.variable("x"), self.expr(&other, depth));
                b.bind(var, init, self.within(var, &other, ty, depth))
            }
            3..=5 => {
                match self.variable(|f| matches!(f, Type::Fun(_, result) if **result == *ty)) {
                    Some((var, Type::Fun(param, _))) => {
                        b.call(b.get(var), [self.expr(&param, depth)])
                    }
                    _ => {
                        let callee = self.expr(&Type::Fun(other.clone().into(), boxed), depth);
                        b.call(callee, [self.expr(&other, depth)])
                    }
                }
            }
            6 => b.prim(Prim::Cdr, [self.expr(&Type::Pair(other.into(), boxed), depth)]),
            7 => b.prim(Prim::VectorRef, [self.expr(&Type::Vector(boxed), depth), self.unknown()]),
            8 => {
                let record = self.expr(&Type::Record(0, boxed), depth);
                b.record(self.records[0], RecordOp::Get(0), [record])
            }
            9 => {
                let effect = self.effect(depth);
                b.then(effect, self.expr(ty, depth))
            }
            _ => self.make(ty, depth + 1),
        }
    }

    fn effect(&mut self, depth: u32) -> ExprId {
        let b = self.b;
        let Some((var, ty)) = self.variable(|_| true) else { return b.integer(0) };
        match &ty {
            Type::Pair(car, _) => b.prim(Prim::SetCar, [b.get(var), self.expr(car, depth)]),
            Type::Vector(element) => {
                b.prim(Prim::VectorSet, [b.get(var), self.unknown(), self.expr(element, depth)])
            }
            Type::Record(record, field) => {
                let args = [b.get(var), self.expr(field, depth)];
                b.record(self.records[*record], RecordOp::Set(0), args)
            }
            _ => b.set(var, self.expr(&ty, depth)),
        }
    }

    /// An operation that makes a value of the type.
    fn make(&mut self, ty: &Type, depth: u32) -> ExprId {
        let (b, is_leaf, depth) = (self.b, depth == 0, depth.saturating_sub(1));
        match ty {
            Type::Int if is_leaf => self.unknown(),
            Type::Float if is_leaf && self.below(3) == 0 => {
                b.constant(Constant::Flonum(1.5f64.to_bits()))
            }
            Type::Float if is_leaf => b.prim(Prim::FxToFl, [self.unknown()]),
            Type::Bool if is_leaf => b.prim(Prim::FxLt, [self.unknown(), self.unknown()]),
            Type::Int | Type::Float => {
                let prim = [Prim::Add, Prim::Mul][self.below(2)];
                b.prim(prim, [self.expr(ty, depth), self.expr(ty, depth)])
            }
            Type::Char => b.prim(Prim::IntegerToChar, [self.unknown()]),
            Type::Bool => {
                let other = self.ty(0);
                let value = self.expr(&other, depth);
                self.observe(value, &other)
            }
            Type::Pair(car, cdr) => {
                b.prim(Prim::Cons, [self.expr(car, depth), self.expr(cdr, depth)])
            }
            Type::Vector(element) => {
                b.prim(Prim::MakeVector, [self.unknown(), self.expr(element, depth)])
            }
            Type::Record(record, field) => {
                b.record(self.records[*record], RecordOp::New, [self.expr(field, depth)])
            }
            Type::Fun(param, result) => {
                let var = b.variable("x");
                b.lambda("f", [var], self.within(var, param, result, depth))
            }
        }
    }
}
