"""Which code runs when an algorithm is named by its file."""

import json
import subprocess
import sys

import pytest

import solvers

INSTANCE = solvers.generate("weighted_deterioration", n=3)
SCRIPT = """
import json, sys, solvers
for plugin in sys.argv[2:]:
    solvers.load_plugin(plugin)
instance = solvers.generate("weighted_deterioration", n=3)
try:
    results = [solvers.solve(instance, name) for name in sys.argv[1].split() * 2]
    print(json.dumps([result.message or result.metrics["who"] for result in results]))
except solvers.InputError as error:
    print(json.dumps(str(error)))
"""
PLUGIN = """
import helpers, solvers
PROBLEM = solvers.Problem(name="p", job_fields=[], generate=dict, check=print)
"""


def algorithm(top="", inside=""):
    body = [inside or "pass", "record(who=WHO)", "return instance.jobs"]
    return f"{top}\ndef go(instance, record):\n" + "".join(f"    {line}\n" for line in body)


def answers(folder, files, names, *plugins):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    command = [sys.executable, "-c", SCRIPT, names, *plugins]
    return json.loads(subprocess.check_output(command, cwd=folder))


OWN_PATH = "import os, sys; sys.path.{}os.path.dirname(__file__) + '/lib')"


@pytest.mark.parametrize(
    ("helper", "code"),
    [
        ("helpers.py", algorithm("from helpers import WHO")),
        ("helpers.py", algorithm(inside="from helpers import WHO")),
        ("helpers/__init__.py", algorithm(inside="from helpers import WHO")),
        ("bare/keys.py", algorithm(inside="from bare.keys import WHO")),
        ("lib/keys.py", algorithm(OWN_PATH.format("insert(0, "), "from keys import WHO")),
        ("lib/keys.py", algorithm(OWN_PATH.format("append("), "from keys import WHO")),
        ("helpers.py", algorithm("from .helpers import WHO")),
    ],
)
def test_namesakes_in_two_folders_stay_apart(tmp_path, helper, code):
    files = {"helpers.py": "WHO = 0"}  # the working folder has one too
    for who, folder in enumerate("ab", start=1):
        files |= {f"{folder}/mine.py": code, f"{folder}/{helper}": f"WHO = {who}"}
    assert answers(tmp_path, files, "a/mine.py:go b/mine.py:go") == [1, 2, 1, 2]


def test_a_file_in_a_package_sees_the_package_and_its_own_folder(tmp_path):
    code = algorithm("from ..one import A\nfrom pack.inner.two import B\nfrom three import C")
    files = {"src/pack/inner/mine.py": code + "WHO = A + B + C", "src/pack/one.py": "A = 100"}
    files |= {"src/pack/inner/two.py": "B = 20", "src/pack/inner/three.py": "C = 3"}
    files |= {"src/pack/__init__.py": "", "src/pack/inner/__init__.py": ""}
    assert answers(tmp_path, files, "src/pack/inner/mine.py:go") == [123, 123]


def test_a_package_with_a_taken_name_still_lends_its_files(tmp_path):
    files = {"my/solvers/__init__.py": "", "my/solvers/mine.py": algorithm("WHO = 5")}
    assert answers(tmp_path, files, "my/solvers/mine.py:go") == [5, 5]


def test_an_algorithm_may_import_another_that_the_run_has(tmp_path):
    files = {"a/base.py": algorithm("WHO = 1"), "b/mine.py": algorithm("from base import WHO")}
    assert answers(tmp_path, files, "a/base.py:go b/mine.py:go") == [1] * 4


def test_a_clash_with_a_problems_module_is_refused_by_name(tmp_path):
    files = {"a/problem.py": PLUGIN, "a/helpers.py": "", "b/helpers.py": "WHO = 2"}
    files["b/mine.py"] = algorithm(inside="from helpers import WHO")
    assert "the module 'helpers'" in answers(tmp_path, files, "b/mine.py:go", "a/problem.py")


def test_record_keeps_the_last_numbers_unless_it_is_a_parameter():
    def counts(instance, record):
        record(a=1, b=float("inf"))
        record(a=2.5)
        return instance.jobs

    def old(instance, record=False):
        return instance.jobs[:: -1 if record is True else 1]

    assert solvers.solve(INSTANCE, counts).metrics == {"a": 2.5, "b": None}
    assert solvers.solve(INSTANCE, old, record=True).sequence == ["J3", "J2", "J1"]
    assert solvers.solve(INSTANCE, old).sequence == ["J1", "J2", "J3"]
    assert "takes numbers" in solvers.solve(INSTANCE, lambda i, record: record(a="1")).message
