; "raSAT: SMT Solver for Polynomial Constraints over Reals", Figure 2, right: y > x + 1/x, y < x, x > 0.
; The regions approach each other at infinity. The paper multiplies out to xy > x^2 + x, a slip for x^2 + 1.
(set-logic QF_NRA)
(set-info :status unsat)
(declare-const x Real)
(declare-const y Real)
(assert (> (* x y) (+ (* x x) 1)))
(assert (< y x))
(assert (> x 0))
(check-sat)
