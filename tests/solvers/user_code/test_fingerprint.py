"""What the fingerprint of a live definition depends on."""

import os
import subprocess
import sys

from solvers.user_code.fingerprint import Fingerprint
from tests.solvers.user_code.notebook_cell import CELL, defined


def digest(text):
    return Fingerprint(defined(text), for_workers=True).memory_digest


def test_a_digest_follows_all_that_a_definition_uses_and_nothing_else():
    edits = ["arange(3", '"two', '"a+', "FAST = 5", "= 7", "* 2", "+ 11", "13", "17", "make(23"]
    texts = [CELL, *(CELL.replace(old, f"{old}0") for old in edits)]
    assert len({digest(text) for text in texts}) == len(texts)
    moved = CELL.replace("def make", "OTHER = 1\n\n# a comment\ndef make")
    before = digest(CELL)
    defined(CELL)(None)  # moves the global generators on
    assert digest(moved) == before


def test_a_declared_signature_counts():
    declared = CELL.replace("@njit", '@njit("float32(float32)")')
    assert digest(declared) != digest(declared.replace("float32", "float64"))


def test_a_digest_is_the_same_in_every_process():
    generic = "import typing\nT = typing.TypeVar('T')\nWORDS |= {T, ('a', 1), kernel, Mode.FAST}"
    script = "import sys; exec(sys.argv[1]); from solvers.user_code.fingerprint import Fingerprint;"
    script += "print(Fingerprint(f, for_workers=True).memory_digest)"
    command = [sys.executable, "-c", script, CELL + generic]
    variables = [os.environ | {"PYTHONHASHSEED": seed} for seed in "12"]
    first, second = (subprocess.check_output(command, env=each) for each in variables)
    assert first == second
