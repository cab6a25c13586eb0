"""Wide and disguised models, through each way in."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from product import read, run, solve, write

import insphere
from insphere.cvxpy import INSPHERE

RANDOM = np.random.default_rng(0)
X, Y = RANDOM.standard_normal((3000, 4)), RANDOM.standard_normal(3000)
FIT = insphere.solve(X, np.zeros(4), Y, Y, lower_penalty=1, upper_penalty=1).objective


@pytest.mark.parametrize("ranks", [1, 3])
def test_wide_file_is_solved_as_its_dual_and_answered_as_written(ranks):
    b, c = X.T @ np.full(3000, 0.3), Y
    write("p.h5", A=X.T, c=c, row_lower=b, row_upper=b, col_lower=np.zeros(3000), col_upper=np.ones(3000))
    summary = solve("p.h5", "-o", "s.h5", ranks=ranks)
    assert "dual" in summary["rewrites"][0] and "dual" in run("info", "p.h5").stdout
    assert summary["objective"] == pytest.approx(scipy.optimize.linprog(c, A_eq=X.T, b_eq=b, bounds=(0, 1)).fun)
    found = read("s.h5")
    assert X.T @ found["x"] == pytest.approx(b) and X @ found["y"] + found["z"] == pytest.approx(c, abs=1e-7)
    run("verify", "p.h5", "s.h5", ranks=4 - ranks)


@pytest.mark.parametrize(
    "loss",
    [cp.norm1, lambda r: cp.sum(cp.maximum(r, -r)), lambda r: cp.sum(cp.pos(r) + cp.neg(r))],
    ids=["norm1", "maximum", "pos and neg"],
)
def test_cvxpys_added_variables_become_soft_rows(loss):
    problem = cp.Problem(cp.Minimize(loss(X @ cp.Variable(4) - Y)))
    assert problem.solve(solver=INSPHERE()) == pytest.approx(FIT)
    assert problem.solver_stats.extra_stats.rewrites[-1].endswith("x 4")


def test_linprog_gives_a_vertex_of_the_model_with_its_slacks():
    eye = scipy.sparse.identity(len(Y))
    found = insphere.linprog(np.r_[np.zeros(8), np.ones(6000)], A_eq=scipy.sparse.hstack([X, -X, eye, -eye]), b_eq=Y)
    assert found.fun == pytest.approx(FIT)
    assert np.count_nonzero(found.x[:8]) == 4 and np.count_nonzero(found.x) == len(Y)


@pytest.mark.parametrize("opposite", [False, True])
def test_bounded_columns_of_a_wide_model_merge_only_with_opposites(opposite):
    a = scipy.sparse.csr_array(np.c_[X.T, -X.T if opposite else X.T])
    found = insphere.solve(a, np.r_[Y, 2 * np.abs(Y)], X.sum(0) / 4, X.sum(0) / 4, 0, 1)
    assert found.status == "optimal" and any("parallel" in note for note in found.rewrites) == opposite
