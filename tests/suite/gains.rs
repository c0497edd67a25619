//! What the passes remove, by the counters of `untag stats`. Each program reads its size.

mod owners;

use crate::support::finish;
use serde_json::Value;
use std::process::Command;

struct Counts(Value);

impl Counts {
    fn of(source: &str, input: &str, disabled: &[&str]) -> Counts {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("p.scm"), source).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_untag"));
        command.current_dir(&folder).args(["stats", "p.scm", "--json", "p.json"]);
        command.args(disabled.iter().flat_map(|pass| ["--disable", pass]));
        let ending = finish(&mut command, input.as_bytes()).unwrap();
        assert!(ending.status.success(), "{}", ending.stderr);
        Counts(
            serde_json::from_slice(&std::fs::read(folder.path().join("p.json")).unwrap()).unwrap(),
        )
    }

    fn get(&self, level: &str, key: &str) -> u64 {
        self.0[level][key].as_u64().unwrap()
    }

    /// Asserts that the baseline has many, and that under one in a hundred are left.
    #[track_caller]
    fn removes(&self, key: &str) -> &Counts {
        let (before, after) = (self.get("baseline", key), self.get("optimized", key));
        assert!(before >= 100_000 && after * 100 < before, "{key}: {before} became {after}");
        self
    }

    #[track_caller]
    fn frees_nearly_all(&self) {
        let (all, freed) = (
            self.get("optimized", "bytes_allocated"),
            self.get("optimized", "bytes_freed_statically"),
        );
        assert!(all > 10_000_000 && freed * 100 > all * 98, "{freed} of {all} freed");
    }
}

