"""Other solvers on a problem file with hard rows.   usage: peers.py NAME PROBLEM.h5 SECONDS

Prints the solve time, and the objective and worst violation of the point, as JSON. Building a peer's model is not
timed. Each runs in a process of its own, since their libraries and thread pools clash.
"""

import json
import signal
import sys
import time
from collections.abc import Callable
from functools import partial

import h5py
import numpy as np
import scipy.sparse
from interior_points import dense_interior_point, wide_interior_point
from peer_problem import TOLERANCE, Array, Problem, Run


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
