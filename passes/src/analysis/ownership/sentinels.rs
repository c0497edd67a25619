//! Finds objects such as the empty tree, which are made once, hold no structure, and are shared by all.
//!
//! Were they counted, no tree that ends in one would have an owner. So the analysis takes them for
//! atoms, and whoever rebuilds an object of their class and sort must first compare it with them.

use super::callees::Callees;
use super::storage::{OBJECTS, Sort};
use crate::analysis::classes::{Class, Classes};
use crate::support::graph::{Definitions, call_at, callees};
use untag_ir::ssa::{BlockId, Callee, GlobalId, Loops, Op, Program, Value};
use untag_ir::{HashMap, HashSet, IdMap};

/// Each costs a comparison wherever an object like it is rebuilt.
const MAX_ALIKE: usize = 2;

#[derive(Default)]
pub(crate) struct Sentinels {
    /// The values of the main function that make them.
    pub(crate) alike: HashMap<(Class, Sort), Vec<Value>>,
    pub(super) values: HashSet<Value>,
    /// Those that never hold anything else.
    pub(super) globals: HashSet<GlobalId>,
}

impl Sentinels {
    pub(super) fn new(program: &Program, classes: &Classes, targets: &Callees) -> Sentinels {
        let (main, mut found) = (&program.functions[program.main], Sentinels::default());
        let mut stores: IdMap<GlobalId, usize> = IdMap::default();
        for function in program.functions.values() {
            if callees(function).any(|call| call.0 == Callee::Direct(program.main)) {
                return found;
            }
            for inst in function.insts() {
                if let Op::GlobalSet(global) = inst.op {
                    stores[global] += 1;
                }
            }
        }
        let definitions = Definitions::new(main);
        let named = main
            .insts()
            .filter(|inst| matches!(inst.op, Op::GlobalSet(global) if stores[global] == 1));
        let named: HashSet<Value> = named.map(|inst| definitions.origin(inst.args[0])).collect();
        for (block, count) in run_once(program, classes, targets) {
            for inst in &main.blocks[block].insts[..count] {
                let is_atom = |&value: &Value| {
                    !main.kinds(value).meets(OBJECTS)
                        || found.values.contains(&definitions.origin(value))
                        || matches!(definitions.source(value), Some((Op::GlobalGet(global), _)) if found.globals.contains(&global))
                };
                match inst.op {
                    _ if !inst.args.iter().all(is_atom) => {}
                    Op::GlobalSet(global) if stores[global] == 1 => {
                        _ = found.globals.insert(global)
                    }
                    // Most pairs here only end some list.
                    Op::New(layout)
                        if layout == Program::pair_layout()
                            && !named.contains(&inst.results[0]) => {}
                    Op::New(_) | Op::NewVector(_) | Op::NewNarrow(_) => found.add(
                        classes.class_of(program.main, inst.results[0]).zip(Sort::made_by(inst.op)),
                        inst.results[0],
                    ),
                    _ => {}
                }
            }
        }
        found
    }

    fn add(&mut self, key: Option<(Class, Sort)>, value: Value) {
        let alike = key.map(|key| self.alike.entry(key).or_default());
        if let Some(alike) = alike.filter(|alike| alike.len() < MAX_ALIKE) {
            alike.push(value);
            self.values.insert(value);
        }
    }
}

/// The blocks of the main function, each with how many of its instructions cannot run twice.
fn run_once(program: &Program, classes: &Classes, callees: &Callees) -> Vec<(BlockId, usize)> {
    let main = &program.functions[program.main];
    let (loops, order) = (Loops::new(main), main.reverse_postorder());
    let capture = |block: BlockId| {
        (0..main.blocks[block].insts.len()).find(|&index| {
            call_at(&main.blocks[block], index).is_some_and(|(callee, args)| {
                callees.reach(callees.entered(classes, program.main, callee, args)).captures
            })
        })
    };
    let mut pending: Vec<BlockId> =
        order.iter().copied().filter(|&block| capture(block).is_some()).collect();
    let mut repeated = HashSet::default();
    while let Some(block) = pending.pop() {
        pending.extend(
            main.blocks[block].end.successors().into_iter().filter(|&next| repeated.insert(next)),
        );
    }
    let once =
        order.into_iter().filter(|block| loops.depth[*block] == 0 && !repeated.contains(block));
    once.map(|block| (block, capture(block).unwrap_or(main.blocks[block].insts.len()))).collect()
}
