"""The general form."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import general_form, number, size_in_bytes, storage
from ._report import Log
from ._result import Progress, Result
from ._rows import DeviceArray, Rows

_NO_LIMIT = 2**62
_VECTORS = ("row_lower", "row_upper", "col_lower", "col_upper", "lower_penalty", "upper_penalty", "start")
_T = TypeVar("_T")


def solve(
    A: ArrayLike | Rows,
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
    vertex: str = "auto",
    ranges: bool = False,
    memory: float | str | None = None,
    threads: int | None = None,
    device: int | None = None,
    collectives: str = "auto",
    route: str = "auto",
    verbose: bool | Any = False,
) -> Result:
    """Optimises c @ x + offset with row_lower <= A @ x <= row_upper and col_lower <= x <= col_upper.

    A missing bound is infinite, and one number stands for a whole vector. A row side with a finite penalty may be
    violated, at that cost a unit. A contiguous A of float64 or float32 is used in place, and a SciPy sparse matrix
    stays sparse unless the rewrites leave a dense one; `as_given` turns the rewrites off. Of `Rows`, an h5py dataset
    or a memmap, what does not fit in `memory` is read again on each pass. Other threads run meanwhile, and Ctrl-C
    stops the solve within a moment, as does a callback that returns False. `verbose` prints the rewrites, the
    iterations and a summary, to standard output or to the text stream that it is.

    With an mpi4py communicator every rank calls this, with its own rows of A and of the row vectors. An exception
    whose `on_all_ranks` is False has left the other ranks waiting: abort the communicator.
    """
    call = prepare(**locals())
    return logged(call, call.shape()[0], comm, call.solve_once)


def logged(call: _native.Call, rows: int, comm: Any, work: Callable[[], dict[str, Any]]) -> Result:
    """Runs one solve, on so many rows of this rank."""
    log: Log | None = call.held[2]["log"]
    all_rows = rows if comm is None else comm.allreduce(rows)  # Always, since only some ranks may be verbose.
    if log is not None:
        log.begin(all_rows, call.shape()[1])
    result = Result(**work())
    if log is not None:
        log.end(result)
    return result


def on_all_ranks(comm: Any, check: Callable[[], _T]) -> _T:
    """One rank's bad argument must not leave the others waiting."""
    if comm is None:
        return check()
    complaint = None
    try:
        checked = check()
    except ValueError as error:
        complaint = str(error)
    if (complaint := next(filter(None, comm.allgather(complaint)), None)) is not None:
        agreed = ValueError(complaint)
        vars(agreed)["on_all_ranks"] = True
        raise agreed
    return checked


def prepare(A: Any, c: Any, **given: Any) -> _native.Call:
    """Checks every argument of `solve`."""
    comm, callback, limit = given["comm"], given["callback"], given["max_iterations"]
    if comm is not None and not (hasattr(comm, "py2f") and hasattr(comm, "Exscan") and comm):
        raise ValueError("comm must be an mpi4py intracommunicator")

    log = Log(given["verbose"]) if given["verbose"] and (comm is None or comm.rank == 0) else None

    def goes_on(fields: dict[str, Any]) -> bool:
        progress = Progress(**fields)
        if log is not None:
            log.add(progress)
        reply = None if callback is None else callback(progress)
        return reply is None or bool(reply)

    def check() -> _native.Call:
        memory = 0.0 if given["memory"] is None else size_in_bytes("memory", given["memory"])
        rows, vectors = general_form(A, c, given["sense"], memory > 0, **{name: given[name] for name in _VECTORS})
        if callback is not None and not callable(callback):
            raise ValueError("callback must be callable")
        settings = {
            "maximize": given["sense"] == "max",
            "offset": number("offset", given["offset"]),
            "tol": number("tol", given["tol"], 1e-16, 0.5),
            "time_limit": np.inf if given["time_limit"] is None else number("time_limit", given["time_limit"], 0),
            "max_iterations": _NO_LIMIT if limit is None else int(min(number("max_iterations", limit, 0), _NO_LIMIT)),
            "method": str(given["method"]),
            "route": str(given["route"]),
            "vertex": str(given["vertex"]),
            "as_given": bool(given["as_given"]),
            "ranges": bool(given["ranges"]),
            "memory": memory,
            "threads": 0 if given["threads"] is None else int(number("threads", given["threads"], 1, 2**20)),
            "device": -1 if given["device"] is None else int(number("device", given["device"], 0, 2**20)),
            "collectives": str(given["collectives"]),
            "callback": None if callback is None and log is None else goes_on,
            "points": callback is not None,
            "log": log,
            "comm": None if comm is None else comm.py2f(),
        }
        held = ({"given": A if isinstance(rows, DeviceArray) else rows} | storage(rows), vectors, settings)
        call = _native.Call(*held)
        call.held = held  # It owns nothing itself, so the collector can see every cycle through it.
        return call

    return on_all_ranks(comm, check)
