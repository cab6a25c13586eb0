"""A solver for CVXPY:  problem.solve(solver="INSPHERE"),  once this module is imported.

Its keywords are the options of `insphere.solve`, also under the names that other solvers have for them.
"""

import sys
from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import defines, utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from ._arguments import Array
from ._modelling import own_options
from ._result import Result
from ._solve import solve
from ._solver import Solver

_NAME = "INSPHERE"
_STATUSES = {
    "optimal": settings.OPTIMAL,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
    "stalled": settings.SOLVER_ERROR,
}


class _LastSolve:
    """What CVXPY keeps for us with a problem, so that its next solve can go on from this one."""

    def __init__(self) -> None:
        self._solver: Solver | None = None
        self._rows: Any = None
        self._options: dict[str, Any] = {}
        self._cut_short_at: Array | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy of the problem starts afresh."""
        return _LastSolve, ()

    def _serves(self, rows: Any, options: dict[str, Any]) -> bool:
        if options != self._options or rows.shape != self._rows.shape:
            return False
        return np.array_equal(rows.indptr, self._rows.indptr) and np.array_equal(rows.indices, self._rows.indices)

    def solve(self, rows: Any, vectors: tuple[Array, Array, Array], options: dict[str, Any]) -> Result:
        if self._cut_short_at is not None and len(self._cut_short_at) == rows.shape[1]:
            found = solve(rows, *vectors, start=self._cut_short_at, **options)
        elif self._solver is not None and self._serves(rows, options):
            self._rows.data[:] = rows.data  # The solver reads them anew.
            found = self._solver.solve(*vectors)
        else:
            self._solver, self._rows, self._options = None, rows.astype(np.float64), options
            self._solver = Solver(self._rows, *vectors, **options)
            found = self._solver.solve()
        is_cut_short = found.status not in _STATUSES and found.iterations > 0 and np.isfinite(found.x).all()
        self._cut_short_at = found.x.copy() if is_cut_short else None
        return found


class INSPHERE(ConicSolver):  # type: ignore[misc]
    """CVXPY hands over  A x + s = b,  with s zero in the first rows and nonnegative in the rest."""

    MIP_CAPABLE = False
    # With True, CVXPY 1.9 gives the variables that it adds wrong bounds. Rows of one entry become bounds anyway.
    BOUNDED_VARIABLES = False

    def __eq__(self, other: object) -> bool:
        """CVXPY keeps a compiled problem while its solver equals the last one. A subclass may have settings."""
        return self is other or type(self) is type(other) is INSPHERE

    def __hash__(self) -> int:
        return hash(_NAME)

    def name(self) -> str:
        return _NAME

    def import_solver(self) -> None:
        """It is imported already."""

    def cite(self, data: Any) -> str:
        return "insphere, after K. G. Murty's sphere methods"

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: dict[str, Any], solver_cache: Any = None
    ) -> Result:
        upper = data[settings.B]
        lower = np.where(np.arange(len(upper)) < data[self.DIMS].zero, upper, -np.inf)
        rows, vectors = data[settings.A].tocsc(), (data[settings.C], lower, upper)
        options = own_options({"verbose": verbose} | solver_opts)
        options.pop("use_quad_obj", None)  # CVXPY's own.
        if solver_cache is None or "start" in options or "comm" in options:
            return solve(rows, *vectors, **options)
        if not warm_start or _NAME not in solver_cache:
            solver_cache[_NAME] = _LastSolve()
        last: _LastSolve = solver_cache[_NAME]
        return last.solve(rows, vectors, options)

    def invert(self, solution: Result, inverse_data: Any) -> Any:
        status = _STATUSES.get(solution.status, settings.USER_LIMIT)
        extra: dict[str, Any] = {settings.SOLVE_TIME: solution.seconds, settings.NUM_ITERS: solution.iterations}
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        duals = utilities.get_dual_values(-solution.y, utilities.extract_dual_value, constraints)
        extra[settings.EXTRA_STATS] = solution
        if status not in settings.SOLUTION_PRESENT:
            failure = failure_solution(status, extra)
            failure.dual_vars = duals if status == settings.INFEASIBLE else {}
            return failure
        objective = solution.objective + inverse_data[settings.OFFSET]
        return Solution(status, objective, {inverse_data[self.VAR_ID]: solution.x}, duals, extra)


def _register() -> None:
    """CVXPY has no call for this, so the name goes into its tables: last, which leaves its own choices as they were."""
    defines.SOLVER_MAP_CONIC[_NAME] = INSPHERE()
    lists = [defines.CONIC_SOLVERS, defines.INSTALLED_SOLVERS, defines.INSTALLED_CONIC_SOLVERS]
    # skfolio takes a copy as it is imported, which may have been before this module.
    lists.append(getattr(sys.modules.get("skfolio.optimization.convex._base"), "INSTALLED_SOLVERS", []))
    for names in lists:
        if _NAME not in names:
            names.append(_NAME)


_register()
