//! Lua to Core.
//!
//! | Lua | Core |
//! | --- | --- |
//! | `nil`, a boolean, a function | the empty list, a boolean, a procedure |
//! | an integer, a float | an exact integer of 64 bits, a flonum |
//! | a string | a bytevector |
//! | a table | [a record](tables) |
//! | no results, several results | the end-of-file object, a list |

/// A primitive that checks its operands.
macro_rules! prim {
    ($t:expr, $prim:ident $(, $operand:expr)*) => {
        $t.b.prim(untag::ir::Prim::$prim, [$($crate::translate::Operand::expr($operand, $t.b)),*])
    };
}

mod calls;
mod operators;
mod prelude;
mod statements;
mod tables;

use crate::parser::parse;
use crate::syntax::{Chunk, Expr, Kind, LocalId};
use prelude::Prelude;
use std::cell::RefCell;
use std::collections::HashMap;
use tables::Tables;
use untag::ir::core::{Builder, ExprId, Label, Program, VarId};
use untag::ir::{Constant, Diagnostic};

const MODULES: &[&str] = &["io", "math", "os", "string", "table"];

/// What can stand for an expression.
trait Operand {
    fn expr(self, b: &Builder) -> ExprId;
}

impl Operand for ExprId {
    fn expr(self, _: &Builder) -> ExprId {
        self
    }
}

impl Operand for VarId {
    fn expr(self, b: &Builder) -> ExprId {
        b.get(self)
    }
}

impl Operand for i64 {
    fn expr(self, b: &Builder) -> ExprId {
        b.integer(self)
    }
}

/// What the user's chunk and the prelude share.
struct Shared<'a> {
    prelude: Prelude<'a>,
    tables: Tables,
    /// The user's own globals.
    globals: RefCell<HashMap<String, VarId>>,
}

/// A point in a chunk.
#[derive(Clone, Copy)]
struct Translator<'a> {
    b: &'a Builder,
    shared: &'a Shared<'a>,
    chunk: &'a Chunk,
    locals: &'a [VarId],
    is_prelude: bool,
    /// The list that `...` stands for.
    dots: Option<VarId>,
    /// Where `return` and `break` go.
    function: Option<Label>,
    innermost_loop: Option<Label>,
}

/// A diagnostic points into file 0, which is `source`.
pub fn translate(name: &str, source: &str) -> Result<Program, Diagnostic> {
    let b = Builder::new(name, source);
    let chunk = parse(source, MODULES)
        .map_err(|(message, at)| Diagnostic::error(message).at(b.span(at), ""))?;
    let prelude = Prelude::parse();
    let shared = Shared {
        prelude: Prelude::new(&b, &prelude),
        tables: Tables::new(&b, &chunk),
        globals: RefCell::default(),
    };
    let (locals, dots, label) = (variables(&b, &chunk), b.variable("..."), b.label("return"));
    let t = Translator {
        b: &b,
        shared: &shared,
        chunk: &chunk,
        locals: &locals,
        is_prelude: false,
        dots: Some(dots),
        function: Some(label),
        innermost_loop: None,
    };
    t.handle_failures();
    let main = b.lambda("main chunk", [dots], b.block(label, t.block(&chunk.body)));
    b.run(b.call(main, [t.call_prelude("lua.arguments", [])]));
    b.finish()
}

fn variables(b: &Builder, chunk: &Chunk) -> Vec<VarId> {
    chunk.locals.iter().map(|local| b.variable_at(local.at.clone(), &local.name)).collect()
}

