"""The linear abstraction: a simplex variable for each monomial, and a literal for each atom."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from icpsolve.numbers.polynomial import Monomial, Polynomial
from icpsolve.runtime.limits import spend
from icpsolve.runtime.scoped import truncate
from icpsolve.sat.cdcl import Cdcl
from icpsolve.sat.gates import Gates
from icpsolve.sat.protocol import FALSE, TRUE
from icpsolve.theory.atom import AT_MOST, EQUAL, LESS, Atom, normalised
from icpsolve.theory.simplex.columns import Columns
from icpsolve.theory.simplex.linear import LinearTheory

# Hears a rule, and a clause that holds over the reals: pairs of an atom and whether it is negated.
LemmaObserver: TypeAlias = Callable[[str, list[tuple[Atom, bool]]], None]


class Abstraction:
    """A CDCL core with the simplex as its theory. Atoms may be made at any time."""

    def __init__(self, counts: Counter[str]) -> None:
        self.sat = Cdcl()
        self.linear = self.sat.theory = LinearTheory(self.sat)
        self.gates = Gates(self.sat)
        self.simplex = self.linear.simplex
        self.columns = Columns(self.simplex)
        self.atoms: dict[int, Atom] = {}  # by SAT variable
        self._counts = counts
        self._literals: dict[Atom, int] = {}
        self._scopes: list[tuple[int, int]] = []

    def observe(self, observer: LemmaObserver | None) -> None:
        def report(rule: str, clause: list[int]) -> None:
            if observer is not None and TRUE not in clause:
                observer(rule, [(self.atoms[literal >> 1], bool(literal & 1)) for literal in clause if literal != FALSE])

        self.linear.on_lemma = observer and report

    def push(self) -> None:
        self.sat.push()
        self._scopes.append((len(self.atoms), self.simplex.size()))

    def pop(self) -> None:
        atoms, columns = self._scopes.pop()
        self.sat.pop()
        self.gates.truncate()
        self.linear.truncate(columns)
        self.columns.truncate(columns)
        truncate(self.atoms, atoms)
        truncate(self._literals, atoms)

    def literal(self, atom: Atom) -> int:
        literal = self._literals.get(atom)
        if literal is None:
            spend(8 + len(atom.form))
            if atom.relation == EQUAL:
                at_most, less = (self.literal(Atom(atom.form, side, atom.bound)) for side in (AT_MOST, LESS))
                literal = self.linear.add_equation(at_most, less)
            else:
                literal = self.linear.add_bound(self.columns.of_form(atom.form), atom.bound, atom.relation == LESS)
            self._literals[atom] = literal
            self.atoms[literal >> 1] = atom
        return literal

    def comparison(self, polynomial: Polynomial, relation: int) -> int:
        """The literal for polynomial `relation` 0."""
        spend(6 + len(polynomial))
        normal = normalised(polynomial, relation)
        if isinstance(normal, bool):
            return TRUE if normal else FALSE
        return self.literal(normal[0]) ^ normal[1]

    def add_lemma(self, rule: str, premises: Iterable[int], *conclusions: int) -> None:
        """By this rule, the premises imply one of the conclusions."""
        clause = [premise ^ 1 for premise in premises] + list(conclusions)
        self._counts[f"lemmas-{rule}"] += 1
        if self.linear.on_lemma is not None:
            self.linear.on_lemma(rule, clause)
        self.sat.add_clause(clause)

    def point(self) -> dict[Monomial, Any]:
        """The simplex's value for each monomial, after a full assignment."""
        return dict(zip(self.columns.monomials, self.simplex.point(list(self.columns.monomials.values()))))
