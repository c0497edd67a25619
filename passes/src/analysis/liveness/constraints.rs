//! What each instruction does with objects, as constraints on labels.
//!
//! An operand that can only be an immediate where it is used is no object, and gives no constraint.

use super::Liveness;
use super::labelled::{Link, OUTER, Site, param_label};
use super::signature::{Clause, LEVELS, Signature, TEMPORARY};
use crate::analysis::facts::{Narrowed, Type};
use crate::analysis::flow::Place;
use smallvec::SmallVec;
use untag_ir::prim::{Form, Sharing};
use untag_ir::ssa::{
    BlockId, Callee, FuncId, Function, Inst, LayoutId, Op, Program, Terminator, Value,
};
use untag_ir::{IdMap, Kinds, Prim, Rep};

/// A number may be boxed, but leads nowhere and is seldom so. Its stores are left to run time.
const ATOMS: Kinds = Kinds::IMMEDIATE.or(Kinds::NUMBER);

pub(super) enum Constraint {
    /// The value can be an object of the label.
    Is(Value, usize),
    Copy {
        to: Value,
        from: Value,
    },
    /// Objects of the label are made with this link to the value.
    Holds(usize, Link, Value),
    Load {
        to: Value,
        object: Value,
        link: Link,
    },
    Store(Store),
    /// `reuse` takes the object for dead.
    Rebuild(Value),
    /// The runtime remembers the value from here on.
    Keep(Place, Value),
    /// A handler or a continuation is given the value.
    Expose(Value),
    /// The result with this index can be the value.
    Return(usize, Value),
    Call(Box<Call>),
}

pub(super) struct Store {
    pub(super) place: Place,
    /// `None` for a global variable.
    pub(super) object: Option<Value>,
    pub(super) link: Link,
    pub(super) value: Option<Value>,
    pub(super) is_atom: bool,
}

pub(super) struct Call {
    pub(super) place: Place,
    pub(super) signature: Signature,
    pub(super) args: Vec<Option<Value>>,
    /// `None` for a tail call.
    pub(super) results: Option<Vec<Value>>,
    /// The label of the new objects at each level, and of the callee's garbage.
    pub(super) made: [Option<usize>; LEVELS + 1],
}

/// A function, and what is known around it.
pub(super) struct Setting<'a> {
    pub(super) program: &'a Program,
    pub(super) id: FuncId,
    pub(super) narrows: bool,
    pub(super) liveness: &'a Liveness,
}

#[derive(Clone, Copy)]
struct Operand {
    value: Value,
    known: Type,
}

impl Operand {
    fn object(self) -> Option<Value> {
        Some(self.value).filter(|_| !self.known.kinds.is_within(Kinds::IMMEDIATE))
    }
}

struct Generator<'a> {
    setting: &'a Setting<'a>,
    function: &'a Function,
    place: Place,
    constraints: Vec<Constraint>,
    sites: Vec<Site>,
}

/// Also returns where the objects of each local label are made.
pub(super) fn generate(setting: &Setting) -> (Vec<Constraint>, Vec<Site>) {
    let function = &setting.program.functions[setting.id];
    let params = function.params().iter().enumerate();
    let constraints =
        params.map(|(index, &param)| Constraint::Is(param, param_label(index, 0))).collect();
    let place = Place { function: setting.id, block: Function::entry(), index: 0 };
    let mut generator = Generator { setting, function, place, constraints, sites: Vec::new() };
    let mut passed: IdMap<BlockId, usize> = IdMap::default();
    Narrowed::walk(setting.program, function, setting.narrows, |here, block, inst| {
        generator.place = Place { block, index: passed[block], ..place };
        passed[block] += 1;
        let end = &function.blocks[block].end;
        let args = inst.map_or(end.args(), |inst| &inst.args).iter();
        let args: SmallVec<[Operand; 4]> =
            args.map(|&value| Operand { value, known: here.type_of(value) }).collect();
        match inst {
            Some(inst) => generator.inst(inst, &args),
            None => generator.end(end, &args),
        }
    });
    (generator.constraints, generator.sites)
}

