"""Ranks on separate hosts, which are network namespaces of this machine."""

import json
import os
import subprocess
from pathlib import Path

import pytest
from product import BINARY, execute, planted, read, write

HOSTS = Path(__file__).with_name("two_hosts.sh")
pytestmark = pytest.mark.skipif(
    subprocess.run(["unshare", "--net", "true"], capture_output=True, check=False).returncode != 0,
    reason="needs the right to make namespaces",
)


def test_selftest_sees_two_hosts():
    report = execute([HOSTS, BINARY, "selftest"], timeout=120).stdout
    assert "rank 0 on host2" in report and "rank 1 on host3" in report


@pytest.mark.parametrize("gathered", [0, 1 << 22])
def test_solve_crosses_the_network(gathered):
    problem, optimum = planted(50_000, 40)
    write("p.h5", **problem)
    words = [HOSTS, "-x", "INSPHERE_GATHER", BINARY, "solve", "p.h5", "-q", "-o", "s.h5", "--json", "-"]
    summary = json.loads(
        execute(words, timeout=120, env=os.environ | {"INSPHERE_GATHER": str(gathered), "RECEIVED": "received"}).stdout
    )
    assert (summary["status"], summary["ranks"]) == ("optimal", 2)
    assert read("s.h5")["x"] == pytest.approx(optimum, abs=1e-6)
    assert 100_000 < int(Path("received").read_text()) < problem["A"].nbytes / 2
