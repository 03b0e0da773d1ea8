"""Models and their exact values."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import total_ordering
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, overload

from gmpy2 import mpq

from icpsolve.api.terms import Bool, Int, Real, Term
from icpsolve.api.translate import translate
from icpsolve.runtime.limits import LimitReached
from icpsolve.syntax.printer import Notation, format_model, format_value
from icpsolve.terms import model as internal
from icpsolve.terms.evaluate import default_value, evaluate
from icpsolve.terms.graph import BOOL, BY_ZERO, INT, PARTIAL_FUNCTIONS, REAL, Op, Sort, Symbol, TermGraph

if TYPE_CHECKING:
    from icpsolve.optimize import optimum as internal_optimum


@total_ordering
class Irrational:
    """An irrational value of a model. It compares exactly with numbers and with its like."""

    def __init__(self, value: internal.Value) -> None:
        self._value = value

    def __float__(self) -> float:
        return float(self._value)

    def approximate(self, digits: int) -> Fraction:
        """A fraction that is off by less than 10 ** -digits."""
        if digits < 0:
            raise ValueError("the number of digits may not be negative")
        low, _ = self._value.enclosure(4 * digits + 1)
        return _fraction(low)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Irrational) and bool(self._value == other._value)

    def __lt__(self, other: Irrational | Fraction | float) -> bool:
        if isinstance(other, Irrational):
            return bool(self._value < other._value)
        if other in (math.inf, -math.inf):
            return other > 0
        return bool(self._value < mpq(other)) if isinstance(other, int | float | Fraction) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._value)

    def __repr__(self) -> str:
        return format_value(self._value, REAL, Notation())


class Enclosed:
    """A value that is known by intervals as narrow as wanted, such as a root of x e^x = 2."""

    def __init__(self, value: internal.Value) -> None:
        self._value = value

    def bounds(self, digits: int) -> tuple[Fraction, Fraction]:
        """Less than 10 ** -digits apart."""
        if digits < 0:
            raise ValueError("the number of digits may not be negative")
        try:
            low, high = self._value.enclosure(4 * digits + 1)
        except LimitReached:
            raise OverflowError("the value has too many digits") from None
        return _fraction(low), _fraction(high)

    def approximate(self, digits: int) -> Fraction:
        return self.bounds(digits)[0]

    def __float__(self) -> float:
        return float(self.approximate(20))

    def __repr__(self) -> str:
        return format_value(self._value, REAL, Notation())


Number: TypeAlias = "Fraction | Irrational | Enclosed"


class Optimum(NamedTuple):
    """`status` is "attained", "unattained", "unbounded", "enclosed", or "open" after an unknown."""

    status: str
    low: Fraction | float  # a float is an infinity
    high: Fraction | float
    value: int | Number | None  # the exact optimum, attained or not, if it is known


def public_optimum(optimum: internal_optimum.Optimum, is_maximized: bool) -> Optimum:
    value, low, high = optimum.as_written(is_maximized)
    ends = [end if type(end) is float else _fraction(end) for end in (low, high)]
    exact = None if value is None else _public(value, INT if optimum.is_integer else REAL)
    return Optimum(optimum.status, ends[0], ends[1], exact)


class Model:
    """The values that `Solver.model` found. It does not change when the solver does."""

    def __init__(self, model: internal.Model, symbols: list[Symbol]) -> None:
        self._model = model
        self._printed = symbols
        built_in = (*BY_ZERO.values(), *PARTIAL_FUNCTIONS)  # a variable may have the name of one
        self._symbols = {symbol.name: symbol for symbol in symbols if symbol not in built_in}

    @overload
    def __getitem__(self, term: Bool) -> bool: ...
    @overload
    def __getitem__(self, term: Int) -> int: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, term: Real) -> Number: ...
    def __getitem__(self, term: Term) -> bool | int | Number:
        """The value of any term. A variable that the solver has not seen is false or 0."""
        if not isinstance(term, Term):
            raise TypeError(f"expected a Real, an Int or a Bool, not {type(term).__name__}")
        graph = TermGraph()

        def variable(name: str, sort: Sort) -> int:
            symbol = self._symbols.get(name) or Symbol(name, (), sort)
            require_variable(name, symbol, sort)
            return graph.make(Op.APPLY, sort, (), symbol)

        try:
            return _public(evaluate(graph, self._model, [translate(term, graph, variable)])[0], term._sort)
        except LimitReached:
            raise OverflowError("the value has too many digits") from None
        except internal.Undecided:
            raise ValueError(
                "the value rests on a quantifier, or on a comparison that enclosures cannot decide"
            ) from None

    def as_dict(self) -> dict[str, bool | int | Number]:
        """The values of the Real, Int and Bool variables, by name."""
        return {
            name: _public(self._model.tables.get(symbol, {}).get((), default_value(symbol.sort)), symbol.sort)
            for name, symbol in self._symbols.items()
            if not symbol.domain and symbol.sort in (BOOL, INT, REAL)
        }

    def __repr__(self) -> str:
        return format_model(self._model, self._printed, Notation())


def require_variable(name: str, symbol: Symbol | None, sort: Sort) -> None:
    if symbol is None or symbol.domain or symbol.sort != sort:
        raise TypeError(f"the solver already knows {name!r}, and not as a variable of sort {sort.name}")


def _public(value: internal.Value, sort: Sort) -> bool | int | Number:
    if sort == INT:
        return int(value)
    if internal.is_symbolic(value) and internal.is_symbolic(value := value.settled()):
        return Enclosed(value)
    return value if isinstance(value, bool) else _fraction(value) if isinstance(value, mpq) else Irrational(value)


def _fraction(number: mpq) -> Fraction:
    return Fraction(int(number.numerator), int(number.denominator))
