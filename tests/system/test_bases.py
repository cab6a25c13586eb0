"""After any rewrites, a basis is valid and needs no pivot, and its ranges end exactly where it stops being optimal."""

import os

import highspy
import numpy as np
import pytest
import scipy.sparse

import insphere

SEEDS = int(os.environ.get("INSPHERE_SEEDS", "400"))
INF = np.inf
STATUS = highspy.HighsBasisStatus


def sides_around(random, values, kinds):
    """Free, one-sided, ranged and fixed, and often tight."""
    kind = random.choice(5, len(values), p=kinds)
    lower, upper = values - random.choice([0, 0, 1, 2], len(values)), values + random.choice([0, 0, 1, 3], len(values))
    return np.choose(kind, [-INF, lower, -INF, lower, values]), np.choose(kind, [INF, INF, upper, upper, values])


def multipliers_for(random, values, lower, upper):
    size = random.integers(0, 3, (2, len(values)))
    return size[0] * (values == lower) - size[1] * (values == upper)


def problem_of(seed):
    """Degenerate, with an optimum, and full of what the rewrites take out."""
    random = np.random.default_rng(seed)
    m, n = (random.integers(1, 4), random.integers(9, 15)) if seed % 4 == 0 else random.integers(1, 8, 2)
    a = random.integers(-3, 4, (m, n)) * (random.random((m, n)) < random.choice([0.4, 0.7, 1]))
    for _ in range(random.integers(0, 3)):
        a = np.r_[a, random.choice([-2, -1, 1]) * a[[random.integers(len(a))]]]
    for _ in range(random.integers(0, 3)):
        a = np.c_[a, random.choice([-1, 1, 2]) * a[:, random.integers(a.shape[1])]]
    for _ in range(random.integers(0, 5) * (seed % 4 != 0)):
        a = np.c_[a, random.choice([-1, 1], len(a)) * (random.random(len(a)) < 1.3 / len(a))]
    (m, n), x = a.shape, random.integers(-2, 3, a.shape[1])
    row_lower, row_upper = sides_around(random, a @ x, [0.05, 0.3, 0.3, 0.15, 0.2])
    col_lower, col_upper = sides_around(random, x, [0.3, 0.3, 0.1, 0.2, 0.1])
    c = multipliers_for(random, a @ x, row_lower, row_upper) @ a + multipliers_for(random, x, col_lower, col_upper)
    penalties = np.where(random.random((2, m)) < 0.4 * (seed % 3 == 0), random.integers(0, 4, (2, m)), INF)
    # Tenths are not exact, so what should cancel leaves rounding.
    rows, columns = (random.choice([0.1, 0.7, 1, 30] if seed % 5 < 2 else [1.0], size) for size in (m, n))
    sign = random.choice([-1, 1])
    return {
        "A": rows[:, None] * a * columns,
        "c": sign * c * columns,
        "row_lower": rows * row_lower,
        "row_upper": rows * row_upper,
        "col_lower": col_lower / columns,
        "col_upper": col_upper / columns,
        "lower_penalty": penalties[0] / rows,
        "upper_penalty": penalties[1] / rows,
        "sense": "min" if sign > 0 else "max",
    }


class Basis:
    """A result's statuses, on the columns and then the rows of a minimisation."""

    def __init__(self, p, result):
        n = len(p["c"])
        self.sign = 1 if p["sense"] == "min" else -1
        self.normals = np.r_[np.eye(n), p["A"]]
        self.status = np.r_[result.col_status, result.row_status]
        self.given = self.sign * np.r_[result.z, result.y]
        self.pulls = np.r_[np.full(n, INF), p["lower_penalty"]], np.r_[np.full(n, INF), p["upper_penalty"]]

    def solve(self, p):
        """The point, the multipliers, and the largest fault of either."""
        lower, upper = np.r_[p["col_lower"], p["row_lower"]], np.r_[p["col_upper"], p["row_upper"]]
        tight, status, (low_pull, high_pull) = self.status != 0, self.status, self.pulls
        x = np.linalg.solve(self.normals[tight], np.where(status == 2, 0, np.where(status < 0, lower, upper))[tight])
        y = np.where(tight, 0, self.given)
        y[tight] = np.linalg.solve(self.normals[tight].T, self.sign * p["c"] - y @ self.normals)
        low, high = np.where(low_pull > 0, lower, -INF), np.where(high_pull > 0, upper, INF)
        low, high = np.where(y > 0, -INF, np.where(y < 0, high, low)), np.where(y < 0, INF, np.where(y > 0, low, high))
        most = np.where((status == -1) | (lower == upper), low_pull, 0)
        least = np.where((status == 1) | (lower == upper), -high_pull, 0)
        values = self.normals @ x
        faults = np.where(tight, np.maximum(y - most, least - y), np.maximum(low - values, values - high))
        return x, y, max(faults.max(), (lower - upper).max())


