//! The tables that the backend wrote into the program.

use crate::global::Global;
use std::ptr;
use untag_abi::image::{CallRow, FailureRow, FieldRow, Image, ShapeRow, SiteRow, call_hash};

static IMAGE: Global<Option<&Image>> = Global::new(None);

pub(crate) fn initialise(image: &'static Image) {
    IMAGE.set(Some(image));
    crate::foreign::initialise();
}

pub(crate) fn image() -> &'static Image {
    IMAGE.get().expect("the program has started")
}

pub(crate) fn is_paranoid() -> bool {
    image().is_paranoid != 0
}

/// The names of the program's own symbols, by index.
pub fn symbol_names() -> impl ExactSizeIterator<Item = &'static str> {
    // SAFETY: this is a table of texts.
    let names: &[u32] = unsafe { &*table(IMAGE.get().map_or(0, |image| image.symbols)) };
    names.iter().map(|&name| text(name))
}

/// The name of a record type or of a lambda.
pub fn shape_name(shape: usize) -> &'static str {
    text(shape_row(shape).name)
}

/// What printing shows of a record.
pub(crate) fn printed_fields(shape: usize) -> &'static [FieldRow] {
    // SAFETY: for a record, this is a table of fields.
    unsafe { &*table(shape_row(shape).arity_message) }
}

pub(crate) fn shape_row(shape: usize) -> &'static ShapeRow {
    // SAFETY: this is the table of shapes.
    let shapes: &[ShapeRow] = unsafe { &*table(image().shapes) };
    &shapes[shape]
}

/// The row that a call's `failure` field, or a procedure's `arity_message`, names.
pub(crate) fn failure_at(address: u32) -> Option<&'static FailureRow> {
    // SAFETY: such a field is 0 or the address of a row.
    unsafe { (address as usize as *const FailureRow).as_ref() }
}

pub(crate) fn site_with_id(id: u32) -> Option<&'static SiteRow> {
    // SAFETY: this is the table of sites.
    let sites: &[SiteRow] = unsafe { &*table(image().sites) };
    sites.binary_search_by_key(&id, |site| site.id).ok().map(|index| &sites[index])
}

/// The row that a `site` or `caller` field names.
pub(crate) fn site_at(address: u32) -> Option<&'static SiteRow> {
    // SAFETY: such a field is 0 or the address of a row.
    unsafe { (address as usize as *const SiteRow).as_ref() }
}

/// `None` for a call that the runtime made.
#[inline]
pub(crate) fn call_returning_to(address: u64) -> Option<&'static CallRow> {
    // SAFETY: this is the table of calls.
    let calls: &[CallRow] = unsafe { &*table(image().calls) };
    let mut index = call_hash(address as u32, calls.len());
    while calls[index].return_address != 0 {
        if u64::from(calls[index].return_address) == address {
            return Some(&calls[index]);
        }
        index = (index + 1) & (calls.len() - 1);
    }
    None
}

/// The text that a field of a row names. An absent one is empty.
pub(crate) fn text(address: u32) -> &'static str {
    // SAFETY: the backend writes texts as UTF-8.
    unsafe { str::from_utf8_unchecked(&*table(address)) }
}

/// The table that a field of a row names. An absent one is empty.
#[inline]
pub(crate) fn table<T>(address: u32) -> *mut [T] {
    if address == 0 {
        return ptr::slice_from_raw_parts_mut(ptr::dangling_mut(), 0);
    }
    let start = address as usize as *mut usize;
    // SAFETY: the word before a table counts its items.
    ptr::slice_from_raw_parts_mut(start.cast(), unsafe { *start.sub(1) })
}
