; "Interval Constraint Propagation in SMT Compliant Decision Procedures", Example 5.1.1.
; In the one solution, x is the smaller root of 18x^2 - 80x - 1.
(set-logic QF_NRA)
(set-info :status sat)
(declare-const x Real)
(declare-const y Real)
(assert (<= (- 1000) x 1000))
(assert (<= (- 1000) y 1000))
(assert (> (- (* x x x) (* 2 x x) y) 0))
(assert (>= (+ 0.5 y) 0))
(assert (>= (- (* 0.25 x) y) 0))
(assert (or (= (+ (* (- 4) x x) (* 20 x) (- y)) 0) (= (- (* 0.5 x x) 1 y) 0)))
(assert (or (= (- (* x x) y) 0) (= (- (* 0.5 x x) 0.25 y) 0)))
(check-sat)
