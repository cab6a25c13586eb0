"""The experiments of the sphere-method papers, on their random family."""

import json
import re
import time
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from harness import BINARY, ROOT, Summary, attempt, generated, output_of, publish, seconds, solve, table
from matplotlib.patches import Circle

# Tables 3 and 5 of "Sphere Methods for LP".
SHAPES = [(m, n) for n, ms in {50: (500, 1000, 1500), 100: (700, 1200, 1700), 200: (900, 1200, 2000),
                               300: (1800, 2500, 3000)}.items() for m in ms]  # fmt: skip
SETTINGS = ("--tol", 1e-6, "--time-limit", 15)
PUBLISHED = ("sm1", "sm2", "sm2.1", "sm5", "sm7.3")


def shortfall(summary: Summary, optimum: float) -> str:
    """The share of the way from the origin's objective to the optimum that is still to go."""
    return f"{abs(summary['objective'] - optimum) / abs(optimum):.1e}"


def glpk_seconds(path: Path, optimum: float) -> float:
    """The better of its primal and dual simplex methods, less the time it takes to read the file."""
    text, solution = path.with_suffix(".mps"), path.with_suffix(".glpk")
    output_of([BINARY, "convert", path, text])

    def timed(*flags: object) -> float:
        began = time.perf_counter()
        output_of(["glpsol", "--freemps", text, *flags])
        return time.perf_counter() - began

    times = []
    for method in ("--primal", "--dual"):
        times.append(timed("--simplex", method, "-w", solution))
        found = re.search(r"^s bas \d+ \d+ f f (\S+)", solution.read_text(), re.MULTILINE)
        if found is None or abs(float(found[1]) - optimum) > 1e-6 * (1 + abs(optimum)):
            raise RuntimeError(f"GLPK disagrees with the certified optimum {optimum}")
    return min(times) - timed("--check")


def shapes() -> None:
    repaired, published = [], []
    for m, n in SHAPES:
        with generated("murty", m, n) as path:
            default = solve(path)
            optimum = default["objective"]
            times = [
                seconds(solve(path, *SETTINGS, "--method", k, repeats=1)) for k in ("sm1", "sm2", "sm2.1", "conjugate")
            ]
            glpk = glpk_seconds(path, optimum)
            repaired.append([f"{m:,} × {n}", *times, seconds(default), glpk, glpk / times[2]])
            if n > 100:
                continue
            runs = [attempt(path, *SETTINGS, "--method", k, "--as-published") for k in PUBLISHED]
            published.append([f"{m:,} × {n}", *(outcome(run, optimum) for run in runs)])
    header = ["m × n", "`sm1`", "`sm2`", "`sm2.1`", "`conjugate`", "`rounded`", "GLPK", "GLPK ÷ `sm2.1`"]
    publish("papers-repaired", table(header, repaired))
    publish("papers-published", table(["m × n", *(f"`{name}`" for name in PUBLISHED)], published))


def outcome(summary: Summary, optimum: float) -> str:
    limited = ", stopped" if summary["status"] == "time_limit" else ""
    return f"{shortfall(summary, optimum)} ({seconds(summary):.2g} s{limited})"


def trace(path: Path, *flags: object) -> list[dict[str, Any]]:
    attempt(path, *SETTINGS, "--trace", path.with_suffix(".trace"), *flags)
    return [json.loads(line) for line in path.with_suffix(".trace").read_text().splitlines()]


def iterations() -> None:
    """Tables 1, 2 and 4, as published."""
    rows = []
    for m, methods in [(150, ("sm1", "sm2")), (600, ("sm2", "sm2.1"))]:
        with generated("murty", m, 50) as path:
            optimum = solve(path)["objective"]
            for method in methods:
                lines = trace(path, "--method", method, "--as-published")
                calls = [sum(line.get("steps", {}).get(name, 0) for line in lines[:10]) for name in ("lsfn", "lscpd")]
                shares = [f"{lines[min(k, len(lines)) - 1]['objective'] / optimum:.1%}" for k in (1, 5, 10, len(lines))]
                rows.append([f"`{method}`, {m} × 50", *calls, *shares, len(lines)])
    header = ["Method", "LSFN", "LSCPD", "After 1", "After 5", "After 10", "At the end", "Iterations"]
    publish("papers-iterations", table(header, rows))


def gains(lines: list[dict[str, Any]]) -> str:
    """Each descent step's share of what it gained beyond the steps before it, the first of which sets the mark."""
    gained: dict[str, float] = {}
    for line in lines:
        best = next(iter(line["descents"].values()), 0.0)
        for name, reached in line["descents"].items():
            gained[name] = gained.get(name, 0) + max(best - reached, 0)
            best = min(best, reached)
    shares = sorted(((gain / sum(gained.values()), name) for name, gain in gained.items()), reverse=True)
    return ", ".join(f"{name} {share:.0%}" for share, name in shares if share >= 0.05)


