"""The HDF5 files of the command line."""

import os
import warnings
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from ._arguments import array, general_form, number
from ._result import Result
from ._rows import Rows
from ._storage import open_file, replacing, require_storage

_FORMAT_VERSION = 1
_VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper", "lower_penalty", "upper_penalty")
_SOLUTION = ("x", "y", "z", "ray", "row_status", "col_status", "cost_lower", "cost_upper", "bound_lower", "bound_upper")
_PathLike = str | os.PathLike[str]


def _write(path: _PathLike, datasets: dict[str, Any], attributes: dict[str, Any]) -> None:
    with replacing(path) as partial, h5py.File(partial, "w", locking=False) as file:
        file.update(datasets)
        file.attrs.update(attributes | {"format_version": _FORMAT_VERSION})


def _setting(file: h5py.File, name: str, default: Any) -> Any:
    value = np.asarray(file.attrs.get(name, file.get(name, default))).item()
    return value.decode() if isinstance(value, bytes) else value


def _require(file: h5py.File, *names: str) -> None:
    if _setting(file, "format_version", 1) != _FORMAT_VERSION:
        raise ValueError(f"{file.filename}: this insphere reads only format_version {_FORMAT_VERSION}")
    if missing := [name for name in names if name not in file]:
        raise ValueError(f"{file.filename}: dataset /{missing[0]} is missing")


def _numbers(dataset: h5py.Dataset, is_vector: bool) -> Any:
    require_storage(dataset)
    values = dataset.astype(np.float64)[()]
    return values[0, 0] if is_vector and dataset.shape == (1, 1) else values


def write_problem(
    path: _PathLike,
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
) -> None:
    """Takes the problem as `solve` does."""
    if row_lower is None and row_upper is None:
        raise ValueError("row_lower or row_upper must be given")
    given = zip(_VECTORS[1:], (row_lower, row_upper, col_lower, col_upper, lower_penalty, upper_penalty), strict=True)
    rows, vectors = general_form(A, c, sense, False, **dict(given))
    if isinstance(rows, Rows):
        if rows.bounds is not None:
            raise ValueError("bounds from a function cannot be written")
        rows = rows.block(0, rows.shape[0])
    _write(path, {"A": array("A", rows)} | vectors, {"sense": sense, "offset": number("offset", offset)})


def read_problem(path: _PathLike) -> dict[str, Any]:
    """Returns keyword arguments for `solve` and `write_problem`."""
    with open_file(path) as file:
        _require(file, "A", "c")
        problem = {name: _numbers(file[name], name != "A") for name in ("A", "b", *_VECTORS) if name in file}
        settings = {"sense", "offset", "format_version"}
        for name in sorted(
            {*file} - {*problem, *settings, "row_names", "col_names", "#refs#"} | {*file.attrs} - settings
        ):
            warnings.warn(f"{file.filename}: {name} is not part of a problem and is ignored", stacklevel=2)
        if "b" in problem and "row_lower" in problem:
            raise ValueError(f"{file.filename}: /b and /row_lower mean the same; give only one")
        if "b" in problem:
            problem["row_lower"] = problem.pop("b")
        return problem | {"sense": _setting(file, "sense", "min"), "offset": float(_setting(file, "offset", 0))}


def write_solution(path: _PathLike, result: Result) -> None:
    """In the form that `insphere verify` checks and `--start` reads."""
    if result.listed_rows is not None:
        raise ValueError("a solution file needs a multiplier for every row, and this result has only its listed rows'")
    datasets = {name: values for name in _SOLUTION if (values := getattr(result, name)) is not None}
    _write(path, datasets, {"status": result.status, "objective": result.objective})


def read_solution(path: _PathLike) -> dict[str, Any]:
    """Returns `status`, `objective`, `x`, `y` and `z`, and any ray, basis, ranges and names."""
    with open_file(path) as file:
        _require(file, "x", "y", "z")
        solution = {name: file[name][()] for name in _SOLUTION if name in file}
        solution |= {name: list(file[name].asstr()) for name in ("row_names", "col_names") if name in file}
        return solution | {"status": _setting(file, "status", ""), "objective": _setting(file, "objective", np.nan)}
