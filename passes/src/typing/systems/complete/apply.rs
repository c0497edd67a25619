//! Calls: each case of the callee whose inputs have common elements with the arguments continues
//! the path, with its variables restricted. A primitive is a callee with a fixed description.

use super::common::{Substitution, common_elements};
use super::interpret::Interpreter;
use super::path::Path;
use super::types::{Behaviour, Call, Case, Description, Ty};
use crate::analysis::facts::result_kinds;
use crate::typing::common::signature;
use crate::typing::common::term::{Head, Type};
use std::rc::Rc;
use untag_ir::core::{ExprId, ExprKind};
use untag_ir::prim::Form;
use untag_ir::{Kinds, Prim, recurse};

/// The variables of primitives' descriptions are these and the next, which no procedure has.
const PRIMITIVE_VARIABLE: u32 = u32::MAX / 2;

impl Interpreter<'_> {
    pub fn call(&mut self, mut paths: Vec<Path>, expr: ExprId) -> Vec<Path> {
        let kind = self.outline.kind(expr);
        let mut operands = Vec::new();
        kind.for_each_child(|operand| operands.push(operand));
        paths = operands.iter().fold(paths, |paths, operand| self.evaluate(paths, *operand));
        let mut continued = Vec::new();
        for mut path in paths {
            let mut values: Vec<Ty> = operands.iter().map(|_| path.pop()).collect();
            values.reverse();
            continued.extend(match kind {
                ExprKind::Call(_, args) => {
                    self.call_value(path, Some((expr, args)), &values[0], &values[1..])
                }
                _ => {
                    let description = Rc::new(self.primitive(kind, &values));
                    self.apply(&path, Some((expr, &operands)), &description, &values)
                }
            });
        }
        continued
    }

    /// `site` is the call and its operands, unless this is a call that a description records.
    fn call_value(
        &mut self,
        path: Path,
        site: Option<(ExprId, &[ExprId])>,
        callee: &Ty,
        args: &[Ty],
    ) -> Vec<Path> {
        let mut continued = Vec::new();
        for callee in callee
            .within(Kinds::PROCEDURE)
            .alternatives()
            .into_iter()
            .filter(|callee| *callee != Ty::BOTTOM)
        {
            if let Ty::Procedure(description) = &callee {
                continued.extend(self.apply(&path, site, description, args));
                continue;
            }
            self.may_leave = true;
            self.verdicts.extend(site.map(|site| (site.0, None)));
            let (mut path, mut result) = (path.clone(), Ty::TOP);
            if let Ty::Var(var, _) = callee {
                path.restrict(&Ty::var(var), &Ty::Kinds(Kinds::PROCEDURE), &mut self.variables);
                result = Ty::var(self.variables.fresh(site.is_none()));
                path.calls.push(Call { callee, args: args.to_vec(), result: result.clone() });
            }
            path.push(result);
            continued.push(path);
        }
        continued
    }

    fn apply(
        &mut self,
        path: &Path,
        site: Option<(ExprId, &[ExprId])>,
        description: &Rc<Description>,
        args: &[Ty],
    ) -> Vec<Path> {
        let takes = |clause: &&Behaviour| {
            args.len() == clause.required || (clause.has_rest && args.len() > clause.required)
        };
        let Some(clause) = description.clauses.iter().find(takes) else { return Vec::new() };
        let (required, extra) = args.split_at(clause.required);
        let rest = clause.has_rest.then(|| self.list(extra));
        let args: Vec<Ty> = required.iter().cloned().chain(rest).collect();
        self.may_leave |= description.may_leave;
        self.fuel = self.fuel.saturating_sub(clause.cases.len());
        let (mut continued, mut passes) =
            (Vec::new(), description.may_leave || clause.cases.is_empty());
        for case in &clause.cases {
            let meet = |path: &Path| {
                let pairs =
                    case.inputs.iter().cloned().zip(args.iter().map(|arg| path.resolve(arg)));
                common_elements(&pairs.collect::<Vec<_>>(), &description.own)
            };
            if self.fuel == 0 || meet(path).is_none() {
                continue;
            }
            passes = true;
            let mut path = path.clone();
            for (index, (arg, input)) in args.iter().zip(&case.inputs).enumerate() {
                let operand = site.filter(|_| index < clause.required).map(|site| site.1[index]);
                self.narrow(&mut path, operand, arg, input);
            }
            for (var, kinds) in &clause.requires {
                path.restrict(&Ty::var(*var), &Ty::Kinds(*kinds), &mut self.variables);
            }
            let Some(mut substitution) = meet(&path) else { continue };
            self.replay_calls(&mut path, description, case, &mut substitution);
            let output = instance(&case.output, description, &substitution);
            if output != Ty::BOTTOM {
                path.push(output);
                continued.push(path);
            }
        }
        match site {
            Some((site, _)) if passes => _ = self.verdicts.insert(site, None),
            Some((site, _)) => {
                _ = self.verdicts.entry(site).or_insert_with(|| Some((description.clone(), args)))
            }
            None => {}
        }
        continued
    }

    fn list(&self, elements: &[Ty]) -> Ty {
        match elements {
            [_, ..] if self.mutates_pairs => Ty::Kinds(Kinds::PAIR),
            _ => elements
                .iter()
                .rev()
                .fold(Ty::Kinds(Kinds::NULL), |tail, element| Ty::pair(element.clone(), tail)),
        }
    }

    /// Finds the results of the calls that a case makes of its arguments, which are now known. A
    /// result that feeds its own call, or an earlier one, is ⊤ there.
    fn replay_calls(
        &mut self,
        path: &mut Path,
        description: &Description,
        case: &Case,
        substitution: &mut Substitution,
    ) {
        substitution.extend(
            case.calls
                .iter()
                .flat_map(|call| call.result.free_variables())
                .map(|var| (var, Ty::TOP)),
        );
        for call in &case.calls {
            let callee = instance(&call.callee, description, substitution);
            let args: Vec<Ty> =
                call.args.iter().map(|arg| instance(arg, description, substitution)).collect();
            let mut results = Vec::new();
            self.fuel = self.fuel.saturating_sub(FUEL_OF_REPLAY);
            // The call may not happen, so it restricts nothing.
            for mut end in recurse(|| self.call_value(Path::default(), None, &callee, &args)) {
                results.push(end.pop());
                path.calls.append(&mut end.calls);
            }
            let vars = call.result.free_variables();
            let found = common_elements(&[(call.result.clone(), Ty::union(results))], &vars)
                .unwrap_or_default();
            substitution.extend(
                vars.into_iter().map(|var| (var, found.get(&var).cloned().unwrap_or(Ty::BOTTOM))),
            );
        }
    }

    fn primitive(&self, kind: &ExprKind, args: &[Ty]) -> Description {
        let Some((signature, _)) = signature::operation(self.outline.program, kind) else {
            return Description::default();
        };
        let on_pairs = matches!(kind, ExprKind::Prim(Prim::Cons | Prim::Car | Prim::Cdr, _))
            && !self.mutates_pairs;
        let convert = |ty: &Type| match ty {
            Type::Var(var) if on_pairs => Ty::var(PRIMITIVE_VARIABLE + var),
            Type::Con(Head::Pair, _) if on_pairs => {
                Ty::pair(Ty::var(PRIMITIVE_VARIABLE), Ty::var(PRIMITIVE_VARIABLE + 1))
            }
            Type::Con(head, _) => Ty::Kinds(head.kinds()),
            _ => Ty::TOP,
        };
        let case = |inputs: Vec<Ty>, output: Ty| Case { inputs, output, calls: Vec::new() };
        let mut cases =
            vec![case(signature.params.iter().map(convert).collect(), convert(&signature.result))];
        let mut may_leave = false;
        if let ExprKind::Prim(prim, _) = kind {
            if let Some((index, kinds)) = tested_kinds(*prim, args) {
                let inputs = |kinds| {
                    (0..args.len())
                        .map(|at| Ty::Kinds(if at == index { kinds } else { Kinds::ANY }))
                        .collect()
                };
                cases = vec![
                    case(inputs(kinds), Ty::Kinds(Kinds::TRUE)),
                    case(inputs(Kinds::ANY - kinds), Ty::Kinds(Kinds::FALSE)),
                ];
            } else if let (Ty::Kinds(_), kinds) =
                (&cases[0].output, args.iter().map(Ty::kinds).collect::<Vec<_>>())
            {
                cases[0].output = Ty::Kinds(result_kinds(*prim, &kinds));
            }
            may_leave = prim.info().result.kinds().is_empty()
                || matches!(prim, Prim::Apply | Prim::CallWithContinuation);
        }
        let clauses =
            vec![Behaviour { required: args.len(), has_rest: false, cases, requires: Vec::new() }];
        Description { clauses, own: vec![PRIMITIVE_VARIABLE, PRIMITIVE_VARIABLE + 1], may_leave }
    }
}

/// Replaying a call can lead to another without any expression being evaluated.
const FUEL_OF_REPLAY: usize = 10;

/// If the primitive is true exactly when one operand is within some kinds: that operand, and those.
fn tested_kinds(prim: Prim, args: &[Ty]) -> Option<(usize, Kinds)> {
    match (prim, prim.info().form) {
        (Prim::IsFalse, _) => Some((0, Kinds::FALSE)),
        (_, Form::Predicate(kinds) | Form::Dispatch(kinds)) => Some((0, kinds)),
        (Prim::Eq | Prim::Eqv, _) => (0..2).find_map(|index| {
            let other = args[1 - index].kinds();
            (other.count() == 1 && other.meets(Kinds::SINGLETON)).then_some((index, other))
        }),
        _ => None,
    }
}

/// An own variable that no argument reaches stands for no value.
fn instance(ty: &Ty, description: &Description, substitution: &Substitution) -> Ty {
    ty.substitute(&mut |var, _| {
        description
            .own
            .contains(&var)
            .then(|| substitution.get(&var).cloned().unwrap_or(Ty::BOTTOM))
    })
}
