"""The files of the command line."""

import os
import warnings
from typing import Any

import h5py
import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from . import _native
from ._arguments import array, general_form, number
from ._result import Result
from ._rows import Rows
from ._storage import open_file, replacing, require_storage

_FORMAT_VERSION = 1
_VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper", "lower_penalty", "upper_penalty")
_SOLUTION = ("x", "y", "z", "ray", "row_status", "col_status", "cost_lower", "cost_upper", "bound_lower", "bound_upper")
_NAMES = ("row_names", "col_names")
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


def _is_text(path: _PathLike) -> bool:
    """As the command line tells it. h5py also opens file objects, and has the usual errors for a path to nothing."""
    if not isinstance(path, str | bytes | os.PathLike) or not os.path.isfile(path):
        return False
    return not os.fsdecode(path).lower().endswith((".h5", ".hdf5", ".mat")) and not h5py.is_hdf5(path)


def _read_text(path: _PathLike, relax: bool) -> dict[str, Any]:
    try:
        found = _native.read_text(os.fsencode(path), bool(relax))
    except ValueError as error:
        raise ValueError(str(error).replace("pass --relax", "pass relax=True")) from None
    shape = len(found["row_lower"]), len(found["c"])
    rows = scipy.sparse.csr_array((found.pop("values"), found.pop("indices"), found.pop("starts")), shape)
    return {"A": rows.toarray() if 3 * rows.nnz >= shape[0] * shape[1] else rows} | found


def _names_in(file: h5py.File) -> dict[str, list[str]]:
    return {name: list(file[name].asstr()) for name in _NAMES if name in file}


def read_names(path: _PathLike) -> dict[str, list[str]]:
    """The `row_names` and `col_names` of a problem file, if it has them."""
    if _is_text(path):
        found = _native.read_text(os.fsencode(path), True)
        return {name: found[name] for name in _NAMES}
    with open_file(path) as file:
        return _names_in(file)


def read_problem(path: _PathLike, relax: bool = False) -> dict[str, Any]:
    """Returns keyword arguments for `solve` and `write_problem`, from HDF5, MPS or LP. Text may be gzipped.

    The A of a text file is a sparse matrix if under a third of its entries are not zero. With `relax`, integer
    variables are taken as continuous.
    """
    if _is_text(path):
        found = _read_text(path, relax)
        for warning in found.pop("warnings"):
            warnings.warn(f"{os.fsdecode(path)}: {warning}", stacklevel=2)
        return {name: value for name, value in found.items() if name not in _NAMES}
    with open_file(path) as file:
        _require(file, "A", "c")
        problem = {name: _numbers(file[name], name != "A") for name in ("A", "b", *_VECTORS) if name in file}
        settings = {"sense", "offset", "format_version"}
        for name in sorted({*file} - {*problem, *settings, *_NAMES, "#refs#"} | {*file.attrs} - settings):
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
        solution |= _names_in(file)
        return solution | {"status": _setting(file, "status", ""), "objective": _setting(file, "objective", np.nan)}
