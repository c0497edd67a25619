//! Lowers one SSA function to Cranelift IR, in a single pass over its blocks in reverse postorder.

mod allocate;
mod audit;
mod build;
mod calls;
mod claims;
mod edges;
mod floats;
mod foreign;
mod homes;
mod integers;
mod lanes;
mod liveness;
mod memory;
mod narrow;
mod operands;
mod plan;
mod predicates;
mod prims;
mod regions;
mod words;

use crate::Error;
use crate::clif::{self, Clif, Draft, Legend};
use crate::code::Target;
use crate::unit::Unit;
use cranelift_codegen::ir::{self, InstBuilder};
use cranelift_frontend::FunctionBuilder;
use edges::{Arrival, State};
use homes::Homes;
use liveness::{Death, Liveness};
use operands::Machine;
use plan::Plan;
use untag_ir::ssa::{BlockId, FuncId, Function, Inst, Op, SiteId, Terminator, Value};
use untag_ir::{HashMap, IdMap};

/// A `main` with no loop and more instructions than this is not worth optimising.
const MAX_OPTIMISED_MAIN: usize = 2000;

struct Lowering<'a> {
    unit: &'a Unit<'a>,
    function: &'a Function,
    plan: &'a Plan<'a>,
    liveness: &'a Liveness,
    builder: FunctionBuilder<'a>,
    legend: Legend,
    /// The jumps that [`Lowering::suspend`] has made.
    seams: Vec<ir::Inst>,
    imports: HashMap<Target, ir::FuncRef>,
    /// Each value as it was defined. One that has a home may since be elsewhere.
    values: IdMap<Value, Option<Machine>>,
    homes: Homes,
    /// The slot of each region's mark.
    marks: HashMap<u32, ir::StackSlot>,
    arrivals: IdMap<BlockId, Arrival>,

    // The current point.
    is_cold: bool,
    is_aside: bool,
    is_in_quiet_loop: bool,
    index: usize,
    site: SiteId,
    /// The site that the builder gives to new instructions.
    located: Option<SiteId>,
    deaths: Vec<Death>,
    state: State,
    /// The allocation pointer, and the bytes past it that are used though it does not say so yet.
    allocation: Option<(ir::Value, i32)>,
    /// Objects that this block has made since its last safepoint.
    young: Vec<Value>,
}

pub(crate) fn function(unit: &Unit, id: FuncId) -> Result<Clif, Error> {
    let function = &unit.program.functions[id];
    let plan = &Plan::new(unit.program, function, unit.options.audit);
    let liveness = &Liveness::new(plan);
    let mut draft = Draft::new(calls::signature_of(function));
    let (builder, _) = draft.start();
    let mut lowering = Lowering {
        unit,
        function,
        plan,
        liveness,
        builder,
        legend: Legend::default(),
        seams: Vec::new(),
        imports: HashMap::default(),
        values: IdMap::default(),
        homes: Homes::new(unit, plan),
        marks: HashMap::default(),
        arrivals: IdMap::default(),
        is_cold: false,
        is_aside: false,
        is_in_quiet_loop: false,
        index: 0,
        site: function.blocks[Function::entry()].site,
        located: None,
        deaths: Vec::new(),
        state: State::default(),
        allocation: None,
        young: Vec::new(),
    };
    for &block in &plan.order {
        lowering.lower_block(block).map_err(|what| {
            let name = &unit.program.names[function.name];
            Error(format!("`{name}` holds {what}, which must be lowered before code is generated"))
        })?;
    }
    let Lowering { builder, legend, seams, .. } = lowering;
    clif::finish(unit, builder);
    let mut clif = draft.into_clif(legend);
    build::close_seams(&mut clif.function, &seams);
    let is_long_main = id == unit.program.main
        && function.insts().count() > MAX_OPTIMISED_MAIN
        && plan.loops.all.is_empty();
    clif.is_run_once = is_long_main || unit.run_once.contains(&id);
    Ok(clif)
}

