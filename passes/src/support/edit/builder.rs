//! Appends instructions to a block.

use smallvec::smallvec;
use untag_ir::ssa::{
    BlockId, Callee, Clause, Function, Inst, Op, Program, Purpose, SiteId, Terminator, Test, Value,
    Values,
};
use untag_ir::{ConstId, Constant, Constants, Kinds, Name, Prim, Rep};

/// Appends instructions to the current block of a function, each with the current site.
pub struct Builder<'a> {
    pub(crate) function: &'a mut Function,
    pub(crate) constants: &'a mut Constants,
    pub(crate) block: BlockId,
    pub(crate) site: SiteId,
}

impl<'a> Builder<'a> {
    /// At the end of `block`, with the site of its terminator.
    pub fn new(function: &'a mut Function, constants: &'a mut Constants, block: BlockId) -> Self {
        let site = function.blocks[block].site;
        Builder { function, constants, block, site }
    }

    /// The function as it is so far.
    pub fn function(&self) -> &Function {
        self.function
    }

    /// The current block.
    pub fn block(&self) -> BlockId {
        self.block
    }

    /// Makes another block the current one.
    pub fn switch_to(&mut self, block: BlockId) {
        self.block = block;
    }

    /// Makes errors in what follows cite this site.
    pub fn set_site(&mut self, site: SiteId) {
        self.site = site;
    }

    /// Empties the current block, for a pass that writes it again.
    pub fn take_insts(&mut self) -> Vec<Inst> {
        std::mem::take(&mut self.function.blocks[self.block].insts)
    }

    /// Appends an instruction as it is.
    pub fn push(&mut self, inst: Inst) {
        self.function.blocks[self.block].insts.push(inst);
    }

    /// Appends an operation that has no result.
    pub fn effect(&mut self, op: Op, args: &[Value]) {
        self.push(Inst::new(op, args, &[], self.site));
    }

    /// Appends an operation, and gives its one result.
    pub fn value(&mut self, op: Op, args: &[Value], rep: Rep) -> Value {
        let result = self.function.add_value(rep);
        self.push(Inst::new(op, args, &[result], self.site));
        result
    }

    /// As [`Self::value`], for a result known to be among `kinds`.
    pub(crate) fn value_among(&mut self, op: Op, args: &[Value], rep: Rep, kinds: Kinds) -> Value {
        let result = self.value(op, args, rep);
        self.function.values[result].kinds &= kinds;
        result
    }

    pub(crate) fn constant_id(&mut self, id: ConstId, rep: Rep) -> Value {
        self.value_among(Op::Const(id), &[], rep, self.constants[id].kind())
    }

    /// A literal, as `dyn` or in its own representation.
    pub fn constant(&mut self, constant: Constant, rep: Rep) -> Value {
        let id = self.constants.add(constant);
        self.constant_id(id, rep)
    }

    /// A fixnum, as an `int`.
    pub fn int(&mut self, value: i64) -> Value {
        self.constant(Constant::Fixnum(value), Rep::Int)
    }

    /// A primitive that has a result, on operands that are valid for it.
    pub fn prim(&mut self, prim: Prim, args: &[Value]) -> Value {
        let result = prim.info().result;
        self.value_among(Op::Prim(prim), args, result.rep(), result.kinds())
    }

    /// Applies `prim` to `operands`, and then to `constant`.
    pub(crate) fn with_constant(&mut self, prim: Prim, operands: &[Value], constant: i64) -> Value {
        let args: Values = operands.iter().copied().chain([self.int(constant)]).collect();
        self.prim(prim, &args)
    }

    pub(crate) fn tag(&mut self, value: Value) -> Value {
        self.coerce(value, Rep::Dyn)
    }

    /// Changes how `value` is held, with no check: the caller knows that `rep` can hold it.
    pub fn coerce(&mut self, value: Value, rep: Rep) -> Value {
        let kinds = self.function.kinds(value);
        match (self.function.rep(value), rep) {
            (from, to) if from == to => value,
            (_, Rep::Dyn) => self.value_among(Op::Tag, &[value], rep, kinds),
            (Rep::Dyn, _) => self.value_among(Op::Untag, &[value], rep, kinds),
            // Only in code that cannot run.
            _ => {
                let tagged = self.tag(value);
                self.coerce(tagged, rep)
            }
        }
    }

    /// Defines `result`, which an instruction that has gone did define, as `value`.
    pub fn define(&mut self, result: Value, value: Value) {
        let (tagged, rep) = (self.tag(value), self.function.rep(result));
        if rep != Rep::Dyn {
            self.push(Inst::new(Op::Untag, &[tagged], &[result], self.site));
        } else if let Some(inst) = self.function.blocks[self.block].insts.last_mut()
            && tagged != value
        {
            // That is the coercion just written.
            inst.results[0] = result;
        } else {
            let next = self.add_block();
            self.function.blocks[next].params.push(result);
            self.jump(next, &[value]);
            self.block = next;
        }
    }

