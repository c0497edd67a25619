//! Infers the labels of one function, by applying each instruction until nothing grows.

use super::labelled::{Labelled, Labels, Link, OUTER, Site, Store, param_label};
use super::signature::{Clause, LEVELS, Label, Signature, TEMPORARY};
use crate::analysis::facts::Narrowed;
use crate::analysis::flow::Place;
use smallvec::SmallVec;
use untag_ir::prim::{Form, Sharing};
use untag_ir::ssa::{BlockId, FuncId, Function, Inst, Op, Program, Terminator, Value};
use untag_ir::{HashMap, IdMap, Kinds, Rep};

/// The most labels times instructions in a function that is analysed.
const MAX_WORK: usize = 6_000_000;

/// A number may be boxed, but leads nowhere and is seldom so. Its stores are left to run time.
const ATOMS: Kinds = Kinds::IMMEDIATE.or(Kinds::NUMBER);

/// An instruction or a terminator, with the kinds that its operands have there.
struct Step<'a> {
    place: Place,
    op: Result<Op, &'a Terminator>,
    args: SmallVec<[(Value, Kinds); 4]>,
    results: &'a [Value],
    signature: Signature,
    /// Its own label, or for a call one for each level.
    labels: [Option<usize>; LEVELS + 1],
    /// It stores a pair that ends its list, which cannot close a cycle.
    stores_last_pair: bool,
}

impl Labelled {
    pub(super) fn new(
        program: &Program,
        id: FuncId,
        narrows: bool,
        signature_at: impl Fn(Place, usize) -> Signature,
    ) -> Option<Labelled> {
        let function = &program.functions[id];
        let mut labelled = Labelled { params: function.params().len(), ..Labelled::default() };
        let steps = labelled.steps(program, id, narrows, signature_at);
        if labelled.label_count() * steps.len() > MAX_WORK {
            return None;
        }
        let none = labelled.no_labels();
        labelled.values = IdMap::filled(none.clone());
        labelled.links = vec![[none.clone(), none.clone()]; labelled.label_count()];
        (labelled.results, labelled.leaked) =
            (vec![none.clone(); function.returns.len()], vec![none.clone(); labelled.params]);
        labelled.exposed = none.clone();
        (labelled.escaped, labelled.assigned, labelled.relinked) =
            (none.clone(), none.clone(), none);
        for (index, &param) in function.params().iter().enumerate() {
            labelled.define(function, param, &labelled.only(param_label(index, 0)));
        }
        labelled.is_changed = true;
        while std::mem::take(&mut labelled.is_changed) {
            (labelled.stores, labelled.pins) = Default::default();
            steps.iter().for_each(|step| labelled.apply(program, function, step));
            labelled.find_escapes();
        }
        Some(labelled)
    }

