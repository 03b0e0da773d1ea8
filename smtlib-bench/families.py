"""Write families of problems that scale, each problem with its known answer: families.py FOLDER"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple

import click
from gmpy2 import next_prime


class Problem(NamedTuple):
    answer: str
    variables: list[str]
    assertions: list[str]
    sort: str = "Real"


def _names(stem: str, count: int) -> list[str]:
    return [f"{stem}{i}" for i in range(count)]


def _sum(terms: Iterable[str]) -> str:
    return f"(+ 0 {' '.join(terms)})"


def _squared_length(coordinates: Iterable[str]) -> str:
    return _sum(f"(* {x} {x})" for x in coordinates)


def _number(value: int) -> str:
    return f"(- {-value})" if value < 0 else str(value)


def ball_and_product(n: int) -> Problem:
    """Hong's problem: inside the unit ball, the product of the coordinates is below 1."""
    xs = _names("x", n)
    return Problem("unsat", xs, [f"(< {_squared_length(xs)} 1)", f"(> (* 1 {' '.join(xs)}) 1)"])


def kissing(n: int) -> Problem:
    """n unit spheres touch a central one and do not overlap. There is room for 12."""
    centres = [_names(f"c{i}_", 3) for i in range(n)]
    touching = [f"(= {_squared_length(centre)} 1)" for centre in centres]
    gaps = [[f"(- {a} {b})" for a, b in zip(one, other)] for one, other in combinations(centres, 2)]
    apart = [f"(>= {_squared_length(gap)} 1)" for gap in gaps]
    return Problem("sat" if n <= 12 else "unsat", [x for centre in centres for x in centre], touching + apart)


def slow_convergence(n: int) -> Problem:
    """Each term of a cycle exceeds the one before. Contraction alone takes about 10^n steps to see it."""
    xs = _names("x", n + 1)
    steps = [f"(>= {b} (+ {a} 1))" for a, b in pairwise([*xs, xs[0]])]
    return Problem("unsat", xs, [*steps, *(f"(<= 0 {x} {10**n})" for x in xs), "(> (* x0 x1) 1)"])


def nested_roots(n: int) -> Problem:
    """The one solution is sqrt(2 + sqrt(2 + ...)), of degree 2^n."""
    xs = _names("x", n + 1)
    roots = [f"(and (> {b} 0) (= (* {b} {b}) (+ 2 {a})))" for a, b in pairwise(xs)]
    return Problem("sat", xs, ["(= x0 0)", *roots])


def logistic_map(n: int) -> Problem:
    """Bounded model checking: with a rate of at most 4, an orbit never leaves [0, 1]."""
    xs = _names("x", n + 1)
    steps = [f"(= {b} (* r {a} (- 1 {a})))" for a, b in pairwise(xs)]
    escapes = " ".join(f"(< {x} 0) (> {x} 1)" for x in xs)
    return Problem("unsat", ["r", *xs], ["(<= 0 r 3.9)", "(<= 0 x0 1)", *steps, f"(or {escapes})"])


def cauchy_schwarz(n: int) -> Problem:
    """An inequality that is tight on a whole surface, where no box can be refuted."""
    xs, ys = _names("x", n), _names("y", n)
    product = _sum(f"(* {x} {y})" for x, y in zip(xs, ys))
    return Problem("unsat", xs + ys, [f"(> (* {product} {product}) (* {_squared_length(xs)} {_squared_length(ys)}))"])


def planted(n: int) -> Problem:
    """Random clauses over quadratic inequalities, each true at one hidden point."""
    generator = random.Random(n)
    xs = _names("x", n)
    point = {x: generator.randint(-5, 5) for x in xs}

    def atom(holds: bool) -> str:
        monomials = [(generator.randint(-9, 9), generator.choice(xs), generator.choice(xs)) for _ in range(3)]
        value = sum(factor * point[a] * point[b] for factor, a, b in monomials)
        bound = value + generator.randint(1, 9) * (1 if holds else -1)
        return f"(< {_sum(f'(* {_number(factor)} {a} {b})' for factor, a, b in monomials)} {_number(bound)})"

    clauses = [generator.sample([atom(True), atom(False), atom(False)], 3) for _ in range(4 * n)]
    return Problem("sat", xs, [f"(or {' '.join(clause)})" for clause in clauses])


def scheduling(n: int) -> Problem:
    """Linear: n jobs of length 1 do not fit on one machine in less time than n."""
    starts = _names("s", n)
    apart = [f"(or (<= (+ {a} 1) {b}) (<= (+ {b} 1) {a}))" for a, b in combinations(starts, 2)]
    return Problem("unsat", starts, [*(f"(and (<= 0 {s}) (< (+ {s} 1) {n}))" for s in starts), *apart])


def factoring(n: int) -> Problem:
    """Integers: split the product of two primes of n bits."""
    low = next_prime(2 ** (n - 1) + random.Random(n).getrandbits(n - 2))
    product = low * next_prime(low + 2 ** (n - 3))
    return Problem("sat", ["p", "q"], ["(< 1 p q)", f"(= (* p q) {product})"], "Int")


def coins(n: int) -> Problem:
    """Linear integers: the largest amount that coins of a, a + 1, ..., a + n cannot pay."""
    counts, least = _names("k", n + 1), 10 * n * n + 1
    amount = ((least - 2) // n + 1) * least - 1
    paid = _sum(f"(* {least + i} {count})" for i, count in enumerate(counts))
    return Problem("unsat", counts, [*(f"(>= {count} 0)" for count in counts), f"(= {paid} {amount})"], "Int")


FAMILIES: dict[Callable[[int], Problem], tuple[int, ...]] = {
    ball_and_product: (2, 5, 10, 20, 50),
    kissing: (2, 4, 6, 9, 12),
    slow_convergence: (2, 6, 12, 50),
    nested_roots: (1, 2, 4, 6),
    logistic_map: (1, 2, 4, 8),
    cauchy_schwarz: (1, 2, 3),
    planted: (3, 6, 12, 24),
    scheduling: (3, 5, 7),
    factoring: (4, 8, 12, 16, 24),
    coins: (1, 2, 4, 8, 16),
}


def script(family: Callable[[int], Problem], size: int) -> str:
    problem = family(size)
    logic = "QF_NIA" if problem.sort == "Int" else "QF_NRA"
    lines = [f"; {family.__doc__}", f"(set-logic {logic})", f"(set-info :status {problem.answer})"]
    lines += [f"(declare-fun {name} () {problem.sort})" for name in problem.variables]
    lines += [f"(assert {assertion})" for assertion in problem.assertions]
    return "\n".join([*lines, "(check-sat)", ""])


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    for family, sizes in FAMILIES.items():
        place = folder / family.__name__.replace("_", "-")
        place.mkdir(parents=True, exist_ok=True)
        for size in sizes:
            (place / f"{size:03}.smt2").write_text(script(family, size))


if __name__ == "__main__":
    main()
