//! What `Builder` offers beyond Core's own forms, run at every level.

use crate::support::{Build, Ending, Subject};
use std::collections::HashMap;
use untag::ir::core::{self, Builder, ExprId, GrowableOp, TableOp, VarId};
use untag::ir::failure::Cause;
use untag::ir::foreign::{CType, Foreign};
use untag::ir::prim::{Domain, Effect};
use untag::ir::ssa::Op;
use untag::ir::{Constant, FIXNUM_MAX, FIXNUM_MIN, Kinds, Prim, Rep};
use untag::passes::Level;

/// All levels must agree.
#[track_caller]
fn run(program: core::Program) -> Ending {
    let mut subject = Subject::new(program);

    let first = subject.run(Build::at(Level::O0), b"").unwrap();
    for build in [Build::at(Level::O1), Build::at(Level::O2), Build::PARANOID] {
        assert_eq!(subject.run(build, b"").unwrap(), first);
    }
    first
}

fn show(b: &Builder, value: ExprId) -> ExprId {
    let newline = b.prim(Prim::WriteChar, [b.integer(1), b.constant(Constant::Char('\n'))]);
    b.then(b.prim(Prim::Print, [b.integer(1), value, b.integer(0)]), newline)
}

/// Defines a procedure that calls a thunk, and gives its value or else its error and the value in that.
fn define_try(b: &Builder) -> VarId {
    let [attempt, thunk, k, catcher] =
        ["try", "thunk", "k", "catcher"].map(|name| b.variable(name));
    b.define(catcher, b.boolean(false));
    b.on_failure(|failure| {
        let value = b.branch(failure.has_value(), failure.value(), b.constant(Constant::Null));
        b.prim(Prim::Resume, [b.get(catcher), b.prim(Prim::Cons, [failure.message(), value])])
    });
    let body = b.lambda("try", [k], b.then(b.set(catcher, b.get(k)), b.call(b.get(thunk), [])));
    b.define(attempt, b.lambda("try", [thunk], b.prim(Prim::CallWithContinuation, [body])));
    attempt
}

/// Each expression shows as its line.
#[track_caller]
fn assert_shows(b: Builder, cases: Vec<(ExprId, String)>) {
    let attempt = define_try(&b);
    cases
        .iter()
        .for_each(|case| b.run(show(&b, b.call(b.get(attempt), [b.lambda("case", [], case.0)]))));
    let expected: Vec<&str> = cases.iter().map(|case| &*case.1).collect();
    assert_eq!(Vec::from_iter(run(b.finish().unwrap()).stdout.lines()), expected);
}

fn lines<const N: usize>(cases: [(ExprId, &str); N]) -> Vec<(ExprId, String)> {
    cases.map(|(expr, line)| (expr, line.to_owned())).into()
}

