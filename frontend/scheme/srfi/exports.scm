;;; The SRFIs, as names of the standard library's one flat scope.

(library (srfi 1)
  alist-cons alist-copy any append append! assoc assq assv car cdr caar cadr cdar cddr caaar caadr
  cadar caddr cdaar cdadr cddar cdddr caaaar caaadr caadar caaddr cadaar cadadr caddar cadddr
  cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr car+cdr circular-list circular-list?
  concatenate concatenate! cons cons* count dotted-list? drop drop-right drop-right! drop-while
  eighth every fifth filter-map find find-tail first fold fold-right for-each fourth iota last
  last-pair length length+ list list-copy list-index list-ref list-tabulate list= lset-adjoin
  lset<= lset= make-list map map! (rename map map-in-order) member memq memv ninth not-pair?
  null-list? null? pair-fold pair-fold-right pair-for-each pair? (rename list? proper-list?) reduce
  reduce-right second set-car! set-cdr! seventh sixth take take! take-right tenth third unfold
  unfold-right unzip1 unzip2 unzip3 unzip4 unzip5 xcons zip alist-delete
  (rename alist-delete alist-delete!) append-map (rename append-map append-map!) append-reverse
  (rename append-reverse append-reverse!) break (rename break break!) delete
  (rename delete delete!) delete-duplicates (rename delete-duplicates delete-duplicates!) filter
  (rename filter filter!) lset-diff+intersection
  (rename lset-diff+intersection lset-diff+intersection!) lset-difference
  (rename lset-difference lset-difference!) lset-intersection
  (rename lset-intersection lset-intersection!) lset-union (rename lset-union lset-union!) lset-xor
  (rename lset-xor lset-xor!) partition (rename partition partition!) remove
  (rename remove remove!) reverse (rename reverse reverse!) span (rename span span!) split-at
  (rename split-at split-at!) take-while (rename take-while take-while!))

(library (srfi 2) and-let*)

(library (srfi 6) get-output-string open-input-string open-output-string)

(library (srfi 8)
  receive)

(library (srfi 9) define-record-type)

(library (srfi 11) let*-values let-values)

(library (srfi 13)
  list->string make-string reverse-list->string string string->list string-any string-append
  string-ci< string-ci<= string-ci<> string-ci= string-ci> string-ci>= string-compare-ci
  string-concatenate string-concatenate-reverse string-contains string-contains-ci string-copy
  string-copy! string-count string-delete string-downcase! string-drop string-drop-right
  string-every string-fill! string-filter string-fold string-fold-right string-for-each-index
  string-hash-ci string-index string-index-right string-join string-length string-map! string-null?
  string-pad string-pad-right string-prefix-ci? string-prefix-length string-prefix-length-ci
  string-prefix? string-ref string-replace string-reverse string-reverse! string-set! string-skip
  string-skip-right string-suffix-ci? string-suffix-length string-suffix-length-ci string-suffix?
  string-tabulate string-take string-take-right string-titlecase string-titlecase! string-tokenize
  string-trim string-trim-both string-trim-right string-unfold string-unfold-right string-upcase!
  string-xcopy! string< string<= string<> string= string> string>= string? xsubstring
  (rename %string-order string-compare) (rename substring substring/shared)
  (rename string-append string-append/shared) (rename string-concatenate string-concatenate/shared)
  (rename string-concatenate-reverse string-concatenate-reverse/shared)
  (rename %extended-string-downcase string-downcase) (rename %extended-string-upcase string-upcase)
  (rename %extended-string-for-each string-for-each) (rename %extended-string-map string-map)
  (rename %extended-string-hash string-hash))

(library (srfi 14)
  ->char-set char-set char-set->list char-set->string char-set-adjoin char-set-any
  char-set-complement char-set-contains? char-set-copy char-set-count char-set-cursor
  char-set-cursor-next char-set-delete char-set-diff+intersection char-set-difference
  char-set-every char-set-filter char-set-fold char-set-for-each char-set-hash
  char-set-intersection char-set-map char-set-ref char-set-size char-set-unfold char-set-union
  char-set-xor char-set:ascii char-set:blank char-set:digit char-set:empty char-set:full
  char-set:graphic char-set:hex-digit char-set:iso-control char-set:letter char-set:letter+digit
  char-set:lower-case char-set:printing char-set:punctuation char-set:symbol char-set:title-case
  char-set:upper-case char-set:whitespace char-set<= char-set= char-set? end-of-char-set?
  list->char-set string->char-set ucs-range->char-set (rename char-set-adjoin char-set-adjoin!)
  (rename char-set-complement char-set-complement!) (rename char-set-delete char-set-delete!)
  (rename char-set-difference char-set-difference!)
  (rename char-set-diff+intersection char-set-diff+intersection!)
  (rename char-set-filter char-set-filter!) (rename char-set-intersection char-set-intersection!)
  (rename char-set-unfold char-set-unfold!) (rename char-set-union char-set-union!)
  (rename char-set-xor char-set-xor!) (rename list->char-set list->char-set!)
  (rename string->char-set string->char-set!) (rename ucs-range->char-set ucs-range->char-set!))

