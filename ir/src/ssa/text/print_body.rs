//! Prints one function, with its blocks in reverse postorder.

use super::Style;
use super::operation::{self, Part};
use super::print::{Printer, reps};
use crate::ssa::{BlockId, FuncId, Function, Inst, Op, SiteId, Terminator, Value, signature};
use crate::text::quote;
use crate::{ConstId, HashMap, Id, IdMap, Kinds, Rep};

struct Body<'a, 'p> {
    printer: &'a mut Printer<'p>,
    function: &'p Function,
    blocks: IdMap<BlockId, usize>,
    values: HashMap<Value, usize>,
    /// The constants that are written where they are used.
    literals: HashMap<Value, ConstId>,
    out: String,
}

pub(super) fn function(printer: &mut Printer, id: FuncId) -> String {
    let function = &printer.program.functions[id];
    let order = function.reverse_postorder();
    let mut blocks = IdMap::default();
    for (position, &block) in order.iter().enumerate() {
        blocks[block] = if printer.style == Style::Ids { block.index() } else { position };
    }
    let (values, literals) = (HashMap::default(), literals(printer, function, &order));
    let out = format!("function {}", printer.function(id));
    let mut body = Body { printer, function, blocks, values, literals, out };
    order.iter().for_each(|&block| body.block(block));
    body.out + "}\n"
}

fn literals(printer: &Printer, function: &Function, order: &[BlockId]) -> HashMap<Value, ConstId> {
    let mut literals = HashMap::default();
    if printer.style == Style::Complete {
        return literals;
    }
    for block in order.iter().map(|&block| &function.blocks[block]) {
        for inst in &block.insts {
            if let (Op::Const(id), &[result]) = (inst.op, &inst.results[..])
                && !printer.program.constants[id].is_mutable()
            {
                literals.insert(result, id);
            }
        }
        // A switch takes several representations, so a literal there would not say which.
        if let Terminator::Switch(value, ..) = block.end {
            literals.remove(&value);
        }
    }
    literals
}

impl Body<'_, '_> {
    fn block(&mut self, id: BlockId) {
        let block = &self.function.blocks[id];
        let params = self.list(&block.params, |body, param| body.definition(param, false, None));
        let cold = if block.is_cold { " cold" } else { "" };
        let label = self.label(id);
        self.out += &match (id == Function::entry(), &self.function.returns[..]) {
            (true, []) => format!("({params}){cold} {{\n"),
            (true, returns) => format!("({params}) -> {}{cold} {{\n", reps(returns)),
            (false, _) if params.is_empty() => format!("{label}{cold}:\n"),
            (false, _) => format!("{label}({params}){cold}:\n"),
        };
        for inst in &block.insts {
            if !inst.results.first().is_some_and(|result| self.literals.contains_key(result)) {
                let text = self.inst(inst);
                self.line(&text, inst.site);
            }
        }
        let text = self.terminator(&block.end);
        self.line(&text, block.site);
    }

    fn line(&mut self, text: &str, site: SiteId) {
        self.out += &match self.printer.style {
            Style::Complete => format!("  {text:<56} @{}\n", self.printer.site(site)),
            _ => format!("  {}\n", text.trim_end()),
        };
    }

    fn label(&self, block: BlockId) -> String {
        format!("b{}", self.blocks[block])
    }

    fn name(&mut self, value: Value) -> String {
        let next = if self.printer.style == Style::Ids { value.index() } else { self.values.len() };
        format!("v{}", self.values.entry(value).or_insert(next))
    }

    fn operand(&mut self, value: Value) -> String {
        match self.literals.get(&value) {
            Some(&constant) => self.printer.literal(constant),
            None => self.name(value),
        }
    }

    fn list(&mut self, values: &[Value], write: impl Fn(&mut Self, Value) -> String) -> String {
        values.iter().map(|&value| write(self, value)).collect::<Vec<_>>().join(", ")
    }

    /// `flips` says that the representation is written if it is `dyn`, rather than if it is not.
    fn definition(&mut self, value: Value, flips: bool, implied: Option<Kinds>) -> String {
        let (rep, kinds) = (self.function.rep(value), self.function.kinds(value));
        let mut text = self.name(value);
        if (rep == Rep::Dyn) == flips {
            text += &format!(": {rep}");
        }
        if kinds != implied.unwrap_or(rep.kinds()) {
            text += &format!(" {{{kinds}}}");
        }
        text
    }

    fn inst(&mut self, inst: &Inst) -> String {
        let rep_of = |value: Option<&Value>| value.map_or(Rep::Dyn, |&v| self.function.rep(v));
        let coerced =
            rep_of(if inst.op == Op::Tag { inst.args.first() } else { inst.results.first() });
        let implied = signature::result_kinds(self.printer.program, inst.op);
        let is_plain = matches!(inst.op, Op::Untag | Op::Is(..));
        let results =
            self.list(&inst.results, |body, value| body.definition(value, is_plain, implied));
        let op = operation::write(inst.op, coerced, self.printer);
        let args = self.list(&inst.args, Self::operand);
        if results.is_empty() { format!("{op} {args}") } else { format!("{results} = {op} {args}") }
    }

    fn terminator(&mut self, end: &Terminator) -> String {
        let args = self.list(end.args(), Self::operand);
        match end {
            Terminator::Jump(target, _) if args.is_empty() => {
                format!("jump {}", self.label(*target))
            }
            Terminator::Jump(target, _) => format!("jump {}({args})", self.label(*target)),
            Terminator::Branch(_, then, otherwise) => {
                format!("branch {args}, {}, {}", self.label(*then), self.label(*otherwise))
            }
            Terminator::Switch(_, cases, default) => {
                let mut text = format!("switch {args}");
                for &(constant, target) in cases {
                    text +=
                        &format!(", {} -> {}", self.printer.literal(constant), self.label(target));
                }
                text + ", else -> " + &self.label(*default)
            }
            Terminator::Return(_) => format!("return {args}"),
            Terminator::TailCall(callee, _) => {
                format!("tail-call {} {args}", callee.write(self.printer))
            }
            Terminator::Resume(_) => format!("resume {args}"),
            Terminator::Fail(message, _) => {
                format!("fail {} {args}", quote(&self.printer.program.names[*message]))
            }
            Terminator::Unreachable => "unreachable".to_owned(),
        }
    }
}
