"""The built-in functions: what each takes, and how the term graph spells it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import cython
from gmpy2 import mpq

from icpsolve.runtime.limits import LimitReached
from icpsolve.syntax.errors import ScriptError, shown
from icpsolve.terms.evaluate import evaluate
from icpsolve.terms.graph import BOOL, REAL, Op, Sort, TermGraph
from icpsolve.terms.model import Model

Build = Callable[[TermGraph, Op, Sort, list[int]], int]
_ANY_NUMBER = 1 << 30


class Operator:
    """`takes` is the sort of every operand, or None for any one sort."""

    def __init__(self, op: Op, takes: Sort | None, gives: Sort, least: int, most: int, build: Build) -> None:
        self.op = op
        self.takes = takes
        self.gives = gives
        self.least = least
        self.most = most
        self.build = build

    def apply(self, graph: TermGraph, name: str, operands: list[Any]) -> Any:
        count: cython.Py_ssize_t = len(operands)
        if count < self.least or count > self.most:
            raise wrong_count(name, self.least, count, or_more=self.most > self.least)
        if self.build is not _if_then_else:
            wanted = self.takes if self.takes is not None else graph.sorts[operands[0]]
            for position in range(count):
                sort = graph.sorts[operands[position]]
                if sort is not wanted and sort != wanted:
                    raise wrong_sort(name, position, wanted, sort)
        return self.build(graph, self.op, self.gives, operands)


def wrong_count(name: str, wanted: int, count: int, or_more: bool = False) -> ScriptError:
    least = "at least " if or_more else ""
    return ScriptError(f"{shown(name)} takes {least}{wanted} argument{'' if wanted == 1 else 's'}, but has {count}")


def wrong_sort(name: str, position: int, wanted: Sort, found: Sort) -> ScriptError:
    return ScriptError(f"argument {position + 1} of {shown(name)} must have sort {wanted.name}, but has {found.name}")


def _plain(graph: TermGraph, op: Op, sort: Sort, operands: list[Any]) -> Any:
    return graph.make(op, sort, tuple(operands))


def _identity(graph: TermGraph, op: Op, sort: Sort, operands: list[Any]) -> Any:
    return operands[0]


def _from_the_left(graph: TermGraph, op: Op, sort: Sort, operands: list[Any]) -> Any:
    result = operands[0]
    for operand in operands[1:]:
        result = graph.make(op, sort, (result, operand))
    return result


def _chain(graph: TermGraph, op: Op, sort: Sort, operands: list[Any]) -> Any:
    links = [graph.make(op, sort, (operands[i], operands[i + 1])) for i in range(len(operands) - 1)]
    return links[0] if len(links) == 1 else graph.make(Op.AND, sort, tuple(links))


def _reversed_chain(graph: TermGraph, op: Op, sort: Sort, operands: list[Any]) -> Any:
    return _chain(graph, op, sort, operands[::-1])


def _implies(graph: TermGraph, op: Op, sort: Sort, operands: list[Any]) -> Any:
    premises = [graph.make(Op.NOT, sort, (premise,)) for premise in operands[:-1]]
    return graph.make(op, sort, (*premises, operands[-1]))


def _minus(graph: TermGraph, op: Op, sort: Sort, operands: list[Any]) -> Any:
    return graph.make(Op.NEGATE if len(operands) == 1 else op, sort, tuple(operands))


def _if_then_else(graph: TermGraph, op: Op, sort: Sort, operands: list[Any]) -> Any:
    condition, then, otherwise = [graph.sorts[operand] for operand in operands]
    if condition != BOOL:
        raise wrong_sort("ite", 0, BOOL, condition)
    if otherwise != then:
        raise wrong_sort("ite", 2, then, otherwise)
    return graph.make(op, then, tuple(operands))


def _power(graph: TermGraph, op: Op, sort: Sort, operands: list[Any]) -> Any:
    exponent = _constant(graph, operands[1])
    if exponent is None or exponent.denominator != 1:
        raise ScriptError("an exponent must be a constant whole number")
    term = graph.make(op, sort, (operands[0],), abs(int(exponent)))
    return term if exponent >= 0 else graph.make(Op.DIVIDE, sort, (graph.make(Op.NUMBER, sort, (), mpq(1)), term))


def _constant(graph: TermGraph, term: int) -> Any:
    """The value of a term that has the same one in every model, or None."""
    if graph.ops[term] is Op.NUMBER:
        return graph.payloads[term]
    parts = graph.below([term])
    if {graph.ops[part] for part in parts} & {Op.APPLY, Op.VARIABLE}:
        return None
    divisors = [graph.arguments[part][1] for part in parts if graph.ops[part] is Op.DIVIDE]
    try:
        values = evaluate(graph, Model(), [term, *divisors])
    except LimitReached:
        raise ScriptError("the exponent is too large to work out") from None
    return values[0] if all(values[1:]) else None


STANDARD = {
    "true": Operator(Op.TRUE, BOOL, BOOL, 0, 0, _plain),
    "false": Operator(Op.FALSE, BOOL, BOOL, 0, 0, _plain),
    "not": Operator(Op.NOT, BOOL, BOOL, 1, 1, _plain),
    "and": Operator(Op.AND, BOOL, BOOL, 0, _ANY_NUMBER, _plain),
    "or": Operator(Op.OR, BOOL, BOOL, 0, _ANY_NUMBER, _plain),
    "xor": Operator(Op.XOR, BOOL, BOOL, 1, _ANY_NUMBER, _from_the_left),
    "=>": Operator(Op.OR, BOOL, BOOL, 2, _ANY_NUMBER, _implies),
    "ite": Operator(Op.ITE, None, BOOL, 3, 3, _if_then_else),
    "=": Operator(Op.EQUAL, None, BOOL, 2, _ANY_NUMBER, _chain),
    "distinct": Operator(Op.DISTINCT, None, BOOL, 2, _ANY_NUMBER, _plain),
    "<": Operator(Op.LESS, REAL, BOOL, 2, _ANY_NUMBER, _chain),
    "<=": Operator(Op.LESS_EQUAL, REAL, BOOL, 2, _ANY_NUMBER, _chain),
    ">": Operator(Op.LESS, REAL, BOOL, 2, _ANY_NUMBER, _reversed_chain),
    ">=": Operator(Op.LESS_EQUAL, REAL, BOOL, 2, _ANY_NUMBER, _reversed_chain),
    "+": Operator(Op.ADD, REAL, REAL, 1, _ANY_NUMBER, _plain),
    "-": Operator(Op.SUBTRACT, REAL, REAL, 1, _ANY_NUMBER, _minus),
    "*": Operator(Op.MULTIPLY, REAL, REAL, 1, _ANY_NUMBER, _plain),
    "/": Operator(Op.DIVIDE, REAL, REAL, 2, _ANY_NUMBER, _from_the_left),
}

# A script may declare these names for itself.
EXTENSIONS = {
    **dict.fromkeys(("^", "pow", "**"), Operator(Op.POWER, REAL, REAL, 2, 2, _power)),
    **dict.fromkeys(("equiv", "iff"), Operator(Op.EQUAL, BOOL, BOOL, 2, 2, _plain)),
    "implies": STANDARD["=>"],
    "to_real": Operator(Op.ADD, REAL, REAL, 1, 1, _identity),  # numerals are real already
}

OPERATORS = STANDARD | EXTENSIONS
