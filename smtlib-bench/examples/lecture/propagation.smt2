; The lecture "Satisfiability Checking: Interval Constraint Propagation", the example of propagation.
; The box shrinks towards the one solution, (1, 1).
(set-logic QF_NRA)
(set-info :status sat)
(declare-const x Real)
(declare-const y Real)
(assert (<= 1 x 3))
(assert (<= 1 y 2))
(assert (= y x))
(assert (= y (* x x)))
(check-sat)
