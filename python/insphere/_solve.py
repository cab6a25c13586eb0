"""The general form."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, general_form, number, storage

_NO_LIMIT = 2**62


@dataclass(frozen=True)
class Progress:
    """The state after an iteration. `x` need not be feasible yet."""

    iteration: int
    seconds: float
    objective: float
    bound: float
    gap: float
    radius: float
    near_rows: int
    x: Array


@dataclass(frozen=True)
class Result:
    """`optimal`, `infeasible` and `unbounded` come with a checked certificate. An unknown number is NaN."""

    status: str
    objective: float
    x: Array
    y: Array
    """Multipliers of this rank's rows: c = A.T @ y + z, or A.T @ y + z = 0 when infeasible."""
    z: Array
    ray: Array | None
    dual_bound: float
    gap: float
    primal_violation: float
    dual_violation: float
    iterations: int
    passes: float
    seconds: float
    rewrites: tuple[str, ...] = ()
    """What was done to the model before it was solved, in words."""


def solve(
    A: ArrayLike,
    c: ArrayLike,
    row_lower: ArrayLike | None = None,
    row_upper: ArrayLike | None = None,
    col_lower: ArrayLike | None = None,
    col_upper: ArrayLike | None = None,
    *,
    lower_penalty: ArrayLike | None = None,
    upper_penalty: ArrayLike | None = None,
    sense: str = "min",
    offset: float = 0.0,
    tol: float = 1e-8,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    method: str = "rounded",
    start: ArrayLike | None = None,
    callback: Callable[[Progress], bool | None] | None = None,
    comm: Any = None,
    as_given: bool = False,
) -> Result:
    """Optimises c @ x + offset with row_lower <= A @ x <= row_upper and col_lower <= x <= col_upper.

    A missing bound is infinite, and one number stands for a whole vector. A row side with a finite penalty may be
    violated, at that cost a unit. Contiguous float64 arrays are used in place, and a SciPy sparse matrix stays sparse
    until its slack columns are gone; `as_given` turns all such rewrites off. Other threads run meanwhile, and Ctrl-C
    stops the solve after the current iteration, as does a callback that returns False.

    With an mpi4py communicator every rank calls this, with its own rows of A and of the row vectors.
    """
    if comm is not None and not (hasattr(comm, "py2f") and hasattr(comm, "Exscan") and comm):
        raise ValueError("comm must be an mpi4py intracommunicator")
    complaint = None
    try:
        rows, vectors = general_form(
            A, c, sense, row_lower=row_lower, row_upper=row_upper, col_lower=col_lower, col_upper=col_upper,
            lower_penalty=lower_penalty, upper_penalty=upper_penalty, start=start,
        )  # fmt: skip
        iterations = _NO_LIMIT if max_iterations is None else number("max_iterations", max_iterations, 0)
        settings = {
            "tol": number("tol", tol, 1e-16, 0.5),
            "time_limit": np.inf if time_limit is None else number("time_limit", time_limit, 0),
            "max_iterations": int(min(iterations, _NO_LIMIT)),
            "method": str(method),
            "as_given": bool(as_given),
            "points": callback is not print_progress,
        }
        matrix = storage(rows)
        offset = number("offset", offset)
        if callback is not None and not callable(callback):
            raise ValueError("callback must be callable")
    except ValueError as error:
        complaint = str(error)
    if comm is not None:  # One rank's bad argument must not leave the others waiting.
        complaint = next(filter(None, comm.allgather(complaint)), None)
    if complaint is not None:
        raise ValueError(complaint)

    def goes_on(fields: dict[str, Any]) -> bool:
        reply = callback(Progress(**fields)) if callback is not None else None
        return reply is None or bool(reply)

    handle = None if comm is None else comm.py2f()
    return Result(**_native.solve(matrix, vectors, sense == "max", offset, settings, callback and goes_on, handle))


def print_progress(progress: Progress) -> None:
    print(f"{progress.iteration:6} objective {progress.objective:17.9e}  gap {progress.gap:8.2e}")
