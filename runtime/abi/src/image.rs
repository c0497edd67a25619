//! The tables that the backend writes into a program for the runtime.
//!
//! Every field is 32 bits, and an absent address is 0. A table or a text is named by the address of
//! its first item, and the 64-bit word before that counts its items.

macro_rules! rows {
    ($($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[repr(C)]
        pub struct $name {
            $($(#[$field_doc])* pub $field: u32,)*
        }

        impl $name {
            /// The row as it lies in memory.
            pub fn bytes(self) -> impl Iterator<Item = u8> {
                [$(self.$field),*].into_iter().flat_map(u32::to_le_bytes)
            }
        }
    )*};
}

rows! {
    /// What `main` hands to the runtime.
    Image {
        code_end,
        main,
        failure_handler,
        is_paranoid,
        is_counting,
        /// Whether the program declares foreign functions.
        calls_c,
        /// Words: the globals that may be pointers.
        globals,
        /// Words: the literal pairs and vectors.
        literals,
        /// Words.
        counters,
        /// The [`Meter`], if the program is metered.
        meter,
        /// Texts.
        symbols,
        /// [`ShapeRow`]s.
        shapes,
        /// [`SiteRow`]s, in order of id.
        sites,
        /// [`CallRow`]s, in a hash table that is probed upwards from [`call_hash`].
        calls,
    }

    ShapeRow {
        name,
        /// The [`FailureRow`] of a call with the wrong number of arguments. A record is never called,
        /// and has here the [`FieldRow`]s of what printing shows.
        arity_message,
    }

    FieldRow {
        name,
        /// In bytes, from the start of the record.
        offset,
        /// One of [`stored`], or a [`Format`](crate::narrow::Format).
        stored_as,
    }

    SiteRow {
        id,
        /// The file's name, or 0 in the library.
        file,
        line,
        column,
        operation,
        procedure,
        /// The row of the call that this site was inlined at.
        caller,
        is_tail,
    }

    /// A call that the stack can hold the return address of.
    CallRow {
        return_address,
        /// Its [`SiteRow`].
        site,
        /// [`RootRun`]s.
        roots,
        /// For a call that fails, its [`FailureRow`].
        failure,
    }

    /// What a failed check says.
    FailureRow {
        message,
        has_value,
        /// The number that a handler is given for it.
        cause,
        expected,
    }

    /// Consecutive words of a frame that hold live values.
    RootRun {
        /// How many bytes the first is below the frame pointer.
        distance,
        count,
    }
}

/// The ways in which a field is stored.
pub mod stored {
    pub const TAGGED: u32 = 0;
    pub const INTEGER: u32 = 1;
    pub const DOUBLE: u32 = 2;
    /// In the first byte of its word.
    pub const BOOLEAN: u32 = 3;
    pub const CHARACTER: u32 = 4;
}

/// Where the search for a [`CallRow`] starts, in a table whose size is a power of two.
#[inline]
pub const fn call_hash(return_address: u32, size: usize) -> usize {
    ((return_address as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize & (size - 1)
}

/// A call through a closure passes a word whose low half counts the arguments. A tail call leaves
/// no return address to name it by, so there the high half is one more than the id of its site.
pub const TAIL_SITE_SHIFT: u32 = 32;

/// Added to each integer argument of a cold call. The sum is a fresh value, so the register that
/// the call wants for it has no say in where the hot path keeps the argument.
pub const COLD_BIAS: i64 = 64;

/// The environment variable that names the file for a counting program's counts: little-endian
/// words for bytes allocated, bytes freed statically and collections, and then the counters.
pub const COUNTS_VARIABLE: &str = "UNTAG_COUNTS";

/// What the code of a metered program adds to.
#[repr(C)]
pub struct Meter {
    pub instructions: u64,
    pub runtime_calls: u64,
    /// Holds a register meanwhile.
    pub scratch: u64,
}

/// The environment variable that names the file for a metered program's cost: little-endian words
/// for instructions, calls of the runtime, bytes copied and slots scanned.
pub const COST_VARIABLE: &str = "UNTAG_COST";
