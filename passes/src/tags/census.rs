//! What the program does with the objects of each class, which decides the layouts that it can have.

use super::access::subject;
use crate::analysis::classes::{Class, Classes, Slot};
use crate::support::flat::Flat;
use crate::support::graph::Definitions;
use untag_ir::ssa::{
    Callee, Elements, FuncId, Function, Inst, LayoutId, Op, Program, Terminator, Value,
};
use untag_ir::{IdMap, Kinds, Prim, Rep};

/// The longest vector that can count as a record.
const MAX_FIELDS: i64 = 24;

#[derive(Clone, Default)]
pub(super) struct Usage {
    /// The kinds of the objects that instructions make.
    pub(super) made: Kinds,
    /// Of all that are no vectors.
    pub(super) layout: Flat<LayoutId>,
    pub(super) is_assigned: bool,
    /// Of all its vectors. It is `Various` too if an index is computed.
    length: Flat<i64>,
    highest_index: i64,
    /// The kinds whose members pass along an edge with no tag, or reach a primitive that may look at
    /// the tag.
    pub(super) settled: Kinds,
    /// Some vector holds its elements raw.
    pub(super) has_raw_elements: bool,
    /// Some value holds a member or something else, or goes where `scalars` cannot follow.
    pub(super) is_mingled: bool,
    /// The slots that hold its members.
    pub(super) holders: Vec<(Class, Slot)>,
}

pub(super) struct Census<'a> {
    program: &'a Program,
    pub(super) classes: &'a Classes,
    pub(super) usage: IdMap<Class, Usage>,
    /// The classes of which some member is made, in the order of the program.
    pub(super) all: Vec<Class>,
}

impl Usage {
    /// The one length of its vectors, if each index is a constant below that.
    pub(super) fn fixed_length(&self) -> Option<usize> {
        let Flat::Always(length @ 1..=MAX_FIELDS) = self.length else { return None };
        (self.highest_index < length && !self.has_raw_elements).then_some(length as usize)
    }
}

impl<'a> Census<'a> {
    pub(super) fn new(program: &'a Program, classes: &'a Classes) -> Census<'a> {
        let mut census = Census { program, classes, usage: IdMap::default(), all: Vec::new() };
        program.live_functions().for_each(|(id, function)| census.function(id, function));
        for (owner, slot, held) in classes.slots() {
            if classes.slot_kinds(owner, slot).meets(Kinds::STRUCTURED) {
                census.usage[held].holders.push((owner, slot));
            }
        }
        census
    }

    /// Whether instructions make, read and store to all members of this kind, and nothing else does.
    pub(super) fn is_private(&self, class: Class, kind: Kinds) -> bool {
        let traits = self.classes.traits(class);
        !(traits.has_literal || traits.is_opaque || traits.exposed.meets(kind))
    }

    /// The layout of a class whose members nothing tells from their fields.
    pub(super) fn anonymous_layout(&self, class: Class) -> Option<LayoutId> {
        let usage = &self.usage[class];
        let Flat::Always(layout) = usage.layout else { return None };
        let is_anonymous = usage.made == self.program.shape_of(layout).rep().kinds()
            && usage.made != Kinds::PROCEDURE
            && self.is_private(class, usage.made)
            && self.classes.printed_kinds(layout).is_none()
            && !self.classes.traits(class).is_compared
            && !usage.is_mingled
            && usage
                .holders
                .iter()
                .all(|&(of, slot)| self.classes.slot_kinds(of, slot) == usage.made);
        is_anonymous.then_some(layout)
    }

    fn function(&mut self, id: FuncId, function: &Function) {
        let (classes, definitions) = (self.classes, Definitions::new(function));
        let kinds = |value: Value| classes.value_kinds(id, value) & function.kinds(value);
        let class = |value| classes.class_of(id, value).expect("the classes are fresh");
        let untagged = |value| Some(function.rep(value)).filter(|&rep| rep != Rep::Dyn);
        let pass = |usage: &mut IdMap<Class, Usage>, value: Value, is_followed: bool| {
            if kinds(value).meets(Kinds::STRUCTURED) {
                usage[class(value)].is_mingled |= !is_followed || kinds(value).count() > 1;
            }
            if let Some(rep) = untagged(value).filter(|rep| !rep.is_scalar()) {
                usage[class(value)].settled |= rep.kinds();
            }
        };
        for block in function.blocks.values() {
            for inst in &block.insts {
                let object = subject(inst);
                let is_made = inst.op.makes_object();
                match inst.op.widened() {
                    Op::Tag | Op::Untag => continue,
                    Op::Prim(Prim::Eq | Prim::Eqv | Prim::IdentityHash) | Op::Generic(_) => {}
                    Op::Prim(_) if object.is_none() => {
                        for &arg in &inst.args {
                            self.usage[class(arg)].settled |= kinds(arg);
                        }
                    }
                    _ => {}
                }
                let is_followed = object.is_some()
                    || matches!(
                        inst.op,
                        Op::Call(Callee::Direct(_)) | Op::GlobalGet(_) | Op::GlobalSet(_)
                    );
                let args = inst.args.iter().skip(usize::from(object.is_some() && !is_made));
                for &value in args.chain(inst.results.iter().filter(|_| !is_made)) {
                    pass(&mut self.usage, value, is_followed);
                }
                if let Some(object) = object {
                    self.access(class(object), inst, function, &definitions);
                }
            }
            let is_followed = matches!(
                block.end,
                Terminator::Jump(..)
                    | Terminator::Return(_)
                    | Terminator::TailCall(Callee::Direct(_), _)
            );
            block.end.args().iter().for_each(|&arg| pass(&mut self.usage, arg, is_followed));
            block.params.iter().for_each(|&param| pass(&mut self.usage, param, true));
        }
    }

    fn access(
        &mut self,
        class: Class,
        inst: &Inst,
        function: &Function,
        definitions: &Definitions,
    ) {
        let usage = &mut self.usage[class];
        let constant = |at: usize| definitions.fixnum(inst.args[at], &self.program.constants);
        if inst.op.makes_object() {
            self.all.extend(usage.made.is_empty().then_some(class));
            usage.made |= function.rep(inst.results[0]).kinds();
        }
        usage.is_assigned |= inst.results.is_empty();
        match inst.op {
            Op::New(layout) | Op::Get(layout, _) | Op::Set(layout, _) => {
                usage.layout.add(Some(layout))
            }
            Op::NewVector(Elements::Dyn) => usage.length.add(Some(inst.args.len() as i64)),
            Op::MakeVector(Elements::Dyn) => {
                usage.length.add(constant(0).filter(|_| inst.args.len() == 2))
            }
            Op::VectorGet(Elements::Dyn) | Op::VectorSet(Elements::Dyn) => match constant(1) {
                Some(index @ 0..) => usage.highest_index = usage.highest_index.max(index),
                _ => usage.length.add(None),
            },
            Op::Prim(Prim::VectorLength) => {}
            _ => usage.has_raw_elements = true,
        }
    }
}
