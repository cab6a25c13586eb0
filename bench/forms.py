"""Models as people write them, through the Python package, against the solver that they would use otherwise."""

import statistics
import tempfile
import time
from collections.abc import Callable
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.optimize
import scipy.sparse
from harness import ROOT, output_of, publish, table
from numpy.typing import NDArray

import insphere
from insphere.cvxpy import INSPHERE

Array = NDArray[np.float64]
LIMIT = 40.0

# Gives the optimal value, or None if it ran out of time.
Attempt = Callable[[], float | None]


def timed(attempt: Attempt) -> tuple[float, float | None]:
    began = time.perf_counter()
    value = attempt()
    return time.perf_counter() - began, value


def race(name: str, ours: Attempt, peers: dict[str, Callable[[float], float | None]]) -> list[object]:
    """Whole calls are timed. Each peer gets only as long as the best before it took."""
    runs = [timed(ours) for _ in range(3)]
    mine, value = statistics.median(run[0] for run in runs), runs[0][1]
    best, winner = LIMIT, ""
    for peer, attempt in peers.items():
        spent, theirs = timed(lambda: attempt(best))  # noqa: B023
        if theirs is None:
            continue
        if value is None or abs(theirs - value) > 1e-6 * (1 + abs(value)):
            raise RuntimeError(f"{name}: {peer} found {theirs}, and insphere {value}")
        if spent < best or not winner:
            best, winner = spent, peer
    more = "" if winner else "> "
    return [name, mine, f"{more}{best:.3g}", winner or "none finished", f"{more}{best / mine:.3g}"]


def through_linprog(name: str, **model: Any) -> list[object]:
    def highs(method: str) -> Callable[[float], float | None]:
        def attempt(limit: float) -> float | None:
            found = scipy.optimize.linprog(**model, method=method, options={"time_limit": limit})
            return float(found.fun) if found.status == 0 else None

        return attempt

    peers = {"HiGHS, interior point": highs("highs-ipm"), "HiGHS, simplex": highs("highs-ds")}
    return race(name, lambda: float(insphere.linprog(**model).fun), peers)


def through_cvxpy(name: str, make: Callable[[], Any]) -> list[object]:
    def clarabel(limit: float) -> float | None:
        problem = make()
        problem.solve(solver="CLARABEL", time_limit=limit)
        return float(problem.value) if problem.status == "optimal" else None

    return race(name, lambda: float(make().solve(solver=INSPHERE())), {"Clarabel": clarabel})


def regression(m: int, n: int) -> tuple[Array, Array]:
    random = np.random.default_rng(0)
    x = np.c_[np.ones(m), random.standard_normal((m, n - 1))]
    return x, x @ random.standard_normal(n) + random.standard_t(3, m)


def forms() -> None:
    random = np.random.default_rng(0)
    a = random.standard_normal((100_000, 100))
    tall = {"c": random.standard_normal(100), "A_ub": a, "b_ub": random.random(len(a)), "bounds": (-1, 1)}
    wide = {"c": random.random(len(a)), "A_eq": a.T, "b_eq": a.T @ random.random(len(a))}
    x, y = regression(100_000, 50)
    unit = scipy.sparse.eye_array(len(x))
    split = {"c": np.r_[np.zeros(100), np.full(2 * len(x), 0.5)], "b_eq": y}
    split["A_eq"] = scipy.sparse.hstack([x, -x, unit, -unit], "csc")
    returns = 0.01 * (random.standard_t(4, (8000, 20)) + random.standard_normal((8000, 1)))

    def fit() -> Any:
        return cp.Problem(cp.Minimize(cp.norm1(x[:, :20] @ cp.Variable(20) - y)))

    def portfolio() -> Any:
        w, level = cp.Variable(20, nonneg=True), cp.Variable()
        return cp.Problem(cp.Minimize(level + cp.sum(cp.pos(-returns @ w - level)) / 400), [cp.sum(w) == 1])

    rows = [
        through_linprog("Tall: 100,000 × 100", **tall),
        through_linprog("Wide, in standard form: 100 × 100,000", **wide),
        through_linprog("Median regression with two slacks a row: 100,000 × 50", **split),
        through_cvxpy("CVXPY, `norm1` fit: 100,000 × 20", fit),
        through_cvxpy("CVXPY, CVaR portfolio: 8,000 × 20", portfolio),
    ]
    publish("forms", table(["Dense problem", "insphere, s", "Peer, s", "Peer", "Ratio"], rows))


