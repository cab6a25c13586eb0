"""Running insphere, and putting tables into the manual. Needs only the standard library."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BINARY = Path(os.environ.get("INSPHERE", ROOT / "build/release/bin/insphere"))
Summary = dict[str, Any]


def output_of(command: Sequence[object], env: dict[str, str] | None = None, allowed: Sequence[int] = (0,)) -> str:
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, env=os.environ | (env or {}), check=False
    )
    if done.returncode not in allowed:
        raise RuntimeError(f"{command} ended with {done.returncode}: {done.stderr[-2000:]}")
    return done.stdout


@contextmanager
def generated(
    family: str, rows: int, columns: int, suffix: str = ".h5", launcher: Sequence[str] = (), seed: int | None = None
) -> Iterator[Path]:
    """A problem file in a folder of its own, under TMPDIR."""
    with tempfile.TemporaryDirectory(prefix="insphere-bench-") as folder:
        path = Path(folder) / f"problem{suffix}"
        seeding = () if seed is None else ("--seed", seed)
        output_of([*launcher, BINARY, "generate", family, "--rows", rows, "--cols", columns, *seeding, "-o", path])
        yield path


def attempt(path: Path, *flags: object, launcher: Sequence[str] = (), env: dict[str, str] | None = None) -> Summary:
    """One run, whatever its status."""
    command = [*launcher, BINARY, "solve", path, "--quiet", "--json", "-", *flags]
    summary: Summary = json.loads(output_of(command, env, allowed=(0, 1)))
    return summary


def solve(
    path: Path, *flags: object, repeats: int = 3, launcher: Sequence[str] = (), env: dict[str, str] | None = None
) -> Summary:
    """The run of median time. Each must end with a certificate of optimality."""
    runs = [attempt(path, *flags, launcher=launcher, env=env) for _ in range(repeats)]
    if any(run["status"] != "optimal" for run in runs):
        raise RuntimeError(f"{path} ended {[run['status'] for run in runs]}")
    return sorted(runs, key=seconds)[repeats // 2]


def seconds(summary: Summary) -> float:
    return float(summary["seconds"]["solve"])


def kernel_times(rows: int, columns: int, env: dict[str, str] | None = None) -> dict[str, float]:
    times: dict[str, float] = json.loads(output_of([BINARY.with_name("insphere_bench_kernels"), rows, columns], env))
    return times


def label(family: str, rows: int, columns: int) -> str:
    return f"`{family}` {rows:,} × {columns:,}"


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(map(cell, line)) + " |\n" for line in lines)


def publish(name: str, text: str) -> None:
    """Prints a table, and replaces the one between <!-- name --> and <!-- /name --> in the manual."""
    print(f"\n{name}\n{text}", flush=True)
    region = re.compile(rf"(<!-- {name} -->\n).*?(<!-- /{name} -->)", re.DOTALL)
    manual = [ROOT / "README.md", ROOT / "bench/README.md", *(ROOT / "docs").glob("*.md")]
    pages = [page for page in manual if page.exists() and region.search(page.read_text())]
    for page in pages:
        page.write_text(region.sub(lambda found: found[1] + text + found[2], page.read_text()))
    if not pages:
        print(f"no page has a place for {name}", file=sys.stderr)
