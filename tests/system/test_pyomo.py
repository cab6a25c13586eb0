"""The link to Pyomo: Pyomo's own tests of a solver, and what those leave out."""

import inspect

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.util import IncompatibleModelError
from pyomo.contrib.solver.tests.solvers import test_solvers as suite

from insphere.pyomo import Insphere

NEED_MORE_THAN_AN_LP = (
    "test_domain_with_integers",
    "test_node_limit",
    "test_mutable_quadratic_objective_qp",
    "test_with_gdp",
)
# The suite has made a copy of each test for each solver that it knows. Those for HiGHS lead to the originals.
THEIRS = {
    f"{kind.__name__}.{test.__name__}": (kind, test)
    for kind in (suite.TestDualSignConvention, suite.TestSolvers, suite.TestLegacySolverInterface)
    for name, copy in vars(kind).items()
    if name.endswith("_highs")
    for test in [inspect.getclosurevars(copy).nonlocals["func"]]
}


@pytest.mark.parametrize("name", THEIRS)
def test_pyomos_own(name, monkeypatch, request):
    kind, test = THEIRS[name]
    if test.__name__ in NEED_MORE_THAN_AN_LP:
        request.applymarker(pytest.mark.xfail(raises=IncompatibleModelError, strict=True))
    monkeypatch.setattr(suite, "dual_solvers", [("insphere", Insphere)])
    monkeypatch.setattr(pyo, "SolverFactory", lambda name, own=pyo.SolverFactory: own(name.removesuffix("_v2")))
    test(kind(), *("insphere", Insphere, None)[: len(inspect.signature(test).parameters) - 1])


def test_pyomos_own_are_found():
    assert len(THEIRS) >= 35


def random_model(seed):
    random = np.random.default_rng(seed)
    m, n = random.integers(1, 10), random.integers(2, 6)
    model = pyo.ConcreteModel()
    kinds = [(0, None), (None, None), (-1, 2), (None, 1)]
    model.x = pyo.Var(range(n), bounds=lambda *_: kinds[random.integers(4)])
    model.rows = pyo.ConstraintList()

    def combination():
        return sum(random.normal() * model.x[j] for j in range(n)) + random.normal()

    for _ in range(m):
        low = random.normal() - 1
        sides = [(low, None), (None, low + 2), (low, low + 2), (low, low)][random.choice(4, p=[0.35, 0.35, 0.2, 0.1])]
        model.rows.add((sides[0], combination(), sides[1]))
    model.goal = pyo.Objective(expr=combination(), sense=[pyo.minimize, pyo.maximize][seed % 2])
    model.dual, model.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return model


def test_values_duals_reduced_costs_and_statuses_are_those_of_highs():
    seen = []
    for seed in range(150):
        ours, theirs = random_model(seed), random_model(seed)
        seen.append(str(pyo.SolverFactory("insphere").solve(ours, suffixes=["dual"]).solver.termination_condition))
        highs = pyo.SolverFactory("highs")
        results = highs.solve(theirs, load_solutions=False, options={"presolve": "off"})
        assert seen[-1] == str(results.solver.termination_condition), seed
        if seen[-1] != "optimal":
            assert ours.x[0].value is None and not ours.dual
            continue
        highs.solve(theirs, load_solutions=True)
        for mine, other in zip(ours.x.values(), theirs.x.values(), strict=True):
            assert [mine.value, ours.rc[mine]] == pytest.approx([other.value, theirs.rc[other]], abs=1e-7), seed
        for mine, other in zip(ours.rows.values(), theirs.rows.values(), strict=True):
            assert ours.dual[mine] == pytest.approx(theirs.dual[other], abs=1e-7), seed
    assert min(seen.count(status) for status in ("optimal", "infeasible", "unbounded")) >= 10


def test_options_limits_and_log(capsys):
    model = pyo.ConcreteModel()
    model.x, model.dual = pyo.Var([0, 1], bounds=(0, None)), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.profit = pyo.Objective(expr=15 * model.x[0] + 10 * model.x[1], sense=pyo.maximize)
    model.rows = pyo.Constraint([1, 2], rule=lambda _, k: k * model.x[0] + model.x[1] <= 900 + 300 * k)
    assert pyo.check_optimal_termination(pyo.SolverFactory("insphere").solve(model)) and model.dual
    assert capsys.readouterr().out == ""
    results = pyo.SolverFactory("insphere").solve(model, tee=True, options={"max_iter": 1, "as_given": True})
    assert results.solver.termination_condition == pyo.TerminationCondition.maxIterations and not model.dual
    assert "status      iteration_limit" in capsys.readouterr().out
    assert SolverFactory("insphere").solve(model, solver_options={"tol": 1e-9}).extra_info.result.route == "dense"


def test_models_that_leave_nothing_to_solve():
    model = pyo.ConcreteModel()
    model.x, model.dual = pyo.Var(bounds=(2, 1)), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.goal, model.row = pyo.Objective(expr=model.x + 4), pyo.Constraint(expr=model.x <= 5)
    solver = pyo.SolverFactory("insphere")
    assert solver.solve(model).solver.termination_condition == pyo.TerminationCondition.infeasible
    model.x.setub(3)
    model.x.fix(3)
    assert solver.solve(model).problem.upper_bound == 7 and model.dual[model.row] == 0
