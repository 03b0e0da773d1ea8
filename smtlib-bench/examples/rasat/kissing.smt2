; "raSAT: SMT Solver for Polynomial Constraints over Reals", Figure 2, left.
; Two open discs whose rims touch at (1.6, 1.2): no boxes separate them.
(set-logic QF_NRA)
(set-info :status unsat)
(declare-const x Real)
(declare-const y Real)
(assert (< (+ (* x x) (* y y)) 4))
(assert (< (+ (* (- x 4) (- x 4)) (* (- y 3) (- y 3))) 9))
(check-sat)
