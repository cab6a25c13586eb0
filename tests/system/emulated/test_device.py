"""The CUDA binary on the emulated device. tests/emulator/README.md says what that can and cannot show."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from product import BUILD, ROOT, complaint, execute, planted, read, run, solve, write

EMULATE = BUILD / "bin/emulate"
TINY_TILES = {"INSPHERE_TILE": "2", "INSPHERE_GATHER": "0"}
FAULTS = {
    "host read": "host touched device memory",
    "missing wait": "wrong result",
    "missing barrier": "wrong result",
    "ordered blocks": "wrong result",
    "unset memory": "wrong result",
    "overrun": "out of bounds",
    "short leading dimension": "leading dimension",
    "long leading dimension": "out of bounds",
    "large block": "beyond the limits",
    "large shared memory": "beyond the limits",
    "unknown instruction": "unknown instruction",
    "unknown call": "undefined symbol",
}


def device(**settings):
    return os.environ | {f"EMULATOR_{name.upper()}": str(value) for name, value in settings.items()}


def counted(*words, ranks=1, env=None, code=0):
    summary = solve(*words, ranks=ranks, code=code, env=(env or os.environ) | {"EMULATOR_COUNTS": "counts"})
    return summary, [json.loads(Path(f"counts.{rank}").read_text()) for rank in range(ranks)]


def fit(m, n):
    problem, _ = planted(m, n)
    soft = {"row_upper": problem["b"], "lower_penalty": 1, "upper_penalty": 2}
    return problem | soft | {"c": np.zeros(n)}


@pytest.mark.parametrize("fault", FAULTS)
def test_deliberate_fault_is_caught(fault):
    execute([EMULATE, BUILD / "bin/insphere_faults", "none"])
    caught = execute(["sh", "-c", '! "$@" 2>&1', "sh", EMULATE, BUILD / "bin/insphere_faults", fault])
    assert FAULTS[fault] in caught.stdout


@pytest.mark.parametrize("ranks", [1, 3])
def test_selftest(ranks):
    report = run("selftest", ranks=ranks, env=os.environ | TINY_TILES).stdout
    assert len(re.findall(r"^\w+ +ok", report, re.MULTILINE)) == 6
    assert ranks == 1 or ("NCCL" in report and "cuSOLVERMp on 1 x 3" in report)


def test_each_rank_takes_a_device_and_connects_once():
    problem, optimum = planted(300, 5)
    summary, counts = counted(write("p.h5", **problem), "-o", "s.h5", ranks=3)
    assert (summary["backend"], summary["collectives"]) == ("Cuda", "nccl")
    assert read("s.h5")["x"] == pytest.approx(optimum)
    assert [(rank["device"], rank["nccl_connections"]) for rank in counts] == [(0, 1), (1, 1), (2, 1)]
    assert counted("p.h5", "--device", 2)[1][0]["device"] == 2
    assert "no device 5" in complaint("solve", "p.h5", "--device", 5, env=device(devices=2))


def test_ranks_that_share_a_device_use_mpi():
    write("p.h5", **planted(300, 5)[0])
    assert solve("p.h5", ranks=2, env=device(devices=1))["collectives"] == "mpi"
    assert "share" in complaint("solve", "p.h5", "--collectives", "nccl", ranks=2, env=device(devices=1))


@pytest.mark.parametrize("failing_rank", [0, 2])
@pytest.mark.parametrize(
    ("kind", "call", "code", "cause"),
    [
        ("malloc", 25, 2, "memory"),
        ("launch", 150, 3, "launch"),
        ("nccl", 12, 3, "NCCL"),
        ("nccl_start", 1, 3, "NCCL"),
        ("nccl_link", 1, 3, "NCCL"),
    ],
)
def test_failure_on_one_rank_ends_the_job_with_one_message(kind, call, code, cause, failing_rank):
    write("p.h5", **planted(300, 5)[0])
    settings = device(failing_rank=failing_rank, **{f"fail_{kind}": call})
    if failing_rank > 0 or kind == "nccl":
        settings["INSPHERE_GATHER"] = "0"
    assert cause in complaint("solve", "p.h5", "-q", "-o", "s.h5", ranks=3, code=code, env=settings)
    assert os.listdir() == ["p.h5"]


@pytest.mark.parametrize("shape", [(600, 6), (4000, 30)])
@pytest.mark.parametrize("make", [lambda m, n: planted(m, n)[0], fit], ids=["hard", "soft"])
def test_iterations_allocate_nothing(make, shape):
    write("p.h5", **make(*shape))
    # Both stop outside the polytope, so that the closing check allocates the same.
    early, late = (counted("p.h5", "--max-iterations", limit, code=1)[1][0] for limit in (2, 5))
    assert late["launches"] > early["launches"]
    assert late["allocations"] == early["allocations"]


def test_iteration_on_a_spread_list_seldom_waits():
    write("p.h5", **planted(2000, 12)[0])
    spread = os.environ | {"INSPHERE_GATHER": "0"}
    early, late = (counted("p.h5", "--max-iterations", k, ranks=2, env=spread, code=1)[1][0] for k in (2, 5))
    assert late["waits"] - early["waits"] <= 3 * 24
    assert late["nccl_calls"] - early["nccl_calls"] == 3


@pytest.mark.parametrize("route", ["dense", "first-order"])
def test_grid_solves_sorted_rows_with_equalities(route):
    problem, optimum = planted(120, 10)
    order = np.argsort(problem["A"] @ optimum - problem["b"])
    lower = problem["b"][order]
    write("p.h5", A=problem["A"][order], c=problem["c"], b=lower, row_upper=np.where(np.arange(120) < 3, lower, np.inf))
    found, counts = counted("p.h5", "--route", route, "-o", "s.h5", ranks=4, env=os.environ | TINY_TILES)
    assert found["route"] == route and all(rank["grid_calls"] > 0 for rank in counts)
    assert route != "dense" or counts[0]["nccl_sends"] > 0
    assert read("s.h5")["x"] == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize("shape", [(20_000, 8), (4000, 30)])
def test_passes_over_the_matrix_are_coalesced(shape):
    problem, _ = planted(*shape)
    kernels = counted(write("p.h5", **problem), "--max-iterations", 1, code=1)[1][0]["kernels"].values()
    passes = [kernel for kernel in kernels if kernel["bytes"] >= problem["A"].nbytes]
    assert passes
    assert min(kernel["bytes"] / (32 * kernel["sectors"]) for kernel in passes) > 0.75


def test_matrix_larger_than_the_device_is_streamed():
    problem, optimum = planted(50_000, 60)
    summary, (counts,) = counted(write("p.h5", **problem), "-o", "s.h5", "--vertex", "off", env=device(bytes=24e6))
    assert summary["reads"] > 1 and counts["peak_bytes"] < problem["A"].nbytes
    assert read("s.h5")["x"] == pytest.approx(optimum, abs=1e-5)


def run_in_python(name, *words):
    shutil.copytree(ROOT / "python/insphere", "insphere")
    shutil.copy(next(BUILD.glob("**/_native*.so")), "insphere")
    program = Path(__file__).with_name(name)
    execute([EMULATE, sys.executable, program, *words], env=device(counts="counts") | {"PYTHONPATH": os.getcwd()})
    return json.loads(Path("counts.0").read_text())


def test_python_takes_device_arrays_without_a_copy():
    run_in_python("on_device.py")


@pytest.mark.parametrize(("program", "contexts"), [("idle", [2]), ("busy", [0, 2])])
def test_library_opens_no_other_context_and_leaves_the_caller_on_its_device(program, contexts):
    assert run_in_python("other_device.py", program)["contexts"] == contexts


@pytest.mark.parametrize("ranks", [1, 3])
def test_low_rank_route_agrees_with_the_dense_one(ranks):
    a = 1 / (1 + (np.linspace(0, 1, 50)[:, None] - np.linspace(0, 1, 40)) ** 2)
    signal = a[:, 5] + a[:, 30]
    write("p.h5", A=a, c=np.ones(40), row_lower=signal - 1e-3, row_upper=signal + 1e-3, col_lower=np.zeros(40))
    found = solve("p.h5", "--route", "low-rank", "-o", "s.h5", ranks=ranks, env=os.environ | TINY_TILES)
    assert found["route"] == "low-rank" and found["rank"] < 30
    assert found["objective"] == pytest.approx(solve("p.h5")["objective"], rel=1e-7)
    run("verify", "p.h5", "s.h5")


@pytest.mark.parametrize("ranks", [1, 3])
def test_first_order_route_ends_at_the_vertex(ranks):
    problem, optimum = planted(60, 20)
    found = solve(write("p.h5", **problem), "--route", "first-order", "-o", "s.h5", ranks=ranks)
    assert (found["route"], found["vertex"]) == ("first-order", True)
    assert read("s.h5")["x"] == pytest.approx(optimum, abs=1e-9)
