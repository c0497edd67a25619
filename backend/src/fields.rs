//! Where a layout's fields lie in an object: the tagged ones first, and then the raw ones.

use crate::Error;
use std::ops::Range;
use untag_abi::value::{self as abi, Class, WORD_BYTES};
use untag_ir::ssa::{Elements, Layout, Program, ShapeKind};
use untag_ir::{Id, Rep};

pub(crate) struct Fields {
    /// A pair has none.
    pub header: Option<u64>,
    pub tag: u64,
    /// The place of each field in bytes, from the start of the object.
    pub offsets: Vec<i32>,
    /// The words of the object that are tagged fields.
    pub tagged: Range<u32>,
}

impl Fields {
    pub fn new(program: &Program, layout: &Layout) -> Result<Fields, Error> {
        let shape = &program.shapes[layout.shape];
        let count = layout.fields.len();
        let raw = layout.fields.iter().filter(|rep| rep.is_scalar()).count();
        let class = class_of(&shape.kind);
        if class.is_none() && raw > 0 {
            return Err(Error("a pair has no header, so its fields cannot be raw".to_owned()));
        }
        if count > abi::MAX_FIELDS {
            let (name, limit) = (&program.names[shape.name], abi::MAX_FIELDS);
            return Err(Error(format!("`{name}` has {count} fields, and the limit is {limit}")));
        }
        let header = class.map(|class| {
            abi::fixed_header(class, layout.shape.index() as u32, (count - raw) as u16, raw as u16)
        });
        let first = usize::from(header.is_some());
        let tagged = first as u32..(first + count - raw) as u32;
        let mut next = [first, first + count - raw];
        let place = |rep: &Rep| {
            let next = &mut next[usize::from(rep.is_scalar())];
            (std::mem::replace(next, *next + 1) * WORD_BYTES) as i32
        };
        let offsets = layout.fields.iter().map(place).collect();
        Ok(Fields { header, tag: class.map_or(abi::PAIR_TAG, Class::tag), offsets, tagged })
    }

    pub fn bytes(&self) -> i32 {
        ((usize::from(self.header.is_some()) + self.offsets.len()) * WORD_BYTES) as i32
    }

    /// The place of a field from the tagged pointer.
    pub fn displacement(&self, field: u32) -> i32 {
        self.offsets[field as usize] - self.tag as i32
    }
}

/// `None` for pairs.
pub(crate) fn class_of(kind: &ShapeKind) -> Option<Class> {
    match kind {
        ShapeKind::Pair => None,
        ShapeKind::Record => Some(Class::Record),
        ShapeKind::Cell => Some(Class::Cell),
        ShapeKind::Procedure(_) => Some(Class::Procedure),
    }
}

pub(crate) fn vector_class(elements: Elements) -> Class {
    match elements {
        Elements::Dyn => Class::Vector,
        Elements::Int => Class::IntVector,
        Elements::Float => Class::FloatVector,
    }
}
