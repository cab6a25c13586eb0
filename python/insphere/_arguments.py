"""Turning a caller's arguments into arrays, or into a ValueError that names the argument."""

import numbers
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

Array = NDArray[np.float64]


def array(name: str, value: Any) -> Array:
    """No copy is made of an aligned C-ordered array of float64."""
    try:
        found = np.asarray(value.toarray() if scipy.sparse.issparse(value) else value)
        if np.iscomplexobj(found):
            raise TypeError("it is complex")
        return np.require(found, np.float64, ["C", "A"])
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}") from None


def matrix(name: str, value: Any, columns: int | None = None) -> Any:
    """An array of float64 in either order, or a CSR or CSC matrix of them. Neither is copied if it is one already."""
    if scipy.sparse.issparse(value) and value.ndim == 2:
        if np.iscomplexobj(value):
            raise ValueError(f"{name} must hold real numbers: it is complex")
        found = (value if value.format in ("csr", "csc") else value.tocsr()).astype(np.float64, copy=False)
    elif isinstance(value, np.ndarray) and value.flags.f_contiguous:
        found = array(name, value.T).T
    else:
        found = array(name, value)
    if found.ndim != 2:
        raise ValueError(f"{name} must have 2 dimensions, not shape {found.shape}")
    if columns is not None and found.shape[1] != columns:
        raise ValueError(f"{name} has {found.shape[1]} columns, but c has {columns} entries")
    return found


def storage(a: Any) -> dict[str, Any]:
    """The result of `matrix`, as the native module takes it."""
    if not scipy.sparse.issparse(a):
        return {"shape": a.shape, "by_columns": not a.flags.c_contiguous, "dense": a}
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


def general_form(a: Any, c: Any, sense: str, **given: Any) -> tuple[Any, dict[str, Array]]:
    """A, and by name the vectors that were given."""
    if sense not in ("min", "max"):
        raise ValueError(f'sense must be "min" or "max", not {sense!r}')
    vectors = {"c": vector("c", c)}
    if vectors["c"].size == 0:
        raise ValueError("c must have at least one entry")
    rows = matrix("A", a, vectors["c"].size)
    for name, value in given.items():
        if value is not None:
            size = rows.shape[1 if name in ("col_lower", "col_upper", "start") else 0]
            vectors[name] = vector(name, value, size, broadcast=True)
    return rows, vectors
