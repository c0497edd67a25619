//! Abstract objects, sets of them, and the summaries that keep those sets small.
//!
//! A summary takes the place of many objects in a set. Reading it gives what any of them holds, and
//! writing it writes them all. They stay apart in the sets that did not need the summary.

use super::graph::{Filter, Node, NodeData};
use super::sets::{Interner, Members, Set};
use untag_ir::ssa::{Shape, ShapeId, Test};
use untag_ir::{Arena, HashMap, HashSet, Kinds, define_id};

define_id!(pub(super) Object, "o");

/// The most summaries of one sort that a set tells apart.
const MAX_SUMMARIES: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum ObjectKind {
    /// A pair, a record or a cell.
    Fixed(ShapeId),
    /// Its first field is any element. Then comes one for each element, if there are few.
    Vector,
    /// Its one field is what is passed to it.
    Continuation,
    /// Every closure of one lambda.
    Closure(ShapeId, Arity),
    /// The closures of one arity that were too many to tell apart.
    Crowd(Arity),
}

/// The one small number of arguments that a lambda takes, if it has one. Crowds go by it so that
/// the closures of an interpreter's code stay apart from the procedures that are its data.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Arity(Option<u32>);

impl Arity {
    pub(super) const ANY: Arity = Arity(None);
    const MAX: u32 = 4;

    pub(super) fn of(lambda: &Shape) -> Arity {
        match lambda.clauses() {
            [only] if !only.has_rest && only.required <= Arity::MAX => Arity(Some(only.required)),
            _ => Arity::ANY,
        }
    }
}

/// What the objects behind one summary share: their kind and, if they are vectors, how many fields.
/// Short vectors of two lengths are seldom of one type.
type Sort = (ObjectKind, usize);

pub(super) struct ObjectData {
    pub(super) kind: ObjectKind,
    pub(super) kinds: Kinds,
    /// For each field, the node that a load reads and the node that a store writes.
    pub(super) fields: Vec<Field>,
    pub(super) length: Option<i64>,
    is_summary: bool,
    /// The first summary that stood for it.
    summary: Option<Object>,
}

#[derive(Clone, Copy)]
pub(super) struct Field {
    pub(super) read: Node,
    pub(super) write: Node,
}

pub(super) struct Heap {
    pub(super) objects: Arena<Object, ObjectData>,
    crowds: HashMap<Arity, Vec<ShapeId>>,
    /// Inclusions that summaries call for, which the graph takes from here.
    pub(super) pending_edges: Vec<(Node, Node)>,
    /// Each summary with each object that it stands for.
    pub(super) covered: HashSet<(Object, Object)>,
    /// The most objects of one sort that a set tells apart.
    max_alike: usize,
    /// For each sort, the summary of last resort.
    widest: HashMap<Sort, Object>,
    interner: Interner,
    unions: HashMap<(Members, Members), Option<Members>>,
    filtered: HashMap<(Members, Filter), (Option<Members>, Kinds)>,
}

impl Heap {
    pub(super) fn new(max_alike: usize) -> Heap {
        Heap {
            objects: Arena::default(),
            crowds: HashMap::default(),
            pending_edges: Vec::new(),
            covered: HashSet::default(),
            max_alike,
            widest: HashMap::default(),
            interner: Interner::default(),
            unions: HashMap::default(),
            filtered: HashMap::default(),
        }
    }

    pub(super) fn crowd(&self, arity: Arity) -> &[ShapeId] {
        self.crowds.get(&arity).map_or(&[], Vec::as_slice)
    }

