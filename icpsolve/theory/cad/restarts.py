"""Runs the covering search under one variable order, or under ever new ones, with the bounds that ICP proved."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from icpsolve.runtime.limits import work_done
from icpsolve.theory.cad.order import FIXED_ORDERS, variable_order
from icpsolve.theory.cad.search import Cad, CoveringSearch
from icpsolve.theory.constraint import Constraint, Verdict, infeasible

_FIRST_RUN = 10_000
_GROWTH = 1.15


class Coverings:
    """`bounds` maps each to its premises. Past the fixed orders, an attempt restarts under random ones."""

    def __init__(
        self,
        cad: Cad,
        constraints: Sequence[Constraint],
        bounds: Mapping[Constraint, Sequence[Constraint]],
        attempt: int,
        seed: int,
    ) -> None:
        self._cad, self._constraints, self._attempt, self._seed = cad, constraints, attempt, seed
        self._bounds = {bound: premises for bound, premises in bounds.items() if bound not in constraints}
        self._length = float("inf") if attempt < FIXED_ORDERS else _FIRST_RUN
        self._start()

    def _start(self) -> None:
        order = variable_order(self._constraints, self._attempt, self._seed)
        self._search = CoveringSearch(self._cad, [*self._constraints, *self._bounds], order)
        self._left = self._length

    def run(self, budget: float) -> Verdict | None:
        end = work_done() + budget
        while True:
            before = work_done()
            is_last = end - before < self._left or self._attempt < FIXED_ORDERS
            verdict = self._search.run(min(end - before, self._left))
            if verdict is not None:
                premises = [premise for member in verdict.core for premise in self._bounds.get(member, [member])]
                return verdict if verdict.values is not None else infeasible(premises, verdict.rule)
            if is_last:
                self._left -= work_done() - before
                return None
            self._attempt += 1
            self._length *= _GROWTH
            self._start()
