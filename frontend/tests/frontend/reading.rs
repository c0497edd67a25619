use crate::{accepted, assert_errors, assert_same, read};
use untag_ir::core::{ExprKind, Program};
use untag_ir::{ConstId, Constant};

fn literal(source: &str) -> (Program, ConstId) {
    let program = accepted(read(format!("'{source}")));
    let ExprKind::Const(id) = program.exprs[program.items[0].init].kind else { panic!("{source}") };
    (program, id)
}

#[test]
fn atoms_have_their_values() {
    let rows = [
        ("1152921504606846975", Constant::Fixnum((1 << 60) - 1)),
        ("1152921504606846976", Constant::Bignum { negative: false, words: vec![1 << 60] }),
        ("#x-10000000000000002", Constant::Bignum { negative: true, words: vec![2, 1] }),
        ("-.5", Constant::flonum(-0.5)),
        ("#TRUE", Constant::Bool(true)),
        ("#\\(", Constant::Char('(')),
        ("#\\ ", Constant::Char(' ')),
        ("#\\x3bb", Constant::Char('λ')),
        ("\"a\\t\\x41;\\\\ \\  \n   b\"", Constant::String("a\tA\\ b".into())),
        ("#u8(0 #xff)", Constant::Bytevector(vec![0, 255])),
    ];
    for (source, expected) in rows {
        let (program, id) = literal(source);
        assert_eq!(program.constants[id], expected, "{source}");
    }
}

#[test]
fn other_spellings_mean_the_same() {
    assert_same(&[
        ("'[a [b] . [c]]", "'(a (b) c)"),
        ("'(a #;b #; #;c d #|e #|f|# |# . #;g h #;i)", "'(a . h)"),
        (
            "#!fold-case '(Abc |Abc| #\\A #\\SPACE) #!no-fold-case 'Q",
            "'(abc |Abc| #\\A #\\space) 'Q",
        ),
        ("'(`a ,b ,@c)", "'((quasiquote a) (unquote b) (unquote-splicing c))"),
        ("'(|a\\x62;| 1+ -> ... +.a)", "'(ab |1+| |->| |...| |+.a|)"),
        ("'(4/2 #e1.5 1+0i)", "'(2 3/2 1)"),
    ]);
}

#[test]
fn labels_share_and_tie_data() {
    let (program, ring) = literal("#0=(#1=\"s\" #1# . #0#)");
    let Constant::Pair(first, rest) = program.constants[ring] else { panic!() };
    assert_eq!(program.constants[rest], Constant::Pair(first, ring));

    let (program, vector) = literal("#1=#2=#(#1# #2#)");
    assert_eq!(program.constants[vector], Constant::Vector(vec![vector, vector]));
}

#[test]
fn errors_point_at_their_cause() {
    assert_errors(&[
        ("(a (b)", "the file ends before the `)` of this list @ ("),
        ("#(a\n[b]", "the file ends before the `)` of this list @ #( @ ["),
        ("(a \"b)", "the file ends before the `\"` of this string @ \""),
        ("|a\\", "the file ends before the `|` of this identifier @ |"),
        ("#| #| |#", "the file ends before the `|#` of this comment @ #|"),
        ("[a)", "expected `]`, found `)` @ ) @ ["),
        ("(a))", "unexpected `)` @ )"),
        ("(a ')", "expected a datum after `'` @ '"),
        ("(a . b c)", "only one datum can follow a dot @ c"),
        ("#(a . b)", "a dot belongs only before the last element of a list @ ."),
        ("\"\\q\"", "invalid escape `\\q` @ \\q"),
        ("\"\\xd800;\"", "invalid escape `\\xd800` @ \\xd800"),
        ("#\\spice", "unknown character `#\\spice` @ #\\spice"),
        ("1/0", "invalid number: its denominator is zero @ 1/0"),
        ("#u8(256)", "a bytevector holds exact integers from 0 to 255 @ 256"),
        ("'#0=a '#0#", "no datum before this point has this label @ #0#"),
        ("'#0=#0#", "this label names only itself @ #0=#0#"),
        ("#0=(car #0#)", "code cannot contain itself; only quoted data can @ #0=(car #0#)"),
        ("\x7fELF", "unexpected control character U+007F @ \x7fELF"),
        ("#lang racket", "untag lacks Racket's language `racket` @ #lang racket"),
        ("#'x", "`#'` belongs to syntax-case, which R7RS does not have @ #'x"),
    ]);
}
