//! How each operation is spelled. One row of the table serves both the printer and the parser.

use super::parse::Parser;
use super::print::Printer;
use crate::foreign::ForeignId;
use crate::prim::Effect;
use crate::ssa::{Callee, Elements, GlobalId, LayoutId, Narrow, Op, Purpose, Test};
use crate::text::{self, Parsed};
use crate::{ConstId, Kinds, Prim, Rep};

macro_rules! operations {
    ($($word:literal $op:ident $(($($part:ident),*))?;)*) => {
        /// `coerced` is the untagged side of a coercion.
        pub(super) fn write(op: Op, coerced: Rep, printer: &mut Printer) -> String {
            match op {
                Op::Tag => format!("{coerced}!"),
                Op::Untag => format!("{coerced}?"),
                Op::Prim(prim) => prim.write(printer),
                $(Op::$op $(($($part),*))? => {
                    let words = [$word.to_owned(), $($($part.write(printer)),*)?];
                    words.join(" ").trim_end().to_owned()
                })*
            }
        }

        fn read_row(parser: &mut Parser) -> Parsed<Op> {
            $(if parser.cursor.eat_word($word) {
                $($(let $part = Part::read(parser)?;)*)?
                return Ok(Op::$op $(($($part),*))?);
            })*
            parser.cursor.word_as("an operation", Prim::from_name).map(Op::Prim)
        }
    };
}

operations! {
    "const" Const(constant);
    "is" Is(test, purpose);
    "check" Check(test);
    "check-range" CheckRange;
    "generic" Generic(prim);
    "new" New(layout);
    "new-in-frame" NewInFrame(layout);
    "keep-alive" KeepAlive;
    "get" Get(layout, field);
    "set" Set(layout, field);
    "new-vector" NewVector(elements);
    "make-vector" MakeVector(elements);
    "vector-get" VectorGet(elements);
    "vector-set" VectorSet(elements);
    "new-narrow" NewNarrow(format);
    "make-narrow" MakeNarrow(format);
    "narrow-get" NarrowGet(format);
    "narrow-set" NarrowSet(format);
    "narrow-length" NarrowLength;
    "global-get" GlobalGet(global);
    "global-set" GlobalSet(global);
    "call" Call(callee);
    "region-start" RegionStart(mark);
    "region-free" RegionFree(mark);
    "pin" Pin;
    "count" Count(counter);
    "forget" Forget(layout, field);
    "reuse" Reuse(layout);
    "reuse-vector" ReuseVector;
    "foreign" Foreign(function, effect);
}

/// The operation, and for a coercion its untagged side.
pub(super) fn read(parser: &mut Parser) -> Parsed<(Op, Option<Rep>)> {
    for (op, suffix) in [(Op::Tag, '!'), (Op::Untag, '?')] {
        if let Some(rep) = parser.cursor.try_word(|word| Rep::from_name(word.strip_suffix(suffix)?))
        {
            return Ok((op, Some(rep)));
        }
    }
    Ok((read_row(parser)?, None))
}

/// Something that an operation holds besides its operands.
pub(super) trait Part: Sized {
    fn write(self, printer: &mut Printer) -> String;
    fn read(parser: &mut Parser) -> Parsed<Self>;
}

fn word_for<T: PartialEq>(words: &[(T, &str)], meaning: T) -> String {
    words.iter().find(|row| row.0 == meaning).map_or("", |row| row.1).to_owned()
}

fn meaning_of<T: Copy>(words: &[(T, &str)], word: &str) -> Option<T> {
    words.iter().find(|row| row.1 == word).map(|row| row.0)
}

impl Part for u32 {
    fn write(self, _: &mut Printer) -> String {
        self.to_string()
    }
    fn read(parser: &mut Parser) -> Parsed<Self> {
        parser.cursor.number()
    }
}

impl Part for ConstId {
    fn write(self, printer: &mut Printer) -> String {
        printer.literal(self)
    }
    fn read(parser: &mut Parser) -> Parsed<Self> {
        parser.data().literal()
    }
}

