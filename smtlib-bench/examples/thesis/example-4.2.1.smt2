; "Interval Constraint Propagation in SMT Compliant Decision Procedures", Example 4.2.1.
; One nonlinear and one linear constraint, for the preprocessing to separate.
(set-logic QF_NRA)
(set-info :status sat)
(declare-const x Real)
(declare-const y Real)
(assert (= (- (* x x) 1 y) 0))
(assert (<= (- x y) 0))
(check-sat)
