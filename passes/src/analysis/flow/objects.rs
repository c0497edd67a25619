//! Makes the abstract objects of allocations and literals, and reaches their fields.

use super::graph::{Node, Rule};
use super::heap::{Arity, Field, Object, ObjectKind};
use super::rules::{Objects, Solver};
use super::sets::Set;
use super::signs::Sign;
use std::mem::replace;
use untag_ir::ssa::{LayoutId, Program, ShapeId};
use untag_ir::{ConstId, Constant, Kinds};

/// Vectors up to this length have a node for each element, as programs use them for records.
const MAX_ELEMENTS: usize = 48;
/// The pairs of a literal list from this one on are one object.
const MAX_SPINE: usize = 8;
/// Past this many parts of literals, a pair is one object with all the pairs that it holds.
const MAX_LITERAL_PARTS: usize = 10_000;

impl Solver<'_> {
    /// The objects of a kind in `holder` that were not there when the rule last looked.
    pub(super) fn newcomers(&mut self, rule: Rule, holder: Set, kind: ObjectKind) -> Objects {
        let seen = Set { members: replace(&mut self.seen[rule], holder.members), ..holder };
        let (now, seen) = (self.heap.members(holder), self.heap.members(seen));
        let alike = now.iter().copied().filter(|&object| self.heap.objects[object].kind == kind);
        alike.filter(|object| !seen.contains(object)).collect()
    }

    /// As [`Self::newcomers`], for a layout. The closures of one lambda are one object.
    pub(super) fn fixed_newcomers(&mut self, rule: Rule, layout: LayoutId, holder: Set) -> Objects {
        if self.program.shape_of(layout).rep() != untag_ir::Rep::Procedure {
            return self.newcomers(
                rule,
                holder,
                ObjectKind::Fixed(self.program.layouts[layout].shape),
            );
        }
        let object = self.fixed_object(rule, layout);
        let only = self.heap.only(object);
        self.newcomers(rule, only, self.heap.objects[object].kind)
    }

    /// Loads a field into the sole result, or with none stores the last operand.
    pub(super) fn access(&mut self, field: Field, args: &[Node], results: &[Node]) {
        match results.first() {
            Some(&result) => self.connect(field.read, result),
            None => self.connect(args[args.len() - 1], field.write),
        }
    }

    pub(super) fn fresh_nodes(&mut self, count: usize) -> Vec<Node> {
        (0..count).map(|_| self.graph.add_node(Kinds::ANY)).collect()
    }

    pub(super) fn fresh_fields(&mut self, count: usize) -> Vec<Field> {
        self.fresh_nodes(count).into_iter().map(|node| Field { read: node, write: node }).collect()
    }

    pub(super) fn closure_object(&mut self, shape: ShapeId) -> Object {
        let kind = ObjectKind::Closure(shape, Arity::of(&self.program.shapes[shape]));
        let add = || self.heap.add(kind, Kinds::PROCEDURE, Vec::new());
        *self.closures.entry(shape).or_insert_with(add)
    }

    pub(super) fn pair_object(&mut self) -> Object {
        let (shape, fields) =
            (self.program.layouts[Program::pair_layout()].shape, self.fresh_fields(2));
        self.heap.add(ObjectKind::Fixed(shape), Kinds::PAIR, fields)
    }

    pub(super) fn fixed_object(&mut self, rule: Rule, layout: LayoutId) -> Object {
        let (shape, count) =
            (self.program.layouts[layout].shape, self.program.layouts[layout].fields.len());
        let kinds = self.program.shapes[shape].rep().kinds();
        let object = match kinds {
            Kinds::PROCEDURE => self.closure_object(shape),
            _ => *self
                .made
                .entry(rule)
                .or_insert_with(|| self.heap.add(ObjectKind::Fixed(shape), kinds, Vec::new())),
        };
        // Layouts of one shape can differ in length, and objects with one summary must not.
        let longest = count.max(self.calls.most_fields(self.program, shape));
        let missing =
            self.fresh_fields(longest.saturating_sub(self.heap.objects[object].fields.len()));
        self.heap.objects[object].fields.extend(missing);
        object
    }

    pub(super) fn vector_object(&mut self, length: Option<i64>, count: usize) -> Object {
        let any =
            Field { read: self.graph.add_node(Kinds::ANY), write: self.graph.add_node(Kinds::ANY) };
        self.connect(any.write, any.read);
        let mut fields = self.fresh_fields(if count <= MAX_ELEMENTS { count } else { 0 });
        for element in &fields {
            self.connect(any.write, element.write);
            self.connect(element.read, any.read);
        }
        fields.insert(0, any);
        let object = self.heap.add(ObjectKind::Vector, Kinds::VECTOR, fields);
        self.heap.objects[object].length = length;
        object
    }

    pub(super) fn literal(&mut self, id: ConstId) -> Set {
        let mut unfilled = Vec::new();
        let set = self.literal_part(id, None, &mut unfilled, 0);
        while let Some((id, object, depth)) = unfilled.pop() {
            let fields = self.heap.objects[object].fields.clone();
            match &self.program.constants[id] {
                Constant::Pair(car, cdr) => {
                    let host = Some(object).filter(|_| self.literals.len() > MAX_LITERAL_PARTS);
                    let car = self.literal_part(*car, host, &mut unfilled, 0);
                    let host = host.or(Some(object).filter(|_| depth >= MAX_SPINE));
                    let cdr = self.literal_part(*cdr, host, &mut unfilled, depth + 1);
                    self.include(fields[0].write, car);
                    self.include(fields[1].write, cdr);
                }
                Constant::Vector(elements) => {
                    for (index, &element) in (0..).zip(elements) {
                        let element = self.literal_part(element, None, &mut unfilled, 0);
                        self.include(element_field(&fields, Some(index)).write, element);
                    }
                }
                _ => {}
            }
        }
        set
    }

    /// A pair becomes part of `host` if there is one. `depth` is how far along its list it is.
    fn literal_part(
        &mut self,
        id: ConstId,
        host: Option<Object>,
        unfilled: &mut Vec<(ConstId, Object, usize)>,
        depth: usize,
    ) -> Set {
        if let Some(&object) = self.literals.get(&id) {
            return self.heap.only(object);
        }
        let object = match &self.program.constants[id] {
            Constant::Pair(..) => host.unwrap_or_else(|| self.pair_object()),
            Constant::Vector(elements) => {
                self.vector_object(Some(elements.len() as i64), elements.len())
            }
            Constant::Procedure(shape) => self.closure_object(*shape),
            atom => return Set::atoms(atom.kind()).with_sign(Sign::of_constant(atom)),
        };
        self.literals.insert(id, object);
        unfilled.push((id, object, depth));
        self.heap.only(object)
    }
}

pub(super) fn element_field(fields: &[Field], index: Option<i64>) -> Field {
    let element = index.and_then(|index| fields[1..].get(usize::try_from(index).ok()?));
    element.copied().unwrap_or(fields[0])
}
