"""Bases and ranges, judged by HiGHS, and solving again from Python."""

import highspy
import numpy as np
import pytest
import scipy.sparse
from product import FERTILIZER, read, run

import insphere

STATUS = highspy.HighsBasisStatus


def boxed(seed, m, n):
    random = np.random.default_rng(seed)
    a = random.standard_normal((m, n))
    return a, random.standard_normal(n), -random.uniform(0.1, 1, m), random.uniform(0.1, 1, m), -0.3, 0.4


def highs_from(result, a, c, row_lower, row_upper, col_lower, col_upper):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("presolve", "off")
    highs.addVars(len(c), np.full(len(c), col_lower), np.full(len(c), col_upper))
    highs.changeColsCost(len(c), np.arange(len(c), dtype=np.int32), c)
    rows = scipy.sparse.csr_array(a)
    highs.addRows(len(a), row_lower, row_upper, rows.nnz, rows.indptr, rows.indices, rows.data)
    names = {0: STATUS.kBasic, -1: STATUS.kLower, 1: STATUS.kUpper, 2: STATUS.kZero}
    basis = highspy.HighsBasis()
    basis.row_status, basis.col_status = ([names[k] for k in side] for side in (result.row_status, result.col_status))
    highs.setBasis(basis)
    highs.run()
    return highs


@pytest.mark.parametrize("shape", [(40, 8), (6, 60), (10, 10)])
@pytest.mark.parametrize("store", [np.asarray, scipy.sparse.csr_array])
def test_highs_needs_no_pivot_from_the_basis_and_finds_the_same_ranges(shape, store):
    for seed in range(10):
        a, *rest = boxed(seed, *shape)
        ours = insphere.solve(store(a), *rest, ranges=True)
        highs = highs_from(ours, a, *rest)
        assert highs.getInfo().simplex_iteration_count == 0
        theirs, tight = highs.getRanging()[1], ours.row_status != 0
        for mine, record in ((ours.cost_lower, theirs.col_cost_dn), (ours.cost_upper, theirs.col_cost_up)):
            assert mine == pytest.approx(record.value_[: shape[1]], rel=1e-7, abs=1e-9), seed
        # HiGHS lets a row's bound pass the row's other one.
        lowest = np.where(ours.row_status > 0, rest[1], -np.inf)
        highest = np.where(ours.row_status < 0, rest[2], np.inf)
        for mine, record in ((ours.bound_lower, theirs.row_bound_dn), (ours.bound_upper, theirs.row_bound_up)):
            expected = np.clip(record.value_, lowest, highest)
            assert mine[tight] == pytest.approx(expected[tight], rel=1e-7, abs=1e-9), seed


@pytest.mark.parametrize("ranks", [1, 3])
def test_solution_files_hold_the_basis_and_the_ranges(ranks):
    run("solve", FERTILIZER, "--ranges", "-o", "s.h5", "-o", "s.txt", ranks=ranks)
    found = read("s.h5")
    assert found["x"] == pytest.approx([300, 900], abs=1e-11)
    assert (list(found["row_status"]), list(found["col_status"])) == ([1, 1, 0], [0, 0])
    assert [*found["cost_lower"], *found["cost_upper"]] == pytest.approx([10, 7.5, 20, 15])
    assert [*found["bound_lower"], *found["bound_upper"]] == pytest.approx([1200, 1000, 300, 1700, 1500, np.inf])


def test_solver_keeps_changes_and_added_rows():
    a, c, lower, upper, low, high = boxed(0, 200, 5)
    solver = insphere.Solver(a[:100], c, lower[:100], upper[:100], low, high)
    solver.solve(c=-c)
    solver.add_rows(a[100:], lower[100:], upper[100:])
    with pytest.raises(ValueError, match="row_lower"):
        solver.solve(row_lower=lower[:100])
    assert solver.solve().x == pytest.approx(insphere.solve(a, -c, lower, upper, low, high).x)
    costs = np.random.default_rng(1).standard_normal((9, 5))
    afresh = [insphere.solve(a, cost, lower, upper, low, high).objective for cost in costs]
    assert [result.objective for result in solver.solve_many(costs)] == pytest.approx(afresh)


@pytest.mark.parametrize("sense", ["min", "max"])
def test_a_tall_batch_returns_whole_multipliers_and_statuses(sense):
    random = np.random.default_rng(0)
    a, costs = random.standard_normal((70_001, 3)), random.standard_normal((6, 3))
    a /= np.linalg.norm(a, axis=1, keepdims=True)
    sign = 1 if sense == "min" else -1
    # The first and the last row are tight too, at the two ends of the arrays.
    costs[1], costs[2] = sign * (a[0] + 1e-4), sign * (a[-1] + 1e-4)
    results = insphere.Solver(a, costs[0], -1, sense=sense).solve_many(costs)
    assert results[1].y[0] != 0 and results[2].y[-1] != 0
    for cost, result in zip(costs, results, strict=True):
        assert result.y @ a == pytest.approx(cost)
        assert result.row_status.dtype == np.int8
        assert list(np.flatnonzero(result.row_status)) == list(np.flatnonzero(result.y))
        result.y[:] = 1  # Each array is the caller's own.


@pytest.mark.parametrize("noise", [0, 0.01])
def test_reversed_costs_take_no_more_work_than_a_fresh_solve(noise):
    random = np.random.default_rng(0)
    a, c = random.standard_normal((8000, 400)), random.standard_normal(400)
    solver, new = insphere.Solver(a, c, -1), noise * random.standard_normal(400) - c
    solver.solve()
    again, afresh = solver.solve(new), insphere.solve(a, new, -1, vertex="on")
    assert again.objective == pytest.approx(afresh.objective)
    assert again.iterations <= afresh.iterations + 2
    assert again.pivots <= afresh.pivots + 10