#[test]
fn what_a_caller_owes_is_checked() {
    let b = Builder::new("a", "");
    let on =
        |prim, args: &[i64]| b.prim(prim, Vec::from_iter(args.iter().map(|&it| b.integer(it))));
    let substring =
        |start, end| b.prim(Prim::Substring, [b.string("abc"), b.integer(start), b.integer(end)]);
    let copy = |at| {
        b.prim(
            Prim::StringCopy,
            [b.string("abc"), b.integer(at), b.string("xy"), b.integer(0), b.integer(2)],
        )
    };
    let improper = b.prim(Prim::Cons, [b.integer(1), b.integer(2)]);
    let cases = lines([
        (substring(1, 3), "bc"),
        (substring(2, 9), "(substring: index out of range: . 9)"),
        (substring(2, 1), "(substring: index out of range: . 1)"),
        (b.named("slice", substring(-1, 1)), "(slice: index out of range: . -1)"),
        (copy(1), "#<unspecified>"),
        (copy(2), "(string-copy!: index out of range: . 2)"),
        (on(Prim::FxQuotient, &[7, 2]), "3"),
        (on(Prim::FxQuotient, &[1, 0]), "(fxquotient: division by zero)"),
        (
            on(Prim::FxQuotient, &[FIXNUM_MIN, -1]),
            "(fxquotient: the result is not a small exact integer)",
        ),
        (on(Prim::FxAdd, &[FIXNUM_MAX, 1]), "(fx+: the result is not a small exact integer)"),
        (on(Prim::FxShiftLeft, &[-1, 60]), "-1152921504606846976"),
        (
            on(Prim::FxShiftLeft, &[1, 60]),
            "(fxshift-left: the result is not a small exact integer)",
        ),
        (
            on(Prim::FxShiftRight, &[1, 64]),
            "(fxshift-right: expected a shift from 0 to 63, got . 64)",
        ),
        (
            on(Prim::IntegerToChar, &[0xd800]),
            "(integer->char: expected a Unicode scalar value, got . 55296)",
        ),
        (
            on(Prim::NumberToString, &[5, 37]),
            "(number->string: expected a radix from 2 to 36, got . 37)",
        ),
        (
            b.prim(Prim::FlToFx, [b.float(f64::NAN)]),
            "(fl->fx: the result is not a small exact integer)",
        ),
        (
            b.prim(Prim::Apply, [b.lambda("f", [], b.integer(1)), improper]),
            "(apply: expected a list, got 1 . 2)",
        ),
    ]);
    assert_shows(b, cases);

    let text = "(untag-core 1)\n(do (as slice (checked substring \"abc\" 2 9)))";
    let ending = run(core::text::parse("a.core", text).unwrap());
    assert_eq!(ending.stderr, "error: slice: index out of range: 9\n  --> a.core:2:15\n");
}

/// Awkward values of a domain.
fn samples(b: &Builder, domain: Domain) -> Vec<ExprId> {
    let (one, two) = (Constant::Fixnum(1), Constant::Fixnum(2));
    let quotient = || b.prim(Prim::Div, [b.constant(one.clone()), b.constant(two.clone())]);
    let complex = || b.prim(Prim::MakeInexactComplex, [b.float(0.0), b.float(-1.0)]);
    let mut all = Vec::new();
    for kind in domain.kinds().iter() {
        match kind {
            Kinds::FIXNUM => all.extend([-1, 0, 2, 70].map(|it| b.integer(it))),
            Kinds::FLONUM => all.extend([-2.5, 0.0, f64::NAN, f64::INFINITY].map(|it| b.float(it))),
            Kinds::RATNUM => all.push(quotient()),
            Kinds::COMPNUM => all.push(complex()),
            Kinds::STRING => all.extend(["", "1λ"].map(|it| b.string(it))),
            Kinds::BYTEVECTOR => {
                all.extend([vec![], vec![49, 200]].map(|it| b.constant(Constant::Bytevector(it))))
            }
            Kinds::CHAR => all.push(b.constant(Constant::Char('λ'))),
            Kinds::SYMBOL => all.push(b.symbol("a")),
            Kinds::FALSE => all.push(b.boolean(false)),
            Kinds::PAIR => all.push(b.prim(Prim::Cons, [b.integer(1), b.integer(2)])),
            Kinds::VECTOR => all.push(b.prim(Prim::Vector, [b.integer(1)])),
            _ => {}
        }
    }
    all
}