fn link_of(layout: LayoutId, field: u32) -> Link {
    if (layout, field) == (Program::pair_layout(), 1) { Link::Spine } else { Link::Element }
}

impl Generator<'_> {
    fn inst(&mut self, inst: &Inst, args: &[Operand]) {
        let results = &inst.results[..];
        match inst.op.widened() {
            Op::Const(_) | Op::GlobalGet(_) => {
                self.constraints.push(Constraint::Is(results[0], OUTER))
            }
            // A float that needs a box is rare.
            Op::Tag if self.function.rep(inst.args[0]) == Rep::Float => {
                _ = self.make(results[0], false)
            }
            Op::Tag | Op::Untag | Op::RegionFree(_) => self.copy(results, args),
            Op::New(layout) | Op::NewInFrame(layout) => {
                self.build(results[0], args, |field| link_of(layout, field))
            }
            Op::NewVector(_) | Op::MakeVector(_) => self.build(results[0], args, |_| Link::Element),
            Op::Get(layout, field) => self.load(results[0], args[0], link_of(layout, field)),
            Op::VectorGet(_) => self.load(results[0], args[0], Link::Element),
            Op::Set(layout, field) => {
                self.store(Some(inst.args[0]), link_of(layout, field), args[1])
            }
            Op::VectorSet(_) => self.store(Some(inst.args[0]), Link::Element, args[2]),
            Op::GlobalSet(_) => self.store(None, Link::Element, args[0]),
            Op::Check(test) => {
                self.may_fail(args[0], args[0].known.after(test, false, self.setting.program).kinds)
            }
            Op::Generic(prim) => {
                args.iter().for_each(|&arg| self.may_fail(arg, arg.known.kinds));
                self.primitive(prim, results, args)
            }
            Op::Prim(prim) => self.primitive(prim, results, args),
            // C keeps only copies, and what it gives is copied too. An integer is seldom big.
            Op::Foreign(..) => {
                for &result in results.iter().filter(|&&it| self.function.rep(it) == Rep::Dyn) {
                    self.make(result, !self.function.kinds(result).is_within(ATOMS));
                }
            }
            Op::Call(callee) => self.call(callee, args, Some(results.to_vec())),
            Op::Is(..) | Op::CheckRange | Op::Count(_) => {}
            Op::KeepAlive | Op::RegionStart(_) | Op::Pin => {}
            Op::Forget(..) => {}
            Op::Reuse(_) | Op::ReuseVector => {
                self.constraints.push(Constraint::Rebuild(inst.args[0]))
            }
            _ => self.assume_the_worst(results, args),
        }
    }

    fn end(&mut self, end: &Terminator, args: &[Operand]) {
        match end {
            Terminator::Jump(target, _) => self.copy(&self.function.blocks[*target].params, args),
            Terminator::Return(_) => {
                let results = args.iter().enumerate();
                let objects = results
                    .filter_map(|(index, arg)| Some(Constraint::Return(index, arg.object()?)));
                self.constraints.extend(objects);
            }
            Terminator::TailCall(callee, _) => self.call(*callee, args, None),
            Terminator::Resume(_) => {
                self.constraints.extend(args[1].object().map(Constraint::Expose))
            }
            Terminator::Fail(..) => {
                args.iter().for_each(|&arg| self.may_fail(arg, arg.known.kinds))
            }
            Terminator::Branch(..) | Terminator::Switch(..) | Terminator::Unreachable => {}
        }
    }

    fn new_label(&mut self, is_warm: bool, is_leftover: bool) -> usize {
        let is_warm = is_warm && !self.function.blocks[self.place.block].is_cold;
        self.sites.push(Site { place: self.place, is_warm, is_leftover });
        param_label(self.function.params().len(), 0) + self.sites.len() - 1
    }

    fn make(&mut self, object: Value, is_warm: bool) -> usize {
        let label = self.new_label(is_warm, false);
        self.constraints.push(Constraint::Is(object, label));
        label
    }

    fn build(&mut self, object: Value, fields: &[Operand], link: impl Fn(u32) -> Link) {
        let label = self.make(object, true);
        for (field, arg) in (0..).zip(fields) {
            self.constraints
                .extend(arg.object().map(|value| Constraint::Holds(label, link(field), value)));
        }
    }

    fn copy(&mut self, to: &[Value], from: &[Operand]) {
        for (&to, from) in to.iter().zip(from) {
            self.constraints.extend(from.object().map(|from| Constraint::Copy { to, from }));
        }
    }

    fn load(&mut self, to: Value, object: Operand, link: Link) {
        self.constraints.push(Constraint::Load { to, object: object.value, link });
    }

    fn store(&mut self, object: Option<Value>, link: Link, stored: Operand) {
        self.constraints.push(Constraint::Store(Store {
            place: self.place,
            object,
            link,
            value: stored.object(),
            is_atom: stored.known.kinds.is_within(ATOMS),
        }));
    }

    /// The handler is given the operand if it is of a `failing` kind. Only one with fields matters.
    fn may_fail(&mut self, operand: Operand, failing: Kinds) {
        if self.setting.program.failure_handler.is_some() && failing.meets(Kinds::STRUCTURED) {
            self.constraints.push(Constraint::Expose(operand.value));
        }
    }

    fn primitive(&mut self, prim: Prim, results: &[Value], args: &[Operand]) {
        let info = prim.info();
        match info.sharing {
            Sharing::None | Sharing::Compares | Sharing::Inspects => {}
            Sharing::Result | Sharing::Retains | Sharing::Structural => {
                self.assume_the_worst(results, args)
            }
        }
        for &result in results.iter().filter(|&&result| !self.function.rep(result).is_scalar()) {
            if matches!(info.form, Form::Collecting | Form::Generic) {
                self.make(result, true);
            }
            // Arithmetic may return an operand, or a part of one.
            for &arg in args.iter().filter(|arg| arg.known.kinds.meets(Kinds::NUMBER)) {
                self.copy(&[result], &[arg]);
            }
        }
    }

    fn assume_the_worst(&mut self, results: &[Value], args: &[Operand]) {
        let kept = args.iter().filter_map(|arg| arg.object());
        self.constraints.extend(kept.map(|value| Constraint::Keep(self.place, value)));
        self.constraints.extend(results.iter().map(|&result| Constraint::Is(result, OUTER)));
    }

    fn call(&mut self, callee: Callee, args: &[Operand], results: Option<Vec<Value>>) {
        let signature = self.signature(callee, args);
        let made = std::array::from_fn(|level| {
            let makes = |is_warm| signature.clauses.contains(&Clause::Makes(level, is_warm));
            (makes(true) || makes(false)).then(|| self.new_label(makes(true), level == TEMPORARY))
        });
        let args = args.iter().map(|arg| arg.object()).collect();
        self.constraints.push(Constraint::Call(Box::new(Call {
            place: self.place,
            signature,
            args,
            results,
            made,
        })));
    }

    /// What any of the call's targets may do.
    fn signature(&self, callee: Callee, args: &[Operand]) -> Signature {
        let Setting { id, liveness, .. } = *self.setting;
        let args: Vec<Value> = args.iter().map(|arg| arg.value).collect();
        let Some(targets) = liveness.targets.of(id, callee, &args) else {
            return Signature::worst(args.len());
        };
        let mut joined = Signature::default();
        for target in targets {
            let own = &liveness.signatures[target.function];
            match target.clause {
                Some(clause) if callee == Callee::Apply => {
                    joined.absorb(&own.called_as(&clause, None))
                }
                Some(clause) if clause.has_rest => {
                    joined.absorb(&own.called_as(&clause, Some(args.len() - 1)))
                }
                _ => joined.absorb(own),
            };
        }
        joined
    }
}
