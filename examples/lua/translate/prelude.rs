//! The standard library, which is Lua too. A program gets only the definitions that it reaches.
//!
//! There `core["name"](...)` is a primitive, a C function, or one of the few forms below.

use super::tables::{HASH, RUN};
use super::{Translator, variables};
use crate::parser::parse;
use crate::syntax::{Chunk, Expr, Kind, Statement};
use std::cell::RefCell;
use std::collections::HashMap;
use untag::ir::core::{Builder, ExprId, GrowableOp, TableOp, VarId};
use untag::ir::foreign::CType::{Bytes, F64, I32, U64};
use untag::ir::foreign::{Foreign, ForeignId};
use untag::ir::prim::Effect;
use untag::ir::{FileId, Prim};

const SOURCE: &str = include_str!("../prelude.lua");
/// The last is the prelude's own.
const MODULES: &[&str] = &["io", "math", "os", "string", "table", "lua"];

pub struct Prelude<'a> {
    chunk: &'a Chunk,
    file: FileId,
    locals: Vec<VarId>,
    functions: HashMap<String, ForeignId>,
    defined: RefCell<HashMap<String, VarId>>,
}

impl<'a> Prelude<'a> {
    pub fn parse() -> Chunk {
        parse(SOURCE, MODULES).expect("the prelude is well formed")
    }

    pub fn new(b: &Builder, chunk: &'a Chunk) -> Prelude<'a> {
        let file = b.add_file("prelude.lua", SOURCE, true);
        let functions = [
            Foreign::new("strfromd", [Bytes, U64, Bytes, F64], I32),
            Foreign::new("fmod", [F64, F64], F64).with_effect(Effect::Pure),
            Foreign::new("memcmp", [Bytes, Bytes, U64], I32).with_effect(Effect::Reads),
            Foreign::new("clock", [], U64),
        ];
        let functions =
            functions.into_iter().map(|it| (it.symbol.clone(), b.foreign(it))).collect();
        Prelude {
            chunk,
            file,
            locals: b.in_file(file, || variables(b, chunk)),
            functions,
            defined: RefCell::default(),
        }
    }
}

impl Translator<'_> {
    /// An error in what `make` builds cites the user's line that led there.
    pub fn in_prelude<T>(self, make: impl FnOnce() -> T) -> T {
        self.b.in_file(self.shared.prelude.file, make)
    }

    pub fn standard(self, name: &str) -> Option<VarId> {
        let (b, prelude) = (self.b, &self.shared.prelude);
        if let Some(&var) = prelude.defined.borrow().get(name) {
            return Some(var);
        }
        let value = prelude.chunk.body.iter().find_map(|statement| match statement {
            Statement::Assign(targets, values) => {
                matches!(&targets[0].kind, Kind::Global(it) if it == name).then(|| &values[0])
            }
            _ => None,
        })?;
        let inside =
            Translator { chunk: prelude.chunk, locals: &prelude.locals, is_prelude: true, ..self };
        self.in_prelude(|| {
            let var = b.variable(name);
            prelude.defined.borrow_mut().insert(name.to_owned(), var);
            let is_function = matches!(value.kind, Kind::Function(_));
            b.define(
                var,
                if is_function { inside.function(name, value, var) } else { inside.value(value) },
            );
            Some(var)
        })
    }

    /// The function gives one value.
    pub fn call_prelude(self, name: &str, args: impl Into<Vec<ExprId>>) -> ExprId {
        self.b.call(self.b.get(self.standard(name).expect("the prelude defines it")), args)
    }

    /// Makes each failed check an error of Lua's.
    pub fn handle_failures(self) {
        self.b.on_failure(|failure| {
            let parts = [
                failure.file(),
                failure.line(),
                failure.operation(),
                failure.message(),
                failure.value(),
            ];
            self.call_prelude("lua.failed", parts)
        });
    }

    pub fn intrinsic_call(self, expr: &Expr) -> Option<(&[u8], &[Expr])> {
        let Kind::Call(callee, args) = &expr.kind else { return None };
        let Kind::Index(table, key) = &callee.kind else { return None };
        match (&table.kind, &key.kind) {
            (Kind::Global(table), Kind::Text(name)) if table == "core" && self.is_prelude => {
                Some((name, args))
            }
            _ => None,
        }
    }

    pub fn intrinsic(self, name: &[u8], exprs: &[Expr]) -> ExprId {
        let (b, name) = (self.b, &*String::from_utf8_lossy(name));
        let args = || Vec::from_iter(exprs.iter().map(|expr| self.value(expr)));
        let part = |part| b.with(args()[0], |table| self.part(part, table));
        match name {
            "list" => self.list(exprs),
            "values" => self.to_values(args()[0]),
            "fields" => b.prim(
                Prim::Vector,
                Vec::from_iter(self.shared.tables.names.iter().map(|it| self.text(it.clone()))),
            ),
            "run-length" => b.growable(GrowableOp::Length, [part(RUN)]),
            "hash" => part(HASH),
            "hash-position" => b.table(TableOp::Position, args()),
            "hash-next" => b.table(TableOp::Next, args()),
            "hash-key" => b.table(TableOp::KeyAt, args()),
            _ if let Some(&function) = self.shared.prelude.functions.get(name) => {
                b.call_foreign(function, args())
            }
            _ => b.prim(
                Prim::from_name(name).expect("the prelude names only primitives that exist"),
                args(),
            ),
        }
    }
}
