"""insphere against other solvers, on the same files and cores."""

import json
import signal
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from harness import ROOT, generated, label, output_of, publish, seconds, solve, table

# A peer's point must be this close to insphere's certified optimum. It is looser than what the peer was asked for.
AGREEMENT = 1e-6
LIMIT = 40.0
MOST_ROWS_OF_COPT = 10_000  # Without a licence.
GROUPS = {
    "HiGHS": ["highs-ipx-off", "highs-simplex-off", "highs-simplex-on"],
    "HiGHS in rounds": ["highs-rounds"],
    "COPT": ["copt"],
    "PIQP": ["piqp"],
    "dense IPM": ["dense-ipm"],
}


@dataclass
class Time:
    seconds: float
    finished: bool

    def text(self, ours: float) -> str:
        more = "" if self.finished else "> "
        return f"{more}{self.seconds:.3g} s ({more}{self.seconds / ours:.{0 if self.seconds > 10 * ours else 2}f}×)"


def report_of(name: str, path: Path, limit: float) -> dict[str, float]:
    """What peers.py prints. Without an objective, the peer did not finish."""
    command = [sys.executable, ROOT / "bench/peers.py", name, path, limit]
    lines = output_of(command, allowed=(0, -signal.SIGALRM)).splitlines()
    return dict(json.loads(lines[-1])) if lines and lines[-1].startswith("{") else {"seconds": limit}


def error_of(report: dict[str, float], objective: float) -> float:
    return max(abs(report["objective"] - objective) / (1 + abs(objective)), report["violation"])


def best_of(variants: Sequence[str], path: Path, objective: float, limit: float, agreement: float = AGREEMENT) -> Time:
    """Each variant gets only as long as the best before it took."""
    best = Time(limit, False)
    for name in variants:
        report = report_of(name, path, best.seconds)
        if "objective" not in report:
            if report["seconds"] < 0.9 * best.seconds:
                raise RuntimeError(f"{name} gave up after {report['seconds']} s")
            continue
        if error_of(report, objective) > agreement:
            raise RuntimeError(f"{name} found {report}, but the certified optimum is {objective}")
        if not best.finished or report["seconds"] < best.seconds:
            best = Time(report["seconds"], True)
    return best


def make_sparse(path: Path) -> None:
    """Keeps about three entries a row. The origin stays feasible."""
    with h5py.File(path, "a") as file:
        a = file["A"][()]
        file["A"][...] = a * (np.random.default_rng(0).random(a.shape) < 3 / a.shape[1])


def rounds() -> None:
    """Tall problems, where no other peer finishes."""
    rows = []
    cases = [("murty", 1_000_000, 20), ("murty", 1_000_000, 100), ("tangent", 1_000_000, 100)]
    for family, m, n in [*cases, ("minimax", 1_000_000, 100), ("polynomial", 1_000_000, 100), ("murty", 100_000, 400)]:
        with generated(family, m, n) as path:
            ours = solve(path)
            theirs = best_of(["highs-rounds"], path, ours["objective"], LIMIT)
        rows.append([label(family, m, n), f"{seconds(ours):.3g} s", theirs.text(seconds(ours))])
    publish("rounds", table(["Problem", "insphere", "HiGHS in rounds"], rows))


def peers() -> None:
    cases = [("murty", 3000, 300), ("murty", 10_000, 100), ("tangent", 20_000, 400), ("murty", 100, 1500)]
    rows = []
    for family, m, n in [*cases, ("sparse", 4000, 2000)]:
        with generated("murty" if family == "sparse" else family, m, n) as path:
            if family == "sparse":
                make_sparse(path)
            ours = solve(path, repeats=5)
            times = [
                "-"
                if group == "COPT" and m > MOST_ROWS_OF_COPT
                else best_of(names, path, ours["objective"], LIMIT).text(seconds(ours))
                for group, names in GROUPS.items()
            ]
        rows.append([label(family, m, n), f"{seconds(ours):.3g} s", *times])
    publish("peers", table(["Problem", "insphere", *GROUPS], rows))
