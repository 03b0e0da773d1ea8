"""Fixes one factor of each product at the simplex's value, and solves the linear rest."""

from __future__ import annotations

import random
from collections.abc import Sequence

from icpsolve.numbers import polynomial as poly
from icpsolve.runtime.limits import Turn
from icpsolve.theory.atom import ANY, GREATER, LESS, UNEQUAL, normalised
from icpsolve.theory.constraint import Constraint, Values
from icpsolve.theory.search.cover import cover
from icpsolve.theory.simplex.columns import Columns
from icpsolve.theory.simplex.solver import Bound, Simplex


def repair(constraints: Sequence[Constraint], values: Values, chance: random.Random, budget: float) -> Values | None:
    products = dict.fromkeys(m for constraint in constraints for m in constraint.polynomial if len(m) > 1)
    bounded = {constraint.variables[0] for constraint in constraints if constraint.is_bound}
    style = chance.randrange(3)
    chosen = cover(products, lambda v: chance.random() if style == 2 else (v in bounded) == style)
    fixed = {variable: poly.constant(values[variable]) for variable in chosen}
    simplex = Simplex()
    columns = Columns(simplex)
    for constraint in constraints:
        untouched = fixed.keys().isdisjoint(constraint.variables)
        normal = normalised(
            constraint.polynomial if untouched else poly.substitute(constraint.polynomial, fixed), constraint.relation
        )
        if normal is False:
            return None
        if normal is True:
            continue
        atom, negated = normal
        relation = atom.relation ^ ANY if negated else atom.relation
        column = columns.of_form(atom.form)
        for is_upper, beyond in ((True, GREATER), (False, LESS)):
            bound = Bound(column, is_upper, atom.bound, constraint.is_strict, -1)
            if relation != UNEQUAL and not relation & beyond and not simplex.restrict(bound):
                return None
    with Turn(budget):
        if simplex.check():
            point = simplex.point(list(columns.monomials.values()))
            repaired = values | {monomial[0]: value for monomial, value in zip(columns.monomials, point)}
            return repaired if all(c.holds(repaired) for c in constraints if c.relation == UNEQUAL) else None
    return None
