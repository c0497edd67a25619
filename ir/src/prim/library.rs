//! The rows of the primitive table that the runtime's services implement for a standard library.
//!
//! A row that fails for a reason of the system's says so in its result, and `system-error` gives
//! the reason.

/// Defines the table from the given rows, followed by these.
macro_rules! with_library_rows {
    ($($rows:tt)*) => { primitives! {
        $($rows)*

        // Equality and hashing.
        /// Structural equality that ends on cycles, in time near linear in the size of the graphs.
        SameGraph "same-graph?" (ANY, ANY) -> BOOL, Reads, Inspects, Runtime;
        SameString "same-string?" (STRING, STRING) -> BOOL, Reads, None, Runtime;
        SameBytevector "same-bytevector?" (BYTES, BYTES) -> BOOL, Reads, None, Runtime;
        /// A hash of the contents of a number, a symbol, a string or a bytevector, and 0 otherwise.
        ContentHash "content-hash" (ANY) -> UpTo((1 << 30) - 1), Reads, None, Runtime;

        // Exact numbers. `#f` stands for a result that does not exist, or is too large to compute.
        FlonumToExact "flonum->exact" (FLOAT) -> or_false(RATIONAL), Reads, None, Collecting;
        RatnumNumerator "ratnum-numerator" (RATNUM) -> WHOLE, Reads, None, Collecting;
        RatnumDenominator "ratnum-denominator" (RATNUM) -> WHOLE, Reads, None, Collecting;
        IntegerGcd "integer-gcd" (WHOLE, WHOLE) -> WHOLE, Reads, None, Collecting;
        /// Of the magnitude, rounded down.
        IntegerSqrt "integer-sqrt" (WHOLE) -> WHOLE, Reads, None, Collecting;
        IntegerExpt "integer-expt" (WHOLE, WHOLE) -> or_false(WHOLE), Reads, None, Collecting;
        IntegerShift "integer-shift" (WHOLE, WHOLE) -> or_false(WHOLE), Reads, None, Collecting;
        IntegerAnd "integer-and" (WHOLE, WHOLE) -> WHOLE, Reads, None, Generic;
        IntegerOr "integer-or" (WHOLE, WHOLE) -> WHOLE, Reads, None, Generic;
        IntegerXor "integer-xor" (WHOLE, WHOLE) -> WHOLE, Reads, None, Generic;
        /// These two look at the bits that differ from the sign.
        IntegerLength "integer-length" (WHOLE) -> LENGTH, Pure, None, Runtime;
        IntegerBitCount "integer-bit-count" (WHOLE) -> LENGTH, Pure, None, Runtime;

        // Complex numbers. An accessor gives zero for a number of the other exactness.
        CompnumIsInexact "compnum-inexact?" (COMPNUM) -> BOOL, Pure, None, Inline;
        InexactRealPart "inexact-real-part" (COMPNUM) -> FLOAT, Pure, None, Inline;
        InexactImagPart "inexact-imag-part" (COMPNUM) -> FLOAT, Pure, None, Inline;
        ExactRealPart "exact-real-part" (COMPNUM) -> RATIONAL, Reads, None, Collecting;
        ExactImagPart "exact-imag-part" (COMPNUM) -> RATIONAL, Reads, None, Collecting;
        MakeInexactComplex "make-inexact-complex" (FLOAT, FLOAT) -> COMPNUM, Reads, None, Collecting;
        MakeExactComplex "make-exact-complex" (RATIONAL, RATIONAL) -> EXACT, Reads, None, Collecting;

        // The C library's functions of flonums.
        FlExp "flexp" (FLOAT) -> FLOAT, Pure, None, Runtime;
        FlLog "fllog" (FLOAT) -> FLOAT, Pure, None, Runtime;
        FlSin "flsin" (FLOAT) -> FLOAT, Pure, None, Runtime;
        FlCos "flcos" (FLOAT) -> FLOAT, Pure, None, Runtime;
        FlTan "fltan" (FLOAT) -> FLOAT, Pure, None, Runtime;
        FlAsin "flasin" (FLOAT) -> FLOAT, Pure, None, Runtime;
        FlAcos "flacos" (FLOAT) -> FLOAT, Pure, None, Runtime;
        FlAtan "flatan" (FLOAT) -> FLOAT, Pure, None, Runtime;
        FlSinh "flsinh" (FLOAT) -> FLOAT, Pure, None, Runtime;
        FlCosh "flcosh" (FLOAT) -> FLOAT, Pure, None, Runtime;
        FlAsinh "flasinh" (FLOAT) -> FLOAT, Pure, None, Runtime;
        FlAtan2 "flatan2" (FLOAT, FLOAT) -> FLOAT, Pure, None, Runtime;
        FlExpt "flexpt" (FLOAT, FLOAT) -> FLOAT, Pure, None, Runtime;
        FlHypot "flhypot" (FLOAT, FLOAT) -> FLOAT, Pure, None, Runtime;

        // Functions of numbers that are complex, or exact and perhaps beyond the range of flonums.
        ExactLog "exact-log" (RATIONAL) -> FLOAT, Pure, None, Runtime;
        RealAtan2 "real-atan2" (REAL, REAL) -> FLOAT, Pure, None, Runtime;
        /// If the base is negative, the power is no finite fraction.
        RealExpt "real-expt" (REAL, REAL) -> FLOAT, Pure, None, Runtime;
        /// The powers that `real-expt` does not take.
        ComplexExpt "complex-expt" (NUMBER, NUMBER) -> COMPNUM, Reads, None, Collecting;
        /// Exact if it can be.
        ComplexSqrt "complex-sqrt" (COMPNUM) -> COMPNUM, Reads, None, Collecting;
        ComplexExp "complex-exp" (NUMBER) -> COMPNUM, Reads, None, Collecting;
        ComplexLog "complex-log" (NUMBER) -> COMPNUM, Reads, None, Collecting;
        ComplexSin "complex-sin" (NUMBER) -> COMPNUM, Reads, None, Collecting;
        ComplexCos "complex-cos" (NUMBER) -> COMPNUM, Reads, None, Collecting;
        ComplexTan "complex-tan" (NUMBER) -> COMPNUM, Reads, None, Collecting;
        ComplexAsin "complex-asin" (NUMBER) -> COMPNUM, Reads, None, Collecting;
        ComplexAcos "complex-acos" (NUMBER) -> COMPNUM, Reads, None, Collecting;
        ComplexAtan "complex-atan" (NUMBER) -> COMPNUM, Reads, None, Collecting;

        // Names and numerals.
        /// The caller owes a radix from 2 to 36.
        NumberToString "number->string" (NUMBER, INT) -> STRING, Reads, None, Collecting;
        /// The caller owes a radix from 2 to 36.
        StringToNumber "string->number" (STRING, INT) -> or_false(NUMBER), Reads, None, Collecting;
        /// The caller owes a start and an end within the sequence.
        Utf8ToNumber "utf8->number" (BYTES, INT, INT) -> or_false(NUMBER), Reads, None, Collecting;
        SymbolToString "symbol->string" (SYMBOL) -> STRING, Reads, None, Collecting;
        StringToSymbol "string->symbol" (STRING) -> SYMBOL, Reads, None, Collecting;
        /// The caller owes a start and an end within the sequence.
        Utf8ToSymbol "utf8->symbol" (BYTES, INT, INT) -> SYMBOL, Reads, None, Collecting;
        /// The character that this text denotes after `#\`.
        NamedChar "named-char" (STRING) -> or_false(CHAR), Reads, None, Runtime;

        // Blocks of characters and of bytes.
        /// The caller owes a store to each element before any other use.
        UnfilledString "unfilled-string" (LENGTH) -> STRING, Reads, None, Collecting;
        /// The caller owes a start and an end within the sequence.
        Substring "substring" (STRING, INT, INT) -> STRING, Reads, None, Collecting;
        StringAppend "string-append" (STRING, STRING) -> STRING, Reads, None, Collecting;
        /// To the first sequence, at an index, from a start to an end of the second. The caller owes
        /// that both ranges exist.
        StringCopy "string-copy!" (STRING, INT, STRING, INT, INT) -> UNIT, Writes, None, Runtime;
        /// 0, 1 or 2, as the first string comes before, with or after the second.
        StringCompare "string-compare" (STRING, STRING) -> UpTo(2), Reads, None, Runtime;
        /// The caller owes a start and an end within the sequence.
        Subbytevector "subbytevector" (BYTES, INT, INT) -> BYTES, Reads, None, Collecting;
        /// To the first sequence, at an index, from a start to an end of the second. The caller owes
        /// that both ranges exist.
        BytevectorCopy "bytevector-copy!" (BYTES, INT, BYTES, INT, INT) -> UNIT, Writes, None, Runtime;

        // Unicode. Malformed UTF-8 decodes to U+FFFD.
        /// The caller owes a start and an end within the sequence.
        StringToUtf8 "string->utf8" (STRING, INT, INT) -> BYTES, Reads, None, Collecting;
        /// The caller owes a start and an end within the sequence.
        Utf8ToString "utf8->string" (BYTES, INT, INT) -> STRING, Reads, None, Collecting;
        /// The caller owes a start and an end within the sequence.
        Utf8ToChar "utf8->char" (BYTES, INT, INT) -> CHAR, Reads, None, Runtime;
        /// The number of bytes in the first character, or 0 if the range ends before it does.
        /// The caller owes a start and an end within the sequence.
        Utf8Width "utf8-width" (BYTES, INT, INT) -> UpTo(4), Reads, None, Runtime;
        IsAlphabetic "unicode-alphabetic?" (CHAR) -> BOOL, Pure, None, Runtime;
        IsWhitespace "unicode-whitespace?" (CHAR) -> BOOL, Pure, None, Runtime;
        IsUpperCase "unicode-upper-case?" (CHAR) -> BOOL, Pure, None, Runtime;
        IsLowerCase "unicode-lower-case?" (CHAR) -> BOOL, Pure, None, Runtime;
        /// -1 for a character that is no decimal digit.
        DigitValue "unicode-digit-value" (CHAR) -> INT, Pure, None, Runtime;
        CharUpcase "unicode-upcase" (CHAR) -> CHAR, Pure, None, Runtime;
        CharDowncase "unicode-downcase" (CHAR) -> CHAR, Pure, None, Runtime;
        CharFoldcase "unicode-foldcase" (CHAR) -> CHAR, Pure, None, Runtime;
        StringUpcase "string-upcase" (STRING) -> STRING, Reads, None, Collecting;
        StringDowncase "string-downcase" (STRING) -> STRING, Reads, None, Collecting;
        StringFoldcase "string-foldcase" (STRING) -> STRING, Reads, None, Collecting;

        // Files, by descriptor. -1 or false is a failure. The runtime buffers output.
        SystemError "system-error" () -> STRING, Writes, None, Collecting;
        FileExists "file-exists?" (STRING) -> BOOL, Writes, None, Runtime;
        DeleteFile "delete-file" (STRING) -> BOOL, Writes, None, Runtime;
        OpenInput "open-input" (STRING) -> INT, Writes, None, Runtime;
        /// Fills part of the bytevector from an index, and gives the count: 0 at the end.
        /// The caller owes an index that is at most its length.
        ReadBytes "read-bytes!" (INT, BYTES, INT) -> INT, Writes, None, Runtime;
        InputReady "input-ready?" (INT) -> BOOL, Writes, None, Runtime;
        CloseInput "close-input" (INT) -> UNIT, Writes, None, Runtime;
        OpenOutput "open-output" (STRING) -> INT, Writes, None, Runtime;
        WriteByte "write-byte" (INT, BYTE) -> BOOL, Writes, None, Runtime;
        /// The caller owes a start and an end within the sequence.
        WriteBytes "write-bytes" (INT, BYTES, INT, INT) -> BOOL, Writes, None, Runtime;
        WriteChar "write-char" (INT, CHAR) -> BOOL, Writes, None, Runtime;
        /// The caller owes a start and an end within the sequence.
        WriteString "write-string" (INT, STRING, INT, INT) -> BOOL, Writes, None, Runtime;
        FlushOutput "flush-output" (INT) -> BOOL, Writes, None, Runtime;
        /// Whether nothing has been written, or a newline last.
        OutputAtLineStart "output-at-line-start?" (INT) -> BOOL, Writes, None, Runtime;
        CloseOutput "close-output" (INT) -> BOOL, Writes, None, Runtime;
        /// The last operand is a style: that of `display`, `write` or `write-shared`.
        Print "print" (INT, ANY, UpTo(2)) -> BOOL, Writes, Inspects, Runtime;
        PrintToUtf8 "print->utf8" (ANY, UpTo(2)) -> BYTES, Reads, Inspects, Collecting;

        // The process and the clock.
        Argument "command-line-argument" (LENGTH) -> or_false(STRING), Reads, None, Collecting;
        VariableName "environment-variable-name" (LENGTH) -> or_false(STRING), Reads, None, Collecting;
        VariableValue "environment-variable" (STRING) -> or_false(STRING), Reads, None, Collecting;
        CurrentSecond "current-second" () -> FLOAT, Writes, None, Runtime;
        CurrentMicrosecond "current-microsecond" () -> INT, Writes, None, Runtime;

        // Numbers.
        /// Left, or for a negative amount right. The caller owes an amount from -63 to 63.
        Shift "shift" (WHOLE, WHOLE) -> WHOLE, Reads, None, Generic;
        /// The product of the first two. In place of one that is no fixnum, it may give its remainder
        /// by the third.
        MulModulo "mul-modulo" (NUMBER, NUMBER, ANY) -> NUMBER, Reads, None, Generic;
        /// The remainder of a product of 128 bits. The caller owes a positive divisor.
        FxMulRemainder "product-remainder" (INT, INT, INT) -> INT, Pure, None, Runtime;
        /// A part of a fraction, or `#f` if that is no fixnum.
        SmallNumerator "small-numerator" (RATNUM) -> or_false(INT), Pure, None, Inline;
        SmallDenominator "small-denominator" (RATNUM) -> or_false(INT), Pure, None, Inline;
        FxSelect "fxselect" (BOOL, INT, INT) -> INT, Pure, None, Inline;

        // Words: integers from 0 below 2^64, with arithmetic modulo that. An `int` holds one, but it is
        // no fixnum. It may be passed on and stored raw, and only these may take it.
        /// The low 64 bits.
        /// **Unchecked.**
        WordOf "word-of" (WHOLE) -> INT, Pure, None, Inline;
        /// **Unchecked.**
        WordOfFixnum "word-of-fixnum" (INT) -> INT, Pure, None, Inline;
        /// **Unchecked.**
        WordToInteger "word->integer" (INT) -> WHOLE, Reads, None, Collecting;
        /// The low 60 bits.
        /// **Unchecked.**
        WordToFixnum "word->fixnum" (INT) -> UpTo(crate::FIXNUM_MAX), Pure, None, Inline;
        /// **Unchecked.**
        WordToFlonum "word->flonum" (INT) -> FLOAT, Pure, None, Inline;
        /// **Unchecked.**
        WordAdd "word+" (INT, INT) -> INT, Pure, None, Inline;
        /// **Unchecked.**
        WordSub "word-" (INT, INT) -> INT, Pure, None, Inline;
        /// **Unchecked.**
        WordMul "word*" (INT, INT) -> INT, Pure, None, Inline;
        /// The caller owes a divisor that is not zero. A fixnum that is not negative is its own word.
        /// **Unchecked.**
        WordQuotient "word-quotient" (INT, INT) -> INT, Pure, None, Inline;
        /// **Unchecked.**
        WordRemainder "word-remainder" (INT, INT) -> INT, Pure, None, Inline;
        /// **Unchecked.**
        WordAnd "word-and" (INT, INT) -> INT, Pure, None, Inline;
        /// **Unchecked.**
        WordOr "word-or" (INT, INT) -> INT, Pure, None, Inline;
        /// **Unchecked.**
        WordXor "word-xor" (INT, INT) -> INT, Pure, None, Inline;
        /// **Unchecked.**
        WordShiftLeft "word-shift-left" (INT, INT) -> INT, Pure, None, Inline;
        /// **Unchecked.**
        WordShiftRight "word-shift-right" (INT, INT) -> INT, Pure, None, Inline;
        /// **Unchecked.**
        WordEq "word=" (INT, INT) -> BOOL, Pure, None, Inline;
        /// **Unchecked.**
        WordLt "word<" (INT, INT) -> BOOL, Pure, None, Inline;
        /// **Unchecked.**
        WordLe "word<=" (INT, INT) -> BOOL, Pure, None, Inline;

        // Lanes: 128 bits in a `float`, which any other operation sees the first 64 of. A plain `float`
        // fills both halves. They do not last past a call. A width is a constant 1, 2, 4 or 8 bytes.
        /// From a byte offset into the raw elements of a vector.
        /// **Unchecked.**
        LanesLoad "lanes-load" (VECTOR, INT) -> FLOAT, Reads, None, Inline;
        /// **Unchecked.**
        LanesStore "lanes-store!" (VECTOR, INT, FLOAT) -> UNIT, Writes, None, Inline;
        /// The same for a string or a bytevector.
        /// **Unchecked.**
        LanesLoadPacked "lanes-load-packed" (ANY, INT) -> FLOAT, Reads, None, Inline;
        /// **Unchecked.**
        LanesStorePacked "lanes-store-packed!" (ANY, INT, FLOAT) -> UNIT, Writes, None, Inline;
        /// The low bits of an integer in each lane of a width.
        /// **Unchecked.**
        LanesSplat "lanes-splat" (INT, INT) -> FLOAT, Pure, None, Inline;
        /// **Unchecked.**
        LanesAdd "lanes+" (FLOAT, FLOAT, INT) -> FLOAT, Pure, None, Inline;
        /// **Unchecked.**
        LanesSub "lanes-" (FLOAT, FLOAT, INT) -> FLOAT, Pure, None, Inline;
        /// For the widths 2, 4 and 8.
        /// **Unchecked.**
        LanesMul "lanes*" (FLOAT, FLOAT, INT) -> FLOAT, Pure, None, Inline;
        /// **Unchecked.**
        LanesAnd "lanes-and" (FLOAT, FLOAT) -> FLOAT, Pure, None, Inline;
        /// **Unchecked.**
        LanesOr "lanes-or" (FLOAT, FLOAT) -> FLOAT, Pure, None, Inline;
        /// **Unchecked.**
        LanesXor "lanes-xor" (FLOAT, FLOAT) -> FLOAT, Pure, None, Inline;
        /// Adds up lanes of a width into two of 8 bytes. A negative width stands for signed lanes.
        /// **Unchecked.**
        LanesWiden "lanes-widen" (FLOAT, INT) -> FLOAT, Pure, None, Inline;
        /// The sum of two lanes of 8 bytes. The caller owes a fixnum.
        /// **Unchecked.**
        LanesTotal "lanes-total" (FLOAT) -> INT, Pure, None, Inline;
        /// **Unchecked.**
        LanesFlAdd "lanes-fl+" (FLOAT, FLOAT) -> FLOAT, Pure, None, Inline;
        /// **Unchecked.**
        LanesFlSub "lanes-fl-" (FLOAT, FLOAT) -> FLOAT, Pure, None, Inline;
        /// **Unchecked.**
        LanesFlMul "lanes-fl*" (FLOAT, FLOAT) -> FLOAT, Pure, None, Inline;
        /// **Unchecked.**
        LanesFlDiv "lanes-fl/" (FLOAT, FLOAT) -> FLOAT, Pure, None, Inline;
        /// **Unchecked.**
        LanesFlNegate "lanes-flnegate" (FLOAT) -> FLOAT, Pure, None, Inline;
        /// **Unchecked.**
        LanesFlAbs "lanes-flabs" (FLOAT) -> FLOAT, Pure, None, Inline;
        /// **Unchecked.**
        LanesFlSqrt "lanes-flsqrt" (FLOAT) -> FLOAT, Pure, None, Inline;

        // Files that are closed when they are dropped.
        /// An integer that the rows for files take in place of the descriptor. The file may be flushed
        /// and closed once the program holds that integer no more.
        FileHandle "file-handle" (INT) -> INT, Writes, None, Collecting;
        /// Whether the last failure was for want of descriptors. If so, dropped files are now closed.
        ReclaimDescriptors "reclaim-descriptors!" () -> BOOL, Writes, None, Collecting;
    } };
}

pub(super) use with_library_rows;
