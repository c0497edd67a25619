//! Where a layout's fields lie in an object: the tagged ones first, and then the raw ones, the wider
//! before the narrower so that each is aligned.

use crate::Error;
use std::cmp::Reverse;
use std::ops::Range;
use untag_abi::narrow::{Format, Meaning};
use untag_abi::value::{self as abi, Class, WORD_BYTES};
use untag_ir::ssa::{Elements, LayoutId, Narrow, Program, ShapeKind};
use untag_ir::{Id, Rep};

pub(crate) struct Fields {
    /// A pair has none.
    pub header: Option<u64>,
    pub tag: u64,
    /// The place of each field in bytes, from the start of the object.
    pub offsets: Vec<i32>,
    /// The words of the object that are tagged fields.
    pub tagged: Range<u32>,
    bytes: u32,
}

impl Fields {
    pub fn new(program: &Program, id: LayoutId) -> Result<Fields, Error> {
        const WORD: u32 = WORD_BYTES as u32;
        let (layout, shape) = (&program.layouts[id], program.shape_of(id));
        let (count, class) = (layout.fields.len(), class_of(&shape.kind));
        let narrow = |field: usize| program.narrow_field(id, field as u32);
        let is_raw = |field: usize| layout.fields[field].is_scalar() || narrow(field).is_some();
        let width = |field: usize| narrow(field).map_or(WORD, Narrow::bytes);
        if class.is_none() && (0..count).any(is_raw) {
            return Err(Error("a pair has no header, so its fields cannot be raw".to_owned()));
        }
        if count > abi::MAX_FIELDS {
            let (name, limit) = (&program.names[shape.name], abi::MAX_FIELDS);
            return Err(Error(format!("`{name}` has {count} fields, and the limit is {limit}")));
        }
        let (first, bytes) = (u32::from(class.is_some()), program.object_bytes(id));
        let tagged = first..first + (0..count).filter(|&field| !is_raw(field)).count() as u32;
        let header = class.map(|class| {
            let raw = bytes / WORD - tagged.end;
            abi::fixed_header(class, layout.shape.index() as u32, tagged.len() as u16, raw as u16)
        });
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_key(|&field| (is_raw(field), Reverse(width(field))));
        let (mut offsets, mut next) = (vec![0; count], first * WORD);
        for field in order {
            offsets[field] = next as i32;
            next += width(field);
        }
        Ok(Fields { header, tag: class.map_or(abi::PAIR_TAG, Class::tag), offsets, tagged, bytes })
    }

    pub fn bytes(&self) -> i32 {
        self.bytes as i32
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

/// What tells the runtime how to read a narrow field or element.
pub(crate) fn format_of(narrow: Narrow) -> Format {
    let meaning = match narrow.rep() {
        Rep::Int => Meaning::Integer,
        Rep::Bool => Meaning::Boolean,
        Rep::Char => Meaning::Character,
        Rep::Symbol => Meaning::Symbol,
        _ => Meaning::Tagged,
    };
    Format::new(meaning, narrow.is_signed(), narrow.bytes())
}
