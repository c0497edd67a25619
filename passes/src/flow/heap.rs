//! Abstract objects, sets of them, and the merging that keeps those sets small.
//!
//! Merged objects keep their own field nodes, which then include each other. So a set that still
//! names an object from before a merge stays right.

use super::graph::{Filter, Node};
use super::sets::{Interner, Members, Set};
use untag_ir::ssa::{ShapeId, Test};
use untag_ir::{Arena, HashMap, Id, Kinds, define_id};

define_id!(pub(super) Object, "o");

/// The most objects of one sort that a set tells apart.
const MAX_ALIKE: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ObjectKind {
    /// A pair, a record or a cell.
    Fixed(ShapeId),
    /// Its fields are [`ANY_READ`], [`ANY_WRITE`], then one for each element if there are few.
    Vector,
    /// Its one field is what is passed to it.
    Continuation,
    /// Every closure of one lambda.
    Closure(ShapeId),
    /// The closures that were too many to tell apart.
    Crowd,
}

pub(super) const ANY_READ: usize = 0;
pub(super) const ANY_WRITE: usize = 1;
pub(super) const FIRST_ELEMENT: usize = 2;

pub(super) struct ObjectData {
    pub(super) kind: ObjectKind,
    pub(super) kinds: Kinds,
    pub(super) fields: Vec<Node>,
    pub(super) length: Option<i64>,
    merged_into: Option<Object>,
}

pub(super) struct Heap {
    pub(super) objects: Arena<Object, ObjectData>,
    pub(super) crowd: Vec<ShapeId>,
    /// Inclusions that merges call for, which the graph takes from here.
    pub(super) pending_edges: Vec<(Node, Node)>,
    pub(super) merges: usize,
    interner: Interner,
    /// With the count of merges at the time, since a later merge outdates the entry.
    unions: HashMap<(Members, Members), (Option<Members>, usize)>,
    filtered: HashMap<(Members, Filter), (Option<Members>, Kinds)>,
}

impl Heap {
    pub(super) fn new() -> Heap {
        let mut heap = Heap {
            objects: Arena::default(),
            crowd: Vec::new(),
            pending_edges: Vec::new(),
            merges: 0,
            interner: Interner::default(),
            unions: HashMap::default(),
            filtered: HashMap::default(),
        };
        heap.add(ObjectKind::Crowd, Kinds::PROCEDURE, Vec::new());
        heap
    }

    pub(super) fn crowd_object() -> Object {
        Object::from_index(0)
    }

    pub(super) fn add(&mut self, kind: ObjectKind, kinds: Kinds, fields: Vec<Node>) -> Object {
        self.objects.alloc(ObjectData { kind, kinds, fields, length: None, merged_into: None })
    }

    pub(super) fn only(&mut self, object: Object) -> Set {
        Set {
            kinds: self.objects[object].kinds,
            members: self.interner.intern(&[object]),
            ..Set::EMPTY
        }
    }

    pub(super) fn members(&self, set: Set) -> &[Object] {
        self.interner.get(set.members)
    }

    fn passes(&self, object: Object, filter: Filter) -> bool {
        let ObjectData { kind, kinds, .. } = self.objects[object];
        kinds.meets(filter.kinds)
            && filter.shape.is_none_or(|(shape, is_wanted)| match kind {
                ObjectKind::Fixed(own) | ObjectKind::Closure(own) => (own == shape) == is_wanted,
                ObjectKind::Crowd => true,
                ObjectKind::Vector | ObjectKind::Continuation => !is_wanted,
            })
    }

    pub(super) fn filter(&mut self, set: Set, filter: Filter) -> Set {
        if set.kinds.is_within(filter.kinds) && filter.shape.is_none() {
            return set;
        }
        let (members, object_kinds) = match set.members {
            None => (None, Kinds::NONE),
            Some(all) => self.filtered.get(&(all, filter)).copied().unwrap_or_else(|| {
                let passing = self.members(set).iter().copied().filter(|&o| self.passes(o, filter));
                let passing: Vec<Object> = passing.collect();
                let kinds = passing.iter().fold(Kinds::NONE, |all, &o| all | self.objects[o].kinds);
                let result = (self.interner.intern(&passing), kinds);
                self.filtered.insert((all, filter), result);
                result
            }),
        };
        let kinds = ((set.kinds - Kinds::STRUCTURED) & filter.kinds) | object_kinds;
        Set { kinds, hints: set.hints.within(kinds), members }
    }