#[test]
fn no_operand_crashes_a_checked_primitive() {
    let b = Builder::new("a", "");
    let attempt = define_try(&b);
    for &prim in Prim::ALL {
        let info = prim.info();
        let is_exempt = ["word", "lanes", "c-string", "foreign", "failure", "backtrace"]
            .iter()
            .any(|it| info.name.contains(it));
        let has_samples =
            info.params.iter().all(|it| !matches!(it.rep(), Rep::Procedure | Rep::Continuation));
        // Those that write would touch files, or end the program.
        let changes_memory = info.name.ends_with("set!") || info.name.ends_with("copy!");
        if is_exempt || !has_samples || (info.effect == Effect::Writes && !changes_memory) {
            continue;
        }
        let vars: Vec<VarId> = info.params.iter().map(|_| b.variable("operand")).collect();
        let thunk =
            b.lambda("case", [], b.prim(prim, Vec::from_iter(vars.iter().map(|&var| b.get(var)))));
        let each = |body, (&var, &domain): (&VarId, &Domain)| {
            b.with(b.prim(Prim::Vector, samples(&b, domain)), |all| {
                let (label, i) = (b.label("for"), b.variable("i"));
                let turn = b.bind(var, b.prim(Prim::VectorRef, [b.get(all), b.get(i)]), body);
                let turn =
                    b.then(turn, b.again(label, [b.prim(Prim::Add, [b.get(i), b.integer(1)])]));
                let is_left =
                    b.prim(Prim::Less, [b.get(i), b.prim(Prim::VectorLength, [b.get(all)])]);
                b.repeat(label, [(i, b.integer(0))], b.branch(is_left, turn, b.unspecified()))
            })
        };
        let sweep = vars.iter().zip(info.params).fold(b.call(b.get(attempt), [thunk]), each);
        b.run(b.call(b.lambda(info.name, [], b.then(show(&b, b.string(info.name)), sweep)), []));
    }
    let paranoid = Build { paranoid: true, ..Build::at(Level::O0) };
    let ending = Subject::new(b.finish().unwrap()).run(paranoid, b"").unwrap();
    assert!(ending.status.success(), "in {:?}: {}", ending.stdout.lines().last(), ending.stderr);
    assert!(ending.stdout.lines().count() > 150);
}

#[test]
fn jumps_leave_from_anywhere_in_their_block() {
    let b = Builder::new("a", "");
    let add = |x, y| b.prim(Prim::Add, [x, y]);
    let is = |var, value| b.prim(Prim::NumEq, [b.get(var), b.integer(value)]);
    let when = |test, then| b.branch(test, then, b.unspecified());

    // Sums i * 10 + j for j < i, but for j = 1; stops within i = 4, at j = 2.
    let ([sum, i, j], outer, inner) =
        (["sum", "i", "j"].map(|it| b.variable(it)), b.label("outer"), b.label("inner"));
    let term = add(b.prim(Prim::Mul, [b.get(i), b.integer(10)]), b.get(j));
    let next_j = || b.again(inner, [add(b.get(j), b.integer(1))]);
    let turn = b.sequence([
        when(
            b.prim(Prim::NumEq, [b.get(j), b.get(i)]),
            b.again(outer, [add(b.get(i), b.integer(1))]),
        ),
        when(is(j, 1), next_j()),
        when(is(i, 4), when(is(j, 2), b.leave(outer, b.get(sum)))),
        b.set(sum, add(b.get(sum), term)),
        next_j(),
    ]);
    let nested = b.bind(
        sum,
        b.integer(0),
        b.repeat(outer, [(i, b.integer(0))], b.repeat(inner, [(j, b.integer(0))], turn)),
    );

    // An operand before the jump runs once, and one after it never.
    let (label, count) = (b.label("early"), b.variable("count"));
    let bump = || b.set(count, add(b.get(count), b.integer(1)));
    let operands =
        b.block(label, b.prim(Prim::Vector, [bump(), b.leave(label, b.integer(40)), bump()]));
    let operands = b.bind(count, b.integer(1), add(operands, b.get(count)));

    let (label, left) = (b.label("while"), b.variable("left"));
    let down = b.set(left, add(b.get(left), b.integer(-1)));
    let countdown = b.repeat_while(label, b.prim(Prim::Less, [b.integer(0), b.get(left)]), down);
    let countdown = b.bind(left, b.integer(100_000), b.then(countdown, b.get(left)));

    // Each turn has its own variable, and a rest list gets the further arguments.
    let ([k, first, rest], label) =
        (["k", "first", "rest"].map(|it| b.variable(it)), b.label("for"));
    let closure = b.lambda_with_rest("f", [], rest, b.prim(Prim::Cons, [b.get(k), b.get(rest)]));
    let next = b
        .again(label, [add(b.get(k), b.integer(1)), b.branch(b.get(first), b.get(first), closure)]);
    let kept = b.repeat(
        label,
        [(k, b.integer(7)), (first, b.boolean(false))],
        b.branch(is(k, 9), b.get(first), next),
    );
    let closures = b.call(kept, [b.integer(1), b.integer(2)]);
    assert_shows(
        b,
        lines([(nested, "132"), (operands, "42"), (countdown, "0"), (closures, "(7 1 2)")]),
    );
}

