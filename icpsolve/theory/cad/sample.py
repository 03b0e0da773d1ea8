"""The tree of sample points, with what has been computed and learnt over each."""

from __future__ import annotations

from typing import TYPE_CHECKING

from icpsolve.numbers.algebraic import Algebraic, Real
from icpsolve.numbers.point import Point
from icpsolve.theory.cad.projection import Factor

if TYPE_CHECKING:
    from icpsolve.theory.cad.cell import Cell, Condition


class Sample:
    """Values for the variables before `level`."""

    __slots__ = ("_ancestors", "_roots", "_signs", "children", "excluded", "learnt", "level", "point")

    def __init__(self, point: Point, ancestors: tuple[Sample, ...] = ()) -> None:
        self.point = point
        self.level = len(ancestors)
        self.children: dict[Real, Sample] = {}
        self.excluded: dict[Condition, list[Cell]] = {}  # where each condition fails on the line over this point
        self.learnt: list[Cell] = []
        self._ancestors = ancestors
        self._roots: dict[Factor, list[Real] | None] = {}
        self._signs: dict[Factor, int] = {}

    def child(self, value: Real, vanishing: Factor | None) -> Sample:
        key = value if type(value) is Algebraic else (value.p, value.q)
        if key not in self.children:
            point = self.point.extended(value, vanishing and vanishing.polynomial)
            self.children[key] = Sample(point, (*self._ancestors, self))
        return self.children[key]

    def roots(self, factor: Factor) -> list[Real] | None:
        """Of a factor at this sample's level. None if it is zero all over the sample."""
        if factor not in self._roots:
            self._roots[factor] = self.point.roots(factor.coefficients, factor.variables)
        return self._roots[factor]

    def sign(self, factor: Factor) -> int:
        """Of a factor at an earlier level."""
        owner = self if factor.level == self.level - 1 else self._ancestors[factor.level + 1]
        sign = owner._signs.get(factor)
        if sign is None:
            roots = self._ancestors[factor.level]._roots.get(factor, [])
            value = self.point.values[factor.level]
            is_root = roots is None or any(type(root) is type(value) and root == value for root in roots)
            sign = owner._signs[factor] = 0 if is_root else owner.point.sign(factor.polynomial, factor.variables)
        return sign
