"""Other solvers on a problem file with rows A x >= b.   usage: peers.py NAME PROBLEM.h5 SECONDS

Prints the solve time, and the objective and worst violation of the point, as JSON. Building a peer's model is not
timed. Each runs in a process of its own, since their libraries and thread pools clash.
"""

import json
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
    c: Array
    lower: Array
    upper: Array


# A peer prepares its model, and returns the call that is timed. That call gives no point if it did not finish.
Run = Callable[[], Array | None]


def highs(solver: str, presolve: str, p: Problem, limit: float) -> Run:
    import highspy

    m, n = p.a.shape
    model = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    for option, value in {"solver": solver, "presolve": presolve, "run_crossover": "off"}.items():
        model.setOptionValue(option, value)
    model.setOptionValue("output_flag", False)
    model.setOptionValue("time_limit", limit)
    model.addVars(n, p.lower, p.upper)
    model.changeColsCost(n, np.arange(n, dtype=np.int32), p.c)
    rows = scipy.sparse.csr_matrix(p.a)
    model.addRows(m, p.b, np.full(m, np.inf), rows.nnz, rows.indptr[:-1], rows.indices, rows.data)

    def run() -> Array | None:
        model.run()
        finished = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return np.array(model.getSolution().col_value) if finished else None

    return run


def piqp_dense(p: Problem, _limit: float) -> Run:
    import piqp

    n = len(p.c)
    rows, zero = np.asfortranarray(p.a), np.zeros((n, n), order="F")
    solver = piqp.DenseSolver()
    solver.settings.eps_abs = solver.settings.eps_rel = TOLERANCE

    def run() -> Array | None:
        solver.setup(zero, p.c, G=rows, h_l=p.b, x_l=p.lower, x_u=p.upper)  # Its scaling happens here.
        return np.array(solver.result.x) if solver.solve() == piqp.PIQP_SOLVED else None

    return run


def dense_interior_point(p: Problem, _limit: float) -> Run:
    """Mehrotra's predictor and corrector on all rows, with OpenBLAS. Bounds enter the matrix as a diagonal."""
    m, n = p.a.shape
    low, high = np.flatnonzero(np.isfinite(p.lower)), np.flatnonzero(np.isfinite(p.upper))
    axes, signs = np.r_[low, high], np.r_[np.ones(len(low)), -np.ones(len(high))]
    b = np.r_[p.b, p.lower[low], -p.upper[high]]
    gemv = scipy.linalg.blas.dgemv  # Not NumPy's, which has a second thread pool.

    def times(x: Array) -> Array:
        return np.concatenate([gemv(1.0, p.a.T, x, trans=1), signs * x[axes]])

    def times_transposed(y: Array) -> Array:
        return np.asarray(gemv(1.0, p.a.T, y[:m]) + np.bincount(axes, signs * y[m:], n))

    def reach(value: Array, change: Array) -> float:
        return 1 / max(float(np.max(-change / value)), 0.995)

    def run() -> Array | None:
        x, s, y = np.zeros(n), 1 + 2 * max(b.max(), 0) - b, np.full(len(b), n / len(b))
        for _ in range(200):
            primal, dual, gap = b + s - times(x), p.c - times_transposed(y), float(np.sum(s * y))
            if max(np.abs(primal).max(), np.abs(dual).max(), gap / (1 + abs(p.c @ x))) < TOLERANCE:
                return x
            weight, gram = y / s, np.zeros((n, n), order="F")
            for first in range(0, m, 2048):
                rows = slice(first, min(first + 2048, m))
                panel = p.a[rows] * np.sqrt(weight[rows])[:, None]
                gram = scipy.linalg.blas.dsyrk(1.0, panel.T, 1.0, gram, overwrite_c=True)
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


def copt(p: Problem, limit: float) -> Run:
    import coptpy

    settings = coptpy.EnvrConfig()
    settings.set("nobanner", "1")
    model = coptpy.Envr(settings).createModel()
    for name, value in {"Logging": 0, "LpMethod": 2, "Crossover": 0, "TimeLimit": limit}.items():
        model.setParam(name, value)
    bounds = [np.clip(side, -1e30, 1e30) for side in (p.b, np.full(len(p.b), np.inf), p.lower, p.upper)]
    model.loadMatrix(p.c, scipy.sparse.csc_matrix(p.a), *bounds)

    def run() -> Array | None:
        model.solveLP()
        return np.array(model.getValues()) if model.status == coptpy.COPT.OPTIMAL else None

    return run


PEERS: dict[str, Callable[[Problem, float], Run]] = {
    **{f"highs-{s}-{p}": partial(highs, s, p) for s in ("simplex", "ipx") for p in ("off", "on")},
    "piqp": piqp_dense,
    "dense-ipm": dense_interior_point,
    "copt": copt,
}


def main(name: str, path: str, limit: str) -> None:
    with h5py.File(path) as file:
        data = {key: file[key][()] for key in file}
    free = np.full(len(data["c"]), np.inf)
    p = Problem(data["A"], data["row_lower"], data["c"], data.get("col_lower", -free), data.get("col_upper", free))
    run = PEERS[name](p, float(limit))
    began = time.perf_counter()
    x = run()
    report: dict[str, float] = {"seconds": time.perf_counter() - began}
    if x is not None:
        short = p.b - p.a @ x
        violation = max((short / np.linalg.norm(p.a, axis=1)).max(), (p.lower - x).max(), (x - p.upper).max())
        report |= {"objective": float(p.c @ x), "violation": float(violation)}
    print(json.dumps(report))


if __name__ == "__main__":
    main(*sys.argv[1:])
