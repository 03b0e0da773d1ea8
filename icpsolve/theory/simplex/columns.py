"""Names the simplex's variables."""

from __future__ import annotations

from icpsolve.numbers.polynomial import Monomial
from icpsolve.theory.atom import Form
from icpsolve.theory.simplex.solver import Simplex


class Columns:
    """One for each monomial, and a slack for each form of several."""

    def __init__(self, simplex: Simplex) -> None:
        self._simplex = simplex
        self.monomials: dict[Monomial, int] = {}
        self.products: dict[Monomial, int] = {}  # the monomials of degree two or more
        self.slacks: dict[Form, int] = {}

    def of_monomial(self, monomial: Monomial) -> int:
        column = self.monomials.get(monomial)
        if column is None:
            if len(monomial) > 1:
                for variable in monomial:
                    self.of_monomial((variable,))
            column = self.monomials[monomial] = self._simplex.add_variable()
            if len(monomial) > 1:
                self.products[monomial] = column
        return column

    def of_form(self, form: Form, is_wanted: bool = False) -> int:
        if len(form) == 1:
            return self.of_monomial(form[0][0])
        column = self.slacks.get(form)
        if column is None:
            terms = [(self.of_monomial(monomial), coefficient) for monomial, coefficient in form]
            column = self.slacks[form] = self._simplex.add_sum(terms, is_wanted)
        return column

    def truncate(self, count: int) -> None:
        for table in (self.monomials, self.products, self.slacks):
            while table and next(reversed(table.values())) >= count:
                table.popitem()
