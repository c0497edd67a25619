//! Instructions and terminators.
//!
//! Each variant's comment gives its operands and results. `T` is any untagged representation.

use super::{BlockId, FuncId, GlobalId, LayoutId, Narrow, ShapeId, SiteId, Value};
use crate::foreign::ForeignId;
use crate::prim::Effect;
use crate::{ConstId, Kinds, Name, Prim, Rep};
use smallvec::SmallVec;

/// Operands or results.
pub type Values = SmallVec<[Value; 4]>;

/// An instruction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Inst {
    /// What it does.
    pub op: Op,
    /// Its operands.
    pub args: Values,
    /// The values that it defines.
    pub results: Values,
    /// Where it came from.
    pub site: SiteId,
}

/// What an instruction does. `T` is any untagged representation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// `-> dyn`, or `-> T` for the constant's own `T`.
    Const(ConstId),
    /// `T -> dyn`. A float may need a box.
    Tag,
    /// `dyn -> T`. The operand is known to be a `T`.
    Untag,
    /// `dyn -> bool`.
    Is(Test, Purpose),
    /// `dyn ->`. Fails unless the operand passes.
    Check(Test),
    /// `int, int ->`. Fails unless the first is at least 0 and below the second.
    CheckRange,
    /// As its row says. A `Generic` primitive here is the runtime's method, with valid operands.
    Prim(Prim),
    /// Generic arithmetic on tagged operands, with its dispatch and its checks not yet spelled out.
    /// The last passes leave none for the backend.
    Generic(Prim),
    /// `fields -> object`.
    New(LayoutId),
    /// As `New`, in the function's frame. The object is never a block's argument, and its fields
    /// are roots for as long as its value is live.
    NewInFrame(LayoutId),
    /// `object ->`. Does nothing but keep an object in the frame live up to here.
    KeepAlive,
    /// `object -> field`.
    Get(LayoutId, u32),
    /// `object, field ->`.
    Set(LayoutId, u32),
    /// `elements -> vector`.
    NewVector(Elements),
    /// `int, element -> vector`. With no element, each is stored to before any is read.
    MakeVector(Elements),
    /// `vector, int -> element`. The index is known to be in range.
    VectorGet(Elements),
    /// `vector, int, element ->`. The index is known to be in range.
    VectorSet(Elements),
    /// As `NewVector`, for a narrow vector. Only the operations with the same format may be given one.
    NewNarrow(Narrow),
    /// As `MakeVector`, for a narrow vector.
    MakeNarrow(Narrow),
    /// As `VectorGet`, for a narrow vector.
    NarrowGet(Narrow),
    /// As `VectorSet`, for a narrow vector.
    NarrowSet(Narrow),
    /// `vector -> int`. The length of a narrow vector, of any format.
    NarrowLength,
    /// `-> value`.
    GlobalGet(GlobalId),
    /// `value ->`.
    GlobalSet(GlobalId),
    /// As the callee says.
    Call(Callee),
    /// Marks the heap's allocation point in the function's mark with this number.
    RegionStart(u32),
    /// `survivors -> survivors`, none of them scalar. Frees what was allocated since the mark and the
    /// last `Pin`, then marks again. Only the survivors may lead there, and what they lead to is
    /// moved. It frees nothing if that is much, or if a collection or a continuation came between.
    RegionFree(u32),
    /// Keeps all that is allocated so far from being freed with a region. With a `dyn` operand, it
    /// need do so only if that is a pointer.
    Pin,
    /// Adds its `int` operand, or else 1, to the counter with this number.
    Count(u32),
    /// `object ->`. A claim, for the audit: nothing reads this pointer field before it is stored to.
    Forget(LayoutId, u32),
    /// `object ->`. A claim, for the audit: nothing else leads to the object, which is now rebuilt.
    Reuse(LayoutId),
    /// `vector ->`. As `Reuse`, for a vector of any format, or for a string.
    ReuseVector,
    /// A call of C, with valid operands in the [domains](crate::foreign::CType::domain) of its
    /// declaration. The effect repeats the declaration's.
    Foreign(ForeignId, Effect),
}

/// What a type test asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    /// A value of one of these kinds.
    Kinds(Kinds),
    /// A record of this type, or a closure of this lambda.
    Shape(ShapeId),
}

/// Why a type test is there, which decides the counter that it goes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// A predicate in the program.
    Written,
    /// Dispatch, or a guard that a pass added.
    Guard,
    /// The comparison with `#f` that a conditional makes.
    Truth,
}

