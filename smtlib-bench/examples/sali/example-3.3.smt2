; The seminar paper "Interval Constraint Propagation", Example 3.3, with n = 10^9.
; Contraction alone takes n + 1 steps.
(set-logic QF_NRA)
(set-info :status unsat)
(declare-const x1 Real)
(declare-const x2 Real)
(assert (<= 0 x1 1000000000))
(assert (<= 0 x2 1000000000))
(assert (= x1 (+ x2 1)))
(assert (= x2 x1))
(check-sat)
