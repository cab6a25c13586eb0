"""File systems without locks, and files that are still being written."""

import os
import sys
from pathlib import Path

import h5py
import pytest
from product import complaint, execute, planted, read, run, solve, write

NO_LOCKS = "#include <errno.h>\nint flock(int file, int how) { errno = 524; return -1; }\n"  # As Cray's DVS answers.


@pytest.fixture
def without_locks():
    Path("flock.c").write_text(NO_LOCKS)
    execute(["cc", "-shared", "-fPIC", "flock.c", "-o", "flock.so"])
    return {name: value for name, value in os.environ.items() if name != "HDF5_USE_FILE_LOCKING"} | {
        "LD_PRELOAD": os.path.abspath("flock.so")
    }


def sharded():
    problem, optimum = planted(200, 4)
    write("shard.h5", A=problem["A"])
    layout = h5py.VirtualLayout((200, 4), "f8")
    layout[:] = h5py.VirtualSource("shard.h5", "A", (200, 4))
    with h5py.File(write("p.h5", **{name: problem[name] for name in problem if name != "A"}), "a") as file:
        file.create_virtual_dataset("A", layout)
    return optimum


@pytest.mark.parametrize("ranks", [1, 2])
def test_binary_reads_and_writes_where_locking_fails(without_locks, ranks):
    optimum = sharded()
    solve("p.h5", "-o", "s.h5", ranks=ranks, env=without_locks)
    run("verify", "p.h5", "s.h5", env=without_locks)
    assert read("s.h5")["x"] == pytest.approx(optimum)


def test_package_reads_and_writes_where_locking_fails(without_locks):
    sharded()
    program = "import insphere; insphere.write_problem('copy.h5', **insphere.read_problem('p.h5'))"
    execute([sys.executable, "-c", program], env=without_locks)
    assert (read("copy.h5")["A"] == read("shard.h5")["A"]).all()


@pytest.mark.parametrize("name", ["p.h5", "shard.h5"])
def test_file_that_is_being_written_is_refused(name):
    sharded()
    with h5py.File(name, "a", locking=True):
        assert f"{name} is still open for writing" in complaint("solve", "p.h5")
