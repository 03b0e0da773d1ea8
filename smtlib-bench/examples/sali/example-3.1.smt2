; The seminar paper "Interval Constraint Propagation", Example 3.1.
; Contraction gives [2, 3] x [5, 7], so no solution lies outside that box.
(set-logic QF_NRA)
(set-info :status unsat)
(declare-const x1 Real)
(declare-const x2 Real)
(assert (<= 1 x1 3))
(assert (<= 5 x2 9))
(assert (= x2 (+ (* 2 x1) 1)))
(assert (not (and (<= 2 x1 3) (<= 5 x2 7))))
(check-sat)
