"""Literals, and what the CDCL core asks of a theory.

Variable v has the literals 2v and 2v + 1, its negation. Variable 0 is the constant true.
"""

from __future__ import annotations

from typing import Protocol

TRUE = 0
FALSE = 1

# What Cdcl.run returns.
PAUSED = 0
ASSIGNED = 1
REFUTED = 2


class Theory(Protocol):
    """Reads the core's `trail` and `values`, and writes pairs (literal, token) to its `implied`."""

    def propagate(self) -> list[int] | None:
        """Take in the rest of the trail. Returns true literals that conflict, if it finds any."""

    def explain(self, token: int) -> list[int]:
        """The true literals that implied the literal which came with this token."""

    def backtrack(self, trail_size: int) -> None:
        """Forget the trail from this position on."""

    def preferred(self, variable: int) -> int:
        """The literal of this variable that the theory would like to be decided, or -1."""
