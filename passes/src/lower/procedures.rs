//! Writes closures, functions and calls, in the form chosen for each lambda.

use super::closures::Form;
use super::emit::{Destination, Emitter, Frame};
use crate::support::edit::compact;
use untag_ir::core::{self, ExprId, ExprKind, VarId};
use untag_ir::ssa::{
    Callee, Clause, FuncId, Function, Layout, LayoutId, Op, Shape, ShapeKind, Site, SiteId,
    Terminator, Test, Value,
};
use untag_ir::{Constant, HashMap, HashSet, Kinds, Name, Rep};

#[derive(Clone)]
pub(super) struct Procedure {
    /// One for each clause.
    pub(super) functions: Vec<FuncId>,
    /// That of its closure. A lifted lambda has none.
    layout: Option<LayoutId>,
}

/// A contified lambda whose block is declared and not yet written.
pub(super) struct Loop {
    var: VarId,
    to: Destination,
    frame: Frame,
}

impl<'a> Emitter<'a> {
    fn lambda(&self, expr: ExprId) -> &'a core::Lambda {
        match &self.core.exprs[expr].kind {
            ExprKind::Lambda(lambda) => lambda,
            _ => unreachable!("only lambdas are planned"),
        }
    }

    /// Declares the functions of a lambda the first time that it is met.
    fn procedure(&mut self, expr: ExprId, var: Option<VarId>) -> Procedure {
        if let Some(procedure) = self.procedures.get(&expr) {
            return procedure.clone();
        }
        let (lambda, plan) = (self.lambda(expr), &self.closures.plans[&expr]);
        let name = lambda.name.unwrap_or_else(|| self.out.names.intern("lambda"));
        let declare = |_| self.out.functions.alloc(Function::new(name, vec![Rep::Dyn]));
        let functions: Vec<FuncId> = lambda.clauses.iter().map(declare).collect();
        let layout = (plan.form != Form::Lifted).then(|| {
            let clauses = lambda.clauses.iter().zip(&functions).map(|(clause, &function)| Clause {
                required: clause.params.len() as u32,
                has_rest: clause.rest.is_some(),
                function: Some(function),
            });
            let kind = ShapeKind::Procedure(clauses.collect());
            let shape = self.out.shapes.alloc(Shape { name, kind });
            let fields = plan.captures.iter().map(|&var| self.captured_rep(var)).collect();
            self.out.layouts.alloc(Layout { shape, fields })
        });
        let procedure = Procedure { functions, layout };
        self.procedures.insert(expr, procedure.clone());
        self.unwritten.push((expr, var, lambda.name.or(self.frame.procedure)));
        procedure
    }

    /// `stand_ins` are for captured closures that are not made yet.
    pub(super) fn make_closure(
        &mut self,
        expr: ExprId,
        var: Option<VarId>,
        stand_ins: &HashMap<VarId, Value>,
        site: SiteId,
    ) -> Value {
        let layout = self.procedure(expr, var).layout.expect("a lifted lambda is only called");
        let plan = &self.closures.plans[&expr];
        if plan.form == Form::Static {
            let closure = Constant::Procedure(self.out.layouts[layout].shape);
            return self.build(site).constant(closure, Rep::Dyn);
        }
        let field = |var: &VarId| stand_ins.get(var).copied().unwrap_or_else(|| self.locals[var]);
        let fields: Vec<Value> = plan.captures.iter().map(field).collect();
        self.build(site).value(Op::New(layout), &fields, Rep::Procedure)
    }

    /// Makes the closures of mutually recursive lambdas, then ties them together.
    pub(super) fn make_group(&mut self, group: &[VarId], site: SiteId) {
        let mut members = Vec::new();
        for &var in group {
            let Some((expr, _)) = self.usage.lambda(var) else { continue };
            match self.closures.plans[&expr].form {
                Form::Closure => members.push((var, expr)),
                Form::Static | Form::Lifted => drop(self.procedure(expr, Some(var))),
                Form::Block => {}
            }
        }
        if members.is_empty() {
            return;
        }
        let undefined = self.build(site).constant(Constant::Undefined, Rep::Dyn);
        let mut unmade: HashMap<VarId, Value> = members.iter().map(|m| (m.0, undefined)).collect();
        let mut loose_ends = Vec::new();
        for (var, expr) in members {
            let site = self.site(expr);
            let closure = self.make_closure(expr, Some(var), &unmade, site);
            let fields = (0u32..).zip(&self.closures.plans[&expr].captures);
            let loose = fields.filter(|(_, captured)| unmade.contains_key(*captured));
            let layouts = self.procedures[&expr].layout.into_iter().cycle();
            loose_ends.extend(loose.zip(layouts).map(|((i, v), l)| (Op::Set(l, i), closure, *v)));
            let tagged = self.build(site).tag(closure);
            self.locals.insert(var, tagged);
            unmade.remove(&var);
        }
        for (set, closure, captured) in loose_ends {
            let value = self.locals[&captured];
            self.build(site).effect(set, &[closure, value]);
        }
    }

    pub(super) fn write_procedures(&mut self) {
        while let Some((expr, var, name)) = self.unwritten.pop() {
            let procedure = self.procedures[&expr].clone();
            for (clause, &id) in self.lambda(expr).clauses.iter().zip(&procedure.functions) {
                self.write_clause(expr, var, name, clause, id, procedure.layout);
            }
        }
    }

    fn write_clause(
        &mut self,
        expr: ExprId,
        var: Option<VarId>,
        name: Option<Name>,
        clause: &core::Clause,
        id: FuncId,
        layout: Option<LayoutId>,
    ) {
        self.function = self.out.functions[id].clone();
        self.frame = Frame { procedure: name, caller: None };
        let site = self.site(expr);
        let entry = self.function.add_block(site);
        self.block = entry;
        let closure =
            layout.map(|layout| (layout, self.build(site).add_param(entry, Rep::Procedure)));
        for (index, &captured) in (0u32..).zip(&self.closures.plans[&expr].captures) {
            let rep = self.captured_rep(captured);
            let value = match closure {
                Some((layout, closure)) => {
                    self.build(site).value(Op::Get(layout, index), &[closure], rep)
                }
                None => self.build(site).add_param(entry, rep),
            };
            self.locals.insert(captured, value);
        }
        if let (Some(var), Some((_, closure))) = (var, closure) {
            let tagged = self.build(site).tag(closure);
            self.locals.insert(var, tagged);
        }
        self.bind_params(clause, site);
        self.deliver(clause.body, Destination::Return, true);
        self.finish_function(id);
    }

    fn bind_params(&mut self, clause: &core::Clause, site: SiteId) {
        let block = self.block;
        for var in clause.vars() {
            let param = self.build(site).add_param(block, Rep::Dyn);
            self.bind(var, param, site);
        }
    }

    /// Writes the loops that the current function jumps to, and stores it.
    pub(super) fn finish_function(&mut self, id: FuncId) {
        while let Some(Loop { var, to, frame }) = self.unwritten_loops.pop() {
            let Some((expr, lambda)) = self.usage.lambda(var) else { continue };
            (self.block, self.frame) = (self.loops[&var], frame);
            let site = self.site(expr);
            self.bind_params(&lambda.clauses[0], site);
            self.deliver(lambda.clauses[0].body, to, true);
        }
        (self.locals, self.loops) = Default::default();
        compact(&mut self.function);
        // Passes read coldness at the targets of branches, which here only jump to the arms.
        for block in self.function.blocks.ids().rev() {
            if let Terminator::Jump(target, _) = self.function.blocks[block].end {
                self.function.blocks[block].is_cold |= self.function.blocks[target].is_cold;
            }
        }
        std::mem::swap(&mut self.function, &mut self.out.functions[id]);
    }

    pub(super) fn call(
        &mut self,
        expr: ExprId,
        callee: ExprId,
        args: &[ExprId],
        to: Destination,
        is_tail: bool,
    ) {
        let site = self.site(expr);
        let known = match self.core.exprs[callee].kind {
            ExprKind::Var(var) => self.usage.lambda(var).and_then(|(lambda_expr, lambda)| {
                Some((var, lambda_expr, lambda.clause_for(args.len())?))
            }),
            _ => None,
        };
        let is_tail = is_tail && !known.is_some_and(|k| self.keeps_users_frame(expr, k.1, k.2));
        let Some((var, lambda, clause)) = known.filter(|_| self.closures.optimizes) else {
            let closure = self.value(callee);
            let mut args = self.values(args);
            let mut builder = self.build(site);
            builder.effect(Op::Check(Test::Kinds(Kinds::PROCEDURE)), &[closure]);
            args.insert(0, builder.coerce(closure, Rep::Procedure));
            return self.finish_call(Callee::Closure, &args, site, to, is_tail);
        };

        let mut args = self.values(args);
        let plan = &self.closures.plans[&lambda];
        let mut operands = match plan.form {
            Form::Block => return self.enter_loop(var, &args, site, to, is_tail),
            Form::Lifted => plan.captures.iter().map(|captured| self.locals[captured]).collect(),
            Form::Static | Form::Closure => {
                let closure = self.value(callee);
                vec![self.build(site).coerce(closure, Rep::Procedure)]
            }
        };
        let signature = &self.lambda(lambda).clauses[clause];
        if signature.rest.is_some() {
            let rest = args.split_off(signature.params.len());
            args.push(self.build(site).list(&rest));
        }
        operands.append(&mut args);
        let function = self.procedure(lambda, Some(var)).functions[clause];
        self.finish_call(Callee::Direct(function), &operands, site, to, is_tail);
    }

    fn tail_site(&mut self, site: SiteId, is_tail: bool) -> SiteId {
        self.out.sites.add(Site { is_tail, ..self.out.sites[site] })
    }

    fn enter_loop(
        &mut self,
        var: VarId,
        args: &[Value],
        site: SiteId,
        to: Destination,
        is_tail: bool,
    ) {
        if !self.loops.contains_key(&var) {
            let name = self.usage.lambda(var).and_then(|(_, lambda)| lambda.name);
            let caller = if is_tail { self.frame.caller } else { Some(site) };
            let frame = Frame { procedure: name.or(self.frame.procedure), caller };
            self.loops.insert(var, self.function.add_block(site));
            self.unwritten_loops.push(Loop { var, to, frame });
        }
        let header = self.loops[&var];
        self.build(site).jump(header, args);
    }

    pub(super) fn finish_call(
        &mut self,
        callee: Callee,
        args: &[Value],
        site: SiteId,
        to: Destination,
        is_tail: bool,
    ) {
        let call_site = self.tail_site(site, is_tail);
        if is_tail && matches!(to, Destination::Return) {
            self.build(call_site).end(Terminator::TailCall(callee, args.into()));
        } else {
            let result = self.build(call_site).call(callee, args, &[Rep::Dyn])[0];
            self.send(result, to, site);
        }
    }

    /// A user's call into the library keeps its frame, so that an error there can name it. That
    /// takes bounded space unless the library passes control on by a tail call of its own.
    fn keeps_users_frame(&mut self, call: ExprId, lambda: ExprId, clause: usize) -> bool {
        let is_library = |expr: ExprId| self.core.is_library(self.core.exprs[expr].span);
        if is_library(call) || !is_library(lambda) {
            return false;
        }
        let (usage, body) = (self.usage, self.lambda(lambda).clauses[clause].body);
        !*self.keeps_tail_calls.entry(body).or_insert_with(|| {
            let mut seen: HashSet<ExprId> = [body].into_iter().collect();
            let mut pending = vec![body];
            while let Some(body) = pending.pop() {
                for &(callee, count) in usage.called_with.get(&body).into_iter().flatten() {
                    let Some((_, callee)) = callee.and_then(|var| usage.lambda(var)) else {
                        return true;
                    };
                    let next = callee.clause_for(count).map(|index| callee.clauses[index].body);
                    pending.extend(next.filter(|&next| seen.insert(next)));
                }
            }
            false
        })
    }
}
