//! Writes the SSA for expressions. Procedures and primitives have files of their own.

use super::closures::{Closures, Form};
use super::letrec::{Order, Step};
use super::procedures::{Loop, Procedure};
use super::usage::Usage;
use crate::support::edit::Builder;
use untag_ir::core::{self, Binding, ExprId, ExprKind, RecordId, VarId};
use untag_ir::ssa::{
    self, BlockId, Function, Global, GlobalId, Layout, LayoutId, Op, Purpose, Shape, ShapeKind,
    Site, SiteId, Terminator, Test, Value,
};
use untag_ir::{Constant, HashMap, Kinds, Name, Rep, Span, recurse};

/// What becomes of an expression's value.
#[derive(Clone, Copy)]
pub(super) enum Destination {
    Return,
    /// The argument of a jump.
    Join(BlockId),
    /// A jump to the first block if it is true, and else to the second.
    Test(BlockId, BlockId),
}

/// The procedure of the source that code belongs to, whatever function it is written into.
#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    pub(super) procedure: Option<Name>,
    pub(super) caller: Option<SiteId>,
}

pub(super) struct Emitter<'a> {
    pub(super) core: &'a core::Program,
    pub(super) usage: &'a Usage<'a>,
    pub(super) order: &'a Order,
    pub(super) closures: &'a Closures<'a>,
    pub(super) out: ssa::Program,
    globals: HashMap<VarId, GlobalId>,
    records: HashMap<RecordId, LayoutId>,
    cell: LayoutId,
    pub(super) procedures: HashMap<ExprId, Procedure>,
    /// Lambdas whose functions are declared and not yet written.
    pub(super) unwritten: Vec<(ExprId, Option<VarId>, Option<Name>)>,
    pub(super) keeps_tail_calls: HashMap<ExprId, bool>,

    pub(super) function: Function,
    pub(super) block: BlockId,
    pub(super) frame: Frame,
    /// The value of each local variable, or its cell.
    pub(super) locals: HashMap<VarId, Value>,
    pub(super) loops: HashMap<VarId, BlockId>,
    pub(super) unwritten_loops: Vec<Loop>,
}

pub(super) fn emit(
    core: &core::Program,
    usage: &Usage,
    order: &Order,
    closures: &Closures,
) -> ssa::Program {
    let mut out =
        ssa::Program::new(core.sources.clone(), core.names.clone(), core.constants.clone());
    (out.foreigns, out.type_names) = (core.foreigns.clone(), core.type_names.clone());
    let shape = out.shapes.alloc(Shape { name: out.names.intern("cell"), kind: ShapeKind::Cell });
    let mut emitter = Emitter {
        core,
        usage,
        order,
        closures,
        cell: out.layouts.alloc(Layout { shape, fields: vec![Rep::Dyn] }),
        function: out.functions[out.main].clone(),
        out,
        globals: HashMap::default(),
        records: HashMap::default(),
        procedures: HashMap::default(),
        unwritten: Vec::new(),
        keeps_tail_calls: HashMap::default(),
        block: Function::entry(),
        frame: Frame::default(),
        locals: HashMap::default(),
        loops: HashMap::default(),
        unwritten_loops: Vec::new(),
    };
    emitter.top_level();
    emitter.write_procedures();
    emitter.out
}

