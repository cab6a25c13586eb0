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
    rewrites: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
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
    solved_shape: tuple[int, int] = (0, 0)
    """The rows and columns that the method was given, after the rewrites. Zeros if no method had to run."""

    def __repr__(self) -> str:
        return summary(self)


def figure(value: float, digits: int) -> str:
    return "-" if np.isnan(value) else f"{value:.{digits}e}"


def summary(result: Result, rewrites_shown: int = 0) -> str:
    """In the command line's layout, and without the first rewrites if those have been shown."""
    lines = [f"status      {result.status}" + ", at a vertex" * (result.col_status is not None)]
    if result.status not in ("infeasible", "unbounded"):
        gap, primal, dual = (figure(error, 1) for error in (result.gap, result.primal_violation, result.dual_violation))
        lines += [f"objective   {result.objective:.12g}", f"errors      gap {gap}, primal {primal}, dual {dual}"]
    lines += result.rewrites[rewrites_shown:]
    if any(result.solved_shape) and not any(note.startswith("solved as") for note in result.rewrites):
        lines.append("solved as   {} x {}".format(*result.solved_shape))
    if result.route:
        lines.append(f"route       {result.route}" + f", of rank {result.rank}" * (result.rank > 0))
    if result.remedies:
        lines.append("remedies    " + ", ".join(f"{name} ({count})" for name, count in result.remedies.items()))
    lines += [f"warning     {warning}" for warning in result.warnings]
    steps = f"{result.iterations} iterations, {result.pivots} pivots"
    return "\n".join([*lines, f"work        {steps}, {result.passes:.1f} passes, {result.seconds:.3f} s"])