    pub(super) fn add(&mut self, kind: ObjectKind, kinds: Kinds, fields: Vec<Field>) -> Object {
        self.objects.alloc(ObjectData {
            kind,
            kinds,
            fields,
            length: None,
            is_summary: false,
            summary: None,
        })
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
                ObjectKind::Fixed(own) | ObjectKind::Closure(own, _) => (own == shape) == is_wanted,
                ObjectKind::Crowd(_) => true,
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
        Set { kinds, hints: set.hints.within(kinds), sign: set.sign.within(kinds), members }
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

    pub(super) fn union(&mut self, a: Set, b: Set, nodes: &mut Arena<Node, NodeData>) -> Set {
        let members = match (a.members, b.members) {
            (Some(x), Some(y)) if x != y => {
                self.unions.get(&(x, y)).copied().unwrap_or_else(|| {
                    let members = self.union_members(a, b, nodes);
                    self.unions.insert((x, y), members);
                    members
                })
            }
            (x, y) => x.or(y),
        };
        Set {
            kinds: a.kinds | b.kinds,
            hints: a.hints.or(b.hints),
            sign: a.sign.max(b.sign),
            members,
        }
    }

    fn union_members(
        &mut self,
        a: Set,
        b: Set,
        nodes: &mut Arena<Node, NodeData>,
    ) -> Option<Members> {
        let with_sort = |&object: &Object| match self.objects[object].kind {
            ObjectKind::Closure(_, arity) => ((ObjectKind::Crowd(arity), 0), object),
            ObjectKind::Vector => ((ObjectKind::Vector, self.objects[object].fields.len()), object),
            kind => ((kind, 0), object),
        };
        let mut all: Vec<(Sort, Object)> =
            self.members(a).iter().chain(self.members(b)).map(with_sort).collect();
        // Each set is in this order already, so this is one merge.
        all.sort();
        all.dedup();
        let mut kept = Vec::with_capacity(all.len());
        for alike in all.chunk_by(|x, y| x.0 == y.0) {
            match alike {
                [(_, only)] => kept.push(*only),
                _ => kept.extend(self.summarise(
                    alike[0].0,
                    alike.iter().map(|e| e.1).collect(),
                    nodes,
                )),
            }
        }
        self.interner.intern(&kept)
    }

    /// Objects of one sort as they are, or if they are too many or have a summary, only summaries.
    fn summarise(
        &mut self,
        sort: Sort,
        objects: Vec<Object>,
        nodes: &mut Arena<Node, NodeData>,
    ) -> Vec<Object> {
        let mut summaries: Vec<Object> =
            objects.iter().copied().filter(|&o| self.objects[o].is_summary).collect();
        let are_closures = matches!(sort.0, ObjectKind::Crowd(_));
        let limit = if are_closures { 2 * self.max_alike } else { self.max_alike };
        if summaries.is_empty() && objects.len() <= limit {
            return objects;
        }
        let widest = self.widest.get(&sort).copied();
        if summaries.len() > MAX_SUMMARIES
            || are_closures
            || widest.is_some_and(|w| summaries.contains(&w))
        {
            summaries = vec![widest.unwrap_or_else(|| self.add_summary(sort.0, objects[0], nodes))];
            self.widest.insert(sort, summaries[0]);
        } else if summaries.is_empty() {
            let earlier = objects.iter().find_map(|&object| self.objects[object].summary);
            summaries.push(earlier.unwrap_or_else(|| self.add_summary(sort.0, objects[0], nodes)));
        }
        for object in objects.into_iter().filter(|object| !summaries.contains(object)) {
            if !summaries.iter().any(|&summary| self.covered.contains(&(summary, object))) {
                self.cover(summaries[0], object);
            }
        }
        summaries
    }

    fn add_summary(
        &mut self,
        kind: ObjectKind,
        like: Object,
        nodes: &mut Arena<Node, NodeData>,
    ) -> Object {
        let ObjectData { kinds, ref fields, length, .. } = self.objects[like];
        let mut node = || nodes.alloc(NodeData::new(Filter { kinds: Kinds::ANY, shape: None }));
        let count = fields.len();
        let fields: Vec<Field> =
            (0..count).map(|_| Field { read: node(), write: node() }).collect();
        self.pending_edges.extend(fields.iter().map(|field| (field.write, field.read)));
        let summary = self.add(kind, kinds, fields);
        self.objects[summary].is_summary = true;
        self.objects[summary].length = length.filter(|_| count > 1);
        summary
    }

    fn cover(&mut self, summary: Object, object: Object) {
        self.covered.insert((summary, object));
        self.objects[object].summary.get_or_insert(summary);
        if let ObjectKind::Closure(shape, arity) = self.objects[object].kind {
            self.crowds.entry(arity).or_default().push(shape);
        }
        let fields = self.objects[summary].fields.iter().zip(&self.objects[object].fields);
        self.pending_edges
            .extend(fields.flat_map(|(all, one)| [(one.read, all.read), (all.write, one.write)]));
    }

    pub(super) fn vector_length(&self, set: Set) -> Option<i64> {
        let vectors = self.members(set).iter().map(|&object| &self.objects[object]);
        let mut lengths =
            vectors.filter(|data| data.kind == ObjectKind::Vector).map(|data| data.length);
        let first = lengths.next()??;
        lengths.all(|length| length == Some(first)).then_some(first)
    }
}
