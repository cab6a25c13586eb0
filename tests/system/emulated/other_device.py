"""Solves on GPU 2, in a program that has used no GPU, or that works on GPU 0."""

import ctypes
import os
import sys

import numpy as np

sys.setdlopenflags(os.RTLD_LAZY)  # The emulator has only the calls that are made.
import insphere  # noqa: E402

CUDA = ctypes.CDLL("libcudart.so.13")


def current_device():
    number = ctypes.c_int(-1)
    assert CUDA.cudaGetDevice(ctypes.byref(number)) == 0
    return number.value


class Tensor:
    """On GPU 2. Like PyTorch's, it is exported only to a thread on that GPU."""

    def __dlpack_device__(self):
        return 2, 2

    def __dlpack__(self, **options):
        if current_device() != 2:
            raise BufferError("not the current device")
        return np.array([1.0, 2.0]).__dlpack__(max_version=options.get("max_version"))


works_on_zero = sys.argv[1] == "busy"
if works_on_zero:
    CUDA.cudaSetDevice(0)
for costs in ([1, 2], Tensor()):
    assert np.isclose(insphere.solve(np.eye(2), costs, 1, device=2).objective, 3)
    assert current_device() == 0 or not works_on_zero
