"""LPs of full rank by the first-order route."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from product import planted, read, run, solve, write

import insphere

ROUTE = {"route": "first-order"}


def game(n=200):
    """One singular value is outsized, and the sum of the strategy lies along it."""
    payoffs = np.random.default_rng(0).random((n, n))
    a = np.block([[payoffs, -np.ones((n, 1))], [np.ones((1, n)), np.zeros((1, 1))]])
    sides = {"row_lower": np.r_[np.zeros(n), 1], "row_upper": np.r_[np.full(n, np.inf), 1]}
    return {"A": a, "c": np.r_[np.zeros(n), -1], "col_lower": np.r_[np.zeros(n), -np.inf]} | sides


def standard_form(m=100, n=400, dependent=0):
    random = np.random.default_rng(1)
    a = random.standard_normal((m, n))
    a = np.r_[a, random.standard_normal((dependent, m)) @ a]
    b = a @ random.random(n)
    return {"A": a, "c": random.random(n), "row_lower": b, "row_upper": b, "col_lower": np.zeros(n)}


def garbled_code(m=400, n=150):
    """All rows but ten are tight at the message, which is all ones."""
    a = np.random.default_rng(2).standard_normal((m, n))
    word = a.sum(axis=1) + np.r_[np.full(10, 7), np.zeros(m - 10)]
    soft = {"lower_penalty": np.ones(m), "upper_penalty": np.ones(m)}
    return {"A": a, "c": np.zeros(n), "row_lower": word, "row_upper": word} | soft


def with_parallel_rows():
    problem = planted(300, 100)[0]
    return {
        "A": np.r_[problem["A"], 1.7 * problem["A"]],
        "c": problem["c"],
        "row_lower": np.r_[problem["b"], 1.7 * problem["b"]],
    }


def test_sparse_rows_of_full_rank_take_the_route_too():
    random = np.random.default_rng(0)
    a = random.standard_normal((3000, 1000)) * (random.random((3000, 1000)) < 0.05)
    found = insphere.solve(scipy.sparse.csr_array(a), random.standard_normal(1000), row_upper=random.random(3000) + 0.1)
    assert (found.status, found.route) == ("optimal", "first-order")


@pytest.mark.parametrize("ranks", [1, 3])
def test_full_rank_takes_the_route_unasked_and_ends_at_a_vertex(ranks):
    problem, optimum = planted(2000, 900)
    found = solve(write("p.h5", **problem), "-o", "s.h5", ranks=ranks)
    assert (found["route"], found["factorizations"], found["vertex"]) == ("first-order", 1, True)
    assert read("s.h5")["x"] == pytest.approx(optimum, abs=1e-9)
    assert np.count_nonzero(read("s.h5")["row_status"]) == 900


@pytest.mark.parametrize("route", ["auto", "first-order"])
def test_ill_conditioned_matrix_gets_no_step(route):
    problem = planted(1200, 800)[0]
    turn = np.triu(0.97 ** np.abs(np.subtract.outer(np.arange(800), np.arange(800))))
    write("p.h5", A=problem["A"] @ turn, c=problem["c"] @ turn, b=problem["b"])
    assert solve("p.h5", "--route", route, "--trace", "t.jsonl")["route"] == "dense"
    assert {json.loads(line)["centering"] for line in Path("t.jsonl").read_text().splitlines()} == {"newton"}


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
def test_problem_without_an_optimum_is_handed_over(status):
    a = np.random.default_rng(3).standard_normal((300, 60))
    a *= np.sign(a.sum(axis=1))[:, None]
    if status == "infeasible":
        a[-1] = -a[:-1].mean(axis=0)
    found = insphere.solve(a, -np.ones(60), np.ones(300), **ROUTE)
    assert (found.status, found.route, found.remedies["hand_over"]) == (status, "dense", 1)


def test_point_of_diverging_steps_is_not_handed_over():
    a = np.r_[np.random.default_rng(5).random((99, 400)), np.ones((1, 400))]
    b = np.r_[0.5 + 3.5 * (a[:-1, :5].mean(axis=1) - 0.5), 1]
    write("p.h5", A=a, c=np.zeros(400), row_lower=b, row_upper=b, col_lower=np.zeros(400))
    found, dense = solve("p.h5", "--route", "first-order", "--trace", "t.jsonl"), solve("p.h5", "--route", "dense")
    steps = Path("t.jsonl").read_text().count("halpern-pdhg")
    assert found["status"] == "infeasible" and found["iterations"] - dense["iterations"] == steps > 0


def test_rows_that_contradict_each_other_cost_one_finish():
    problem = planted(600, 200)[0]
    problem["A"][-1], problem["b"][-1] = -problem["A"][:10].sum(axis=0), 0.01 - problem["b"][:10].sum()
    found = solve(write("p.h5", **problem), "--route", "first-order", "--trace", "t.jsonl")
    assert found["status"] == "infeasible" and Path("t.jsonl").read_text().count("halpern-pdhg") < 12


@pytest.mark.parametrize(("spread", "route"), [(1, "dense"), (0.01, "first-order")])
def test_packing_stays_on_a_few_columns_if_few_are_worth_taking(spread, route):
    random = np.random.default_rng(4)
    worth, room = np.exp(spread * random.standard_normal(1000)), 150 + random.random(1000)
    write("p.h5", A=random.random((1000, 1000)), c=-worth, row_upper=room, col_lower=np.zeros(1000))
    flags = ("p.h5", "--checkpoint", "c.h5", "--resume")
    solve(*flags, "--max-iterations", 8, code=1)
    found = solve(*flags)
    assert (found["route"], found["resumed_at"], found["remedies"]) == (route, 8, {})


@pytest.mark.parametrize(
    "make", [game, standard_form, lambda: standard_form(100, 250, 10), garbled_code, with_parallel_rows]
)
@pytest.mark.parametrize("stored", [np.ascontiguousarray, np.asfortranarray, np.float32])
def test_answer_is_the_dense_route_s_in_every_layout(make, stored):
    problem = make()
    problem["A"] = stored(problem["A"].astype(np.float32).astype(float) if stored is np.float32 else problem["A"])
    dense = insphere.solve(**problem, route="dense")
    found = insphere.solve(**problem, **ROUTE)
    assert found.status == dense.status == "optimal"
    assert found.objective == pytest.approx(dense.objective, rel=1e-7)
    # Rounding to single precision makes dependent rows and exact fits inexact.
    assert (found.route == "first-order" and found.iterations < 15) or stored is np.float32


@pytest.mark.parametrize("seed", range(4))
def test_finish_comes_back_from_a_small_lp_that_lacks_rows(seed):
    """With as many rows as columns every row is tight, and the steps miss some."""
    random = np.random.default_rng(seed)
    a = random.standard_normal((400, 400))
    c, b = a.T @ random.random(400), -random.random(400)
    found = solve(write("p.h5", A=a, c=c, b=b), "--route", "first-order", "-o", "s.h5")
    assert (found["route"], found["factorizations"]) == ("first-order", 1)
    assert read("s.h5")["x"] == pytest.approx(np.linalg.solve(a, b), abs=1e-6)


def test_point_stays_near_where_the_optimal_face_holds_a_line():
    problem, optimum = planted(450, 150)
    mix = np.c_[np.eye(150), np.random.default_rng(6).standard_normal((150, 3)) / 12]
    write("p.h5", A=problem["A"] @ mix, c=problem["c"] @ mix, b=problem["b"])
    found = solve("p.h5", "--route", "first-order", "--vertex", "off", "-o", "s.h5")
    assert (found["route"], found["factorizations"]) == ("first-order", 1)
    assert np.abs(read("s.h5")["x"]).max() < 30 * np.abs(optimum).max()
    assert found["objective"] == pytest.approx(problem["c"] @ optimum, rel=1e-9)


def test_loose_tolerance_needs_no_factors_where_the_steps_converge():
    found = solve(write("p.h5", **garbled_code(1500, 700)), "--route", "first-order", "--tol", 1e-2)
    assert (found["route"], found["factorizations"]) == ("first-order", 0)
    assert found["objective"] == pytest.approx(70, rel=1e-2)


@pytest.mark.parametrize("ranks", [1, 2])
def test_loose_tolerance_is_met_where_no_square_fits(ranks):
    problem, optimum = planted(2400, 1600)
    found = solve(write("p.h5", **problem), "--memory", "70M", "--tol", 1e-3, "-o", "s.h5", ranks=ranks)
    assert (found["route"], found["factorizations"]) == ("first-order", 0) and found["peak_memory_bytes"] < 70e6
    assert found["objective"] == pytest.approx(problem["c"] @ optimum, rel=1e-3)
    run("verify", "p.h5", "s.h5", "--tol", 1e-3)


@pytest.mark.parametrize("make", [game, standard_form])
def test_solve_in_pieces_on_changing_rank_counts(make):
    flags = (write("p.h5", **make()), "--route", "first-order")
    whole = solve(*flags)
    flags += ("--checkpoint", "c.h5", "--resume")
    for ranks in (1, 2):
        assert solve(*flags, "--max-iterations", ranks, ranks=ranks, code=1)["status"] == "iteration_limit"
    last = solve("p.h5", *flags[3:], "-o", "s.h5", ranks=3)
    assert (last["route"], last["resumed_at"]) == ("first-order", 2) and last["iterations"] <= whole["iterations"] + 1
    run("verify", "p.h5", "s.h5")


@pytest.mark.parametrize("make", [game, standard_form])
@pytest.mark.parametrize("limit", [0, 2])
def test_limit_and_callback_get_whole_points(make, limit):
    problem, sizes = make(), []
    found = insphere.solve(**problem, **ROUTE, max_iterations=limit, callback=lambda at: sizes.append(len(at.x)))
    assert (found.status, sizes) == ("iteration_limit", [len(problem["c"])] * limit)
    assert found.objective == pytest.approx(problem["c"] @ found.x)


def test_basis_gives_the_ranges_of_the_dense_route():
    found, dense = (insphere.solve(**game(60), route=route, ranges=True) for route in ("first-order", "dense"))
    assert (found.col_status == dense.col_status).all() and (found.row_status[:-1] == dense.row_status[:-1]).all()
    assert found.cost_lower == pytest.approx(dense.cost_lower, rel=1e-6, abs=1e-9)
