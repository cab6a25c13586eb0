"""A solver for Pyomo 6.11 and later:  SolverFactory("insphere"),  once this module is imported."""

import contextlib
import datetime
import io
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.common.errors import InfeasibleConstraintException, InvalidConstraintError, InvalidExpressionError
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.core import Constraint, maximize
from pyomo.core.staleflag import StaleFlagManager
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from . import __version__
from ._modelling import bounds, is_feasible, solve_model
from ._report import Tee
from ._result import Result

_CONDITIONS = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
    "time_limit": TerminationCondition.maxTimeLimit,
    "iteration_limit": TerminationCondition.iterationLimit,
    "interrupted": TerminationCondition.interrupted,
    "stalled": TerminationCondition.minStepLength,
}


class _Loader(SolutionLoader):  # type: ignore[misc]
    """The values of a result, by the model's variables and constraints. There are none without a feasible point."""

    def __init__(self, model: Any, form: Any = None, found: Result | None = None) -> None:
        self._pyomo_model, self._form, self._found = model, form, found

    def _optimum(self, otherwise: type[Exception]) -> Result:
        if self._found is None or self._found.status != "optimal":
            raise otherwise()
        return self._found

    def _by_variable(self, values: list[float], wanted: Sequence[Any] | None) -> Any:
        found = ComponentMap(zip(self._form.columns, values, strict=False))
        return found if wanted is None else ComponentMap((x, found[x]) for x in wanted if x in found)

    def get_number_of_solutions(self) -> int:
        return int(self._found is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self._found is None:
            raise util.NoSolutionError()
        return self._by_variable(self._found.x.tolist(), vars_to_load)

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        return self._by_variable(self._optimum(util.NoReducedCostsError).z.tolist(), vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        multipliers = self._optimum(util.NoDualsError).y.tolist()
        # A range has two rows, and a constraint without variables none.
        duals = dict.fromkeys(self._pyomo_model.component_data_objects(Constraint, active=True), 0.0)
        for row, y in zip(self._form.rows, multipliers, strict=True):
            duals[row.constraint] = duals.get(row.constraint, 0.0) + y
        return duals if cons_to_load is None else {constraint: duals[constraint] for constraint in cons_to_load}

    def load_import_suffixes(self) -> None:
        if self._found is not None and self._found.status == "optimal":
            super().load_import_suffixes()
        else:
            self._collect_and_clear_import_suffixes()


@contextlib.contextmanager
def _timed(timer: Any, name: str) -> Iterator[None]:
    timer.start(name)
    try:
        yield
    finally:
        timer.stop(name)


def _compile(model: Any) -> Any:
    try:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM, set_sense=None)
    except (InvalidConstraintError, InvalidExpressionError) as error:
        raise util.IncompatibleModelError(f"insphere solves only linear programs: {error}") from None
    if len(form.objectives) > 1:
        raise util.IncompatibleModelError(f"insphere takes one objective, and {len(form.objectives)} are active")
    if (whole := next((x for x in form.columns if not x.is_continuous()), None)) is not None:
        raise util.IncompatibleModelError(
            f"insphere has no integer variables, and {whole.name} is one. "
            'TransformationFactory("core.relax_integer_vars") gives the relaxation.'
        )
    return form


def _solve_form(form: Any, options: Mapping[str, Any]) -> Result:
    kinds, rhs = np.array([int(row.bound_type) for row in form.rows]), np.asarray(form.rhs, dtype=np.float64)
    sides = np.where(kinds <= 0, rhs, -np.inf), np.where(kinds >= 0, rhs, np.inf)
    limits = bounds([x.lb for x in form.columns], -np.inf), bounds([x.ub for x in form.columns], np.inf)
    if not form.objectives:
        return solve_model(form.A, np.zeros(len(form.columns)), sides, limits, **options)
    goal = {"sense": "max" if form.objectives[0].sense == maximize else "min", "offset": float(form.c_offset[0])}
    return solve_model(form.A, form.c.toarray()[0], sides, limits, **goal, **options)


class Insphere(SolverBase):  # type: ignore[misc]
    """Its `solver_options` are the options of `insphere.solve`, whose own result is left in `extra_info.result`."""

    CONFIG = SolverBase.CONFIG()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split("."))

    def solve(self, model: Any, **settings: Any) -> Any:
        started, began = datetime.datetime.now(datetime.timezone.utc), time.perf_counter()
        config = self.config(value=settings, preserve_implicit=True)
        timer = config.timer or HierarchicalTimer()
        StaleFlagManager.mark_all_as_stale()
        results, log = Results(), io.StringIO()
        results.solution_loader = _Loader(model)
        try:
            with _timed(timer, "compile_model"):
                form = _compile(model)
        except InfeasibleConstraintException as error:
            results.termination_condition = TerminationCondition.provenInfeasible
            print(error, file=Tee([log, *config.tee]))
        else:
            options = {"time_limit": config.time_limit, "threads": config.threads} | config.solver_options.value()
            with _timed(timer, "solve"):
                found = _solve_form(form, options | {"verbose": Tee([log, *config.tee])})
            results.termination_condition = _CONDITIONS[found.status]
            results.extra_info.result = found
            if is_feasible(found, options):
                is_optimal = found.status == "optimal"
                results.solution_status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
                results.solution_loader = _Loader(model, form, found)
                results.incumbent_objective = found.objective if form.objectives else None
            if form.objectives and np.isfinite(found.dual_bound):
                results.objective_bound = found.dual_bound

        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config, results.solver_log = config, log.getvalue()
        if config.raise_exception_on_nonoptimal_result and results.solution_status != SolutionStatus.optimal:
            raise util.NoOptimalSolutionError()
        if config.load_solutions:
            self._load(results.solution_loader)
        timing = results.timing_info
        timing.start_timestamp, timing.wall_time, timing.timer = started, time.perf_counter() - began, timer
        return results

    def _load(self, loader: _Loader) -> None:
        if not loader.get_number_of_solutions():
            raise util.NoFeasibleSolutionError()
        loader.load_solution()


class _Classic(LegacySolverWrapper, Insphere):  # type: ignore[misc]
    """What `pyomo.environ.SolverFactory` gives. Like the other solvers there, it reports failure in its results."""

    def solve(self, model: Any, *arguments: Any, suffixes: Any = None, **settings: Any) -> Any:
        """The model's own suffixes say what is to be imported."""
        return super().solve(model, *arguments, **settings)

    def _load(self, loader: _Loader) -> None:
        if loader.get_number_of_solutions():
            loader.load_vars()


SolverFactory.register("insphere", doc="A solver for large dense linear programs")(Insphere, _Classic)
