//! Type inference by abstract interpretation: a procedure is called on new variables, and each
//! path through it gives one case of its description.
//!
//! Recursion is iterated from the empty description, widened after a few rounds, and given up
//! for ⊤ if that does not settle. Assigned variables and the contents of mutable objects are ⊤.

use super::path::{MOST_PATHS, Path, Variables};
use super::types::{Behaviour, Case, Description, Ty};
use super::widen::merge_cases;
use crate::typing::common::outline::{Outline, subexpressions};
use std::collections::BTreeMap;
use std::rc::Rc;
use untag_ir::core::{Binding, ExprId, ExprKind, Lambda, VarId};
use untag_ir::{ConstId, Constant, HashMap, Kinds, Prim, recurse};

/// Rounds of a recursion before widening begins, and before it gives up.
const EXACT_ROUNDS: usize = 2;
const MOST_ROUNDS: usize = 10;
/// Steps for one top-level group. Past them its type is ⊤.
const FUEL: usize = 60_000;

/// What a call expects and what it gets, when they have no common element.
pub(super) type Mismatch = (Rc<Description>, Vec<Ty>);

pub(super) struct Interpreter<'p> {
    pub outline: &'p Outline<'p>,
    pub mutates_pairs: bool,
    pub variables: Variables,
    /// Whether the procedure in hand may raise or escape.
    pub may_leave: bool,
    /// For each call that was reached, its mismatch if no path has passed it.
    pub verdicts: BTreeMap<ExprId, Option<Mismatch>>,
    pub fuel: usize,
    globals: HashMap<VarId, Ty>,
    /// The library's groups that nothing has needed yet.
    waiting: HashMap<VarId, Rc<[Binding]>>,
}

impl<'p> Interpreter<'p> {
    pub fn new(outline: &'p Outline<'p>, mutates_pairs: bool) -> Self {
        let library: Vec<Binding> = outline
            .program
            .items
            .iter()
            .copied()
            .filter(|item| outline.is_library_item(item))
            .collect();
        let mut waiting = HashMap::default();
        for group in outline.groups(&library).into_iter().map(Rc::<[Binding]>::from) {
            // What the library changes in place, its types could not follow.
            let mut exprs =
                group.iter().flat_map(|item| subexpressions(outline.program, item.init));
            if !exprs.any(|expr| {
                matches!(outline.kind(expr), ExprKind::Prim(Prim::SetCar | Prim::SetCdr, _))
            }) {
                waiting.extend(group.iter().filter_map(|item| Some((item.var?, group.clone()))));
            }
        }
        let (variables, may_leave, verdicts, globals) = Default::default();
        Interpreter {
            outline,
            mutates_pairs,
            variables,
            may_leave,
            verdicts,
            fuel: 0,
            globals,
            waiting,
        }
    }

    /// The types of a top-level group, unless it is too costly.
    pub fn top_level(&mut self, group: &[Binding]) -> Option<Vec<Ty>> {
        let outer = (
            std::mem::replace(&mut self.fuel, FUEL),
            self.may_leave,
            std::mem::take(&mut self.verdicts),
        );
        let types: Vec<Ty> = if group.iter().all(|item| self.outline.is_procedure(item)) {
            self.procedures(&Path::default(), group)
        } else {
            let value = |item: &Binding| {
                let paths = self.evaluate(vec![Path::default()], item.init);
                Ty::union(
                    paths
                        .into_iter()
                        .map(|mut path| path.pop().substitute(&mut |_, _| Some(Ty::TOP))),
                )
            };
            group.iter().map(value).collect()
        };
        let finished = self.fuel > 0;
        let verdicts = std::mem::replace(&mut self.verdicts, outer.2);
        (self.fuel, self.may_leave) = (outer.0, outer.1);
        if finished {
            self.verdicts.extend(verdicts.into_iter().filter(|verdict| verdict.1.is_some()));
            let defined = group.iter().zip(&types).filter(|(_, ty)| **ty != Ty::BOTTOM);
            self.globals.extend(defined.filter_map(|(item, ty)| Some((item.var?, ty.clone()))));
        }
        finished.then_some(types)
    }

    fn variable(&mut self, path: &Path, var: VarId) -> Ty {
        if self.outline.is_assigned[var] {
            return Ty::TOP;
        }
        if let Some(group) = self.waiting.get(&var).cloned() {
            group.iter().filter_map(|item| item.var).for_each(|var| _ = self.waiting.remove(&var));
            self.top_level(&group);
        }
        path.locals.get(&var).or(self.globals.get(&var)).cloned().unwrap_or(Ty::TOP)
    }

