//! The runtime's functions as compiled code sees them, and the wrappers that it calls them through.
//!
//! A wrapper hands the runtime the allocation pointer and the frame, and collects afterwards if that
//! is due. For cold paths it also preserves every register, so the hot path need not save any.

use crate::clif::{self, Clif, Draft, Legend};
use crate::code::Target;
use crate::unit::Unit;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlagsData, Signature, Type};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use untag_abi::image::COLD_BIAS;
use untag_abi::memory;
use untag_ir::prim::{Domain, Form};
use untag_ir::{Kinds, Prim, Rep};

/// A C function of the runtime.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Routine {
    Prim(Prim),
    /// Collects. It takes and returns the one value that no frame holds.
    Collect,
    /// Takes the word that a double rotates to, which lacks the tag.
    BoxFlonum,
    MakeVector,
    SameNumber,
    /// Frees a region that has survivors, and returns the allocation pointer.
    Evacuate,
    /// Takes a stale mark, and returns where its region can be freed from after all.
    Revive,
    /// Takes two words that the claim is about, and counts more in the buffer of arguments.
    Audit(Claim),
}

/// What the audit can prove. The runtime's `heap::audit` says what each means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Claim {
    Region,
    Reuse,
    Frame,
    Shown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Wrapper {
    /// With none, the wrapper only collects.
    pub routine: Option<Routine>,
    /// Preserves every register, and so leaves its result at [`memory::RESULT`].
    pub is_cold: bool,
}

impl Routine {
    pub fn symbol(self) -> String {
        match self {
            Routine::Prim(prim) => prim.info().symbol(),
            Routine::Collect => "untag_collect".to_owned(),
            Routine::BoxFlonum => "untag_box_flonum".to_owned(),
            Routine::MakeVector => "untag_make_vector".to_owned(),
            Routine::SameNumber => "untag_same_number".to_owned(),
            Routine::Evacuate => "untag_evacuate".to_owned(),
            Routine::Revive => "untag_revive".to_owned(),
            Routine::Audit(claim) => format!("untag_audit_{claim:?}").to_lowercase(),
        }
    }

    fn params(self) -> Vec<Rep> {
        match self {
            Routine::Prim(prim) => prim.info().params.iter().map(|param| param.rep()).collect(),
            Routine::Collect => vec![Rep::Dyn],
            Routine::BoxFlonum | Routine::Revive => vec![Rep::Int],
            Routine::MakeVector | Routine::Evacuate | Routine::Audit(_) => vec![Rep::Int; 3],
            Routine::SameNumber => vec![Rep::Dyn; 2],
        }
    }

    pub fn result(self) -> Option<Rep> {
        match self {
            Routine::Prim(prim) => match prim.info().result {
                Domain::Among(Kinds::UNSPECIFIED | Kinds::NONE) => None,
                result => Some(result.rep()),
            },
            Routine::Collect | Routine::BoxFlonum | Routine::MakeVector => Some(Rep::Dyn),
            Routine::SameNumber => Some(Rep::Bool),
            Routine::Evacuate | Routine::Revive => Some(Rep::Int),
            Routine::Audit(_) => None,
        }
    }

    pub fn may_collect(self) -> bool {
        match self {
            Routine::Prim(prim) => matches!(prim.info().form, Form::Collecting | Form::Generic),
            Routine::Collect | Routine::BoxFlonum | Routine::MakeVector => true,
            Routine::SameNumber | Routine::Evacuate | Routine::Revive | Routine::Audit(_) => false,
        }
    }

    pub fn reads_roots(self) -> bool {
        self.may_collect() || matches!(self, Routine::Audit(claim) if claim != Claim::Shown)
    }

    pub fn signature(self) -> Signature {
        let param = |rep| AbiParam::new(c_type(rep));
        Signature {
            params: self.params().into_iter().map(param).collect(),
            returns: self.result().into_iter().map(param).collect(),
            call_conv: CallConv::SystemV,
        }
    }
}

