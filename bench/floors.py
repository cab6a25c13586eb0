"""insphere against what the machine allows: memory bandwidth, BLAS and the file system."""

import time
from pathlib import Path

import numpy as np
from harness import attempt, generated, kernel_times, label, publish, seconds, solve, table


def kernels() -> None:
    rows = []
    for m, n in [(1_000_000, 100), (100_000, 1000)]:
        t = kernel_times(m, n)
        passes = ("plain_read", "dgemv", "pass", "pass_with_norms", "pass_of_4", "transposed_pass")
        flops = (t["gram_rows"] * n * n / t[name] / 1e9 for name in ("dsyrk", "gram"))
        rows.append([f"{m:,} × {n:,}", *(8e-9 * m * n / t[name] for name in passes), *flops])
    header = ["A", "Plain read", "`dgemv`", "Pass", "With norms", "4 directions", "Transposed", "`dsyrk`", "Gram"]
    publish("kernels", table(header, rows))


def products() -> None:
    cases = [("murty", m, 100) for m in (100_000, 1_000_000)]
    cases += [(family, 1_000_000, 100) for family in ("tangent", "minimax", "polynomial")]
    rows = []
    for family, m, n in [*cases, ("murty", 100_000, 1000), ("quantile", 3_000_000, 50)]:
        with generated(family, m, n) as path:
            s = solve(path)
        t = kernel_times(m, n)
        work = [s["iterations"], s["passes"], seconds(s), seconds(s) / t["dgemv"]]
        rows.append([label(family, m, n), *work, 8e-6 * m * n, s["peak_memory_bytes"] / 1e6])
        if n == 1000:
            floor = 25 * t["dgemv"] + 80 * n * t["dsyrk"] / t["gram_rows"]
            note = f"At 100,000 × 1,000 that is {seconds(s) / floor:.2f} times 25 `dgemv` passes plus 80 n³ flops at"
    header = ["Problem", "Iterations", "Passes", "Seconds", "In products A x", "A, MB", "Peak memory, MB"]
    publish("products", f"{table(header, rows)}\n{note} the `dsyrk` rate.\n")


def raw_read_seconds(path: Path) -> float:
    """Into new memory, as any reader must."""
    began = time.perf_counter()
    with path.open("rb", buffering=0) as file:
        file.readinto(np.empty(path.stat().st_size, np.uint8).data)
    return time.perf_counter() - began


def write_lp(path: Path, m: int, n: int) -> None:
    with path.open("w") as file:
        file.write("Minimize\n x0\nSubject To\n")
        for i, row in enumerate(np.random.default_rng(0).standard_normal((m, n)).tolist()):
            file.write(f" r{i}: " + " ".join(f"{value:+} x{j}" for j, value in enumerate(row)) + " >= -1\n")
        file.write("End\n")


def reading() -> None:
    def row(name: str, path: Path) -> list[object]:
        pairs = [(attempt(path, "--max-iterations", 0)["seconds"]["read"], raw_read_seconds(path)) for _ in range(5)]
        megabytes = path.stat().st_size / 1e6
        return [name, megabytes, *(megabytes / float(median) for median in np.median(pairs, axis=0))]

    with generated("murty", 1_000_000, 100) as path:
        rows = [row("HDF5", path)]
    with generated("murty", 30_000, 100, ".mps") as path:
        write_lp(path.with_suffix(".lp"), 30_000, 100)
        rows += [row("MPS", path), row("LP", path.with_suffix(".lp"))]
    publish("reading", table(["Format", "File, MB", "insphere, MB/s", "Raw read, MB/s"], rows))


def huge() -> None:
    """More than 2^31 entries, through a file. Needs 18 GB of disk and 20 GB of memory."""
    m, n = 10_800_000, 200
    with generated("tangent", m, n) as path:
        s = solve(path, repeats=1)
    row = [label("tangent", m, n), m * n, s["status"], s["passes"], s["seconds"]["read"], seconds(s), 8e-9 * m * n]
    header = ["Problem", "Entries", "Status", "Passes", "Read, s", "Solve, s", "A, GB", "Peak memory, GB"]
    publish("huge", table(header, [[*row, s["peak_memory_bytes"] / 1e9]]))
