"""How much of the stall of SM-5 and SM-7-3, as published, comes from the tolerances that their papers leave open."""

from collections.abc import Sequence

from harness import attempt, generated, publish, seconds, solve, table

SEEDS = range(4)
Flags = Sequence[object]


def setting(text: str) -> tuple[str, Flags]:
    return ", ".join(f"`{part}`" for part in text.split(",")), ("--tolerances", text)


def study(method: str, variants: Sequence[tuple[str, Flags]]) -> str:
    """The least and the largest gap over the seeds, at 500 x 50, and the mean time."""
    gaps: dict[str, list[float]] = {name: [] for name, _ in variants}
    times = dict.fromkeys(gaps, 0.0)
    for seed in SEEDS:
        with generated("murty", 500, 50, seed=seed) as path:
            optimum = solve(path)["objective"]
            for name, flags in variants:
                stop = () if "--tol" in flags else ("--tol", 1e-6)
                run = attempt(path, "--method", method, "--as-published", *stop, *flags)
                gaps[name].append(abs(1 - run["objective"] / optimum))
                times[name] += seconds(run) / len(SEEDS)
    rows = [[name, f"{min(found):.2g} to {max(found):.2g}", f"{times[name]:.2g}"] for name, found in gaps.items()]
    return table(["Changed from the defaults", "Gap", "Seconds"], rows)


def tolerances() -> None:
    sm5 = ["sphere=0.01", "sphere-gain=0.01", "touching=0.01", "sphere=0.01,sphere-gain=0.01,touching=0.001"]
    sm5 += ["sphere=1e-4", "sphere=1e-4,touching=1e-6"]
    publish("papers-sm5", study("sm5", [("Nothing", ()), *map(setting, sm5)]))

    ranges = {"touching": (1e-8, 0.1, 1, 10), "averagings": (50, 1000), "margin": (1e-4, 0.4),
              "near-touching": (0.01, 0.5), "good-gain": (1e-4, 0.05), "short-of": (0.005, 0.5),
              "too-small": (0.001, 100)}  # fmt: skip
    variants: list[tuple[str, Flags]] = [("Nothing", ())]
    variants += [setting(f"{name}={value:g}") for name, values in ranges.items() for value in values]
    variants += [(f"`--tol {stop:g}`", ("--tol", stop)) for stop in (0.01, 1e-12)]
    variants.append(setting("touching=3,averagings=1000,margin=0.4,short-of=0.5,good-gain=0.9"))
    variants.append(("Its descent steps from the centres of `conjugate`", ("--centering", "conjugate")))
    publish("papers-sm7", study("sm7.3", variants))
