"""Time the reading of scripts, without check-sat and less start-up, for icpsolve and for z3 if it is installed."""

from __future__ import annotations

import subprocess
import tempfile
import time
from pathlib import Path

import click
from families import planted, script
from race import find_program

_REPEATS = 9


def best_seconds(program: str, text: bytes) -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input.smt2")
        path.write_bytes(b"(set-logic QF_NRA)" * (b"(set-logic" not in text) + text.replace(b"(check-sat)", b""))
        times = []
        for _ in range(_REPEATS):
            start = time.perf_counter()
            subprocess.run([program, str(path)], stdout=subprocess.DEVNULL, check=True)
            times.append(time.perf_counter() - start)
    return min(times)


@click.command(help=f"{__doc__} With no FILES, a generated script is read.")
@click.argument("files", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(files: tuple[Path, ...]) -> None:
    texts = {file.name: file.read_bytes() for file in files} or {"generated": script(planted, 2000).encode()}
    programs = {name: path for name in ("icpsolve", "z3") if (path := find_program(name))}
    start_up = {name: best_seconds(path, b"(declare-const x Real)(assert (> x 0))") for name, path in programs.items()}
    for label, text in texts.items():
        times = [f"{name} {best_seconds(path, text) - start_up[name]:.3f} s" for name, path in programs.items()]
        click.echo(f"{label[:40]:40} {len(text) / 1e6:5.2f} MB   {'   '.join(times)}")


if __name__ == "__main__":
    main()
