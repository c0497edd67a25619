//! Turns a function's instructions into its [`Story`].
//!
//! An operand that can only be an atom where it is used has no use. Once a value has been put into a
//! new object or a store, it stands for that field: passes often forward it in place of a load.

mod joins;

use super::callees::{Callees, Effect, Target};
use super::links::Links;
use super::sentinels::Sentinels;
use super::storage::{Hold, Location, OBJECTS, Sort, Storage, StoreId, accessed};
use super::story::{
    Access, AccessId, Act, Address, Call, Holder, Index, Loaded, Opening, Origin, Place, PlaceData,
    Receiver, Step, Story,
};
use crate::analysis::classes::{Classes, Slot};
use crate::analysis::facts::Narrowed;
use crate::support::flat::Flat;
use crate::support::graph::{Definitions, Moment, Phase};
use joins::Jump;
use smallvec::SmallVec;
use untag_ir::prim::Sharing;
use untag_ir::ssa::{
    BlockId, Callee, Dominators, FuncId, Function, Inst, Op, Predecessors, Program, Terminator,
    Value,
};
use untag_ir::{Constant, HashMap, Id, IdMap, Kinds, Prim, Rep};

pub(super) struct World<'a> {
    pub(super) program: &'a Program,
    pub(super) classes: &'a Classes,
    pub(super) storage: &'a Storage,
    pub(super) callees: &'a Callees,
    pub(super) sentinels: &'a Sentinels,
}

/// A value, and the kinds that it can have where it is used.
type Operand = (Value, Kinds);

struct Teller<'a> {
    world: &'a World<'a>,
    id: FuncId,
    function: &'a Function,
    definitions: Definitions,
    defined_at: IdMap<Value, Option<Moment>>,
    dominators: Dominators,
    predecessors: Predecessors,
    story: Story,
    /// For each origin of values, what it stands for from some block on. The latest is last.
    meanings: IdMap<Value, SmallVec<[(BlockId, AccessId); 1]>>,
    /// For each place, the accesses that reach it and the block of each.
    reached: IdMap<Place, SmallVec<[(BlockId, AccessId); 1]>>,
    children: HashMap<(Place, Slot, Option<i64>), Place>,
    /// The values whose kinds have been tested so far.
    tested: Vec<Value>,
    jumps: IdMap<BlockId, Vec<Jump>>,
    block: BlockId,
    step: Step,
}

pub(super) fn story(world: &World, id: FuncId) -> Story {
    let function = &world.program.functions[id];
    let mut teller = Teller {
        world,
        id,
        function,
        definitions: Definitions::new(function),
        defined_at: Moment::definitions(function),
        dominators: Dominators::new(function),
        predecessors: function.predecessors(),
        story: Story::default(),
        meanings: IdMap::default(),
        reached: IdMap::default(),
        children: HashMap::default(),
        tested: Vec::new(),
        jumps: IdMap::default(),
        block: Function::entry(),
        step: Step::new(0, function.blocks[Function::entry()].site),
    };
    let mut passed: IdMap<BlockId, usize> = IdMap::default();
    Narrowed::walk(world.program, function, true, |here, block, inst| {
        let data = &function.blocks[block];
        teller.block = block;
        teller.step = Step::new(passed[block], inst.map_or(data.site, |inst| inst.site));
        if passed[block] == 0 {
            teller.params();
            data.params.iter().for_each(|&param| teller.open_if_vector(param));
        }
        passed[block] += 1;
        let args = inst.map_or(data.end.args(), |inst| &inst.args).iter();
        let args: SmallVec<[Operand; 4]> =
            args.map(|&arg| (arg, here.type_of(arg).kinds)).collect();
        match inst {
            Some(inst) => teller.inst(inst, &args, here),
            None => teller.end(&data.end, &args, here),
        }
        inst.iter()
            .flat_map(|inst| &inst.results)
            .for_each(|&result| teller.open_if_vector(result));
        if inst.is_none() || !teller.step.is_idle() {
            teller.story.steps[block].push(teller.step.clone());
        }
    });
    teller.pass_arguments();
    teller.story.note_releases(&teller.dominators);
    teller.story
}

