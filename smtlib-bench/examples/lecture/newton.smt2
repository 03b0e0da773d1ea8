; The lecture "Satisfiability Checking: Interval Constraint Propagation", the interval Newton method.
; The derivative spans zero on the box, so the first step leaves a gap.
(set-logic QF_NRA)
(set-info :status sat)
(declare-const x Real)
(assert (<= 0 x 1))
(assert (= (+ (* x x x) (* (- 2) x x) 1) 0))
(check-sat)
