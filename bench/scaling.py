#!/usr/bin/env python3
"""Strong and weak scaling. The Slurm sweeps run this too, so it needs only the standard library."""

import argparse
import functools
import json
import shlex
import statistics
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from harness import ROOT, Summary, generated, label, output_of, publish, seconds, solve, table

PARTS = ("passes", "gram", "rank0", "communication")
HEADER = ["Ranks", "Rows", "Iterations", "Seconds", "Speed-up", "Passes, s", "Gram, s", "Factors, s", "Comm., s"]
MPIRUN = "mpirun -n {ranks}"
ONE_THREAD = {"OMP_NUM_THREADS": "1"}
SIMULATED_ROUTES: list[tuple[Any, ...]] = [
    (("murty", 30_000, 6000), (4, 16, 64, 256), "dense", 1),
    (("mask", 40_000, 8000), (4, 16, 64, 256), "low-rank"),
    (("murty", 30_000, 10_000), (4, 16, 64), "first-order"),  # On 256 ranks it has too many messages to simulate.
]


def report(runs: Sequence[tuple[int, Summary]]) -> str:
    """The speed-up is in rows a second, so it serves both kinds of scaling."""
    base = runs[0][0] / seconds(runs[0][1])
    rows = [
        [
            s["ranks"],
            m,
            s["iterations"],
            seconds(s),
            m / seconds(s) / base,
            *(s["solve_seconds"][p] * 1.0 for p in PARTS),
        ]
        for m, s in runs
    ]
    return table(HEADER, rows)


def sweep(
    weak: bool, ranks: Sequence[int], rows: int, columns: int, launcher: str, env: dict[str, str] | None = None
) -> str:
    """With `weak`, `rows` is for each rank."""
    runs = []
    for count in ranks:
        m, launch = rows * (count if weak else 1), shlex.split(launcher.format(ranks=count))
        with generated("murty", m, columns, launcher=launch) as path:
            runs.append((m, solve(path, launcher=launch, env=env)))
    return report(runs)


def measured() -> None:
    publish("strong", sweep(False, [1, 2], 400_000, 500, MPIRUN, ONE_THREAD))
    publish("weak", sweep(True, [1, 2], 1_000_000, 100, MPIRUN, ONE_THREAD))


def network() -> None:
    """Needs root. Each rank is in a network namespace of its own."""
    settings = ONE_THREAD | {"OMPI_MCA_hwloc_base_binding_policy": "none"}
    launchers = {"Shared memory": ["mpirun", "-n", "2"], "TCP": [str(ROOT / "tests/system/two_hosts.sh")]}
    rows = []
    with generated("murty", 400_000, 100) as path:
        for name, launcher in launchers.items():
            runs = [
                solve(path, launcher=[*launcher, "-x", f"INSPHERE_GATHER={most}"], env=settings)
                for most in (1 << 22, 0)
            ]
            rows.append([name, *map(seconds, runs)])
    publish("network", table(["Two ranks over", "Lists gathered, s", "Lists spread, s"], rows))


def two_ranks() -> None:
    """Each route on one rank and on two, in turns, beside the passes that the solves make."""
    import h5py  # Here, so that the Slurm sweeps do without these.
    import numpy as np

    def row(name: str, path: Path, route: str) -> list[object]:
        pairs = [
            [solve(path, "--route", route, repeats=1, launcher=["mpirun", "-n", k], env=ONE_THREAD) for k in "12"]
            for _ in range(5)
        ]

        def gain(part: Callable[[Summary], float]) -> object:
            is_large = part(pairs[0][0]) > 0.05 * seconds(pairs[0][0])
            return statistics.median(part(one) / part(two) for one, two in pairs) if is_large else ""

        def in_part(key: str) -> Callable[[Summary], float]:
            return lambda summary: float(summary["solve_seconds"][key])

        alone = statistics.median(seconds(one) for one, _ in pairs)
        return [name, f"`{route}`", alone, gain(seconds), *(gain(in_part(key)) for key in PARTS[:3])]

    rows = []
    for shape, route in [
        (("murty", 4500, 1500), "dense"),
        (("mask", 12_000, 12_000), "low-rank"),
        (("murty", 12_000, 4000), "first-order"),
    ]:
        with generated(*shape) as path:
            rows.append(row(label(*shape), path, route))
    with tempfile.NamedTemporaryFile(suffix=".h5") as named:
        random = np.random.default_rng(0)
        a = random.standard_normal((1500, 3000))
        b = a @ random.random(3000)
        with h5py.File(named.name, "w") as file:
            file.update(A=a, c=random.random(3000), row_lower=b, row_upper=b, col_lower=np.zeros(3000))
        rows.insert(1, row("Standard form 1,500 × 3,000", Path(named.name), "dense"))
    header = ["Problem", "Route", "One rank, s", "Gain on two", "In passes", "In the Gram matrix", "In factors"]
    publish("two-ranks", table(header, rows))


@contextmanager
def simulator() -> Iterator[Callable[..., Summary]]:
    import numpy as np

    def run(ranks: int, family: str, rows: int, columns: int, *more: object) -> Summary:
        command = [ROOT / "bench/simulate", ranks, family, rows, columns, normals.name, *more]
        summary: Summary = json.loads(output_of(command))
        if summary["status"] != ("iteration_limit" if len(more) > 1 else "optimal"):
            raise RuntimeError(f"{ranks} simulated ranks ended {summary['status']}")
        return summary

    with tempfile.NamedTemporaryFile() as normals:
        np.random.default_rng(0).standard_normal(161_000_000).tofile(normals.name)
        yield functools.cache(run)


def simulated() -> None:
    with simulator() as run:
        weak = [(100_000 * ranks, run(ranks, "murty", 100_000 * ranks, 100)) for ranks in (4, 16, 64, 256)]
        publish("simulated-weak", report(weak))
        strong = [(25_600_000, run(ranks, "murty", 25_600_000, 100)) for ranks in (16, 64, 256)]
        publish("simulated-strong", report(strong))


def simulated_routes() -> None:
    """Needs SMPI_SCALAPACK, as bench/simulate says. The dense route stops after its start and one iteration."""
    rows: list[list[object]] = []
    with simulator() as run:
        for shape, counts, route, *limit in SIMULATED_ROUTES:
            runs = [run(ranks, *shape, route, *limit) for ranks in counts]
            for s in runs:
                efficiency = 4 * seconds(runs[0]) / (s["ranks"] * seconds(s))
                parts = (s["solve_seconds"][part] * 1.0 for part in PARTS)
                name = f"`{route}`, {label(*shape)}" if s is runs[0] else ""
                rows.append([name, s["ranks"], seconds(s), f"{efficiency:.0%}", *parts])
    publish("simulated-routes", table(["Route and problem", "Ranks", "Seconds", "Efficiency", *HEADER[5:]], rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["strong", "weak"])
    parser.add_argument("--ranks", type=int, nargs="+", required=True)
    parser.add_argument("--rows", type=int, required=True, help="in all, or for each rank in a weak sweep")
    parser.add_argument("--cols", type=int, required=True)
    parser.add_argument("--launcher", default=MPIRUN)
    arguments = parser.parse_args()
    print(sweep(arguments.kind == "weak", arguments.ranks, arguments.rows, arguments.cols, arguments.launcher))


if __name__ == "__main__":
    main()
