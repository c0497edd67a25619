//! The abstract heap: cells that only grow, and the contexts to run again when one does.
//!
//! A cell names few objects. Past that it holds only their kind, and they *escape*: any store
//! through an unknown value may then reach them, and any code may call them.

use super::contexts::ContextId;
use super::value::{Object, ObjectId, Value};
use std::collections::BTreeSet;
use untag_ir::core::{ExprId, RecordId, VarId};
use untag_ir::{Arena, ConstId, Constant, Constants, HashMap, HashSet, Kinds, define_id, recurse};

define_id!(pub(crate) CellId, "cell");

const MOST_OBJECTS: usize = 12;
/// How many pairs of a quoted list are told apart.
const QUOTED_PAIRS: usize = 6;
/// The longest vector whose elements are told apart.
pub(super) const LONGEST_TUPLE: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Pair,
    /// Its length, if that is known. It then has a field for each element, and otherwise one.
    Vector(Option<usize>),
    Record(RecordId),
    /// Its fields are the variables that the lambda captures.
    Closure(ExprId),
    /// The home of a variable.
    Box(VarId),
    /// Its field holds the values that it is resumed with.
    Continuation,
    Atom(ConstId, Kinds),
}

impl Shape {
    pub fn kind(self) -> Kinds {
        match self {
            Shape::Pair => Kinds::PAIR,
            Shape::Vector(_) => Kinds::VECTOR,
            Shape::Record(_) => Kinds::RECORD,
            Shape::Closure(_) => Kinds::PROCEDURE,
            Shape::Box(_) => Kinds::CELL,
            Shape::Continuation => Kinds::CONTINUATION,
            Shape::Atom(_, kind) => kind,
        }
    }

    /// Fields that one store through an unknown value cannot tell apart have the same key.
    fn key(self, field: usize) -> (Shape, usize) {
        if let Shape::Vector(_) = self { (Shape::Vector(None), 0) } else { (self, field) }
    }
}

pub(super) struct Layout {
    pub shape: Shape,
    pub fields: Vec<CellId>,
    /// The context that made it, unless it is a literal.
    pub maker: Option<ContextId>,
    has_escaped: bool,
}

#[derive(Default)]
struct Cell {
    value: Value,
    readers: Vec<ContextId>,
    has_escaped: bool,
}

#[derive(Default)]
pub(super) struct Store {
    cells: Arena<CellId, Cell>,
    pub objects: Arena<ObjectId, Layout>,
    made: HashMap<(ContextId, ExprId, Shape, usize), Object>,
    literals: HashMap<ConstId, Object>,
    /// The kinds stored through unknown values, and the escaped cells that they may have gone to.
    stray_stores: HashMap<(Shape, usize), (Kinds, Vec<CellId>)>,
    reads: HashSet<(CellId, ContextId)>,
    /// Contexts that have read a cell which has grown since.
    pub stale: BTreeSet<ContextId>,
    /// Closures that have escaped and that nothing has yet called with unknown arguments.
    pub escaped_closures: Vec<Object>,
}

impl Store {
    pub fn cell(&mut self) -> CellId {
        self.cells.alloc(Cell::default())
    }

    pub fn peek(&self, cell: CellId) -> &Value {
        &self.cells[cell].value
    }

    pub fn read(&mut self, cell: CellId, reader: ContextId) -> &Value {
        if self.reads.insert((cell, reader)) {
            self.cells[cell].readers.push(reader);
        }
        self.peek(cell)
    }

    pub fn wake_readers(&mut self, cell: CellId) {
        self.stale.extend(&self.cells[cell].readers);
    }

    pub fn write(&mut self, cell: CellId, value: &Value) {
        let Cell { value: held, has_escaped, .. } = &mut self.cells[cell];
        let before = (held.unknown, held.integer, held.objects.clone());
        if !held.join(value) {
            return;
        }
        while held.objects.iter().filter(|object| !object.kind.meets(held.unknown)).count()
            > MOST_OBJECTS
        {
            let named = (held.kinds() - held.unknown).iter();
            held.unknown |=
                named.max_by_key(|kind| held.objects_of(*kind).count()).unwrap_or_default();
        }
        let unknown = held.unknown;
        let is_lost = |object: &Object| *has_escaped || object.kind.meets(unknown);
        let lost: Vec<Object> = held.objects.iter().copied().filter(is_lost).collect();
        held.objects.retain(|object| !object.kind.meets(unknown));
        if before.0 != unknown || before.1 != held.integer || before.2 != held.objects {
            self.wake_readers(cell);
        }
        lost.into_iter().for_each(|object| self.escape_object(object));
    }

