"""Solves with a matrix that lies on the emulated device, handed over as CuPy or PyTorch would."""

import ctypes
import os
import sys

import numpy as np

sys.setdlopenflags(os.RTLD_LAZY)  # The emulator has only the calls that are made.
import insphere  # noqa: E402
from insphere._rows import _Tensor  # noqa: E402

CUDA = ctypes.CDLL("libcudart.so.13")
HOST_TO_DEVICE = 1


class OnDevice:
    def __init__(self, values):
        self.values, self.address, self.streams = values, ctypes.c_void_p(), []
        assert CUDA.cudaMalloc(ctypes.byref(self.address), ctypes.c_size_t(values.nbytes)) == 0

    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self, stream):
        """The numbers are on their way, and there only for work that is queued behind them."""
        a = self.values
        self.streams.append(stream)
        CUDA.cudaMemcpyAsync(
            self.address, ctypes.c_void_p(a.ctypes.data), ctypes.c_size_t(a.nbytes), HOST_TO_DEVICE, None
        )
        shape, strides = ((ctypes.c_int64 * 2)(*pair) for pair in (a.shape, [s // a.itemsize for s in a.strides]))
        self.tensor = _Tensor(self.address.value, (2, 0), 2, 2, 8 * a.itemsize, 1, shape, strides, 0)
        signature = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_char_p, ctypes.c_void_p)
        return signature(("PyCapsule_New", ctypes.pythonapi))(ctypes.byref(self.tensor), b"dltensor", None)


random = np.random.default_rng(0)
for order, kind in [("C", np.float64), ("F", np.float64), ("C", np.float32)]:
    a, c = np.asarray(random.standard_normal((300, 5)), kind, order), random.standard_normal(5)
    producer = OnDevice(a)
    expected = insphere.solve(a, c, -1).objective
    assert np.isclose(insphere.solve(producer, c, -1).objective, expected, rtol=1e-8)
    assert producer.streams == [1]

    # A copy would not see this change. Twice the rows halve the optimum.
    solver = insphere.Solver(producer, c, -1)
    producer.values = 2 * a
    producer.__dlpack__(1)
    assert np.isclose(solver.solve().objective, expected / 2, rtol=1e-8)
