"""Real clients: pySMT over a pipe and in process, and BenchExec."""

import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from driver import COMMAND
from pysmt import shortcuts as smt
from pysmt.environment import reset_env
from pysmt.exceptions import ConvertExpressionError, SolverReturnedUnknownResultError, SolverStatusError
from pysmt.logics import QF_IDL, QF_LIA, QF_LIRA, QF_NIA, QF_NIRA, QF_UFLIRA, QF_UFNIA, QF_UFNRA
from pysmt.typing import BV8, INT, REAL, FunctionType, Type

from icpsolve import __version__
from icpsolve.integrations.pysmt import register


@pytest.fixture
def variables():
    environment = reset_env()
    environment.enable_infix_notation = True
    environment.factory.add_generic_solver("pipe", [COMMAND], [QF_UFNRA])
    register()
    return smt.Symbol("x", REAL), smt.Symbol("y y", REAL)


@pytest.mark.parametrize("name", ["pipe", "icpsolve"])
def test_solving_through_pysmt(variables, name):
    x, y = variables
    with smt.Solver(name=name, logic=QF_UFNRA, random_seed=3) as solver:
        solver.add_assertion(smt.And(smt.Equals(smt.Pow(x, smt.Real(2)), smt.Real(0.25)), x < y))
        solver.push()
        solver.add_assertion(x > 1)
        assert not solver.solve()
        solver.pop()
        assert solver.is_valid(x < 1)
        solver.reset_assertions()
        solver.add_assertion(smt.And(smt.Equals(x * y, smt.Real(-1)), smt.Equals(y, smt.Real(3))))
        assert solver.solve()
        assert solver.get_py_value(x) == Fraction(-1, 3)


def test_models_of_the_native_solver(variables):
    x, y = variables
    f, p = smt.Symbol("f", FunctionType(REAL, [REAL])), smt.Symbol("p")
    formula = smt.And(smt.Equals(x * x, smt.Real(2)), x > 0, smt.Equals(f(x), y), smt.Equals(y, smt.Real(5)), p)
    with smt.Solver(name="icpsolve") as solver:
        assert solver.is_sat(formula)
        model = solver.get_model()
        assert not solver.solve([x < 0, x > 0])
        with pytest.raises(SolverStatusError):
            solver.get_model()
    assert model[formula].is_true()
    assert model.get_py_value(f(smt.Div(smt.Real(2), x))) == 5
    assert abs(model[x].algebraic_approx_value(20) ** 2 - 2) < Fraction(1, 10**19)
    assert {variable for variable, _ in model} == {x, y, p}


def test_the_native_solver_prints_its_model(variables, capsys):
    x, y = variables
    with smt.Solver(name="icpsolve") as solver:
        assert solver.is_sat(smt.And(smt.Equals(x * x * x, smt.Real(8)), y > x))
        solver.print_model(name_filter="y")
    assert capsys.readouterr().out == "x = 2.0\n"


def test_shortcuts_and_declared_sorts(variables):
    x, y = variables
    a, b = smt.Symbol("a", Type("U")), smt.Symbol("b", Type("U"))
    f = smt.Symbol("f", FunctionType(REAL, [Type("U")]))
    assert smt.is_valid(x * x + y * y >= x * y, solver_name="icpsolve")
    assert smt.is_unsat(smt.And(smt.Equals(a, b), f(a) < f(b)), solver_name="icpsolve")
    with smt.Solver(name="icpsolve") as solver, pytest.raises(ConvertExpressionError, match="BV"):
        solver.add_assertion(smt.Symbol("v", BV8) > 0)


@pytest.mark.parametrize("logic", [QF_IDL, QF_LIA, QF_LIRA, QF_NIA, QF_NIRA, QF_UFLIRA, QF_UFNIA], ids=str)
def test_integer_logics(variables, logic):
    n = smt.Symbol("n", INT)
    with smt.Solver(name="icpsolve", logic=logic) as solver:
        solver.add_assertions([n > -3, n < -1])
        assert solver.solve()
        assert dict(solver.get_model()) == {n: smt.Int(-2)}
        assert solver.is_valid(n.Equals(-2))


def test_mixed_terms_of_the_native_solver(variables):
    x, _ = variables
    n, f = smt.Symbol("n", INT), smt.Symbol("f", FunctionType(INT, [INT, REAL]))
    square = smt.Pow(n, smt.Int(2))
    with smt.Solver(name="icpsolve") as solver:
        solver.add_assertions([square.Equals(49), n < 0, (x * 2).Equals(smt.ToReal(n)), f(n, x).Equals(n * 10**30)])
        assert solver.solve()
        values = [solver.get_value(term) for term in (smt.Div(n, smt.Int(2)), x, square, f(n, x))]
    assert values == [smt.Int(-4), smt.Real(-3.5), smt.Real(49), smt.Int(-7 * 10**30)]


@pytest.mark.parametrize("mode", ["all", "named"])
def test_cores_of_the_native_solver(variables, mode):
    x, y = variables
    with smt.UnsatCoreSolver(name="icpsolve", unsat_cores_mode=mode, solver_options={"minimal_cores": True}) as solver:
        solver.push()
        solver.add_assertion(x < 0, named="gone")
        solver.pop()
        solver.add_assertion(y > 0, named="spare")
        solver.add_assertion(x > 2, named="large")
        solver.add_assertion(x * x < 1)
        assert not solver.solve()
        assert solver.get_unsat_core() == ({x > 2, x * x < 1} if mode == "all" else {x > 2})
        assert solver.get_named_unsat_core()["large"] is (x > 2)


def test_timeout_of_the_native_solver(variables):
    seats = [[smt.Symbol(f"p{i}_{h}") for h in range(14)] for i in range(15)]
    with smt.Solver(name="icpsolve", solver_options={"timeout": 50}) as solver:
        solver.add_assertions([*map(smt.Or, seats), *map(smt.AtMostOne, zip(*seats))])
        with pytest.raises(SolverReturnedUnknownResultError, match="timeout"):
            solver.solve()


def test_benchexec_accepts_the_tool_info(tmp_path):
    (tmp_path / "output").write_text("unsat\n")
    arguments = ["icpsolve.integrations.benchexec", "--no-container", "--tool-output", "output"]
    done = subprocess.run(
        [sys.executable, "-m", "benchexec.test_tool_info", *arguments],
        env={**os.environ, "PATH": f"{Path(COMMAND).parent}{os.pathsep}{os.environ['PATH']}"},
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=True,
    )
    assert f"Version: “{__version__} (" in done.stdout
    assert "“false”" in done.stdout
    assert "Traceback" not in done.stdout


def test_quantifiers_through_pysmt(variables):
    x, y = variables
    with smt.Solver(name="icpsolve", logic="NRA") as solver:
        solver.add_assertion(smt.And(x > 1, smt.ForAll([y], y * y + x * y + 1 > 0), smt.Exists([x], x < 0)))
        assert solver.solve()
        assert 1 < solver.get_py_value(x) < 2
        assert not solver.solve([x >= 2])
