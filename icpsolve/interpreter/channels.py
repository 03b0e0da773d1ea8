"""Where responses go."""

from __future__ import annotations

from typing import TextIO

from icpsolve.syntax.errors import ScriptError, shown


class Channel:
    """A standard stream, or a file that the script has named."""

    def __init__(self, stdout: TextIO, stderr: TextIO, name: str) -> None:
        self._standard = {"stdout": stdout, "stderr": stderr}
        self._stream = self._standard[name]

    def select(self, name: str) -> None:
        try:
            stream = self._standard.get(name) or open(name, "a", encoding="utf-8", errors="surrogateescape")  # noqa: SIM115
        except OSError as error:
            raise ScriptError(f"cannot write to {shown(name)}: {error.strerror}") from None
        if self._stream not in self._standard.values():
            self._stream.close()
        self._stream = stream

    def write(self, text: str) -> None:
        self._stream.write(text + "\n")
        self._stream.flush()
