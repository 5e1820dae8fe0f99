"""One model, solved from each way in. Its reference roots come from Brent's method."""

import math
import subprocess
import sys

import numpy as np
import pyomo.environ as pyo
import pytest
import sympy
from scipy.optimize import brentq

import hpcnle

MINIBEX = """Constants k = 4e6; Variables x in [0, 1]; T in [250, 700];
Constraints x = k*exp(-6000/T)*(1 - x); T - 300 = 180*x; end"""


def balance(x):
    return x - 4e6 * math.exp(-6000 / (300 + 180 * x)) * (1 - x)


CONVERSIONS = [brentq(balance, *ends, xtol=1e-15) for ends in [(0, 0.1), (0.1, 0.7), (0.7, 1)]]
ROOTS = np.array([(x, 300 + 180 * x) for x in CONVERSIONS])


def tank(x, temperature, exp):
    return [x - 4e6 * exp(-6000 / temperature) * (1 - x), temperature - 300 - 180 * x]


def own(_):
    model = hpcnle.Model()
    for body in tank(model.variable("x", 0, 1), model.variable("T", 250, 700), hpcnle.exp):
        model.equation(body)
    return model


def pyomo(_=None):
    m = pyo.ConcreteModel()
    m.x, m.T = pyo.Var(bounds=(0, 1)), pyo.Var(bounds=(250, 700))
    m.balance = pyo.Constraint([0, 1], rule=lambda m, i: tank(m.x, m.T, pyo.exp)[i] == 0)
    return m


def nl(write):
    path = write("tank.nl", "")
    pyomo().write(str(path), io_options={"symbolic_solver_labels": True})
    return path


def symbolic(_):
    x, temperature = sympy.symbols("x T")
    return hpcnle.from_sympy(tank(x, temperature, sympy.exp), {"x": (0, 1), "T": (250, 700)})


def function(_):
    return hpcnle.from_function(lambda v: tank(*v, math.exp), {"x": (0, 1), "T": (250, 700)})


def minibex(write):
    return write("tank.bch", MINIBEX)


def job(write):
    write("other.bch", MINIBEX.replace("4e6", "1"))
    return write("tank.toml", 'model = "other.bch"\n[parameters]\nk = 4e6')


@pytest.mark.parametrize("way", [own, pyomo, nl, symbolic, function, minibex, job])
def test_every_way_gives_the_same_roots(write, way):
    result = hpcnle.solve(way(write))
    assert result.status == "complete"
    assert np.array([(r["x"], r["T"]) for r in result.roots]) == pytest.approx(ROOTS, rel=1e-12)


def test_pyomo_solver_loads_the_best_root_and_keeps_the_others(capsys):
    m = pyomo()
    m.conversion = pyo.Objective(expr=m.x, sense=pyo.maximize)
    with pyo.SolverFactory("hpcnle") as solver:
        results = solver.solve(m, tee=True, timelimit=60, symbolic_solver_labels=True)
    pyo.assert_optimal_termination(results)
    assert "exactly 3 roots" in capsys.readouterr().out
    assert m.x.value == pytest.approx(CONVERSIONS[2])
    hpcnle.load_root(m, solver.result.roots[0])
    assert m.x.value == pytest.approx(CONVERSIONS[0])

    results = solver.solve(m, load_solutions=False)
    assert m.x.value == pytest.approx(CONVERSIONS[0])
    m.solutions.load_from(results)
    assert m.x.value == pytest.approx(CONVERSIONS[2])


def test_pyomo_calls_the_command_by_ampls_protocol(write, monkeypatch, child_environment, tmp_path):
    write("hpcnle", f'#!/bin/sh\nexec "{sys.executable}" -m hpcnle "$@"\n').chmod(0o755)
    monkeypatch.setenv("PYTHONPATH", child_environment["PYTHONPATH"])
    solver, m = pyo.SolverFactory("asl:hpcnle", executable=str(tmp_path / "hpcnle")), pyomo()
    m.conversion = pyo.Objective(expr=m.x, sense=pyo.maximize)
    results = solver.solve(m, options={"time_limit": 60, "solutionstub": f"{tmp_path}/a root"})
    pyo.assert_optimal_termination(results)
    assert (m.x.value, m.T.value) == pytest.approx(tuple(ROOTS[2]), rel=1e-12)
    assert len(list(tmp_path.glob("a root?.sol"))) == 3


@pytest.mark.parametrize("order", ["hpcnle, pyomo.environ", "pyomo.environ, hpcnle"])
def test_solver_is_registered_in_either_order_of_imports(child_environment, order):
    code = f"import {order}; assert 'hpcnle' in pyomo.environ.SolverFactory"
    subprocess.run([sys.executable, "-c", code], env=child_environment, check=True, timeout=120)


@pytest.mark.parametrize(("radius", "ending"), [(1, "optimal"), (9, "infeasible")])
def test_model_with_a_degree_of_freedom_is_optimised(radius, ending):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-2, 2)), pyo.Var(bounds=(-2, 2))
    m.circle = pyo.Constraint(expr=m.x**2 + m.y**2 == radius**2)
    m.goal = pyo.Objective(expr=3 * m.x + 4 * m.y, sense=pyo.maximize)
    assert pyo.SolverFactory("hpcnle").solve(m).solver.termination_condition.name == ending
    expected = pytest.approx((0.6, 0.8), abs=1e-3) if radius == 1 else (None, None)
    assert (m.x.value, m.y.value) == expected
