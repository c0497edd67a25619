//! One row for each primitive: name, operands, result, effect, sharing and form.
//!
//! A result is `UNIT` when there is nothing to say; in SSA such a primitive has no result. The
//! runtime returns no pair, vector, record or procedure, so analyses see every one of those made.

use super::Domain::{self, Among, Index, Many, Raw, UpTo};
use super::Form::{Collecting, Dispatch, Generic, Inline, Predicate, Runtime, Special};
use super::language::with_language_rows as primitives;
use super::library::with_library_rows;
use super::{Effect, PrimInfo, Sharing};
use crate::{Kinds, Rep};

const ANY: Domain = Among(Kinds::ANY);
const UNIT: Domain = Among(Kinds::UNSPECIFIED);
const NEVER: Domain = Among(Kinds::NONE);
const NUMBER: Domain = Among(Kinds::NUMBER);
const REAL: Domain = Among(Kinds::REAL);
const INTEGER: Domain = Among(Kinds::EXACT_INTEGER.or(Kinds::FLONUM));
const INTEGER_OR_FALSE: Domain = or_false(INTEGER);
const WHOLE: Domain = Among(Kinds::EXACT_INTEGER);
const RATNUM: Domain = Among(Kinds::RATNUM);
const COMPNUM: Domain = Among(Kinds::COMPNUM);
const RATIONAL: Domain = Among(Kinds::EXACT_INTEGER.or(Kinds::RATNUM));
const EXACT: Domain = Among(RATIONAL.kinds().or(Kinds::COMPNUM));
const INT: Domain = Raw(Rep::Int);
const FLOAT: Domain = Raw(Rep::Float);
const BOOL: Domain = Raw(Rep::Bool);
const CHAR: Domain = Raw(Rep::Char);
const SYMBOL: Domain = Raw(Rep::Symbol);
const PAIR: Domain = Raw(Rep::Pair);
const VECTOR: Domain = Raw(Rep::Vector);
const STRING: Domain = Raw(Rep::String);
const BYTES: Domain = Raw(Rep::Bytevector);
const PROCEDURE: Domain = Raw(Rep::Procedure);
const CONTINUATION: Domain = Raw(Rep::Continuation);
const BYTE: Domain = UpTo(255);
const LENGTH: Domain = UpTo(1 << 48);

const fn or_false(domain: Domain) -> Domain {
    Among(domain.kinds().or(Kinds::FALSE))
}

macro_rules! table {
    ($($(#[$doc:meta])* $prim:ident $name:literal ($($param:expr),*) -> $result:expr,
       $effect:ident, $sharing:ident, $form:expr;)*) => {
        /// A primitive operation. Each shows its name in the text forms, its operands, its result and
        /// its [`Effect`].
        ///
        /// | Domain | Is |
        /// | --- | --- |
        /// | `INT`, `FLOAT`, `BYTES` | a fixnum, a flonum, a bytevector |
        /// | `WHOLE`, `INTEGER` | an exact integer; that, or a flonum that is an integer |
        /// | `LENGTH`, `BYTE`, `UpTo(n)` | a fixnum from 0 to 2^48, to 255, to `n` |
        /// | `Index` | a fixnum from 0, below the length of the first operand |
        /// | `Many` | any number of any values |
        /// | `UNIT`, `NEVER` | the unspecified value; no return |
        ///
        /// Every primitive checks its operands against these. Where its caller is said to *owe* more,
        /// [`Builder::prim`](crate::core::Builder::prim) checks that too, and nothing else does.
        ///
        /// **Unchecked** even there are the families that serve the passes. `Word` rows keep 64 bits in
        /// an `int`, which must never be tagged, and `Lanes` rows reach memory with no bounds.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Prim {
            $(
                #[doc = concat!(
                    "`", $name, "`: `", stringify!(($($param),*)), " → ", stringify!($result), "`, ",
                    stringify!($effect), "."
                )]
                $(#[$doc])*
                $prim,
            )*
        }

        impl Prim {
            /// Every primitive.
            pub const ALL: &[Prim] = &[$(Prim::$prim),*];

            /// Its row of the table.
            pub fn info(self) -> &'static PrimInfo {
                const ROWS: &[PrimInfo] = &[$(PrimInfo {
                    name: $name,
                    params: &[$($param),*],
                    result: $result,
                    effect: Effect::$effect,
                    sharing: Sharing::$sharing,
                    form: $form,
                }),*];
                &ROWS[self as usize]
            }
        }
    };
}

