"""What a peer is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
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
    lower_penalty: Array
    upper_penalty: Array

    def slacks(self, rows: Any = slice(None)) -> tuple[Any, Array]:
        """A nonnegative column for each soft side of some rows, and its cost."""
        unit = scipy.sparse.eye_array(len(self.b[rows]), format="csc")
        costs = np.r_[self.lower_penalty[rows], self.upper_penalty[rows]]
        is_soft = np.isfinite(costs) & np.isfinite(np.r_[self.b[rows], self.row_upper[rows]])
        return scipy.sparse.hstack([unit, -unit], "csc")[:, is_soft], costs[is_soft]

    def judge(self, x: Array) -> dict[str, float]:
        """The objective, with the penalties, and the worst violation of what is hard."""
        product, norms = self.a @ x, np.linalg.norm(self.a, axis=1)
        short = np.maximum(np.r_[self.b - product, product - self.row_upper], 0)
        penalties = np.r_[self.lower_penalty, self.upper_penalty]
        is_hard = np.isinf(penalties) & (short > 0)
        violations = np.r_[short[is_hard] / np.r_[norms, norms][is_hard], self.lower - x, x - self.upper, 0]
        objective = self.c @ x + np.where(np.isinf(penalties), 0, penalties) @ short
        return {"objective": float(objective), "violation": float(violations.max())}


# A peer prepares its model, and returns the call that is timed. That call gives no point if it did not finish.
Run = Callable[[], Array | None]
