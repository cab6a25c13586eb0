"""What the links to modelling tools share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse

from ._arguments import Array, has_crossed_bounds
from ._result import Result
from ._solve import solve

# What other solvers call our options. Where several are given for one, the least counts.
_OTHER_NAMES = {
    "max_iterations": ("max_iter", "max_iters", "maxiter", "iteration_limit"),
    "time_limit": ("time_limit_sec", "time_limit_secs", "TimeLimit"),
    "threads": ("max_threads", "Threads"),
    "tol": (
        *("tolerance", "eps", "eps_abs", "eps_rel", "abstol", "reltol", "feastol"),
        *("tol_gap_abs", "tol_gap_rel", "tol_feas", "primal_feasibility_tolerance", "dual_feasibility_tolerance"),
    ),
}
_UNSET_BY_ZERO = ("threads", "tol")  # As in Threads=0 for all cores, or eps_rel=0 beside eps_abs.


def own_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """As keywords of `solve`, which refuses any that it does not know."""
    found = {name: value for name, value in options.items() if value is not None}
    for own, others in _OTHER_NAMES.items():
        given = [found.pop(name) for name in (own, *others) if name in found]
        if given := [value for value in given if value != 0 or own not in _UNSET_BY_ZERO]:
            found[own] = min(given)
    return found


def bounds(values: list[float | None], absent: float) -> Array:
    return np.array([absent if value is None else value for value in values], dtype=np.float64)


def solve_model(A: Any, c: Array, sides: tuple[Array, Array], limits: tuple[Array, Array], **options: Any) -> Result:
    """To a vertex, as the users of such tools expect. Unlike `solve`, it takes crossed bounds, and no variables."""
    if has_crossed_bounds(*limits) or has_crossed_bounds(*sides):
        x, y = np.zeros(len(c)), np.zeros(A.shape[0])
        return Result("infeasible", np.nan, x, y, x, None, np.nan, np.nan, np.nan, np.nan, 0, 0.0, 0.0)
    if len(c) == 0:  # One that is fixed at zero stands in.
        A, c, limits = scipy.sparse.csr_array((A.shape[0], 1)), np.zeros(1), (np.zeros(1), np.zeros(1))
    return solve(A, c, *sides, *limits, **{"vertex": "on"} | own_options(options))


def is_feasible(found: Result, options: Mapping[str, Any]) -> bool:
    """Whether there is a point to hand back: the optimum, or the best one when a limit was reached."""
    if found.status in ("optimal", "infeasible", "unbounded"):
        return found.status == "optimal"
    return bool(found.primal_violation <= own_options(options).get("tol", 1e-8))
