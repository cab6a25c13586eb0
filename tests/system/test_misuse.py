"""Input that is not what it seems, and a Solver in the hands of a program that does not read its manual."""

import copy
import gc
import os
import pickle
import signal
import weakref
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.sparse
from product import planted, run, write

import insphere
from insphere.sklearn import QuantileRegressor

STORES = [np.array, np.asfortranarray, scipy.sparse.csr_array, scipy.sparse.csc_array]


def over_shard(file, name, values):
    write(f"{name}.h5", values=values)
    layout = h5py.VirtualLayout(values.shape, float)
    layout[:] = h5py.VirtualSource(f"{name}.h5", "values", values.shape)[: len(values)]
    return file.create_virtual_dataset(name, layout)


@pytest.mark.parametrize("name", ["A", "b", "c"])
def test_a_dataset_whose_shard_is_short_or_gone_is_refused(name):
    problem, optimum = planted(40, 3)

    def solve():
        with h5py.File("p.h5") as file:
            return insphere.solve(file["A"], file["c"], file["b"])

    with h5py.File("p.h5", "w") as file:
        for key, values in problem.items():
            over_shard(file, key, values)
    assert solve().x == pytest.approx(optimum)
    write(f"{name}.h5", values=problem[name][:-1])
    with pytest.raises(ValueError, match=f"{name}.h5 is missing or too small"):
        solve()
    Path(f"{name}.h5").unlink()
    with pytest.raises(ValueError, match=f"shard {name}.h5"):
        solve()


def test_a_masked_entry_is_refused_wherever_it_comes_in():
    a, ones = np.eye(2), np.ones(2)
    hidden, half = np.ma.masked_equal(a, 0), np.ma.masked_array(ones, [0, 1])
    for call in (
        lambda: insphere.solve(hidden, ones, 0),
        lambda: insphere.solve(hidden.astype(np.float32), ones, 0),
        lambda: insphere.solve(hidden.T, ones, 0),
        lambda: insphere.solve([ones, half], ones, 0),
        lambda: insphere.solve(insphere.Rows((2, 2), lambda first, count: hidden[first : first + count]), ones, 0),
        lambda: insphere.solve(a, ones, 0, col_upper=half),
        lambda: insphere.linprog(half),
        lambda: insphere.Solver(a, ones, 0).add_rows(half),
        lambda: insphere.write_problem("p.h5", a, half, 0),
        lambda: QuantileRegressor().fit(a, half),
    ):
        with pytest.raises(ValueError, match="masked"):
            call()
    assert insphere.solve(np.ma.masked_array(a, False), np.ma.masked_array(ones), 1).objective == pytest.approx(2)


@pytest.mark.parametrize("shape", [(1e3, 2), (-1, 2), (3,), None])
def test_rows_need_a_shape(shape):
    with pytest.raises(ValueError, match="shape"):
        insphere.Rows(shape, print)


@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize("shape", [(300, 3), (3, 30)])
def test_a_solver_answers_for_a_as_it_is_at_each_call(store, shape):
    random = np.random.default_rng(0)
    a, c = store(random.standard_normal(shape)), random.standard_normal(shape[1])
    entries = a.data if scipy.sparse.issparse(a) else a
    solver = insphere.Solver(a, c, -1, None, -5, 5)
    solver.add_rows(np.ones(shape[1]), -1e3)
    for again in (solver.solve, lambda: solver.solve_many([c, c])[1], solver.solve):
        again()
        entries *= random.uniform(0.5, 3, entries.shape)
        assert again().objective == pytest.approx(insphere.solve(a, c, -1, None, -5, 5).objective, rel=1e-7)
    entries.flat[1] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        solver.solve()


def test_a_change_that_the_method_refuses_is_undone():
    solver = insphere.Solver([[2, 1], [1, 1]], [-15, -10], None, [1500, 1200], 0, method="sm2", tol=1e-6)
    with pytest.raises(ValueError, match="soft rows"):
        solver.solve(c=[1, 1], upper_penalty=1)
    assert solver.solve().objective == pytest.approx(-13500, rel=1e-5)


