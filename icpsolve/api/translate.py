"""From the API's terms to the term graph."""

from __future__ import annotations

from collections.abc import Callable

from icpsolve.api.terms import BINDERS, Term
from icpsolve.syntax.operators import OPERATORS
from icpsolve.terms.graph import BOOL, Op, Sort, Symbol, TermGraph


def translate(root: Term, graph: TermGraph, variable: Callable[[str, Sort], int]) -> int:
    """The same term in the graph."""
    done: dict[int, int] = {}
    stack = [root]
    while stack:
        term = stack.pop()
        if id(term) in done:
            continue
        if term._operands is None:
            done[id(term)] = variable(term._head, term._sort)
        elif term._head in BINDERS:
            done[id(term)] = _translate_binder(BINDERS[term._head], term._operands, graph, variable)
        elif waiting := [operand for operand in term._operands if id(operand) not in done]:
            stack += (term, *reversed(waiting))
        elif isinstance(term._head, str):
            operands = [done[id(operand)] for operand in term._operands]
            done[id(term)] = OPERATORS[term._head].apply(graph, term._head, operands)
        else:
            done[id(term)] = graph.make(Op.NUMBER, term._sort, (), term._head)
    return done[id(root)]


def _translate_binder(op: Op, operands: tuple[Term, ...], graph: TermGraph, outer: Callable[[str, Sort], int]) -> int:
    bound = {v._head: graph.make(Op.VARIABLE, v._sort, (), Symbol(v._head, (), v._sort)) for v in operands[:-1]}

    def variable(name: str, sort: Sort) -> int:
        if name in bound and graph.sorts[bound[name]] != sort:
            raise TypeError(f"{name!r} is bound as a variable of another sort than {sort.name}")
        return bound[name] if name in bound else outer(name, sort)

    return graph.make(op, BOOL, (*bound.values(), translate(operands[-1], graph, variable)))
