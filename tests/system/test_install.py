"""What a user gets from `cmake --install`, from CPack, and from a build that lacks a library."""

import os
import re
import shutil
from pathlib import Path

import pytest
from product import BUILD, FERTILIZER, ROOT, execute


def test_consumer_builds_against_the_installed_tree_after_it_has_moved(prefix):
    execute(
        ["cmake", "-S", prefix / "share/insphere/examples/consumer", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}"]
    )
    execute(["cmake", "--build", "build"])
    assert execute(["mpirun", "-n", 2, "build/fertilizer"]).stdout == "optimal: 13500.00 at (300.00, 900.00)\n"
    execute(["python3", prefix / "share/insphere/bench/scaling.py", "--help"])


@pytest.mark.skipif(shutil.which("dpkg-deb") is None, reason="needs Debian's tools")
def test_debian_package_solves_on_two_ranks():
    execute(["cpack", "--config", BUILD / "CPackConfig.cmake", "-G", "DEB", "-B", Path.cwd()])
    (package,) = Path().glob("*.deb")
    assert "libhdf5-openmpi" in execute(["dpkg-deb", "--field", package, "Depends"]).stdout
    execute(["dpkg-deb", "--extract", package, "root"])
    output = execute(["mpirun", "-n", 2, "root/usr/bin/insphere", "solve", FERTILIZER]).stdout
    assert float(re.search(r"objective +(\S+)", output)[1]) == pytest.approx(13500)


def test_missing_libraries_get_one_message_with_the_line_that_installs_them():
    absent = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("fmt", "CLI11")]
    done = execute(["cmake", "-S", ROOT, "-B", "build", *absent], code=1, env=os.environ)
    assert done.stderr.count("CMake Error") == 1
    assert "sudo apt-get install libfmt-dev libcli11-dev" in done.stderr
