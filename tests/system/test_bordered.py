"""Dense data beside many variables of a few entries each, and models that are sparse throughout."""

import warnings

import highspy
import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sparse
import sklearn.linear_model
import sklearn.metrics
from product import complaint, run, solve

import insphere
from insphere.sklearn import QuantileRegressor

INF = np.inf


def model(blocks, c, lower, upper, col_lower):
    return {"A": sparse.bmat(blocks, "csr"), "c": c, "row_lower": lower, "row_upper": upper, "col_lower": col_lower}


def returns(random, days, assets):
    return 0.01 * (random.standard_t(4, (days, 1)) + random.standard_t(4, (days, assets))) + 5e-4


def loss_limit(random, days=600, assets=8, limit=0.06):
    """The best mean return under a limit on CVaR. The columns are the weights, the level and the losses."""
    r, ones = returns(random, days, assets), np.ones((1, days))
    blocks = [[r, ones.T, sparse.identity(days)], [None, [[1]], 20 / days * ones], [np.ones((1, assets)), None, None]]
    c, col_lower = np.r_[-r.mean(0), np.zeros(days + 1)], np.r_[np.zeros(assets), -INF, np.zeros(days)]
    return model(blocks, c, np.r_[np.zeros(days), -INF, 1], np.r_[np.full(days, INF), limit, 1], col_lower)


def drawdown(random, days=600, assets=8):
    """The mean depth below the last peak."""
    blocks = [[returns(random, days, assets), sparse.eye(days) - sparse.eye(days, k=-1)], [np.ones((1, assets)), None]]
    c = np.r_[np.zeros(assets), np.full(days, 1 / days)]
    return model(blocks, c, np.r_[np.zeros(days), 1], np.r_[np.full(days, INF), 1], np.zeros(len(c)))


def panel(random, units, each=5, regressors=4):
    x = sparse.hstack(
        [random.standard_normal((units * each, regressors)), sparse.kron(sparse.eye(units), np.ones((each, 1)))]
    )
    return x.tocsr(), x @ random.standard_normal(x.shape[1]) + random.standard_t(3, units * each)


def fixed_effects(random, units=400):
    x, y = panel(random, units)
    eye = sparse.identity(len(y))
    c = np.r_[np.zeros(x.shape[1]), np.ones(2 * len(y))]
    return model([[x, eye, -eye]], c, y, y, np.where(c == 0, -INF, 0))


def reweighting(random, records=800, totals=5):
    a, eye = random.lognormal(0, 1.5, (totals, records)), sparse.identity(records)
    wanted = a @ random.uniform(-0.2, 0.35, records)
    lower, upper = np.r_[wanted, np.full(records, -INF)], np.r_[wanted, np.full(records, 0.45)]
    return model([[a, -a], [eye, eye]], np.ones(2 * records), lower, upper, np.zeros(2 * records))


MODELS = [loss_limit, drawdown, fixed_effects, reweighting]


def by_highs(p):
    rows = scipy.optimize.LinearConstraint(p["A"], p["row_lower"], p["row_upper"])
    return scipy.optimize.milp(p["c"], constraints=rows, bounds=scipy.optimize.Bounds(p["col_lower"], INF))


def in_other_units(p, random):
    rows, columns = (10 ** random.uniform(-3, 3, size) for size in p["A"].shape)
    a = sparse.csr_array(sparse.diags(rows) @ p["A"] @ sparse.diags(columns))
    return p | {"A": a, "c": p["c"] * columns} | {side: p[side] * rows for side in ("row_lower", "row_upper")}


def write_mps(p, path):
    lp, a = highspy.HighsLp(), sparse.csc_array(p["A"])
    lp.num_row_, lp.num_col_ = a.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = p["c"], p["col_lower"], np.full(len(p["c"]), INF)
    lp.row_lower_, lp.row_upper_ = p["row_lower"], p["row_upper"]
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = a.indptr, a.indices, a.data
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(lp)
    highs.writeModel(path)
    return path


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("make", MODELS)
def test_border_is_found_unasked_in_any_units(make, seed):
    random = np.random.default_rng(seed)
    problem = make(random)
    best = by_highs(problem).fun
    for posed in (problem, in_other_units(problem, random)):
        found = insphere.solve(**posed)
        assert (found.status, found.route, found.warnings) == ("optimal", "bordered", ())
        assert found.objective == pytest.approx(best, rel=1e-7) and found.iterations < 100


