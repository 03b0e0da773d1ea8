"""Finds a template that suits a few blocks, tries it on the others, and takes in one that it fails."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Generator
from typing import Any

from gmpy2 import mpq

from icpsolve.numbers import polynomial as poly
from icpsolve.preprocess.circuit import ATOM, BOOLEAN, Circuit
from icpsolve.preprocess.clausify import Encoding
from icpsolve.preprocess.equalities import substituted
from icpsolve.preprocess.problem import Solution
from icpsolve.runtime.limits import spend
from icpsolve.runtime.schedule import Engine, GaveUp
from icpsolve.solver.core import Core, Refutation
from icpsolve.theory.abstraction import Abstraction
from icpsolve.theory.constraint import Values
from icpsolve.theory.decomposition.blocks import blocks, template_of
from icpsolve.theory.methods import Methods

Finder = Callable[[list[int]], Engine[Solution | Refutation]]  # for a conjunction of the circuit's literals


def block_by_block(
    circuit: Circuit, roots: list[int], methods: Methods, find: Finder
) -> Generator[Any, Any, Solution | Refutation]:
    """The finder's work grows much faster than the number of blocks, and a few of them often settle the template."""
    template = template_of(circuit.atoms(roots))
    if template is None:
        raise GaveUp
    conjuncts = circuit.conjuncts(roots)
    unknowns = [_unknowns(circuit, conjunct, template) for conjunct in conjuncts]
    taken = [conjunct for conjunct, own in zip(conjuncts, unknowns) if not own]
    waiting = [[conjuncts[place] for place in block] for block in blocks(unknowns) if unknowns[block[0]]]
    waiting.sort(key=lambda block: len(circuit.below(block)))
    while True:
        solution: Solution | Refutation = yield find(taken)
        if isinstance(solution, Refutation):
            return solution
        values = {variable: solution.values.get(variable, mpq(0)) for variable in template}
        for block in waiting:
            outcome = yield Core(_linear(circuit, block, values), [], methods)
            if isinstance(outcome, Refutation):
                waiting.remove(block)
                taken += block
                methods.ledger.counts["template-blocks"] += 1
                break
            solution.booleans.update(outcome.booleans)
            solution.values.update(outcome.values)
        else:
            return solution


def _unknowns(circuit: Circuit, literal: int, template: set[int]) -> list[int]:
    """A Boolean variable counts as the negative of its node."""
    found: set[int] = set()
    for node in circuit.below([literal]):
        kind, content = circuit.nodes[node]
        if kind == ATOM:
            spend(1 + len(content.form))
            found |= poly.variables(dict(content.form))
        elif kind == BOOLEAN:
            found.add(-node)
    return sorted(found - template)


def _linear(circuit: Circuit, block: list[int], values: Values) -> Encoding:
    """The block at these values of the template. The nodes that it takes are freed at once."""
    size, encoding = len(circuit.nodes), Encoding(circuit, Abstraction(Counter()))
    encoding.require(substituted(circuit, block, {variable: poly.constant(x) for variable, x in values.items()}))
    circuit.truncate(size)
    return encoding
