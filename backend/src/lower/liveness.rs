//! Where each value is live, and which need a home: those live across a call, and possible pointers
//! live across any safepoint.

use super::plan::{Plan, Safepoint};
use untag_ir::IdMap;
use untag_ir::ssa::{BlockId, Live, Op, Value};

/// The last use of a value in a block that it does not leave, by the index of the instruction.
pub(super) type Death = (usize, Value);

/// How many of each a backward scan has passed.
#[derive(Clone, Copy, Default)]
struct Passed {
    safepoints: u32,
    calls: u32,
}

#[derive(Default)]
pub(super) struct Liveness {
    /// Of roots.
    pub live: Live,
    /// Last first. A value that the terminator uses is not here.
    pub deaths: IdMap<BlockId, Vec<Death>>,
    pub needs_home: IdMap<Value, bool>,
}

impl Liveness {
    pub fn new(plan: &Plan) -> Liveness {
        let uses = plan.order.iter().flat_map(|&id| {
            plan.function.blocks[id].uses().filter_map(move |used| Some((plan.variable(used)?, id)))
        });
        let mut liveness =
            Liveness { live: Live::of_uses(plan.function, uses.collect()), ..Liveness::default() };
        let mut live = IdMap::default();
        for &block in &plan.order {
            liveness.scan_backwards(plan, block, &mut live);
        }
        liveness
    }

    /// `live` maps each live value to what the scan had passed when it met it. It
    /// is empty before and after.
    fn scan_backwards(
        &mut self,
        plan: &Plan,
        id: BlockId,
        live: &mut IdMap<Value, Option<Passed>>,
    ) {
        let block = &plan.function.blocks[id];
        let used_at_end = block.end.args().iter().filter_map(|&value| plan.variable(value));
        let successors = block.end.successors();
        let live_out = successors.iter().flat_map(|&next| self.live.on_entry(next)).copied();
        live_out.chain(used_at_end).for_each(|root| live[root] = Some(Passed::default()));

        let mut passed = Passed::default();
        let mut end_range = |root: Value, met: Option<Passed>, passed: Passed| {
            let Some(met) = met else { return };
            self.needs_home[root] |= met.calls < passed.calls
                || (met.safepoints < passed.safepoints && plan.pointer(root).is_some());
        };
        let mut deaths = Vec::new();
        for (index, inst) in block.insts.iter().enumerate().rev() {
            for &result in &inst.results {
                end_range(result, live[result].take(), passed);
            }
            let safepoint = plan.safepoint(inst);
            passed.safepoints += u32::from(safepoint == Safepoint::AfterOperands);
            passed.calls += u32::from(matches!(inst.op, Op::Call(_)));
            for root in inst.args.iter().filter_map(|&value| plan.variable(value)) {
                if live[root].is_none() {
                    live[root] = Some(passed);
                    deaths.push((index, root));
                }
            }
            passed.safepoints += u32::from(safepoint == Safepoint::BeforeOperands);
        }
        for &root in block.params.iter().chain(self.live.on_entry(id)) {
            end_range(root, live[root].take(), passed);
        }
        self.deaths[id] = deaths;
    }
}
