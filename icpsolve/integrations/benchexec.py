"""A tool-info module. In a benchmark definition, write tool="icpsolve.integrations.benchexec"."""

from __future__ import annotations

from benchexec import util
from benchexec.tools.smtlib2 import Smtlib2Tool


class Tool(Smtlib2Tool):  # type: ignore[misc]
    """Tool info for icpsolve, an SMT solver for nonlinear real arithmetic."""

    def name(self) -> str:
        return "icpsolve"

    def executable(self) -> str:
        return str(util.find_executable("icpsolve"))

    def version(self, executable: str) -> str:
        return str(self._version_from_tool(executable, line_prefix="icpsolve"))
