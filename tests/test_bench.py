import re
import runpy
import subprocess
import sys

import pytest
from driver import ROOT, answers

from icpsolve.solver.options import Options

BENCH = ROOT / "smtlib-bench"
GENERATORS = runpy.run_path(str(BENCH / "families.py"))


def status(text):
    return re.search(r":status (\w+)", text)[1]


@pytest.mark.parametrize("strategy", ["default", "thesis", "cad"])
@pytest.mark.parametrize("path", sorted(BENCH.glob("examples/*/*.smt2")), ids=lambda p: f"{p.parent.name}-{p.stem}")
def test_the_examples_of_the_papers(path, strategy):
    assert answers(path.read_text(), search=Options(strategy=strategy)) == [status(path.read_text())]


@pytest.mark.parametrize("family", GENERATORS["FAMILIES"], ids=lambda family: family.__name__)
def test_the_smallest_of_each_family(family):
    text = GENERATORS["script"](family, GENERATORS["FAMILIES"][family][0])
    assert answers(text) == [status(text)]


def test_the_race_counts_and_flags(tmp_path):
    for name, claimed in [("good/a", "sat"), ("good/b", "unknown"), ("mislabelled/c", "unsat")]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.smt2").write_text(f"(set-info :status {claimed})(check-sat)")
    arguments = [sys.executable, BENCH / "race.py", "--solver", "icpsolve", "--limit", "300", tmp_path]
    done = subprocess.run(arguments, capture_output=True, text=True)
    rows = [line.split() for line in done.stdout.splitlines()]
    assert rows[1:5] == [["good", "2", "2"], ["mislabelled", "1", "0"], ["all", "3", "2"], ["wrong", "1"]]
    assert done.returncode == 1
