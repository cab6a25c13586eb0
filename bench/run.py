#!/usr/bin/env python3
"""Runs the benchmarks, and writes their tables and plots into docs/.   usage: run.py [SECTION...]"""

import sys
from collections.abc import Callable

import borders
import cost_model
import floors
import footprints
import forms
import full_rank
import limits
import papers
import real
import routes
import scaling
import tolerances
import versus

SECTIONS: dict[str, Callable[[], None]] = {
    "kernels": floors.kernels,
    "products": floors.products,
    "reading": floors.reading,
    "memory": footprints.memory,
    "streaming": footprints.streaming,
    "grid": footprints.grid,
    "device": footprints.device,
    "real": real.real,
    "cvxpy": forms.cvxpy_again,
    "forms": forms.forms,
    "borders": borders.borders,
    "slack_rows": borders.slack_rows,
    "again": forms.again,
    "limits": limits.limits,
    "quantreg": forms.quantreg,
    "routes": routes.routes,
    "record": routes.record,
    "full_rank": full_rank.full_rank,
    "full_peers": full_rank.full_peers,
    "wrong_route": full_rank.wrong_route,
    "fused": full_rank.fused,
    "peers": versus.peers,
    "rounds": versus.rounds,
    "scaling": scaling.measured,
    "network": scaling.network,
    "two_ranks": scaling.two_ranks,
    "simulated": scaling.simulated,
    "simulated_routes": scaling.simulated_routes,
    "cost_model": cost_model.large_both_ways,
    "papers": papers.shapes,
    "published": papers.published,
    "iterations": papers.iterations,
    "bound": papers.iteration_bound,
    "starts": papers.starts,
    "trials": papers.trials,
    "tolerances": tolerances.tolerances,
    "picture": papers.picture,
    "huge": floors.huge,
}

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"{__doc__}\nsections: {' '.join(SECTIONS)}")
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS[name]()
