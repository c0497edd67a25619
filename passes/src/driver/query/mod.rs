//! Questions to the analyses, about a program at any stage.
//!
//! ```
//! use untag_ir::{Kinds, Prim, Rep, core::Builder};
//! use untag_passes::query::{Analysis, Lifetime};
//! use untag_passes::{Level, Options, lower};
//!
//! let b = Builder::new("a.txt", "first(x) = car(cons(x, 2)); car(first(1))");
//! let (first, x) = (b.variable("first"), b.variable("x"));
//! let pair = b.at(15..25, b.prim(Prim::Cons, [b.get(x), b.integer(2)]));
//! b.define(first, b.lambda("first", [x], b.at(11..26, b.prim(Prim::Car, [pair]))));
//! b.run(b.at(28..41, b.prim(Prim::Car, [b.call(b.get(first), [b.integer(1)])])));
//! let (made, inner, outer) = (b.span(15..25), b.span(11..26), b.span(28..41));
//!
//! let program = lower(&b.finish().unwrap(), &Options::new(Level::O1))?;
//! let analysis = Analysis::new(&program)?;
//! assert!(!analysis.can_fail(inner) && analysis.can_fail(outer));
//!
//! let (id, function) =
//!     program.live_functions().find(|(_, f)| &program.names[f.name] == "first").unwrap();
//! let x = *function.params().last().unwrap();
//! assert_eq!(analysis.kinds(id, x)?, Kinds::FIXNUM);
//! assert_eq!(analysis.representation(id, x)?, Rep::Int);
//!
//! let allocations = analysis.allocations();
//! let pair = allocations.iter().find(|new| program.sites[new.site].span == made).unwrap();
//! assert_eq!(pair.lifetime, Lifetime::Call);
//! # Ok::<(), untag_passes::Error>(())
//! ```

mod checks;
mod layouts;
mod memory;
pub(crate) mod origin;

pub use checks::Check;
pub use layouts::Storage;
pub(crate) use memory::lifetimes;
pub use memory::{Allocation, Lifetime, Placement};

use crate::analysis::classes::Classes;
use crate::analysis::flow::{self, Flow, Place};
use crate::memory::unplace;
use crate::support::error::Error;
use crate::support::graph::call_at;
use std::cell::OnceCell;
use untag_ir::ssa::{self, BlockId, Callee, FuncId, Function, Program, Value};
use untag_ir::{HashMap, Kinds, Rep, Span};

/// The analyses of one program. Each runs when it is first needed, and its answers hold of every run.
pub struct Analysis<'a> {
    program: &'a Program,
    flow: OnceCell<Flow>,
    classes: OnceCell<Classes>,
    fallible: OnceCell<HashMap<Span, bool>>,
}

