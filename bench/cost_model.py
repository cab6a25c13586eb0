"""A model of large solves on GPUs: the flops, bytes and messages of each route's algorithm, at assumed rates.

Nothing here is measured but the memory, which `insphere info` works out, and the counts that are marked so.
"""

import math
import re
import tempfile
from dataclasses import astuple, dataclass

import h5py
import numpy as np
from harness import BINARY, output_of, publish, table

FLOPS = 5e13  # A second, in a matrix product on one GPU.
FACTOR_SHARE = 0.6  # Of that rate, in a factorisation.
MEMORY = 2.5e12  # Bytes a second.
NETWORK = 2.5e10
THROUGH_HOST = 5e9
HOST_FLOPS = 5e10
MESSAGE = 3e-5  # Seconds, with the wait that goes with it.

TILE = 1024
WHOLE_ORDER = 8192  # The two of `grid::Tiling` for GPUs.

# Measured on the smaller problems of docs/performance.md.
DENSE_ITERATIONS = 20
SOLVES = 3.5  # In an iteration.
SMALL_MESSAGES = 21
RANK, LOW_RANK_ITERATIONS, LOW_RANK_PASSES = 1042, 99, 7
STEPS, DOUBT_SHARE = 340, 0.1  # So many steps leave this share of n as the variables of the small LP.


@dataclass
class Work:
    """Of the busiest GPU, and of rank 0's host."""

    flops: float = 0  # As at the rate of a product.
    memory: float = 0
    network: float = 0
    through_host: float = 0
    messages: float = 0
    host_flops: float = 0

    def __add__(self, other: "Work") -> "Work":
        return Work(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def __mul__(self, count: float) -> "Work":
        return Work(*(count * a for a in astuple(self)))

    def seconds(self) -> list[float]:
        moving = self.network / NETWORK + self.through_host / THROUGH_HOST
        return [self.flops / FLOPS, self.memory / MEMORY, moving, self.messages * MESSAGE, self.host_flops / HOST_FLOPS]


def factorisation(flops: float, n: float, gpus: int) -> Work:
    """Each panel goes along a row of the grid and down a column."""
    rows = max(k for k in range(1, math.isqrt(gpus) + 1) if gpus % k == 0)
    return Work(flops / gpus / FACTOR_SHARE, network=4 * n * n * (1 / rows + rows / gpus), messages=3 * n / TILE)


def dense(m: float, n: float, gpus: int) -> Work:
    side = min(max(n / math.sqrt(2 * gpus), WHOLE_ORDER / 2), 2 * WHOLE_ORDER)
    pieces = (n / TILE) ** 2 / 2 / max(32, gpus)
    gram = Work(m * n * n / gpus, 3 * 8 * m * n * (n / side) / gpus + 4 * 4 * n * n, 4 * n * n, messages=pieces)
    triangle = Work(memory=4 * n * n / math.sqrt(gpus), messages=2 * n / TILE)
    rest = triangle * (2 * SOLVES + 1) + Work(memory=(2 * SOLVES + 2) * 8 * m * n / gpus, messages=SMALL_MESSAGES)
    return (gram + factorisation(n**3 / 3, n, gpus) + rest) * (DENSE_ITERATIONS + 1)


def low_rank(m: float, n: float, gpus: int) -> Work:
    """The matrices of order r stay on rank 0. Each Gram matrix is summed twice, the second time under a product."""
    r = RANK
    sketch = 2 * r * n
    finding = Work(
        (8 * r * r * n + 4 * r * r * m) / gpus, LOW_RANK_PASSES * 8 * m * n / gpus + 3 * 8 * sketch, 8 * sketch
    )
    finding += Work(messages=8 * r / 40, host_flops=20 * r**3)
    squares = Work(4 * (m + n) * r * r / gpus + 13 * r**3 / FACTOR_SHARE, network=(4 * 4 + 2 * 8) * r * r)
    rest = Work(memory=(6 * SOLVES + 6) * 8 * (m + n) * r / gpus, messages=SMALL_MESSAGES + 10 * SOLVES + 12)
    return finding + (squares + rest + Work(network=(2 * SOLVES + 2) * 16 * n)) * LOW_RANK_ITERATIONS


def first_order(m: float, n: float, gpus: int) -> Work:
    """The doubts are assumed to fall as 1 / steps. The route steps until a round takes half as long as the pivots."""
    step = Work(memory=4 * m * n / gpus, network=16 * n, messages=2)
    count, doubts = float(STEPS), DOUBT_SHARE * n
    while sum((step * (0.3 * count)).seconds()) < 80 * doubts**3 / HOST_FLOPS / 2:
        count, doubts = 1.3 * count, doubts / 1.3
    dealing = Work(through_host=8 * (n + 3 * doubts) * n / gpus)
    tableau = Work((2 * doubts * n * n + 4 * doubts**2 * n) / gpus / FACTOR_SHARE, network=16 * n * n / math.sqrt(gpus))
    return step * count + dealing + factorisation(2 * n**3 / 3, n, gpus) + tableau + Work(host_flops=80 * doubts**3)


def memory_needs(m: int, n: int) -> dict[int, str]:
    """Of the dense route, by the number of GPUs."""
    with tempfile.NamedTemporaryFile(suffix=".h5") as named:
        with h5py.File(named.name, "w") as file:
            file.create_dataset("A", (m, n), "f8", chunks=True)
            file.update(c=np.ones(n), b=np.zeros(m))
        lines = output_of([BINARY, "info", named.name]).splitlines()
    ranks = next(line for line in lines if line.startswith("memory"))
    sizes = next(line for line in lines if "on a GPU" in line)
    return dict(zip(map(int, re.findall(r"\d+", ranks)), re.findall(r"[\d.]+ \w+", sizes), strict=True))


def large_both_ways() -> None:
    rows: list[list[object]] = []
    for m, n in [(127_100, 59_619), (500_000, 100_000)]:
        needs = memory_needs(m, n)
        for route, model in [("dense", dense), ("low-rank", low_rank), ("first-order", first_order)]:
            for gpus in (8, 64):
                parts = [round(part, 2) for part in model(m, n, gpus).seconds()]
                memory = needs[gpus] if model is dense else ""
                rows.append([f"{m:,} × {n:,}", f"`{route}`", gpus, memory, *parts, sum(parts)])
    header = [
        "Size",
        "Route",
        "GPUs",
        "Memory",
        "Flops, s",
        "Reads, s",
        "Transfers, s",
        "Messages, s",
        "Host, s",
        "In all, s",
    ]
    publish("cost-model", table(header, rows))