def pivots_of_highs(p, result):
    """A soft side becomes a slack column, which is basic where the row bears its penalty."""
    a, cost = p["A"], (1 if p["sense"] == "min" else -1) * p["c"]
    lower, upper, columns, rows = p["col_lower"], p["col_upper"], result.col_status, result.row_status.copy()
    y = (1 if p["sense"] == "min" else -1) * result.y
    for side, name, bound in ((1, "lower_penalty", p["row_lower"]), (-1, "upper_penalty", p["row_upper"])):
        for i in np.flatnonzero(np.isfinite(p[name]) & np.isfinite(bound)):
            is_past = side * y[i] > 0 or side * (bound[i] - p["A"][i] @ result.x) > 1e-9
            is_basic = result.row_status[i] == 0 and is_past
            rows[i] = -side if is_basic else rows[i]
            a, cost = np.c_[a, side * np.eye(len(a))[i]], np.r_[cost, p[name][i]]
            lower, upper, columns = np.r_[lower, 0], np.r_[upper, INF], np.r_[columns, 0 if is_basic else -1]
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("presolve", "off")
    highs.addVars(len(cost), lower, upper)
    highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    entries = scipy.sparse.csr_array(a)
    highs.addRows(len(a), p["row_lower"], p["row_upper"], entries.nnz, entries.indptr, entries.indices, entries.data)
    names = {0: STATUS.kBasic, -1: STATUS.kLower, 1: STATUS.kUpper, 2: STATUS.kZero}
    basis = highspy.HighsBasis()
    basis.row_status, basis.col_status = ([names[k] for k in side] for side in (rows, columns))
    assert highs.setBasis(basis) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return max(highs.getInfo().simplex_iteration_count, 0)


def assert_valid(p, result):
    assert result.col_status is not None, result.warnings
    basis, n = Basis(p, result), len(p["c"])
    tight, basic = basis.status != 0, basis.status == 0
    assert tight.sum() == n == np.linalg.matrix_rank(basis.normals[tight])
    x, y, fault = basis.solve(p)
    assert fault < 1e-8
    assert np.allclose(x, result.x, atol=1e-8) and np.allclose(y, basis.given, atol=1e-8)
    assert ((basis.given == 0) | np.isclose(basis.given, basis.pulls[0]) | np.isclose(-basis.given, basis.pulls[1]))[
        basic
    ].all()
    lower, upper = np.r_[p["col_lower"], p["row_lower"]], np.r_[p["col_upper"], p["row_upper"]]
    has_kink = (np.isfinite(lower) & (basis.pulls[0] > 0)) | (np.isfinite(upper) & (basis.pulls[1] > 0))
    assert 2 not in result.row_status
    assert (result.col_status == 2).sum() <= n - np.linalg.matrix_rank(basis.normals * has_kink[:, None])
    assert pivots_of_highs(p, result) == 0


def ranged_numbers(p, result):
    """For each range: the arrays that it is of, the place, its ends, and the objective's slope."""
    for j, x in enumerate(result.x):
        yield ["c"], j, result.cost_lower[j], result.cost_upper[j], x
    pull = result.y * (1 if p["sense"] == "min" else -1)
    for i, value in enumerate(p["A"] @ result.x):
        lower, upper = p["row_lower"][i], p["row_upper"][i]
        nearer = abs(value - lower) - abs(upper - value) if np.isfinite([lower, upper]).any() else 0
        side = result.row_status[i] or -pull[i] or (nearer if abs(nearer) > 1e-9 else 0)
        if lower == upper or side:
            names = ["row_lower", "row_upper"] if lower == upper else ["row_lower" if side < 0 else "row_upper"]
            yield names, i, result.bound_lower[i], result.bound_upper[i], result.y[i]


def assert_exact_ranges(p, result, solves_again):
    basis = Basis(p, result)
    for names, k, low, high, slope in ranged_numbers(p, result):
        present = p[names[0]][k]
        assert low <= present <= high
        for end, way in ((low, -1), (high, 1)):
            assert np.isinf(end) or abs(end) < 1e8

            def moved_to(value, names=names, k=k):
                return p | {name: np.where(np.arange(len(p[name])) == k, value, p[name]) for name in names}

            inside = present + way * 1e3 if np.isinf(end) else end - 1e-4 * (end - present)
            assert basis.solve(moved_to(inside))[2] < 1e-7, (names, k, way)
            if np.isfinite(end):
                assert basis.solve(moved_to(end + way * 1e-3 * (1 + abs(end))))[2] > 1e-9, (names, k, way)
            if solves_again:
                again = insphere.solve(**moved_to(inside))
                assert again.objective == pytest.approx(result.objective + slope * (inside - present), 1e-7, 1e-7)


@pytest.mark.parametrize("store", [np.asarray, scipy.sparse.csr_array, None])
def test_every_optimum_has_a_valid_basis_and_exact_ranges(store):
    optima = 0
    for seed in range(SEEDS):
        p = problem_of(seed)
        result = insphere.solve(**p | {"A": (store or np.asarray)(p["A"])}, ranges=True, as_given=store is None)
        if result.status != "optimal":
            assert np.isfinite([p["lower_penalty"], p["upper_penalty"]]).any() and result.status == "unbounded", seed
            continue
        optima += 1
        try:
            assert_valid(p, result)
            assert_exact_ranges(p, result, seed % 20 < 3)
        except AssertionError as fault:
            raise AssertionError(f"seed {seed}") from fault
    assert optima > 0.8 * SEEDS


def test_a_long_slack_form_has_the_ranges_of_its_soft_rows():
    m, random = 12_000, np.random.default_rng(0)
    x, y = random.standard_normal((m, 4)), random.standard_normal(m)
    slacks = scipy.sparse.hstack([x, scipy.sparse.identity(m), -scipy.sparse.identity(m)], "csr")
    lower = np.r_[np.full(4, -INF), np.zeros(2 * m)]
    long = insphere.solve(slacks, np.r_[np.zeros(4), np.ones(2 * m)], y, y, lower, ranges=True)
    soft = insphere.solve(x, np.zeros(4), y, y, lower_penalty=1, upper_penalty=1, ranges=True)
    assert np.r_[long.bound_lower, long.bound_upper] == pytest.approx(np.r_[soft.bound_lower, soft.bound_upper])
    assert np.r_[long.cost_lower[:4], long.cost_upper[:4]] == pytest.approx(np.r_[soft.cost_lower, soft.cost_upper])
