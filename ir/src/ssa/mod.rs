//! SSA: functions of blocks with parameters, explicit closures, and a representation on each value.
//!
//! Passes owe these invariants, and the verifier holds them to it:
//! - Each value is defined once, and its definition dominates its uses.
//! - Operands have exactly the representations that their instruction takes.
//! - Only a `Jump` passes arguments. A target of a `Branch` or a `Switch` has no parameters and no
//!   other predecessor, so what the test showed holds wherever that block dominates.
//! - Nothing jumps to the entry block.
//! - A function that a [`Clause`] names takes its closure and tagged arguments, and returns one
//!   tagged value, unless only [`Callee::Exact`] calls reach it.
//! - A tail call's callee returns what its caller returns.

mod dominators;
mod function;
mod inst;
mod live;
mod loops;
mod narrow;
mod shape;
mod signature;
mod site;
pub mod text;
mod verify;

pub use dominators::Dominators;
pub use function::{Block, BlockId, Function, Predecessors, Value, ValueData};
pub use inst::{Callee, Elements, Inst, Op, Purpose, Terminator, Test, Values};
pub use live::Live;
pub use loops::{Loop, Loops};
pub use narrow::Narrow;
pub use shape::{Clause, Layout, LayoutId, Shape, ShapeId, ShapeKind};
pub use site::{Site, SiteId, Sites};
pub use verify::{VerifyError, verify};

use crate::failure::TypeNames;
use crate::foreign::{Foreign, ForeignId};
use crate::{Arena, Constants, Id, IdMap, Name, Names, Rep, Sources, define_id};

define_id!(
    /// Names a [`Function`] of a program.
    pub FuncId, "f"
);
define_id!(
    /// Names a [`Global`] of a program.
    pub GlobalId, "g"
);

/// A whole program, with the tables that its ids index.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Program {
    /// The files that sites point into.
    pub sources: Sources,
    /// Identifiers, symbols and messages.
    pub names: Names,
    /// Literals.
    pub constants: Constants,
    /// Where instructions came from.
    pub sites: Sites,
    /// The types of records, the lambdas, the pair and the cell.
    pub shapes: Arena<ShapeId, Shape>,
    /// For a record's shape, the names of its first fields, which printing shows. If a record of
    /// the shape can be printed, all of them have one layout, which has every field.
    pub printed_fields: IdMap<ShapeId, Vec<Name>>,
    /// The ways in which those are stored.
    pub layouts: Arena<LayoutId, Layout>,
    /// For each field of a layout, how it is stored if in less than a word. It may be empty.
    pub narrow_fields: IdMap<LayoutId, Vec<Option<Narrow>>>,
    /// The top-level variables.
    pub globals: Arena<GlobalId, Global>,
    /// A function that was removed keeps its id and has no blocks.
    pub functions: Arena<FuncId, Function>,
    /// Takes nothing. The program ends with status 0 when it returns.
    pub main: FuncId,
    /// Called as a [`Clause`] of two arguments is, with any closure, when a check fails. See
    /// [`core::Program::failure_handler`](crate::core::Program::failure_handler).
    pub failure_handler: Option<FuncId>,
    /// The C functions that [`Op::Foreign`] can call.
    pub foreigns: Arena<ForeignId, Foreign>,
    /// What errors call types.
    pub type_names: TypeNames,
    /// Whether a tagged global is weak: any collection may set it to 0.
    pub is_weak: IdMap<GlobalId, bool>,
    /// For reports: the allocations that could not take the room of an old object, by the span of
    /// each, with a place that has a second reference to that object. The text form leaves it out.
    #[doc(hidden)]
    pub second_references: crate::HashMap<crate::Span, SiteId>,
}

/// A top-level variable. It is set before it is read.
#[derive(Clone, Debug)]
pub struct Global {
    /// Its name in the source.
    pub name: Name,
    /// How it is held.
    pub rep: Rep,
}

impl Program {
    /// A program with the pair's shape and layout, whose `main` is yet to be given blocks.
    pub fn new(sources: Sources, mut names: Names, constants: Constants) -> Program {
        let mut shapes = Arena::default();
        let pair = shapes.alloc(Shape { name: names.intern("pair"), kind: ShapeKind::Pair });
        let mut layouts = Arena::default();
        layouts.alloc(Layout { shape: pair, fields: vec![Rep::Dyn; 2] });
        let mut functions = Arena::default();
        let main = functions.alloc(Function::new(names.intern("top-level"), vec![Rep::Dyn]));
        Program {
            sources,
            names,
            constants,
            sites: Sites::default(),
            shapes,
            printed_fields: IdMap::default(),
            layouts,
            narrow_fields: IdMap::default(),
            globals: Arena::default(),
            functions,
            main,
            failure_handler: None,
            foreigns: Arena::default(),
            type_names: TypeNames::default(),
            is_weak: IdMap::default(),
            second_references: Default::default(),
        }
    }

    /// The layout of plain pairs, which every program has.
    pub fn pair_layout() -> LayoutId {
        LayoutId::from_index(0)
    }

    /// The functions that have not been removed.
    pub fn live_functions(&self) -> impl Iterator<Item = (FuncId, &Function)> {
        self.functions.iter().filter(|(_, function)| !function.is_removed())
    }

    /// The shape of objects with this layout.
    pub fn shape_of(&self, layout: LayoutId) -> &Shape {
        &self.shapes[self.layouts[layout].shape]
    }

    /// What an error says when a value does not pass `test`.
    pub fn expectation(&self, test: Test) -> String {
        let expected = match test {
            Test::Kinds(kinds) => self.type_names.of_kinds(kinds),
            Test::Shape(shape) => self.type_names.of_record(&self.names[self.shapes[shape].name]),
        };
        format!("expected {expected}, got")
    }
}
