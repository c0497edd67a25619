//! Tables. One is a record with three parts, and each key has its place in just one of them:
//!
//! - A field for each of the program's commonest literal keys. The passes drop, for each class of
//!   tables, those that nothing reads.
//! - A growable vector for the run of integers from 0 on.
//! - A hash table for the rest, made when it is first needed. It never has the key after the run.
//!
//! All that is not written in place is a procedure. Each variable that holds a table has its own copy,
//! so that the analyses do not mix the contents of different tables.

use super::Translator;
use super::operators::Held;
use crate::syntax::{Chunk, Expr, Kind};
use std::cell::RefCell;
use std::collections::HashMap;
use untag::ir::core::{Builder, ExprId, GrowableOp, RecordId, RecordOp, TableOp, VarId};

const MAX_FIELDS: usize = 24;

/// A store this near the end of the run extends it, if the table has no hash table yet.
const MAX_GAP: i64 = 8;

pub const RUN: u32 = 0;
pub const HASH: u32 = 1;
const FIELDS: u32 = 2;

pub struct Tables {
    record: RecordId,
    pub names: Vec<Vec<u8>>,
    copies: RefCell<HashMap<String, VarId>>,
}

impl Tables {
    pub fn new(b: &Builder, chunk: &Chunk) -> Tables {
        let mut names: Vec<Vec<u8>> = chunk.keys.keys().cloned().collect();
        names.sort_by_key(|name| std::cmp::Reverse(chunk.keys[name]));
        names.truncate(MAX_FIELDS);
        let fields = names.iter().map(|name| str::from_utf8(name).expect("names are ASCII"));
        let record =
            b.record_type("table", &Vec::from_iter(["run", "hash"].into_iter().chain(fields)));
        Tables { record, names, copies: RefCell::default() }
    }

    fn field_of(&self, key: &Expr) -> Option<u32> {
        let Kind::Text(text) = &key.kind else { return None };
        self.names.iter().position(|name| name == text).map(|index| FIELDS + index as u32)
    }
}

