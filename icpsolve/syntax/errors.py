"""What is wrong with a script, and where."""

from __future__ import annotations

from collections.abc import Iterable


class ScriptError(ValueError):
    """SMT-LIB text was rejected. `line` and `column` count from 1."""

    def __init__(self, message: str, line: int = 0, column: int = 0) -> None:
        super().__init__(message)
        self.message = message
        self.line = line  # 0 until a caller that knows the place fills it in
        self.column = column

    def __str__(self) -> str:
        return f"line {self.line} column {self.column}: {self.message}" if self.line else self.message


class UnreadableInput(ScriptError):
    """Nothing after this point can be read."""


def shown(text: str) -> str:
    """A piece of the input, for use in a message."""
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about a name that may be misspelt."""
    from difflib import get_close_matches
    from itertools import islice

    candidates = {other.lower(): other for other in islice(known, 1000) if len(other) <= 60}
    matches = get_close_matches(name[:60].lower(), candidates, n=1, cutoff=0.65)
    return f"; did you mean {shown(candidates[matches[0]])}?" if matches else ""
