"""Files as people and other programs write them."""

import gzip
import json
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.optimize
from product import BINARY, FERTILIZER, LAUNCHER, complaint, execute, planted, read, run, solve, write

import insphere

MPS = """NAME          FERTILIZER
OBJSENSE
    MAX
ROWS
 N  profit
 L  rm1
 L  rm2
 L  rm3
COLUMNS
    hiph      profit    15             rm1       2
    hiph      rm2       1              rm3       1
    loph      profit    10             rm1       1
    loph      rm2       1
RHS
    rhs       rm1       1500           rm2       1200
    rhs       rm3       500
ENDATA
"""
TEXTS = {"mps": MPS, "lp": FERTILIZER.read_text()}
SAVED_AS = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16BE": lambda text: text.encode("utf-16-be"),
    "Latin-1": lambda text: text.replace("rm3", "rmé").encode("latin-1"),
    "tabs": lambda text: re.sub(" +", "\t", text).encode(),
    "lower case": lambda text: text.lower().encode(),
    "blank lines": lambda text: text.replace("\n", "\n  \n\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def save(name, content):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return name


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize("style", SAVED_AS)
def test_text_gives_the_same_answer_however_it_was_saved(style, kind):
    assert solve(save(f"p.{kind}", SAVED_AS[style](TEXTS[kind])))["objective"] == pytest.approx(13500)


def test_names_reach_both_forms_of_the_solution():
    text = MPS.replace("hiph   ", "high ph").replace("rm3", "rmé")
    solve(save("p.mps", text.encode("latin-1")), "-o", "s.h5", "-o", "s.txt", ranks=2)
    assert [name.decode() for name in read("s.h5")["row_names"]] == ["rm1", "rm2", "rmé"]
    lines = {line.split("\t")[0]: line.split("\t")[1:] for line in Path("s.txt").read_text().splitlines()}
    assert float(lines["high ph"][0]) == pytest.approx(300, abs=1e-3)
    assert float(lines["rm1"][0]) == pytest.approx(5, abs=1e-5)


@pytest.mark.parametrize(
    ("kind", "old", "new", "cause"),
    [
        ("mps", "loph      rm2", "loph      rm9", "line 13: row 'rm9'"),
        ("mps", "1500", "NaN ", "line 15: the value is NaN"),
        ("mps", "1500", "1,5 ", "line 15: '1,5' is not a number"),
        ("mps", "rm3       1\n", "rm3       1,5\n", "line 11: '1,5' is not a number"),
        ("mps", "rm3       1\n", "rm3       1e999\n", "line 11: the coefficient '1e999' is infinite"),
        ("mps", "ENDATA\n", "", "cut off"),
        ("mps", "ENDATA", "QUADOBJ\n    hiph hiph 1\nENDATA", "line 17: section QUADOBJ is quadratic"),
        ("mps", "ENDATA", "SOS\nENDATA", "line 17: section SOS"),
        ("mps", "loph      rm2", "loph      rm1", "line 13: column 'loph' has a second entry"),
        ("lp", "End", "", "cut off"),
        ("lp", "End", "semi\n hiph\nEnd", "section semi is not supported"),
        ("lp", "10 loph", "[ loph ^ 2 ]", "line 3: '['"),
        ("lp", "1200", "nan", "line 6: the value is NaN"),
    ],
)
def test_bad_text_is_refused_with_its_line(kind, old, new, cause):
    assert cause in complaint("solve", save(f"p.{kind}", TEXTS[kind].replace(old, new)), ranks=2)


@pytest.mark.parametrize("ranks", [1, 4])
def test_cost_may_come_last_in_its_column(ranks):
    text = MPS.replace("profit    15             ", "").replace(
        "rm3       1\n", "rm3       1\n    hiph      profit    15\n"
    )
    assert solve(save("p.mps", text.replace("hiph", "hip1")), ranks=ranks)["objective"] == pytest.approx(13500)
    twice = text.replace("rm1       2", "rm1       2   profit 1").replace("hiph", "hip1")
    assert "line 12: column 'hip1' has a second entry" in complaint("solve", save("p.mps", twice), ranks=ranks)


@pytest.mark.parametrize("shape", [(1500, 30), (300, 200)], ids=["dense", "kept sparse"])
def test_text_of_many_batches_is_the_same_problem_on_any_rank_count(shape):
    problem, optimum = planted(*shape)
    run("convert", write("p.h5", **problem), "p.mps")
    run("convert", "p.mps", "back.h5", ranks=3)
    assert np.array_equal(read("back.h5")["A"], problem["A"])
    assert solve("p.mps", ranks=3)["objective"] == pytest.approx(problem["c"] @ optimum)
    lines = Path("p.mps").read_text().splitlines()
    end = lines.index("RHS")
    lines.insert(end, lines[lines.index("COLUMNS") + 5])
    assert f"line {end + 1}: column" in complaint("solve", save("twice.mps", "\n".join(lines)), ranks=3)


LP = "Maximize\n gain: 3 x + 2 y\nSubject To\n cap: x + y <= 4\n{}End\n"
COLUMNS = "NAME\nROWS\n N  cost\n L  cap\nCOLUMNS\n{}RHS\n    rhs       cap       4\n{}ENDATA\n"
X = "    x         cost      -3             cap       1\n"
MARKED = f"    m 'MARKER' 'INTORG'\n{X}    m 'MARKER' 'INTEND'\n"


@pytest.mark.parametrize(
    ("name", "text", "objective", "warning"),
    [
        ("p.lp", LP.format(" idle: >= -1\n <= 0\n"), 12, ""),
        ("p.lp", LP.format("semi-continuous\nsos\nsemi\n"), 12, ""),
        ("p.lp", LP.format("Lazy Constraints 2\n x <= 1\n"), 9, ""),
        ("p.lp", LP.format("Bounds\n x <= 1\n x Free\n"), 9, "CBC"),
        ("p.lp", "\\ Generated by MPModelProtoExporter\n" + LP.format("Bounds\n x <= 1\n"), 9, "OR-Tools"),
        ("p.lp", LP.format(" cap: x <= 1\n"), 9, "same name"),
        (
            "p.lp",
            LP.format(" f(a,-1)-g[b-c,{1:2}] <= -3\n").replace(" x", " f(a,-1)").replace(" y", " g[b-c,{1:2}]"),
            8.5,
            "",
        ),
        ("p.mps", COLUMNS.format("    x         cost      -3\n              cap       2\n", ""), -6, ""),
        ("p.mps", COLUMNS.format(X, "BOUNDS\n UP bnd       spare     7\n"), -12, "'spare'"),
        ("p.mps", COLUMNS.format(MARKED, ""), -3, "between 0 and 1"),
        ("p.mps", COLUMNS.format(MARKED, "BOUNDS\n LO bnd       x         0\n"), -12, ""),
        ("p.mps", "*SENSE:Maximize\n" + COLUMNS.format(X.replace("-3", "3 "), ""), 12, "sense"),
    ],
)
def test_habits_of_other_programs(name, text, objective, warning):
    done = run("solve", save(name, text), "--relax", "-q", "--json", "-")
    assert json.loads(done.stdout)["objective"] == pytest.approx(objective)
    assert warning in done.stderr if warning else done.stderr == ""


def test_cut_off_gzip_is_refused():
    assert "cut off" in complaint("solve", save("p.mps.gz", gzip.compress(MPS.encode())[:-30]))


@pytest.mark.parametrize(
    ("kind", "end", "declaration"), [("mps", "ENDATA", "BOUNDS\n UI b hiph 400\n"), ("lp", "End", "General\n hiph\n")]
)
def test_integers_need_relax(kind, end, declaration):
    name = save(f"p.{kind}", TEXTS[kind].replace(end, declaration + end))
    assert "--relax" in complaint("solve", name)
    assert solve(name, "--relax")["objective"] == pytest.approx(13500)


@pytest.mark.parametrize("dtype", ["i1", ">i4", "u8", "f2", "f4", ">f8"])
def test_hdf5_of_any_type_chunked_compressed_and_with_column_vectors(dtype):
    with h5py.File("p.h5", "w") as file:
        a = np.array([[2, 1], [1, 1], [1, 0]], dtype)
        file.create_dataset("A", data=a, chunks=(2, 1), compression="gzip", shuffle=True)
        file.update(c=np.array([[15, 10]], dtype), row_upper=np.array([[15], [12], [5]], dtype), col_lower=[0, 0])
        file.attrs.update(sense=np.bytes_("max"), offset=1)
    assert solve("p.h5", ranks=2)["objective"] == pytest.approx(136)


def test_transposed_matrix_is_read_on_request():
    problem, optimum = planted(50, 4)
    solve(write("p.h5", **problem | {"A": problem["A"].T}), "--transposed", "-o", "s.h5", ranks=3)
    assert read("s.h5")["x"] == pytest.approx(optimum, abs=1e-5)


def test_misspelt_dataset_or_attribute_is_pointed_out():
    write("p.h5", {"ofset": 1}, **planted(20, 3)[0], col_lowr=np.zeros(3))
    warnings = run("solve", "p.h5").stderr
    assert "/col_lowr" in warnings and "ofset" in warnings
    with pytest.warns(UserWarning, match="col_lowr|ofset") as caught:
        insphere.read_problem("p.h5")
    assert len(caught) == 2


def stored_apart(kind):
    """A problem in a folder of its own, whose A is stored in the given way, and its optimum."""
    problem, optimum = planted(600, 4)
    a = problem.pop("A")
    Path("data").mkdir()
    with h5py.File(write("data/p.h5", **problem, col_lower=[[-100.0]]), "a") as file:
        if kind == "lzf":
            file.create_dataset("A", data=a, compression="lzf", shuffle=True)
        elif kind == "external":
            Path("data/part1.bin").write_bytes(a.tobytes())
            file.create_dataset("A", a.shape, float, external=[("data/part1.bin", 0, a.nbytes)])
        else:
            layout = h5py.VirtualLayout(a.shape, float)
            for k in range(2):
                write(f"data/part{k}.h5", rows=a[k::2])
                layout[k::2] = h5py.VirtualSource(f"part{k}.h5", "rows", (300, 4))
            file.create_virtual_dataset("A", layout)
    return optimum


@pytest.mark.parametrize("kind", ["lzf", "external", "virtual"])
def test_hdf5_whose_numbers_lie_elsewhere(kind):
    optimum = stored_apart(kind)
    solve("data/p.h5", "-o", "s.h5", ranks=3)
    assert read("s.h5")["x"] == pytest.approx(optimum, abs=1e-5)
    assert insphere.solve(**insphere.read_problem("data/p.h5")).x == pytest.approx(optimum, abs=1e-5)


@pytest.mark.parametrize(
    ("kind", "damage"),
    [
        ("virtual", lambda: Path("data/part1.h5").unlink()),
        ("virtual", lambda: write("data/part1.h5", other=[1])),
        ("virtual", lambda: write("data/part1.h5", rows=np.ones((299, 4)))),
        ("external", lambda: Path("data/part1.bin").unlink()),
        ("external", lambda: Path("data/part1.bin").write_bytes(bytes(800))),
    ],
)
def test_missing_part_is_named_and_never_read_as_zeros(kind, damage):
    stored_apart(kind)
    damage()
    assert "part1" in complaint("solve", "data/p.h5", ranks=2)
    with pytest.raises(ValueError, match="part1"):
        insphere.read_problem("data/p.h5")


def test_each_rank_moves_only_its_own_rows():
    def most_bytes(field, *words):
        counted = [LAUNCHER, "-n", 4, "sh", "-c", '"$@" && cat /proc/$$/io', "sh", BINARY, *words]
        counts = re.findall(rf"{field}: (\d+)", execute(counted).stdout)
        assert len(counts) == 4
        return max(map(int, counts))

    def largest_share(field, *words):
        """Beyond what starting MPI takes, which for MPICH is megabytes of shared memory."""
        moved = most_bytes(field, *words) - most_bytes(field, "solve", "-q", FERTILIZER)
        return moved / Path(words[-1]).stat().st_size

    assert largest_share("wchar", "generate", "murty", "--rows", 100_000, "--cols", 50, "-o", "p.h5") < 0.35
    assert largest_share("rchar", "solve", "-q", "p.h5") < 0.35
    with h5py.File("p.h5") as plain, h5py.File("chunked.h5", "w") as chunked:
        for name, values in plain.items():
            chunked.create_dataset(name, data=values[()], chunks=True, compression="gzip", compression_opts=1)
    assert largest_share("rchar", "solve", "-q", "chunked.h5") < 0.4


@pytest.mark.parametrize("ranks", [1, 3])
def test_convert_there_and_back_loses_nothing(ranks):
    random = np.random.default_rng(ranks)
    lower = random.standard_normal(3000)
    problem = {
        "A": random.standard_normal((3000, 40)) * (random.random((3000, 40)) < 0.9),
        "c": random.standard_normal(40),
        "row_lower": lower,
        "row_upper": lower + random.choice([0, 0.1, np.inf], 3000),
        "col_lower": random.choice([-np.inf, -1, 0], 40),
        "col_upper": random.choice([0, 2.5, np.inf], 40),
    }
    write("p.h5", {"sense": "max", "offset": 0.3}, **problem)
    for text in ("p.mps", "p.mps.gz"):
        run("convert", "p.h5", text, ranks=ranks)
        run("convert", text, "back.h5", ranks=4 - ranks)
        back = read("back.h5")
        np.testing.assert_equal({name: back[name] for name in problem}, problem)
        assert (back["sense"], back["offset"]) == ("max", 0.3)


def test_slack_columns_are_folded_and_still_listed():
    run("generate", "quantile", "--rows", 300, "--cols", 4, "-o", "p.mps")
    assert re.search(r"slacks +600 columns", run("info", "p.mps").stdout)
    summary = solve("p.mps", "-o", "s.h5", ranks=3)
    run("convert", "p.mps", "wide.h5")
    wide = read("wide.h5")
    assert wide["A"].shape == (300, 604) == (summary["rows"], summary["columns"])
    bounds = np.c_[wide["col_lower"], wide["col_upper"]]
    peer = scipy.optimize.linprog(wide["c"], A_eq=wide["A"], b_eq=wide["row_lower"], bounds=bounds)
    assert summary["objective"] == pytest.approx(peer.fun, rel=1e-7)
    run("verify", "wide.h5", "s.h5")
    run("verify", "p.mps", "s.h5", ranks=2)
