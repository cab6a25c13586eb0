"""LPs that are large both ways."""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from harness import ROOT, generated, output_of, publish, seconds, solve, table
from numpy.typing import NDArray

import insphere

Arguments = dict[str, Any]


def mask(m: int, n: int) -> Arguments:
    with generated("mask", m, n) as path:
        return insphere.read_problem(path)


def in_pairs(problem: Arguments) -> Arguments:
    """Each limit as a row of its own."""
    upper = np.r_[problem["row_upper"], -problem["row_lower"]]
    return problem | {"A": np.r_[problem["A"], -problem["A"]], "row_lower": None, "row_upper": upper}


def spikes(m: int, n: int) -> Arguments:
    """Nonnegative spikes behind a noisy signal that a Gaussian has blurred, fitted in the 1-norm."""
    random = np.random.default_rng(0)
    a = np.exp(-0.5 * (np.subtract.outer(np.arange(m) / m, np.arange(n) / n) / 0.01) ** 2)
    signal = a[:, random.choice(n, 20)].sum(axis=1) + random.laplace(0, 0.03, m)
    soft = {"row_lower": signal, "row_upper": signal, "lower_penalty": 1, "upper_penalty": 1}
    return {"A": a, "c": np.ones(n), "col_lower": 0} | soft


def kernel_fit(m: int) -> Arguments:
    """A sparse fit by Gaussian bumps in six dimensions, whose rank is high."""
    random = np.random.default_rng(0)
    points = random.standard_normal((m, 6))
    lengths = np.square(points).sum(axis=1)
    bumps = np.exp((2 * points @ points.T - np.add.outer(lengths, lengths)) / 4)
    target = np.tanh(points[:, 0] * points[:, 1]) + random.normal(0, 0.1, m)
    soft = {"row_lower": target - 0.2, "row_upper": target + 0.2, "lower_penalty": 1, "upper_penalty": 1}
    return {"A": np.c_[bumps, -bumps], "c": np.ones(2 * m), "col_lower": 0} | soft


def gram_seconds(a: NDArray[np.float64]) -> float:
    tall = a if len(a) >= a.shape[1] else a.T
    began = time.perf_counter()
    _ = tall.T @ tall
    return time.perf_counter() - began


def routes() -> None:
    problems: dict[str, Callable[[], Arguments]] = {
        "`mask`": lambda: mask(5000, 5000),
        "The same with paired rows": lambda: in_pairs(mask(5000, 5000)),
        "`mask`, larger": lambda: mask(12_000, 12_000),
        "Deconvolution": lambda: spikes(6000, 5000),
        "Sparse kernel fit": lambda: kernel_fit(4000),
    }
    rows = []
    for name, make in problems.items():
        problem = make()
        m, n = problem["A"].shape
        with tempfile.TemporaryDirectory(prefix="insphere-bench-") as folder:
            insphere.write_problem(path := Path(folder) / "problem.h5", **problem)
            found = solve(path)
        figures = [
            found["rank"] or "",
            found["iterations"],
            seconds(found),
            seconds(found) / gram_seconds(problem["A"]),
        ]
        rows.append([name, f"{m:,} × {n:,}", found["route"], *figures])
    publish("routes", table(["Problem", "Size", "Route", "Rank", "Iterations", "Seconds", "Gram matrices"], rows))


def record() -> None:
    """The example's telescope at a size whose A would take 62 GB."""
    script = (
        "import resource, runpy, sys;"
        "model = runpy.run_path(sys.argv[1])['Telescope'](pixels=282, reach=25, samples=4, colours=17);"
        "found = model.design('7G');"
        "print(found.status, found.route, len(found.y), len(found.x), found.rank, found.iterations, found.passes,"
        " found.seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1.024e-3)"
    )
    status, route, *figures = output_of([sys.executable, "-c", script, ROOT / "examples/telescope_mask.py"]).split()
    m, n, rank, iterations = map(int, figures[:4])
    header = ["Size", "Status", "Route", "Rank", "Iterations", "Passes", "Seconds", "Peak, MB"]
    publish("record", table(header, [[f"{m:,} × {n:,}", status, route, rank, iterations, *map(float, figures[4:])]]))