impl Teller<'_> {
    fn access(&self, value: Value) -> Option<AccessId> {
        let mut meanings = self.meanings[self.definitions.origin(value)].iter().rev();
        meanings.find(|(from, _)| self.dominators.dominates(*from, self.block)).map(|found| found.1)
    }

    fn mean(&mut self, value: Value, place: Place, holder: Option<Holder>) -> AccessId {
        let access = self.story.accesses.alloc(Access { value, place, holder });
        self.meanings[self.definitions.origin(value)].push((self.block, access));
        self.reached[place].push((self.block, access));
        access
    }

    fn is_object(&self, value: Value) -> bool {
        self.function.kinds(value).meets(OBJECTS)
    }

    fn is_buffer(&self, value: Value) -> bool {
        [Kinds::VECTOR, Kinds::STRING].contains(&(self.function.kinds(value) & OBJECTS))
    }

    fn new_root(&mut self, origin: Origin) -> Place {
        let (root, block) = (Place::from_index(self.story.places.len()), self.block);
        let (link, path) = (Links::WHOLE, Links::NONE);
        self.story.places.alloc(PlaceData {
            root,
            parent: None,
            depth: 0,
            link,
            path,
            origin,
            block,
        })
    }

    /// Makes a result a root, unless it is an atom.
    fn define(&mut self, value: Value, origin: Origin) -> Option<Place> {
        let root = self.is_object(value).then(|| self.new_root(origin))?;
        self.step.defines.push(root);
        self.mean(value, root, None);
        Some(root)
    }

    fn define_common(&mut self, results: &[Value]) {
        results.iter().for_each(|&result| _ = self.define(result, Origin::Common(self.step.site)));
    }

    fn child(&mut self, parent: Place, slot: Slot, link: Links, index: Option<i64>) -> Place {
        let above = self.story.places[parent];
        let (depth, path) = (above.depth + 1, above.path | link);
        let data = PlaceData { parent: Some(parent), depth, link, path, ..above };
        *self.children.entry((parent, slot, index)).or_insert_with(|| self.story.places.alloc(data))
    }

    fn act(&mut self, (value, kinds): Operand, act: Act) -> bool {
        let access = self.access(value).filter(|_| kinds.meets(OBJECTS));
        let used = access.map(|access| self.story.add_use(act, access, self.step.site));
        self.step.uses.extend(used);
        used.is_some()
    }

    fn act_on_all(&mut self, args: &[Operand], act: Act) {
        args.iter().for_each(|&arg| _ = self.act(arg, act));
    }

    fn index(&self, value: Value) -> Index {
        let constant = self.definitions.fixnum(value, &self.world.program.constants);
        constant.map_or(Index::Variable(self.definitions.origin(value)), Index::Constant)
    }

    /// The load that reads what `inst` reads or writes.
    fn holder(&self, inst: &Inst) -> Holder {
        let (load, object, index) = match inst.op {
            Op::GlobalGet(global) | Op::GlobalSet(global) => (Op::GlobalGet(global), None, None),
            Op::Get(layout, field) | Op::Set(layout, field) => {
                (Op::Get(layout, field), Some(inst.args[0]), None)
            }
            Op::VectorSet(elements) => {
                (Op::VectorGet(elements), Some(inst.args[0]), Some(self.index(inst.args[1])))
            }
            load => (load, Some(inst.args[0]), Some(self.index(inst.args[1]))),
        };
        Holder { load, object, index, access: None }
    }

    fn hold(&self, holder: Holder) -> (Hold, Slot) {
        let slot = if let Op::Get(layout, field) = holder.load {
            Slot::Field(layout, field)
        } else {
            Slot::Element
        };
        let location = match (holder.load, holder.object) {
            (Op::GlobalGet(global), _) => Some(Location::Global(global)),
            (_, object) => object
                .and_then(|object| self.world.classes.class_of(self.id, object))
                .map(|class| Location::Slot(class, slot)),
        };
        let index =
            if let Some(Index::Constant(index)) = holder.index { Some(index) } else { None };
        (location.map_or(Hold::Common, |location| self.world.storage.hold(location, index)), slot)
    }

    /// Makes `value` stand for what `holder` holds.
    fn load(&mut self, value: Value, holder: Holder) {
        match self.hold(holder) {
            (Hold::Link(link, index), slot) => {
                // With no access the object is a sentinel, which holds only atoms.
                let Some(access) = holder.object.and_then(|object| self.access(object)) else {
                    return;
                };
                let place = self.child(self.story.accesses[access].place, slot, link, index);
                self.mean(value, place, Some(Holder { access: Some(access), ..holder }));
            }
            (Hold::Store(store), _) => {
                let root = self.new_root(Origin::Loaded(store));
                let access = self.mean(value, root, Some(holder));
                let held = self.story.add_use(Act::Held, access, self.step.site);
                let address = self.address(store, holder);
                let index = if let Some(Index::Variable(index)) = address.index {
                    Some(index)
                } else {
                    None
                };
                let moments = address
                    .object
                    .into_iter()
                    .chain(index)
                    .filter_map(|value| self.defined_at[value]);
                let readdressed = moments
                    .map(|at| (at.block, (at.phase == Phase::Run).then_some(at.index)))
                    .collect();
                self.story.carried.push(root);
                self.story.loaded.push(Loaded { root, address, held, readdressed });
                self.story.buffers.extend(self.is_buffer(value).then_some(root));
                self.step.defines.push(root);
            }
            (Hold::Common, _) => self.define_common(&[value]),
        }
    }

    fn address(&self, store: StoreId, holder: Holder) -> Address {
        Address {
            store,
            object: holder.object.map(|object| self.definitions.origin(object)),
            index: holder.index,
        }
    }

    /// Gives each value to its field of `object`, or with none, to a location that exists.
    fn put(&mut self, object: Option<Place>, fields: &[(Holder, Operand)]) {
        let mut given = Vec::new();
        for &(holder, operand) in fields.iter().filter(|field| field.1.1.meets(OBJECTS)) {
            let receiver = match (self.hold(holder).0, object) {
                (Hold::Link(link, _), Some(object)) => Receiver::Field(object, link),
                (Hold::Store(store), _) => Receiver::Store(store),
                (Hold::Link(..) | Hold::Common, _) => Receiver::Anyone,
            };
            if self.act(operand, Act::Give(receiver)) && receiver != Receiver::Anyone {
                given.push((operand.0, holder));
            }
        }
        given.into_iter().for_each(|(value, holder)| self.load(value, holder));
    }

    fn make(&mut self, inst: &Inst, args: &[Operand]) {
        let result = inst.results[0];
        let is_sentinel =
            self.id == self.world.program.main && self.world.sentinels.values.contains(&result);
        let Some(root) = (!is_sentinel).then(|| self.define(result, Origin::Given)).flatten()
        else {
            return;
        };
        self.story.allocations.push(((self.block, self.step.index), root));
        let field = |(at, &operand): (usize, &Operand)| {
            let (load, index) = match Sort::made_by(inst.op)? {
                Sort::Fixed(layout) => (Op::Get(layout, at as u32), None),
                Sort::String => return None,
                Sort::Vector(load) => (load, Some(Index::Constant(at as i64))),
            };
            Some((Holder { load, object: Some(result), index, access: None }, operand))
        };
        // A fill is stored many times.
        let times = if matches!(inst.op.widened(), Op::MakeVector(_)) { 2 } else { 1 };
        let fields: Vec<_> =
            args.iter().cycle().take(times * args.len()).enumerate().filter_map(field).collect();
        self.put(Some(root), &fields);
    }

    /// The first operand is read in a step of its own, after which it may be dead.
    fn append(&mut self, inst: &Inst, args: &[Operand]) {
        self.act(args[0], Act::Look);
        let rest = Step::new(self.step.index, inst.site);
        self.story.steps[self.block].push(std::mem::replace(&mut self.step, rest));
        self.open(inst.args[0], Sort::String);
        self.act(args[1], Act::Look);
        let root = self.define(inst.results[0], Origin::Given);
        self.story.allocations.extend(root.map(|root| ((self.block, self.step.index), root)));
    }

    fn open(&mut self, value: Value, sort: Sort) {
        let at = (self.block, self.step.index);
        self.story.openings.extend(self.access(value).map(|access| Opening {
            at,
            value,
            access,
            sort,
        }));
    }

    /// An owned vector was made by the program, so its class tells its sort.
    fn open_if_vector(&mut self, value: Value) {
        let class = self
            .world
            .classes
            .class_of(self.id, value)
            .filter(|_| self.function.rep(value) == Rep::Vector);
        if let Some(Flat::Always(sort)) = class.map(|class| self.world.storage.vectors[class].sort)
        {
            self.open(value, sort);
        }
    }

    /// A failure shows all that its operand leads to, and a handler may keep it.
    fn may_fail(&mut self, operand: Operand, failing: Kinds) -> bool {
        let shows = failing.meets(OBJECTS);
        let shown =
            self.world.program.failure_handler.map_or(Act::Read, |_| Act::Give(Receiver::Anyone));
        self.act(operand, if shows { shown } else { Act::Look });
        shows
    }

    fn inst(&mut self, inst: &Inst, args: &[Operand], here: &Narrowed) {
        let World { program, classes, storage, callees, sentinels } = *self.world;
        let store =
            accessed(classes, self.id, inst).and_then(|(location, _)| storage.store(location));
        let mut shows = args.iter().any(|arg| arg.1.meets(OBJECTS));
        match inst.op.widened() {
            Op::Tag | Op::Untag | Op::CheckRange | Op::Count(_) => {}
            // A closure that captures nothing has no room to give, and the runtime knows a literal string.
            Op::Const(id)
                if matches!(
                    program.constants[id],
                    Constant::Procedure(_) | Constant::String(_)
                ) => {}
            Op::Const(_) => self.define_common(&inst.results),
            Op::GlobalGet(global) if sentinels.globals.contains(&global) => {}
            Op::Prim(Prim::StringAppend) => self.append(inst, args),
            Op::Foreign(..) => {
                self.act_on_all(args, Act::Look);
                self.define_common(&inst.results);
            }
            Op::Prim(
                Prim::MakeString
                | Prim::UnfilledString
                | Prim::Substring
                | Prim::NumberToString
                | Prim::SymbolToString,
            ) => {
                self.act_on_all(args, Act::Look);
                self.define(inst.results[0], Origin::Given);
            }
            Op::Is(..) => {
                let is_object = self.act(args[0], Act::Look);
                self.tested.extend(is_object.then_some(args[0].0));
            }
            Op::Check(test) => {
                shows = self
                    .may_fail(args[0], here.type_of(args[0].0).after(test, false, program).kinds)
            }
            Op::Generic(_) => args.iter().for_each(|&arg| _ = self.may_fail(arg, arg.1)),
            Op::New(_) | Op::NewVector(_) | Op::MakeVector(_) => self.make(inst, args),
            Op::Get(..) | Op::VectorGet(_) | Op::GlobalGet(_) => {
                self.act_on_all(args, Act::Look);
                self.step.loads = store;
                if self.is_object(inst.results[0]) {
                    self.load(inst.results[0], self.holder(inst));
                }
            }
            Op::Set(..) | Op::VectorSet(_) | Op::GlobalSet(_) => {
                let (holder, (target, value)) = (self.holder(inst), args.split_at(args.len() - 1));
                self.act_on_all(target, Act::Look);
                self.step.overwrites = store.map(|store| self.address(store, holder));
                self.put(None, &[(holder, value[0])]);
            }
            Op::Prim(prim) => {
                self.act_on_all(
                    args,
                    match prim.info().sharing {
                        Sharing::None | Sharing::Compares => Act::Look,
                        Sharing::Inspects => Act::Read,
                        Sharing::Result | Sharing::Retains | Sharing::Structural => {
                            Act::Give(Receiver::Anyone)
                        }
                    },
                );
                self.define_common(&inst.results);
            }
            Op::Call(callee) => return self.call(callee, args, Some(&inst.results)),
            // This is safe for any operation.
            _ => {
                self.act_on_all(args, Act::Give(Receiver::Anyone));
                self.define_common(&inst.results);
                return self.step.effect = Effect::Leaves;
            }
        }
        if let Op::Get(layout, _) = inst.op {
            self.open(inst.args[0], Sort::Fixed(layout));
        }
        self.step.effect = callees.of_op(inst.op, shows);
    }

    fn call(&mut self, callee: Callee, args: &[Operand], results: Option<&[Value]>) {
        let values: SmallVec<[Value; 4]> = args.iter().map(|arg| arg.0).collect();
        let target = self.world.callees.entered(self.world.classes, self.id, callee, &values);
        let is_passed = !matches!(self.world.callees.targets[target], Target::Closures(_, None));
        for (position, &arg) in args.iter().enumerate() {
            let argument = Receiver::Argument(self.story.calls.len(), position);
            self.act(arg, Act::Give(if is_passed { argument } else { Receiver::Anyone }));
        }
        let results = results
            .map(|all| all.iter().map(|&result| self.define(result, Origin::Given)).collect());
        self.step.effect = Effect::Calls(target);
        self.story.calls.push(Call {
            at: (self.block, self.step.index),
            target,
            operands: args.len(),
            results,
        });
    }

    fn end(&mut self, end: &Terminator, args: &[Operand], here: &Narrowed) {
        match *end {
            Terminator::Jump(target, _) => self.jump(target, args, here),
            Terminator::Branch(..) | Terminator::Switch(..) => self.act_on_all(args, Act::Look),
            Terminator::Return(_) => {
                for (index, &arg) in args.iter().enumerate() {
                    self.act(arg, Act::Give(Receiver::Result(index)));
                }
            }
            Terminator::TailCall(callee, _) => self.call(callee, args, None),
            Terminator::Resume(_) => self.act_on_all(args, Act::Give(Receiver::Anyone)),
            Terminator::Fail(..) => {
                let shows = args.first().is_some_and(|&arg| self.may_fail(arg, arg.1));
                self.step.effect = self.world.callees.of_failure(shows);
            }
            Terminator::Unreachable => {}
        }
        self.step.is_exit =
            matches!(end, Terminator::Return(_) | Terminator::TailCall(..) | Terminator::Resume(_));
    }
}
