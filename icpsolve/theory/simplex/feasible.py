"""One linear problem, in a simplex of its own."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from icpsolve.numbers.polynomial import Polynomial
from icpsolve.runtime.limits import Turn, spend
from icpsolve.theory.atom import ANY, EQUAL, GREATER, LESS, normalised
from icpsolve.theory.simplex.columns import Columns
from icpsolve.theory.simplex.solver import Bound, Simplex


def feasible_point(comparisons: Iterable[tuple[Polynomial, int]], budget: float) -> dict[int, Any] | None:
    """Rational values that satisfy all but the disequations. None if there are none, or none within the budget."""
    simplex = Simplex()
    columns = Columns(simplex)
    for polynomial, relation in comparisons:
        spend(10 + 2 * len(polynomial))
        normal = normalised(polynomial, relation)
        if normal is False:
            return None
        if normal is not True:
            atom, negated = normal
            atom = atom.for_negation() if negated else atom
            relation = atom.relation ^ ANY if negated else atom.relation
            for is_upper, beyond in ((True, GREATER), (False, LESS)):
                if not relation & beyond:
                    bound = Bound(columns.of_form(atom.form), is_upper, atom.bound, not relation & EQUAL, -1)
                    if not simplex.restrict(bound):
                        return None
    with Turn(budget):
        if simplex.check():
            point = simplex.point(list(columns.monomials.values()))
            return {monomial[0]: value for monomial, value in zip(columns.monomials, point)}
    return None