impl Part for Prim {
    fn write(self, _: &mut Printer) -> String {
        self.info().name.to_owned()
    }
    fn read(parser: &mut Parser) -> Parsed<Self> {
        parser.cursor.word_as("a primitive", Prim::from_name)
    }
}

impl Part for LayoutId {
    fn write(self, printer: &mut Printer) -> String {
        printer.layout(self)
    }
    fn read(parser: &mut Parser) -> Parsed<Self> {
        parser.layouts.read(&mut parser.cursor)
    }
}

impl Part for GlobalId {
    fn write(self, printer: &mut Printer) -> String {
        printer.global(self)
    }
    fn read(parser: &mut Parser) -> Parsed<Self> {
        parser.globals.read(&mut parser.cursor)
    }
}

impl Part for ForeignId {
    fn write(self, printer: &mut Printer) -> String {
        printer.foreign(self)
    }
    fn read(parser: &mut Parser) -> Parsed<Self> {
        parser.foreigns.read(&mut parser.cursor)
    }
}

impl Part for Effect {
    fn write(self, _: &mut Printer) -> String {
        text::write_effect(self).to_owned()
    }
    fn read(parser: &mut Parser) -> Parsed<Self> {
        text::read_effect(&mut parser.cursor)
    }
}

impl Part for Test {
    fn write(self, printer: &mut Printer) -> String {
        match self {
            Test::Kinds(kinds) => kinds.to_string(),
            Test::Shape(shape) => format!("shape {}", printer.shape(shape)),
        }
    }
    fn read(parser: &mut Parser) -> Parsed<Self> {
        if parser.cursor.eat_word("shape") {
            return parser.shapes.read(&mut parser.cursor).map(Test::Shape);
        }
        parser.cursor.word_as("kinds like `pair|null`, or `shape`", Kinds::parse).map(Test::Kinds)
    }
}

/// A written test has no word.
const PURPOSES: &[(Purpose, &str)] = &[(Purpose::Guard, "#guard"), (Purpose::Truth, "#truth")];

impl Part for Purpose {
    fn write(self, _: &mut Printer) -> String {
        word_for(PURPOSES, self)
    }
    fn read(parser: &mut Parser) -> Parsed<Self> {
        Ok(parser.cursor.try_word(|word| meaning_of(PURPOSES, word)).unwrap_or(Purpose::Written))
    }
}

const ELEMENTS: &[(Elements, &str)] =
    &[(Elements::Dyn, "dyn"), (Elements::Int, "int"), (Elements::Float, "float")];

impl Part for Elements {
    fn write(self, _: &mut Printer) -> String {
        word_for(ELEMENTS, self)
    }
    fn read(parser: &mut Parser) -> Parsed<Self> {
        parser.cursor.word_as("`dyn`, `int` or `float`", |word| meaning_of(ELEMENTS, word))
    }
}

impl Part for Narrow {
    fn write(self, _: &mut Printer) -> String {
        self.name().to_owned()
    }
    fn read(parser: &mut Parser) -> Parsed<Self> {
        parser.cursor.word_as("a narrow format such as `u8` or `bool8`", Narrow::from_name)
    }
}

const INDIRECT_CALLEES: &[(Callee, &str)] = &[
    (Callee::Closure, "#closure"),
    (Callee::Exact, "#exact"),
    (Callee::Apply, "#apply"),
    (Callee::WithContinuation, "#with-continuation"),
];

impl Part for Callee {
    fn write(self, printer: &mut Printer) -> String {
        match self {
            Callee::Direct(function) => printer.function(function),
            indirect => word_for(INDIRECT_CALLEES, indirect),
        }
    }
    fn read(parser: &mut Parser) -> Parsed<Self> {
        match parser.cursor.try_word(|word| meaning_of(INDIRECT_CALLEES, word)) {
            Some(indirect) => Ok(indirect),
            None => parser.functions.read(&mut parser.cursor).map(Callee::Direct),
        }
    }
}
