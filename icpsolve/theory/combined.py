"""The theory solver on a full assignment: who runs when."""

from __future__ import annotations

from collections.abc import Sequence

from icpsolve.runtime.limits import spend, work_done
from icpsolve.theory.abstraction import Abstraction
from icpsolve.theory.conjunction import Conjunction, Methods
from icpsolve.theory.constraint import Constraint, Values
from icpsolve.theory.lemmas.product import Point
from icpsolve.theory.lemmas.refine import refine
from icpsolve.theory.lemmas.signs import state_case_values

_FIRST_BUDGET = 20_000
_MOST_CASE_VALUES = 20_000


class Combined:
    """For one query. Cheap lemmas and costly decisions of the whole conjunction take turns."""

    def __init__(self, abstraction: Abstraction, methods: Methods, roots: list[int]) -> None:
        self._abstraction = abstraction
        self._methods = methods
        self._roots = roots
        self._constraints: dict[int, Constraint] = {}
        self._attempt: tuple[list[int], Conjunction] | None = None
        self._budget = float(_FIRST_BUDGET)
        self._other_work = 0
        self._debt = 0.0  # the work that lemmas may do before the next decision is tried
        self._has_case_values = False

    def charge(self, work: int) -> None:
        """Count work of the core against the debt."""
        self._debt -= work

    def check(self) -> Values | None:
        """Values that satisfy the atoms which the assignment needs. None after a lemma, or an undecided try."""
        abstraction = self._abstraction
        before = work_done()
        point = Point(abstraction.point())
        values = {monomial[0]: value for monomial, value in point.items() if len(monomial) == 1}
        spend(len(point) // 4 + len(abstraction.columns.products))
        wrong = {monomial for monomial in abstraction.columns.products if point[monomial] != point.true_value(monomial)}
        if not wrong:
            return values
        literals = [literal for literal in abstraction.gates.needed(self._roots) if literal >> 1 in abstraction.atoms]
        needed = [self._constraints.get(literal) or self._constraint(literal) for literal in literals]
        suspects = [c for c in needed if c.degree > 1 and not wrong.isdisjoint(c.polynomial)]
        spend(len(needed) // 2 + sum([len(constraint.polynomial) for constraint in suspects]))
        violated = [constraint for constraint in suspects if not constraint.holds(values)]
        if not violated:
            return values
        is_small = len({v for constraint in needed if constraint.degree > 1 for v in constraint.variables}) <= self._methods.strategy.few_variables
        if self._methods.strategy.lemmas and (self._debt > 0 or not (is_small or self._attempt)):
            if self._attempt is None and self._debt <= 0:
                self._debt, self._attempt = 5 * _FIRST_BUDGET, ([], None)
            if self._methods.ledger.call("lemmas", lambda: self._refine(point, needed, violated)):
                self._debt -= work_done() - before
                return None
        return self._decide(literals, needed, is_small)

    def _constraint(self, literal: int) -> Constraint:
        atom = self._abstraction.atoms[literal >> 1]
        spend(8 + len(atom.form))
        constraint = self._constraints[literal] = self._methods.factory.of_atom(atom, bool(literal & 1))
        return constraint

    def _refine(self, point: Point, needed: Sequence[Constraint], violated: Sequence[Constraint]) -> bool:
        found = refine(self._abstraction, point, needed, violated)
        if not self._has_case_values:
            self._has_case_values = True
            state_case_values(self._abstraction, list(self._abstraction.columns.products), _MOST_CASE_VALUES)
        return found

    def _decide(self, literals: list[int], needed: list[Constraint], is_small: bool) -> Values | None:
        before = work_done()
        if self._attempt is None or self._attempt[0] != literals:
            self._attempt = literals, Conjunction(needed, self._methods, self._methods.strategy.on_conjunctions)
        verdict = self._attempt[1].run(self._budget)
        spent = work_done() - before
        self._debt = spent * (0.1 if is_small else 1 if verdict else 4)
        if verdict is None:
            self._budget *= 2
            return None
        if verdict.values is None:
            literal_of = dict(zip(needed, literals))
            self._abstraction.add_lemma(verdict.rule, [literal_of[constraint] for constraint in verdict.core])
        return verdict.values
