"""The columns `rejected` and `waits`, beside old outputs and grid axes of those names."""

import pyarrow as pa
import pytest

import harness
from harness.store import schema as schemas
from harness.store.parts import Parts
from harness.store.writer import refuse_clash
from solvers import InputError
from tests.support import DATA

WITH_AXIS = schemas.results_with([("waits", int)])


def stored(output, schema, waits):
    (output / "results").mkdir(parents=True, exist_ok=True)
    row = {"task": f"task {waits}", "instance_id": "i", "waits": waits}
    Parts(output / "results").add(pa.Table.from_pylist([row], schema))
    return output


def test_an_old_output_has_nulls():
    rows = harness.load_results(DATA / "format-1" / "run")
    assert len(rows) and rows[["rejected", "waits"]].isna().all(axis=None)


def test_an_axis_keeps_its_column_beside_rows_without_waits(tmp_path):
    plain, axis = (
        stored(tmp_path / "a", schemas.RESULTS, None),
        stored(tmp_path / "b", WITH_AXIS, 7),
    )
    assert harness.load_results(plain, axis)["waits"].dropna().tolist() == [7]
    refuse_clash(plain, WITH_AXIS, ())
    assert harness.load_results(stored(plain, WITH_AXIS, 3))["waits"].dropna().tolist() == [3]


def test_an_axis_and_real_waits_cannot_share_the_column(tmp_path):
    real, axis = (
        stored(tmp_path / "a", schemas.RESULTS, [2.0]),
        stored(tmp_path / "b", WITH_AXIS, 7),
    )
    for attempt in (
        lambda: harness.load_results(real, axis),
        lambda: refuse_clash(real, WITH_AXIS, ()),
        lambda: refuse_clash(axis, schemas.RESULTS, ["waits"]),
        lambda: stored(real, WITH_AXIS, 7),
    ):
        with pytest.raises(InputError, match="grid axis called 'waits'") as refused:
            attempt()
        assert "damaged" not in str(refused.value)
    assert harness.load_results(real)["waits"].map(list).tolist() == [[2.0]]