impl Lowering<'_> {
    /// An error names what the backend has no code for.
    fn lower_block(&mut self, id: BlockId) -> Result<(), String> {
        let block = &self.function.blocks[id];
        (self.is_cold, self.is_aside) = (self.plan.is_cold[id], self.plan.is_aside[id]);
        self.is_in_quiet_loop = self.plan.is_in_quiet_loop[id];
        self.deaths.clone_from(&self.liveness.deaths[id]);
        self.young.clear();
        self.site = block.insts.first().map_or(block.site, |inst| inst.site);
        if id == Function::entry() {
            self.receive_arguments();
        } else {
            self.enter(id);
        }
        self.assert_kinds(&block.params);

        let fused = self.fused_test(block);
        for (index, inst) in
            block.insts[..block.insts.len() - usize::from(fused.is_some())].iter().enumerate()
        {
            (self.index, self.site) = (index, inst.site);
            if !allocate::can_come_between(self.plan, inst) {
                self.commit_allocation();
            }
            self.assert_operands(inst);
            self.audit(inst);
            self.lower_inst(inst)?;
            self.release_operands();
            self.assert_kinds(&inst.results);
        }
        self.commit_allocation();
        self.site = block.site;
        self.audit_exit(&block.end);
        self.lower_terminator(&block.end, fused);
        Ok(())
    }

    fn lower_inst(&mut self, inst: &Inst) -> Result<(), String> {
        let args = &inst.args[..];
        let result = match inst.op {
            Op::Const(_) => None,
            Op::Tag | Op::Untag => self.coerce(inst),
            Op::Is(..) => Some(self.test_as_boolean(inst).into()),
            Op::Prim(prim) => self.primitive(prim, inst)?,
            Op::Foreign(id, _) => self.call_foreign(id, args),
            Op::New(layout) => Some(self.new_object(layout, args).into()),
            Op::NewVector(elements) => Some(self.new_vector(elements, args).into()),
            Op::MakeVector(elements) => {
                Some(self.make_vector(elements, args[0], args.get(1).copied()).into())
            }
            Op::Get(layout, field) => Some(self.get_field(layout, field, args[0]).into()),
            Op::VectorGet(elements) => Some(self.get_element(elements, args[0], args[1]).into()),
            Op::NewNarrow(format) => Some(self.new_narrow(format, args).into()),
            Op::MakeNarrow(format) => {
                Some(self.make_narrow(format, args[0], args.get(1).copied()).into())
            }
            Op::NarrowGet(format) => Some(self.get_narrow(format, args[0], args[1]).into()),
            Op::NarrowLength => Some(self.narrow_length(args[0]).into()),
            Op::GlobalGet(global) => Some(self.get_global(global).into()),
            _ => return self.lower_effect(inst),
        };
        if let Some(result) = result {
            self.release_operands();
            self.define(inst.results[0], result);
        }
        if matches!(inst.op, Op::New(_) | Op::NewVector(_)) {
            self.note_young(inst.results[0]);
        }
        Ok(())
    }

    fn lower_effect(&mut self, inst: &Inst) -> Result<(), String> {
        let args = &inst.args[..];
        match inst.op {
            Op::Check(test) => self.check(test, args[0]),
            Op::CheckRange => self.check_range(args[0], args[1]),
            Op::Set(layout, field) => self.set_field(layout, field, args[0], args[1]),
            Op::VectorSet(_) => self.set_element(args[0], args[1], args[2]),
            Op::NarrowSet(format) => self.set_narrow(format, args[0], args[1], args[2]),
            Op::GlobalSet(global) => self.set_global(global, args[0]),
            Op::Call(callee) => self.call(callee, args, &inst.results),
            Op::NewInFrame(layout) => self.new_in_frame(layout, args, inst.results[0]),
            Op::KeepAlive | Op::Forget(..) | Op::Reuse(_) | Op::ReuseVector => {}
            Op::RegionStart(mark) => self.start_region(mark),
            Op::RegionFree(mark) => self.free_region(mark, args, &inst.results),
            Op::Pin => self.pin(args.first().copied()),
            Op::Count(counter) => self.count(counter, args.first().copied()),
            Op::Generic(prim) => return Err(format!("a generic `{}`", prim.info().name)),
            op => return Err(format!("{op:?}")),
        }
        Ok(())
    }

    /// `fused` is the test that a branch is on, if it has not been lowered.
    fn lower_terminator(&mut self, end: &Terminator, fused: Option<&Inst>) {
        match end {
            Terminator::Jump(target, args) => self.leave_for(*target, args),
            Terminator::Branch(condition, then, otherwise) => {
                self.branch(*condition, fused, *then, *otherwise);
            }
            Terminator::Switch(value, cases, default) => self.switch(*value, cases, *default),
            Terminator::Return(values) => {
                let values = self.get_all(values);
                self.at().ins().return_(&values);
            }
            Terminator::TailCall(callee, args) => self.tail_call(*callee, args),
            Terminator::Resume(args) => self.resume(args),
            Terminator::Fail(message, value) => {
                let value = value.map(|value| self.get(value));
                self.fail(self.unit.program.names[*message].to_owned(), value);
            }
            Terminator::Unreachable => self.unreachable(),
        }
    }
}
