"""LPs that are large both ways: the choice of a route, and what works on each."""

import numpy as np
import pytest
from product import complaint, planted, read, run, solve, write

import insphere


def blur(m=420, n=400):
    """Spikes behind a blurred signal, within a band."""
    a = 1 / (1 + (4 * (np.linspace(0, 1, m)[:, None] - np.linspace(0, 1, n))) ** 2)
    signal = a[:, [n // 7, n // 2, n // 2 + 9]] @ [1, 2, 1]
    return {"A": a, "c": np.ones(n), "row_lower": signal - 1e-4, "row_upper": signal + 1e-4, "col_lower": np.zeros(n)}


def sparse_recovery(m=260, n=520):
    """Of full rank, with few columns in use."""
    random = np.random.default_rng(0)
    a = random.standard_normal((2 * m, n))
    signal = a[:, :5].sum(axis=1)
    sides = {"row_lower": signal - 0.5, "row_upper": signal + 0.5}
    return {"A": np.c_[a, -a], "c": np.ones(2 * n), "col_lower": np.zeros(2 * n)} | sides


@pytest.mark.parametrize("ranks", [1, 3])
def test_low_rank_is_found_unasked_and_reads_the_matrix_a_few_times(ranks):
    dense = solve(write("p.h5", **blur()), "--route", "dense")
    found = solve("p.h5", "-o", "s.h5", ranks=ranks)
    assert (dense["route"], dense["rank"], found["route"]) == ("dense", None, "low-rank")
    assert 20 < found["rank"] < 100 and found["passes"] < 10
    assert found["objective"] == pytest.approx(dense["objective"], rel=1e-7)
    run("verify", "p.h5", "s.h5")


def test_generated_mask_is_of_low_rank():
    run("generate", "mask", "--rows", 700, "--cols", 700, "-o", "p.h5", ranks=2)
    assert "low-rank, of rank" in run("solve", "p.h5", "--route", "low-rank", "-o", "s.h5").stdout
    assert np.mean(np.abs(read("s.h5")["x"] - 0.5) > 0.499) > 0.7  # Nearly all of it is clear or opaque.


def test_route_that_does_not_suit_hands_over_and_a_bad_one_is_refused():
    problem, optimum = planted(300, 40)
    assert solve(write("p.h5", **problem), "--route", "low-rank", "-o", "s.h5")["route"] == "dense"
    assert read("s.h5")["x"] == pytest.approx(optimum, abs=1e-6)
    assert "auto, dense, low-rank, first-order or bordered" in complaint("solve", "p.h5", "--route", "quick")
    assert "only method rounded" in complaint("solve", "p.h5", "--route", "dense", "--method", "sm2")


def test_kernel_in_single_precision_is_finished_on_its_own_numbers():
    problem = blur()
    problem["A"] = problem["A"].astype(np.float32)
    found = insphere.solve(**problem)
    assert (found.status, found.route, found.remedies["hand_over"]) == ("optimal", "dense", 1)
    assert "all_columns" not in found.remedies
    assert found.objective == pytest.approx(insphere.solve(**problem, route="dense").objective, rel=1e-7)


@pytest.mark.parametrize("route", ["dense", "low-rank"])
def test_opposite_rows_become_ranges_across_ranks(route):
    problem = blur()
    upper = np.r_[problem["row_upper"], -problem["row_lower"]]
    write("p.h5", A=np.r_[problem["A"], -problem["A"]], c=problem["c"], row_upper=upper, col_lower=problem["col_lower"])
    found = solve("p.h5", "--route", route, "-o", "s.h5", ranks=2)
    assert found["route"] == route and "420 rows" in found["rewrites"][0]
    assert found["objective"] == pytest.approx(insphere.solve(**problem).objective, rel=1e-7)
    run("verify", "p.h5", "s.h5")
    assert solve("p.h5", "--as-given")["rewrites"] == []


@pytest.mark.parametrize("make", [blur, sparse_recovery])
def test_solve_in_pieces_on_changing_rank_counts(make):
    problem = make()
    problem |= {name: np.concatenate([problem[name], problem[name][:9]]) for name in ("A", "row_lower", "row_upper")}
    whole = solve(write("p.h5", **problem))
    flags = ("p.h5", "--checkpoint", "c.h5", "--resume")
    for ranks in (1, 2):
        solve(*flags, "--max-iterations", ranks * whole["iterations"] // 3, ranks=ranks, code=1)
    last = solve(*flags, "-o", "s.h5", ranks=3)
    assert (last["route"], last["resumed_at"]) == (whole["route"], 2 * whole["iterations"] // 3)
    assert last["iterations"] < 1.4 * whole["iterations"] and "all_columns" not in last["remedies"]
    run("verify", "p.h5", "s.h5")


@pytest.mark.parametrize("make", [lambda: blur(1100, 1200), sparse_recovery])
def test_vertex_of_many_columns_and_a_whole_point_for_the_callback(make):
    problem, sizes = make(), set()
    found = insphere.solve(**problem, vertex="on", callback=lambda progress: sizes.add(len(progress.x)))
    assert found.status == "optimal" and sizes == {len(found.x)}
    assert np.count_nonzero(found.row_status) + np.count_nonzero(found.col_status) == len(found.x)
    assert not found.x[found.col_status != 0].any()


def test_neither_the_matrix_nor_its_square_need_fit():
    problem = blur(3000, 3000)
    found = solve(write("p.h5", **problem), "--memory", "95M", "-o", "s.h5")
    assert found["route"] == "low-rank" and 1 < found["reads"] < 8 and found["peak_memory_bytes"] < 95e6
    run("verify", "p.h5", "s.h5")
    a, asked = problem.pop("A"), []
    rows = insphere.Rows(a.shape, lambda first, count: asked.append(count) or a[first : first + count])
    assert insphere.solve(rows, **problem, memory="60M").objective == pytest.approx(found["objective"], rel=1e-7)
    assert 3000 < sum(asked) < 8 * 3000


@pytest.mark.parametrize("ranks", [1, 2])
def test_problem_that_suits_no_route_and_does_not_fit_is_refused_once_that_is_known(ranks):
    problem = planted(2000, 1500)[0]
    write("p.h5", **problem | {"A": np.cumsum(problem["A"], axis=1)})
    assert "not enough memory for 2000 x 1500" in complaint("solve", "p.h5", "--memory", "90M", ranks=ranks)


@pytest.mark.parametrize("make", [blur, sparse_recovery])
def test_bad_entry_is_named_on_every_route(make):
    problem = make()
    problem["A"][300, 377] = np.nan
    assert "row 300, column 377" in complaint("solve", write("p.h5", **problem), "--as-given", "-q", ranks=2)


def test_pixels_that_are_all_but_covered_cost_few_steps():
    run("generate", "mask", "--rows", 600, "--cols", 700, "-o", "p.h5")
    problem, area = read("p.h5"), np.r_[np.logspace(-12, 0, 100), np.ones(600)]
    sides = [problem[name] for name in ("row_lower", "row_upper", "col_lower", "col_upper")]
    found = insphere.solve(problem["A"] * area, area, *sides, sense="max", route="low-rank")
    assert (found.status, found.route) == ("optimal", "low-rank") and found.iterations < 60


@pytest.mark.parametrize("make", [blur, lambda: blur(260, 800), sparse_recovery])
@pytest.mark.parametrize("limit", [0, 5])
def test_limit_leaves_a_whole_point_on_every_route_and_after_a_rewrite(make, limit):
    problem = make()
    found = insphere.solve(**problem, max_iterations=limit)
    assert (found.status, found.iterations) == ("iteration_limit", limit)
    assert found.objective == pytest.approx(problem["c"] @ found.x)