(library (srfi 23) error)

(library (srfi 26) cut cute)

(library (srfi 27)
  default-random-source make-random-source random-integer random-real random-source-make-integers
  random-source-make-reals random-source-pseudo-randomize! random-source-randomize!
  random-source-state-ref random-source-state-set! random-source?)

(library (srfi 28) format)

(library (srfi 31) rec)

(library (srfi 41)
  define-stream port->stream stream-concat stream-constant stream-drop stream-drop-while
  stream-fold stream-from stream-iterate stream-lambda stream-let stream-match stream-null
  stream-of stream-range stream-scan stream-take stream-take-while stream-unfold stream-unfolds
  stream-zip (rename %lazy->list stream->list) (rename %lazy-append stream-append)
  (rename %lazy-car stream-car) (rename %lazy-cdr stream-cdr) (rename %lazy-cons stream-cons)
  (rename %lazy-filter stream-filter) (rename %lazy-for-each stream-for-each)
  (rename %lazy-length stream-length) (rename %lazy-map stream-map)
  (rename %lazy-null? stream-null?) (rename %lazy-pair? stream-pair?) (rename %lazy-ref stream-ref)
  (rename %lazy-reverse stream-reverse) (rename %lazy-stream stream) (rename %lazy-stream? stream?)
  (rename %list->lazy list->stream))

(library (srfi 64)
  test-apply test-approximate test-assert test-begin test-end test-eq test-equal test-eqv test-error
  test-expect-fail test-group test-group-with-cleanup test-match-all test-match-any test-match-name
  test-match-nth test-on-bad-count-simple test-on-bad-end-name-simple test-on-final-simple
  test-on-group-begin-simple test-on-group-end-simple test-on-test-begin-simple
  test-on-test-end-simple test-passed? test-result-alist test-result-clear test-result-kind
  test-result-ref test-result-remove test-result-set! test-runner-aux-value test-runner-aux-value!
  test-runner-create test-runner-current test-runner-factory test-runner-fail-count test-runner-get
  test-runner-group-path test-runner-group-stack test-runner-null test-runner-on-bad-count
  test-runner-on-bad-count! test-runner-on-bad-end-name test-runner-on-bad-end-name!
  test-runner-on-final test-runner-on-final! test-runner-on-group-begin test-runner-on-group-begin!
  test-runner-on-group-end test-runner-on-group-end! test-runner-on-test-begin
  test-runner-on-test-begin! test-runner-on-test-end test-runner-on-test-end! test-runner-pass-count
  test-runner-reset test-runner-simple test-runner-skip-count test-runner-test-name
  test-runner-xfail-count test-runner-xpass-count test-runner? test-skip test-with-runner)

(library (srfi 69)
  alist->hash-table hash hash-by-identity hash-table->alist hash-table-copy hash-table-delete!
  hash-table-equivalence-function hash-table-exists? hash-table-fold hash-table-hash-function
  hash-table-keys hash-table-merge! hash-table-ref hash-table-ref/default hash-table-set!
  hash-table-size hash-table-update! hash-table-update!/default hash-table-values hash-table-walk
  hash-table? make-hash-table string-ci-hash string-hash)

(library (srfi 95)
  merge merge! sort sort! sorted?)

(library (srfi 132)
  list-delete-neighbor-dups list-delete-neighbor-dups!
  list-merge list-merge! list-sort list-sort! list-sorted?
  (rename list-sort list-stable-sort) (rename list-sort! list-stable-sort!)
  vector-delete-neighbor-dups vector-delete-neighbor-dups! vector-find-median vector-find-median!
  vector-merge vector-merge! vector-select! vector-separate! vector-sort vector-sort!
  vector-sorted? (rename vector-sort vector-stable-sort) (rename vector-sort! vector-stable-sort!))

(library (srfi 133)
  list->vector make-vector reverse-list->vector reverse-vector->list string->vector vector
  vector->list vector->string vector-any vector-append vector-append-subvectors
  vector-binary-search vector-concatenate vector-copy vector-copy! vector-count vector-cumulate
  vector-empty? vector-every vector-fill! vector-fold vector-fold-right vector-for-each
  vector-index vector-index-right vector-length vector-map vector-map! vector-partition vector-ref
  vector-reverse! vector-reverse-copy vector-reverse-copy! vector-set! vector-skip
  vector-skip-right vector-swap! vector-unfold vector-unfold! vector-unfold-right
  vector-unfold-right! vector= vector?)

(library (srfi 151)
  any-bit-set? arithmetic-shift bit-count bit-field bit-field-any? bit-field-clear bit-field-every?
  bit-field-replace bit-field-replace-same bit-field-reverse bit-field-rotate bit-field-set
  bit-set? bit-swap bits bits->list bits->vector bitwise-and bitwise-andc1 bitwise-andc2
  bitwise-eqv bitwise-fold bitwise-for-each bitwise-if bitwise-ior bitwise-nand bitwise-nor
  bitwise-not bitwise-orc1 bitwise-orc2 bitwise-unfold bitwise-xor copy-bit every-bit-set?
  first-set-bit integer-length list->bits make-bitwise-generator vector->bits)