@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize("twin_of", [copy.copy, copy.deepcopy, lambda solver: pickle.loads(pickle.dumps(solver))])
def test_a_copy_has_all_changes_so_far_and_none_later(store, twin_of):
    c = np.ones(2)
    solver = insphere.Solver(store(np.eye(2)), c, 0, offset=100)
    c[:] = -1
    solver.solve(row_lower=[1, 2])
    solver.add_rows([1, 1], 5, lower_penalty=0.5)
    twin = twin_of(solver)
    solver.add_rows(np.ones((4, 2)), 10)
    twin.add_rows([1, 0], 2)
    assert (solver.solve().objective, twin.solve().objective) == pytest.approx((110, 104.5))
    assert len(twin.solve().y) == 4


def test_a_solver_whose_functions_refer_to_it_is_freed():
    class Model:
        def __init__(self):
            self.solver = insphere.Solver(insphere.Rows((9, 2), self.block), [1, 1], 0, callback=self.note)
            self.solver.solve()

        def block(self, first, count):
            return np.ones((count, 2))

        def note(self, progress):
            pass

    alive = weakref.ref(Model())
    gc.collect()
    assert alive() is None


def test_a_call_from_the_callback_is_refused_and_the_solver_lives_on():
    calls = [lambda: solver.add_rows([1, 1]), lambda: solver.solve(), lambda: copy.copy(solver)]
    solver = insphere.Solver(
        [[2, 1], [1, 1]], [-15, -10], None, [1500, 1200], 0, callback=lambda _: calls.pop()() if calls else None
    )
    while calls:
        with pytest.raises(RuntimeError, match="own callback"):
            solver.solve()
    assert solver.solve().objective == pytest.approx(-13500)


def test_a_solver_pivots_after_a_small_change_and_not_after_a_large_one():
    random = np.random.default_rng(0)
    a, c, other = random.standard_normal((3000, 200)), *random.standard_normal((2, 200))
    solver = insphere.Solver(a, c, -1)
    solver.solve()
    assert solver.solve(c + 1e-3 * other).iterations == 0
    far, afresh = solver.solve(other), insphere.solve(a, other, -1, vertex="on")
    assert (far.iterations, far.pivots, far.objective) == (
        afresh.iterations,
        afresh.pivots,
        pytest.approx(afresh.objective),
    )


def test_a_batch_without_time_has_a_result_for_each_cost():
    problem, _ = planted(300, 5)
    results = insphere.Solver(problem["A"], problem["c"], problem["b"], time_limit=0).solve_many([problem["c"]] * 3)
    assert [(result.status, len(result.x), len(result.y)) for result in results] == [("time_limit", 5, 300)] * 3


def test_ctrl_c_while_rows_are_read_is_a_keyboard_interrupt():
    def block(first, count):
        os.kill(os.getpid(), signal.SIGINT)
        return np.ones((count, 2))

    for entry in (insphere.solve, insphere.Solver):
        with pytest.raises(KeyboardInterrupt):
            entry(insphere.Rows((5, 2), block), [1, 1], 0)


@pytest.mark.parametrize("shape", [(4000, 20), (60, 50), (10, 400)])
def test_sparse_and_text_input_keep_to_the_limit_on_memory(shape):
    a, c = scipy.sparse.random_array(shape, density=0.2, rng=0, format="csr"), np.ones(shape[1])
    with pytest.raises(ValueError, match="memory"):
        insphere.solve(a, c, -1, None, 0, memory="1k")
    assert insphere.solve(a, c, -1, None, 0, memory="100M").status == "optimal"
    insphere.write_problem("p.h5", a, c, -1, None, 0)
    run("convert", "p.h5", "p.mps")
    assert "not enough memory" in run("solve", "p.mps", "--memory", "1M", code=2).stderr
    run("solve", "p.mps", "--memory", "200M")