    /// Continues each path through `expr`, and pushes the value.
    pub fn evaluate(&mut self, paths: Vec<Path>, expr: ExprId) -> Vec<Path> {
        self.fuel = self.fuel.saturating_sub(paths.len());
        if paths.is_empty() || self.fuel == 0 {
            return Vec::new();
        }
        Path::limit(recurse(|| self.evaluate_kind(paths, expr)), MOST_PATHS)
    }

    fn evaluate_kind(&mut self, mut paths: Vec<Path>, expr: ExprId) -> Vec<Path> {
        match self.outline.kind(expr) {
            ExprKind::Const(id) => {
                paths.iter_mut().for_each(|path| path.push(self.literal(*id, &mut 100)))
            }
            ExprKind::Var(var) => {
                paths.iter_mut().for_each(|path| path.stack.push(self.variable(path, *var)))
            }
            ExprKind::Set(_, value) => {
                paths = self.evaluate(paths, *value);
                paths
                    .iter_mut()
                    .filter_map(|path| path.stack.last_mut())
                    .for_each(|top| *top = Ty::Kinds(Kinds::UNSPECIFIED));
            }
            ExprKind::If(test, then, otherwise) => {
                let tested = self.evaluate(paths, *test);
                let [when_true, when_false] =
                    [Kinds::ANY - Kinds::FALSE, Kinds::FALSE].map(|kinds| {
                        tested
                            .iter()
                            .filter_map(|path| self.assume(path.clone(), *test, kinds))
                            .collect()
                    });
                paths = self.evaluate(when_true, *then);
                paths.extend(self.evaluate(when_false, *otherwise));
            }
            ExprKind::Lambda(lambda) => {
                paths = Path::limit(paths, 2);
                paths.iter_mut().for_each(|path| {
                    path.stack.push(Ty::Procedure(Rc::new(self.describe(path, lambda))))
                });
            }
            ExprKind::Let(_, body) | ExprKind::Letrec(_, body) => {
                paths = self
                    .outline
                    .scoped_groups(expr)
                    .iter()
                    .fold(paths, |paths, group| self.bind(paths, group));
                paths = self.evaluate(paths, *body);
            }
            ExprKind::Fail(..) | ExprKind::Unbound(_) => paths.clear(),
            ExprKind::Call(..) | ExprKind::Prim(..) | ExprKind::Record(..) => {
                paths = self.call(paths, expr)
            }
        }
        paths
    }

    /// The path, if the value of its test can be within `kinds`.
    fn assume(&mut self, mut path: Path, test: ExprId, kinds: Kinds) -> Option<Path> {
        let value = path.pop();
        value.kinds().meets(kinds).then(|| {
            self.narrow(&mut path, Some(test), &value, &Ty::Kinds(kinds));
            path
        })
    }

    /// Notes that the value of `operand` has proved to be of type `wanted`.
    pub fn narrow(&mut self, path: &mut Path, operand: Option<ExprId>, given: &Ty, wanted: &Ty) {
        path.restrict(given, wanted, &mut self.variables);
        if let Some(ExprKind::Var(var)) = operand.map(|operand| self.outline.kind(operand))
            && let Some(local) =
                path.locals.get_mut(var).filter(|_| !self.outline.is_assigned[*var])
        {
            *local = local.within(wanted.kinds());
        }
    }

    fn bind(&mut self, mut paths: Vec<Path>, group: &[Binding]) -> Vec<Path> {
        if group.iter().all(|item| self.outline.is_procedure(item)) {
            paths = Path::limit(paths, 2);
            for path in &mut paths {
                let types = self.procedures(path, group);
                path.locals.extend(group.iter().filter_map(|item| item.var).zip(types));
            }
            return paths;
        }
        for binding in group {
            paths = self.evaluate(paths, binding.init);
            for path in &mut paths {
                let value = path.pop();
                path.locals.extend(binding.var.map(|var| (var, value)));
            }
        }
        paths
    }

