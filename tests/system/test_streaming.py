"""Matrices that do not fit in memory, or that are not float64 arrays."""

import h5py
import numpy as np
import pytest
from product import complaint, planted, read, run, solve, write

import insphere


@pytest.mark.parametrize("ranks", [1, 3])
def test_file_larger_than_the_limit_is_read_again(ranks):
    problem, optimum = planted(300_000, 60)
    write("p.h5", **problem)
    summary = solve("p.h5", "--memory", "90M" if ranks == 1 else "65M", "-o", "s.h5", ranks=ranks)
    assert summary["status"] == "optimal" and 1 < summary["reads"] <= 8
    assert read("s.h5")["x"] == pytest.approx(optimum, abs=1e-6)
    assert "not enough memory" in complaint("verify", "p.h5", "s.h5", "--memory", "1M")
    verify = ("verify", "p.h5", "s.h5", "--memory", "90M" if ranks == 1 else "65M")
    run(*verify, ranks=ranks)
    with h5py.File("p.h5", "r+") as file:
        file["A"][-1] = -1e3 * optimum
    assert "a row is violated" in run(*verify, ranks=ranks, code=1).stdout


def test_limit_that_cannot_be_kept_is_refused_with_the_figures():
    write("p.h5", **planted(300_000, 10)[0])
    assert "Even with A read again on each pass" in complaint("solve", "p.h5", "--memory", "1M")


def test_fault_in_a_streamed_row_is_named():
    problem, _ = planted(300_000, 60)
    problem["A"][299_990, 7] = np.nan
    write("p.h5", **problem)
    assert "299990" in complaint("solve", "p.h5", "--memory", "70M", "-q", ranks=2)


@pytest.mark.parametrize("soft", [False, True])
@pytest.mark.parametrize("kind", ["function", "dataset", "memmap"])
def test_python_sources_give_the_arrays_answer(kind, soft):
    problem, _ = planted(300_000, 60, 1)
    a, asked = problem["A"], []
    rest = {"c": problem["c"], "row_lower": problem["b"]}
    if soft:
        rest |= {"row_upper": problem["b"], "lower_penalty": 1, "upper_penalty": 2}

    def block(first, count):
        asked.append(count)
        return a[first : first + count]

    source = insphere.Rows(a.shape, block)
    if kind == "dataset":
        source = h5py.File(write("p.h5", A=a))["A"]
    if kind == "memmap":
        np.save("a.npy", a)
        source = np.load("a.npy", mmap_mode="r")
    found = insphere.solve(source, **rest, memory="120M")
    assert found.status == "optimal"
    assert found.objective == pytest.approx(insphere.solve(a, **rest).objective, rel=1e-7)
    assert kind != "function" or (sum(asked) > len(a) > 10 * max(asked))


def from_functions(a, lower=None, upper=None):
    def bounds(first, count):
        return [None if side is None else side[first : first + count] for side in (lower, upper)]

    return insphere.Rows(a.shape, lambda first, count: a[first : first + count], bounds)


