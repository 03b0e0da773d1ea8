"""Between doubles and rationals, for searches whose results are checked afterwards."""

from __future__ import annotations

from gmpy2 import mpq


def as_double(value: mpq) -> float:
    return float(max(min(value, 1e100), -1e100))


def simple_near(x: float, tolerance: float) -> mpq:
    """The first convergent of the continued fraction that is close enough."""
    rest = exact = mpq(x)
    p, q, last_p, last_q = 1, 0, 0, 1
    while True:
        whole = (2 * rest + 1) // 2
        p, q, last_p, last_q = whole * p + last_p, whole * q + last_q, p, q
        if abs(mpq(p, q) - exact) <= tolerance:
            return mpq(p, q)
        rest = 1 / (rest - whole)
