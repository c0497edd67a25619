; A comment may come first.
#lang sicp
(display (list (inc 1) (dec 1) nil true (exact? (runtime))))
(newline)
