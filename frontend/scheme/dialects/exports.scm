;;; The names of other systems. `(from library)` exports what that library does, except for names
;;; that come earlier. A library whose name starts with % is only a part of others.

;; What a file with no `import` sees.
(library (untag default)
  (from (%textbook)) (from (%common)) (from (%r6rs)) (from (%chez)) (from (%guile))
  (from (%racket)) (from (%mit)) (from (scheme base)) (from (scheme r5rs))
  (from (scheme case-lambda)) (from (scheme char)) (from (scheme eval)) (from (scheme file))
  (from (scheme inexact)) (from (scheme lazy)) (from (scheme process-context)) (from (scheme time))
  (from (scheme write)) (from (srfi 1)) (from (srfi 2)) (from (srfi 8)) (from (srfi 69))
  (from (srfi 13)) (from (srfi 14)) (from (srfi 26)) (from (srfi 27)) (from (srfi 31))
  (from (srfi 64)) (from (srfi 95)) (from (srfi 132)) (from (srfi 133)) (from (srfi 151)))

(library (%textbook)
  amb cons-stream false identity nil random runtime stream-car stream-cdr true
  (rename 1+ inc) (rename -1+ dec) (rename nil the-empty-stream) (rename null? stream-null?))

(library (%common)
  1+ assert box box? call-with-input-string call-with-output-string compose fluid-let format
  fresh-line gensym pretty-print printf set-box! symbol-append symbol<? time trace unbox void
  with-input-from-string with-output-to-string
  (rename -1+ 1-) (rename 1+ add1) (rename -1+ sub1) (rename lambda λ) (rename take list-head)
  (rename %display-line print) (rename %extended-make-hash-table make-hash-table)
  (rename %extended-merge merge) (rename %extended-remove remove) (rename %extended-sort sort)
  (rename %extended-sort! sort!) (rename flush-output-port flush-output)
  (rename get-environment-variable getenv) (rename exit quit)
  (rename call-with-current-continuation call-with-escape-continuation)
  (rename bitwise-and logand) (rename bitwise-ior logior) (rename bitwise-xor logxor)
  (rename bitwise-not lognot) (rename bit-count logcount) (rename bit-set? logbit?)
  (rename any-bit-set? logtest) (rename arithmetic-shift ash) asinh cosh sinh tanh log10
  (rename #!unspecific #!void) #!eof)

(library (%mit)
  #!default #!unspecific -1+ 2d-get 2d-put! access-condition ceiling->exact char->digit char-ascii?
  condition/report-string cube declare default-object? del-assq del-assv delq delv digit->char
  exact-nonnegative-integer? exact-positive-integer? exact-rational? except-last-pair
  except-last-pair! floor->exact hash-table-clear! hash-table-count hash-table-empty?
  hash-table-intern! list->stream list-search-positive list-transform-negative
  list-transform-positive load-option log2 make-equal-hash-table make-eqv-hash-table
  make-initialized-vector named-lambda reduce-left round->exact shift-right stream stream->list
  stream-append stream-append-map stream-filter stream-for-each stream-head stream-last-pair
  stream-length stream-map stream-pair? stream-reduce stream-reduce-right stream-ref stream-reverse
  stream-tail string-search-all string-search-backward string-search-forward sublist substring?
  subvector-fill! tree-copy truncate->exact vector-first vector-grow vector-head vector-last warn
  write-line with-timings internal-time/ticks->seconds (rename %extended-string string)
  define-structure system-global-environment user-initial-environment
  (rename define define-integrable) (rename alist-delete del-assoc)
  (rename alist-delete del-assoc!) (rename del-assq del-assq!) (rename del-assv del-assv!)
  (rename delq delq!) (rename delv delv!) (rename not false?) (rename null? empty-stream?)
  (rename nil stream-nil) (rename stream-car stream-first) (rename stream-cdr stream-rest)
  (rename stream-reduce stream-accumulate) (rename stream-reduce stream-reduce-left)
  (rename string-pad string-pad-left) (rename string-take string-head)
  (rename string-drop string-tail) (rename string-trim string-trim-left)
  (rename string-index string-find-next-char) (rename string-index-right string-find-previous-char)
  (rename string->symbol intern) (rename gensym generate-uninterned-symbol)
  (rename char->integer char->ascii) (rename integer->char ascii->char)
  (rename object->string write-to-string) (rename pretty-print pp)
  (rename list-tabulate make-initialized-list) (rename vector-copy subvector)
  (rename vector-copy vector-tail) (rename vector->list subvector->list)
  (rename make-initialized-vector vector-tabulate)
  (rename list-transform-positive keep-matching-items)
  (rename list-transform-negative delete-matching-items)
  (rename list-search-positive find-matching-item) (rename %extended-sort merge-sort)
  (rename %extended-sort! merge-sort!) (rename %extended-sort quick-sort)
  (rename call-with-values with-values) (rename identity identity-procedure)
  (rename const constant-procedure) (rename box make-cell) (rename box? cell?)
  (rename unbox cell-contents) (rename set-box! set-cell-contents!)
  (rename real-time real-time-clock) (rename runtime system-clock)
  (rename random-state-from-platform make-random-state) (rename floor-quotient integer-floor)
  (rename quotient integer-truncate) (rename bitwise-and bit-and) (rename bitwise-ior bit-or)
  (rename bitwise-xor bit-xor) (rename bitwise-not bit-not) (rename arithmetic-shift shift-left)
  (rename error-object-message error-message) (rename error-object-irritants error-irritants)
  (rename make-eqv-hash-table make-strong-eqv-hash-table)
  (rename make-eqv-hash-table make-key-weak-eqv-hash-table)
  (rename make-eqv-hash-table make-eq-hash-table)
  (rename make-eqv-hash-table make-strong-eq-hash-table)
  (rename make-equal-hash-table make-string-hash-table) (rename hash-table-set! hash-table/put!)
  (rename hash-table-ref/default hash-table/get) (rename hash-table-delete! hash-table/remove!)
  (rename hash-table-size hash-table/count) (rename hash-table-clear! hash-table/clear!)
  (rename hash-table-keys hash-table/key-list) (rename hash-table-values hash-table/datum-list)
  (rename hash-table-exists? hash-table-contains?) (rename make-eqv-hash-table make-1d-table)
  (rename hash-table-set! 1d-table/put!) (rename hash-table-ref/default 1d-table/get)
  (rename hash-table-delete! 1d-table/remove!) (rename + fix:+) (rename - fix:-) (rename * fix:*)
  (rename = fix:=) (rename < fix:<) (rename > fix:>) (rename <= fix:<=) (rename >= fix:>=)
  (rename quotient fix:quotient) (rename remainder fix:remainder) (rename zero? fix:zero?)
  (rename 1+ fix:1+) (rename -1+ fix:-1+) (rename fixnum? fix:fixnum?) (rename + flo:+)
  (rename - flo:-) (rename * flo:*) (rename / flo:/) (rename = flo:=) (rename < flo:<)
  (rename > flo:>) (rename flonum? flo:flonum?) (rename inexact int:->flonum) (rename abs int:abs))

(library (%racket)
  begin0 displayln flatten hash-update! let/cc (rename let/cc let/ec) (rename nil null)
  (rename nil empty) (rename null? empty?) (rename cdr rest) (rename square sqr)
  (rename fold foldl) (rename fold-right foldr) (rename remove filter-not)
  (rename list-tabulate build-list) (rename make-initialized-vector build-vector)
  (rename floor->exact exact-floor) (rename round->exact exact-round) (rename isqrt integer-sqrt)
  (rename delete-duplicates remove-duplicates) (rename cons-stream stream-cons)
  (rename nil empty-stream) (rename null? stream-empty?)
  (rename call-with-current-continuation call/ec) (rename real-time current-milliseconds)
  (rename real-time current-inexact-milliseconds) (rename current-time current-seconds)
  (rename make-equal-hash-table make-hash) (rename make-eqv-hash-table make-hasheq)
  (rename make-eqv-hash-table make-hasheqv) (rename hash-table-exists? hash-has-key?)
  (rename hash-table-keys hash-keys) (rename hash-table-values hash-values)
  (rename hash-table->alist hash->list))

(library (%guile)
  *random-state* and=> array->list array-dimensions array-fill! array-for-each array-in-bounds?
  array-length array-rank array-ref array-set! array-shape array? assoc-ref assoc-remove!
  assoc-set! assq-ref assq-remove! assq-set! assv-ref assv-remove! assv-set! catch const
  current-time define* define-module define-syntax-rule false-if-exception gettimeofday hash-count
  hash-fold hash-for-each hash-get-handle hash-map->list hash-ref hash-set! hashv-set!
  internal-time-units-per-second lambda* make-array modulo-expt negate object->string pk
  (rename expt integer-expt) (rename void setlocale) (rename void set-port-encoding!)
  (rename void gc) random-state-from-platform seed->random-state string-split throw unspecified?
  use-modules while (rename hash-table-delete! hash-remove!) (rename hash-table-clear! hash-clear!)
  (rename hash-ref hashq-ref) (rename hash-ref hashv-ref) (rename hashv-set! hashq-set!)
  (rename hash-table-delete! hashq-remove!) (rename hash-table-delete! hashv-remove!)
  (rename alist-cons acons) (rename every and-map) (rename any or-map) (rename tree-copy copy-tree)
  (rename %extended-sort sort-list) (rename %extended-sort stable-sort)
  (rename %extended-sort! sort-list!) (rename %extended-sort! stable-sort!)
  (rename string-index-right string-rindex) (rename string-titlecase string-capitalize)
  (rename format simple-format) (rename flush-output-port force-output)
  (rename define define-public) (rename define define-inlinable) (rename load primitive-load)
  (rename load load-from-path) (rename eval primitive-eval) (rename emergency-exit primitive-exit)
  (rename command-line program-arguments) (rename current-jiffy get-internal-real-time)
  (rename current-jiffy get-internal-run-time) (rename #!unspecific *unspecified*)
  (rename infinite? inf?) (rename raise raise-exception) (rename div euclidean-quotient)
  (rename mod euclidean-remainder) (rename div-and-mod euclidean/))

(library (%chez)
  atom? char- enumerate (rename void collect) define-record command-line-arguments
  display-condition errorf fprintf hash-table-map hashtable-cells hashtable-values isqrt
  most-negative-fixnum most-positive-fixnum random-seed real-time (rename every andmap)
  (rename any ormap) (rename cons* list*) (rename real-time cpu-time) (rename modulo-expt expt-mod)
  (rename bitwise-ior logor) (rename delq remq!) (rename delv remv!)
  (rename hash-table-set! put-hash-table!) (rename hash-table-ref/default get-hash-table)
  (rename hash-table-delete! remove-hash-table!) (rename hash-table-walk hash-table-for-each)
  (rename hash-table-ref/default eq-hashtable-ref) (rename hash-table-set! eq-hashtable-set!)
  (rename call-with-current-continuation call/1cc) (rename write-string display-string)
  (rename = fx=) (rename < fx<) (rename > fx>) (rename <= fx<=) (rename >= fx>=) (rename 1+ fx1+)
  (rename -1+ fx1-) (rename quotient fx/) (rename quotient fxquotient)
  (rename remainder fxremainder) (rename modulo fxmodulo) (rename abs fxabs)
  (rename bitwise-and fxlogand) (rename bitwise-ior fxlogor) (rename bitwise-ior fxlogior)
  (rename bitwise-xor fxlogxor) (rename bitwise-not fxlognot) (rename arithmetic-shift fxsll)
  (rename shift-right fxsra) (rename truncate->exact flonum->fixnum) (rename = fl=) (rename < fl<)
  (rename > fl>) (rename <= fl<=) (rename >= fl>=) (rename make-vector make-fxvector)
  (rename vector fxvector) (rename vector-ref fxvector-ref) (rename vector-set! fxvector-set!)
  (rename vector-length fxvector-length))

;; What R6RS has and R7RS lacks.
(library (%r6rs)
  assertion-violation assertion-violation? assp bitwise-bit-set? condition-irritants
  condition-message condition-who div div-and-mod div0 div0-and-mod0 fixnum-width fixnum? flonum?
  fold-left get-string-all get-string-n hashtable-entries hashtable-keys hashtable-update!
  make-hashtable mod mod0 open-string-output-port put-char put-datum put-string put-u8
  who-condition? (rename every for-all) (rename any exists) (rename find-tail memp)
  (rename remove remp) (rename delq remq) (rename delv remv) (rename error-object? condition?)
  (rename error-object? error?) (rename error-object? message-condition?)
  (rename error-object? irritants-condition?) (rename error-object? serious-condition?)
  (rename assertion-violation? violation?) (rename file-error? i/o-error?)
  (rename make-eqv-hash-table make-eq-hashtable) (rename make-eqv-hash-table make-eqv-hashtable)
  (rename hash-table? hashtable?) (rename hash-table-size hashtable-size)
  (rename hash-table-ref/default hashtable-ref) (rename hash-table-set! hashtable-set!)
  (rename hash-table-delete! hashtable-delete!) (rename hash-table-exists? hashtable-contains?)
  (rename hash-table-copy hashtable-copy) (rename hash-table-clear! hashtable-clear!)
  (rename hash equal-hash) (rename hash symbol-hash) (rename read-line get-line)
  (rename read-char get-char) (rename peek-char lookahead-char) (rename read-u8 get-u8)
  (rename peek-u8 lookahead-u8) (rename read get-datum)
  (rename open-input-string open-string-input-port)
  (rename call-with-output-string call-with-string-output-port)
  (rename arithmetic-shift bitwise-arithmetic-shift)
  (rename arithmetic-shift bitwise-arithmetic-shift-left)
  (rename shift-right bitwise-arithmetic-shift-right) (rename bit-count bitwise-bit-count)
  (rename integer-length bitwise-length) (rename first-set-bit bitwise-first-bit-set)
  (rename bit-field bitwise-bit-field) (rename equal? bytevector=?)
  (rename %list->bytevector u8-list->bytevector) (rename most-positive-fixnum greatest-fixnum)
  (rename most-negative-fixnum least-fixnum) (rename + fx+) (rename - fx-) (rename * fx*)
  (rename = fx=?) (rename < fx<?) (rename > fx>?) (rename <= fx<=?) (rename >= fx>=?)
  (rename zero? fxzero?) (rename positive? fxpositive?) (rename negative? fxnegative?)
  (rename odd? fxodd?) (rename even? fxeven?) (rename max fxmax) (rename min fxmin)
  (rename div fxdiv) (rename mod fxmod) (rename div-and-mod fxdiv-and-mod)
  (rename bitwise-and fxand) (rename bitwise-ior fxior) (rename bitwise-xor fxxor)
  (rename bitwise-not fxnot) (rename bit-count fxbit-count) (rename integer-length fxlength)
  (rename bitwise-bit-set? fxbit-set?) (rename arithmetic-shift fxarithmetic-shift)
  (rename arithmetic-shift fxarithmetic-shift-left) (rename shift-right fxarithmetic-shift-right)
  (rename + fl+) (rename - fl-) (rename * fl*) (rename / fl/) (rename = fl=?) (rename < fl<?)
  (rename > fl>?) (rename <= fl<=?) (rename >= fl>=?) (rename zero? flzero?)
  (rename positive? flpositive?) (rename negative? flnegative?) (rename nan? flnan?)
  (rename finite? flfinite?) (rename infinite? flinfinite?) (rename integer? flinteger?)
  (rename max flmax) (rename min flmin) (rename abs flabs) (rename floor flfloor)
  (rename ceiling flceiling) (rename round flround) (rename truncate fltruncate)
  (rename sqrt flsqrt) (rename exp flexp) (rename log fllog) (rename sin flsin) (rename cos flcos)
  (rename tan fltan) (rename asin flasin) (rename acos flacos) (rename atan flatan)
  (rename expt flexpt) (rename div fldiv) (rename mod flmod) (rename inexact fixnum->flonum)
  (rename inexact real->flonum))

;;; The libraries that headers select. The expander knows them as other systems' by their names.

(library (rnrs)
  (from (%r6rs)) (rename delete remove) (rename %r6rs-bytevector-copy! bytevector-copy!)
  assert bitwise-and bitwise-if bitwise-ior bitwise-not bitwise-xor cons* filter find fold-right
  list-sort partition string-ci-hash string-hash string-titlecase vector-sort vector-sort!
  (from (scheme base)) (from (scheme r5rs)) (from (scheme case-lambda)) (from (scheme char))
  (from (scheme eval)) (from (scheme file)) (from (scheme inexact)) (from (scheme process-context)))

(library (untag foreign) foreign-procedure)

(library (chezscheme) (from (untag foreign)) (from (rnrs)) (from (untag default)))

(library (sicp) (rename current-jiffy runtime) (from (untag default)))

(library (guile) (rename displayln write-line) (from (untag default)))

(library (ice-9 format) format)
(library (ice-9 pretty-print) pretty-print)
(library (ice-9 rdelim) read-line (rename displayln write-line))
(library (ice-9 receive) receive)
(library (ice-9 match) match match-lambda match-lambda* match-let match-let*)
(library (ice-9 optargs) define* lambda*)
(library (ice-9 time) time)
(library (ice-9 curried-definitions) define)
(library (ice-9 control)
  let/cc (rename let/cc let/ec) (rename call-with-current-continuation call/ec))
(library (ice-9 textual-ports) (from (%r6rs)))
