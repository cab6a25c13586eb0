"""A solver for PuLP:  problem.solve(INSPHERE()),  or  pulp.getSolver("INSPHERE")  once this module is imported."""

import contextlib
import copy
import operator
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pulp
import scipy.sparse

from ._modelling import bounds, is_feasible, solve_model
from ._report import Tee

_IS_VERSION_4 = hasattr(pulp, "LpSolveStatus")
# The names of PuLP 4. Before it, all but the first three are "not solved".
_STATUSES = {
    "optimal": "Optimal",
    "infeasible": "Infeasible",
    "unbounded": "Unbounded",
    "time_limit": "TimeLimit",
    "iteration_limit": "IterationLimit",
    "interrupted": "Interrupted",
    "stalled": "NumericalError",
}
_OF_OTHER_SOLVERS = ("gapRel", "gapAbs", "keepFiles", "maxNodes")  # They mean nothing for an LP in memory.


def _arrays(lp: Any, variables: list[Any], constraints: list[Any]) -> tuple[Any, ...]:
    identity: Callable[[Any], int] = operator.attrgetter("id") if _IS_VERSION_4 else id  # Names may repeat.
    places = {identity(variable): j for j, variable in enumerate(variables)}
    starts, columns, values = [0], [], []
    for expression in (lp.objective, *constraints):
        for variable, value in expression.items():
            columns.append(places[identity(variable)])
            values.append(value)
        starts.append(len(values))
    rows = scipy.sparse.csr_array((values, columns, starts), (len(starts) - 1, len(variables)), np.float64)
    sides = bounds([row.getLb() for row in constraints], -np.inf), bounds([row.getUb() for row in constraints], np.inf)
    limits = bounds([x.lowBound for x in variables], -np.inf), bounds([x.upBound for x in variables], np.inf)
    return rows[1:], rows[:1].toarray()[0], sides, limits


class INSPHERE(pulp.LpSolver):  # type: ignore[misc]
    """Takes `mip`, `msg`, `timeLimit`, `logPath` and `warmStart` as PuLP's solvers do, and the options of
    `insphere.solve`. Integer variables are refused, unless `mip` is False. The problem's `solverModel` is left holding
    insphere's own result.
    """

    name = "INSPHERE"

    def available(self) -> bool:
        return True

    def copy(self) -> "INSPHERE":
        return copy.deepcopy(self)

    def actualSolve(self, lp: Any, **_: Any) -> Any:
        began = pulp.apis.core.clocks() if _IS_VERSION_4 else None
        if self.mip and lp.isMIP():
            raise pulp.PulpSolverError("insphere has no integer variables; INSPHERE(mip=False) solves the relaxation")
        if self.options:
            raise pulp.PulpSolverError(f"INSPHERE takes its options as keywords, not as the list {self.options}")
        variables = lp.variables()
        constraints = lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())
        A, *vectors = _arrays(lp, variables, constraints)
        options = {"time_limit": self.timeLimit, "sense": "max" if lp.sense == pulp.LpMaximize else "min"}
        options |= {name: value for name, value in self.optionsDict.items() if name not in _OF_OTHER_SOLVERS}
        if options.pop("warmStart", False):
            options["start"] = [x.varValue or 0 for x in variables]
        path = options.pop("logPath", None)
        with open(path, "w") if path else contextlib.nullcontext() as file:
            log = Tee([sys.stdout] * bool(self.msg) + ([file] if file else []))
            try:
                found = solve_model(A, *vectors, offset=float(lp.objective.constant), verbose=log, **options)
            except (TypeError, ValueError) as error:
                raise pulp.PulpSolverError(f"insphere: {error}") from error

        lp.solverModel = found
        has_point, has_duals = is_feasible(found, options), found.status == "optimal"
        for variable, x, z in zip(variables, found.x.tolist(), found.z.tolist(), strict=False):
            variable.varValue, variable.dj = x if has_point else None, z if has_duals else None
        activities = A @ found.x[: len(variables)]
        for row, activity, y in zip(constraints, activities.tolist(), found.y.tolist(), strict=True):
            row.slack, row.pi = -row.constant - activity if has_point else None, y if has_duals else None

        if _IS_VERSION_4:
            return self.buildStats(lp, pulp.LpSolveStatus[_STATUSES[found.status]], has_point, start=began)
        status = getattr(pulp, f"LpStatus{_STATUSES[found.status]}", pulp.LpStatusNotSolved)
        lp.assignStatus(status, pulp.LpSolutionIntegerFeasible if has_point and not has_duals else None)
        return status


if _IS_VERSION_4:
    pulp.apis.addSolver(INSPHERE)
else:
    pulp.apis._all_solvers.append(INSPHERE)