    fn steps<'a>(
        &mut self,
        program: &'a Program,
        id: FuncId,
        narrows: bool,
        signature_at: impl Fn(Place, usize) -> Signature,
    ) -> Vec<Step<'a>> {
        let function = &program.functions[id];
        let mut steps = Vec::new();
        let mut positions: HashMap<BlockId, usize> = HashMap::default();
        Narrowed::walk(program, function, narrows, |here, block, inst| {
            let (position, data) = (positions.entry(block).or_default(), &function.blocks[block]);
            let place =
                Place { function: id, block, index: std::mem::replace(position, *position + 1) };
            let (op, args, results) = inst
                .map_or((Err(&data.end), data.end.args(), &[][..]), |i| {
                    (Ok(i.op), &i.args, &i.results)
                });
            let is_boxing = op == Ok(Op::Tag) && function.rep(args[0]) == Rep::Float;
            let is_call = matches!(op, Ok(Op::Call(_)) | Err(Terminator::TailCall(..)));
            let signature =
                if is_call { signature_at(place, args.len()) } else { Signature::default() };
            let own =
                (is_boxing || op.is_ok_and(allocates)).then_some(Clause::Makes(0, !is_boxing));
            let mut labels = [None; LEVELS + 1];
            for clause in signature.clauses.iter().chain(&own) {
                if let &Clause::Makes(level, is_warm) = clause {
                    let label = *labels[level].get_or_insert_with(|| {
                        self.sites.push(Site {
                            place,
                            is_warm: false,
                            is_leftover: level == TEMPORARY,
                        });
                        self.label_count() - 1
                    });
                    let offset = label - self.first_local();
                    self.sites[offset].is_warm |= is_warm && !data.is_cold;
                }
            }
            let stores_last_pair = matches!(op, Ok(Op::Set(..)))
                && is_new_list(function, args[1], args[0], &data.insts[..place.index]);
            let args = args.iter().map(|&arg| (arg, here.type_of(arg).kinds)).collect();
            steps.push(Step { place, op, args, results, signature, labels, stores_last_pair });
        });
        steps
    }

    fn apply(&mut self, program: &Program, function: &Function, step: &Step) {
        let operand = |this: &Self, index: usize| match step.args[index] {
            (_, kinds) if kinds.is_within(Kinds::IMMEDIATE) => this.no_labels(),
            (value, _) => this.values[value].clone(),
        };
        let link_of = |layout, field| {
            if (layout, field) == (Program::pair_layout(), 1) { Link::Spine } else { Link::Element }
        };
        let last = step.args.len().wrapping_sub(1);
        let result = match step.op {
            Ok(Op::Const(_) | Op::GlobalGet(_)) => self.only(OUTER),
            Ok(Op::Get(layout, field)) => self.load(&operand(self, 0), link_of(layout, field)),
            Ok(Op::VectorGet(_)) => self.load(&operand(self, 0), Link::Element),
            Ok(op @ (Op::Set(..) | Op::VectorSet(_) | Op::GlobalSet(_))) => {
                let targets = if last == 0 { self.only(OUTER) } else { operand(self, 0) };
                let link = if let Op::Set(layout, field) = op {
                    link_of(layout, field)
                } else {
                    Link::Element
                };
                let mut values = operand(self, last);
                let is_atom = step.args[last].1.is_within(ATOMS);
                let may_be_new = values.ones().any(|label| label != OUTER);
                if is_atom {
                    values.clear();
                }
                if self.store(step, &targets, link, &values) || (is_atom && may_be_new) {
                    self.pins.push((step.place, Some(step.args[last].0)));
                }
                return;
            }
            Ok(Op::Call(_)) | Err(Terminator::TailCall(..)) => {
                let args: Vec<Labels> =
                    (0..step.args.len()).map(|index| operand(self, index)).collect();
                return self.call(function, step, args);
            }
            Ok(Op::Prim(prim)) if prim.info().sharing == Sharing::Retains => {
                (0..step.args.len())
                    .for_each(|index| self.link(OUTER, Link::Element, &operand(self, index)));
                return self.pins.push((step.place, None));
            }
            Ok(op) if let Some(own) = step.labels[0] => {
                let mut result = self.only(own);
                for (field, index) in (0..).zip(0..step.args.len()) {
                    match op {
                        Op::New(layout) | Op::NewInFrame(layout) => {
                            self.link(own, link_of(layout, field), &operand(self, index))
                        }
                        Op::NewVector(_) | Op::MakeVector(_) => {
                            self.link(own, Link::Element, &operand(self, index))
                        }
                        // Arithmetic may return an operand, or share its parts.
                        _ if step.args[index].1.meets(Kinds::NUMBER) => {
                            result.union_with(&operand(self, index))
                        }
                        _ => {}
                    }
                }
                result
            }
            Ok(Op::Tag | Op::Untag) => operand(self, 0),
            Ok(Op::RegionFree(_)) => {
                let results = step.results.iter().enumerate();
                return results.for_each(|(index, &result)| {
                    self.define(function, result, &operand(self, index))
                });
            }
            Err(Terminator::Jump(target, _)) => {
                let params = function.blocks[*target].params.iter().enumerate();
                return params.for_each(|(index, &param)| {
                    self.define(function, param, &operand(self, index))
                });
            }
            Err(Terminator::Return(_)) => {
                return (0..step.args.len())
                    .for_each(|index| self.add_result(index, &operand(self, index)));
            }
            Ok(Op::Check(_)) | Err(Terminator::Fail(..) | Terminator::Resume(_)) => {
                let is_seen = program.failure_handler.is_some()
                    || matches!(step.op, Err(Terminator::Resume(_)));
                return (0..step.args.len())
                    .filter(|_| is_seen)
                    .for_each(|index| self.expose(&operand(self, index)));
            }
            _ => return,
        };
        step.results.iter().for_each(|&value| self.define(function, value, &result));
    }

    /// Returns whether the store needs a pin.
    fn store(&mut self, step: &Step, targets: &Labels, link: Link, values: &Labels) -> bool {
        let may_close_cycle = link == Link::Spine
            && !step.stores_last_pair
            && !values.is_clear()
            && (targets.ones().any(|label| self.is_shared(label))
                || !self.spine(values.clone()).is_disjoint(targets));
        self.is_changed |= grow(&mut self.assigned, targets);
        self.is_changed |= may_close_cycle && grow(&mut self.relinked, targets);
        targets.ones().for_each(|target| self.link(target, link, values));
        self.stores.push(Store {
            block: step.place.block,
            targets: targets.clone(),
            values: values.clone(),
        });
        (targets[OUTER] || !targets.is_disjoint(&self.escaped))
            && values.ones().any(|label| label != OUTER)
    }

    fn call(&mut self, function: &Function, step: &Step, args: Vec<Labels>) {
        let mut levels: HashMap<usize, [Labels; LEVELS]> = HashMap::default();
        let mut instance = |this: &Self, label: Label| match label {
            Label::Outer => this.only(OUTER),
            Label::Fresh(level) => {
                step.labels[level].map_or(this.no_labels(), |own| this.only(own))
            }
            Label::Param(index, level) => {
                levels.entry(index).or_insert_with(|| this.levels(args[index].clone()))[level]
                    .clone()
            }
        };
        let mut needs_pin = false;
        for &clause in &step.signature.clauses {
            match clause {
                Clause::Returns(index, label) => match step.results.get(index) {
                    Some(&result) => self.define(function, result, &instance(self, label)),
                    None if step.op.is_err() && index < self.results.len() => {
                        self.add_result(index, &instance(self, label))
                    }
                    None => {}
                },
                Clause::Links(from, link, to) => {
                    let (targets, values) = (instance(self, from), instance(self, to));
                    match from {
                        Label::Param(..) => needs_pin |= self.store(step, &targets, link, &values),
                        _ => targets.ones().for_each(|target| self.link(target, link, &values)),
                    }
                }
                Clause::Assigns(label, relinks) => {
                    let targets = instance(self, label);
                    self.is_changed |= grow(&mut self.assigned, &targets);
                    self.is_changed |= relinks && grow(&mut self.relinked, &targets);
                }
                Clause::Exposes(label) => self.expose(&instance(self, label)),
                Clause::NeedsPin => needs_pin = true,
                Clause::Makes(..) => {}
            }
        }
        match step.op {
            Ok(_) if needs_pin => self.pins.push((step.place, None)),
            Ok(_) => {}
            Err(_) => self.leaves_pin |= needs_pin,
        }
    }

    fn define(&mut self, function: &Function, value: Value, labels: &Labels) {
        if !function.rep(value).is_scalar() && !function.kinds(value).is_within(Kinds::IMMEDIATE) {
            self.is_changed |= grow(&mut self.values[value], labels);
        }
    }

    fn expose(&mut self, labels: &Labels) {
        self.is_changed |= grow(&mut self.exposed, labels);
    }

    fn add_result(&mut self, index: usize, labels: &Labels) {
        self.is_changed |= grow(&mut self.results[index], labels);
    }

    fn link(&mut self, from: usize, link: Link, to: &Labels) {
        self.is_changed |= grow(&mut self.links[from][link as usize], to);
    }

    fn find_escapes(&mut self) {
        let mut escaped = self.reach_all(self.only(OUTER));
        escaped.remove(OUTER);
        self.is_changed |= grow(&mut self.escaped, &escaped);
        self.expose(&self.reach(self.exposed.clone()));
        for index in 0..self.params {
            let mut leaked = self.reach(self.only(param_label(index, 0)));
            leaked.remove_range(..self.first_local());
            self.is_changed |= grow(&mut self.leaked[index], &leaked);
        }
    }
}