def trials() -> None:
    """What the papers leave to experiment, and what their centring adds to the repairs."""
    descents = {fall: ("--method", "sm5", "--descent", f"D1,D5.7{fall},D5.8{fall}") for fall in ("", "-facet", "-both")}
    variants: dict[str, tuple[str, ...]] = {
        **{f"`{name}`": ("--method", name) for name in ("sm2", "sm5", "sm7.3")},
        "`sm2`, hull centre first": ("--method", "sm2", "--centering", "hull,lsfn,lscpd"),
        "`sm2` with D4.1 and D4.2": ("--method", "sm2", "--descent", "D1,D2,D3,D4,D4.1,D4.2,D5.1,D5.2,D5.3"),
        **{f"`sm5` with only D1, D5.7{fall}, D5.8{fall}": flags for fall, flags in descents.items()},
        "`sm7.3`, Approach 2": ("--method", "sm7.3", "--centering", "substep-quadratic,averaged"),
    }
    with generated("murty", 500, 50) as path:
        optimum = solve(path)["objective"]
        rows = []
        for name, flags in variants.items():
            published, repaired = (
                attempt(path, *SETTINGS, *flags, "--as-published"),
                solve(path, *SETTINGS, *flags, repeats=1),
            )
            rows.append([name, shortfall(published, optimum), repaired["iterations"], round(repaired["passes"])])
        for name in ("sm5", "sm7.3"):
            alone = solve(path, *SETTINGS, "--method", name, "--centering", "conjugate", "--as-published", repeats=1)
            rows.append([f"`{name}`, centred by `conjugate` alone", "", alone["iterations"], round(alone["passes"])])
        paying = [[f"`{name}`", gains(trace(path, "--method", name))] for name in ("sm2", "sm5", "sm7.3")]
    publish("papers-trials", table(["Variant", "Gap, as published", "Iterations, repaired", "Passes, repaired"], rows))
    publish("papers-descents", table(["Repaired method", "Shares of what was gained beyond D1"], paying))


def iteration_bound() -> None:
    def count(family: str, m: int) -> int:
        with generated(family, m, 20) as path:
            lines = trace(path, "--method", "exact")
        if lines[-1]["gap"] > 1e-6:
            raise RuntimeError(f"exact did not converge for {m} rows")
        return sum(not line["centering"].startswith("phase-one") for line in lines)

    sizes = [100, 300, 1000, 3000, 10_000, 30_000, 100_000]
    rows = [[f"`{family}`", *(count(family, m) for m in sizes)] for family in ("murty", "tangent")]
    publish("papers-bound", table(["m", *(f"{m:,}" for m in sizes)], rows))


def starts() -> None:
    rows = []
    with generated("murty", 1000, 50) as path:
        optimum = solve(path)["objective"]
        for count in (1, 2, 4, 8):
            flags = (*SETTINGS, "--method", "sm1", "--starts", count)
            first, last = (attempt(path, *flags, "--as-published", *more) for more in (("--max-iterations", 1), ()))
            repaired = solve(path, *flags)
            gaps = [shortfall(first, optimum), shortfall(last, optimum)]
            rows.append([count, *gaps, repaired["iterations"], seconds(repaired)])
    header = ["Starts", "Gap after one iteration", "Final gap", "Iterations, repaired", "Seconds, repaired"]
    publish("papers-starts", table(header, rows))


def picture() -> None:
    """The balls and steps of sm2 on the fertilizer problem."""
    with generated("murty", 1, 1) as scratch:
        path = scratch.with_name("fertilizer.lp")
        path.write_text((ROOT / "examples/fertilizer.lp").read_text())
        lines = trace(path, "--method", "sm2", "--descent", "D1,D2")[:2]
    figure, axes = plt.subplots(figsize=(4.6, 6.4), layout="constrained")
    axes.fill([0, 500, 500, 300, 0], [0, 0, 500, 900, 1200], facecolor="0.94", edgecolor="black")
    for number, line in enumerate(lines):
        colour, (x, y) = f"C{number}", line["center"]
        axes.add_patch(Circle((x, y), line["radius"], fill=False, color=colour))
        axes.plot(x, y, "o", color=colour, markersize=3, label=f"iteration {number + 1}")
        axes.annotate("", line["point"], (x, y), arrowprops={"arrowstyle": "->", "color": colour, "shrinkB": 0})
        across = np.array([-50.0, 650.0])
        axes.plot(across, (line["objective"] - 15 * across) / 10, ":", color=colour, linewidth=0.8)
    axes.plot(300, 900, "k*", label="optimum")
    axes.set(aspect="equal", xlim=(-50, 750), ylim=(-50, 1250), xlabel="hiph", ylabel="loph")
    axes.legend(frameon=False)
    figure.savefig(ROOT / "docs/images/fertilizer.png", dpi=100)
