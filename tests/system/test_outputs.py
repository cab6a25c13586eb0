"""Writing an answer harms nothing."""

import os
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from product import complaint, planted, read, run, write

import insphere


def contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize("ranks", [1, 2])
def test_no_output_replaces_an_input(ranks):
    problem, _ = planted(30, 3)
    write("shard.h5", A=problem.pop("A"))
    write("linked.h5", c=problem.pop("c"))
    with h5py.File(write("p.h5", **problem, c=h5py.ExternalLink("linked.h5", "c")), "r+") as file:
        layout = h5py.VirtualLayout((30, 3), float)
        layout[:] = h5py.VirtualSource("shard.h5", "A", (30, 3))
        file.create_virtual_dataset("A", layout)
    run("solve", "p.h5", "-o", "start.h5")
    os.link("p.h5", "hard.h5")
    os.symlink("start.h5", "soft.h5")
    before = contents()
    clashes = [("--trace", "start.h5"), ("--json", "soft.h5"), ("--checkpoint", "./start.h5"), ("--trace", "hard.h5")]
    for flag, path in [*clashes, ("-o", "shard.h5"), ("-o", "linked.h5")]:
        assert path in complaint("solve", "p.h5", "--start", "start.h5", flag, path, ranks=ranks)
    assert contents() == before
    run("solve", "p.h5", "--start", "start.h5", "-o", "start.h5", ranks=ranks)


def write_by_program(path):
    run("solve", "s.h5.partial", "-o", path, ranks=2)


def write_by_package(path):
    insphere.write_solution(path, insphere.solve(**insphere.read_problem("s.h5.partial")))


@pytest.mark.parametrize("write_solution", [write_by_program, write_by_package])
def test_an_output_keeps_its_permissions_its_link_and_its_neighbours(write_solution):
    problem = write(Path("s.h5.partial"), **planted(30, 3)[0]).read_bytes()
    write_solution("s.h5")
    assert Path("s.h5").stat().st_mode == Path("s.h5.partial").stat().st_mode
    os.symlink("s.h5", "link.h5")
    for mode in (0o600, 0o664, 0o440):
        Path("s.h5").chmod(mode)
        write_solution("link.h5")
        assert Path("s.h5").stat().st_mode & 0o777 == mode and Path("link.h5").is_symlink()
    assert read("s.h5")["status"] == "optimal"
    assert Path("s.h5.partial").read_bytes() == problem and len(contents()) == 3


def unescaped(cell):
    """As the manual says."""

    def letter(found):
        return (
            chr(int(found[1][1:], 16))
            if len(found[1]) > 1
            else {"t": "\t", "n": "\n", "r": "\r"}.get(found[1], found[1])
        )

    return re.sub(r"\\(u[0-9a-f]{4}|.)", letter, cell)


def test_any_name_is_one_cell_of_text_that_can_be_read_back():
    random = np.random.default_rng(0)
    letters = list('=+-@" \t\n\r\\\x0b\x0c\x1c\x85\u2028\u2029étnu0')
    names = ["".join(random.choice(letters, random.integers(1, 5))) for _ in range(303)]
    texts = np.array(names, dtype=h5py.string_dtype())
    run("solve", write("p.h5", **planted(300, 3)[0], col_names=texts[:3], row_names=texts[3:]), "-o", "s.txt", ranks=2)
    tables = [table.splitlines() for table in Path("s.txt").read_text(encoding="utf-8").split("\n\n")[1:]]
    assert all(len({line.count("\t") for line in table}) == 1 for table in tables)
    cells = [line.split("\t")[0] for table in tables for line in table[1:]]
    assert not any(cell.startswith(tuple('=+-@" ')) for cell in cells)
    assert [unescaped(cell) for cell in cells] == names
