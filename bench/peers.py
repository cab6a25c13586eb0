"""Other solvers on a problem file that minimises.   usage: peers.py NAME PROBLEM.h5 SECONDS

Prints the solve time, and the objective and worst violation of the point, as JSON. Building a peer's model is not
timed. Each runs in a process of its own, since their libraries and thread pools clash.
"""

import json
import signal
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import h5py
import numpy as np
import scipy.sparse
from interior_points import dense_interior_point, general_interior_point, wide_interior_point
from peer_problem import TOLERANCE, Array, Problem, Run


def new_highs(solver: str, presolve: str, limit: float) -> Any:
    import highspy

    model = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    settings: dict[str, Any] = {"output_flag": False, "solver": solver, "presolve": presolve, "run_crossover": "off"}
    for option, value in (settings | {"time_limit": limit}).items():
        model.setOptionValue(option, value)
    return model


def add_columns(model: Any, costs: Array, lower: Array, upper: Array) -> None:
    first = model.getNumCol()
    model.addVars(len(costs), lower, upper)
    model.changeColsCost(len(costs), np.arange(first, first + len(costs), dtype=np.int32), costs)


def add_rows(model: Any, rows: Any, lower: Array, upper: Array) -> None:
    rows = scipy.sparse.csr_matrix(rows)
    model.addRows(len(lower), lower, upper, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)


def add_with_slacks(model: Any, p: Problem, which: Any) -> None:
    rows, (slacks, costs) = scipy.sparse.csr_matrix(p.a[which]), p.slacks(which)
    if len(costs) > 0:
        rows.resize(rows.shape[0], model.getNumCol())
        rows = scipy.sparse.hstack([rows, slacks.tocsr()])
        add_columns(model, costs, np.zeros(len(costs)), np.full(len(costs), np.inf))
    add_rows(model, rows, p.b[which], p.row_upper[which])


def ending_of(model: Any) -> str:
    model.run()
    return str(model.getModelStatus().name)


def highs(solver: str, presolve: str, p: Problem, limit: float, tolerance: float | None = None) -> Run:
    model = new_highs(solver, presolve, limit)
    if tolerance:
        model.setOptionValue("kkt_tolerance", tolerance)
    add_columns(model, p.c, p.lower, p.upper)
    add_with_slacks(model, p, slice(None))
    return lambda: np.array(model.getSolution().col_value[: len(p.c)]) if ending_of(model) == "kOptimal" else None


def highs_on_dual(solver: str, p: Problem, limit: float) -> Run:
    """The dual has a column for each finite bound, or one for both of an equality. Penalties bound its columns."""
    n = len(p.c)
    normals = scipy.sparse.vstack([scipy.sparse.csr_array(p.a), scipy.sparse.eye_array(n)], "csr")
    lower, upper = np.r_[p.b, p.lower], np.r_[p.row_upper, p.upper]
    most, least = np.r_[p.lower_penalty, np.full(n, np.inf)], -np.r_[p.upper_penalty, np.full(n, np.inf)]
    low, high = np.isfinite(lower), np.isfinite(upper) & (lower < upper)
    model = new_highs(solver, "off", limit)
    add_columns(model, -lower[low], np.where(lower == upper, least, 0)[low], most[low])
    add_columns(model, -upper[high], least[high], np.zeros(high.sum()))
    add_rows(model, scipy.sparse.vstack([normals[low], normals[high]]).T, p.c, p.c)
    return lambda: -np.array(model.getSolution().row_dual) if ending_of(model) == "kOptimal" else None


def highs_on_violated_rows(p: Problem, limit: float) -> Run:
    """The dual simplex method on a sample. Each round adds the most violated rows, and goes on from the last basis."""
    m, n = p.a.shape
    model = new_highs("simplex", "off", limit)
    add_columns(model, p.c, p.lower, p.upper)
    norms, shuffled = np.maximum(np.linalg.norm(p.a, axis=1), TOLERANCE), np.random.default_rng(0).permutation(m)

    def run() -> Array | None:
        is_listed, entering = np.zeros(m, bool), shuffled[: 2 * n]
        while len(entering) > 0:
            add_with_slacks(model, p, entering)
            is_listed[entering] = True
            ending = ending_of(model)
            if ending == "kUnbounded":
                entering = shuffled[~is_listed[shuffled]][:n]
                continue
            if ending != "kOptimal":
                break
            x = np.array(model.getSolution().col_value[:n])
            product = p.a @ x
            violation = np.maximum(p.b - product, product - p.row_upper) / norms
            violated = np.flatnonzero((violation > TOLERANCE) & ~is_listed)
            if len(violated) == 0:
                return x
            entering = violated[np.argpartition(-violation[violated], min(n, len(violated) - 1))[:n]]
        return None

    return run


def clarabel_with_slacks(p: Problem, limit: float) -> Run:
    import clarabel

    slacks, costs = p.slacks()
    size = len(p.c) + len(costs)
    rows = scipy.sparse.vstack(
        [scipy.sparse.hstack([scipy.sparse.csr_array(p.a), slacks]), scipy.sparse.eye(size)], "csr"
    )
    lower, upper = np.r_[p.b, p.lower, np.zeros(len(costs))], np.r_[p.row_upper, p.upper, np.full(len(costs), np.inf)]
    equal = lower == upper
    low, high = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
    matrix = scipy.sparse.csc_matrix(scipy.sparse.vstack([rows[equal], rows[high], -rows[low]]))
    cones = [clarabel.ZeroConeT(equal.sum()), clarabel.NonnegativeConeT(high.sum() + low.sum())]
    model = (
        scipy.sparse.csc_matrix((size, size)),
        np.r_[p.c, costs],
        matrix,
        np.r_[upper[equal], upper[high], -lower[low]],
    )
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit = False, limit

    def run() -> Array | None:
        found = clarabel.DefaultSolver(*model, cones, settings).solve()
        return np.array(found.x[: len(p.c)]) if str(found.status) == "Solved" else None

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
    **{f"highs-dual-{s}": partial(highs_on_dual, s) for s in ("simplex", "ipx")},
    "clarabel": clarabel_with_slacks,
    "general-ipm": general_interior_point,
    "piqp": piqp_dense,
    "dense-ipm": dense_interior_point,
    "wide-ipm": wide_interior_point,
    "copt": copt,
}


def main(name: str, path: str, limit: str) -> None:
    with h5py.File(path) as file:
        data = {key: file[key][()] for key in file}
    free, hard = np.full(len(data["c"]), np.inf), np.full(len(data["A"]), np.inf)
    sides = data.get("row_lower", -hard), data.get("row_upper", hard)
    bounds = data.get("col_lower", -free), data.get("col_upper", free)
    p = Problem(data["A"], *sides, data["c"], *bounds, data.get("lower_penalty", hard), data.get("upper_penalty", hard))
    run = PEERS[name](p, float(limit))
    signal.setitimer(signal.ITIMER_REAL, float(limit) + 1)  # Some have no limit, or look at it too seldom.
    began = time.perf_counter()
    try:
        x = run()
    except np.linalg.LinAlgError:
        x = None
    signal.setitimer(signal.ITIMER_REAL, 0)
    report: dict[str, float] = {"seconds": time.perf_counter() - began}
    print(json.dumps(report if x is None else report | p.judge(x)))


if __name__ == "__main__":
    main(*sys.argv[1:])
