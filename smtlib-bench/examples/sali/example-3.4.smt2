; The seminar paper "Interval Constraint Propagation", Example 3.4.
; Two constraints share the monomial x1^2.
(set-logic QF_NRA)
(set-info :status sat)
(declare-const x1 Real)
(declare-const x2 Real)
(assert (= (- (* 2 x1 x1) x2) 1))
(assert (> (+ (* x1 x1) (* x2 x2 x2)) 10))
(check-sat)
