use super::{SQUARES, Workplace, assert_has};

fn page(source: &str, input: &str) -> String {
    Workplace::with(&[("a.scm", source)]).untag("report a.scm -o -", input, 0).stdout
}

/// The markup of one line of the source, with its explanations.
fn line(page: &str, number: usize) -> &str {
    let attribute = format!(r#"data-line="{number}""#);
    page.lines().find(|line| line.contains(&attribute)).unwrap()
}

/// The source as a browser shows it.
fn shown_source(page: &str) -> String {
    let lines = page.split("<code>").skip(1).map(|rest| rest.split("</code>").next().unwrap());
    let without_tags = |line: &str| -> String {
        line.split('<').map(|piece| piece.split_once('>').map_or(piece, |cut| cut.1)).collect()
    };
    let text: String = lines.map(|line| without_tags(line) + "\n").collect();
    let entities = [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&#39;", "'"), ("&amp;", "&")];
    entities.iter().fold(text, |text, (entity, character)| text.replace(entity, character))
}

#[test]
fn the_page_has_the_source_the_types_and_the_chart() {
    let place = Workplace::with(&[("a.scm", SQUARES)]);
    assert_eq!(place.untag("report a.scm", "1000", 0).stdout, "332833500\n");
    let page = place.read("a.html");
    assert_eq!(shown_source(&page), SQUARES);
    assert_has(&page, &["sum : number → ", "type checks", r#"class="without""#, "scheme: dark"]);
    for outside in ["<script", "<link", "src=", "url(", "//"] {
        assert!(!page.contains(outside), "{outside}");
    }
}

#[test]
fn checks_are_removed_by_a_pass_or_kept_for_a_reason() {
    let source = "\
(define (total rows)
  (if (null? rows) 0
      (let ((row (car rows)))
        (string-length row)
        (total (cdr rows)))))
(define (repeat n) (if (= n 0) '() (cons (read) (repeat (- n 1)))))
(total (repeat (read)))
(define (unused x) (vector-ref x 0))
";
    let page = page(source, r#"3 "a" "b" "c""#);
    assert_has(line(&page, 3), &[">removed</b> by `safety`", "3× at -O1, 0× at -O2"]);
    assert_has(line(&page, 4), &[">kept</b>", "can arrive", "3× at -O1, 3× at -O2"]);
    assert_has(line(&page, 8), &[r#"bounds check <b class="unused">"#]);
}

#[test]
fn allocations_have_their_places() {
    let source = "\
(define kept '())
(define (keep! x) (set! kept (cons x kept)))
(define (range n) (if (= n 0) '() (cons n (range (- n 1)))))
(define (bump l) (if (null? l) '() (cons (+ (car l) 1) (bump (cdr l)))))
(define (sum l) (if (null? l) 0 (+ (car l) (sum (cdr l)))))
(define (both n) (let ((p (cons n n))) (+ (car p) (cdr p))))
(define (spin p n) (if (= n 0) (if (eq? p kept) 0 (car p)) (+ (spin p (- n 1)) (spin p (- n 1)))))
(define (lend n) (+ 1 (spin (cons n 0) 3)))
(define n (read))
(do ((i 0 (+ i 1))) ((= i n)) (display (sum (bump (range (+ n i))))))
(keep! (both n))
(keep! (lend n))
(write kept)
";
    let page = page(source, "20");
    let fates = [(2, "collected"), (3, "region"), (4, "reused"), (6, "register"), (8, "frame")];
    for (number, fate) in fates {
        assert_has(line(&page, number), &[&format!(r#"allocation <b class="{fate}">"#)]);
    }
}

#[test]
fn an_allocation_that_stays_names_the_second_reference() {
    let source = "(define kept '())
(define (bump l) (if (null? l) '() (cons (+ (car l) 1) (bump (cdr l)))))
(do ((n (read) (- n 1)) (l (list 1 2) (bump l))) ((= n 0) (write kept))
  (set! kept (cons l kept)))
";
    assert_has(line(&page(source, "3"), 2), &["a second reference at a.scm:"]);
}

#[test]
fn a_field_is_checked_where_it_is_read() {
    let page = page("(define-record-type box (box item) box? (item item))\n(item (box 1))", "");
    assert!(!line(&page, 1).contains("<mark"));
    assert_has(line(&page, 2), &[">removed</b>", ">register</b>"]);
}

#[test]
fn local_procedures_have_types() {
    let page = page("(define (f) (define (half x) (* x 0.5)) (half 3.0))\n(display (f))", "");
    assert_has(&page, &["half : flonum → flonum"]);
}

#[test]
fn source_text_stays_text() {
    let source = "\
; </script></style></code><img src=x onerror=alert(1)> &amp; <!-- λ
(define (|<img src=\"x\">| λ) (car λ))\t(display \"</details><script>'\")
(include \"<img>.scm\")
";
    let included = "(|<img src=\"x\">| (read))\n";
    let place = Workplace::with(&[("<img\"&.scm", source), ("<img>.scm", included)]);
    let page = place.untag("report <img\"&.scm -o -", "(1)", 0).stdout;
    assert_eq!(shown_source(&page), format!("{source}{included}"));
    assert!(!page.contains("<img") && !page.contains("<script") && !page.contains("<!--"));
}

#[test]
fn a_program_that_fails_still_gets_its_page() {
    let place = Workplace::with(&[("a.scm", "(car (read))")]);
    assert_has(&place.untag("report a.scm", "1", 70).stderr, &["expected a pair"]);
    assert_has(&place.read("a.html"), &["The program ended with exit status: 70"]);
}

#[test]
fn no_page_replaces_the_source_or_comes_of_a_rejected_program() {
    let place = Workplace::with(&[("a.html", "1"), ("b.scm", "(")]);
    assert_has(&place.untag("report a.html", "", 2).stderr, &["would overwrite"]);
    place.untag("report b.scm", "", 1);
    assert!(place.read("a.html") == "1" && !place.path("b.html").exists());
}