    /// A check of `test` as a guard of `instead`, which has the same outcome here.
    pub(crate) fn check_by(&mut self, instead: Test, message: Name, value: Value) {
        let passes = self.is(instead, Purpose::Guard, value);
        let failure = self.expect(passes, true);
        self.mark_cold(failure);
        self.within(failure, |builder| builder.end(Terminator::Fail(message, Some(value))));
    }

    pub(crate) fn coerce_all(&mut self, values: &[Value], reps: &[Rep]) -> Values {
        values.iter().zip(reps).map(|(&value, &rep)| self.coerce(value, rep)).collect()
    }

    /// Tests a value of any representation, and gives a `bool`.
    pub fn is(&mut self, test: Test, purpose: Purpose, value: Value) -> Value {
        let tagged = self.tag(value);
        self.value(Op::Is(test, purpose), &[tagged], Rep::Bool)
    }

    /// Appends a call, and gives its results.
    pub fn call(&mut self, callee: Callee, args: &[Value], returns: &[Rep]) -> Values {
        let results: Values = returns.iter().map(|&rep| self.function.add_value(rep)).collect();
        self.push(Inst::new(Op::Call(callee), args, &results, self.site));
        results
    }

    pub(crate) fn list(&mut self, elements: &[Value]) -> Value {
        let empty = self.constant(Constant::Null, Rep::Dyn);
        elements.iter().rfold(empty, |rest, &element| {
            let pair = self.value(Op::New(Program::pair_layout()), &[element, rest], Rep::Pair);
            self.tag(pair)
        })
    }

    /// Turns the operands of a call through a closure into those of its `clause`.
    pub(crate) fn bind_clause(&mut self, clause: &Clause, args: &mut Values) -> Option<Callee> {
        let function = clause.function?;
        if clause.has_rest {
            let first = 1 + clause.required as usize;
            let rest = self.list(&args[first..]);
            args.truncate(first);
            args.push(rest);
        }
        Some(Callee::Direct(function))
    }

    /// A block as warm as the current one.
    pub fn add_block(&mut self) -> BlockId {
        let block = self.function.add_block(self.site);
        self.function.blocks[block].is_cold = self.function.blocks[self.block].is_cold;
        block
    }

    /// Gives a block one more parameter.
    pub fn add_param(&mut self, block: BlockId, rep: Rep) -> Value {
        let param = self.function.add_value(rep);
        self.function.blocks[block].params.push(param);
        param
    }

    /// Says that a block seldom runs.
    pub fn mark_cold(&mut self, block: BlockId) {
        self.function.blocks[block].is_cold = true;
    }

    /// Replaces the terminator of the current block.
    pub fn end(&mut self, end: Terminator) {
        let block = &mut self.function.blocks[self.block];
        (block.end, block.site) = (end, self.site);
    }

    /// Ends the current block with a jump.
    pub fn jump(&mut self, target: BlockId, args: &[Value]) {
        self.end(Terminator::Jump(target, args.into()));
    }

    pub(crate) fn ret(&mut self, value: Value) {
        self.end(Terminator::Return(smallvec![value]));
    }

    /// Branches to two new blocks, and returns the one for true and the one for false.
    pub fn branch(&mut self, condition: Value) -> (BlockId, BlockId) {
        let (then, otherwise) = (self.add_block(), self.add_block());
        self.end(Terminator::Branch(condition, then, otherwise));
        (then, otherwise)
    }

    /// Goes on where `condition` is as `expected`, and returns the block for the other case.
    pub fn expect(&mut self, condition: Value, expected: bool) -> BlockId {
        let (then, otherwise) = self.branch(condition);
        let (next, other) = if expected { (then, otherwise) } else { (otherwise, then) };
        self.block = next;
        other
    }

    /// Goes on where `condition` is as `expected`. The other case is rare, and goes to `fallback`.
    pub(crate) fn guard(&mut self, condition: Value, expected: bool, fallback: BlockId) {
        let failed = self.expect(condition, expected);
        self.mark_cold(failed);
        self.within(failed, |builder| builder.jump(fallback, &[]));
    }

    /// Writes to another block for a moment.
    pub fn within<R>(&mut self, block: BlockId, write: impl FnOnce(&mut Self) -> R) -> R {
        let current = std::mem::replace(&mut self.block, block);
        let result = write(self);
        self.block = current;
        result
    }
}