def share_of_afresh(a: Any, b: Any, old: Any, new: Any) -> float:
    again, afresh = [], []
    for _ in range(5):
        solver = insphere.Solver(a, old, b)
        solver.solve()
        began = time.perf_counter()
        objective = solver.solve(new).objective
        middle = time.perf_counter()
        np.testing.assert_allclose(objective, insphere.solve(a, new, b, vertex="on").objective, 1e-7)
        again.append(middle - began)
        afresh.append(time.perf_counter() - middle)
    return statistics.median(again) / statistics.median(afresh)


def again() -> None:
    rows = []
    for m in (2000, 100_000):
        random = np.random.default_rng(0)
        a, costs = random.standard_normal((m, 20)), random.standard_normal((200, 20))
        b = -np.linalg.norm(a, axis=1)
        began = time.perf_counter()
        afresh = [insphere.solve(a, c, b).objective for c in costs]
        middle = time.perf_counter()
        together = [result.objective for result in insphere.Solver(a, costs[0], b).solve_many(costs)]
        rows.append([f"{m:,} × 20", middle - began, time.perf_counter() - middle])
        np.testing.assert_allclose(together, afresh, 1e-7)
    publish("again", table(["200 objectives on", "Afresh, s", "`solve_many`, s"], rows))

    rows = []
    for m, n in ((100_000, 20), (20_000, 60), (8000, 400)):
        random = np.random.default_rng(0)
        a, c, change = random.standard_normal((m, n)), random.standard_normal(n), random.standard_normal(n)
        b = -np.linalg.norm(a, axis=1)
        shares = [share_of_afresh(a, b, c, new) for new in (c + 0.01 * change, c + 0.3 * change, change, -c)]
        rows.append([f"{m:,} × {n}", *shares])
    publish("changed", table(["Rows", "Costs changed by 1%", "By 30%", "New costs", "Reversed"], rows))


def cvxpy_again() -> None:
    """Twenty values of a parameter, in whole calls of CVXPY."""
    random = np.random.default_rng(0)
    x, y = regression(20_000, 30)
    returns = 0.01 * random.standard_t(4, (20_000, 30)) + 0.001 * random.random(30)
    costs, facets = random.standard_normal((2, 30)), random.standard_normal((20_000, 30))
    t, w, level = cp.Parameter(nonneg=True), cp.Variable(30), cp.Variable()
    risk = level + cp.sum(cp.pos(-returns @ w - level)) / 1000
    models = {
        "Costs that turn, on 20,000 × 30": (costs[0] @ w + t * (costs[1] @ w), [facets @ w <= 1, w >= -1]),
        "A frontier of CVaR, 20,000 × 30": (risk, [w >= 0, cp.sum(w) == 1, returns.mean(0) @ w >= 6e-4 + 3e-4 * t]),
        "A path of penalised median fits, 20,000 × 30": (cp.norm1(x @ w - y) + (100 + 3000 * t) * cp.norm1(w), []),
    }
    rows = []
    for name, (objective, constraints) in models.items():
        problem, times = cp.Problem(cp.Minimize(objective), constraints), []
        t.value = 0
        first = timed(lambda: float(problem.solve(solver="INSPHERE")))[0]  # noqa: B023
        for is_warm in (False, True) * 3:
            began = time.perf_counter()
            for t.value in np.linspace(0, 1, 20):
                problem.solve(solver="INSPHERE", warm_start=is_warm)
            times.append((time.perf_counter() - began) / 20)
        rows.append([name, first, statistics.median(times[::2]), statistics.median(times[1::2])])
    publish("cvxpy", table(["Model", "First solve, s", "Later, cold, s", "Later, warm, s"], rows))


def quantreg_seconds(x: Array, y: Array, tau: float, method: str, objective: float) -> float:
    with tempfile.NamedTemporaryFile() as file:
        np.r_[x.T.ravel(), y].tofile(file.name)
        printed = output_of(["Rscript", ROOT / "bench/quantreg.R", file.name, *x.shape, tau, method])
    spent, *coefficients = map(float, printed.split())
    residuals = y - x @ coefficients
    np.testing.assert_allclose(np.maximum(tau * residuals, (tau - 1) * residuals).sum(), objective, 1e-6)
    return spent


def quantreg() -> None:
    x, y = regression(1_000_000, 20)
    rows = []
    for tau in (0.5, 0.99):
        runs = [insphere.solve(x, np.zeros(20), y, y, lower_penalty=tau, upper_penalty=1 - tau) for _ in range(3)]
        ours = statistics.median(run.seconds for run in runs)
        theirs = [quantreg_seconds(x, y, tau, method, runs[0].objective) for method in ("fn", "pfn")]
        rows.append([tau, ours, *theirs, min(theirs) / ours])
    publish("quantreg", table(["Quantile", "insphere, s", "`fn`, s", "`pfn`, s", "Ratio to the better"], rows))
