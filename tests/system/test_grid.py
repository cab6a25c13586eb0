"""Matrices that are shared out over the ranks, and the memory that is asked for them."""

import os
import re

import h5py
import numpy as np
import pytest
from product import complaint, planted, read, run, solve, write

TINY_TILES = {"INSPHERE_TILE": "3", "INSPHERE_GATHER": "0"}
UNITS = {"bytes": 1, "kB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12}


def with_equalities(m, n, count):
    """The tight rows come first, as in sorted data, and some of them are equalities. One column is fixed."""
    problem, optimum = planted(m, n)
    order = np.argsort(problem["A"] @ optimum - problem["b"])
    a, lower = problem["A"][order], problem["b"][order]
    upper = np.where(np.arange(m) < count, lower, np.inf)
    fixed = np.arange(n) == 1
    bounds = {"col_lower": np.where(fixed, optimum, -np.inf), "col_upper": np.where(fixed, optimum, np.inf)}
    return {"A": a, "c": problem["c"], "row_lower": lower, "row_upper": upper} | bounds, optimum


def smooth(m, n):
    a = 1 / (1 + (np.linspace(0, 3, m)[:, None] - np.linspace(0, 3, n)) ** 2)
    signal = a[:, 5] + a[:, 30]
    return {"A": a, "c": np.ones(n), "row_lower": signal - 1e-3, "row_upper": signal + 1e-3, "col_lower": np.zeros(n)}


@pytest.mark.parametrize("route", ["dense", "low-rank", "first-order"])
def test_checkpoint_resumes_on_another_grid(route):
    write("p.h5", **(smooth(150, 90) if route == "low-rank" else with_equalities(500, 40, 15)[0]))
    whole = solve("p.h5", "--route", route)
    flags = ("p.h5", "--route", route, "--checkpoint", "c.h5", "--resume")
    solve(*flags, "--max-iterations", 1, ranks=4, code=1, env=os.environ | TINY_TILES)
    last = solve(*flags, "-o", "s.h5", ranks=2, env=os.environ | TINY_TILES | {"INSPHERE_TILE": "5"})
    assert (last["resumed_at"], last["route"]) == (1, route)
    assert last["objective"] == pytest.approx(whole["objective"], rel=1e-7)
    run("verify", "p.h5", "s.h5")


@pytest.mark.parametrize("count", [0, 1, 200])
def test_sorted_rows_with_equalities_at_the_usual_tile_size(count):
    problem, optimum = with_equalities(2400, 300, count)
    write("p.h5", **problem)
    found = solve(
        "p.h5", "--route", "dense", "--vertex", "off", "-o", "s.h5", ranks=2, env=os.environ | {"INSPHERE_GATHER": "0"}
    )
    assert not {"all_rows", "self_dual"} & set(found["remedies"])
    assert read("s.h5")["x"] == pytest.approx(optimum, abs=1e-4)


def declare(m, n):
    """A file whose A is all zeros, and takes no room."""
    with h5py.File("p.h5", "w") as file:
        file.create_dataset("A", (m, n), "f8", chunks=(100, 100))
        file["c"], file["b"] = np.ones(n), np.zeros(m)


def test_info_shares_out_the_matrices():
    m, n = 500_000, 100_000
    declare(m, n)
    report = run("info", "p.h5").stdout

    def need(line):
        sizes = re.findall(r"([\d.]+) (\w+)", re.search(rf"^  {line}(.*)$", report, re.MULTILINE)[1])
        return dict(zip((1, 8, 64, 512), (float(size) * UNITS[unit] for size, unit in sizes), strict=True))

    for ranks in (1, 8, 64):
        least = 8 * (m * n + 2 * n * n) / ranks  # A, the Gram matrix and its factor.
        assert least < need("on CPUs")[ranks] < 2 * least
        assert least < need("on a GPU")[ranks] < 2 * least
        assert need("on its host")[ranks] < 8e9  # What a job has by default.


def test_refusal_counts_the_ranks_that_would_share_the_matrices():
    declare(2_000_000, 100_000)
    message = complaint("solve", "p.h5", "--route", "dense", "--memory", "1G")
    assert 1760 < int(re.search(r"would fit on (\d+) such ranks", message)[1]) < 4000


@pytest.mark.parametrize("name", ["p.h5", "p.mps"])
def test_model_is_not_copied_to_ranks_that_have_no_room_for_it(name):
    m, n = 12_000, 750
    problem, _ = planted(m, n)
    a = problem["A"] * (np.random.default_rng(1).random((m, n)) < 0.23)
    write("p.h5", A=a, c=problem["c"], b=-np.ones(m))
    run("convert", "p.h5", "p.mps")
    done = run("solve", name, "--memory", "105M", "--quiet", "-o", "s.h5", ranks=4)
    assert "so the model is solved as it is given" in done.stderr
    assert ("read as dense rows" in done.stderr) == (name == "p.mps")
    run("verify", name, "s.h5")
    assert "warning" not in run("solve", name, "--quiet", "--max-iterations", 0, ranks=4, code=1).stderr