/// How a vector stores its elements. Its header says so too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Elements {
    /// Tagged.
    Dyn,
    /// As plain integers.
    Int,
    /// As doubles.
    Float,
}

/// Whom a call enters, and how.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    /// The function's parameters and results.
    Direct(FuncId),
    /// `fun, dyn... -> dyn`. Checks the number of arguments.
    Closure,
    /// As `Closure`, when the first clause is known to take exactly this many arguments. They and
    /// the result have the representations of that clause's function, which need not be `dyn`.
    Exact,
    /// `fun, dyn -> dyn`. The arguments are the elements of a proper list.
    Apply,
    /// `fun -> dyn`. The argument is the continuation of this call.
    WithContinuation,
}

/// How a block ends.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Terminator {
    /// With an argument for each of the target's parameters.
    Jump(BlockId, Values),
    /// On a `bool`: where to go when it is true, and when it is false.
    Branch(Value, BlockId, BlockId),
    /// On a `dyn`, `int`, `char` or `symbol`: distinct immediate constants, and the default.
    Switch(Value, Vec<(ConstId, BlockId)>, BlockId),
    /// With the function's results.
    Return(Values),
    /// A call that takes this function's place.
    TailCall(Callee, Values),
    /// `continuation, dyn`.
    Resume([Value; 2]),
    /// A failure with this message, and perhaps an offending `dyn`.
    Fail(Name, Option<Value>),
    /// Control never gets here.
    Unreachable,
}

impl Op {
    /// Whether it makes a pair, a record, a closure, a cell, a vector, a string or a bytevector of
    /// a size that its operands give.
    pub fn makes_object(self) -> bool {
        matches!(
            self.widened(),
            Op::New(_)
                | Op::NewInFrame(_)
                | Op::NewVector(_)
                | Op::MakeVector(_)
                | Op::Prim(Prim::MakeString | Prim::MakeBytevector)
        )
    }
}

impl Inst {
    /// Copies the operands and the results.
    pub fn new(op: Op, args: &[Value], results: &[Value], site: SiteId) -> Inst {
        Inst { op, args: Values::from_slice(args), results: Values::from_slice(results), site }
    }
}

impl Elements {
    /// How an element is held.
    pub const fn rep(self) -> Rep {
        match self {
            Elements::Dyn => Rep::Dyn,
            Elements::Int => Rep::Int,
            Elements::Float => Rep::Float,
        }
    }
}

impl Terminator {
    /// Its operands.
    #[inline]
    pub fn args(&self) -> &[Value] {
        match self {
            Terminator::Jump(_, args)
            | Terminator::Return(args)
            | Terminator::TailCall(_, args) => args,
            Terminator::Branch(value, ..) | Terminator::Switch(value, ..) => {
                std::slice::from_ref(value)
            }
            Terminator::Resume(args) => args,
            Terminator::Fail(_, value) => value.as_slice(),
            Terminator::Unreachable => &[],
        }
    }

    /// As [`Self::args`], for changing them.
    #[inline]
    pub fn args_mut(&mut self) -> &mut [Value] {
        match self {
            Terminator::Jump(_, args)
            | Terminator::Return(args)
            | Terminator::TailCall(_, args) => args,
            Terminator::Branch(value, ..) | Terminator::Switch(value, ..) => {
                std::slice::from_mut(value)
            }
            Terminator::Resume(args) => args,
            Terminator::Fail(_, value) => value.as_mut_slice(),
            Terminator::Unreachable => &mut [],
        }
    }

    /// The blocks that it can go to, with repeats.
    #[inline]
    pub fn successors(&self) -> SmallVec<[BlockId; 4]> {
        match self {
            Terminator::Jump(target, _) => SmallVec::from_buf_and_len([*target; 4], 1),
            Terminator::Branch(_, then, otherwise) => {
                SmallVec::from_buf_and_len([*then, *otherwise, *then, *then], 2)
            }
            Terminator::Switch(_, cases, default) => {
                cases.iter().map(|case| case.1).chain([*default]).collect()
            }
            _ => SmallVec::new(),
        }
    }

    /// As [`Self::successors`], for changing them.
    pub fn for_each_successor_mut(&mut self, mut visit: impl FnMut(&mut BlockId)) {
        match self {
            Terminator::Jump(target, _) => visit(target),
            Terminator::Branch(_, then, otherwise) => [then, otherwise].into_iter().for_each(visit),
            Terminator::Switch(_, cases, default) => {
                cases.iter_mut().map(|case| &mut case.1).chain([default]).for_each(visit)
            }
            _ => {}
        }
    }
}
