"""The link to CVXPY. test_wheel.py also runs this file on the oldest CVXPY that is claimed."""

import pickle

import cvxpy as cp
import numpy as np
import pytest

from insphere.cvxpy import INSPHERE

A, SUPPLY, PROFIT = np.array([[2, 1], [1, 1], [1, 0]]), np.array([1500, 1200, 500]), np.array([15, 10])
WAYS = pytest.mark.parametrize("solver", [lambda: "INSPHERE", INSPHERE], ids=["name", "object"])


def polytope(random, p):
    x = cp.Variable(8)
    costs = random.standard_normal((2, 8))
    return cp.Problem(cp.Minimize(costs[0] @ x + p * (costs[1] @ x)), [random.standard_normal((900, 8)) @ x <= 1])


def changing_rows(random, p):
    x = cp.Variable(5)
    first, second = random.standard_normal((2, 400, 5))
    return cp.Problem(cp.Maximize(cp.sum(x)), [first @ x + (p + 0.5) * (second @ x) <= 1])


def cvar(random, p):
    returns = 0.01 * random.standard_t(4, (500, 6)) + np.linspace(0, 0.01, 6)
    w, level = cp.Variable(6, nonneg=True), cp.Variable()
    risk = level + cp.sum(cp.pos(-returns @ w - level)) / 25
    return cp.Problem(cp.Minimize(risk), [cp.sum(w) == 1, returns.mean(axis=0) @ w >= 0.007 + 0.001 * p])


def basis_pursuit(random, p):
    x = cp.Variable(300)
    signals = random.standard_normal((2, 10))
    return cp.Problem(cp.Minimize(cp.norm1(x)), [random.standard_normal((10, 300)) @ x == signals[0] + p * signals[1]])


def made(model):
    parameter = cp.Parameter(value=0.0)
    return model(np.random.default_rng(0), parameter), parameter


@WAYS
def test_values_duals_and_statuses(solver):
    x = cp.Variable(2, nonneg=True)
    limits = [A @ x <= SUPPLY, cp.sum(x) == 1100]
    problem = cp.Problem(cp.Maximize(PROFIT @ x + 7), limits)
    assert problem.solve(solver=solver()) == pytest.approx(13007)
    assert x.value == pytest.approx([400, 700], abs=1e-3)
    assert [*limits[0].dual_value, limits[1].dual_value] == pytest.approx([5, 0, 0, 5], abs=1e-5)
    for constraints, status in [([x <= -1], cp.INFEASIBLE), ([x[0] <= 1], cp.UNBOUNDED)]:
        problem = cp.Problem(cp.Maximize(PROFIT @ x), constraints)
        problem.solve(solver=solver())
        assert problem.status == status


def test_problem_without_constraints():
    assert cp.Problem(cp.Minimize(cp.Variable())).solve(solver="INSPHERE") == -np.inf


def test_name_is_listed_and_leaves_other_problems_to_other_solvers():
    assert "INSPHERE" in cp.installed_solvers()
    problem, _ = made(polytope)
    problem.solve()
    assert problem.solver_stats.solver_name != "INSPHERE"
    for objective in (cp.norm(cp.Variable(2) - 1), cp.abs(cp.Variable(integer=True) - 0.5)):
        with pytest.raises(cp.SolverError):
            cp.Problem(cp.Minimize(objective)).solve(solver="INSPHERE")


@WAYS
def test_problem_is_compiled_once(solver):
    problem, parameter = made(polytope)
    compiled = problem.get_problem_data(solver())[0]["param_prob"]
    parameter.value = 1
    problem.solve(solver=solver())
    assert problem.get_problem_data(solver())[0]["param_prob"] is compiled


@pytest.mark.parametrize("model", [polytope, changing_rows, cvar, basis_pursuit])
def test_warm_start_pivots_to_the_answer_of_a_cold_one(model):
    (warm, first), (cold, second) = made(model), made(model)
    iterations = []
    for first.value in (0, 0.01, 0.02, -0.5, 0.9):
        second.value = first.value
        assert warm.solve(solver="INSPHERE") == pytest.approx(cold.solve(solver="SCIPY"), rel=1e-7)
        iterations.append(warm.solver_stats.num_iters)
    assert iterations[0] > 0 and iterations[1:3] == [0, 0]
    warm.solve(solver="INSPHERE", warm_start=False)
    assert warm.solver_stats.num_iters > 0


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("name", ["max_iter", "max_iters", "maxiter", "max_iterations"])
def test_solve_that_is_cut_short_goes_on_under_new_options(name):
    problem, _ = made(polytope)
    value = problem.solve(solver="INSPHERE", eps_abs=1e-9, eps_rel=0, feastol=1e-3, Threads=0, time_limit=60)
    assert problem.solve(solver="INSPHERE", **{name: 3}) != pytest.approx(value, rel=1e-7)
    assert (problem.status, problem.solver_stats.num_iters) == (cp.USER_LIMIT, 3)
    assert problem.solve(solver="INSPHERE") == pytest.approx(value, rel=1e-7)
    with pytest.raises(TypeError, match="speed"):
        problem.solve(solver="INSPHERE", speed=11)


def test_solved_problem_can_be_pickled():
    problem, _ = made(polytope)
    value = problem.solve(solver="INSPHERE", callback=lambda _: None)
    assert pickle.loads(pickle.dumps(problem)).solve(solver="INSPHERE") == pytest.approx(value)


def test_verbose_says_what_was_solved(capsys):
    made(cvar)[0].solve(solver="INSPHERE", verbose=True)
    printed = capsys.readouterr().out
    assert "soft rows" in printed and "solved as   502 x 7" in printed and "route       dense" in printed
