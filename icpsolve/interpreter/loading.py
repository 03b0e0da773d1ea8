"""Takes the problem that a script states, and runs none of its queries."""

from __future__ import annotations

from collections.abc import Iterable

from icpsolve.interpreter.assertions import ASSERTION_COMMANDS
from icpsolve.interpreter.context import Context
from icpsolve.interpreter.script import COMMANDS, unknown_command
from icpsolve.syntax.errors import ScriptError
from icpsolve.syntax.reader import TermReader
from icpsolve.syntax.scanner import Scanner


def load(context: Context, chunks: Iterable[str]) -> None:
    """Raises ScriptError at the first bad command. The earlier ones stay in effect."""
    scanner, reader = Scanner(chunks), TermReader(context.signature)
    while (tokens := scanner.next_command()) is not None:
        name = reader.begin_command(tokens)
        try:
            if name in ASSERTION_COMMANDS:
                ASSERTION_COMMANDS[name](context, reader, tokens)
            elif name == "exit":
                return
            elif name == "reset":
                raise ScriptError("reset cannot be loaded: it begins another problem")
            elif name not in COMMANDS:
                raise unknown_command(tokens)
        except ScriptError as error:
            raise tokens.placed(error) from None
