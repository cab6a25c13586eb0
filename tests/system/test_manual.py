"""The manual's examples run, and its links lead somewhere.

A block marked `sh` or `python` is run, in order, in one folder for each page. One marked `bash` installs software or
needs a cluster; the other tests cover those.
"""

import os
import re
import sys
from pathlib import Path

import pytest
from product import BINARY, ROOT, execute, run

PAGES = [ROOT / "README.md", ROOT / "bench/README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = {
    "cvar_portfolio": r"optimal: CVaR (\S+), and from the scenarios \1",
    "cutting_planes": r"optimal: the least value is -3\.00000",
    "data_envelopment": r"10000 optimal: the median efficiency is 0\.75",
    "largest_ball": r"optimal: radius 1\.000 at \[1\. 1\.\]",
    "minimax_on_a_grid": r"optimal: the largest error is 0\.03468\d+, after \d\.\d passes",
    "minimax_fit": r"optimal: the largest error is 0\.03125",
    "quantile_regression": r"optimal: 90\.0% of the points lie below the fit",
    "telescope_mask": r"optimal: 42\.9% of the light gets through; route low-rank, of rank \d{3}",
    "zero_sum_game": r"optimal: we play \[0\.25 0\.5  0\.25\], they play \[0\.25 0\.5  0\.25\]",
}


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: str(page.relative_to(ROOT)))
def test_blocks_run(page):
    Path("examples").symlink_to(ROOT / "examples")
    environment = os.environ | {"PATH": f"{BINARY.parent}:{os.environ['PATH']}"}
    for language, text in blocks(page):
        execute(["bash", "-ec", text] if language == "sh" else [sys.executable, "-c", text], env=environment)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_and_named_source_files_exist(page):
    text = page.read_text()
    links = [page.parent / target for target in re.findall(r"\]\((?!http)([^)#]+)", text)]
    sources = [
        ROOT / name for name in re.findall(r"`((?:cli|src|io|kernels|bench|jobs|scripts|tests)/[\w./-]*)`", text)
    ]
    assert [path for path in links + sources if not path.exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_to_sections_find_their_headings(page):
    def anchors(target):
        headings = re.findall(r"(?m)^#+ (.*)", (page.parent / target if target else page).read_text())
        return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]

    links = re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text())
    assert [(target, anchor) for target, anchor in links if anchor not in anchors(target)] == []


def test_every_flag_is_described():
    page = (ROOT / "docs/command-line.md").read_text()
    helps = "".join(run(name, "--help").stdout for name in ("solve", "verify", "generate", "convert", "info"))
    assert [flag for flag in set(re.findall(r"--[a-z-]+", helps)) if flag not in page] == []


@pytest.mark.parametrize("name", [path.stem for path in sorted((ROOT / "examples").glob("*.py"))])
def test_example_prints_the_known_answer(name):
    assert re.fullmatch(EXAMPLES[name], execute([sys.executable, ROOT / f"examples/{name}.py"]).stdout.strip())
