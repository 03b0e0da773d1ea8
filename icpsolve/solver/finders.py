"""Model finders that work on the whole formula, beside the core."""

from __future__ import annotations

from collections import Counter

from icpsolve.preprocess.circuit import Circuit
from icpsolve.preprocess.clausify import Encoding
from icpsolve.preprocess.problem import Solution
from icpsolve.runtime.schedule import GaveUp
from icpsolve.solver.core import Refutation
from icpsolve.theory.abstraction import Abstraction
from icpsolve.theory.search.fixing import Fixing


class FixingFinder:
    def __init__(self, circuit: Circuit, roots: list[int], assumed: list[int], prefers_signed: bool) -> None:
        self._encoding = Encoding(circuit, Abstraction(Counter()))
        self._encoding.require(roots)
        self._assumed = assumed
        self._fixing = Fixing(self._encoding.abstraction, prefers_signed)

    def run(self, budget: float) -> Solution | Refutation | None:
        values = self._fixing.run(budget)
        if self._fixing.is_refuted:
            if self._assumed:  # it cannot tell which of them are to blame
                raise GaveUp
            return Refutation([])
        return None if values is None else Solution(self._encoding.booleans(), values)
