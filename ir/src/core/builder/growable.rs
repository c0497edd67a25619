//! Vectors that grow: a record of a vector and how much of it is in use.
//!
//! Each operation is written out in place, so the analyses tell the vectors of different places
//! apart, and store their elements raw. Spare room holds copies of elements, and so adds no kind.

use super::Builder;
use super::parts::op;
use crate::core::{ExprId, RecordId, RecordOp, VarId};
use crate::failure::Cause;

const ITEMS: u32 = 0;
const LENGTH: u32 = 1;

/// An operation on growable vectors, for [`Builder::growable`]. Indices start at 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GrowableOp {
    /// `elements → vector`.
    New,
    /// `value → boolean`.
    Is,
    /// `vector → length`.
    Length,
    /// `vector, index → element`.
    Get,
    /// `vector, index, element →`. The index is below the length.
    Set,
    /// `vector, element →`. Adds it at the end, in constant time on average.
    Push,
    /// `vector → element`. Takes the last one off.
    Pop,
}

impl Builder {
    /// Makes, tests, reads or changes a growable vector, with checks.
    pub fn growable(&self, op: GrowableOp, args: impl Into<Vec<ExprId>>) -> ExprId {
        let (args, record, grow) = (args.into(), self.growable_type(), self.grow());
        let name = format!("growable-{op:?}").to_lowercase();
        self.composite(&name, || match (op, &args[..]) {
            (GrowableOp::New, _) => {
                let (length, items) =
                    (self.integer(args.len() as i64), self.unchecked(crate::Prim::Vector, args));
                self.record(record, RecordOp::New, [items, length])
            }
            (GrowableOp::Is, [_]) => self.record(record, RecordOp::Is, args),
            (GrowableOp::Length, &[vector]) => self.field(record, LENGTH, vector),
            (GrowableOp::Get, [_, _]) | (GrowableOp::Set, [_, _, _]) => {
                self.with_all(&args, |args| {
                    let items = self.field(record, ITEMS, args[0]);
                    let access = match *args {
                        [_, index, element] => op!(self, VectorSet, items, index, element),
                        _ => op!(self, VectorRef, items, args[1]),
                    };
                    let is_within = op!(self, FxLt, args[1], self.field(record, LENGTH, args[0]));
                    self.require(is_within, Cause::OUT_OF_RANGE, Some(args[1]), access)
                })
            }
            (GrowableOp::Push, [_, _]) => self.with_all(&args, |args| {
                self.with(self.field(record, LENGTH, args[0]), |length| {
                    let store = self.store_growing((record, ITEMS), args[0], length, args[1], grow);
                    self.then(
                        store,
                        self.set_field(record, LENGTH, args[0], op!(self, FxAdd, length, 1)),
                    )
                })
            }),
            (GrowableOp::Pop, &[vector]) => self.with(vector, |vector| {
                self.with(op!(self, FxSub, self.field(record, LENGTH, vector), 1), |last| {
                    let taken = self.take(self.field(record, ITEMS, vector), last);
                    let popped = self.then(self.set_field(record, LENGTH, vector, last), taken);
                    self.require(op!(self, FxLe, 0, last), "it is empty", None, popped)
                })
            }),
            _ => self.miscounted(op, args.len()),
        })
    }

    /// The type of growable vectors, for [`Self::name_record`]. Its fields are private.
    pub fn growable_type(&self) -> RecordId {
        *self.growable_type.get_or_init(|| {
            let record =
                self.in_library(|| self.record_type("growable-vector", &["%items", "%length"]));
            self.name_record(record, "a growable vector");
            record
        })
    }

    /// The procedure that copies a vector to one twice as long, with a filler in the rest.
    pub(super) fn grow(&self) -> VarId {
        *self.grow.get_or_init(|| {
            self.helper("grow", |[old, filler]| {
                self.with(op!(self, VectorLength, old), |length| {
                    let room = self.branch(
                        op!(self, FxLt, length, 2),
                        self.integer(4),
                        op!(self, FxAdd, length, length),
                    );
                    self.with(op!(self, MakeVector, room, filler), |new| {
                        let copy = |index| {
                            op!(self, VectorSet, new, index, op!(self, VectorRef, old, index))
                        };
                        self.then(self.for_each_below(length, copy), self.get(new))
                    })
                })
            })
        })
    }

    /// Stores into the vector in a field of `holder`, at most one place past its end.
    pub(super) fn store_growing(
        &self,
        (record, field): (RecordId, u32),
        holder: VarId,
        index: VarId,
        element: VarId,
        grow: VarId,
    ) -> ExprId {
        self.with(self.field(record, field, holder), |items| {
            let grown =
                self.set_field(record, field, holder, self.call_helper(grow, [items, element]));
            let has_room = op!(self, FxLt, index, op!(self, VectorLength, items));
            self.branch(has_room, op!(self, VectorSet, items, index, element), grown)
        })
    }

    /// An element that is no longer in use. The first takes its place, so that it can be collected.
    pub(super) fn take(&self, items: ExprId, index: VarId) -> ExprId {
        self.with(items, |items| {
            self.with(op!(self, VectorRef, items, index), |element| {
                self.then(
                    op!(self, VectorSet, items, index, op!(self, VectorRef, items, 0)),
                    self.get(element),
                )
            })
        })
    }
}
