; "Interval Constraint Propagation in SMT Compliant Decision Procedures", Example 4.4.2, with n = 10^9.
; Slow convergence: each contraction gains 1.
(set-logic QF_NRA)
(set-info :status unsat)
(declare-const x Real)
(declare-const y Real)
(assert (<= 1 x 1000000000))
(assert (<= 1 y 1000000000))
(assert (= y (+ x 1)))
(assert (= x (+ y 1)))
(check-sat)
