//! The rows of the primitive table that serve front ends: failures as data, and calls of C.
//!
//! These come last. New rows go at their end, so that each keeps its number.

/// Defines the table from the given rows, followed by these.
macro_rules! with_language_rows {
    ($($rows:tt)*) => { table! {
        $($rows)*

        /// The number of a failure's [`Cause`](crate::failure::Cause).
        FailureCause "failure-cause" (INT) -> BYTE, Pure, None, Runtime;
        /// The name of the operation that failed, which may be empty.
        FailureOperation "failure-operation" (INT) -> STRING, Reads, None, Collecting;
        /// What a failed check of type or arity expected, such as "a pair". Empty for the others.
        FailureExpected "failure-expected" (INT) -> STRING, Reads, None, Collecting;
        /// The file of the innermost place in the user's code, from a failure that is being handled,
        /// or from the caller for -1. Empty if there is none.
        FailureFile "failure-file" (INT) -> STRING, Reads, None, Collecting;
        /// The line of that place, or 0.
        FailureLine "failure-line" (INT) -> LENGTH, Reads, None, Collecting;
        /// The column of that place, or 0.
        FailureColumn "failure-column" (INT) -> LENGTH, Reads, None, Collecting;

        /// Calls a [C function](crate::foreign). The first operand is a literal: its index among
        /// the program's. **Unchecked** past its declaration.
        Foreign "foreign" (Many) -> ANY, Writes, None, Special;
        /// **Unchecked**: a word, read with a sign.
        SignedWordToInteger "signed-word->integer" (INT) -> WHOLE, Reads, None, Collecting;
        /// **Unchecked**: a copy of the C string at this address, or `#f` for null.
        CStringToString "c-string->string" (INT) -> or_false(STRING), Reads, None, Collecting;
        /// **Unchecked**: the same, as bytes.
        CStringToBytes "c-string->bytevector" (INT) -> or_false(BYTES), Reads, None, Collecting;

        /// As `StringAppend`, but a long first string may grow in place and be the result. The
        /// caller owes that nothing else leads to that string. `reuse` makes these.
        StringExtend "string-extend!" (STRING, STRING) -> STRING, Writes, Result, Collecting;
        /// Whether a vector that was just made is the second one, as only `reuse` can arrange. Whoever
        /// asks promises to copy the second into it if not, and to need no fill if so.
        IsCopyOf "copy-of?" (ANY, ANY) -> BOOL, Reads, None, Inline;
    } };
}

pub(super) use with_language_rows;
