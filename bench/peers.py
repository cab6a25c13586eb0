"""Other solvers on a problem file with hard rows.   usage: peers.py NAME PROBLEM.h5 SECONDS

Prints the solve time, and the objective and worst violation of the point, as JSON. Building a peer's model is not
timed. Each runs in a process of its own, since their libraries and thread pools clash.
"""

import json
import signal
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import h5py
import numpy as np
import scipy.linalg
import scipy.sparse
from numpy.typing import NDArray

Array = NDArray[np.float64]
TOLERANCE = 1e-8


@dataclass
class Problem:
    a: Array
    b: Array
    row_upper: Array
    c: Array
    lower: Array
    upper: Array


# A peer prepares its model, and returns the call that is timed. That call gives no point if it did not finish.
Run = Callable[[], Array | None]


def highs(solver: str, presolve: str, p: Problem, limit: float, tolerance: float | None = None) -> Run:
    import highspy

    m, n = p.a.shape
    model = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    for option, value in {"solver": solver, "presolve": presolve, "run_crossover": "off"}.items():
        model.setOptionValue(option, value)
    model.setOptionValue("output_flag", False)
    model.setOptionValue("time_limit", limit)
    if tolerance:
        model.setOptionValue("kkt_tolerance", tolerance)
    model.addVars(n, p.lower, p.upper)
    model.changeColsCost(n, np.arange(n, dtype=np.int32), p.c)
    rows = scipy.sparse.csr_matrix(p.a)
    model.addRows(m, p.b, p.row_upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def run() -> Array | None:
        model.run()
        finished = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return np.array(model.getSolution().col_value) if finished else None

    return run


def highs_on_violated_rows(p: Problem, limit: float) -> Run:
    """The dual simplex method on a sample. Each round adds the most violated rows, and goes on from the last basis."""
    import highspy

    m, n = p.a.shape
    model = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    model.setOptionValue("output_flag", False)
    model.setOptionValue("solver", "simplex")
    model.setOptionValue("presolve", "off")
    model.setOptionValue("time_limit", limit)
    model.addVars(n, p.lower, p.upper)
    model.changeColsCost(n, np.arange(n, dtype=np.int32), p.c)
    norms, shuffled = np.linalg.norm(p.a, axis=1), np.random.default_rng(0).permutation(m)

    def run() -> Array | None:
        is_listed, entering = np.zeros(m, bool), shuffled[: 2 * n]
        while len(entering) > 0:
            rows = scipy.sparse.csr_matrix(p.a[entering])
            sides = p.b[entering], p.row_upper[entering]
            model.addRows(len(entering), *sides, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
            is_listed[entering] = True
            model.run()
            if model.getModelStatus() == highspy.HighsModelStatus.kUnbounded:
                entering = shuffled[~is_listed[shuffled]][:n]
                continue
            if model.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            x = np.array(model.getSolution().col_value)
            product = p.a @ x
            violation = np.maximum(p.b - product, product - p.row_upper) / norms
            violated = np.flatnonzero((violation > TOLERANCE) & ~is_listed)
            if len(violated) == 0:
                return x
            entering = violated[np.argpartition(-violation[violated], min(n, len(violated) - 1))[:n]]
        return None

    return run


def piqp_dense(p: Problem, _limit: float) -> Run:
    import piqp

    n = len(p.c)
    rows, zero = np.asfortranarray(p.a), np.zeros((n, n), order="F")
    solver = piqp.DenseSolver()
    solver.settings.eps_abs = solver.settings.eps_rel = TOLERANCE

    def run() -> Array | None:
        solver.setup(zero, p.c, G=rows, h_l=p.b, h_u=p.row_upper, x_l=p.lower, x_u=p.upper)  # Its scaling happens here.
        return np.array(solver.result.x) if solver.solve() == piqp.PIQP_SOLVED else None

    return run


def gram_of(rows: Array, weights: Array) -> Array:
    gram = np.zeros((rows.shape[1],) * 2, order="F")
    for first in range(0, len(rows), 2048):
        panel = rows[first : first + 2048] * np.sqrt(weights[first : first + 2048])[:, None]
        gram = scipy.linalg.blas.dsyrk(1.0, panel.T, 1.0, gram, overwrite_c=True)
    return gram


def reach(value: Array, change: Array) -> float:
    return 1 / max(float(np.max(-change / value)), 0.995)


def dense_interior_point(p: Problem, _limit: float) -> Run:
    """Mehrotra's predictor and corrector on all rows A x >= b, with OpenBLAS. Bounds enter the matrix as a diagonal."""
    m, n = p.a.shape
    low, high = np.flatnonzero(np.isfinite(p.lower)), np.flatnonzero(np.isfinite(p.upper))
    axes, signs = np.r_[low, high], np.r_[np.ones(len(low)), -np.ones(len(high))]
    b = np.r_[p.b, p.lower[low], -p.upper[high]]
    gemv = scipy.linalg.blas.dgemv  # Not NumPy's, which has a second thread pool.

    def times(x: Array) -> Array:
        return np.concatenate([gemv(1.0, p.a.T, x, trans=1), signs * x[axes]])

    def times_transposed(y: Array) -> Array:
        return np.asarray(gemv(1.0, p.a.T, y[:m]) + np.bincount(axes, signs * y[m:], n))

    def run() -> Array | None:
        x, s, y = np.zeros(n), 1 + 2 * max(b.max(), 0) - b, np.full(len(b), n / len(b))
        for _ in range(200):
            primal, dual, gap = b + s - times(x), p.c - times_transposed(y), float(np.sum(s * y))
            if max(np.abs(primal).max(), np.abs(dual).max(), gap / (1 + abs(p.c @ x))) < TOLERANCE:
                return x
            weight = y / s
            gram = gram_of(p.a, weight[:m])
            gram[np.diag_indices(n)] += np.bincount(axes, weight[m:], n) + 1e-14 * gram.diagonal()
            factor, target = scipy.linalg.cho_factor(gram, check_finite=False), -s * y
            for _stage in ("predict", "correct"):
                pull = weight * primal + target / s
                dx = scipy.linalg.cho_solve(factor, times_transposed(pull) - dual, check_finite=False)
                ds = times(dx) - primal
                dy = target / s - weight * ds
                forward, back = reach(s, ds), reach(y, dy)
                target += (np.sum((s + forward * ds) * (y + back * dy)) / gap) ** 3 * gap / len(b) - ds * dy
            x, s, y = x + 0.995 * forward * dx, s + 0.995 * forward * ds, y + 0.995 * back * dy
        return None

    return run


def wide_interior_point(p: Problem, _limit: float) -> Run:
    """The same method for x >= 0 and rows with two finite sides, with a matrix of order m. A row with a range gets a
    slack t >= 0, and that one an upper bound by t + u = width, which is eliminated."""
    (m, n), ranged = p.a.shape, np.flatnonzero(p.b < p.row_upper)
    columns, width, k = np.ascontiguousarray(p.a.T), (p.row_upper - p.b)[ranged], len(ranged)
    c, t, u = np.r_[p.c, np.zeros(2 * k)], slice(n, n + k), slice(n + k, None)
    gemv = scipy.linalg.blas.dgemv

    def times(v: Array) -> Array:
        return np.concatenate([gemv(1.0, columns.T, v[:n]) - np.bincount(ranged, v[t], m), v[t] + v[u]])

    def times_transposed(y: Array) -> Array:
        return np.concatenate([gemv(1.0, columns.T, y[:m], trans=1), y[m:] - y[ranged], y[m:]])

    def run() -> Array | None:
        v, y, z = np.ones(len(c)), np.zeros(m + k), np.ones(len(c))
        for _ in range(200):
            primal, dual, gap = np.r_[p.b, width] - times(v), c - times_transposed(y) - z, float(np.sum(v * z))
            if max(np.abs(primal).max(), np.abs(dual).max(), gap / (1 + abs(np.sum(c * v)))) < TOLERANCE:
                return v[:n]
            weight = v / z
            gram, share = gram_of(columns, weight[:n]), weight[t] / (weight[t] + weight[u])
            gram[np.diag_indices(m)] += np.bincount(ranged, share * weight[u], m)
            factor, target = scipy.linalg.cho_factor(gram, check_finite=False), -v * z
            for _stage in ("predict", "correct"):
                rhs = primal + times(weight * dual - target / z)
                dy = scipy.linalg.cho_solve(
                    factor, rhs[:m] + np.bincount(ranged, share * rhs[m:], m), check_finite=False
                )
                dy = np.r_[dy, rhs[m:] / (weight[t] + weight[u]) + share * dy[ranged]]
                dz = dual - times_transposed(dy)
                dv = target / z - weight * dz
                forward, back = reach(v, dv), reach(z, dz)
                target += (np.sum((v + forward * dv) * (z + back * dz)) / gap) ** 3 * gap / len(c) - dv * dz
            v, y, z = v + 0.995 * forward * dv, y + 0.995 * back * dy, z + 0.995 * back * dz
        return None

    return run


def copt(p: Problem, limit: float) -> Run:
    import coptpy

    settings = coptpy.EnvrConfig()
    settings.set("nobanner", "1")
    model = coptpy.Envr(settings).createModel()
    for name, value in {"Logging": 0, "LpMethod": 2, "Crossover": 0, "TimeLimit": limit}.items():
        model.setParam(name, value)
    bounds = [np.clip(side, -1e30, 1e30) for side in (p.b, p.row_upper, p.lower, p.upper)]
    model.loadMatrix(p.c, scipy.sparse.csc_matrix(p.a), *bounds)

    def run() -> Array | None:
        model.solveLP()
        return np.array(model.getValues()) if model.status == coptpy.COPT.OPTIMAL else None

    return run


PEERS: dict[str, Callable[[Problem, float], Run]] = {
    **{f"highs-{s}-{p}": partial(highs, s, p) for s in ("simplex", "ipx") for p in ("off", "on")},
    **{f"pdlp-{t}": partial(highs, "hipdlp", "off", tolerance=float(t)) for t in ("1e-4", "1e-8")},
    "highs-rounds": highs_on_violated_rows,
    "piqp": piqp_dense,
    "dense-ipm": dense_interior_point,
    "wide-ipm": wide_interior_point,
    "copt": copt,
}


def main(name: str, path: str, limit: str) -> None:
    with h5py.File(path) as file:
        data = {key: file[key][()] for key in file}
    free = np.full(len(data["c"]), np.inf)
    sides = data["row_lower"], data.get("row_upper", np.full(len(data["A"]), np.inf))
    p = Problem(data["A"], *sides, data["c"], data.get("col_lower", -free), data.get("col_upper", free))
    run = PEERS[name](p, float(limit))
    signal.setitimer(signal.ITIMER_REAL, float(limit) + 1)  # Some have no limit, or look at it too seldom.
    began = time.perf_counter()
    x = run()
    signal.setitimer(signal.ITIMER_REAL, 0)
    report: dict[str, float] = {"seconds": time.perf_counter() - began}
    if x is not None:
        short = np.maximum(p.b - p.a @ x, p.a @ x - p.row_upper)
        violation = max((short / np.linalg.norm(p.a, axis=1)).max(), (p.lower - x).max(), (x - p.upper).max())
        report |= {"objective": float(p.c @ x), "violation": float(violation)}
    print(json.dumps(report))


if __name__ == "__main__":
    main(*sys.argv[1:])
