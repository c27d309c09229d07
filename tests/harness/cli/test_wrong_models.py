"""What the commands say of a user's model that is wrong, or that Numba rejects."""

import pytest

import solvers
from tests.solvers import paper
from tests.solvers.mistakes import MISTAKES, line_of, write_plugin

END = "end = clock + self.time[block]"
TYPO = {END: "end = clock + self.tmie[block]"}

pytestmark = pytest.mark.usefixtures("own_registry")


def solve_and_check(cli, path, algorithm, solve_exits):
    solvers.load_plugin(path)
    path.with_suffix(".json").write_text(solvers.generate(path.stem, n=4).to_json())
    plugin = ["--plugin", path]
    solve = ["solve", path.with_suffix(".json"), "--algorithm", algorithm, *plugin]
    check = ["check", algorithm, "--problem", path.stem, *plugin]
    return cli(*solve, expect=solve_exits), cli(*check, expect=1)


def test_solve_and_check_show_the_same_trial(cli, tmp_path):
    path = write_plugin(tmp_path, "too_high", MISTAKES["high"][1])
    solved, checked = solve_and_check(cli, path, "exact", solve_exits=2)
    assert "Tardiness.bound is too high" in solved and '"jobs": [' in solved
    assert solved.removeprefix("error: ") == checked.removeprefix("Failed: ")


@pytest.mark.parametrize(
    ("name", "changes", "line", "reason"),
    [
        ("typo", TYPO, "tmie", "Unknown attribute 'tmie'"),
        ("undefined", {END: "end = clok"}, "clok", "'clok' is not defined"),
        ("allocating", {END: f"np.zeros(3)\n        {END}"}, "np.zeros", "cannot allocate"),
        ("single", {"return end, ": "return "}, "def step", "must return the numbers (clock,"),
        ("listed", {"np.array([getattr": "list([getattr"}, "time: np", "field time holds list"),
    ],
)
def test_what_numba_rejects_is_reported_by_file_and_line(
    cli, tmp_path, name, changes, line, reason
):
    path = write_plugin(tmp_path, f"rejected_{name}", changes)
    for printed in solve_and_check(cli, path, "dispatch", solve_exits=1):
        assert f"{path}, line {line_of(path, line)}\n" in printed and reason in printed
        assert len(printed.splitlines()) < 9 and "jit.py" not in printed


def test_check_names_the_options_that_it_has_tested(cli):
    options = ["--plugin", paper.__file__, "--problem", "ruled", "--count", "3"]
    printed = cli("check", "dispatch", *options, "--param", "share=0.5")
    assert "were tested: share=0.5, rule=valid, strict=false" in printed and "--param" in printed
    assert "options" not in cli("check", "brute_force", *options)