    pub(super) fn kinds_after(&self, set: Set, test: Test, outcome: bool) -> Kinds {
        let shape = match test {
            Test::Kinds(kinds) => {
                return if outcome { set.kinds & kinds } else { set.kinds - kinds };
            }
            Test::Shape(shape) => shape,
        };
        let filter = Filter { kinds: Kinds::ANY, shape: Some((shape, outcome)) };
        let atoms = if outcome { Kinds::NONE } else { set.kinds - Kinds::STRUCTURED };
        let passing = self.members(set).iter().filter(|&&object| self.passes(object, filter));
        passing.fold(atoms, |all, &object| all | self.objects[object].kinds)
    }

    pub(super) fn union(&mut self, a: Set, b: Set) -> Set {
        let members = match (a.members, b.members) {
            (Some(x), Some(y)) if x != y => match self.unions.get(&(x, y)) {
                Some(&(known, merges)) if merges == self.merges => known,
                _ => {
                    let members = self.union_members(a, b);
                    self.unions.insert((x, y), (members, self.merges));
                    members
                }
            },
            (x, y) => x.or(y),
        };
        Set { kinds: a.kinds | b.kinds, hints: a.hints.or(b.hints), members }
    }

    fn union_members(&mut self, a: Set, b: Set) -> Option<Members> {
        let mut all: Vec<Object> = [self.members(a), self.members(b)].concat();
        self.normalise(&mut all);
        if all.len() > MAX_ALIKE {
            let sort = |heap: &Heap, object: Object| match heap.objects[object].kind {
                ObjectKind::Closure(_) => ObjectKind::Crowd,
                kind => kind,
            };
            let mut sorted: Vec<(ObjectKind, Object)> =
                all.iter().map(|&o| (sort(self, o), o)).collect();
            sorted.sort_unstable();
            for alike in sorted.chunk_by(|x, y| x.0 == y.0).filter(|alike| alike.len() > MAX_ALIKE)
            {
                let keeper =
                    if alike[0].0 == ObjectKind::Crowd { Heap::crowd_object() } else { alike[0].1 };
                for &(_, object) in alike.iter().filter(|entry| entry.1 != keeper) {
                    self.merge(object, keeper);
                }
            }
            self.normalise(&mut all);
        }
        self.interner.intern(&all)
    }

    fn normalise(&self, objects: &mut Vec<Object>) {
        objects.iter_mut().for_each(|object| *object = self.keeper(*object));
        objects.sort_unstable();
        objects.dedup();
    }

    fn keeper(&self, mut object: Object) -> Object {
        while let Some(next) = self.objects[object].merged_into {
            object = next;
        }
        object
    }

    fn merge(&mut self, object: Object, keeper: Object) {
        self.merges += 1;
        self.objects[object].merged_into = Some(keeper);
        if let ObjectKind::Closure(shape) = self.objects[object].kind {
            return self.crowd.push(shape);
        }
        if self.objects[object].length != self.objects[keeper].length {
            self.objects[keeper].length = None;
        }
        let (a, b) = (&self.objects[object].fields, &self.objects[keeper].fields);
        self.pending_edges.extend(a.iter().zip(b).flat_map(|(&x, &y)| [(x, y), (y, x)]));
        // The elements that only the longer vector has can now turn up anywhere.
        let longer = if a.len() > b.len() { a } else { b };
        let unmatched = &longer[a.len().min(b.len())..];
        self.pending_edges.extend(unmatched.iter().map(|&element| (element, longer[ANY_WRITE])));
    }

    pub(super) fn vector_length(&self, set: Set) -> Option<i64> {
        let vectors =
            self.members(set).iter().filter(|&&o| self.objects[o].kind == ObjectKind::Vector);
        let mut lengths = vectors.map(|&object| self.objects[self.keeper(object)].length);
        let first = lengths.next()??;
        lengths.all(|length| length == Some(first)).then_some(first)
    }
}
