"""Turning a caller's arguments into arrays, or into a ValueError that names the argument."""

import numbers
import re
from typing import Any

import h5py
import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from . import _native
from ._rows import DeviceArray, Rows, is_on_gpu, on_host, unmasked
from ._storage import require_storage

Array = NDArray[np.float64]


class NotNumbers(ValueError, TypeError):
    """SciPy raises the second for this."""


def array(name: str, value: Any) -> Array:
    """No copy is made of an aligned C-ordered array of float64."""
    if isinstance(value, h5py.Dataset):
        require_storage(value)
    try:
        found = unmasked(value.toarray() if scipy.sparse.issparse(value) else on_host(value))
        if np.iscomplexobj(found):
            raise TypeError("it is complex")
        return np.require(found, np.float64, ["C", "A"])
    except (TypeError, ValueError) as error:
        raise NotNumbers(f"{name} must hold real numbers: {error}") from None


def matrix(name: str, value: Any, columns: int | None = None) -> Any:
    """An array of float64 or float32 in either order, or a CSR or CSC matrix. None is copied if it is one already."""
    value = on_host(value)
    is_contiguous = isinstance(value, np.ndarray) and value.flags.forc and value.flags.aligned
    if scipy.sparse.issparse(value) and value.ndim == 2:
        if np.iscomplexobj(value):
            raise ValueError(f"{name} must hold real numbers: it is complex")
        found = (value if value.format in ("csr", "csc") else value.tocsr()).astype(np.float64, copy=False)
    elif is_contiguous and value.dtype == np.float32 and not np.ma.is_masked(value):
        found = np.asarray(value)
    elif isinstance(value, np.ndarray) and value.flags.f_contiguous:
        found = array(name, value.T).T
    else:
        found = array(name, value)
    return _with_columns(name, found, columns)


def _with_columns(name: str, found: Any, columns: int | None) -> Any:
    if len(found.shape) != 2:
        raise ValueError(f"{name} must have 2 dimensions, not shape {found.shape}")
    if columns is not None and found.shape[1] != columns:
        raise ValueError(f"{name} has {found.shape[1]} columns, but c has {columns} entries")
    return found


def matrix_anywhere(name: str, value: Any, columns: int, is_capped: bool) -> Any:
    """As `matrix`, but one that is on a GPU, in a file or yet to be made stays so."""
    if is_on_gpu(value):
        if not _native.on_gpu:
            raise ValueError(f"{name} is on a GPU, but this build of insphere is for CPUs")
        return _with_columns(name, DeviceArray(name, value), columns)
    if isinstance(value, h5py.Dataset):
        require_storage(value)
    if isinstance(value, h5py.Dataset) or (isinstance(value, np.memmap) and is_capped):
        value = Rows.of(_with_columns(name, value, columns))
    return _with_columns(name, value, columns) if isinstance(value, Rows) else matrix(name, value, columns)


def storage(a: Any) -> dict[str, Any]:
    """The result of `matrix_anywhere`, as the native module takes it."""
    if isinstance(a, Rows):
        return {"shape": a.shape, "by_columns": False, "fill": a.fill} | (
            {} if a.bounds is None else {"fill_bounds": a.fill_bounds}
        )
    if isinstance(a, DeviceArray):
        return {
            "shape": a.shape,
            "by_columns": a.by_columns,
            "single" if a.is_single else "dense": a.address,
            "owner": a,
        }
    if not scipy.sparse.issparse(a):
        return {
            "shape": a.shape,
            "by_columns": not a.flags.c_contiguous,
            "single" if a.dtype == np.float32 else "dense": a,
        }
    by_columns = a.format == "csc"
    if max(a.shape) >= 2**31:
        raise ValueError("a sparse A must have fewer than 2**31 rows and columns")
    if len(a.indptr) != a.shape[by_columns] + 1 or a.indptr[-1] > min(len(a.indices), len(a.data)):
        raise ValueError("the index arrays of A do not match its shape")
    parts = {"starts": (a.indptr, np.int64), "indices": (a.indices, np.int32), "values": (a.data, np.float64)}
    arrays = {name: np.require(values, kind, ["C", "A"]) for name, (values, kind) in parts.items()}
    return {"shape": a.shape, "by_columns": by_columns} | arrays


def vector(name: str, value: Any, size: int | None = None, broadcast: bool = False) -> Array:
    """A row or a column counts as a vector. With `broadcast`, one number stands for all."""
    found = array(name, value)
    if broadcast and size is not None and found.ndim == 0:
        return np.full(size, found)
    if sum(length != 1 for length in found.shape) > 1 or (size is not None and found.size != size):
        wanted = "a vector" if size is None else f"a vector of {size} entries"
        raise ValueError(f"{name} must be {wanted}, not of shape {found.shape}")
    return found.reshape(-1)


def number(name: str, value: Any, low: float = -np.inf, high: float = np.inf) -> float:
    if not isinstance(value, numbers.Real) or not low <= float(value) <= high:
        raise ValueError(f"{name} must be a number from {low} to {high}, not {value!r}")
    return float(value)


def size_in_bytes(name: str, value: Any) -> float:
    """A number, or text such as 400M or 8G, in powers of ten."""
    if isinstance(value, str) and (parts := re.fullmatch(r"(\d+\.?\d*)([kmgt])b?", value.lower())):
        value = float(parts[1]) * 1e3 ** (1 + "kmgt".index(parts[2]))
    return number(name, value, 1)


def has_crossed_bounds(lower: Array, upper: Array) -> bool:
    """To `solve` this is bad input, but other tools take it for an infeasible problem."""
    return bool(((lower > upper) | (lower >= 1e20) | (upper <= -1e20)).any())


def general_form(a: Any, c: Any, sense: str, is_capped: bool, /, **given: Any) -> tuple[Any, dict[str, Array]]:
    """A, and by name the vectors that were given."""
    if sense not in ("min", "max"):
        raise ValueError(f'sense must be "min" or "max", not {sense!r}')
    vectors = {"c": vector("c", c)}
    if vectors["c"].size == 0:
        raise ValueError("c must have at least one entry")
    rows = matrix_anywhere("A", a, vectors["c"].size, is_capped)
    for name, value in given.items():
        if value is not None:
            size = rows.shape[1 if name in ("col_lower", "col_upper", "start") else 0]
            vectors[name] = vector(name, value, size, broadcast=True)
    return rows, vectors
