"""The README, the tutorials and the guides, followed as they are written."""

import re
import shutil

import pytest

from tests.end_to_end.manual_pages import follow, patched, shows
from tests.support import ROOT

DOCS = ROOT / "docs"
#: The other guides need a cluster, downloaded data or files of the reader's own.
GUIDES = ["choose-an-algorithm", "design-a-sweep", "from-python", "setups-and-precedence"]
GUIDES += ["two-agents", "actual-learning", "maintenance", "flow-shop", "waiting", "rejection"]
GUIDES += ["textbook-problems"]


@pytest.fixture
def in_project(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path


def test_the_readme(in_project):
    follow(ROOT / "README.md", in_project)


@pytest.mark.parametrize("page", sorted(DOCS.glob("tutorials/*.md")), ids=lambda page: page.stem)
def test_a_tutorial_works_in_an_empty_folder(tmp_path, page):
    assert "```console" not in page.read_text()
    follow(page, tmp_path)
    for name in re.findall(r"the\ssame\sas\s\[examples/(\S+)\]", page.read_text()):
        assert (tmp_path / name).read_text() == (ROOT / "examples" / name).read_text()
    if page.stem == "first-sweep":  # this guide begins with the tutorial's sweep
        follow(DOCS / "guides" / "tables-for-a-paper.md", tmp_path)


@pytest.mark.parametrize("name", GUIDES)
def test_a_guide(in_project, name):
    follow(DOCS / "guides" / f"{name}.md", in_project)


@pytest.mark.skipif(not shutil.which("c++"), reason="needs a C++ compiler")
def test_the_guide_to_external_programs(in_project):
    follow(DOCS / "guides" / "external-program.md", in_project)


@pytest.mark.parametrize(
    ("shown", "agrees"),
    [
        ("algorithm  solved  seconds mean\nexact         9/9           0.7\n…\n", True),
        ("algorithm  solved  seconds mean\nexact         8/9           0.5\n…\n", False),
        ("…\nobjective 43\n", True),
        ("…\nobjective 4\n…\n", False),
        ("objective 43\n", False),
    ],
)
def test_a_page_must_show_what_is_printed_except_for_times(shown, agrees):
    printed = "algorithm  solved  seconds mean\nexact         9/9           0.5\n\nobjective 43\n"
    assert shows(printed, shown) == agrees


def test_a_change_must_fit_exactly_one_place():
    assert patched("a\nb\nc\n", " a\n-b\n+B\n@@\n c\n+d\n") == "a\nB\nc\nd\n"
    for diff in ("-x\n", "-a\n+A\n"):
        with pytest.raises(AssertionError):
            patched("a\nb\na\n", diff)