#[test]
fn a_call_that_leaves_a_procedure_is_a_tail_call_and_loops_are_blocks() {
    let b = Builder::new("a", "");
    let ([down, n], body, turn) =
        (["down", "n"].map(|it| b.variable(it)), b.label("return"), b.label("while"));
    let recur = b.leave(body, b.call(b.get(down), [b.prim(Prim::Sub, [b.get(n), b.integer(1)])]));
    let looping = b.repeat_while(turn, b.prim(Prim::Less, [b.integer(0), b.get(n)]), recur);
    b.define(down, b.lambda("down", [n], b.block(body, b.then(looping, b.symbol("done")))));
    b.run(show(&b, b.call(b.get(down), [b.integer(3)])));
    let program = b.finish().unwrap();
    let lowered = untag::passes::lower(&program, &untag::passes::Options::new(Level::O1)).unwrap();
    let mut functions = lowered.live_functions().filter(|it| it.0 != lowered.main);
    assert!(functions.next().unwrap().1.insts().all(|inst| !matches!(inst.op, Op::Call(_))));
    assert!(functions.next().is_none());
    assert_eq!(run(program).stdout, "done\n");
}

#[test]
fn misuse_is_a_diagnostic() {
    type Case = (fn(&Builder) -> ExprId, &'static str);
    let cases: [Case; 6] = [
        (|b| b.leave(b.label("out"), b.integer(1)), "`out` is used outside its scope"),
        (
            |b| {
                let out = b.label("out");
                b.block(out, b.lambda("f", [], b.leave(out, b.integer(1))))
            },
            "a jump leads out of this procedure",
        ),
        (
            |b| {
                let out = b.label("out");
                b.block(
                    out,
                    b.letrec([(b.variable("x"), b.leave(out, b.integer(1)))], b.integer(2)),
                )
            },
            "a jump leads out of this definition",
        ),
        (|b| b.table(TableOp::Get, [b.integer(1), b.integer(2)]), "`Get` cannot take 2 operands"),
        (|b| b.prim(Prim::Substring, []), "`substring` is given 0 operands and takes 3"),
        (|b| b.get(b.variable_at(0..9, "x")), "0..9 is not a part of the source"),
    ];
    for (build, message) in cases {
        let b = Builder::new("a", "");
        b.run(build(&b));
        assert_eq!(b.finish().unwrap_err().message, message);
    }
}

#[test]
fn errors_have_the_front_ends_words_and_cite_each_file() {
    let b = Builder::new("main.toy", "\n  first(nil)");
    let (first, shown, value) = (b.variable("first"), b.variable("show"), b.variable("value"));
    let file = b.add_file("arrays.toy", "first(a) =\n a[0]", false);
    let a = b.in_file(file, || {
        let a = b.variable_at(6..7, "a");
        let element = b.within(12..16, || b.growable(GrowableOp::Get, [b.get(a), b.integer(0)]));
        b.define(first, b.lambda("first", [a], b.named("index", element)));
        a
    });
    b.define(
        shown,
        b.lambda("show", [value], b.branch(b.get(value), b.string("?"), b.string("nil"))),
    );
    b.show_values_with(shown);
    b.name_record(b.growable_type(), "an array");
    b.run(b.at(3..13, b.call(b.get(first), [b.boolean(false)])));
    let program = b.finish().unwrap();
    assert_eq!((program.vars[a].span.file, program.vars[a].span.start), (file, 6));
    let expected = "error: index: expected an array, got nil\n  --> arrays.toy:2:2\n  \
                    in first at arrays.toy:2:2\n  in the top level at main.toy:2:3\n";
    assert_eq!(run(program).stderr, expected);

    let b = Builder::new("a", "");
    b.on_failure(|failure| {
        b.branch(failure.is(Cause::Division), failure.abort(b.string("oops")), b.unspecified())
    });
    b.run(b.prim(Prim::Car, [b.integer(5)]));
    assert!(run(b.finish().unwrap()).stderr.starts_with("error: car: expected a pair, got 5\n"));
}

#[test]
fn a_foreign_functions_row_decides_what_the_passes_do() {
    let b = Builder::new("a", "");
    let pure =
        b.foreign(Foreign::new("labs", [CType::I64], CType::Fixnum).with_effect(Effect::Pure));
    let get = b
        .foreign(Foreign::new("getenv", [CType::String], CType::String).with_effect(Effect::Reads));
    let mut put = Foreign::new("putenv", [CType::String], CType::I32);
    put.keeps_pointers = true;
    let put = b.foreign(put);
    let read = |name| b.call_foreign(get, [b.string(name)]);
    b.run(b.with(b.call_foreign(put, [b.string("UNTAG_KEPT=yes")]), |status| {
        let twice = [(); 2].map(|()| b.call_foreign(pure, [b.get(status)]));
        b.sequence([
            read("UNUSED_AND_LONGER"),
            show(&b, read("UNTAG_KEPT")),
            show(&b, b.prim(Prim::Add, twice)),
        ])
    }));
    let program = b.finish().unwrap();
    let optimized = untag::optimize(&program, &Default::default(), &mut |_| {}).unwrap().program;
    let main = &optimized.functions[optimized.main];
    let calls = |id| {
        Vec::from_iter(
            main.insts().filter(|inst| matches!(inst.op, Op::Foreign(it, _) if it == id)),
        )
    };
    assert_eq!([pure, get, put].map(|id| calls(id).len()), [1; 3]);
    assert_eq!(main.rep(calls(pure)[0].args[0]), Rep::Int);
    assert_eq!(run(program).stdout, "yes\n0\n");
}

#[test]
fn growable_vectors_grow_shrink_and_check() {
    let b = Builder::new("a", "");
    let (v, i, label) = (b.variable("v"), b.variable("i"), b.label("for"));
    let on = |op, args: &[i64]| {
        b.growable(
            op,
            Vec::from_iter([b.get(v)].into_iter().chain(args.iter().map(|&it| b.integer(it)))),
        )
    };
    b.define(v, b.growable(GrowableOp::New, [b.integer(-1)]));
    let push = b.then(
        b.growable(GrowableOp::Push, [b.get(v), b.get(i)]),
        b.again(label, [b.prim(Prim::Add, [b.get(i), b.integer(1)])]),
    );
    let fill =
        b.branch(b.prim(Prim::Less, [b.get(i), b.integer(100)]), push, on(GrowableOp::Length, &[]));
    let cases = lines([
        (b.repeat(label, [(i, b.integer(0))], fill), "101"),
        (on(GrowableOp::Get, &[0]), "-1"),
        (b.then(on(GrowableOp::Set, &[50, 7]), on(GrowableOp::Get, &[50])), "7"),
        (on(GrowableOp::Pop, &[]), "99"),
        (on(GrowableOp::Get, &[99]), "98"),
        (on(GrowableOp::Get, &[100]), "(growable-get: index out of range: . 100)"),
        (on(GrowableOp::Set, &[-1, 0]), "(growable-set: index out of range: . -1)"),
        (
            b.growable(GrowableOp::Pop, [b.growable(GrowableOp::New, [])]),
            "(growable-pop: it is empty)",
        ),
        (
            b.growable(GrowableOp::Length, [b.integer(1)]),
            "(growable-length: expected a growable vector, got . 1)",
        ),
        (on(GrowableOp::Is, &[]), "#t"),
    ]);
    assert_shows(b, cases);
}

#[test]
fn hash_tables_agree_with_a_model() {
    let b = Builder::new("a", "");
    let [t, step, seed, key, sum, position] =
        ["t", "step", "seed", "key", "sum", "position"].map(|it| b.variable(it));
    let on = |op, args: &[ExprId]| b.table(op, [&[b.get(t)], args].concat());
    let with = |prim, value, constant| b.prim(prim, [value, b.integer(constant)]);
    b.define(t, b.table(TableOp::New, []));

    // Odd keys are strings, each a new object. A third of the steps remove.
    let (mut model, mut state) = (HashMap::new(), 1);
    for step in 0..5000 {
        if state % 3 == 0 {
            model.remove(&(state % 500))
        } else {
            model.insert(state % 500, step)
        };
        state = state * 75 % 65537;
    }
    let is_multiple = |of| with(Prim::NumEq, with(Prim::Modulo, b.get(seed), of), 0);
    let number = || with(Prim::Modulo, b.get(seed), 500);
    let chosen = b.branch(
        is_multiple(2),
        with(Prim::Mul, number(), 1 << 20),
        with(Prim::NumberToString, number(), 10),
    );
    let change = b.branch(
        is_multiple(3),
        on(TableOp::Remove, &[b.get(key)]),
        on(TableOp::Set, &[b.get(key), b.get(step)]),
    );
    let label = b.label("steps");
    let next = b.again(
        label,
        [
            with(Prim::Add, b.get(step), 1),
            with(Prim::Modulo, with(Prim::Mul, b.get(seed), 75), 65537),
        ],
    );
    let turn = b.branch(
        with(Prim::Less, b.get(step), 5000),
        b.then(b.bind(key, chosen, change), next),
        on(TableOp::Count, &[]),
    );
    let churn = b.repeat(label, [(step, b.integer(0)), (seed, b.integer(1))], turn);

    // Removes each entry as it meets it, and goes on from the position of its key.
    let label = b.label("walk");
    let turn = b.with(on(TableOp::KeyAt, &[b.get(position)]), |key| {
        let total = b.prim(Prim::Add, [b.get(sum), on(TableOp::ValueAt, &[b.get(position)])]);
        let after = b.then(
            on(TableOp::Remove, &[b.get(key)]),
            with(Prim::Add, on(TableOp::Position, &[b.get(key)]), 1),
        );
        b.again(label, [total, on(TableOp::Next, &[after])])
    });
    let start = [(sum, b.integer(0)), (position, on(TableOp::Next, &[b.integer(0)]))];
    let drain = b.repeat(label, start, b.branch(b.get(position), turn, b.get(sum)));

    let pair = || b.prim(Prim::Cons, [b.integer(1), b.integer(2)]);
    let round_trip = |put, asked| {
        b.then(
            on(TableOp::Set, &[put, b.symbol("there")]),
            on(TableOp::Get, &[asked, b.symbol("absent")]),
        )
    };
    let (count, total) = (model.len().to_string(), model.values().sum::<i64>().to_string());
    let cases = lines([
        (churn, &count),
        (drain, &total),
        (on(TableOp::Count, &[]), "0"),
        (on(TableOp::ValueAt, &[b.integer(3)]), "(table-value-at: index out of range: . 3)"),
        (round_trip(pair(), pair()), "absent"),
        (b.with(pair(), |same| round_trip(b.get(same), b.get(same))), "there"),
        (round_trip(b.float(1.0), b.integer(1)), "absent"),
        (round_trip(b.integer(i64::MAX), with(Prim::Add, b.integer(i64::MAX - 1), 1)), "there"),
        (on(TableOp::Has, &[b.float(1.0)]), "#t"),
        (on(TableOp::Position, &[b.symbol("never")]), "#f"),
        (b.table(TableOp::Count, [b.integer(1)]), "(table-count: expected a hash table, got . 1)"),
    ]);
    assert_shows(b, cases);
}
