"""The commands, their output, and what bad input gets."""

import json
import re
import resource
from pathlib import Path

import h5py
import numpy as np
import pytest
from product import FERTILIZER, complaint, planted, read, run, solve, write


@pytest.mark.parametrize("ranks", [1, 2, 3, 4])
def test_solution_file_proves_the_planted_optimum(ranks):
    problem, optimum = planted(500, 12, seed=ranks)
    summary = solve(write("p.h5", **problem), "-o", "s.h5", ranks=ranks)
    found = read("s.h5")
    assert (summary["status"], summary["ranks"], summary["rows"], summary["columns"]) == ("optimal", ranks, 500, 12)
    assert (found["status"], found["objective"], found["format_version"]) == ("optimal", summary["objective"], 1)
    assert found["x"] == pytest.approx(optimum, abs=1e-5)
    assert found["y"].min() >= 0
    assert found["y"] @ problem["A"] == pytest.approx(problem["c"], abs=1e-6)
    assert found["y"] @ problem["b"] == pytest.approx(found["objective"], rel=2e-8)
    run("verify", "p.h5", "s.h5", ranks=5 - ranks)


def test_more_ranks_than_rows_print_one_table_and_one_result():
    done = run("solve", FERTILIZER, "--as-given", ranks=4)
    assert done.stderr.count("near rows") == 1
    assert done.stdout.count("optimal") == 1
    assert float(re.search(r"objective +(\S+)", done.stdout)[1]) == pytest.approx(13500)


@pytest.mark.parametrize(("status", "b", "c"), [("infeasible", [1, 0], [1, 1]), ("unbounded", [0, -1], [1, -1])])
def test_other_outcomes_are_certified(status, b, c):
    write("p.h5", A=[[1, 1], [-1, -1]], b=b, c=c)
    assert solve("p.h5", "-o", "s.h5", ranks=2)["status"] == status
    assert ("ray" in read("s.h5")) == (status == "unbounded")
    assert "holds" in run("verify", "p.h5", "s.h5").stdout


@pytest.mark.parametrize("part", ["x", "y"])
def test_verify_rejects_a_changed_solution(part):
    solve(FERTILIZER, "-o", "s.h5")
    with h5py.File("s.h5", "a") as file:
        file[part][0] += 0.01
    assert "does not hold" in run("verify", FERTILIZER, "s.h5", code=1).stdout


@pytest.mark.parametrize(("flag", "status"), [("--max-iterations", "iteration_limit"), ("--time-limit", "time_limit")])
def test_a_limit_still_writes_a_point_that_proves_nothing(flag, status):
    write("p.h5", **planted(300, 10)[0])
    assert solve("p.h5", "-o", "s.h5", flag, 0, ranks=2, code=1)["status"] == status
    assert np.isfinite(read("s.h5")["x"]).all()
    run("verify", "p.h5", "s.h5", code=1)


@pytest.mark.parametrize("family", ["murty", "murty-unit", "tangent", "planted", "minimax", "polynomial", "quantile"])
def test_generated_problem_depends_on_the_seed_and_not_on_the_rank_count(family):
    for name, seed, ranks in [("one.h5", 7, 1), ("three.h5", 7, 3), ("other.h5", 8, 1)]:
        run("generate", family, "--rows", 200, "--cols", 6, "--seed", seed, "-o", name, ranks=ranks)
    one, other = read("one.h5"), read("other.h5")
    np.testing.assert_equal(read("three.h5"), one)
    assert np.array_equal(one["A"], other["A"]) == (family == "polynomial")  # That one has nothing random.
    assert solve("one.h5")["status"] == "optimal"


def test_trace_has_a_line_for_each_iteration():
    summary = solve(FERTILIZER, "--method", "sm2", "--tol", 1e-6, "--trace", "t.jsonl", ranks=2)
    lines = [json.loads(line) for line in Path("t.jsonl").read_text().splitlines()]
    assert [line["iteration"] for line in lines] == list(range(1, summary["iterations"] + 1))
    step = next(line for line in lines if line["descents"] and not line["centering"].startswith("phase-one"))
    assert step["radius"] > 0 and step["touching"] > 0
    assert {"D1", "D5.1"} <= set(step["descents"])
    assert max(step["descents"].values()) == pytest.approx(step["objective"])
    assert step["centerings"] == {"release": pytest.approx(np.dot([15, 10], step["center"]))}