impl Translator<'_> {
    pub fn part(self, part: u32, table: VarId) -> ExprId {
        self.b.record(self.shared.tables.record, RecordOp::Get(part), [self.b.get(table)])
    }

    fn set_part(self, part: u32, table: VarId, value: ExprId) -> ExprId {
        self.b.record(self.shared.tables.record, RecordOp::Set(part), [self.b.get(table), value])
    }

    fn on_run(self, op: GrowableOp, table: VarId, args: &[ExprId]) -> ExprId {
        self.b.growable(op, [&[self.part(RUN, table)], args].concat())
    }

    fn on_hash(self, op: TableOp, table: VarId, args: &[ExprId]) -> ExprId {
        self.b.table(op, [&[self.part(HASH, table)], args].concat())
    }

    fn has_hash(self, table: VarId) -> ExprId {
        self.part(HASH, table)
    }

    /// The key after the run.
    fn end(self, table: VarId) -> ExprId {
        self.on_run(GrowableOp::Length, table, &[])
    }

    /// The key is a fixnum.
    fn is_in_run(self, table: VarId, key: VarId) -> ExprId {
        self.both(prim!(self, FxLt, key, self.end(table)), prim!(self, FxLe, 0, key))
    }

    fn read_run(self, table: VarId, key: VarId, miss: ExprId) -> ExprId {
        let hit = self.on_run(GrowableOp::Get, table, &[self.b.get(key)]);
        self.b.branch(self.is_in_run(table, key), hit, miss)
    }

    fn write_run(self, table: VarId, key: VarId, value: VarId, miss: ExprId) -> ExprId {
        let hit = self.on_run(GrowableOp::Set, table, &[self.b.get(key), self.b.get(value)]);
        self.b.branch(self.is_in_run(table, key), hit, miss)
    }

    fn on_table(self, verb: &str, (expr, table): Held, body: ExprId) -> ExprId {
        self.b.branch(
            prim!(self, IsRecord, table),
            body,
            self.fail(&self.attempt(verb, expr), table),
        )
    }

    /// The copy of a procedure for the tables that `holder` gives.
    fn copy<const N: usize>(
        self,
        name: &str,
        holder: &Expr,
        body: impl FnOnce([VarId; N]) -> ExprId,
    ) -> VarId {
        let key = match holder.kind {
            Kind::Local(local, _) => format!("{name} {}", self.local(local)),
            _ => format!("{name}{}", self.describe(holder)),
        };
        let known = self.shared.tables.copies.borrow().get(&key).copied();
        known.unwrap_or_else(|| {
            self.in_prelude(|| {
                let (var, params) =
                    (self.b.variable(name), [(); N].map(|()| self.b.variable("operand")));
                self.b.define(var, self.b.lambda(name, params, body(params)));
                self.shared.tables.copies.borrow_mut().insert(key, var);
                var
            })
        })
    }

    pub fn read(self, holder @ (expr, table): Held, (key_expr, key): Held) -> ExprId {
        let b = self.b;
        let found = self
            .shared
            .tables
            .field_of(key_expr)
            .map(|field| self.part(field, table))
            .unwrap_or_else(|| {
                let reader = self.copy("index", expr, |[table, key]| self.read_any(table, key));
                let general = || b.call(b.get(reader), [b.get(table), b.get(key)]);
                let element = self.read_run(table, key, self.rarely(general()));
                b.branch(prim!(self, IsFixnum, key), element, general())
            });
        self.on_table("index", holder, found)
    }

    pub fn write(
        self,
        holder @ (expr, table): Held,
        (key_expr, key): Held,
        value: VarId,
    ) -> ExprId {
        let b = self.b;
        let store = self
            .shared
            .tables
            .field_of(key_expr)
            .map(|field| self.set_part(field, table, b.get(value)));
        let store = store.unwrap_or_else(|| {
            let writer = self
                .copy("newindex", expr, |[table, key, value]| self.write_any(table, key, value));
            let general = || b.call(b.get(writer), [b.get(table), b.get(key), b.get(value)]);
            let replace = self.write_run(table, key, value, self.rarely(general()));
            b.branch(prim!(self, IsFixnum, key), replace, general())
        });
        self.on_table("index", holder, store)
    }

    /// Finds the part that a key belongs to. `on_integer` is given the hash table's way with it.
    fn by_key(
        self,
        key: VarId,
        on_field: impl Fn(u32) -> ExprId,
        on_integer: impl FnOnce(VarId, ExprId) -> ExprId,
        on_hash: impl FnOnce(VarId) -> ExprId,
    ) -> ExprId {
        let (b, label) = (self.b, self.b.label("key"));
        let normal = b.branch(
            prim!(self, IsFlonum, key),
            self.call_prelude("lua.key", [b.get(key)]),
            b.get(key),
        );
        b.with(normal, |key| {
            let field = b.with(self.call_prelude("lua.field_number", [b.get(key)]), |number| {
                (0..self.shared.tables.names.len() as u32).fold(b.unspecified(), |other, index| {
                    b.branch(
                        prim!(self, Eq, number, i64::from(index)),
                        b.leave(label, on_field(FIELDS + index)),
                        other,
                    )
                })
            });
            let hashed = b.label("hash");
            let integer = b.leave(label, on_integer(key, b.leave(hashed, b.unspecified())));
            let others = b.branch(
                prim!(self, IsFixnum, key),
                integer,
                self.when(prim!(self, IsBytevector, key), field),
            );
            b.block(label, b.then(b.block(hashed, others), on_hash(key)))
        })
    }

    fn read_any(self, table: VarId, key: VarId) -> ExprId {
        let b = self.b;
        self.by_key(
            key,
            |field| self.part(field, table),
            |key, miss| self.read_run(table, key, miss),
            |key| {
                b.branch(
                    self.has_hash(table),
                    self.on_hash(TableOp::Get, table, &[b.get(key), self.nil()]),
                    self.nil(),
                )
            },
        )
    }

    fn write_any(self, table: VarId, key: VarId, value: VarId) -> ExprId {
        let b = self.b;
        let on_integer = |key, miss| {
            let is_near = self.both(
                prim!(self, FxLe, 0, key),
                prim!(self, FxLe, key, prim!(self, Add, self.end(table), MAX_GAP)),
            );
            let is_next = prim!(self, FxEq, key, self.end(table));
            let push = self.on_run(GrowableOp::Push, table, &[self.nil()]);
            let pad = b.repeat_while(b.label("pad"), prim!(self, FxLt, self.end(table), key), push);
            let extends = b.branch(self.has_hash(table), is_next, is_near);
            self.write_run(
                table,
                key,
                value,
                b.branch(extends, b.then(pad, self.append(table, value)), miss),
            )
        };
        let on_hash = |key| {
            let is_nan = self.both(
                prim!(self, IsFlonum, key),
                prim!(self, IsFalse, prim!(self, FlEq, key, key)),
            );
            let remove = self.on_hash(TableOp::Remove, table, &[b.get(key)]);
            b.sequence([
                self.when(prim!(self, IsNull, key), self.fail("table index is nil", key)),
                self.when(is_nan, self.fail("table index is NaN", key)),
                b.branch(self.has_hash(table), b.unspecified(), self.add_hash(table)),
                b.branch(
                    prim!(self, IsNull, value),
                    remove,
                    self.on_hash(TableOp::Set, table, &[b.get(key), b.get(value)]),
                ),
            ])
        };
        self.by_key(key, |field| self.set_part(field, table, b.get(value)), on_integer, on_hash)
    }

    /// From here on the run grows only by the next key, so 1 must be that or within it.
    fn add_hash(self, table: VarId) -> ExprId {
        let (b, push) = (self.b, self.on_run(GrowableOp::Push, table, &[self.nil()]));
        b.then(
            self.when(prim!(self, FxEq, self.end(table), 0), push),
            self.set_part(HASH, table, b.table(TableOp::New, [])),
        )
    }

    /// Extends the run by a value, and by those that the hash table has for the keys after it.
    fn append(self, table: VarId, value: VarId) -> ExprId {
        let (b, label, element) = (self.b, self.b.label("append"), self.b.variable("element"));
        let follow = b.with(self.end(table), |key| {
            b.with(self.on_hash(TableOp::Get, table, &[b.get(key), self.nil()]), |next| {
                let moved = b.then(
                    self.on_hash(TableOp::Remove, table, &[b.get(key)]),
                    b.again(label, [b.get(next)]),
                );
                b.branch(prim!(self, IsNull, next), b.unspecified(), moved)
            })
        });
        let turn = b.then(
            self.on_run(GrowableOp::Push, table, &[b.get(element)]),
            self.when(self.has_hash(table), follow),
        );
        b.repeat(label, [(element, b.get(value))], turn)
    }

    /// A border: the end of the run, unless `nil` has been stored there.
    pub fn length(self, holder @ (_, table): Held) -> ExprId {
        let b = self.b;
        let border = b.with(prim!(self, Sub, self.end(table), 1), |last| {
            let is_nil = prim!(self, IsNull, self.on_run(GrowableOp::Get, table, &[b.get(last)]));
            let earlier = self.call_prelude("lua.border", [b.get(table), b.get(last)]);
            b.branch(
                prim!(self, FxLt, 0, last),
                b.branch(is_nil, earlier, b.get(last)),
                b.integer(0),
            )
        });
        self.on_table("get length of", holder, border)
    }

    /// Values are evaluated in order. Those of the run and of fields go straight into the new table.
    pub fn constructor(self, items: &[(Option<Expr>, Expr)]) -> ExprId {
        let (b, tables) = (self.b, &self.shared.tables);
        let (items, spread) = match items {
            [before @ .., (None, last)] if self.has_many_values(last) => (before, Some(last)),
            _ => (items, None),
        };
        let (table, mut bindings, mut stores) = (b.variable("table"), Vec::new(), Vec::new());
        let (mut elements, mut fields) = (Vec::new(), vec![None; tables.names.len()]);
        let mut hold = |expr| {
            (bindings.push((b.variable("item"), self.value(expr))), bindings[bindings.len() - 1].0)
                .1
        };
        let holder = Expr { kind: Kind::Nil, at: 0..0 };
        for (key, value) in items {
            match key.as_ref().map(|key| (key, tables.field_of(key))) {
                None => elements.push(b.get(hold(value))),
                Some((_, Some(field))) => fields[(field - FIELDS) as usize] = Some(hold(value)),
                Some((key, None)) => {
                    stores.push(self.write((&holder, table), (key, hold(key)), hold(value)))
                }
            }
        }
        let mut spreading = b.unspecified();
        if let Some(last) = spread {
            let (values, label, rest) =
                (b.variable("values"), b.label("spread"), b.variable("rest"));
            bindings.push((values, self.values(last)));
            elements.push(self.first(b.get(values)));
            let push = self.on_run(GrowableOp::Push, table, &[prim!(self, Car, rest)]);
            let turn = self.when(
                prim!(self, IsPair, rest),
                b.then(push, b.again(label, [prim!(self, Cdr, rest)])),
            );
            spreading = self.when(
                prim!(self, IsPair, values),
                b.repeat(label, [(rest, prim!(self, Cdr, values))], turn),
            );
        }
        if !elements.is_empty() {
            elements.insert(0, self.nil());
        }
        let parts = [b.growable(GrowableOp::New, elements), b.boolean(false)];
        let fields =
            fields.into_iter().map(|held| held.map_or_else(|| self.nil(), |var| b.get(var)));
        let made =
            b.record(tables.record, RecordOp::New, Vec::from_iter(parts.into_iter().chain(fields)));
        let filled = b.bind(table, made, b.sequence([spreading, b.sequence(stores), b.get(table)]));
        bindings.into_iter().rfold(filled, |body, (var, init)| b.bind(var, init, body))
    }
}