impl<'a> Analysis<'a> {
    /// Fails if the program is malformed.
    pub fn new(program: &'a Program) -> Result<Analysis<'a>, Error> {
        ssa::verify(program).map_err(Error::MalformedSsa)?;
        let (flow, classes, fallible) = Default::default();
        Ok(Analysis { program, flow, classes, fallible })
    }

    /// Whether a check of the operation with exactly this span may fail, in any copy of it.
    ///
    /// Flow analysis decides types and arity. A bounds check or a division counts as fallible for
    /// as long as it is in the program, so ask again after the passes. So does a span that is
    /// [not known](Self::knows).
    pub fn can_fail(&self, span: Span) -> bool {
        self.fallible().get(&span).copied().unwrap_or(true)
    }

    /// Whether some expression with exactly this span was lowered, whatever has become of it.
    pub fn knows(&self, span: Span) -> bool {
        self.fallible().contains_key(&span)
    }

    /// Every check that the program holds, so `checks().len()` counts them.
    pub fn checks(&self) -> Vec<Check> {
        checks::all(self.program, self.flow())
    }

    /// The functions that the call at `index` of a block can enter, by flow analysis. The index past the
    /// last instruction is that of a tail call.
    pub fn callees(
        &self,
        function: FuncId,
        block: BlockId,
        index: usize,
    ) -> Result<Vec<FuncId>, Error> {
        let data =
            self.function(function)?.blocks.get(block).filter(|data| index <= data.insts.len());
        let missing = || Error::NotFound(format!("call at {index} of {block} in {function}"));
        let count = match data.and_then(|data| call_at(data, index)).ok_or_else(missing)? {
            (Callee::Direct(callee), _) => return Ok(vec![callee]),
            (Callee::Closure | Callee::Exact, args) => Some(args.len().saturating_sub(1)),
            (Callee::WithContinuation, _) => Some(1),
            (Callee::Apply, _) => None,
        };
        let closures = self.flow().operand(Place { function, block, index }, 0);
        let shapes = self.flow().closures(closures).map(|shape| &self.program.shapes[shape]);
        let clauses = shapes.flat_map(|shape| match count {
            Some(count) => shape.clause_for(count).map_or(&[][..], std::slice::from_ref),
            None => shape.clauses(),
        });
        let callees: std::collections::BTreeSet<FuncId> =
            clauses.filter_map(|it| it.function).collect();
        Ok(callees.into_iter().collect())
    }

    /// Whether two values, each of some function, can be one object. Numbers are no objects.
    /// Unification tells apart all but strings and bytevectors.
    pub fn may_alias(&self, a: (FuncId, Value), b: (FuncId, Value)) -> Result<bool, Error> {
        let common = self.kinds(a.0, a.1)? & self.kinds(b.0, b.1)?;
        let class = |(function, value)| self.classes().class_of(function, value);
        let is_one_class = || class(a) == class(b);
        Ok(common.meets(Kinds::STRING | Kinds::BYTEVECTOR)
            || (common.meets(Kinds::STRUCTURED) && is_one_class()))
    }

    /// What a value can be where it is defined, by flow analysis. Nothing, in code that never runs.
    pub fn kinds(&self, function: FuncId, value: Value) -> Result<Kinds, Error> {
        self.require_value(function, value)?;
        Ok(self.flow().value(function, value).kinds)
    }

    /// What each result of a function can be.
    pub fn results(&self, function: FuncId) -> Result<Vec<Kinds>, Error> {
        let indices = 0..self.function(function)?.returns.len();
        Ok(indices.map(|index| self.classes().return_kinds(function, index)).collect())
    }

    /// The best representation that unification allows a value. [`Function::rep`] is the one it has.
    pub fn representation(&self, function: FuncId, value: Value) -> Result<Rep, Error> {
        self.require_value(function, value)?;
        Ok(match self.program.functions[function].rep(value) {
            Rep::Dyn => Rep::best_for(self.classes().value_kinds(function, value)),
            untagged => untagged,
        })
    }

    /// Each instruction that makes an object, other than a number, and when the object is dead.
    /// Every call runs liveness analysis anew.
    pub fn allocations(&self) -> Vec<Allocation> {
        memory::allocations(self.program)
    }

    /// The layout of each class of objects that the program makes. Every call runs the analyses anew.
    pub fn layouts(&self) -> Vec<Storage> {
        let program = self.on_the_heap();
        layouts::of_all(&program, &flow::analyse(&program), self.classes())
    }

    /// Unification sees only objects on the heap. Values keep their numbers.
    fn on_the_heap(&self) -> Program {
        let mut program = self.program.clone();
        crate::support::edit::empty_unreachable(&mut program);
        unplace::remove_regions(&mut program);
        unplace::remove_frames(&mut program);
        program
    }

    fn fallible(&self) -> &HashMap<Span, bool> {
        self.fallible.get_or_init(|| checks::by_span(self.program, self.flow()))
    }

    fn flow(&self) -> &Flow {
        self.flow.get_or_init(|| flow::analyse(self.program))
    }

    fn classes(&self) -> &Classes {
        self.classes.get_or_init(|| Classes::new(&self.on_the_heap()))
    }

    fn function(&self, id: FuncId) -> Result<&Function, Error> {
        let function = self.program.functions.get(id).filter(|function| !function.is_removed());
        function.ok_or_else(|| Error::NotFound(format!("function {id}")))
    }

    fn require_value(&self, function: FuncId, value: Value) -> Result<(), Error> {
        let missing = || Error::NotFound(format!("value {value} in {function}"));
        self.function(function)?.values.get(value).map(drop).ok_or_else(missing)
    }
}
