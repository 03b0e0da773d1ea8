"""The assertion stack, and the queries on it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from icpsolve.runtime.limits import Limits
from icpsolve.solver.options import Options
from icpsolve.terms.graph import TermGraph
from icpsolve.terms.model import Model


class Result(NamedTuple):
    answer: str  # "sat", "unsat" or "unknown"
    model: Model | None = None  # after sat; checked against the assertions and assumptions
    core: tuple[int, ...] = ()  # after unsat: tracked assertions and assumptions that conflict with the untracked
    reason: str = ""  # after unknown: "timeout", "memout", "canceled" or "incomplete ..."


class Session:
    def __init__(self, graph: TermGraph, options: Options) -> None:
        raise NotImplementedError

    def push(self) -> None:
        """Open a scope."""

    def pop(self) -> None:
        """Close the newest scope."""

    def free_terms(self, size: int) -> None:
        """Truncate the graph. No assertion in scope may be among the terms that go."""

    def add(self, term: int, tracked: bool = False) -> None:
        """Assert a Boolean term. Only a tracked one can appear in a core. No work is done before `check`."""

    def check(self, assumptions: Sequence[int], limits: Limits, minimal_core: bool = False) -> Result:
        """Enters `limits` itself, and never raises LimitReached or MemoryError."""
        raise NotImplementedError

    def statistics(self) -> dict[str, int | float]:
        """Totals over all queries, by names such as `icp-splits`. Cheap, and safe to call from `Limits.on_poll`."""
        raise NotImplementedError
