"""What a peer is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
TOLERANCE = 1e-8


@dataclass
class Problem:
    a: Array
    b: Array
    row_upper: Array
    c: Array
    lower: Array
    upper: Array


# A peer prepares its model, and returns the call that is timed. That call gives no point if it did not finish.
Run = Callable[[], Array | None]
