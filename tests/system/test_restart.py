"""Checkpoints, signals, kills and full disks."""

import json
import os
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from product import command, complaint, planted, read, run, solve, write

# Enough iterations that the solve is still at work when a signal comes.
SLOW = ("--method", "conjugate", "--tol", 1e-6)


def generate(family="tangent", rows=3000, columns=20):
    run("generate", family, "--rows", rows, "--cols", columns, "-o", "p.h5")


@pytest.mark.parametrize(("family", "rows"), [("murty", 2000), ("tangent", 60_000), ("quantile", 30_000)])
def test_solve_in_many_pieces_on_changing_rank_counts(family, rows):
    generate(family, rows)
    whole = solve("p.h5")
    flags = ("p.h5", "--checkpoint", "c.h5", "--resume")
    stops = [quarters * whole["iterations"] // 4 for quarters in range(4)]
    for ranks, (before, limit) in enumerate(zip(stops, stops[1:], strict=False), 1):
        piece = solve(*flags, "--max-iterations", limit, ranks=ranks, code=1)
        assert (piece["resumed_at"], piece["iterations"]) == (before, limit)
    last = solve(*flags, "-o", "s.h5", ranks=2)
    assert last["objective"] == pytest.approx(whole["objective"], rel=1e-7)
    assert last["iterations"] < 1.5 * whole["iterations"]
    run("verify", "p.h5", "s.h5")


@pytest.mark.parametrize(("method", "first"), [("sm5", "auto"), ("conjugate", "auto"), ("conjugate", "penalty")])
def test_sphere_method_resumes_with_equalities_in_the_form_that_it_saved(method, first):
    random = np.random.default_rng(0)
    a, x = random.standard_normal((90, 8)), random.standard_normal(8)
    lower, upper = a @ x - random.uniform(0, 1, 90), np.full(90, np.inf)
    lower[:2] = upper[:2] = a[:2] @ x
    whole = solve(write("p.h5", A=a, c=random.standard_normal(8), row_lower=lower, row_upper=upper))
    flags = ("p.h5", "--method", method, "--tol", 1e-6, "--checkpoint", "c.h5", "--resume")
    solve(*flags, "--phase-one", first, "--max-iterations", 2, code=1)
    last = solve(*flags, ranks=2)
    assert (last["resumed_at"], last["factorizations"]) == (2, 0)
    assert last["objective"] == pytest.approx(whole["objective"], rel=1e-5)


def test_checkpoint_of_another_problem_or_method_is_refused_and_kept():
    problem, _ = planted(200, 5)
    solve(write("p.h5", **problem), "--checkpoint", "c.h5", "--max-iterations", 2, code=1)
    saved = Path("c.h5").read_bytes()
    assert "method rounded" in complaint("solve", "p.h5", "--checkpoint", "c.h5", "--resume", "--method", "sm1")
    problem["A"][150, 2] += 1e-9
    write("p.h5", **problem)
    assert "different problem" in complaint("solve", "p.h5", "--checkpoint", "c.h5", "--resume", ranks=2)
    assert Path("c.h5").read_bytes() == saved


def test_costs_that_a_rewrite_sums_do_not_tie_a_checkpoint_to_its_ranks():
    random = np.random.default_rng(0)
    a, lower = random.standard_normal((12, 3000)), random.uniform(0.1, 1, 3000)
    b = a @ (lower + 0.4)
    problem = {"A": a, "c": random.standard_normal(3000), "row_lower": b, "row_upper": b, "col_upper": lower + 1}
    flags = (write("p.h5", **problem, col_lower=lower), "--checkpoint", "c.h5", "--resume")
    solve(*flags, "--max-iterations", 2, code=1)
    assert solve(*flags, ranks=3)["resumed_at"] == 2
    write("p.h5", **problem | {"row_lower": b + 1e-9, "row_upper": b + 1e-9}, col_lower=lower)
    assert "different problem" in complaint("solve", *flags)


def test_fingerprint_of_an_earlier_release_is_still_accepted():
    costs = " + ".join(f"{1 + j * j % 17} x{j}" for j in range(90))
    terms = [[f"{(j + 7 * i) ** 2 % 101 - 50.5:+} x{j}" for j in range(90) if (i - j) % 12 < 3] for i in range(12)]
    rows = [f"{' '.join(row)} = {i % 2}" for i, row in enumerate(terms)]
    Path("p.lp").write_text("\n".join(["min", costs, "st", *rows, "end"]))
    flags = ("p.lp", "--checkpoint", "c.h5", "--resume")
    solve(*flags, "--max-iterations", 2, code=1)
    with h5py.File("c.h5", "r+") as file:
        del file["vectors/may_be_sparse"]
        file["vectors/problem"][2] = 942059475506  # As d41c106 wrote it.
    assert solve(*flags)["resumed_at"] == 2


def start_and_await_checkpoint(ranks):
    generate(rows=6000, columns=100)
    flags = ("-o", "s.h5", "--json", "-", "--quiet", "--checkpoint", "c.h5", "--checkpoint-every", 0)
    process = subprocess.Popen(command("solve", "p.h5", *SLOW, *flags, ranks=ranks), stdout=subprocess.PIPE)
    while not Path("c.h5").exists():
        assert process.poll() is None
        time.sleep(0.002)
    return process


def resume():
    summary = solve("p.h5", *SLOW, "-o", "s.h5", "--checkpoint", "c.h5", "--resume")
    run("verify", "p.h5", "s.h5", "--tol", 1e-6)
    return summary["resumed_at"]


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_signal_to_one_rank_makes_all_save_and_stop(number):
    launcher = start_and_await_checkpoint(ranks=2)
    ranks = Path(f"/proc/{launcher.pid}/task/{launcher.pid}/children").read_text().split()
    os.kill(int(ranks[-1]), number)
    summary = json.loads(launcher.communicate(timeout=120)[0])
    assert (launcher.returncode, summary["status"], read("s.h5")["status"]) == (1, "interrupted", "interrupted")
    assert resume() == summary["iterations"]


@pytest.mark.parametrize("delay", [0, 0.013, 0.05])
def test_kill_leaves_a_whole_checkpoint(delay):
    process = start_and_await_checkpoint(ranks=1)
    time.sleep(delay)
    process.kill()
    process.communicate()
    assert resume() > 0


def test_failed_write_leaves_the_last_checkpoint():
    generate(rows=400_000, columns=2)
    solve("p.h5", "-o", "s.h5", "--checkpoint", "c.h5", "--max-iterations", 2, code=1)
    before = {name: Path(name).read_bytes() for name in ("c.h5", "s.h5")}
    limited = ["prlimit", f"--fsize={len(before['c.h5']) // 4}", "--pid"]
    flags = ("-o", "s.h5", "--checkpoint", "c.h5", "--resume", "--checkpoint-every", 0, "--trace", "gate")
    os.mkfifo("gate")  # The solve waits here, so that the limit spares the files that MPI makes as it starts.
    process = subprocess.Popen(command("solve", "p.h5", *flags), stderr=subprocess.PIPE, text=True)
    while not Path(f"/proc/{process.pid}/wchan").read_text().startswith(("wait_for_partner", "pipe", "fifo")):
        assert process.poll() is None
        time.sleep(0.01)
    subprocess.run([*limited, str(process.pid)], check=True)
    Path("gate").read_text()
    assert "cannot write c.h5" in process.communicate(timeout=120)[1]
    assert process.returncode == 3
    assert {name: Path(name).read_bytes() for name in before} == before
    assert not list(Path().glob("*.partial"))


def test_start_from_an_earlier_solution_saves_iterations():
    generate("tangent", 200_000, 30)
    cold = solve("p.h5", "-o", "s.h5")
    warm = solve("p.h5", "--start", "s.h5", ranks=2)
    assert warm["objective"] == pytest.approx(cold["objective"], rel=1e-7)
    assert warm["iterations"] < cold["iterations"]
