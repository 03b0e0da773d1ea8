"""Measures by how much a query overruns its time limit, and the peak memory.

python smtlib-bench/limits.py SECONDS FILE...
"""

from __future__ import annotations

import os
import re
import subprocess
import sys
import time
from pathlib import Path

from race import find_program


def measure(program: str, seconds: float, path: Path) -> tuple[float, int]:
    """The seconds from sending `check-sat` to its answer, and the kilobytes of the process or of a child."""
    problem = re.split(r"\(\s*check-sat\s*\)", path.read_text(errors="replace"))[0]
    pipe = subprocess.PIPE
    process = subprocess.Popen([program, "--timeout", str(seconds)], stdin=pipe, stdout=pipe, text=True)
    assert process.stdin is not None and process.stdout is not None
    print(problem, '(echo "ready")', file=process.stdin, flush=True)
    while "ready" not in (process.stdout.readline() or "ready"):
        pass
    start = time.perf_counter()
    print("(check-sat)", file=process.stdin, flush=True)
    process.stdout.readline()
    elapsed = time.perf_counter() - start
    process.stdin.close()
    return elapsed, os.wait4(process.pid, 0)[2].ru_maxrss


def main() -> None:
    program = find_program("icpsolve")
    if len(sys.argv) < 3 or program is None:
        sys.exit(__doc__)
    seconds = float(sys.argv[1])
    results = {name: measure(program, seconds, Path(name)) for name in sys.argv[2:]}
    for name in sorted(results, key=lambda name: -results[name][0])[:3]:
        print(f"overrun {max(results[name][0] - seconds, 0):6.3f} s  {name}")
    for name in sorted(results, key=lambda name: -results[name][1])[:3]:
        print(f"memory  {results[name][1] // 1024:5} MB  {name}")


if __name__ == "__main__":
    main()
