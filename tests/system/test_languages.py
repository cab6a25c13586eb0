"""Programs in C, Fortran and C++, built against an installed tree that has been moved."""

import os
import re
from pathlib import Path

import pytest
from product import ROOT, execute

PROGRAMS = ROOT / "tests/programs"
STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror"]


def pkg_config(prefix, *flags):
    (description,) = prefix.glob("**/insphere.pc")
    environment = os.environ | {"PKG_CONFIG_PATH": str(description.parent)}
    return execute(["pkg-config", *flags, "insphere"], env=environment).stdout.split()


def output_on_two_ranks(program="./a.out"):
    return execute(["mpirun", "-n", 2, program], timeout=120).stdout


def compile_c(prefix, source):
    execute(["mpicc", "-std=c99", *STRICT, source, *pkg_config(prefix, "--cflags", "--libs"), "-lm"])


def test_c_example(prefix):
    compile_c(prefix, prefix / "share/insphere/examples/c/minimax.c")
    first, second = re.findall(r"optimal: the largest error is (\S+)", output_on_two_ranks())
    # Without t^4, the best is t^2 - 0.19, whose error is 1 / sqrt(27).
    assert [float(first), float(second)] == pytest.approx([1 / 32, 27**-0.5], abs=1e-5)


def test_c_program_of_the_manual_needs_no_mpi(prefix):
    Path("manual.c").write_text(re.search(r"```c\n(.*?)```", (ROOT / "docs/languages.md").read_text(), re.DOTALL)[1])
    execute(["cc", *STRICT, "manual.c", *pkg_config(prefix, "--cflags", "--libs")])
    assert execute(["./a.out"]).stdout == "13500\n"


def test_fortran_example(prefix):
    sources = [
        *pkg_config(prefix, "--variable=fortran_module"),
        prefix / "share/insphere/examples/fortran/fertilizer.f90",
    ]
    execute(["mpifort", "-std=f2008", "-fcheck=all", *STRICT, *sources, *pkg_config(prefix, "--libs")])
    assert output_on_two_ranks() == "optimal: 13500.00 at (300.00, 900.00)\noptimal: 17500.00 at (500.00, 500.00)\n"


def test_every_function_of_the_c_interface(prefix):
    compile_c(prefix, PROGRAMS / "c_interface.c")
    output_on_two_ranks()
    declared = set(re.findall(r"\b(insphere_\w+)\(", (ROOT / "include/insphere/insphere.h").read_text()))
    exported = execute(["nm", "-D", "--defined-only", next(prefix.glob("**/libinsphere_c.so.1"))]).stdout
    called = execute(["nm", "-D", "--undefined-only", "a.out"]).stdout
    assert set(re.findall(r" [A-Z] (\w+)", exported)) == declared | {"INSPHERE_1"}
    assert set(re.findall(r"insphere_\w+", called)) == declared


def test_fortran_module_through_cmake_with_no_mpi_and_no_cpp(prefix):
    Path("CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.21)
        project(user LANGUAGES Fortran)
        find_package(insphere REQUIRED)
        add_executable(user ${{insphere_FORTRAN_MODULE}} {PROGRAMS}/fortran_module.f90)
        target_link_libraries(user PRIVATE insphere::c)
    """)
    execute(["cmake", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_Fortran_FLAGS=-fcheck=all"])
    execute(["cmake", "--build", "build"])
    execute(["build/user"])


def test_fortran_has_the_constants_of_c():
    c, fortran = (
        dict(re.findall(r"(INSPHERE_[A-Z_]+) = (-?\d)", (ROOT / name).read_text()))
        for name in ("include/insphere/insphere.h", "fortran/insphere.f90")
    )
    assert fortran == {name: value for name, value in c.items() if "_BY_" not in name}


@pytest.mark.parametrize("source", sorted(PROGRAMS.glob("released_*.cpp")), ids=lambda path: path.stem)
def test_program_for_a_release_prints_what_it_printed_with_that_release(prefix, source):
    flags = ["-std=c++17", *STRICT, "-DOMPI_SKIP_MPICXX", *pkg_config(prefix, "--cflags")]
    execute(["mpicxx", *flags, source, *pkg_config(prefix, "--libs"), "-linsphere"])
    assert output_on_two_ranks() == source.with_suffix(".txt").read_text()