@pytest.mark.parametrize("seed", range(12))
def test_bounds_from_a_function_give_the_arrays_answer(seed):
    problem, _ = planted([0, 30, 5000, 200_000][seed % 4] + 8, 8, seed)
    a, b, c = problem["A"], problem["b"], problem["c"]
    if seed // 4 == 1:
        a[-1], b[-1] = -a[3], 1 - b[3]
    if seed // 4 == 2:
        a[:, 0], c[0] = np.abs(a[:, 0]), -1
    found, expected = insphere.solve(from_functions(a, b), c), insphere.solve(a, c, b)
    assert found.status == expected.status == ["optimal", "infeasible", "unbounded"][seed // 4]
    rows = found.listed_rows
    assert len(rows) == len(set(rows)) == len(found.y) and len(rows) < 20_000
    if found.status == "optimal":
        assert found.objective == pytest.approx(expected.objective) and found.y @ a[rows] == pytest.approx(c)
    if found.status == "infeasible":
        assert found.y @ b[rows] > 1e6 * np.abs(found.y @ a[rows]).max()
    else:
        assert (a @ found.x - b).min() > -1e-7 * np.abs(found.x).max()
    assert found.ray is None or (a @ found.ray).min() > -1e-9


def test_ray_of_the_list_is_no_answer_if_one_row_blocks_it():
    a, upper = np.tile([-1.0, 1], (100_000, 1)), np.ones(100_000)
    a[77_777] = [1e-3, 0]
    assert insphere.solve(from_functions(a, None, upper), [-1, 0], col_lower=0).objective == pytest.approx(-1000)


def test_bounds_from_a_function_are_checked():
    a, lower = np.ones((100_000, 2)), np.zeros(100_000)
    assert insphere.solve(from_functions(a, lower), [1, 1], max_iterations=0).status == "iteration_limit"
    for extra, cause in [({"row_upper": 1}, "no other bounds"), ({"ranges": True}, "ranges")]:
        with pytest.raises(ValueError, match=cause):
            insphere.solve(from_functions(a, lower), [1, 1], **extra)
    with pytest.raises(ValueError, match="Solver"):
        insphere.Solver(from_functions(a, lower), [1, 1])
    lower[77_777] = np.nan
    with pytest.raises(ValueError, match="row 77777"):
        insphere.solve(from_functions(a, lower), [1, 1])
    a[55_555, 1] = np.inf
    with pytest.raises(ValueError, match="row 55555, column 1"):
        insphere.solve(from_functions(a, lower), [1, 1])


def test_exception_in_a_block_reaches_the_caller():
    def block(first, count):
        return np.ones((count, 3)) * (1 // (first == 0))

    with pytest.raises(ZeroDivisionError):
        insphere.solve(insphere.Rows((2_000_000, 3), block), np.ones(3), 0)
    with pytest.raises(ValueError, match="shape"):
        insphere.solve(insphere.Rows((10, 3), lambda *_: np.ones(3)), np.ones(3), 0)


@pytest.mark.parametrize("shape", [(20_000, 20), (30, 20), (5, 4000)])
@pytest.mark.parametrize("order", "CF")
def test_single_precision_is_certified_on_its_own_numbers(shape, order):
    random = np.random.default_rng(2)
    a = np.asarray(random.standard_normal(shape), np.float32, order)
    rest = {"c": random.standard_normal(shape[1]), "row_lower": -random.uniform(0.5, 1, shape[0])}
    rest |= {"col_lower": -1, "col_upper": 1}
    found = insphere.solve(a, **rest)
    assert found.objective == pytest.approx(insphere.solve(a.astype(float), **rest).objective, rel=1e-8)
    write("p.h5", A=a, **rest)
    assert solve("p.h5", "-o", "s.h5", ranks=2)["objective"] == pytest.approx(found.objective, rel=1e-8)
    run("verify", write("double.h5", A=a.astype(float), **rest), "s.h5")


def test_single_precision_file_is_admitted_at_half_the_size():
    problem, _ = planted(100_000, 100)
    double = solve(write("double.h5", **problem))
    single = solve(write("single.h5", **problem | {"A": problem["A"].astype(np.float32)}))
    assert double["admitted_bytes"]["host"] - single["admitted_bytes"]["host"] == pytest.approx(4e7, rel=0.1)


class Foreign:
    """An array that can be reached only through DLPack."""

    def __init__(self, values):
        self.__dlpack__, self.__dlpack_device__ = values.__dlpack__, values.__dlpack_device__


def test_host_arrays_of_other_libraries_are_used_in_place():
    problem, optimum = planted(500, 5)
    solver = insphere.Solver(*(Foreign(problem[name]) for name in ("A", "c", "b")))
    assert solver.solve().x == pytest.approx(optimum)
    assert np.shares_memory(insphere._arguments.matrix("A", Foreign(problem["A"])), problem["A"])
