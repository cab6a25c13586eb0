"""What a solve gives."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ._arguments import Array


@dataclass(frozen=True)
class Progress:
    """The state after an iteration. `x` need not be feasible yet."""

    iteration: int
    seconds: float
    objective: float
    bound: float
    gap: float
    radius: float
    near_rows: int
    x: Array


@dataclass(frozen=True)
class Result:
    """`optimal`, `infeasible` and `unbounded` come with a checked certificate. An unknown number is NaN."""

    status: str
    objective: float
    x: Array
    y: Array
    """Multipliers of this rank's rows: c = A.T @ y + z, or A.T @ y + z = 0 when infeasible."""
    z: Array
    ray: Array | None
    dual_bound: float
    gap: float
    primal_violation: float
    dual_violation: float
    iterations: int
    passes: float
    seconds: float
    rewrites: tuple[str, ...] = ()
    """What was done to the model before it was solved, in words."""
    row_status: NDArray[np.int8] | None = None
    """Of a vertex: 0 basic, -1 at the lower bound, 1 at the upper bound, 2 a free variable held at zero."""
    col_status: NDArray[np.int8] | None = None
    cost_lower: Array | None = None
    """With `ranges`: how far each cost, and each row's bound, can move before the basis stops being optimal."""
    cost_upper: Array | None = None
    bound_lower: Array | None = None
    bound_upper: Array | None = None
    pivots: int = 0
    warnings: tuple[str, ...] = ()
    threads: int = 0
    listed_rows: NDArray[np.int64] | None = None
    """Where the rows' bounds come from a function: the rows that `y` and `row_status` are for. All others have 0."""
    remedies: dict[str, int] = field(default_factory=dict)
    """How often each remedy of the default method was applied."""
    route: str = ""
    """That gave the default method's answer: "dense", "low-rank", "first-order" or "bordered"."""
    rank: int = 0
    """Of the low-rank route's factors."""