impl Translator<'_> {
    fn nil(self) -> ExprId {
        self.b.constant(Constant::Null)
    }

    fn text(self, bytes: impl Into<Vec<u8>>) -> ExprId {
        self.b.constant(Constant::Bytevector(bytes.into()))
    }

    fn both(self, first: ExprId, second: ExprId) -> ExprId {
        self.b.branch(first, second, self.b.boolean(false))
    }

    fn either(self, first: ExprId, second: ExprId) -> ExprId {
        self.b.branch(first, self.b.boolean(true), second)
    }

    fn when(self, test: ExprId, then: ExprId) -> ExprId {
        self.b.branch(test, then, self.b.unspecified())
    }

    fn rarely(self, expr: ExprId) -> ExprId {
        self.b.then(prim!(self, Cold), expr)
    }

    fn local(self, local: LocalId) -> VarId {
        self.locals[local]
    }

    /// A global that the user assigns starts as the prelude's of that name, which stays as it is.
    fn global(self, name: &str) -> VarId {
        let standard =
            if self.is_prelude || !name.starts_with("lua.") { self.standard(name) } else { None };
        if let Some(var) =
            standard.filter(|_| self.is_prelude || !self.chunk.assigned_globals.contains(name))
        {
            return var;
        }
        *self.shared.globals.borrow_mut().entry(name.to_owned()).or_insert_with(|| {
            let var = self.b.variable(name);
            self.b
                .define(var, standard.map_or_else(|| self.nil(), |standard| self.b.get(standard)));
            var
        })
    }

    /// Such as " (local 'x')", for an error.
    fn describe(self, expr: &Expr) -> String {
        let (sort, name) = match &expr.kind {
            Kind::Local(local, is_outer) => (
                if *is_outer { "upvalue" } else { "local" },
                self.chunk.locals[*local].name.as_bytes(),
            ),
            Kind::Global(name) => match name.split_once('.') {
                Some((_, field)) => ("field", field.as_bytes()),
                None => ("global", name.as_bytes()),
            },
            Kind::Index(_, key) => {
                ("field", if let Kind::Text(name) = &key.kind { &name[..] } else { b"?" })
            }
            Kind::Text(text) => ("constant", &text[..]),
            Kind::Single(inner) => return self.describe(inner),
            _ => return String::new(),
        };
        format!(" ({sort} '{}')", String::from_utf8_lossy(name))
    }

    /// The name of an operation is its error's message, with `$` for the type of the value.
    fn attempt(self, verb: &str, operand: &Expr) -> String {
        format!("attempt to {verb} a $ value{}", self.describe(operand))
    }

    fn fail(self, message: &str, value: VarId) -> ExprId {
        self.b.named(message, self.b.fail("", Some(self.b.get(value))))
    }

    /// The first value.
    fn value(self, expr: &Expr) -> ExprId {
        let b = self.b;
        b.within(expr.at.clone(), || match &expr.kind {
            _ if self.has_many_values(expr) => self.first(self.values(expr)),
            Kind::Nil => self.nil(),
            Kind::Boolean(value) => b.boolean(*value),
            Kind::Integer(value) => b.integer(*value),
            Kind::Float(value) => b.float(*value),
            Kind::Text(text) => self.text(text.clone()),
            Kind::Local(local, _) => b.get(self.local(*local)),
            Kind::Global(name) => b.get(self.global(name)),
            Kind::Index(table, key) => b.with(self.value(table), |held| {
                b.with(self.value(key), |index| self.read((table, held), (key, index)))
            }),
            Kind::Function(_) => {
                let itself = b.variable("function");
                b.letrec([(itself, self.function("function", expr, itself))], b.get(itself))
            }
            Kind::Unary(sign, operand) => self.unary(sign, operand),
            Kind::Binary(sign, left, right) => self.binary(sign, left, right),
            Kind::Single(inner) => self.value(inner),
            Kind::Table(items) => self.constructor(items),
            Kind::Dots | Kind::Call(..) | Kind::Method(..) => self.values(expr),
        })
    }

    /// False exactly if the value is `false` or `nil`.
    fn test(self, expr: &Expr) -> ExprId {
        match &expr.kind {
            Kind::Binary("and", left, right) => self.both(self.test(left), self.test(right)),
            Kind::Binary("or", left, right) => self.either(self.test(left), self.test(right)),
            Kind::Binary("<" | ">" | "<=" | ">=" | "==" | "~=", ..) | Kind::Unary("not", _) => {
                self.value(expr)
            }
            Kind::Single(inner) => self.test(inner),
            _ => self.b.with(self.value(expr), |value| self.is_true(value)),
        }
    }

    fn is_true(self, value: VarId) -> ExprId {
        self.b.branch(prim!(self, IsNull, value), self.b.boolean(false), self.b.get(value))
    }
}
