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
SETTINGS = ("--tol", 1e-6, "--time-limit", 30)
PUBLISHED = ("sm1", "sm2", "sm2.1", "sm5", "sm7.3")


def shortfall(summary: Summary, optimum: float) -> str:
    """The share of the way from the origin's objective to the optimum that is still to go."""
    return f"{abs(summary['objective'] - optimum) / abs(optimum):.1e}"


def glpk_seconds(path: Path, optimum: float) -> float:
    """The better of its primal and dual simplex methods, less the time it takes to read the file."""
    text, solution = path.with_suffix(".mps"), path.with_suffix(".glpk")
    output_of([BINARY, "convert", path, text])

    def timed(*flags: object) -> float:
        times = []
        for _ in range(3):
            began = time.perf_counter()
            output_of(["glpsol", "--freemps", text, *flags])
            times.append(time.perf_counter() - began)
        return sorted(times)[1]

    times = []
    for method in ("--primal", "--dual"):
        times.append(timed("--simplex", method, "-w", solution))
        found = re.search(r"^s bas \d+ \d+ f f (\S+)", solution.read_text(), re.MULTILINE)
        if found is None or abs(float(found[1]) - optimum) > 1e-6 * (1 + abs(optimum)):
            raise RuntimeError(f"GLPK disagrees with the certified optimum {optimum}")
    return min(times) - timed("--check")


def shapes() -> None:
    methods = [*PUBLISHED, "conjugate"]
    rows = []
    for m, n in SHAPES:
        with generated("murty", m, n) as path:
            default = solve(path)
            times = {name: seconds(solve(path, *SETTINGS, "--method", name)) for name in methods}
            glpk = glpk_seconds(path, default["objective"])
            rows.append([f"{m:,} × {n}", *times.values(), seconds(default), glpk, glpk / times["sm2.1"]])
    header = ["m × n", *(f"`{name}`" for name in methods), "`rounded`", "GLPK", "GLPK ÷ `sm2.1`"]
    publish("papers-repaired", table(header, rows))


def published() -> None:
    rows = []
    for family, m, n in [*(("murty", *shape) for shape in SHAPES), ("murty-unit", 500, 50), ("murty-unit", 1200, 100)]:
        with generated(family, m, n) as path:
            optimum = solve(path)["objective"]
            runs = [attempt(path, *SETTINGS, "--method", name, "--as-published") for name in PUBLISHED]
        name = f"{m:,} × {n}" + ("" if family == "murty" else f", `{family}`")
        rows.append([name, *(outcome(run, optimum) for run in runs)])
    publish("papers-published", table(["m × n", *(f"`{name}`" for name in PUBLISHED)], rows))


def outcome(summary: Summary, optimum: float) -> str:
    limited = ", stopped" if summary["status"] == "time_limit" else ""
    return f"{shortfall(summary, optimum)} ({seconds(summary):.2g} s{limited})"


def trace(path: Path, *flags: object) -> list[dict[str, Any]]:
    attempt(path, *SETTINGS, "--trace", path.with_suffix(".trace"), *flags)
    return [json.loads(line) for line in path.with_suffix(".trace").read_text().splitlines()]


def iteration_figures(path: Path, method: str) -> list[dict[str, object]]:
    """What Tables 1 and 4 say of each iteration, as published."""
    lines = trace(path, "--method", method, "--as-published")
    starts = [0, *(line["seconds"] for line in lines[:-1])]
    return [
        {
            **{f"{name.upper()} steps": line.get("steps", {}).get(name, 0) for name in ("lsfn", "lscpd")},
            **{f"after `{name}`": f"{reached:.4f}" for name, reached in line["centerings"].items()},
            "δ": f"{line['radius']:.2g}",
            "objective": f"{line['objective']:.4f}",
            "ms": f"{1e3 * (line['seconds'] - start):.1f}",
        }
        for line, start in zip(lines, starts, strict=True)
    ]


def side_by_side(rows: int, columns: dict[str, list[str]]) -> str:
    """Some figures of each method's first ten iterations and of its last."""
    with generated("murty-unit", rows, 50) as path:
        optimum = solve(path)["objective"]
        runs = {method: iteration_figures(path, method) for method in columns}

    def cells(k: int) -> list[object]:
        return [run[k][key] if k < len(run) else "" for method, run in runs.items() for key in columns[method]]

    header = [key if k else f"`{method}`: {key}" for method, keys in columns.items() for k, key in enumerate(keys)]
    last = f"Last ({', '.join(str(len(run)) for run in runs.values())})"
    body = [*([k + 1, *cells(k)] for k in range(10)), [last, *cells(-1)]]
    return table(["Iteration", *header], body) + f"\nThe optimum is {optimum:.4f}.\n"


def iterations() -> None:
    first = ["LSFN steps", "LSCPD steps", "δ", "objective", "ms"]
    publish("papers-table-1", side_by_side(150, {"sm1": first, "sm2": first}))
    full = ["after `lsfn`", "after `lscpd`", "objective", "ms"]
    light = ["after `light-lsfn`", "after `light-lscpd`"]
    publish("papers-table-4", side_by_side(600, {"sm2": full, "sm2.1": [*light, *full]}))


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
