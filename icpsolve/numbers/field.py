"""Arithmetic on polynomials in one algebraic number, which needs no resultant until the end."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from flint import fmpq_poly

from icpsolve.numbers.algebraic import Algebraic, to_fmpq, to_value
from icpsolve.runtime.limits import spend


class InField(NamedTuple):
    """polynomial(generator), which is irrational."""

    generator: Algebraic
    polynomial: fmpq_poly

    def value(self) -> Any:
        return self.generator.image(self.polynomial)


def apply(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    """Each operand, and the result, is an mpq, an Algebraic or an InField."""
    generators = [x.generator if type(x) is InField else x for x in (left, right) if type(x) in (InField, Algebraic)]
    if operation not in (operator.add, operator.sub, operator.mul) or not generators or generators[0] != generators[-1]:
        return operation(*[x.value() if type(x) is InField else x for x in (left, right)])
    polynomials = [
        x.polynomial if type(x) is InField else fmpq_poly([0, 1] if type(x) is Algebraic else [to_fmpq(x)])
        for x in (left, right)
    ]
    result = operation(*polynomials) % fmpq_poly(generators[0].polynomial)
    spend(8 + result.length() * result.numer().height_bits() // 500)
    return InField(generators[0], result) if result.degree() > 0 else to_value(result[0])
