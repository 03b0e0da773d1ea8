; The lecture "Satisfiability Checking: Interval Constraint Propagation", the example of propagation,
; changed to leave its solution out: no finite sequence of contractions empties the box.
(set-logic QF_NRA)
(set-info :status unsat)
(declare-const x Real)
(declare-const y Real)
(assert (and (< 1 x) (<= x 3)))
(assert (<= 1 y 2))
(assert (= y x))
(assert (= y (* x x)))
(check-sat)
