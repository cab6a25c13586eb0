#!/usr/bin/env python3
"""Strong and weak scaling. The Slurm sweeps run this too, so it needs only the standard library."""

import argparse
import functools
import json
import shlex
import tempfile
from collections.abc import Sequence

from harness import ROOT, Summary, generated, output_of, publish, seconds, solve, table

PARTS = ("passes", "gram", "rank0", "communication")
HEADER = ["Ranks", "Rows", "Iterations", "Seconds", "Speed-up", "Passes, s", "Gram, s", "Rank 0, s", "Comm., s"]
MPIRUN = "mpirun -n {ranks}"
ONE_THREAD = {"OMP_NUM_THREADS": "1"}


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


def simulated() -> None:
    import numpy as np  # Here, so that the Slurm sweeps do without it.

    @functools.cache
    def run(ranks: int, rows: int) -> tuple[int, Summary]:
        summary = json.loads(output_of([ROOT / "bench/simulate", ranks, rows, 100, normals.name]))
        if summary["status"] != "optimal":
            raise RuntimeError(f"{ranks} simulated ranks ended {summary['status']}")
        return rows, summary

    with tempfile.NamedTemporaryFile() as normals:
        np.random.default_rng(0).standard_normal(161_000_000).tofile(normals.name)
        publish("simulated-weak", report([run(ranks, 100_000 * ranks) for ranks in (4, 16, 64, 256, 1024)]))
        publish("simulated-strong", report([run(ranks, 25_600_000) for ranks in (16, 64, 256)]))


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
