"""How soon a time limit of 1 s, or a signal after 1 s, ends a solve in each of its long phases."""

import json
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
from harness import output_of, publish, table

import insphere

Problem = dict[str, Any]
LIMIT = 1.0


class Share:
    """One rank's rows of some problems."""

    def __init__(self, rank: int, ranks: int) -> None:
        self.rank, self.ranks = rank, ranks
        self.own, self.common = np.random.default_rng(1 + rank), np.random.default_rng(0)

    def tangent(self, m: int, n: int) -> Problem:
        a = self.own.standard_normal((m // self.ranks, n))
        return {"A": a, "c": self.common.standard_normal(n), "row_lower": -np.sqrt(np.einsum("ij,ij->i", a, a))}

    def median(self, m: int, n: int) -> Problem:
        y = self.own.standard_normal(m // self.ranks)
        return self.tangent(m, n) | {"row_lower": y, "row_upper": y, "lower_penalty": 1, "upper_penalty": 1}

    def slack_form(self, m: int, n: int) -> Problem:
        fit = self.median(m, n)
        own = len(fit["A"])
        slacks = scipy.sparse.eye_array(own, own * self.ranks, k=own * self.rank)
        a = scipy.sparse.hstack([scipy.sparse.csr_array(fit["A"]), slacks, -slacks], "csr")
        is_slack = np.arange(a.shape[1]) >= n
        sides = {"row_lower": fit["row_lower"], "row_upper": fit["row_upper"]}
        return sides | {"A": a, "c": 1.0 * is_slack, "col_lower": np.where(is_slack, 0, -np.inf)}

    def dependent(self, m: int, n: int) -> Problem:
        problem = self.tangent(m, n)
        problem["A"][-1] = problem["A"][0] + problem["A"][1]
        b = problem["A"].sum(axis=1)
        return problem | {"row_lower": b, "row_upper": b, "col_lower": 0, "col_upper": 2, "route": "dense"}

    def kernel(self, m: int, n: int) -> Problem:
        a = np.sinc(400 * (self.own.random((m // self.ranks, 1)) - np.linspace(0, 1, n)))
        return {"A": a, "c": -np.ones(n), "row_upper": 1, "col_lower": 0, "col_upper": 1, "route": "low-rank"}

    def scattered(self, m: int, n: int) -> Problem:
        a = scipy.sparse.random_array((m // self.ranks, n), density=4 / n, rng=self.own, format="csr")
        return {
            "A": a,
            "c": -self.common.random(n),
            "row_upper": 1,
            "col_lower": 0,
            "col_upper": 9,
            "route": "bordered",
        }

    def slow_rows(self, m: int, n: int) -> Problem:
        problem = self.tangent(m, n)
        a = problem["A"]

        def block(first: int, count: int) -> Any:
            time.sleep(4 * count / len(a))
            return a[first : first + count]

        return problem | {"A": insphere.Rows(a.shape, block), "memory": 0.75 * a.nbytes + 2e7}


PHASES: dict[str, Callable[[Share], Problem]] = {
    "Rewrites, 1,500,000 × 3,000,008": lambda s: s.slack_form(1_500_000, 8),
    "Dependent equalities, 2,400 × 4,000": lambda s: s.dependent(2400, 4000),
    "Estimates of a fit, 300,000 × 800": lambda s: s.median(300_000, 800),
    "Gram matrix, 24,000 × 6,000": lambda s: s.tangent(24_000, 6000) | {"route": "dense"},
    "Cholesky factor, 900 × 8,000": lambda s: s.tangent(900, 8000) | {"route": "dense", "as_given": True},
    "Low-rank route, 18,000 × 12,000": lambda s: s.kernel(18_000, 12_000),
    "First-order route, 15,000 × 5,000": lambda s: s.tangent(15_000, 5000) | {"route": "first-order"},
    "Sparse factor, 21,000 × 12,000": lambda s: s.scattered(21_000, 12_000),
    "Pivots to a vertex, 12,000 × 900": lambda s: s.tangent(12_000, 900) | {"c": np.zeros(900), "vertex": "on"},
    "Ranges, 24,000 × 48,100": lambda s: s.slack_form(24_000, 100) | {"ranges": True},
    "`solve_many`, 6,000 × 200": lambda s: s.tangent(6000, 200) | {"costs": s.common.standard_normal((500, 200))},
    "Rows from a slow function, 1,200,000 × 50": lambda s: s.slow_rows(1_200_000, 50),
    "`sm5`, 21,000 × 1,000": lambda s: s.tangent(21_000, 1000) | {"method": "sm5"},
}


def stop_one(phase: str) -> None:
    """On each rank. The last one gets the signal, and prints."""
    from mpi4py import MPI

    warnings.simplefilter("ignore")
    comm = MPI.COMM_WORLD
    problem = PHASES[phase](Share(comm.rank, comm.size)) | {"comm": comm}
    costs = problem.pop("costs", None)
    is_last = comm.rank == comm.size - 1

    def solve(**limit: float) -> tuple[float, insphere.Result | None]:
        solver = None if costs is None else insphere.Solver(**problem | limit)
        comm.barrier()
        began = time.perf_counter()
        if is_last and not limit:
            threading.Timer(LIMIT, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            result = insphere.solve(**problem | limit) if solver is None else solver.solve_many(costs)[-1]
        except KeyboardInterrupt:
            result = None
        return time.perf_counter() - began, result

    (by_limit, result), (by_signal, _) = solve(time_limit=LIMIT), solve()
    if is_last and result is not None:
        print(json.dumps([by_limit, by_signal, result.status]))


def limits() -> None:
    rows = []
    for phase in PHASES:
        runs = [
            json.loads(output_of([*launcher, sys.executable, __file__, phase]))
            for launcher in ([], ["mpirun", "--oversubscribe", "-n", "3"])
        ]
        rows.append([phase, *runs[0][:2], *runs[1][:2], f"`{runs[0][2]}`"])
        print(rows[-1], flush=True)
    publish(
        "limits", table(["Long phase", "Limit, s", "Signal, s", "Limit, 3 ranks", "Signal, 3 ranks", "Status"], rows)
    )


if __name__ == "__main__":
    stop_one(sys.argv[1])
