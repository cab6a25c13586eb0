"""The scripts in jobs/, under a real Slurm. The CPU binary stands in for the GPU one."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest
from product import BINARY, ROOT, execute, run

pytestmark = pytest.mark.skipif(
    os.geteuid() != 0
    or subprocess.run(["unshare", "--net", "--pid", "--mount-proc", "--fork", "true"]).returncode != 0,
    reason="a private Slurm needs root, and namespaces",
)


def on_cluster(script):
    """Runs a shell script that submits jobs, waits for all of them, and returns what they printed."""
    script += '\nwhile [ -n "$(squeue --noheader)" ]; do sleep 0.3; done'
    settings = {"PATH": f"{ROOT}/jobs:/usr/sbin:{os.environ['PATH']}", "INSPHERE_CPU": BINARY, "INSPHERE_GPU": BINARY}
    execute([ROOT / "tests/system/slurm_cluster.sh", "bash", "-ec", script], env=os.environ | settings)
    return "".join(path.read_text() for path in sorted(Path().glob("slurm-*.out")))


def test_gpu_job_is_signalled_requeued_resumed_and_verified():
    run("generate", "tangent", "--rows", 8000, "--cols", 150, "-o", "p.h5")
    output = on_cluster("""
        export SITE_CHECKPOINT_EVERY=0
        job=$(submit --parsable --ntasks=2 --cpus-per-task=1 gpu-solve p.h5 s.h5 --method conjugate --tol 1e-6)
        until [ -e s.h5.checkpoint ] || [ -z "$(squeue --noheader)" ]; do sleep 0.02; done
        scancel --signal=USR1 "$job"
    """)
    assert output.count("Requeueing") == 1, output
    summary = json.loads(Path("s.h5.json").read_text())
    assert (summary["status"], summary["ranks"]) == ("optimal", 2)
    assert 0 < summary["resumed_at"] < summary["iterations"]
    assert not Path("s.h5.checkpoint").exists()
    run("verify", "p.h5", "s.h5", "--tol", 1e-6)


def test_cpu_job_solves_and_a_failed_one_is_not_requeued():
    output = on_cluster(f"""
        submit --ntasks=2 --cpus-per-task=1 cpu-solve {ROOT}/examples/fertilizer.lp s.h5
        submit --ntasks=2 --cpus-per-task=1 cpu-solve absent.h5 t.h5
    """)
    assert json.loads(Path("s.h5.json").read_text())["objective"] == pytest.approx(13500)
    assert output.count("insphere: absent.h5") == 1 and "Requeueing" not in output


def test_sweeps_double_the_ranks():
    output = on_cluster("""
        submit --ntasks=3 --cpus-per-task=1 strong-scaling gpu 3000 10
        submit --ntasks=2 --cpus-per-task=1 weak-scaling cpu 1000 10
    """)
    rows = re.findall(r"^\| (\d) \| ([\d,]+) \|", output, re.MULTILINE)
    assert rows == [("1", "3,000"), ("2", "3,000"), ("3", "3,000"), ("1", "1,000"), ("2", "2,000")], output


def test_selftest_job_gives_each_rank_four_threads():
    output = on_cluster("OMP_PROC_BIND=false OMP_WAIT_POLICY=passive submit --ntasks=2 --mem=1G selftest cpu")
    assert output.count(" ok ") == 6 and output.count(": 4 threads") == 2, output


def test_default_task_count_gives_way_to_any_other():
    on_cluster(f"""
        solve() {{ submit "${{@:2}}" --cpus-per-task=1 --mem=1G cpu-solve {ROOT}/examples/fertilizer.lp "$1"; }}
        solve each.h5 --nodes=1 --ntasks-per-node=3
        solve default.h5
    """)
    assert [json.loads(Path(f"{name}.h5.json").read_text())["ranks"] for name in ("each", "default")] == [3, 4]


def test_wrong_mpi_setting_is_refused():
    output = on_cluster(
        f"SITE_MPI=none submit --ntasks=2 --cpus-per-task=1 cpu-solve {ROOT}/examples/fertilizer.lp s.h5"
    )
    assert not Path("s.h5").exists() and "MPI" in output
