//! The fixed part of a program's address space.
//!
//! It lies below 2 GiB, so that every address in it is an immediate operand. The kernel starts the
//! C heap up to 1 GiB past the end of the data, which is why the rest keeps that far away.

/// The program's own machine code.
pub const CODE: u64 = 0x0400_0000;
/// Its globals, literals and tables.
pub const DATA: u64 = 0x0c00_0000;
pub const DATA_END: u64 = 0x1800_0000;
/// For each shape, where a call through one of its closures enters.
pub const ENTRIES: u64 = DATA;

/// Words that compiled code and the runtime both write.
pub const SHARED: u64 = 0x5800_0000;
/// The allocation pointer, while the runtime has it.
pub const POINTER: u64 = SHARED;
/// The frame pointer of a call that may collect, and zero outside one.
pub const FRAME: u64 = SHARED + 8;
/// The result of a call that preserves every register.
pub const RESULT: u64 = SHARED + 16;
/// What a region's mark is offset by. It steps at each event that must keep a region from being freed.
pub const EPOCH: u64 = SHARED + 24;
pub const EPOCH_STEP: u64 = 1 << 31;
/// No region is freed below this address.
pub const FLOOR: u64 = SHARED + 32;
/// The bytes that regions have given back, which only a counting program keeps whole.
pub const FREED: u64 = SHARED + 40;
/// The epoch that the latest large object began. In any other, no stale mark can be revived.
pub const LARGE_EPOCH: u64 = SHARED + 48;
/// Arguments that fit in no register, each at its position. A closure is argument 0.
pub const ARGUMENTS: u64 = SHARED + 64;
pub const MAX_ARGUMENTS: u64 = 16_000_000;

pub const fn argument(position: usize) -> u64 {
    ARGUMENTS + (position * crate::value::WORD_BYTES) as u64
}

/// A space starts this far before a huge page, so that a program which makes little needs none.
pub const SMALL_START: u64 = 256 << 10;

/// An address is in the nursery when its bits above this shift are those of [`NURSERY`].
pub const NURSERY_SHIFT: u32 = 29;
pub const NURSERY: u64 = 3 << NURSERY_SHIFT;
/// A collection is due once the allocation pointer is here or beyond. The nursery is resized by
/// moving its start, and the room past the limit lets one test cover many allocations.
pub const NURSERY_LIMIT: u64 = NURSERY + (128 << 20) - SMALL_START;
pub const NURSERY_END: u64 = NURSERY + (1 << NURSERY_SHIFT);

const _: () = assert!(argument(MAX_ARGUMENTS as usize + 2) <= NURSERY);
const _: () = assert!(NURSERY_END <= EPOCH_STEP);
const _: () = assert!(NURSERY_LIMIT + 16 * MAX_ARGUMENTS < NURSERY_END);
