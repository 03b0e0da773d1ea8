; The seminar paper "Interval Constraint Propagation", its first formula.
(set-logic QF_NRA)
(set-info :status sat)
(declare-const x1 Real)
(declare-const x2 Real)
(declare-const x3 Real)
(assert (or (and (>= (+ (* x1 x1) x2) 10) (<= (* x1 x3 x3 x3) 5)) (= (+ x2 (* 2 x3)) 0)))
(check-sat)