impl Emitter<'_> {
    fn top_level(&mut self) {
        let span = match self.core.items.last() {
            Some(item) => self.core.exprs[item.init].span,
            None => {
                let file = self.out.sources.alloc(untag_ir::SourceFile::new("", "", true));
                Span { file, start: 0, end: 0 }
            }
        };
        let site = self.site_of(span, None, false);
        self.function.add_block(site);
        self.letrec(None, site);
        let result = self.unspecified(site);
        self.build(site).ret(result);
        self.finish_function(self.out.main);
        let handler = self.core.failure_handler.and_then(|var| self.usage.lambda(var));
        self.out.failure_handler = handler.and_then(|(expr, lambda)| {
            Some(self.procedures[&expr].functions[lambda.clause_for(2)?])
        });
    }

    pub(super) fn build(&mut self, site: SiteId) -> Builder<'_> {
        let (function, constants) = (&mut self.function, &mut self.out.constants);
        Builder { function, constants, block: self.block, site }
    }

    pub(super) fn site_of(&mut self, span: Span, operation: Option<Name>, is_tail: bool) -> SiteId {
        let (line, column) = self.out.sources[span.file].line_and_column(span.start);
        let Frame { procedure, caller } = self.frame;
        self.out.sites.add(Site { span, line, column, operation, procedure, caller, is_tail })
    }

    pub(super) fn site(&mut self, expr: ExprId) -> SiteId {
        let core::Expr { kind, span, operation } = &self.core.exprs[expr];
        let operation = match (kind, operation) {
            (ExprKind::Var(var) | ExprKind::Set(var, _), _) => Some(self.core.vars[*var].name),
            (ExprKind::Unbound(name), _) => Some(*name),
            (ExprKind::Prim(prim, args), None)
                if let Some((id, _)) = self.core.foreign_call(*prim, args) =>
            {
                Some(self.out.names.intern(&self.core.foreigns[id].symbol))
            }
            (ExprKind::Prim(prim, _), None) => Some(self.out.names.intern(prim.info().name)),
            _ => *operation,
        };
        self.site_of(*span, operation, false)
    }

    pub(super) fn unspecified(&mut self, site: SiteId) -> Value {
        self.build(site).constant(Constant::Unspecified, Rep::Dyn)
    }

    /// Ends the block for good. What follows goes to a block that nothing reaches.
    pub(super) fn diverge(&mut self, end: Terminator, site: SiteId) -> Value {
        self.build(site).end(end);
        self.block = self.function.add_block(site);
        self.unspecified(site)
    }

    pub(super) fn values(&mut self, exprs: &[ExprId]) -> Vec<Value> {
        exprs.iter().map(|&expr| self.value(expr)).collect()
    }

    /// Evaluates `expr` to a tagged value.
    pub(super) fn value(&mut self, expr: ExprId) -> Value {
        let site = self.site(expr);
        let value = recurse(|| match &self.core.exprs[expr].kind {
            ExprKind::Const(constant) => self.build(site).constant_id(*constant, Rep::Dyn),
            ExprKind::Var(var) => self.read(*var, expr, site),
            ExprKind::Set(var, value) => {
                let value = self.value(*value);
                if self.order.checked.contains(&expr) {
                    self.read(*var, expr, site);
                }
                self.write(*var, value, site);
                self.unspecified(site)
            }
            ExprKind::Lambda(_) => self.make_closure(expr, None, &HashMap::default(), site),
            ExprKind::Record(record, op, args) => self.record_op(*record, *op, args, site),
            ExprKind::Prim(prim, args)
                if let Some((id, args)) = self.core.foreign_call(*prim, args) =>
            {
                self.foreign(id, args, site)
            }
            ExprKind::Prim(prim, args) if super::primitives::callee(*prim).is_none() => {
                self.primitive(*prim, args, site)
            }
            ExprKind::Fail(message, value) => {
                let value = value.map(|value| self.value(value));
                self.diverge(Terminator::Fail(*message, value), site)
            }
            ExprKind::Unbound(_) => {
                let message = self.out.names.intern("unbound variable");
                self.diverge(Terminator::Fail(message, None), site)
            }
            _ => {
                let join = self.function.add_block(site);
                let result = self.build(site).add_param(join, Rep::Dyn);
                self.deliver(expr, Destination::Join(join), false);
                self.block = join;
                result
            }
        });
        self.build(site).tag(value)
    }

    /// Evaluates `expr` and ends the block. `is_tail` is its position in the source.
    pub(super) fn deliver(&mut self, expr: ExprId, to: Destination, is_tail: bool) {
        let site = self.site(expr);
        recurse(|| match &self.core.exprs[expr].kind {
            ExprKind::If(test, then, otherwise) => {
                let blocks = [self.function.add_block(site), self.function.add_block(site)];
                self.deliver(*test, Destination::Test(blocks[0], blocks[1]), false);
                for (block, arm) in blocks.into_iter().zip([then, otherwise]) {
                    self.block = block;
                    self.deliver(*arm, to, is_tail);
                }
            }
            ExprKind::Let(bindings, body) => {
                for &binding in bindings {
                    match binding.var.filter(|&var| self.usage.lambda(var).is_some()) {
                        Some(var) => self.make_group(&[var], site),
                        None => self.run(binding, site),
                    }
                }
                self.deliver(*body, to, is_tail);
            }
            ExprKind::Letrec(_, body) => {
                self.letrec(Some(expr), site);
                self.deliver(*body, to, is_tail);
            }
            ExprKind::Call(callee, args) => self.call(expr, *callee, args, to, is_tail),
            ExprKind::Prim(prim, args) if let Some(callee) = super::primitives::callee(*prim) => {
                let args = self.operands(*prim, args, site);
                self.finish_call(callee, &args, site, to, is_tail);
            }
            _ => {
                let value = self.value(expr);
                self.send(value, to, site);
            }
        })
    }

    pub(super) fn send(&mut self, value: Value, to: Destination, site: SiteId) {
        let mut builder = self.build(site);
        match to {
            Destination::Return => builder.ret(value),
            Destination::Join(join) => builder.jump(join, &[value]),
            Destination::Test(if_true, if_false) => {
                let is_false = builder.is(Test::Kinds(Kinds::FALSE), Purpose::Truth, value);
                let (is_false, is_true) = builder.branch(is_false);
                builder.within(is_true, |builder| builder.jump(if_true, &[]));
                builder.within(is_false, |builder| builder.jump(if_false, &[]));
            }
        }
    }

    fn letrec(&mut self, scope: Option<ExprId>, site: SiteId) {
        let steps = &self.order.steps[&scope];
        for step in steps {
            if let Step::Run(Binding { var: Some(var), .. }) = *step
                && self.order.early.contains(&var)
            {
                let undefined = self.build(site).constant(Constant::Undefined, Rep::Dyn);
                self.bind(var, undefined, site);
            }
        }
        for step in steps {
            match step {
                Step::Lambdas(group) => self.make_group(group, site),
                Step::Run(binding) => self.run(*binding, site),
            }
        }
    }

    fn run(&mut self, binding: Binding, site: SiteId) {
        let value = self.value(binding.init);
        match binding.var {
            Some(var) if self.order.early.contains(&var) => self.write(var, value, site),
            Some(var) => self.bind(var, value, site),
            None => {}
        }
    }

    fn needs_cell(&self, var: VarId) -> bool {
        self.usage.vars[var].is_assigned || self.order.early.contains(&var)
    }

    /// How a closure or a lifted function holds `var`.
    pub(super) fn captured_rep(&self, var: VarId) -> Rep {
        if self.needs_cell(var) { Rep::Cell } else { Rep::Dyn }
    }

    pub(super) fn bind(&mut self, var: VarId, mut value: Value, site: SiteId) {
        if self.usage.vars[var].is_top_level {
            return self.write(var, value, site);
        }
        if self.needs_cell(var) {
            let (op, span) = (Op::New(self.cell), self.core.vars[var].span);
            let site = self.site_of(span, Some(self.core.vars[var].name), false);
            value = self.build(site).value(op, &[value], Rep::Cell);
        }
        self.locals.insert(var, value);
    }

    fn global(&mut self, var: VarId) -> GlobalId {
        let global = Global { name: self.core.vars[var].name, rep: Rep::Dyn };
        *self.globals.entry(var).or_insert_with(|| self.out.globals.alloc(global))
    }

    fn write(&mut self, var: VarId, value: Value, site: SiteId) {
        if self.usage.vars[var].is_top_level {
            let op = Op::GlobalSet(self.global(var));
            self.build(site).effect(op, &[value]);
        } else {
            let (op, cell) = (Op::Set(self.cell, 0), self.locals[&var]);
            self.build(site).effect(op, &[cell, value]);
        }
    }

    fn read(&mut self, var: VarId, at: ExprId, site: SiteId) -> Value {
        let is_checked = self.order.checked.contains(&at);
        if let Some(constant) = self.usage.constant(var).filter(|_| !is_checked) {
            return self.build(site).constant_id(constant, Rep::Dyn);
        }
        if let Some((lambda, _)) = self.usage.lambda(var)
            && self.closures.plans[&lambda].form == Form::Static
        {
            return self.make_closure(lambda, Some(var), &HashMap::default(), site);
        }
        let value = if self.usage.vars[var].is_top_level {
            let op = Op::GlobalGet(self.global(var));
            self.build(site).value(op, &[], Rep::Dyn)
        } else if self.needs_cell(var) {
            let (op, cell) = (Op::Get(self.cell, 0), self.locals[&var]);
            self.build(site).value(op, &[cell], Rep::Dyn)
        } else {
            self.locals[&var]
        };
        if is_checked {
            let message = self.out.names.intern("used before its definition");
            let mut builder = self.build(site);
            let is_undefined = builder.is(Test::Kinds(Kinds::UNDEFINED), Purpose::Guard, value);
            let failure = builder.expect(is_undefined, false);
            builder.within(failure, |builder| builder.end(Terminator::Fail(message, None)));
            self.block = builder.block;
        } else if self.needs_cell(var) || self.usage.vars[var].is_top_level {
            self.function.values[value].kinds = Kinds::ANY - Kinds::UNDEFINED;
        }
        value
    }

    pub(super) fn record_layout(&mut self, record: RecordId) -> LayoutId {
        let core::RecordType { name, fields, .. } = &self.core.records[record];
        *self.records.entry(record).or_insert_with(|| {
            let shape = self.out.shapes.alloc(Shape { name: *name, kind: ShapeKind::Record });
            let is_private = |&&name: &&untag_ir::Name| self.core.names[name].starts_with('%');
            let private = fields.iter().rev().take_while(is_private).count();
            self.out.printed_fields[shape] = fields[..fields.len() - private].to_vec();
            self.out.layouts.alloc(Layout { shape, fields: vec![Rep::Dyn; fields.len()] })
        })
    }
}
