"""Many solves on the same rows."""

import inspect
import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, array, matrix, vector
from ._rows import Rows
from ._solve import Result, on_all_ranks, prepare, solve


class Solver:
    """Takes the arguments of `solve`, and goes on from the last basis each time. A must not change meanwhile.

    A call that raises ValueError has changed nothing. With `comm`, every rank makes the same calls.
    """

    def __init__(self, A: ArrayLike | Rows, c: ArrayLike, *arguments: Any, **options: Any) -> None:
        given = inspect.signature(solve).bind(A, c, *arguments, **options)
        given.apply_defaults()
        self._call = prepare(**given.arguments)
        self._call.keep()
        self._comm = given.arguments["comm"]
        self._rows, self._columns = self._call.shape()
        self._lock = threading.Lock()

    def _vectors(self, rows: int, **given: ArrayLike | None) -> dict[str, Array]:
        return {
            name: vector(name, value, self._columns if name in ("c", "col_lower", "col_upper") else rows, name != "c")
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
        with self._lock:
            return Result(
                **self._call.solve_again(on_all_ranks(self._comm, lambda: self._vectors(self._rows, **given)))
            )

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

        with self._lock:
            rows, vectors = on_all_ranks(self._comm, check)
            self._call.add_rows(rows, vectors)
            self._rows += len(rows)

    def solve_many(self, costs: ArrayLike) -> list[Result]:
        """A result for each row of `costs`. The problem's own costs stay."""
        with self._lock:
            checked = on_all_ranks(self._comm, lambda: matrix("costs", array("costs", costs), self._columns))
            return [Result(**fields) for fields in self._call.solve_many(checked)]
