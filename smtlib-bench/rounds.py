"""Time small nonlinear push/assert/check-sat/pop rounds on one pipe, and watch the memory, for icpsolve and z3."""

from __future__ import annotations

import subprocess
import time

import click
from race import find_program

from icpsolve.runtime.limits import resident_bytes


def converse(program: str, rounds: int) -> str:
    with subprocess.Popen([program, "-in"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdin is not None and process.stdout is not None
        process.stdin.write("(declare-const x Real)(declare-const y Real)(assert (< (+ (* x x) (* y y)) 100))\n")
        start = time.perf_counter()
        early_bytes = 0
        for number in range(1, rounds + 1):
            # Each round has a constant of its own, and the product reaches it only below 50.
            bound = f"{number % 2 * 50 + number % 40}.{number}"
            process.stdin.write(f"(push 1)(assert (> (* x y) {bound}))(assert (> x y))(check-sat)(pop 1)\n")
            process.stdin.flush()
            if (answer := process.stdout.readline().strip()) != ("unsat" if number % 2 else "sat"):
                raise click.ClickException(f"{program} answered {answer!r} in round {number}")
            if number == rounds // 10:
                early_bytes = resident_bytes(process.pid)
        seconds, late_bytes = time.perf_counter() - start, resident_bytes(process.pid)
    return f"{seconds:7.2f} s, {early_bytes >> 20} MB after a tenth of the rounds, {late_bytes >> 20} MB after all"


@click.command(help=__doc__)
@click.argument("rounds", type=click.IntRange(min=10), default=1000)
def main(rounds: int) -> None:
    for name in ("icpsolve", "z3"):
        if program := find_program(name):
            click.echo(f"{name:10}{converse(program, rounds)}")


if __name__ == "__main__":
    main()
