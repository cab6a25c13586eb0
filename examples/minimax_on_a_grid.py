"""The best polynomial of degree 8 for |t| on a fine grid, of which nothing is stored.   usage: [POINTS]"""

import sys

import numpy as np
from numpy.typing import NDArray

import insphere

POINTS = int(float(sys.argv[1])) if __name__ == "__main__" and len(sys.argv) > 1 else 1_000_000
DEGREE = 8


def grid(first: int, count: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each point has two rows, with opposite signs: sign * p(t) + error >= sign * |t|."""
    rows = np.arange(first, first + count)
    return np.asarray((rows >> 1) * (2 / (POINTS - 1)) - 1, float), np.asarray(1 - 2 * (rows & 1), float)


def block(first: int, count: int) -> NDArray[np.float64]:
    t, signs = grid(first, count)
    return np.column_stack([np.polynomial.chebyshev.chebvander(t, DEGREE) * signs[:, None], np.ones(count)])


def bounds(first: int, count: int) -> tuple[NDArray[np.float64], None]:
    t, signs = grid(first, count)
    return signs * np.abs(t), None


fit = insphere.solve(insphere.Rows((2 * POINTS, DEGREE + 2), block, bounds), [0] * (DEGREE + 1) + [1])
print(f"{fit.status}: the largest error is {fit.objective:.9f}, after {fit.passes:.1f} passes")
