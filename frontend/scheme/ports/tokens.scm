;;; The lexical layer of `read` (R7RS 7.1.1): white space, comments, tokens and quoted text.

(define-integrable (%ascii-space? byte) (or (%fx= byte 32) (%fx-between? 9 byte 13)))

(define-integrable (%delimiter? byte)
  (case (%byte->char byte)
    ((#\( #\) #\[ #\] #\" #\; #\|) #t)
    (else (%ascii-space? byte))))

;; A byte-order mark counts as white space.
(define (%wide-space-at? port offset)
  (let ((c (%wide-char-at port offset)))
    (or (%unicode-whitespace? c) (char=? c #\xfeff))))

;; The offset of the first delimiter from `start`.
(define (%token-end port start)
  (let ((offset (%scan (byte port start) (or (%fx< 127 byte) (%delimiter? byte)))))
    (if (and (%fx< 127 (%byte-at port offset)) (not (%wide-space-at? port offset)))
        (%token-end port (%fx+ offset (%width-at port offset)))
        offset)))

;; Skips white space, comments and directives. Yields the next byte, or -1 at the end.
(define (%skip-atmosphere! port)
  (let ((byte (%byte-at port 0)))
    (if (cond ((%ascii-space? byte) (%skip! port 1) #t)
              ((char=? (%byte->char byte) #\;) (%skip-line! port) #t)
              ((char=? (%byte->char byte) #\#) (%skip-hash-comment! port))
              (else (and (%fx< 127 byte) (%wide-space-at? port 0) (%read-wide-char port))))
        (%skip-atmosphere! port)
        byte)))

(define (%skip-line! port) (%skip! port (%scan (byte port 0) (%line-end? byte))))

;; Says whether the `#` at the port's position began a comment or a directive.
(define (%skip-hash-comment! port)
  (case (%byte->char (%byte-at port 1))
    ((#\;) (%skip! port 2) (%read-datum port) #t)
    ((#\|) (%skip! port 2) (%skip-block-comment! port 1) #t)
    ((#\!) (%read-directive! port) #t)
    (else #f)))

(define (%skip-block-comment! port depth)
  (define (at? a b)
    (and (char=? (%byte->char (%byte-at port 0)) a) (char=? (%byte->char (%byte-at port 1)) b)))
  (cond ((%fx= depth 0))
        ((%fx< (%byte-at port 0) 0) (%read-error "read: the input ends inside a block comment"))
        ((at? #\| #\#) (%skip! port 2) (%skip-block-comment! port (%fx- depth 1)))
        ((at? #\# #\|) (%skip! port 2) (%skip-block-comment! port (%fx+ depth 1)))
        (else (%skip! port 1) (%skip-block-comment! port depth))))

(define (%read-directive! port)
  (case (%byte->char (%byte-at port 2))
    ((#\/ #\space) (%skip-line! port))
    (else
     (let ((token (%take-folded! port (%token-end port 2))))
       (cond ((%same-string? token "#!fold-case") (%set-input-fold-case! port #t))
             ((%same-string? token "#!no-fold-case") (%set-input-fold-case! port #f))
             (else (%read-error "read: unknown directive" token)))))))

;; The text between the quotation mark or bar at the port's position and its match.
(define (%read-quoted port)
  (let ((mark (read-u8 port)))
    (let loop ((pieces '()))
      (let* ((size (%scan (byte port 0) (or (eq? byte mark) (%fx= byte 92) (%fx= byte 13))))
             (piece (%take! %utf8->string port size))
             (byte (%byte-at port 0)))
        (cond ((%fx< byte 0)
               (%read-error "read: the input ends before the closing" (%byte->char mark)))
              ((eq? byte mark)
               (%skip! port 1)
               (if (null? pieces) piece (%join-strings (reverse (cons piece pieces)))))
              ((%fx= byte 13) (%skip-line-end! port) (loop (cons* "\n" piece pieces)))
              (else (%skip! port 1) (loop (cons* (%read-escape port) piece pieces))))))))

;; The text that stands for what follows a backslash.
(define (%read-escape port)
  (define (skip-blanks!)
    (%skip! port (%scan (byte port 0) (not (or (%fx= byte 32) (%fx= byte 9))))))
  (if (%ascii-space? (%byte-at port 0))
      (begin
        (skip-blanks!)
        (unless (%line-end? (%byte-at port 0))
          (%read-error "read: expected the end of the line after a backslash"))
        (%skip-line-end! port)
        (skip-blanks!)
        "")
      (let ((c (read-char port)))
        (string (case c
                  ((#\a) #\alarm)
                  ((#\b) #\backspace)
                  ((#\t) #\tab)
                  ((#\n) #\newline)
                  ((#\r) #\return)
                  ((#\v) #\xb)
                  ((#\f) #\xc)
                  ((#\e) #\escape)
                  ((#\0) #\null)
                  ((#\" #\\ #\|) c)
                  ((#\x #\X) (%read-hex-escape port))
                  (else (%read-error "read: unknown escape" c)))))))

(define (%read-hex-escape port)
  (let* ((size (%token-end port 0))
         (name (%string-append "x" (%take! %utf8->string port size))))
    (or (and (eq? (read-char port) #\;) (%fx< 0 size) (%named-char name))
        (%read-error "read: bad hexadecimal escape" name))))
