//! Packs the values that a part hands down into records, where they are many.
//!
//! Passing thousands of values through every part between their definitions and their uses would
//! take quadratic time. A record is never stored to, so a continuation that returns twice sees the
//! same values as it would in a frame.

use super::parts::{Part, Parts};
use untag_ir::ssa::{Function, Inst, Layout, Op, Program, Shape, ShapeKind, Value};
use untag_ir::{HashMap, HashSet, IdMap, Rep};

/// The most values that a part hands down one by one.
const MAX_PASSED: usize = 16;
const MAX_FIELDS: usize = 1024;

/// The values that cross from one part to those that it dominates.
#[derive(Default)]
struct Crossings {
    /// For each part: what it, or one that it dominates, uses from the part just above it.
    received: IdMap<Part, Vec<Value>>,
    /// For a part and a value that it uses: the part that receives the value.
    receivers: HashMap<(Part, Value), Part>,
}

/// Returns the parts that make records.
pub(super) fn pack(program: &mut Program, function: &mut Function, parts: &Parts) -> HashSet<Part> {
    let Crossings { received, receivers } = Crossings::new(function, parts);
    let mut packing = HashSet::default();
    let mut shape = None;
    let mut loads: HashMap<(Part, Value), (Op, Value)> = HashMap::default();
    for (part, data) in parts.all.iter().filter(|(part, _)| received[*part].len() > MAX_PASSED) {
        let Some(above) = data.above else { continue };
        let shape = *shape.get_or_insert_with(|| {
            program.shapes.alloc(Shape { name: function.name, kind: ShapeKind::Record })
        });
        for values in received[part].chunks(MAX_FIELDS) {
            let fields = values.iter().map(|&value| function.rep(value)).collect();
            let layout = program.layouts.alloc(Layout { shape, fields });
            let record = function.add_value(Rep::Record);
            let block = &mut function.blocks[above];
            block.insts.push(Inst::new(Op::New(layout), values, &[record], block.site));
            let load = |(field, &value)| ((part, value), (Op::Get(layout, field), record));
            loads.extend((0..).zip(values).map(load));
        }
        packing.insert(parts.of(above));
    }

    for (part, id) in parts.blocks() {
        let (block, values) = (&mut function.blocks[id], &mut function.values);
        let site = block.site;
        let mut load_all = |args: &mut [Value], insts: &mut Vec<Inst>| {
            for arg in args {
                if let Some(&receiver) = receivers.get(&(part, *arg))
                    && let Some(&(load, record)) = loads.get(&(receiver, *arg))
                {
                    *arg = values.alloc(values[*arg]);
                    insts.push(Inst::new(load, &[record], &[*arg], site));
                }
            }
        };
        for mut inst in std::mem::take(&mut block.insts) {
            load_all(&mut inst.args, &mut block.insts);
            block.insts.push(inst);
        }
        load_all(block.end.args_mut(), &mut block.insts);
    }
    packing
}

impl Crossings {
    fn new(function: &Function, parts: &Parts) -> Crossings {
        let (homes, mut crossings) = (parts.homes(function), Crossings::default());
        let mut children: IdMap<Part, Vec<Part>> = IdMap::default();
        let mut depth: IdMap<Part, usize> = IdMap::default();
        for (part, data) in parts.all.iter() {
            if let Some(parent) = data.above.map(|above| parts.of(above)) {
                children[parent].push(part);
                depth[part] = depth[parent] + 1;
            }
        }
        let mut is_received: HashSet<(Part, Value)> = HashSet::default();
        // The parts that dominate the current one, and it.
        let mut path = Vec::new();
        let mut pending = vec![parts.of(Function::entry())];
        while let Some(part) = pending.pop() {
            pending.extend(&children[part]);
            path.truncate(depth[part]);
            path.push(part);
            for value in parts.all[part].blocks.iter().flat_map(|&id| function.blocks[id].uses()) {
                let Some(home) = homes[value].filter(|&home| home != part) else { continue };
                let receiver = path[depth[home] + 1];
                crossings.receivers.insert((part, value), receiver);
                if is_received.insert((receiver, value)) {
                    crossings.received[receiver].push(value);
                }
            }
        }
        crossings
    }
}
