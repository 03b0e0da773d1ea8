"""The strategy table: which methods run, from when, and with what share of the work."""

from __future__ import annotations

import math
from typing import NamedTuple

# Rows of (method, share, start); see runtime/schedule.py. Each "cad" row has the next variable order.
Table = tuple[tuple[str, float, float], ...]

_BACKEND: Table = (("vs", 1, 0), ("cad", 1, 0))


class Strategy(NamedTuple):
    on_formulas: Table = (("core", 1, 0),)
    on_conjunctions: Table = (("cad", 1, 0),)
    backend: Table = _BACKEND  # for ICP's boxes, and for the exact end of a numerical search
    rewrites: bool = False
    lemmas: bool = False
    few_variables: int = 12  # with no more in products, a conjunction is decided before lemmas are tried
    seed: int = 0
    # The rest is for ICP.
    as_published: bool = False  # separated constraints, splits down to the diameter, and the backend on each box
    diameter: float = 0.1  # otherwise only the first: it shrinks whenever boxes of this size stay undecided
    trial_radius: float = math.inf  # the search begins this near the origin
    doubled_tests: int = 3  # how many variables get two test values
    validates: bool = True


STRATEGIES = {
    "default": Strategy(
        on_formulas=(("core", 1, 0), ("local-search", 0.3, 80_000), ("fixing", 0.5, 80_000), ("fixing-free", 0.5, 160_000)),
        backend=(("cad", 1, 0),),
        on_conjunctions=(
            ("contraction", 1, 0),
            ("cad", 1, 0),
            ("icp", 0.3, 4000),
            ("descent", 0.5, 4000),
            ("subtropical", 0.3, 8000),
            ("vs", 0.3, 16_000),
            ("cad", 0.5, 16_000),
            ("cad", 0.5, 16_000),
            ("cad", 1, 32_000),
        ),
        rewrites=True,
        lemmas=True,
    ),
    "thesis": Strategy(on_conjunctions=(("icp", 1, 0),), as_published=True),
    "rasat": Strategy(
        on_conjunctions=(("icp", 1, 0),), backend=(("cad", 1, 0),), trial_radius=10, doubled_tests=10, validates=False
    ),
    "cad": Strategy(),
}


_ROWS = {"icp": ("contraction",), "fixing": ("fixing-free",)}  # what goes with a method that is switched off


def choose(name: str, without: frozenset[str], diameter: float, seed: int) -> Strategy:
    strategy = STRATEGIES[name]
    without = without.union(*[_ROWS.get(method, ()) for method in without])

    def kept(table: Table) -> Table:
        return tuple(row for row in table if row[0] not in without) or table

    return strategy._replace(
        on_formulas=kept(strategy.on_formulas),
        on_conjunctions=kept(strategy.on_conjunctions),
        backend=kept(strategy.backend),
        rewrites=strategy.rewrites and "rewrites" not in without,
        lemmas=strategy.lemmas and "lemmas" not in without,
        diameter=diameter if strategy.as_published else strategy.diameter,
        seed=seed,
    )
