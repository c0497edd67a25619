//! A chunk of Lua as a tree, with each name resolved.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

/// An index of [`Chunk::locals`].
pub type LocalId = usize;
pub type Block = Vec<Statement>;

#[derive(Default)]
pub struct Chunk {
    pub body: Block,
    pub locals: Vec<Local>,
    pub assigned_globals: HashSet<String>,
    /// How often each string is a literal key.
    pub keys: BTreeMap<Vec<u8>, usize>,
}

pub struct Local {
    pub name: String,
    pub at: Range<u32>,
    pub is_assigned: bool,
    /// How many functions are around it.
    pub depth: usize,
}

pub struct Expr {
    pub kind: Kind,
    /// The bytes whose line an error here names.
    pub at: Range<u32>,
}

pub enum Kind {
    Nil,
    Boolean(bool),
    Integer(i64),
    Float(f64),
    Text(Vec<u8>),
    Dots,
    /// The variable, and whether it is another function's.
    Local(LocalId, bool),
    /// A field of a standard module is a global too, such as `math.pi`.
    Global(String),
    Index(Box<Expr>, Box<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    Method(Box<Expr>, String, Vec<Expr>),
    Function(Function),
    Unary(&'static str, Box<Expr>),
    Binary(&'static str, Box<Expr>, Box<Expr>),
    /// In parentheses, so it has one value.
    Single(Box<Expr>),
    /// Each value, after its key if it has one.
    Table(Vec<(Option<Expr>, Expr)>),
}

pub struct Function {
    pub params: Vec<LocalId>,
    pub has_dots: bool,
    pub body: Block,
}

pub enum Statement {
    Local(Vec<LocalId>, Vec<Expr>),
    LocalFunction(LocalId, Expr),
    Assign(Vec<Expr>, Vec<Expr>),
    Call(Expr),
    Do(Block),
    While(Expr, Block),
    Repeat(Block, Expr),
    If(Expr, Block, Block),
    /// The start, the limit and the step.
    Count(LocalId, Box<[Expr; 3]>, Block),
    ForIn(Vec<LocalId>, Vec<Expr>, Block),
    Return(Vec<Expr>),
    Break,
}
