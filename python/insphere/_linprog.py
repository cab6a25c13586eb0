"""SciPy's interface."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult, OptimizeWarning

from ._arguments import Array, array, has_crossed_bounds, matrix, number, vector
from ._result import Progress, Result
from ._solve import solve

_SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
_OPTIONS = ("maxiter", "time_limit", "tol", "disp", "presolve", "route")
_SIDES = ("ineqlin", "eqlin", "lower", "upper")
_UNDER_WAY = {"status": 0, "success": False, "complete": False, "phase": 2, "message": ""}
_OUTCOMES = {
    "optimal": (0, "Optimization terminated successfully."),
    "iteration_limit": (1, "The iteration limit was reached."),
    "time_limit": (1, "The time limit was reached."),
    "infeasible": (2, "The problem is infeasible."),
    "unbounded": (3, "The problem is unbounded."),
    "stalled": (4, "Numerical difficulties: the solver stalled before it could prove an answer."),
}


def _finite(name: str, values: Array) -> Array:
    if not np.isfinite(values).all():
        raise ValueError(f"{name} must not contain inf, nan or None")
    return values


def _constraints(kind: str, a: Any, b: Any, columns: int) -> tuple[Any, Array]:
    rows = np.empty((0, columns)) if a is None else matrix(f"A_{kind}", a, columns)
    return rows, _finite(f"b_{kind}", vector(f"b_{kind}", [] if b is None else b, rows.shape[0]))


def _stacked(above: Any, below: Any) -> Any:
    if not above.shape[0] or not below.shape[0]:
        return below if below.shape[0] else above
    if scipy.sparse.issparse(above) or scipy.sparse.issparse(below):
        return scipy.sparse.vstack([scipy.sparse.csr_array(above), scipy.sparse.csr_array(below)], "csr")
    return np.vstack([above, below])


def _bounds(bounds: Any, columns: int) -> tuple[Array, Array]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.stack(np.broadcast_arrays(bounds.lb, bounds.ub), axis=-1)
    pairs = array("bounds", [] if bounds is None else bounds)  # None becomes NaN.
    if pairs.size == 0:
        pairs = np.array([0, np.inf])
    if pairs.shape != (columns, 2) and pairs.shape not in ((2,), (1, 2), (2, 1)):
        raise ValueError(f"bounds must be one pair or {columns} pairs, not of shape {pairs.shape}")
    lower, upper = np.broadcast_to(pairs.reshape(-1, 2), (columns, 2)).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def _without_point(found: Result | None) -> OptimizeResult:
    """None stands for bounds that cross."""
    code, message = _OUTCOMES[found.status if found else "infeasible"]
    result = OptimizeResult(x=None, fun=None, slack=None, con=None, status=code, success=code == 0, message=message)
    result.update({name: OptimizeResult(residual=None, marginals=None) for name in _SIDES})
    result.update(nit=0, rewrites=(), solved_shape=(0, 0), route="")
    if found:
        result.update(nit=found.iterations, rewrites=found.rewrites, solved_shape=found.solved_shape, route=found.route)
    return result


def linprog(
    c: ArrayLike,
    A_ub: ArrayLike | None = None,
    b_ub: ArrayLike | None = None,
    A_eq: ArrayLike | None = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: Callable[[OptimizeResult], object] | None = None,
    options: dict[str, Any] | None = None,
    x0: ArrayLike | None = None,
    integrality: ArrayLike | None = None,
) -> OptimizeResult:
    """As `scipy.optimize.linprog`: minimises c @ x with A_ub @ x <= b_ub, A_eq @ x == b_eq and the bounds.

    All of SciPy's method names run insphere's default method, and insphere's own names choose theirs.
    The options are `maxiter`, `time_limit`, `tol`, `route` and `disp`; `presolve` is accepted and has no effect.
    Beside SciPy's fields, the result has `rewrites`, `solved_shape` and `route`, as that of `solve` does.
    """
    cost = _finite("c", vector("c", c))
    n = cost.size
    (a_ub, most), (a_eq, exactly) = _constraints("ub", A_ub, b_ub, n), _constraints("eq", A_eq, b_eq, n)
    lower, upper = _bounds(bounds, n)
    if integrality is not None and array("integrality", integrality).any():
        raise ValueError("integrality must be zero: insphere solves only continuous problems")
    if callback is not None and not callable(callback):
        raise ValueError("callback must be callable")
    options = options or {}
    if unknown := sorted(set(options) - set(_OPTIONS)):
        warnings.warn(f"Unrecognized options: {', '.join(unknown)}", OptimizeWarning, stacklevel=2)
    if has_crossed_bounds(lower, upper):
        return _without_point(None)

    def report(progress: Progress) -> None:
        assert callback is not None
        x = progress.x
        state = {"x": x, "fun": progress.objective, "slack": most - a_ub @ x, "con": exactly - a_eq @ x}
        callback(OptimizeResult(**state, **_UNDER_WAY, nit=progress.iteration))

    try:
        found = solve(
            _stacked(a_ub, a_eq),
            cost,
            np.concatenate([np.full(len(most), -np.inf), exactly]),
            np.concatenate([most, exactly]),
            lower,
            upper,
            tol=options.get("tol", 1e-8),
            time_limit=options.get("time_limit"),
            max_iterations=None
            if options.get("maxiter") is None
            else int(number("maxiter", options["maxiter"], 0, 2**62)),
            method="rounded" if str(method).lower() in _SCIPY_METHODS else method,
            start=None if x0 is None else _finite("x0", vector("x0", x0, n)),
            vertex="on",
            route=options.get("route", "auto"),
            callback=None if callback is None else report,
            verbose=bool(options.get("disp")),
        )
    except ValueError:  # The solver checks A as it goes. Only now is a pass spent on finding the argument's name.
        for name, rows in (("A_ub", a_ub), ("A_eq", a_eq)):
            _finite(name, rows.data if scipy.sparse.issparse(rows) else rows)
        raise

    result = _without_point(found)
    if found.status in ("infeasible", "unbounded"):
        return result
    result.update(x=found.x, fun=found.objective, slack=most - a_ub @ found.x, con=exactly - a_eq @ found.x)
    result.ineqlin.update(residual=result.slack, marginals=found.y[: len(most)])
    result.eqlin.update(residual=result.con, marginals=found.y[len(most) :])
    result.lower.update(residual=found.x - lower, marginals=np.maximum(found.z, 0))
    result.upper.update(residual=upper - found.x, marginals=np.minimum(found.z, 0))
    if callback is not None:
        callback(OptimizeResult(result, complete=True, phase=2))
    return result