impl Wrapper {
    pub fn signature(self) -> Signature {
        let inner = self.routine.map_or(Signature::new(CallConv::Tail), Routine::signature);
        if self.is_cold {
            Signature { returns: Vec::new(), call_conv: CallConv::PreserveAll, ..inner }
        } else {
            Signature { call_conv: CallConv::Tail, ..inner }
        }
    }

    pub fn name(self) -> String {
        let routine = self.routine.unwrap_or(Routine::Collect).symbol();
        format!("{routine}.{}", if self.is_cold { "cold" } else { "wrapper" })
    }
}

/// How the runtime takes a value.
pub(crate) fn c_type(rep: Rep) -> Type {
    if rep == Rep::Float { F64 } else { I64 }
}

pub(crate) fn wrap(unit: &Unit, wrapper: Wrapper) -> Clif {
    let (mut draft, mut legend) = (Draft::new(wrapper.signature()), Legend::default());
    let (mut builder, mut args) = draft.start();
    let at = &mut builder;
    let may_collect = wrapper.routine.is_none_or(Routine::may_collect);
    let mut import =
        |routine: Routine| legend.import(at, Target::Routine(routine), routine.signature());
    let callee = wrapper.routine.map(&mut import);
    let collect = may_collect.then(|| import(Routine::Collect));

    for arg in &mut args {
        if wrapper.is_cold && at.func.dfg.value_type(*arg) == I64 {
            *arg = at.ins().iadd_imm_s(*arg, -COLD_BIAS);
        }
    }
    let pointer = at.ins().get_pinned_reg(I64);
    store_at(at, memory::POINTER, pointer);
    if wrapper.routine.is_none_or(Routine::reads_roots) {
        let frame = at.ins().get_frame_pointer(I64);
        store_at(at, memory::FRAME, frame);
    }
    let call = callee.map(|callee| at.ins().call(callee, &args));
    let mut result = call.and_then(|call| at.inst_results(call).first().copied());
    if let Some(collect) = collect {
        let is_tagged =
            wrapper.routine.and_then(Routine::result).is_some_and(|rep| !rep.is_scalar());
        let root = result.filter(|_| is_tagged).unwrap_or_else(|| at.ins().iconst(I64, 0));
        let root = collect_if_due(at, collect, root);
        result = if is_tagged { Some(root) } else { result };
    }
    if let Some(result) = result.take_if(|_| wrapper.is_cold) {
        store_at(at, memory::RESULT, result);
    }
    at.ins().return_(result.as_slice());
    clif::finish(unit, builder);
    draft.into_clif(legend)
}

/// Takes the allocation pointer back from the runtime, and returns where `root` is now.
fn collect_if_due(at: &mut FunctionBuilder, collect: ir::FuncRef, root: ir::Value) -> ir::Value {
    let [due, done] = [(); 2].map(|()| at.create_block());
    let moved = at.append_block_param(done, I64);
    let pointer = load_at(at, I64, memory::POINTER);
    let limit = memory::NURSERY_LIMIT as i64;
    let is_due = at.ins().icmp_imm_s(IntCC::UnsignedGreaterThanOrEqual, pointer, limit);
    at.ins().brif(is_due, due, &[], done, &[root.into()]);

    at.switch_to_block(due);
    at.set_cold_block(due);
    let call = at.ins().call(collect, &[root]);
    let root = at.func.dfg.first_result(call);
    at.ins().jump(done, &[root.into()]);

    at.switch_to_block(done);
    let (pointer, null) = (load_at(at, I64, memory::POINTER), at.ins().iconst(I64, 0));
    at.ins().set_pinned_reg(pointer);
    store_at(at, memory::FRAME, null);
    moved
}

pub(crate) fn load_at(at: &mut FunctionBuilder, ty: Type, address: u64) -> ir::Value {
    let address = at.ins().iconst(I64, address as i64);
    at.ins().load(ty, MemFlagsData::trusted(), address, 0)
}

pub(crate) fn store_at(at: &mut FunctionBuilder, address: u64, value: ir::Value) {
    let address = at.ins().iconst(I64, address as i64);
    at.ins().store(MemFlagsData::trusted(), value, address, 0);
}
