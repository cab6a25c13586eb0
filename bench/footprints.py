"""What a solve takes of memory, and of an emulated GPU."""

import json
import sys
from pathlib import Path
from typing import Any

from harness import ROOT, Summary, attempt, generated, label, output_of, publish, seconds, solve, table

EMULATED = ROOT / "build/cuda/bin/insphere-emulated"
METHODS = ("conjugate", "sm1", "sm2", "sm2.1", "sm5", "sm7.3", "exact")


def emulated(path: Path, *flags: object) -> tuple[Summary, dict[str, Any]]:
    """The summary, and the emulator's counts."""
    command = [EMULATED, "solve", path, "--quiet", "--json", "-", *flags]
    summary = json.loads(output_of(command, {"EMULATOR_COUNTS": f"{path}.counts"}, allowed=(0, 1)))
    return summary, json.loads(Path(f"{path}.counts.0").read_text())


def memory() -> None:
    def row(name: str, summary: Summary) -> list[object]:
        admitted, peak = summary["admitted_bytes"]["host"], summary["peak_memory_bytes"]
        return [name, admitted / 1e6, peak / 1e6, admitted / peak]

    rows = []
    for shape in [("murty", 1_000_000, 10), ("quantile", 1_000_000, 10), ("murty", 6000, 1000)]:
        with generated(*shape) as path:
            rows.append(row(f"`rounded` on {label(*shape)}", solve(path, repeats=1)))
    for shape in [("tangent", 200_000, 4), ("murty", 1000, 400)]:
        with generated(*shape) as path:
            runs = [row(k, attempt(path, "--method", k, "--max-iterations", 1)) for k in METHODS]
        print(table(["Method", "Admitted", "Peak", "Ratio"], runs), file=sys.stderr)
        ranges = [[float(run[k]) for run in runs] for k in (1, 2, 3)]  # type: ignore[arg-type]
        rows.append([f"The others on {label(*shape)}", *(f"{min(r):.3g} to {max(r):.3g}" for r in ranges)])
    for shape in [("murty", 200_000, 8), ("quantile", 100_000, 8), ("murty", 1500, 300)] if EMULATED.exists() else []:
        with generated(*shape) as path:
            summary, counts = emulated(path, *(("--max-iterations", 2) if shape[2] > 100 else ()))
        admitted, peak = summary["admitted_bytes"]["device"], counts["peak_bytes"]
        rows.append([f"Emulated device: `rounded` on {label(*shape)}", admitted / 1e6, peak / 1e6, admitted / peak])
    publish("memory", table(["Solve", "Admitted, MB", "Peak, MB", "Ratio"], rows))


def streaming() -> None:
    rows = []
    for family in ("tangent", "quantile"):
        with generated(family, 2_000_000, 100) as path:
            whole, capped = solve(path, repeats=1), solve(path, "--memory", "400M", repeats=1)
        spent = [s["seconds"]["read"] + seconds(s) for s in (whole, capped)]
        rows.append([label(family, 2_000_000, 100), capped["peak_memory_bytes"] / 1e6, capped["reads"], *spent])
    publish("streaming", table(["Problem, 1,600 MB", "Peak, MB", "Reads of A", "In memory, s", "Streamed, s"], rows))


def grid() -> None:
    """The example whose rows and bounds come from functions."""
    script = (
        "import resource, runpy, sys; sys.argv = sys.argv[1:];"
        "fit = runpy.run_path(sys.argv[0], None, '__main__')['fit'];"
        "print(fit.status, fit.passes, fit.seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1.024e-3)"
    )
    rows = []
    for points in (10**7, 10**8):
        command = [sys.executable, "-c", script, ROOT / "examples/minimax_on_a_grid.py", points]
        status, *figures = output_of(command).split()[-4:]
        rows.append([points, status, *map(float, figures)])
    publish("grid", table(["Grid points", "Status", "Passes", "Seconds", "Peak, MB"], rows))


def device() -> None:
    """Needs the cuda preset. An iteration's counts are the mean of the third to the sixth."""
    rows = []
    for shape in [("murty", 4000, 20), ("murty", 40_000, 20), ("quantile", 4000, 20), ("quantile", 40_000, 20)]:
        with generated(*shape) as path:
            early, late = (emulated(path, "--max-iterations", limit)[1] for limit in (2, 6))
        each = {key: (late[key] - early[key]) / 4 for key in late if key not in ("kernels", "device", "contexts")}
        kernels = late["kernels"].values()
        used = sum(kernel["bytes"] for kernel in kernels) / sum(32 * kernel["sectors"] for kernel in kernels)
        crossing = (each["bytes_to_host"] + each["bytes_to_device"]) / 1e3
        rows.append([label(*shape), each["launches"], each["waits"], each["allocations"], crossing, f"{used:.0%}"])
    header = ["Problem", "Launches", "Waits", "Allocations", "kB to and from the host", "Of the sectors read, used"]
    publish("device", table(header, rows))
