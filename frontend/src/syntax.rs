//! Scheme data with source spans: what the reader makes and macros rewrite.
//!
//! Nodes are immutable and live in one arena. Lists are chains of pairs that know their length, so a
//! macro that passes on the rest of its operands takes constant time.

use bumpalo::Bump;
use std::cell::OnceCell;
use untag_ir::core::Program;
use untag_ir::{ConstId, Constant, Name, Span, define_id};

define_id!(pub AliasId, "alias");

/// A name as written, or the fresh copy of it that one macro use introduced.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ident {
    pub name: Name,
    pub alias: Option<AliasId>,
}

impl From<Name> for Ident {
    fn from(name: Name) -> Self {
        Self { name, alias: None }
    }
}

pub type Syntax<'a> = &'a Node<'a>;

pub struct Node<'a> {
    pub datum: Datum<'a>,
    pub span: Span,
    /// Whether it has a datum label, so that every quotation of it must give one object.
    pub is_labelled: bool,
}

#[derive(Clone, Copy)]
pub enum Datum<'a> {
    Ident(Ident),
    /// A number, boolean or character.
    Atom(ConstId),
    String(&'a str),
    Bytevector(&'a [u8]),
    Null,
    /// `length` counts the pairs of the chain, and `proper` says that the empty list ends it.
    Pair {
        car: Syntax<'a>,
        cdr: Syntax<'a>,
        length: u32,
        proper: bool,
    },
    /// Holds the list of its elements.
    Vector(Syntax<'a>),
    /// A datum that contains itself. Only quotation looks inside, so every other walk ends.
    Cyclic(&'a OnceCell<Syntax<'a>>),
}

impl<'a> Node<'a> {
    pub fn ident(&self) -> Option<Ident> {
        if let Datum::Ident(ident) = self.datum { Some(ident) } else { None }
    }

    pub fn pair(&self) -> Option<(Syntax<'a>, Syntax<'a>)> {
        if let Datum::Pair { car, cdr, .. } = self.datum { Some((car, cdr)) } else { None }
    }

    /// The identifier that a form starts with.
    pub fn head(&self) -> Option<Ident> {
        self.pair()?.0.ident()
    }

    pub fn is_null(&self) -> bool {
        matches!(self.datum, Datum::Null)
    }

    pub fn is_list(&self) -> bool {
        matches!(self.datum, Datum::Null | Datum::Pair { proper: true, .. })
    }

    pub fn pair_count(&self) -> usize {
        if let Datum::Pair { length, .. } = self.datum { length as usize } else { 0 }
    }

    pub fn elements(&'a self) -> Elements<'a> {
        Elements { rest: self }
    }

    /// What follows the last pair.
    pub fn tail(&'a self) -> Syntax<'a> {
        let mut elements = self.elements();
        elements.by_ref().for_each(drop);
        elements.rest
    }

    /// The datum as text for a message, cut short if it is long.
    pub fn show(&'a self, program: &Program) -> String {
        let mut text = String::new();
        self.write(program, &mut text);
        text
    }

    fn write(&'a self, program: &Program, text: &mut String) {
        match self.datum {
            Datum::Ident(ident) => text.push_str(&program.names[ident.name]),
            Datum::Atom(atom) => text.push_str(&show_atom(&program.constants[atom])),
            Datum::String(string) => text.push_str(&format!("{string:?}")),
            Datum::Bytevector(_) | Datum::Cyclic(_) => text.push('…'),
            Datum::Null | Datum::Pair { .. } => self.write_list(program, text),
            Datum::Vector(elements) => {
                text.push('#');
                elements.write(program, text);
            }
        }
    }

    fn write_list(&'a self, program: &Program, text: &mut String) {
        const ROOM: usize = 100;
        text.push('(');
        for (index, element) in self.elements().enumerate() {
            text.push_str(if index == 0 { "" } else { " " });
            if text.len() > ROOM {
                return text.push_str("…)");
            }
            element.write(program, text);
        }
        if !self.is_list() {
            text.push_str(" . ");
            self.tail().write(program, text);
        }
        text.push(')');
    }
}

fn show_atom(atom: &Constant) -> String {
    match *atom {
        Constant::Fixnum(value) => value.to_string(),
        Constant::Flonum(bits) => format!("{:?}", f64::from_bits(bits)),
        Constant::Bool(value) => if value { "#t" } else { "#f" }.into(),
        Constant::Char(character) => match untag_numeral::character_name(character) {
            Some(name) => format!("#\\{name}"),
            None => format!("#\\{character}"),
        },
        _ => "…".into(),
    }
}

/// The cars of a chain of pairs.
pub struct Elements<'a> {
    pub rest: Syntax<'a>,
}

impl<'a> Iterator for Elements<'a> {
    type Item = Syntax<'a>;

    fn next(&mut self) -> Option<Syntax<'a>> {
        let (car, cdr) = self.rest.pair()?;
        self.rest = cdr;
        Some(car)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.rest.pair_count(), Some(self.rest.pair_count()))
    }
}

impl ExactSizeIterator for Elements<'_> {}

/// Makes syntax in an arena.
#[derive(Clone, Copy)]
pub struct Heap<'a>(pub &'a Bump);

impl<'a> Heap<'a> {
    pub fn node(self, datum: Datum<'a>, span: Span) -> Syntax<'a> {
        self.0.alloc(Node { datum, span, is_labelled: false })
    }

    pub fn labelled(self, node: Syntax<'a>) -> Syntax<'a> {
        if node.is_labelled { node } else { self.0.alloc(Node { is_labelled: true, ..*node }) }
    }

    pub fn list(self, elements: &[Syntax<'a>], span: Span) -> Syntax<'a> {
        self.dotted(elements, self.node(Datum::Null, span), span)
    }

    /// The pairs after the first have the span of their car.
    pub fn dotted(self, elements: &[Syntax<'a>], tail: Syntax<'a>, span: Span) -> Syntax<'a> {
        elements.iter().enumerate().rfold(tail, |cdr, (index, &car)| {
            let length = cdr.pair_count() as u32 + 1;
            let pair = Datum::Pair { car, cdr, length, proper: cdr.is_list() };
            self.node(pair, if index == 0 { span } else { car.span })
        })
    }

    /// The elements of a proper list.
    pub fn items(self, list: Syntax<'a>) -> Option<&'a [Syntax<'a>]> {
        list.is_list().then(|| &*self.0.alloc_slice_fill_iter(list.elements()))
    }
}
