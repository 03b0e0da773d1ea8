from icpsolve.numbers.rational cimport Rational
from icpsolve.runtime.vectors cimport Ints
from icpsolve.theory.simplex.solver cimport Bound, Simplex, Variable
from icpsolve.theory.simplex.tableau cimport Row
