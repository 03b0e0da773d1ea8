"""Draws a cactus plot as SVG, from a table with the columns `solver`, `answer` and `seconds`, separated by tabs.

python smtlib-bench/cactus.py RESULTS.tsv > PLOT.svg
"""

from __future__ import annotations

import csv
import math
import sys
from collections import defaultdict
from html import escape

# Colours that the colour-blind can tell apart (Okabe and Ito), each with a dash of its own.
STYLES = [("#0072B2", "none"), ("#D55E00", "7 3"), ("#009E73", "2 3"), ("#CC79A7", "9 3 2 3")]
LEFT, RIGHT, TOP, BOTTOM = 60, 530, 20, 320
QUICKEST = 0.01


def cactus(times: dict[str, list[float]], files: int) -> str:
    decades = math.ceil(math.log10(max(max(own) for own in times.values()) / QUICKEST))

    def x(seconds: float) -> float:
        return round(LEFT + (RIGHT - LEFT) * math.log10(max(seconds / QUICKEST, 1)) / decades, 1)

    def y(solved: int) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * solved / files, 1)

    parts = ['<rect width="100%" height="100%" fill="white"/>']
    for seconds in (QUICKEST * 10**decade for decade in range(decades + 1)):
        parts.append(f'<path d="M{x(seconds)} {TOP}V{BOTTOM}" stroke="#ddd"/>')
        parts.append(f'<text x="{x(seconds)}" y="{BOTTOM + 18}" text-anchor="middle">{seconds:g}</text>')
    for solved in range(0, files + 1, 5 * 10 ** max(len(str(files)) - 2, 0)):
        parts.append(f'<path d="M{LEFT} {y(solved)}H{RIGHT}" stroke="#ddd"/>')
        parts.append(f'<text x="{LEFT - 8}" y="{y(solved) + 4}" text-anchor="end">{solved}</text>')
    parts.append(f'<text x="{(LEFT + RIGHT) // 2}" y="{BOTTOM + 40}" text-anchor="middle">seconds for one file</text>')
    parts.append(f'<text transform="translate(18 170) rotate(-90)" text-anchor="middle">solved, of {files}</text>')
    for place, (solver, own) in enumerate(sorted(times.items(), key=lambda pair: -len(pair[1]))):
        colour, dashes = STYLES[place % len(STYLES)]
        steps = "".join(f"H{x(seconds)}V{y(count)}" for count, seconds in enumerate(sorted(own), 1))
        style = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
        parts.append(f'<path d="M{LEFT} {BOTTOM}{steps}H{RIGHT}M{RIGHT + 12} {TOP + 10 + 20 * place}h28" {style}/>')
        parts.append(f'<text x="{RIGHT + 46}" y="{TOP + 14 + 20 * place}">{escape(solver)} {len(own)}</text>')
    head = '<svg xmlns="http://www.w3.org/2000/svg" width="680" height="370" font-family="sans-serif" font-size="13">'
    return "\n".join([head, *parts, "</svg>"])


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with open(sys.argv[1], newline="") as source:
        rows = list(csv.DictReader(source, delimiter="\t"))
    times = defaultdict(list)
    for row in rows:
        if row["answer"] in ("sat", "unsat"):
            times[row["solver"]].append(float(row["seconds"]))
    if not times:
        sys.exit("cactus: no file was solved")
    print(cactus(times, sum(row["solver"] == rows[0]["solver"] for row in rows)))


if __name__ == "__main__":
    main()