@pytest.mark.parametrize("make", [lambda r: loss_limit(r, 12_000), lambda r: reweighting(r, 30_000)])
def test_memory_follows_the_entries(make):
    assert insphere.solve(**make(np.random.default_rng(0)), memory="200M").status == "optimal"


def test_limit_that_cannot_be_met_and_a_gain_without_end_are_proved():
    assert insphere.solve(**loss_limit(np.random.default_rng(0), limit=1e-3)).status == "infeasible"
    problem = drawdown(np.random.default_rng(0))
    problem["c"][-1] = -1
    assert insphere.solve(**problem).status == "unbounded"


@pytest.mark.parametrize("make", MODELS)
def test_solve_in_pieces_on_changing_rank_counts(make):
    whole = solve(write_mps(make(np.random.default_rng(5)), "p.mps"))
    flags = ("p.mps", "--checkpoint", "c.h5", "--resume")
    solve(*flags, "--max-iterations", whole["iterations"] // 2, ranks=2, code=1)
    last = solve(*flags, "-o", "s.h5", ranks=3)
    assert (last["route"], last["resumed_at"]) == ("bordered", whole["iterations"] // 2)
    assert last["objective"] == pytest.approx(whole["objective"], rel=1e-7)
    assert last["iterations"] <= whole["iterations"] + 5
    run("verify", "p.mps", "s.h5")


@pytest.mark.parametrize("alpha", [0, 4e-4])
def test_quantile_regressor_keeps_a_sparse_table_sparse(alpha, monkeypatch):
    x, y = panel(np.random.default_rng(0), 700)
    theirs = sklearn.linear_model.QuantileRegressor(quantile=0.3, alpha=alpha).fit(x, y)
    monkeypatch.delattr(sparse._compressed._cs_matrix, "toarray")
    ours = QuantileRegressor(quantile=0.3, alpha=alpha).fit(x, y)

    def loss(fit):
        return sklearn.metrics.mean_pinball_loss(y, fit.predict(x), alpha=0.3) + alpha * np.abs(fit.coef_).sum()

    assert loss(ours) == pytest.approx(loss(theirs), rel=1e-7)
    assert (ours.coef_ == 0).any() == (alpha > 0)


def scattered(size):
    """Five entries in each row, and no structure."""
    random = np.random.default_rng(0)
    places = np.repeat(np.arange(size), 5), random.integers(size, size=5 * size)
    a = sparse.csr_array((random.uniform(1, 2, 5 * size), places), shape=(size, size))
    return model([[a]], np.ones(size), np.ones(size), np.full(size, INF), np.zeros(size))


def test_model_without_a_dense_core_is_named_before_the_first_iteration():
    shown = run("solve", write_mps(scattered(5000), "p.mps"), "--max-iterations", 1, code=1).stderr
    assert shown.count("sparse solver") == 1 and shown.index("roughly") < shown.index("iter")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(RuntimeWarning, match="sparse solver"):
            insphere.solve(**scattered(5000), callback=lambda _: pytest.fail("it has begun"))


def test_banded_model_is_solved_from_its_entries():
    size = 20_000
    bands = sparse.diags_array(np.random.default_rng(0).uniform(1, 2, (5, size)), offsets=range(5), shape=(size, size))
    found = insphere.solve(bands, np.ones(size), 1, None, 0, memory="200M")
    assert (found.status, found.route) == ("optimal", "bordered")


def test_one_that_would_not_fit_is_refused_with_that_advice():
    assert "sparse solver, such as HiGHS" in complaint(
        "solve", write_mps(scattered(40_000), "p.mps"), "--memory", "400M"
    )
