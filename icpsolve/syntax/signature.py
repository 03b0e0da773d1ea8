"""The names that a script has declared and defined, scope by scope."""

from __future__ import annotations

from typing import NamedTuple

from icpsolve.syntax.errors import ScriptError, shown
from icpsolve.syntax.operators import STANDARD
from icpsolve.syntax.sorts import SortTemplate, declared_sort
from icpsolve.terms.graph import BOOL, INT, REAL, Op, Sort, Symbol, TermGraph


class Definition(NamedTuple):
    """A defined function with parameters."""

    domain: tuple[Sort, ...]
    parameters: tuple[int, ...]
    body: int
    open_terms: tuple[int, ...]  # those of the body that hold a parameter, arguments first


Meaning = int | Symbol | Definition  # a constant means its term


class Signature:
    def __init__(self, graph: TermGraph) -> None:
        self.graph = graph
        self.meanings: dict[str, Meaning] = {}
        self.symbols: dict[str, Symbol] = {}  # the declared ones among them
        self.labels: dict[str, int] = {}  # those given by :named
        self.sorts = {"Bool": SortTemplate(0, BOOL), "Real": SortTemplate(0, REAL)}
        self.numeral_sort = INT
        self._has_integers = False
        self.is_global = False  # whether new names outlive their scope
        self.pinned_terms = 0  # global names refer to no term from this one on
        self._trail: list[tuple[bool, str]] = []  # the scoped names, each with whether it is a sort's
        self._declared_sorts = 0
        # The standard drops declarations at reset-assertions and z3 keeps them. These may be used or declared again.
        self._retired_symbols: dict[str, Symbol] = {}
        self._retired_sorts: dict[str, SortTemplate] = {}

    def set_logic(self, name: str) -> None:
        """A logic of the reals alone makes numerals Real, until the script shows that it has integers after all."""
        is_real = any(part in name for part in ("LRA", "NRA", "RDL"))
        self.numeral_sort = REAL if is_real and not self._has_integers else INT

    def use_integers(self) -> None:
        self._has_integers = True
        self.numeral_sort = INT

    def declare(self, symbol: Symbol) -> Meaning:
        meaning = symbol if symbol.domain else self.graph.make(Op.APPLY, symbol.sort, (), symbol)
        self._bind(symbol.name, meaning)
        self.symbols[symbol.name] = symbol
        return meaning

    def define(self, name: str, parameters: tuple[int, ...], body: int) -> None:
        if not parameters:
            self._bind(name, body)
            return
        graph = self.graph
        is_open = dict.fromkeys(parameters)
        for term in graph.below([body], known=range(min(parameters))):  # older terms cannot hold a parameter
            if any(argument in is_open for argument in graph.arguments[term]):
                is_open[term] = None
        domain = tuple(graph.sorts[parameter] for parameter in parameters)
        self._bind(name, Definition(domain, parameters, body, tuple(is_open)[len(parameters) :]))

    def label(self, name: str, term: int) -> None:
        self._bind(name, term)
        self.labels[name] = term

    def require_fresh(self, name: str) -> None:
        if name in self.meanings:
            raise ScriptError(f"{shown(name)} is already declared")
        if name in STANDARD:
            raise ScriptError(f"{shown(name)} is built in")

    def find(self, name: str) -> Meaning | None:
        if name not in self.meanings and name in self._retired_symbols:
            return self.declare(self._retired_symbols[name])
        return self.meanings.get(name)

    def declare_sort(self, name: str, arity: int) -> None:
        self._declared_sorts += 1
        self.define_sort(name, declared_sort(name, arity, self._declared_sorts))

    def define_sort(self, name: str, template: SortTemplate) -> None:
        if name in self.sorts:
            raise ScriptError(f"the sort {shown(name)} is already declared")
        self.sorts[name] = template
        if not self.is_global:
            self._trail.append((True, name))

    def find_sort(self, name: str) -> SortTemplate | None:
        template = self.sorts.get(name) or self._retired_sorts.get(name)
        if template is None and name == "Int":  # in a logic without integers, a script may give the name to another
            self.use_integers()
            return SortTemplate(0, INT)
        return template

    def mark(self) -> int:
        return len(self._trail)

    def forget(self, mark: int) -> None:
        """Drop the scoped names that came after the mark."""
        while len(self._trail) > mark:
            is_sort, name = self._trail.pop()
            if is_sort:
                del self.sorts[name]
            else:
                del self.meanings[name]
                self.symbols.pop(name, None)
                self.labels.pop(name, None)

    def retire(self) -> None:
        """Drop every scoped name, but keep the declarations within reach."""
        self._retired_symbols |= self.symbols
        self._retired_sorts |= self.sorts
        self.forget(0)

    def _bind(self, name: str, meaning: Meaning) -> None:
        self.require_fresh(name)
        self.meanings[name] = meaning
        if self.is_global:
            self.pinned_terms = len(self.graph)
        else:
            self._trail.append((False, name))