def test_tolerances_are_read_by_name():
    flags = (FERTILIZER, "--method", "sm2", "--as-published", "--max-iterations", 1, "--tolerances")
    near, far = (solve(*flags, f"touching=0.01,margin={margin}", code=1)["objective"] for margin in (0.01, 0.4))
    assert near != far
    assert "not a name and a number" in complaint("solve", *flags, "margin=wide")


def test_info_help_and_version():
    assert re.search(r"rows +3\ncolumns +2\nsense +max", run("info", FERTILIZER, "--as-given", ranks=2).stdout)
    assert run("solve", "--help", ranks=2).stdout.count("Solve a problem") == 1
    assert re.fullmatch(r"insphere \d+\.\d+\.\d+\n", run("--version").stdout)


def with_last(values, entry):
    changed = values.copy()
    changed.flat[-1] = entry
    return changed


GOOD = planted(30, 4)[0]
FAULTS = {
    "/c": {"A": GOOD["A"], "b": GOOD["b"]},
    "/row_upper": {"A": GOOD["A"], "c": GOOD["c"]},
    "shapes disagree": GOOD | {"b": GOOD["b"][1:]},
    "transposed": GOOD | {"A": GOOD["A"].T},
    "NaN": GOOD | {"A": with_last(GOOD["A"], np.nan)},  # Only the last rank sees it.
    "row_lower": GOOD | {"b": with_last(GOOD["b"], np.nan)},
    "penalty": GOOD | {"lower_penalty": with_last(np.ones(30), -1)},
    "format_version": GOOD | {"attributes": {"format_version": 2}},
    "sense": GOOD | {"attributes": {"sense": "up"}},
}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("cause", FAULTS)
def test_bad_problem_gets_one_message_and_the_old_output_survives(cause, ranks):
    Path("s.h5").write_text("earlier work")
    message = complaint("solve", write("p.h5", **FAULTS[cause]), "-o", "s.h5", ranks=ranks)
    assert "p.h5" in message and cause in message
    assert Path("s.h5").read_text() == "earlier work"
    assert sorted(path.name for path in Path().iterdir()) == ["p.h5", "s.h5"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["solve", "absent.h5"], "absent.h5"),
        (["solve", FERTILIZER, "--method", "simplex"], "simplex"),
        (["solve", FERTILIZER, "--method", "sm1", "--descent", "D9"], "D9"),
        (["solve", FERTILIZER, "--tol", "-1"], "tolerance"),
        (["solve", FERTILIZER, "--resume"], "--checkpoint"),
        (["solve", FERTILIZER, "-o", "s.h5", "--checkpoint", "./s.h5"], "named twice"),
        (["generate", "cubes", "--rows", 5, "--cols", 2, "-o", "p.h5"], "cubes"),
        ([], "give a command"),
    ],
)
def test_bad_usage_is_named(words, cause):
    assert cause in complaint(*words, ranks=2)


def test_output_that_cannot_be_written_is_refused_before_the_solve():
    assert "cannot write absent/s.h5" in complaint("solve", FERTILIZER, "-o", "absent/s.h5", code=3, ranks=2)


def declare(rows, columns):
    with h5py.File("p.h5", "w") as file:
        file.create_dataset("A", (rows, columns), float, chunks=(1, columns))
        file.create_dataset("b", (rows,), float, chunks=(1000,))
        file["c"] = np.ones(columns)
    return "p.h5"


def test_problem_larger_than_memory_is_told_how_many_nodes_would_do():
    assert re.search(r"memory.* TB .*fit on \d+ such nodes", complaint("solve", declare(10**11, 100), ranks=2))


def test_address_space_limit_is_respected():
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (3 * 10**9, 3 * 10**9))

    assert "not enough memory" in complaint("solve", declare(4 * 10**6, 100), "--method", "sm2", preexec_fn=limit)
    assert solve("p.h5", preexec_fn=limit)["reads"] > 1


def test_a_lone_process_needs_no_session_directory_that_others_could_remove(monkeypatch):
    monkeypatch.setenv("OMPI_MCA_orte_tmpdir_base", str(FERTILIZER))
    assert solve(FERTILIZER, "-o", "s.h5")["status"] == "optimal"
