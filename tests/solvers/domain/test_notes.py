"""What an instance's file held besides is no part of the instance."""

import solvers
from solvers.domain.instance import noted, notes_of, with_notes


def test_notes_change_neither_equality_nor_json_nor_digest():
    plain = solvers.generate("weighted_tardiness", n=3)
    marked = with_notes(plain, ["a note"])
    assert (notes_of(plain), notes_of(marked)) == ((), ("a note",))
    assert (marked, hash(marked)) == (plain, hash(plain))
    assert (marked.to_json(), marked.digest) == (plain.to_json(), plain.digest)


def test_notes_follow_a_message():
    plain = solvers.generate("weighted_tardiness", n=3)
    marked = with_notes(plain, "ab")
    assert noted(plain, None) is None
    assert [noted(marked, None), noted(marked, "m", None, "n")] == ["a; b", "m; n; a; b"]
