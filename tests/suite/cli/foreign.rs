//! Calls of C from Scheme, and the flags that link it.

use super::{Workplace, assert_has, expect};
use std::process::Command;

const FUNCTIONS: &str = r#"
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#define SAME(name, type) type name(type x) { return x; }
SAME(same_i8, int8_t) SAME(same_u8, uint8_t) SAME(same_i16, int16_t) SAME(same_u16, uint16_t)
SAME(same_int, int) SAME(same_unsigned, unsigned) SAME(same_long, long) SAME(same_size, size_t)
SAME(same_float, float) SAME(same_bool, bool) SAME(same_string, const char *)
int8_t low_byte(int x) { return x; }
double many(int a, double b, long c, float d, short e, int f, int g, int h, int i, signed char j,
            double k, double l, double m, double n, double o, double p, double q, double r) {
    return a + b + c + d + e + f + g + h + i + j + k + l + m + n + o + p + q + 100 * r;
}
void bump(uint8_t *bytes, size_t index) { bytes[index]++; }
"#;

const CALLS: &str = r#"
(import (scheme base) (scheme write) (untag foreign))
(define-syntax show
  (syntax-rules ()
    ((_ e ...)
     (begin (begin (write (guard (c (#t (cons (error-object-message c) (error-object-irritants c)))) e))
                   (newline)) ...))))
(define-syntax through
  (syntax-rules () ((_ name type x ...) (map (foreign-procedure name (type) type) (list x ...)))))
(define bump (foreign-procedure "bump" (u8* size_t) void))
(define strlen (foreign-procedure "strlen" (string) size_t))
(define labs (foreign-procedure "labs" (long) long))
(show (through "same_i8" integer-8 -128 127)
      (through "same_u8" unsigned-8 0 255)
      (through "same_i16" short -32768 32767)
      (through "same_u16" unsigned-short 65535)
      (through "same_int" int -2147483648 2147483647)
      (through "same_unsigned" unsigned 4294967295)
      (through "same_long" long (- (expt 2 63)) (- (expt 2 63) 1) (expt 2 60) (- (expt 2 60)) -1)
      (through "same_size" size_t (- (expt 2 64) 1) (expt 2 60) (- (expt 2 60) 1) 0)
      (through "same_long" fixnum -7)
      (through "same_float" float 0.1 -2.5)
      (through "same_int" boolean #t #f)
      (through "same_bool" stdbool #t #f)
      (through "same_string" string "λx" "" #f)
      (through "same_string" u8* (bytevector 1 2 0 3) #f)
      ((foreign-procedure "low_byte" (int) integer-8) 511)
      ((foreign-procedure "same_int" (int) boolean) 256)
      ((foreign-procedure "strcmp" (string string) boolean) "one" "two")
      ((foreign-procedure "many" (int double long float short int int int int integer-8 double double
                                  double double double double double double) double)
       1 2. 3 4. 5 6 7 8 9 -10 11. 12. 13. 14. 15. 16. 17. 18.)
      (let ((bytes (bytevector 0)))
        (do ((i 0 (+ i 1)) (sum 0 (+ sum (bytevector-u8-ref bytes 0)))) ((= i 10) sum) (bump bytes 0)))
      (do ((i 0 (+ i 1)) (kept '() (cons (car (through "same_string" string (number->string i))) kept)))
          ((= i 20000) (apply + (map strlen kept))))
      (do ((i 0 (+ i 1)) (kept '() (cons (labs (- (- i) (expt 2 62))) kept)))
          ((= i 20000) (- (apply + kept) (* 20000 (expt 2 62)))))
      (through "same_u8" unsigned-8 256)
      (through "same_int" int -2147483649)
      (through "same_size" size_t -1)
      (labs (expt 2 63))
      (labs 1.)
      (through "same_float" float 1)
      (strlen 'a))
"#;

const SHOWN: &str = r#"(-128 127)
(0 255)
(-32768 32767)
(65535)
(-2147483648 2147483647)
(4294967295)
(-9223372036854775808 9223372036854775807 1152921504606846976 -1152921504606846976 -1)
(18446744073709551615 1152921504606846976 1152921504606846975 0)
(-7)
(0.10000000149011612 -2.5)
(#t #f)
(#t #f)
("λx" "" #f)
(#u8(1 2) #f)
-1
#t
#t
1933.0
55
88890
199990000
("same_u8: expected an integer from 0 to 255, got" 256)
("same_int: expected an integer from -2147483648 to 2147483647, got" -2147483649)
("same_size: expected an integer from 0 to 18446744073709551615, got" -1)
("labs: expected an integer from -9223372036854775808 to 9223372036854775807, got" 9223372036854775808)
("labs: expected an exact integer, got" 1.0)
("same_float: expected an inexact real, got" 1)
("strlen: expected #f or a string, got" a)
"#;

fn calling(declaration: &str, arguments: &str) -> String {
    format!(
        "(import (scheme base) (scheme write) (untag foreign))\n(write ((foreign-procedure {declaration}) {arguments}))"
    )
}

#[test]
fn each_type_crosses_both_ways_and_is_checked() {
    let place = Workplace::with(&[("calls.scm", CALLS), ("functions.c", FUNCTIONS)]);
    for flags in ["-O0", "-O1", "-O2", "--paranoid", "--audit"] {
        let mut command = place.command(&format!("run calls.scm --link functions.c {flags}"));
        let ending = expect(command.env("UNTAG_AUDIT_BUDGET", "200000"), "", 0);
        assert_eq!(ending.stdout, SHOWN, "{flags}");
    }
}

#[test]
fn objects_and_libraries_are_linked() {
    let program = calling(r#""low_byte" (int) integer-8"#, "258");
    let place = Workplace::with(&[("a.scm", &program), ("lib/functions.c", FUNCTIONS)]);
    for line in ["-c functions.c", "-shared -fPIC functions.c -Wl,-soname,libmine.so -o libmine.so"]
    {
        expect(Command::new("cc").args(line.split(' ')).current_dir(place.path("lib")), "", 0);
    }
    for flags in ["--link lib/functions.o", "--link lib/libmine.so", "-L lib -l mine"] {
        assert_eq!(place.untag(&format!("run a.scm {flags}"), "", 0).stdout, "2");
    }
    assert!(place.untag("stats a.scm -Llib -lmine", "", 0).stdout.starts_with("2\n"));
    place.untag("bench a.scm --cost-only --link lib/functions.o", "", 0);
    place.untag("build a.scm --link lib/functions.c -o lib/functions.c", "", 2);
    assert_eq!(place.read("lib/functions.c"), FUNCTIONS);
    for (flags, complaint) in [
        ("", "a.scm:2:9: nothing that is linked defines the foreign function `low_byte`"),
        ("--link none.o", "cannot link with `none.o`"),
        ("-l none", "-lnone"),
    ] {
        assert_has(&place.untag(&format!("run a.scm {flags}"), "", 1).stderr, &[complaint]);
    }
}

#[test]
fn what_c_prints_is_not_lost() {
    let place = Workplace::with(&[("a.scm", &calling(r#""putchar" (int) int"#, "65"))]);
    assert_eq!(place.untag("run a.scm", "", 0).stdout, "A65");
}

#[test]
fn a_stream_that_c_leaves_open_is_flushed() {
    for (ending, status) in [("", 0), ("(emergency-exit 3)", 3), ("(car 1)", 70)] {
        let source = format!(
            r#"(import (scheme base) (scheme process-context) (untag foreign))
            (define stream ((foreign-procedure "fopen" (string string) void*) "log" "w"))
            ((foreign-procedure "fputs" (string void*) int) "kept" stream) {ending}"#
        );
        let place = Workplace::with(&[("a.scm", &source)]);
        place.untag("run a.scm", "", status);
        assert_eq!(place.read("log"), "kept", "{ending}");
    }
}

#[test]
fn a_string_from_c_goes_back_as_the_same_bytes() {
    let source = r#"(import (scheme base) (scheme write) (untag foreign))
        (define text ((foreign-procedure "strchr" (u8* int) string) (bytevector 97 233 255 0) 97))
        (write ((foreign-procedure "strchr" (string int) u8*) text 97))"#;
    let place = Workplace::with(&[("a.scm", source)]);
    assert_eq!(place.untag("run a.scm", "", 0).stdout, "#u8(97 233 255)");
}

#[test]
fn a_malformed_declaration_is_rejected_in_place() {
    for (declaration, pieces) in [
        (r#""f" (lung) int"#, ["`lung` is not a foreign type", "a.scm:2:33"]),
        (r#""f" (void) int"#, ["has a parameter of type void", "a.scm:2:9"]),
        (r#""f g" () int"#, ["is not the name of a C function", "a.scm:2:9"]),
        ("f () int", ["must be a literal string", "a.scm:2:28"]),
        (r#""f" ()"#, ["malformed `foreign-procedure`", "a.scm:2:9"]),
    ] {
        let place = Workplace::with(&[("a.scm", &calling(declaration, ""))]);
        assert_has(&place.untag("run a.scm", "", 1).stderr, &pieces);
    }
}

#[test]
fn the_analyses_see_through_a_call() {
    let source = r#"(import (scheme base) (scheme write) (untag foreign))
        (define ldexp (foreign-procedure "ldexp" (double int) double))
        (define labs (foreign-procedure "labs" (long) fixnum))
        (write (do ((i 0 (+ i 1)) (sum 0. (+ sum (ldexp 1. (labs (- (modulo i 4))))))) ((= i 1000) sum)))"#;
    let wrong = format!("{source} (car (ldexp 1. 2))");
    let place = Workplace::with(&[("a.scm", source), ("wrong.scm", &wrong)]);
    assert!(place.untag("stats a.scm --json counts.json", "", 0).stdout.starts_with("3750.0"));
    let counts = &place.json("counts.json")["optimized"];
    for key in ["checks", "tags", "untags"] {
        assert!(counts[key].as_u64().unwrap() < 10, "{key} in {counts}");
    }
    assert_has(&place.untag("check wrong.scm", "", 1).stderr, &["`car`", "an inexact real"]);
    assert_has(&place.untag("types a.scm --system hm", "", 0).stdout, &["ldexp : "]);
}
