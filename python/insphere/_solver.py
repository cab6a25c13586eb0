"""Many solves on the same rows."""

import contextlib
import inspect
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, array, matrix, vector
from ._result import Result
from ._rows import Rows
from ._solve import logged, on_all_ranks, prepare, solve

_OF_COLUMNS = ("c", "col_lower", "col_upper")
_OF_ROWS = ("row_lower", "row_upper", "lower_penalty", "upper_penalty")
_OF_PROBLEM = ("A", *_OF_COLUMNS, *_OF_ROWS)
_PARTS = ("_call", "_comm", "_rows", "_columns", "_lock", "_is_busy", "_matrix", "_settings")


class Solver:
    """Takes the arguments of `solve`, and goes on from the last basis each time that this pays.

    An A that is used in place is read anew by each call, and each call has the whole time limit. A call that raises
    ValueError has changed nothing. A copy has the same problem and no basis. With `comm`, every rank makes the same
    calls, and copies.
    """

    def __init__(self, A: ArrayLike | Rows, c: ArrayLike, *arguments: Any, **options: Any) -> None:
        given = inspect.signature(solve).bind(A, c, *arguments, **options)
        given.apply_defaults()
        self._call = prepare(**given.arguments)
        self._call.keep()
        self._comm = given.arguments["comm"]
        self._rows, self._columns = self._call.shape()
        self._lock = threading.RLock()
        self._is_busy = False
        self._matrix = self._call.held[0]["given"]
        start = self._call.held[1].get("start")
        self._settings = {name: value for name, value in given.arguments.items() if name not in _OF_PROBLEM}
        self._settings["start"] = None if start is None else start.copy()
        self._call.held[1].clear()  # The native solver has its own copies.

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        with self._lock:
            if self._is_busy:
                raise RuntimeError("a Solver cannot be used from its own callback")
            try:
                self._is_busy = True
                yield
            finally:
                self._is_busy = False

    def __getstate__(self) -> dict[str, Any]:
        with self._turn():
            own = {"A": self._matrix, "added": self._call.added_rows(), "vectors": self._call.vectors()}
        others = {name: value for name, value in vars(self).items() if name not in _PARTS}
        return own | {"settings": self._settings, "others": others}

    def __setstate__(self, state: dict[str, Any]) -> None:
        added, vectors = state["added"].reshape(-1, len(state["vectors"]["c"])), state["vectors"]
        first = state["A"].shape[0]
        of_rows = [name for name in _OF_ROWS if vectors[name] is not None]
        Solver.__init__(
            self, state["A"], **vectors | {name: vectors[name][:first] for name in of_rows}, **state["settings"]
        )
        if len(added) or self._comm is not None:
            Solver.add_rows(self, added, **{name: vectors[name][first:] for name in of_rows})
        vars(self).update(state["others"])

    def _vectors(self, rows: int, **given: ArrayLike | None) -> dict[str, Array]:
        return {
            name: vector(name, value, self._columns if name in _OF_COLUMNS else rows, name != "c")
            for name, value in given.items()
            if value is not None
        }

    def solve(
        self,
        c: ArrayLike | None = None,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        col_lower: ArrayLike | None = None,
        col_upper: ArrayLike | None = None,
        *,
        lower_penalty: ArrayLike | None = None,
        upper_penalty: ArrayLike | None = None,
    ) -> Result:
        """What is named changes, and stays changed."""
        given = {name: value for name, value in locals().items() if name != "self"}
        with self._turn():
            changes = on_all_ranks(self._comm, lambda: self._vectors(self._rows, **given))
            return logged(self._call, self._rows, self._comm, lambda: self._call.solve_again(changes))

    def add_rows(
        self,
        A: ArrayLike,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        *,
        lower_penalty: ArrayLike | None = None,
        upper_penalty: ArrayLike | None = None,
    ) -> None:
        """Appends a copy of some rows, or of one."""
        given = {name: value for name, value in locals().items() if name not in ("self", "A")}

        def check() -> tuple[Array, dict[str, Array]]:
            rows = matrix("A", np.atleast_2d(array("A", A)), self._columns)
            return rows, self._vectors(len(rows), **given)

        with self._turn():
            rows, vectors = on_all_ranks(self._comm, check)
            self._call.add_rows(rows, vectors)
            self._rows += len(rows)

    def solve_many(self, costs: ArrayLike) -> list[Result]:
        """A result for each row of `costs`. The problem's own costs stay."""
        with self._turn():
            checked = on_all_ranks(self._comm, lambda: matrix("costs", array("costs", costs), self._columns))
            return [Result(**fields) for fields in self._call.solve_many(checked)]