with_library_rows! {
    // Identity and kinds.
    /// Equal bignums, flonums with the same bits, and all NaNs are `eq`, so that unboxing cannot be seen.
    Eq "eq?" (ANY, ANY) -> BOOL, Pure, Compares, Inline;
    Eqv "eqv?" (ANY, ANY) -> BOOL, Pure, Compares, Inline;
    Not "bool-not" (BOOL) -> BOOL, Pure, None, Inline;
    IsFalse "not" (ANY) -> BOOL, Pure, None, Special;
    IsPair "pair?" (ANY) -> BOOL, Pure, None, Predicate(Kinds::PAIR);
    IsNull "null?" (ANY) -> BOOL, Pure, None, Predicate(Kinds::NULL);
    IsBoolean "boolean?" (ANY) -> BOOL, Pure, None, Predicate(Kinds::BOOLEAN);
    IsChar "char?" (ANY) -> BOOL, Pure, None, Predicate(Kinds::CHAR);
    IsSymbol "symbol?" (ANY) -> BOOL, Pure, None, Predicate(Kinds::SYMBOL);
    IsString "string?" (ANY) -> BOOL, Pure, None, Predicate(Kinds::STRING);
    IsVector "vector?" (ANY) -> BOOL, Pure, None, Predicate(Kinds::VECTOR);
    IsBytevector "bytevector?" (ANY) -> BOOL, Pure, None, Predicate(Kinds::BYTEVECTOR);
    IsProcedure "procedure?" (ANY) -> BOOL, Pure, None, Predicate(Kinds::PROCEDURE);
    IsRecord "record?" (ANY) -> BOOL, Pure, None, Predicate(Kinds::RECORD);
    IsEof "eof-object?" (ANY) -> BOOL, Pure, None, Predicate(Kinds::EOF);
    IsNumber "number?" (ANY) -> BOOL, Pure, None, Predicate(Kinds::NUMBER);
    IsReal "real?" (ANY) -> BOOL, Pure, None, Predicate(Kinds::REAL);
    IsExactInteger "exact-integer?" (ANY) -> BOOL, Pure, None, Predicate(Kinds::EXACT_INTEGER);
    IsFixnum "fixnum?" (ANY) -> BOOL, Pure, None, Dispatch(Kinds::FIXNUM);
    IsFlonum "flonum?" (ANY) -> BOOL, Pure, None, Dispatch(Kinds::FLONUM);
    IsRatnum "ratnum?" (ANY) -> BOOL, Pure, None, Dispatch(Kinds::RATNUM);
    IsCompnum "compnum?" (ANY) -> BOOL, Pure, None, Dispatch(Kinds::COMPNUM);

    // Generic arithmetic. An inexact operand makes the result inexact, beside an exact zero too.
    Add "add" (NUMBER, NUMBER) -> NUMBER, Reads, None, Generic;
    Sub "sub" (NUMBER, NUMBER) -> NUMBER, Reads, None, Generic;
    Mul "mul" (NUMBER, NUMBER) -> NUMBER, Reads, None, Generic;
    /// The four divisions fail on an exact zero before any method runs.
    Div "div" (NUMBER, NUMBER) -> NUMBER, Reads, None, Generic;
    /// For a flonum that is no integer or a zero divisor, the runtime gives `#f` and this fails.
    Quotient "quotient" (INTEGER, INTEGER) -> INTEGER_OR_FALSE, Reads, None, Generic;
    Remainder "remainder" (INTEGER, INTEGER) -> INTEGER_OR_FALSE, Reads, None, Generic;
    Modulo "modulo" (INTEGER, INTEGER) -> INTEGER_OR_FALSE, Reads, None, Generic;
    NumEq "num-eq" (NUMBER, NUMBER) -> BOOL, Pure, None, Generic;
    Less "less" (REAL, REAL) -> BOOL, Pure, None, Generic;
    LessEq "less-eq" (REAL, REAL) -> BOOL, Pure, None, Generic;
    Inexact "inexact" (NUMBER) -> NUMBER, Reads, None, Generic;

    // Fixnums.
    /// The caller owes a result that is a fixnum.
    FxAdd "fx+" (INT, INT) -> INT, Pure, None, Inline;
    /// The caller owes a result that is a fixnum.
    FxSub "fx-" (INT, INT) -> INT, Pure, None, Inline;
    /// The caller owes a result that is a fixnum.
    FxMul "fx*" (INT, INT) -> INT, Pure, None, Inline;
    /// The caller owes a divisor that is not zero, and a result that is a fixnum.
    FxQuotient "fxquotient" (INT, INT) -> INT, Pure, None, Inline;
    /// The caller owes a divisor that is not zero.
    FxRemainder "fxremainder" (INT, INT) -> INT, Pure, None, Inline;
    /// The caller owes a divisor that is not zero.
    FxModulo "fxmodulo" (INT, INT) -> INT, Pure, None, Inline;
    FxAnd "fxand" (INT, INT) -> INT, Pure, None, Inline;
    FxOr "fxor" (INT, INT) -> INT, Pure, None, Inline;
    FxXor "fxxor" (INT, INT) -> INT, Pure, None, Inline;
    /// The caller owes a shift from 0 to 63, and a result that is a fixnum.
    FxShiftLeft "fxshift-left" (INT, INT) -> INT, Pure, None, Inline;
    /// The caller owes a shift from 0 to 63.
    FxShiftRight "fxshift-right" (INT, INT) -> INT, Pure, None, Inline;
    FxAddOverflows "fx+overflows?" (INT, INT) -> BOOL, Pure, None, Inline;
    FxSubOverflows "fx-overflows?" (INT, INT) -> BOOL, Pure, None, Inline;
    FxMulOverflows "fx*overflows?" (INT, INT) -> BOOL, Pure, None, Inline;
    FxEq "fx=" (INT, INT) -> BOOL, Pure, None, Inline;
    FxLt "fx<" (INT, INT) -> BOOL, Pure, None, Inline;
    FxLe "fx<=" (INT, INT) -> BOOL, Pure, None, Inline;

    // Flonums.
    FlAdd "fl+" (FLOAT, FLOAT) -> FLOAT, Pure, None, Inline;
    FlSub "fl-" (FLOAT, FLOAT) -> FLOAT, Pure, None, Inline;
    FlMul "fl*" (FLOAT, FLOAT) -> FLOAT, Pure, None, Inline;
    FlDiv "fl/" (FLOAT, FLOAT) -> FLOAT, Pure, None, Inline;
    FlNegate "flnegate" (FLOAT) -> FLOAT, Pure, None, Inline;
    FlAbs "flabs" (FLOAT) -> FLOAT, Pure, None, Inline;
    FlSqrt "flsqrt" (FLOAT) -> FLOAT, Pure, None, Inline;
    FlFloor "flfloor" (FLOAT) -> FLOAT, Pure, None, Inline;
    FlCeiling "flceiling" (FLOAT) -> FLOAT, Pure, None, Inline;
    FlTruncate "fltruncate" (FLOAT) -> FLOAT, Pure, None, Inline;
    FlRound "flround" (FLOAT) -> FLOAT, Pure, None, Inline;
    FlEq "fl=" (FLOAT, FLOAT) -> BOOL, Pure, None, Inline;
    FlLt "fl<" (FLOAT, FLOAT) -> BOOL, Pure, None, Inline;
    FlLe "fl<=" (FLOAT, FLOAT) -> BOOL, Pure, None, Inline;
    FxToFl "fx->fl" (INT) -> FLOAT, Pure, None, Inline;
    /// Truncates. The caller owes a result that is a fixnum.
    FlToFx "fl->fx" (FLOAT) -> INT, Pure, None, Inline;

    // Characters, strings and bytevectors.
    CharToInteger "char->integer" (CHAR) -> UpTo(0x10ffff), Pure, None, Inline;
    /// The caller owes a code that is no surrogate.
    IntegerToChar "integer->char" (UpTo(0x10ffff)) -> CHAR, Pure, None, Inline;
    MakeString "make-string" (LENGTH, CHAR) -> STRING, Reads, None, Collecting;
    StringLength "string-length" (STRING) -> LENGTH, Pure, None, Inline;
    StringRef "string-ref" (STRING, Index) -> CHAR, Reads, None, Inline;
    StringSet "string-set!" (STRING, Index, CHAR) -> UNIT, Writes, None, Inline;
    MakeBytevector "make-bytevector" (LENGTH, BYTE) -> BYTES, Reads, None, Collecting;
    BytevectorLength "bytevector-length" (BYTES) -> LENGTH, Pure, None, Inline;
    BytevectorRef "bytevector-u8-ref" (BYTES, Index) -> BYTE, Reads, None, Inline;
    BytevectorSet "bytevector-u8-set!" (BYTES, Index, BYTE) -> UNIT, Writes, None, Inline;

    // Pairs and vectors.
    Cons "cons" (ANY, ANY) -> PAIR, Reads, Structural, Special;
    Car "car" (PAIR) -> ANY, Reads, Structural, Special;
    Cdr "cdr" (PAIR) -> ANY, Reads, Structural, Special;
    SetCar "set-car!" (PAIR, ANY) -> UNIT, Writes, Structural, Special;
    SetCdr "set-cdr!" (PAIR, ANY) -> UNIT, Writes, Structural, Special;
    Vector "vector" (Many) -> VECTOR, Reads, Structural, Special;
    MakeVector "make-vector" (LENGTH, ANY) -> VECTOR, Reads, Structural, Special;
    VectorLength "vector-length" (VECTOR) -> LENGTH, Pure, None, Inline;
    VectorRef "vector-ref" (VECTOR, Index) -> ANY, Reads, Structural, Special;
    VectorSet "vector-set!" (VECTOR, Index, ANY) -> UNIT, Writes, Structural, Special;

    // Control. In tail position, the first two make tail calls.
    /// The caller owes a proper list.
    Apply "apply" (PROCEDURE, ANY) -> ANY, Writes, Structural, Special;
    /// Calls a procedure with the current continuation.
    CallWithContinuation "call-with-continuation" (PROCEDURE) -> ANY, Writes, Structural, Special;
    Resume "resume" (CONTINUATION, ANY) -> NEVER, Writes, Structural, Special;
    /// Says that the code which follows, up to the next join, rarely runs.
    Cold "cold" () -> UNIT, Writes, None, Special;
    /// Flushes all output and ends the program.
    Exit "exit" (INT) -> NEVER, Writes, None, Runtime;

    // Errors.
    /// The text of a failure that the failure handler was given, such as "car: expected a pair, got".
    FailureMessage "failure-message" (INT) -> STRING, Reads, None, Collecting;
    /// Whether the value that came with a failure belongs after its message.
    FailureHasValue "failure-has-value?" (INT) -> BOOL, Pure, None, Runtime;
    /// Records the calls in progress, starting from a failure, or from the caller for -1.
    Backtrace "backtrace" (INT) -> BYTES, Reads, None, Collecting;
    /// Displays a message, writes a list of irritants, prints a backtrace and exits with 70.
    Abort "abort" (ANY, ANY, BYTES) -> NEVER, Writes, Inspects, Runtime;
    /// A number that stays with an object when it moves. Each new one depends on how many came before.
    IdentityHash "identity-hash" (ANY) -> LENGTH, Writes, Retains, Runtime;
}
