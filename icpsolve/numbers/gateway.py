"""The one way to FLINT's heavy calls: each is estimated, charged, and run in a child if it may take long."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from flint import fmpq_mpoly, fmpz_poly

from icpsolve.runtime.limits import afford, spend

_CHILD_WORK = 20_000  # from here on a fork costs little beside the call
_MOST_WORK = 1e15


def resultant(first: fmpq_mpoly, second: fmpq_mpoly, variable: int) -> fmpq_mpoly:
    work = _elimination_work(first, second, variable)
    return _polynomials(work, first, lambda: [first.resultant(second, variable)])[0]


def discriminant(polynomial: fmpq_mpoly, variable: int) -> fmpq_mpoly:
    work = _elimination_work(polynomial, polynomial.derivative(variable), variable)
    return _polynomials(work, polynomial, lambda: [polynomial.discriminant(variable)])[0]


def factors(polynomial: fmpq_mpoly) -> list[tuple[fmpq_mpoly, int]]:
    """The irreducible factors, each with leading coefficient 1, and their multiplicities."""
    degree = int(polynomial.total_degree())
    if degree <= 1:
        return [(polynomial / polynomial.leading_coefficient(), 1)] if degree == 1 else []
    work = 20 + len(polynomial) * (1 + degree / 8) * _words(polynomial) * (1 + polynomial.context().nvars() / 16)

    def call() -> list[fmpq_mpoly]:
        # A multiplicity travels as a constant polynomial.
        constant = polynomial.context().constant
        return [part for factor, power in polynomial.factor()[1] for part in (factor, constant(power))]

    parts = _polynomials(work, polynomial, call)
    return [(f / f.leading_coefficient(), int(k.leading_coefficient())) for f, k in zip(parts[::2], parts[1::2])]


def univariate_factors(polynomial: fmpz_poly) -> list[fmpz_poly]:
    """The distinct irreducible factors, primitive and with positive leading coefficients."""
    degree = polynomial.degree()
    work = 5 + degree**2 * (0.5 + degree / 100) * (1 + polynomial.height_bits() / 400)
    found: list[fmpz_poly] = _run(
        work,
        lambda: [factor for factor, _ in polynomial.factor()[1]],
        lambda factor: factor.coeffs(),
        fmpz_poly,
    )
    return found


def _words(polynomial: fmpq_mpoly) -> float:
    """The size of a typical coefficient, from a sample."""
    length = len(polynomial)
    bits: int = max(polynomial.coefficient(i).height_bits() for i in (0, length // 2, length - 1))
    return 1 + bits / 64


def _elimination_work(first: fmpq_mpoly, second: fmpq_mpoly, variable: int) -> float:
    degrees = [int(d) for d in first.degrees()], [int(d) for d in second.degrees()]
    m, n = degrees[0][variable], degrees[1][variable]
    degrees[0][variable] = degrees[1][variable] = 0
    spans = [n * a + m * b + 1 for a, b in zip(*degrees) if a or b]
    total = n * int(first.total_degree()) + m * int(second.total_degree()) - m * n
    sparse = math.comb(len(first) + n - 1, n) * math.comb(len(second) + m - 1, m)
    terms = float(min(math.prod(spans), math.comb(total + len(spans), total), sparse, 10**12))
    words = n * (_words(first) - 0.9) + m * (_words(second) - 0.9)
    smaller = min(m, n)
    if smaller <= 1:
        products = terms * min(len(first), len(second)) * (m + n) / 4
    else:
        products = terms**1.6 * smaller * (m + n) / 8
    return 15 + len(degrees[0]) + products * (1 + words) ** 1.3 / 100


def _polynomials(work: float, like: fmpq_mpoly, call: Callable[[], list[fmpq_mpoly]]) -> list[fmpq_mpoly]:
    return _run(work, call, lambda polynomial: polynomial.to_dict(), like.context().from_dict)


def _run(
    work: float, call: Callable[[], list[Any]], pack: Callable[[Any], Any], unpack: Callable[[Any], Any]
) -> list[Any]:
    work = min(work, _MOST_WORK)
    afford(work)
    spend(int(work))
    if work >= _CHILD_WORK:
        from icpsolve.runtime.child import CAN_FORK, in_child

        if CAN_FORK:
            return [unpack(item) for item in in_child(lambda: [pack(item) for item in call()])]
    return call()
