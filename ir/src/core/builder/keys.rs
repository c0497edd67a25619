//! The keys of a hash table: a set that gives each member a position, by chains of positions.
//!
//! All tables share these procedures. None of them sees a value, so they mix no table's with another's.

use super::Builder;
use super::parts::op;
use crate::core::{ExprId, RecordId, RecordOp, VarId};

/// The first position of each chain, or `END`. The three vectors have one length, a power of two.
const BUCKETS: u32 = 0;
/// The next position of a chain, or `END`. For a free position, `FREE` minus the next free one.
const LINKS: u32 = 1;
pub(super) const KEYS: u32 = 2;
/// No position from here on has been given out.
const USED: u32 = 3;
pub(super) const COUNT: u32 = 4;
const FIRST_FREE: u32 = 5;

const END: i64 = -1;
const FREE: i64 = -3;

/// The procedures give a position, or `END` for none.
#[derive(Clone, Copy, Debug)]
pub(super) struct Keys {
    pub record: RecordId,
    /// Takes the set and a key.
    pub find: VarId,
    /// The same, for a key that was removed and whose position is still free.
    pub find_removed: VarId,
    /// Takes the set and a key that it lacks.
    pub add: VarId,
    /// Takes the set and a key.
    pub remove: VarId,
    /// Takes the set and a position, and gives the first from there on that is in use.
    pub first_from: VarId,
}

/// Writes the procedures.
struct Writer<'b> {
    b: &'b Builder,
    record: RecordId,
    /// Takes the set and a key, and gives an index of the buckets.
    bucket: VarId,
    is_same: VarId,
}

impl Keys {
    pub(super) fn define(b: &Builder) -> Keys {
        let fields = ["%buckets", "%links", "%keys", "%used", "%count", "%first-free"];
        let record = b.in_library(|| b.record_type("hash-keys", &fields));
        let bucket = b.helper("hash-bucket", |[set, key]| {
            let mask = op!(b, FxSub, op!(b, VectorLength, b.field(record, BUCKETS, set)), 1);
            op!(b, FxAnd, hash(b, key), mask)
        });
        let writer =
            Writer { b, record, bucket, is_same: b.helper("same-key?", |[x, y]| is_same(b, x, y)) };
        let find = b.helper("hash-find", |[set, key]| writer.find(set, key));
        let (link, grow) =
            (b.helper("hash-link", |[set, position]| writer.link(set, position)), b.grow());
        Keys {
            record,
            find,
            find_removed: b.helper("hash-find-removed", |[set, key]| writer.find_removed(set, key)),
            add: b.helper("hash-add", |[set, key]| writer.add(set, key, link, grow)),
            remove: b.helper("hash-remove", |[set, key]| writer.remove(set, key, find)),
            first_from: b.helper("hash-next", |[set, start]| writer.first_from(set, start)),
        }
    }

    pub(super) fn empty(self, b: &Builder) -> ExprId {
        let fields = [
            op!(b, Vector),
            op!(b, Vector),
            op!(b, Vector),
            b.integer(0),
            b.integer(0),
            b.integer(END),
        ];
        b.record(self.record, RecordOp::New, fields)
    }
}

fn hash(b: &Builder, key: VarId) -> ExprId {
    // High bits must count, and neighbours should stay apart.
    let folded = [33, 15, 7].into_iter().fold(b.get(key), |bits, shift| {
        b.with(bits, |bits| op!(b, FxXor, bits, op!(b, FxShiftRight, bits, shift)))
    });
    let is_text = b.either(op!(b, IsString, key), op!(b, IsBytevector, key));
    let has_contents = b.either(is_text, b.either(op!(b, IsSymbol, key), op!(b, IsNumber, key)));
    let other = b.branch(has_contents, op!(b, ContentHash, key), op!(b, IdentityHash, key));
    b.branch(op!(b, IsFixnum, key), folded, other)
}

fn is_same(b: &Builder, x: VarId, y: VarId) -> ExprId {
    let strings = b.both(op!(b, IsString, y), op!(b, SameString, x, y));
    let bytes = b.both(
        op!(b, IsBytevector, x),
        b.both(op!(b, IsBytevector, y), op!(b, SameBytevector, x, y)),
    );
    b.either(op!(b, Eqv, x, y), b.branch(op!(b, IsString, x), strings, bytes))
}

