"""Run icpsolve, and the peers that are installed, on every script under the folders; count the solved by family.

A family is a folder. An answer is wrong if it contradicts the script's :status, and disputed if there is none and
another solver says the opposite. The exit status is 1 if icpsolve's answer was ever one of these, or an error.
"""

from __future__ import annotations

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import click

PROGRAMS = ("icpsolve", "z3", "cvc5", "yices-smt2")
_OPPOSITE = {"sat": "unsat", "unsat": "sat"}


class Run(NamedTuple):
    answer: str  # sat, unsat, unknown, timeout, error, wrong or disputed
    seconds: float


def find_program(name: str) -> str | None:
    """This Python's environment comes first, so that it need not be activated."""
    return shutil.which(name, path=os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]))


def run(program: str, script: Path, limit: float) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(
        [program, str(script)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # a peer may be a wrapper, whose child must be stopped too
    ) as process:
        try:
            words = process.communicate(timeout=limit)[0].decode(errors="replace").split()
        except subprocess.TimeoutExpired:
            return Run("timeout", limit)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    answer = words[0] if words and words[0] in ("sat", "unsat", "unknown") else "error"
    return Run(answer, time.perf_counter() - start)


def judged(runs: dict[str, Run], script: Path) -> dict[str, Run]:
    status = re.search(rb":status\s+(sat|unsat)\b", script.read_bytes())
    against, verdict = (
        ({status[1].decode()}, "wrong") if status else ({run.answer for run in runs.values()}, "disputed")
    )
    return {
        name: run._replace(answer=verdict) if _OPPOSITE.get(run.answer) in against else run
        for name, run in runs.items()
    }


def table(families: dict[str, list[dict[str, Run]]], solvers: list[str], limit: float) -> str:
    everything = [runs for results in families.values() for runs in results]
    rows = [["family", "files", *solvers]]
    for family, results in [*sorted(families.items()), ("all", everything)]:
        solved = [sum(runs[name].answer in _OPPOSITE for runs in results) for name in solvers]
        rows.append([family, str(len(results)), *map(str, solved)])
    wrong = [sum(runs[name].answer == "wrong" for runs in everything) for name in solvers]
    penalised = [
        sum(runs[name].seconds if runs[name].answer in _OPPOSITE else 2 * limit for runs in everything)
        for name in solvers
    ]
    rows += [["wrong", "", *map(str, wrong)], ["PAR-2 seconds", "", *(f"{seconds:.1f}" for seconds in penalised)]]
    width = max(len(row[0]) for row in rows)
    return "\n".join(row[0].ljust(width) + "".join(cell.rjust(12) for cell in row[1:]) for row in rows)


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--limit", type=click.FloatRange(min=0, min_open=True), default=10.0, help="Seconds for each run.")
@click.option("--solver", "chosen", multiple=True, help="A program to run; may be repeated. By default, all found.")
def main(folders: tuple[Path, ...], limit: float, chosen: tuple[str, ...]) -> None:
    programs = {name: path for name in chosen or PROGRAMS if (path := find_program(name))}
    if missing := [name for name in chosen or PROGRAMS[:1] if name not in programs]:
        raise click.UsageError(f"not installed: {', '.join(missing)}")
    scripts = [script for folder in folders for script in sorted(folder.rglob("*.smt2"))]
    if not scripts:
        raise click.UsageError("there is no .smt2 file in these folders")
    families: dict[str, list[dict[str, Run]]] = defaultdict(list)
    faults = []
    with click.progressbar(scripts, file=sys.stderr, show_pos=True) as progress:
        for script in progress:
            runs = judged({name: run(path, script, limit) for name, path in programs.items()}, script)
            families[script.resolve().parent.name].append(runs)
            if "icpsolve" in runs and runs["icpsolve"].answer in ("wrong", "disputed", "error"):
                faults.append(f"{script}: {runs['icpsolve'].answer}")
    click.echo("\n".join([table(families, list(programs), limit), *faults]))
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
