; "raSAT: SMT Solver for Polynomial Constraints over Reals", Example 1.
; Affine arithmetic encloses x^3 - 2xy in (-9, 6) on this box, so it takes no value outside that.
(set-logic QF_NRA)
(set-info :status unsat)
(declare-const x Real)
(declare-const y Real)
(assert (< 0 x 2))
(assert (< 1 y 3))
(assert (not (< (- 9) (- (* x x x) (* 2 x y)) 6)))
(check-sat)
