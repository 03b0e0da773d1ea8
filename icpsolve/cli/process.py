"""One script as one process: its streams, signals and exit status."""

from __future__ import annotations

import os
import signal
import sys
from time import monotonic
from typing import TYPE_CHECKING, NoReturn, TextIO

from icpsolve.interpreter.script import Interpreter
from icpsolve.interpreter.settings import Settings
from icpsolve.runtime.garbage import FOR_QUERIES, start_collecting
from icpsolve.syntax.source import text_chunks

if TYPE_CHECKING:
    from icpsolve.plots.search import SearchPlot

_BAD_USAGE = 2
_INTERRUPTED = 130
_PIPE_CLOSED = 141
_PROGRESS_SECONDS = 1.0


def run_script(
    path: str,
    settings: Settings,
    statistics: bool = False,
    verbose: bool = False,
    total_seconds: float | None = None,
    plot: SearchPlot | None = None,
) -> NoReturn:
    start_collecting(FOR_QUERIES)
    try:
        source = open(0 if path == "-" else path, "rb", buffering=0)  # noqa: SIM115
    except OSError as error:
        hint = "; icpsolve batch solves the files in one" if isinstance(error, IsADirectoryError) else ""
        print(f"icpsolve: cannot read {path}: {error.strerror}{hint}", file=sys.stderr)
        sys.exit(_BAD_USAGE)
    try:
        process = _Process(settings, verbose)
        if total_seconds:
            signal.signal(signal.SIGALRM, process.give_up)
            signal.setitimer(signal.ITIMER_REAL, total_seconds)
        interpreter = process.interpreter
        interpreter.watcher = plot
        interpreter.run(text_chunks(source.read))
        if statistics:
            interpreter.responses.write(interpreter.statistics())
        if plot is not None:
            from icpsolve.cli.outputs import is_drawn

            interpreter.has_failed |= not is_drawn(plot)
    except BrokenPipeError:
        os._exit(_PIPE_CLOSED)
    except (OSError, MemoryError) as error:
        print(f"icpsolve: {error or 'out of memory'}", file=sys.stderr, flush=True)
        os._exit(1)
    os._exit(1 if interpreter.has_failed else 0)  # every response is flushed, and freeing a large problem takes long


def _text_stream(descriptor: int) -> TextIO:
    """Names are printed with the bytes that they came in, whatever the locale."""
    return open(descriptor, "w", encoding="utf-8", errors="surrogateescape", closefd=False)


class _Process:
    """SIGTERM keeps its default action, which needs no help from a busy interpreter."""

    def __init__(self, settings: Settings, verbose: bool) -> None:
        self.interpreter = Interpreter(settings._replace(on_poll=self._poll), _text_stream(1), _text_stream(2))
        self._verbose = verbose
        self._started = monotonic()
        self._next_report = self._started + _PROGRESS_SECONDS / 4
        self._reported: dict[str, int | float] = {}
        if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
            signal.signal(signal.SIGINT, self._interrupt)

    def give_up(self, *_: object) -> None:
        """What z3 does when -T runs out."""
        try:
            os.write(1, b"timeout\n")
        finally:
            os._exit(0)

    def _interrupt(self, *_: object) -> None:
        if self.interpreter.running is None:
            os._exit(_INTERRUPTED)
        self.interpreter.running.cancel()

    def _poll(self) -> None:
        if _has_no_reader(1):
            os._exit(_PIPE_CLOSED)
        if self._verbose and monotonic() >= self._next_report:
            self._next_report = monotonic() + _PROGRESS_SECONDS
            self._report_progress()

    def _report_progress(self) -> None:
        """The counters that have moved since the last line."""
        figures = self.interpreter.context.statistics()
        moved = [
            f"{name} {x}" for name, x in figures.items() if isinstance(x, int) and x != self._reported.get(name, 0)
        ]
        self._reported = figures
        heading = f"; {monotonic() - self._started:.1f} s, query {self.interpreter.queries}"
        self.interpreter.diagnostics.write(", ".join([heading, *moved]))


def _has_no_reader(descriptor: int) -> bool:
    """A client that has died would otherwise leave the search running."""
    import select

    if not hasattr(select, "poll"):
        return False
    watcher = select.poll()
    watcher.register(descriptor, 0)
    return any(events & (select.POLLERR | select.POLLHUP) for _, events in watcher.poll(0))