fn grow(set: &mut Labels, more: &Labels) -> bool {
    let is_new = !more.is_subset(set);
    if is_new {
        set.union_with(more);
    }
    is_new
}

fn allocates(op: Op) -> bool {
    match op {
        Op::New(_) | Op::NewInFrame(_) | Op::NewVector(_) | Op::MakeVector(_) => true,
        Op::Prim(prim) | Op::Generic(prim) => {
            matches!(prim.info().form, Form::Collecting | Form::Generic)
                && !prim.info().result.rep().is_scalar()
        }
        _ => false,
    }
}

/// Whether `value` is a whole list that the last instructions of `before` made, with no store since,
/// and after `target` was there: so that `target` is no cell of it.
fn is_new_list(function: &Function, mut value: Value, target: Value, before: &[Inst]) -> bool {
    let is_earlier = |inst: &&Inst| {
        !matches!(inst.op, Op::Set(..) | Op::Call(_)) && !inst.results.contains(&target)
    };
    let mut is_made = false;
    for inst in before.iter().rev().take_while(is_earlier) {
        match inst.op {
            _ if inst.results.first() != Some(&value) => {}
            Op::Tag => value = inst.args[0],
            Op::New(layout) if layout == Program::pair_layout() => {
                (value, is_made) = (inst.args[1], true)
            }
            _ => return false,
        }
    }
    is_made && function.kinds(value).is_within(Kinds::IMMEDIATE)
}