const LISTS: &str = "
(define (upto n) (if (= n 0) '() (cons n (upto (- n 1)))))
(define (sum list) (if (null? list) 0 (+ (car list) (sum (cdr list)))))";

#[test]
fn unification_alone_untags_a_float_loop_across_calls() {
    let source = "
(define (power x n) (if (< n 1.) 1. (* x (power x (- n 1.)))))
(display (do ((i 0. (+ i 1.)) (sum 0. (+ sum (power 1.01 20.)))) ((> i 1e4) sum)))";
    Counts::of(source, "", &["safety", "version", "split"])
        .removes("checks")
        .removes("tags")
        .removes("untags");
}

#[test]
fn numbers_that_are_read_are_tested_once() {
    let source = "(display (let loop ((x (read)) (sum 0.)) (if (< x 0.) sum (loop (- x 1.) (+ sum (* x 1e300))))))";
    Counts::of(source, "2e5", &[]).removes("checks").removes("tags").removes("untags");
}

#[test]
fn a_counted_loop_has_no_bounds_or_overflow_checks() {
    let source = "
(define (norm v) (do ((i 0 (+ i 1)) (sum 0. (+ sum (vector-ref v i)))) ((= i (vector-length v)) sum)))
(display (norm (make-vector (read) 1.5)))";
    Counts::of(source, "200000", &[])
        .removes("bounds")
        .removes("overflow")
        .removes("checks")
        .removes("untags");
}

#[test]
fn one_use_of_map_does_not_spoil_another() {
    let source = "
(define n (read))
(display (car (map string-length (make-list n \"a\"))))
(display (car (map car (make-list n '(1)))))
(display (car (map (lambda (v) (vector-ref v 0)) (make-list n (vector 1)))))";
    Counts::of(source, "100000", &[]).removes("checks");
}

#[test]
fn record_fields_hold_raw_floats() {
    let source = "
(define-record-type body (make-body x) body? (x body-x set-body-x!))
(define bodies (list (make-body 1e200) (make-body 2e200)))
(do ((i (read) (- i 1))) ((= i 0)) (for-each (lambda (b) (set-body-x! b (* (body-x b) 1.0001))) bodies))
(display (body-x (car bodies)))";
    Counts::of(source, "100000", &[]).removes("checks").removes("tags").removes("bytes_allocated");
}

#[test]
fn values_closures_boxes_and_rest_lists_are_never_made() {
    let source = "
(define (extremes list)
  (if (null? (cdr list))
      (values (car list) (car list))
      (let-values (((low high) (extremes (cdr list)))) (values (min low (car list)) (max high (car list))))))
(define (count-above limit list)
  (let ((count 0)) (for-each (lambda (x) (when (> x limit) (set! count (+ count 1)))) list) count))
(define (step n . by) (if (null? by) (+ n 1) (+ n (car by))))
(define numbers (read))
(display (do ((i 0 (step i)) (sum 0 (let-values (((low high) (extremes numbers))) (step sum (count-above low numbers)))))
             ((= i 100000) sum)))";
    Counts::of(source, "(3 1 4 1 5)", &[]).removes("bytes_allocated");
}

#[test]
fn an_unshared_list_is_mapped_and_reversed_in_place() {
    let source = format!("{LISTS} (display (sum (reverse (map - (map - (upto (read)))))))");
    let counts = Counts::of(&source, "100000", &[]);
    assert!(
        counts.get("optimized", "bytes_allocated") * 3 < counts.get("baseline", "bytes_allocated")
    );
}

#[test]
fn each_turn_of_a_loop_frees_its_lists() {
    let source = format!(
        "{LISTS} (display (do ((i (read) (- i 1)) (all 0 (+ all (sum (upto 1000))))) ((= i 0) all)))"
    );
    let counts = Counts::of(&source, "5000", &[]);
    counts.frees_nearly_all();
    assert_eq!(counts.get("optimized", "collections"), 0);
}

#[test]
fn a_result_outlives_its_temporaries() {
    let source = format!(
        "{LISTS} (define (summary n) (let ((all (upto n))) (list (length all) (sum all))))
         (display (length (map summary (upto (read)))))"
    );
    Counts::of(&source, "2000", &[]).frees_nearly_all();
}

#[test]
fn a_remaining_check_says_what_else_can_arrive() {
    let source =
        "(define items (list (list 1)\n(string #\\a)))\n(display (car (list-ref items (read))))";
    let counts = Counts::of(source, "0", &[]);
    assert!(counts.0.to_string().contains("a string can arrive from p.scm:2"), "{}", counts.0);
}

#[test]
fn an_early_exit_captures_nothing() {
    let source = "
(define (first-even list) (call/cc (lambda (return) (for-each (lambda (x) (when (even? x) (return x))) list) #f)))
(define numbers (read))
(display (do ((i 0 (+ i 1)) (sum 0 (+ sum (first-even numbers)))) ((= i 100000) sum)))";
    Counts::of(source, "(3 1 4 1 5)", &[]).removes("bytes_allocated");
}

#[test]
fn neither_a_handler_nor_apply_stops_a_region() {
    let source = "
(define (total n) (if (= n 0) 0 (+ (apply + (iota 100 n)) (length (iota 100)))))
(define (all n) (do ((i n (- i 1)) (sum 0 (+ sum (total i)))) ((= i 0) sum)))
(display (guard (e (#t 0)) (all (read))))";
    Counts::of(source, "5000", &[]).frees_nearly_all();
}

#[test]
fn a_loop_frees_the_lists_that_it_splices() {
    let source = "
(define (rows n width)
  (let ((table (list '() '())))
    (do ((i n (- i 1))) ((= i 0) table)
      (let ((row (do ((j width (- j 1)) (row '() (cons j row))) ((= j 0) row))))
        (if (null? (car table)) (set-car! table row) (set-cdr! (car table) row))))))
(define turns (read))
(define width (read))
(display (do ((i 0 (+ i 1)) (last #f (rows 10 width))) ((>= i turns) (length (car last)))))";
    Counts::of(source, "2000 100", &[]).frees_nearly_all();
}

#[test]
fn a_complex_operand_leaves_the_other_numbers_raw() {
    let source = "
(display (do ((i (read) (- i 1)) (z .6+.8i (* z .6+.8i)) (sum 0. (+ sum (* 2. (real-part z)))))
             ((= i 0) sum)))";
    let counts = Counts::of(source, "100000", &[]);
    assert!(counts.get("optimized", "checks") * 3 < counts.get("baseline", "checks"));
    counts.removes("tags");
}

#[test]
fn many_short_vectors_keep_their_fields_apart() {
    let entries: String = (0..50).map(|n| format!("(vector \"a\" (list {n}))")).collect();
    let source = format!(
        "(define entries (list {entries}))
         (do ((i (read) (- i 1))) ((= i 0))
           (for-each (lambda (e) (string-length (vector-ref e 0)) (car (vector-ref e 1))) entries))"
    );
    Counts::of(&source, "2000", &[]).removes("checks");
}

#[test]
fn a_placeholder_that_is_overwritten_costs_nothing() {
    let source = "
(define (tabulate n f)
  (let ((v (make-vector n #f)))
    (do ((i 0 (+ i 1))) ((= i n) v) (vector-set! v i (f i)))))
(define (row n)
  (let ((v (make-vector n)))
    (do ((i (- n 1) (- i 1))) ((< i 0) v) (vector-set! v i (* 1.5 (inexact i))))))
(define n (read))
(define m (tabulate n (lambda (i) (row n))))
(define (column j)
  (do ((i 0 (+ i 1)) (sum 0. (+ sum (vector-ref (vector-ref m i) j)))) ((= i n) sum)))
(display (do ((j 0 (+ j 1)) (sum 0. (+ sum (column j)))) ((= j n) sum)))";
    let counts = Counts::of(source, "300", &[]);
    counts.removes("checks");
    counts.removes("tags");
}

#[test]
fn many_closures_of_one_arity_need_no_arity_check() {
    let lambdas = |params: &str| -> String {
        (0..80).map(|n| format!("(lambda ({params}) (cons x {n}))")).collect()
    };
    let source = format!(
        "(define unary (vector {}))
         (define binary (vector {}))
         (define (sweep)
           (do ((i 0 (+ i 1))) ((= i 80))
             ((vector-ref unary i) i)
             ((vector-ref binary i) i i)))
         (do ((i (read) (- i 1))) ((= i 0)) (sweep))",
        lambdas("x"),
        lambdas("x y")
    );
    Counts::of(&source, "1000", &[]).removes("checks");
}

#[test]
fn the_root_of_a_sum_of_squares_is_a_float() {
    let source = "
(define-record-type point (point x y) point? (x x-of x-set!) (y y-of y-set!))
(define (distance a b)
  (let ((dx (- (x-of a) (x-of b))))
    (sqrt (+ (* dx dx) (expt (- (y-of a) (y-of b)) 2)))))
(define points (list (point 0. 1.) (point 2. 3.) (point -4. 0.5)))
(define (pull! p) (x-set! p (/ (distance p (car points)) 2.)) (y-set! p (- (x-of p))))
(do ((i (read) (- i 1))) ((= i 0)) (for-each pull! points))
(display (map x-of points))";
    let counts = Counts::of(source, "100000", &[]);
    counts.removes("checks");
    counts.removes("tags");
}

#[test]
fn a_sum_that_starts_exact_leaves_the_loops_inside_it_fast() {
    let source = "
(define total 0)
(define (area k)
  (do ((i 0 (+ i 1)) (s 0. (+ s (exp (* k i -0.01))))) ((= i 1000) s)))
(do ((k 1 (+ k 1))) ((> k 200)) (set! total (+ total (area k))))
(display total)";
    Counts::of(source, "", &[]).removes("checks");
}

#[test]
fn a_sieve_takes_a_byte_for_each_boolean() {
    let source = "(define n (read)) (define v (make-vector n #t))
        (do ((i 0 (+ i 2))) ((>= i n)) (vector-set! v i #f))
        (display (vector-ref v (- n 1)))";
    let bytes = Counts::of(source, "1000000", &[]).get("optimized", "bytes_allocated");
    assert!((1_000_000..1_100_000).contains(&bytes), "{bytes}");
}

#[test]
fn short_lists_are_unrolled_into_registers() {
    let source = "(define (add a b) (map + a b))
        (let loop ((n (read)) (p (list 1 0 0)))
          (if (= n 0) (display (cadr p)) (loop (- n 1) (add p (list 0.5 1.5 2.5)))))";
    Counts::of(source, "100000", &[]).removes("bytes_allocated").removes("checks");
}

#[test]
fn a_vector_of_points_is_one_block() {
    let source = "(define-record-type point (point x y) point? (x x set-x!) (y y))
        (define n (read))
        (define points (make-vector n #f))
        (do ((i 0 (+ i 1))) ((= i n)) (vector-set! points i (point (inexact i) 0.5)))
        (do ((i 0 (+ i 1))) ((= i n)) (let ((p (vector-ref points i))) (set-x! p (+ (x p) (y p)))))
        (display (x (vector-ref points 1)))";
    let bytes = Counts::of(source, "100000", &[]).get("optimized", "bytes_allocated");
    assert!((1_600_000..1_700_000).contains(&bytes), "{bytes}");
}

#[test]
fn closures_that_meet_at_a_call_pass_raw_floats() {
    let source = "(define steps (list (lambda (x) (* x 0.5)) (lambda (x) (+ x 1.0))
                                      (lambda (x) (- x 0.25)) (lambda (x) (* x x))))
        (define (run steps x) (if (null? steps) x (run (cdr steps) ((car steps) x))))
        (do ((n (read) (- n 1)) (x 0.0 (* 0.1 (run steps x)))) ((= n 0) (display x)))";
    Counts::of(source, "100000", &["spines"]).removes("tags").removes("untags");
}

#[test]
fn one_guard_stands_for_the_checks_of_a_loop() {
    let source = "(define n (read)) (define v (make-vector (* 2 n) 1))
        (define (fold! from) (do ((i 0 (+ i 1))) ((= i n)) (vector-set! v (+ i from) (+ (vector-ref v i) (vector-ref v (+ i from))))))
        (fold! (read)) (fold! 0) (display (vector-ref v 0))";
    Counts::of(source, "100000 7", &[]).removes("bounds").removes("checks");
}

#[test]
fn a_hash_of_64_bits_makes_no_big_numbers() {
    let source = "(define state 1)
        (define (next!) (set! state (modulo (+ (* state 6364136223846793005) 1) 18446744073709551616)) state)
        (do ((n (read) (- n 1))) ((= n 0) (display state)) (next!))";
    Counts::of(source, "100000", &[]).removes("checks");
}

#[test]
fn a_loop_comes_back_from_its_cold_copy() {
    let source = "(define n (read))
        (do ((i 0 (+ i 1))) ((= i 1000))
          (do ((j 0 (+ j 1)) (x (if (= i 1) (expt n 70) i) (quotient (+ x j) 2))) ((= j n) (if (< x 0) (display x)))))";
    Counts::of(source, "1000", &[]).removes("checks");
}

#[test]
fn a_filter_of_numbers_that_may_be_big_reuses_its_cells() {
    let source = "(define (odds l) (cond ((null? l) l) ((odd? (car l)) (cons (car l) (odds (cdr l)))) (else (odds (cdr l)))))
        (define (count n) (if (= n 0) '() (cons n (count (- n 1)))))
        (do ((l (odds (map square (count (read)))) (cdr l)) (sum 0 (+ sum (car l)))) ((null? l) (display sum)))";
    let cells = Counts::of(source, "100000", &[]).get("optimized", "bytes_allocated") / 16;
    assert!(cells < 110_000, "{cells}");
}
