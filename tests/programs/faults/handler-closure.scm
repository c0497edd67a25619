;; The failure handler is entered from outside, with a closure that nothing in the program made.
(display (guard (e (#t "caught")) (car 5)))
(newline)