impl Writer<'_> {
    fn element(&self, field: u32, set: VarId, index: VarId) -> ExprId {
        op!(self.b, VectorRef, self.b.field(self.record, field, set), index)
    }

    fn store(&self, field: u32, set: VarId, index: VarId, value: ExprId) -> ExprId {
        op!(self.b, VectorSet, self.b.field(self.record, field, set), index, value)
    }

    fn add_to(&self, field: u32, set: VarId, amount: i64) -> ExprId {
        let Writer { b, record, .. } = *self;
        b.set_field(record, field, set, op!(b, FxAdd, b.field(record, field, set), amount))
    }

    fn next_free(&self, set: VarId, position: VarId) -> ExprId {
        op!(self.b, FxSub, FREE, self.element(LINKS, set, position))
    }

    fn search(
        &self,
        set: VarId,
        key: VarId,
        first: ExprId,
        next: impl FnOnce(VarId) -> ExprId,
    ) -> ExprId {
        let b = self.b;
        b.iterate(first, |position, again| {
            let is_it =
                b.call(b.get(self.is_same), [b.get(key), self.element(KEYS, set, position)]);
            b.branch(
                b.either(op!(b, FxLt, position, 0), is_it),
                b.get(position),
                again(next(position)),
            )
        })
    }

    fn find(&self, set: VarId, key: VarId) -> ExprId {
        let b = self.b;
        let first = b.with(b.call_helper(self.bucket, [set, key]), |bucket| {
            self.element(BUCKETS, set, bucket)
        });
        let search = self.search(set, key, first, |position| self.element(LINKS, set, position));
        b.branch(op!(b, FxEq, b.field(self.record, COUNT, set), 0), b.integer(END), search)
    }

    fn find_removed(&self, set: VarId, key: VarId) -> ExprId {
        self.search(set, key, self.b.field(self.record, FIRST_FREE, set), |position| {
            self.next_free(set, position)
        })
    }

    fn link(&self, set: VarId, position: VarId) -> ExprId {
        let b = self.b;
        b.with(
            b.call(b.get(self.bucket), [b.get(set), self.element(KEYS, set, position)]),
            |bucket| {
                let chain = self.store(LINKS, set, position, self.element(BUCKETS, set, bucket));
                b.then(chain, self.store(BUCKETS, set, bucket, b.get(position)))
            },
        )
    }

    fn add(&self, set: VarId, key: VarId, link: VarId, grow: VarId) -> ExprId {
        let Writer { b, record, .. } = *self;
        let room = |field| op!(b, VectorLength, b.field(record, field, set));
        // Free positions go first, so all are in use when the vectors grow.
        let fresh = b.with(b.field(record, USED, set), |used| {
            let renew =
                |field| b.set_field(record, field, set, op!(b, MakeVector, room(KEYS), END));
            let relink = b.for_each_below(used, |position| b.call_helper(link, [set, position]));
            let rebuild = b.sequence([renew(BUCKETS), renew(LINKS), relink]);
            b.sequence([
                b.store_growing((record, KEYS), set, used, key, grow),
                b.branch(op!(b, FxLt, used, room(LINKS)), b.unspecified(), rebuild),
                self.add_to(USED, set, 1),
                b.get(used),
            ])
        });
        let position = b.with(b.field(record, FIRST_FREE, set), |free| {
            let unlist = b.set_field(record, FIRST_FREE, set, self.next_free(set, free));
            let reused = b.sequence([unlist, self.store(KEYS, set, free, b.get(key)), b.get(free)]);
            b.branch(op!(b, FxLt, free, 0), fresh, reused)
        });
        b.with(position, |position| {
            b.sequence([
                b.call_helper(link, [set, position]),
                self.add_to(COUNT, set, 1),
                b.get(position),
            ])
        })
    }

    fn remove(&self, set: VarId, key: VarId, find: VarId) -> ExprId {
        let Writer { b, record, .. } = *self;
        b.with(b.call_helper(find, [set, key]), |position| {
            let bypass =
                |field, index| self.store(field, set, index, self.element(LINKS, set, position));
            let unlink = b.with(b.call_helper(self.bucket, [set, key]), |bucket| {
                let later = b.iterate(self.element(BUCKETS, set, bucket), |before, again| {
                    let next = || self.element(LINKS, set, before);
                    b.branch(op!(b, FxEq, next(), position), bypass(LINKS, before), again(next()))
                });
                let is_first = op!(b, FxEq, self.element(BUCKETS, set, bucket), position);
                b.branch(is_first, bypass(BUCKETS, bucket), later)
            });
            let removal = b.sequence([
                unlink,
                self.store(
                    LINKS,
                    set,
                    position,
                    op!(b, FxSub, FREE, b.field(record, FIRST_FREE, set)),
                ),
                b.set_field(record, FIRST_FREE, set, position),
                self.add_to(COUNT, set, -1),
            ]);
            b.then(b.branch(op!(b, FxLt, position, 0), b.unspecified(), removal), b.get(position))
        })
    }

    fn first_from(&self, set: VarId, start: VarId) -> ExprId {
        let b = self.b;
        b.iterate(
            b.branch(op!(b, FxLt, start, 0), b.integer(0), b.get(start)),
            |position, again| {
                let is_free = op!(b, FxLt, self.element(LINKS, set, position), END);
                let found = b.branch(is_free, again(op!(b, FxAdd, position, 1)), b.get(position));
                b.branch(
                    op!(b, FxLt, position, b.field(self.record, USED, set)),
                    found,
                    b.integer(END),
                )
            },
        )
    }
}
