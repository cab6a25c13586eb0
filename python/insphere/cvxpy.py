"""A solver for CVXPY:  problem.solve(solver=INSPHERE()),  with the keyword options of `insphere.solve`."""

from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver

from ._result import Result
from ._solve import solve

_STATUSES = {
    "optimal": settings.OPTIMAL,
    "infeasible": settings.INFEASIBLE,
    "unbounded": settings.UNBOUNDED,
    "stalled": settings.SOLVER_ERROR,
}


class INSPHERE(ConicSolver):  # type: ignore[misc]
    """CVXPY hands over  A x + s = b,  with s zero in the first rows and nonnegative in the rest."""

    MIP_CAPABLE = False
    # With True, CVXPY 1.9 gives the variables that it adds wrong bounds. Rows of one entry become bounds anyway.
    BOUNDED_VARIABLES = False

    def name(self) -> str:
        return "INSPHERE"

    def import_solver(self) -> None:
        """It is imported already."""

    def cite(self, data: Any) -> str:
        return "insphere, after K. G. Murty's sphere methods"

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: dict[str, Any], solver_cache: Any = None
    ) -> Result:
        upper = data[settings.B]
        lower = np.where(np.arange(len(upper)) < data[self.DIMS].zero, upper, -np.inf)
        options: dict[str, Any] = {"verbose": verbose} | solver_opts
        options.pop("use_quad_obj", None)  # CVXPY's own.
        return solve(data[settings.A], data[settings.C], lower, upper, **options)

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
