"""The normal form of a comparison of a polynomial with zero."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

from gmpy2 import mpq

from icpsolve.numbers.polynomial import ZERO, Monomial, Polynomial, primitive

# A relation is the set of signs that it allows, as bits.
LESS, EQUAL, GREATER = 1, 2, 4
AT_MOST, UNEQUAL, AT_LEAST, ANY = LESS | EQUAL, LESS | GREATER, EQUAL | GREATER, 7

Form: TypeAlias = tuple[tuple[Monomial, int], ...]  # ascending monomials, none constant; see `primitive`


def sign_bit(value: Any) -> int:
    return GREATER if value > 0 else LESS if value < 0 else EQUAL


def mirrored(relation: int) -> int:
    """The relation that -p has to zero."""
    return relation & EQUAL | (relation & LESS) << 2 | relation >> 2


class Atom(NamedTuple):
    """form < bound, form <= bound or form = bound."""

    form: Form
    relation: int
    bound: Any

    def polynomial(self) -> Polynomial:
        terms = {monomial: mpq(coefficient) for monomial, coefficient in self.form}
        if self.bound:
            terms[()] = -self.bound
        return terms


def normalised(polynomial: Polynomial, relation: int) -> tuple[Atom, bool] | bool:
    """An atom and whether it is negated, or the truth value of a comparison that needs none."""
    terms = sorted(polynomial.items())
    offset = terms.pop(0)[1] if terms and not terms[0][0] else ZERO
    if not terms or relation in (0, ANY):
        return bool(relation & sign_bit(offset))
    form, factor = primitive(terms)
    if factor < 0:
        relation = mirrored(relation)
    negated = bool(relation & GREATER)
    return Atom(form, relation ^ ANY if negated else relation, -offset * factor), negated