    pub fn escape(&mut self, value: &Value) {
        value.objects.iter().for_each(|object| self.escape_object(*object));
    }

    fn escape_object(&mut self, object: Object) {
        let layout = &mut self.objects[object.id];
        if std::mem::replace(&mut layout.has_escaped, true) {
            return;
        }
        let shape = layout.shape;
        if let Shape::Closure(_) = shape {
            return self.escaped_closures.push(object);
        }
        for (index, cell) in layout.fields.clone().into_iter().enumerate() {
            self.cells[cell].has_escaped = true;
            let (stored, cells) = self.stray_stores.entry(shape.key(index)).or_default();
            cells.push(cell);
            let (stored, held) = (Value::of(*stored), self.peek(cell).clone());
            recurse(|| {
                self.escape(&held);
                self.write(cell, &stored);
            });
        }
    }

    /// Stores in a field of an unknown object.
    pub fn write_stray(&mut self, shape: Shape, field: usize, value: &Value) {
        self.escape(value);
        let (stored, cells) = self.stray_stores.entry(shape.key(field)).or_default();
        if !value.kinds().is_within(*stored) {
            *stored |= value.kinds();
            let stored = Value::of(*stored);
            cells.clone().into_iter().for_each(|cell| self.write(cell, &stored));
        }
    }

    /// The object that `site` makes in a context. `index` tells apart several of one shape.
    pub fn allocate(
        &mut self,
        maker: ContextId,
        site: ExprId,
        index: usize,
        shape: Shape,
        fields: usize,
    ) -> Object {
        if let Some(object) = self.made.get(&(maker, site, shape, index)) {
            return *object;
        }
        let object = self.new_object(shape, fields, Some(maker));
        self.made.insert((maker, site, shape, index), object);
        object
    }

    fn new_object(&mut self, shape: Shape, fields: usize, maker: Option<ContextId>) -> Object {
        let fields = (0..fields).map(|_| self.cell()).collect();
        Object {
            id: self.objects.alloc(Layout { shape, fields, maker, has_escaped: false }),
            kind: shape.kind(),
        }
    }

    pub fn field(&self, object: Object, index: usize) -> CellId {
        self.objects[object.id].fields[index]
    }

    pub fn literal(&mut self, constants: &Constants, id: ConstId) -> Value {
        let (shape, fields) = match &constants[id] {
            _ if self.literals.contains_key(&id) => return Value::object(self.literals[&id]),
            Constant::Fixnum(integer) => return Value::integer(*integer),
            atom @ (Constant::Symbol(_) | Constant::Char(_)) => (Shape::Atom(id, atom.kind()), 0),
            Constant::Pair(..) => (Shape::Pair, 2),
            Constant::Vector(elements) => vector_shape(elements.len()),
            other => return Value::of(other.kind()),
        };
        let object = self.new_object(shape, fields, None);
        self.literals.insert(id, object);
        recurse(|| match &constants[id] {
            Constant::Pair(..) => self.fill_list(constants, id, object),
            Constant::Vector(elements) => {
                for (index, element) in elements.iter().enumerate() {
                    let element = self.literal(constants, *element);
                    self.write(self.field(object, index.min(fields - 1)), &element);
                }
            }
            _ => {}
        });
        Value::object(object)
    }

    /// Fills the pairs of a quoted list. The last object stands for all the remaining pairs.
    fn fill_list(&mut self, constants: &Constants, mut id: ConstId, mut pair: Object) {
        for position in 1.. {
            let Constant::Pair(car, cdr) = constants[id] else { return };
            let element = self.literal(constants, car);
            self.write(self.field(pair, 0), &element);
            let tail = self.field(pair, 1);
            if constants[cdr].kind() != Kinds::PAIR || self.literals.contains_key(&cdr) {
                let end = self.literal(constants, cdr);
                return self.write(tail, &end);
            }
            if position < QUOTED_PAIRS {
                pair = self.new_object(Shape::Pair, 2, None);
            }
            self.literals.insert(cdr, pair);
            self.write(tail, &Value::object(pair));
            id = cdr;
        }
    }
}

/// The shape of a vector of this length, and its number of fields.
pub(super) fn vector_shape(length: usize) -> (Shape, usize) {
    if length <= LONGEST_TUPLE {
        (Shape::Vector(Some(length)), length)
    } else {
        (Shape::Vector(None), 1)
    }
}
