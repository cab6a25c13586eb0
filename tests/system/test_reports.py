"""What a run tells its user besides the answer."""

import os
import pty
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from product import FERTILIZER, ROOT, command, complaint, execute, planted, run, solve, write
from scipy.optimize import linprog


@pytest.mark.parametrize("ranks", [1, 3])
def test_infeasible_result_names_rows_of_which_none_can_be_spared(ranks):
    problem, _ = planted(3000, 6)
    a, b = problem["A"], problem["b"] + 0.5
    summary = solve(write("p.h5", A=a, b=b, c=problem["c"]), ranks=ranks)
    named = {int(cause.split()[1]) for cause in summary["causes"]}

    def is_feasible(rows):
        return linprog(np.zeros(6), -a[list(rows)], -b[list(rows)], bounds=(None, None)).success

    assert summary["status"] == "infeasible" and not is_feasible(named)
    assert all(is_feasible(named - {row}) for row in named)


def test_causes_have_the_models_own_names():
    Path("a.lp").write_text("min\n x + y\nst\n need: x + y >= 5\n spare: x - y <= 9\n cap: x + y <= 3\nend\n")
    assert sorted(solve("a.lp")["causes"]) == ["cap <= 3", "need >= 5"]
    Path("b.lp").write_text("max\n wheat + corn\nst\n land: corn - wheat <= 5\nbounds\n corn <= 2\nend\n")
    assert solve("b.lp")["causes"] == ["wheat up"]
    assert "wheat up" in run("solve", "b.lp").stdout


def test_progress_line_is_drawn_on_a_terminal_only():
    problem, _ = planted(30_000, 100)
    write("p.h5", **problem)
    ours, theirs = pty.openpty()
    shown = b""
    with subprocess.Popen(command("convert", "p.h5", "p.mps.gz"), stderr=theirs), suppress(OSError):
        os.close(theirs)
        while piece := os.read(ours, 1 << 16):
            shown += piece
    assert re.search(rb"\r\033\[Kwriting +\d+%, about \d+ s left", shown)
    assert "\033" not in run("info", "p.mps.gz").stderr


def test_trace_can_be_plotted():
    run("solve", FERTILIZER, "--as-given", "--trace", "trace.jsonl")
    execute([sys.executable, ROOT / "scripts/plot-trace.py", "trace.jsonl", "trace.png"])
    assert Path("trace.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("ranks", [1, 3])
def test_selftest_passes_and_leaves_nothing(ranks):
    report = run("selftest", ranks=ranks).stdout
    assert re.findall(r"^(\w+) +ok", report, re.MULTILINE) == [
        "ranks",
        "kernels",
        "collectives",
        "grid",
        "files",
        "solve",
    ]
    assert report.count("  rank ") == ranks
    assert os.listdir() == []


def test_selftest_names_the_part_that_fails():
    message = run("selftest", "--folder", "absent", ranks=2, code=3).stderr
    assert message.count("files failed") == 1 and "--folder" in message


def test_world_of_one_in_a_step_of_several_tasks_is_refused():
    step = os.environ | {"SLURM_STEP_NUM_TASKS": "4"}
    assert "4 tasks" in complaint("solve", FERTILIZER, env=step)
    assert np.isclose(solve(FERTILIZER, env=step | {"INSPHERE_ALONE": "1"})["objective"], 13500)
