#!/usr/bin/env python3
"""Draws the file that `insphere solve --trace` writes. Needs matplotlib."""

import argparse
import json
from pathlib import Path

from matplotlib.figure import Figure

PANELS = {"objective": ("objective", "bound"), "gap": ("gap",), "radius": ("radius",), "rows": ("touching",)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trace", type=Path)
    parser.add_argument("picture", type=Path, help="such as trace.png or trace.pdf")
    arguments = parser.parse_args()
    lines = [json.loads(line) for line in arguments.trace.read_text().splitlines()]
    figure = Figure(figsize=(7, 8), layout="constrained")
    for axes, (title, keys) in zip(figure.subplots(len(PANELS), sharex=True), PANELS.items(), strict=True):
        for key in keys:
            known = [line for line in lines if line[key] is not None]
            axes.plot([line["iteration"] for line in known], [line[key] for line in known], ".-", label=key)
        axes.set_ylabel(title)
        if title == "gap" and any(line["gap"] for line in lines):
            axes.set_yscale("log")
    figure.axes[0].legend()
    figure.axes[-1].set_xlabel("iteration")
    figure.savefig(arguments.picture)


if __name__ == "__main__":
    main()
