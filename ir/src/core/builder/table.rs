//! Hash tables: a record of a [set of keys](super::keys), and a vector with the value for each position.
//!
//! All that touches a value is written out in place, as for growable vectors.

use super::Builder;
use super::keys::{COUNT, KEYS, Keys};
use super::parts::op;
use crate::core::{ExprId, RecordId, RecordOp, VarId};
use crate::failure::Cause;

const SET: u32 = 0;
const VALUES: u32 = 1;

/// An operation on hash tables, for [`Builder::table`].
///
/// Keys are the same if they are `eqv`, or are strings or bytevectors with the same contents, which
/// must not change meanwhile. Each entry has a *position*, from 0 in the order of adding, except that
/// a new key takes the position of a removed one. Removing moves nothing, so it may go on during a walk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableOp {
    /// `→ table`.
    New,
    /// `value → boolean`.
    Is,
    /// `table → number of entries`.
    Count,
    /// `table, key, default → value`.
    Get,
    /// `table, key → boolean`.
    Has,
    /// `table, key, value →`.
    Set,
    /// `table, key →`. The key need not be there.
    Remove,
    /// `table, key → position`, or false. A removed key has its position until another takes it.
    Position,
    /// `table, position → position`: the first from there on that has an entry, or false.
    Next,
    /// `table, position → key`.
    KeyAt,
    /// `table, position → value`.
    ValueAt,
}

impl Builder {
    /// Makes, tests, reads or changes a hash table, with checks.
    pub fn table(&self, op: TableOp, args: impl Into<Vec<ExprId>>) -> ExprId {
        let (args, record) = (args.into(), self.table_type());
        let keys = *self.keys.get_or_init(|| Keys::define(self));
        let name = format!("table-{op:?}").replace("At", "-at").to_lowercase();
        self.composite(&name, || match (op, &args[..]) {
            (TableOp::New, []) => {
                self.record(record, RecordOp::New, [keys.empty(self), op!(self, Vector)])
            }
            (TableOp::Is, [_]) => self.record(record, RecordOp::Is, args),
            (TableOp::Count, &[table]) => {
                self.field(keys.record, COUNT, self.field(record, SET, table))
            }
            (_, [_, _, ..]) => self.with_all(&args, |args| {
                self.with(self.field(record, SET, args[0]), |set| {
                    self.on_entry(op, args, set, keys)
                })
            }),
            _ => self.miscounted(op, args.len()),
        })
    }

    /// The type of hash tables, for [`Self::name_record`]. Its fields are private.
    pub fn table_type(&self) -> RecordId {
        *self.table_type.get_or_init(|| {
            let record = self.in_library(|| self.record_type("hash-table", &["%keys", "%values"]));
            self.name_record(record, "a hash table");
            record
        })
    }

    fn on_entry(&self, op: TableOp, args: &[VarId], set: VarId, keys: Keys) -> ExprId {
        let (record, table) = (self.table_type(), args[0]);
        let ask = |helper| self.call_helper(helper, [set, args[1]]);
        let values = || self.field(record, VALUES, table);
        let found = |position: ExprId, then: &dyn Fn(VarId) -> ExprId, otherwise: ExprId| {
            self.with(position, |position| {
                self.branch(op!(self, FxLt, position, 0), otherwise, then(position))
            })
        };
        let or_else =
            |position, otherwise| found(position, &|position| self.get(position), otherwise);
        match (op, &args[1..]) {
            (TableOp::Get, &[_, default]) => found(
                ask(keys.find),
                &|position| op!(self, VectorRef, values(), position),
                self.get(default),
            ),
            (TableOp::Has, [_]) => op!(self, FxLe, 0, ask(keys.find)),
            (TableOp::Set, &[_, value]) => {
                self.with(or_else(ask(keys.find), ask(keys.add)), |position| {
                    self.store_growing((record, VALUES), table, position, value, self.grow())
                })
            }
            (TableOp::Remove, [_]) => {
                let release =
                    |position| self.then(self.take(values(), position), self.unspecified());
                found(ask(keys.remove), &release, self.unspecified())
            }
            (TableOp::Position, [_]) => {
                or_else(ask(keys.find), or_else(ask(keys.find_removed), self.boolean(false)))
            }
            (TableOp::Next, [_]) => or_else(ask(keys.first_from), self.boolean(false)),
            (TableOp::KeyAt | TableOp::ValueAt, &[position]) => {
                let items = if op == TableOp::KeyAt {
                    self.field(keys.record, KEYS, set)
                } else {
                    values()
                };
                let is_entry = op!(self, FxEq, position, ask(keys.first_from));
                self.require(
                    is_entry,
                    Cause::OUT_OF_RANGE,
                    Some(position),
                    op!(self, VectorRef, items, position),
                )
            }
            _ => self.miscounted(op, args.len()),
        }
    }
}
