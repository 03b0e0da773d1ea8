; "Interval Constraint Propagation in SMT Compliant Decision Procedures", Example 4.4.1.
; Newton steps converge to the one solution, a corner of the box, and never reach it.
(set-logic QF_NRA)
(set-info :status sat)
(declare-const x Real)
(declare-const y Real)
(assert (<= 1 x 3))
(assert (<= 1 y 2))
(assert (= (- (* x x) y) 0))
(assert (= (- x y) 0))
(check-sat)