    fn procedures(&mut self, outer: &Path, group: &[Binding]) -> Vec<Ty> {
        let lambdas: Vec<&Lambda> =
            group.iter().filter_map(|item| self.outline.lambda(item.init)).collect();
        let vars = || group.iter().filter_map(|item| item.var);
        let is_recursive =
            self.outline.mentions(group[0].init).any(|used| vars().any(|var| var == used));
        let as_types = |all: &[Description]| {
            all.iter().map(|one| Ty::Procedure(Rc::new(one.clone()))).collect::<Vec<Ty>>()
        };
        let mut known: Vec<Description> = lambdas.iter().map(|lambda| no_cases(lambda)).collect();
        let (mut outer, mut names) = (outer.clone(), vec![Vec::new(); group.len()]);
        for round in 0..MOST_ROUNDS {
            outer.locals.extend(vars().zip(as_types(&known)));
            let mut found: Vec<Description> =
                lambdas.iter().map(|lambda| self.describe(&outer, lambda)).collect();
            if round >= EXACT_ROUNDS {
                found = (0..group.len())
                    .map(|index| self.widen(&known[index], &found[index], &mut names[index]))
                    .collect();
            }
            if !is_recursive || found == known {
                return as_types(&found);
            }
            known = found;
        }
        // A last round with ⊤ reaches every call that the unfinished rounds may have misjudged.
        outer.locals.extend(vars().map(|var| (var, Ty::Kinds(Kinds::PROCEDURE))));
        as_types(&lambdas.iter().map(|lambda| self.describe(&outer, lambda)).collect::<Vec<_>>())
    }

    /// `names` are the variables of the earlier rounds, which each round uses again.
    fn widen(&mut self, old: &Description, new: &Description, names: &mut Vec<u32>) -> Description {
        let (mut widened, mut used) =
            (Description { may_leave: old.may_leave || new.may_leave, ..new.clone() }, 0);
        let mut name = || {
            used += 1;
            names.resize_with(names.len().max(used), || self.variables.fresh(false));
            names[used - 1]
        };
        for (index, clause) in widened.clauses.iter_mut().enumerate() {
            let cases: Vec<&Case> =
                old.clauses[index].cases.iter().chain(&new.clauses[index].cases).collect();
            let is_own = |var| old.own.contains(&var) || new.own.contains(&var);
            clause.cases = Vec::from_iter(merge_cases(&cases, &is_own, &mut name));
        }
        Description { own: names[..used].to_vec(), ..widened }
    }

    fn describe(&mut self, outer: &Path, lambda: &Lambda) -> Description {
        let (first_own, outer_may_leave) =
            (self.variables.count + 1, std::mem::take(&mut self.may_leave));
        let mut description = no_cases(lambda);
        for (clause, behaviour) in lambda.clauses.iter().zip(&mut description.clauses) {
            let mut path = outer.clone();
            (path.stack, path.calls) = Default::default();
            let kinds =
                |var| if Some(var) == clause.rest { Kinds::NULL | Kinds::PAIR } else { Kinds::ANY };
            let inputs: Vec<Ty> =
                clause.vars().map(|var| Ty::Var(self.variables.fresh(false), kinds(var))).collect();
            path.locals.extend(clause.vars().zip(inputs.iter().cloned()));
            let ends = self.evaluate(vec![path], clause.body);
            behaviour.requires = Path::outer_kinds(&ends, first_own);
            for mut path in ends {
                let case =
                    Case { inputs: inputs.clone(), output: path.pop(), calls: path.calls.clone() }
                        .map(|ty| path.resolve(ty));
                let given = case.inputs.iter().chain(case.calls.iter().map(|call| &call.result));
                let given: Vec<u32> = given.flat_map(Ty::free_variables).collect();
                // A variable that a join has cut off from the inputs may be anything.
                let case = case.map(|ty| {
                    ty.substitute(&mut |var, _| {
                        (var >= first_own && !given.contains(&var)).then_some(Ty::TOP)
                    })
                });
                description.own.extend(given);
                if !behaviour.cases.contains(&case) {
                    behaviour.cases.push(case);
                }
            }
        }
        description.own.sort_unstable();
        description.own.dedup();
        Description {
            may_leave: std::mem::replace(&mut self.may_leave, outer_may_leave),
            ..description
        }
    }

    fn literal(&self, id: ConstId, budget: &mut usize) -> Ty {
        match &self.outline.program.constants[id] {
            Constant::Pair(car, cdr) if *budget > 0 && !self.mutates_pairs => {
                *budget -= 1;
                Ty::pair(self.literal(*car, budget), self.literal(*cdr, budget))
            }
            Constant::Fixnum(_) => Ty::Kinds(Kinds::EXACT_INTEGER),
            other => Ty::Kinds(other.kind()),
        }
    }
}

fn no_cases(lambda: &Lambda) -> Description {
    let clauses = lambda.clauses.iter().map(|clause| Behaviour {
        required: clause.params.len(),
        has_rest: clause.rest.is_some(),
        cases: Vec::new(),
        requires: Vec::new(),
    });
    Description { clauses: clauses.collect(), ..Description::default() }
}
