"""Matrices that are not in the host's memory: made on request, in a file, or on a GPU."""

import ctypes
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native

_ON_HOST = (1, 3)  # DLPack's device types: plain and pinned memory.
_ON_CUDA = (2, 13)
_DEFAULT_STREAM = 1
_REALS = 2


def unmasked(value: Any) -> np.ndarray[Any, Any]:
    """As `np.asarray`, which would drop a mask and keep whatever lies under it."""
    found = np.asanyarray(value)
    parts = value if isinstance(value, list | tuple) and found.ndim > 1 else ()
    if np.ma.is_masked(found) or any(np.ma.is_masked(part) for part in parts if isinstance(part, np.ndarray)):
        raise ValueError("some entries are masked; fill them or leave them out")
    return np.asarray(found)


@dataclass(frozen=True)
class Rows:
    """A matrix whose rows `first` to `first + count` are `block(first, count)`, the same each time.

    What does not fit in `memory` is asked for again on each pass. Calls come one at a time, on any thread.

    With `bounds(first, count)`, which gives those rows' lower and upper bounds, nothing is held for every row, and
    the result speaks only of its `listed_rows`.
    """

    shape: tuple[int, int]
    block: Callable[[int, int], ArrayLike]
    bounds: Callable[[int, int], tuple[ArrayLike | None, ArrayLike | None]] | None = None

    def __post_init__(self) -> None:
        sizes = tuple(self.shape) if np.iterable(self.shape) else ()
        if len(sizes) != 2 or not all(isinstance(size, numbers.Integral) and 0 <= int(size) < 2**63 for size in sizes):
            raise ValueError(f"the shape of Rows must be two whole numbers that are not negative, not {self.shape!r}")
        if not callable(self.block) or not (self.bounds is None or callable(self.bounds)):
            raise ValueError("the block and the bounds of Rows must be callable")

    def fill(self, first: int, out: np.ndarray[Any, Any]) -> None:
        found = unmasked(self.block(first, len(out)))
        if found.shape != out.shape or found.dtype.kind not in "biuf":
            raise ValueError(f"a block of A must be real and of shape {out.shape}, not {found.dtype} {found.shape}")
        out[:] = found

    def fill_bounds(self, first: int, *outs: np.ndarray[Any, Any]) -> None:
        for out, side in zip(outs, self.bounds(first, len(outs[0])) if self.bounds else (None, None), strict=True):
            if side is not None:
                np.copyto(out, unmasked(side))

    @classmethod
    def of(cls, stored: Any) -> "Rows":
        return cls(stored.shape, lambda first, count: stored[first : first + count])


class _Tensor(ctypes.Structure):
    """DLTensor, with which the contents of a DLPack capsule begin."""

    _fields_ = (
        ("data", ctypes.c_size_t),
        ("device", ctypes.c_int32 * 2),
        ("ndim", ctypes.c_int32),
        ("kind", ctypes.c_uint8),
        ("bits", ctypes.c_uint8),
        ("lanes", ctypes.c_uint16),
        ("shape", ctypes.POINTER(ctypes.c_int64)),
        ("strides", ctypes.POINTER(ctypes.c_int64)),
        ("byte_offset", ctypes.c_uint64),
    )


class DeviceArray:
    """A matrix in a GPU's memory. It stays there, and alive, for as long as this does."""

    def __init__(self, name: str, producer: Any) -> None:
        # The producer makes this stream, on which the solver runs, wait for its own.
        self._capsule = _on_its_device(producer, lambda: producer.__dlpack__(stream=_DEFAULT_STREAM))
        signature = ctypes.PYFUNCTYPE(ctypes.POINTER(_Tensor), ctypes.py_object, ctypes.c_char_p)
        tensor = signature(("PyCapsule_GetPointer", ctypes.pythonapi))(self._capsule, b"dltensor").contents
        if tensor.ndim != 2 or tensor.kind != _REALS or tensor.bits not in (32, 64) or tensor.lanes != 1:
            raise ValueError(f"on a GPU, {name} must be a matrix of float64 or float32")
        m, n = self.shape = tensor.shape[0], tensor.shape[1]
        down, across = tensor.strides[:2] if tensor.strides else (n, 1)
        self.by_columns = not ((m < 2 or down == n) and (n < 2 or across == 1))
        if self.by_columns and not ((m < 2 or down == 1) and (n < 2 or across == m)):
            raise ValueError(f"on a GPU, {name} must be contiguous, by rows or by columns")
        self.address: int = tensor.data + tensor.byte_offset
        self.is_single: bool = tensor.bits == 32


def _on_its_device(producer: Any, export: Callable[[], Any]) -> Any:
    """PyTorch refuses to export a tensor from any GPU but the thread's own."""
    return _native.on_device(producer.__dlpack_device__()[1] if is_on_gpu(producer) else -1, export)


def is_on_gpu(value: Any) -> bool:
    return hasattr(value, "__dlpack_device__") and value.__dlpack_device__()[0] in _ON_CUDA


def on_host(value: Any) -> Any:
    """An array of another library as NumPy's: the same memory if that is the host's, otherwise a copy."""
    if isinstance(value, np.ndarray) or not hasattr(value, "__dlpack_device__"):
        return value
    try:
        if value.__dlpack_device__()[0] in _ON_HOST:
            return np.from_dlpack(value)
        return _on_its_device(value, lambda: np.from_dlpack(value, device="cpu"))
    except (BufferError, RuntimeError):  # Not every such array can be exported, and some still convert themselves.
        return value
