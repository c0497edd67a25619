//! Turns a function's instructions into its [`Story`].
//!
//! An operand that can only be an atom where it is used has no use. Once a value has been put into a
//! new object or a store, it stands for that field: passes often forward it in place of a load.

mod fields;
mod joins;
mod operations;

use super::callees::Callees;
use super::links::Links;
use super::sentinels::Sentinels;
use super::storage::{OBJECTS, Sort, Storage};
use super::story::{Access, AccessId, Act, Holder, Opening, Origin, Place, PlaceData, Step, Story};
use crate::analysis::classes::{Classes, Slot};
use crate::analysis::facts::Narrowed;
use crate::support::flat::Flat;
use crate::support::graph::{Definitions, Moment};
use joins::Jump;
use smallvec::SmallVec;
use untag_ir::ssa::{BlockId, Dominators, FuncId, Function, Predecessors, Program, Value};
use untag_ir::{HashMap, Id, IdMap, Kinds, Rep};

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

    fn act(&mut self, (value, kinds): Operand, act: Act) -> bool {
        let access = self.access(value).filter(|_| kinds.meets(OBJECTS));
        let used = access.map(|access| self.story.add_use(act, access, self.step.site));
        self.step.uses.extend(used);
        used.is_some()
    }

    fn act_on_all(&mut self, args: &[Operand], act: Act) {
        args.iter().for_each(|&arg| _ = self.act(arg, act));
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
}
