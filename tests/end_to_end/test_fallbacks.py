"""With other internals of Numba and Ray, a sweep gives the same rows, and its record says so."""

from tests.command_line import last_run, rows, schedbench

SWEEP = ["run", "experiment=lv2024", "grid.n=6", "replicates=1", "algorithms=[dispatch]"]
#: Stands in for later versions: our pipeline does not import, and Ray has renamed a method.
OTHER_VERSIONS = """
import sys
sys.modules["solvers.compiler.fast_pipeline"] = None
if "run" in sys.orig_argv:
    from harness.execution.driver import ray_shortcuts
    ray_shortcuts._NOT_NEEDED += ("start_renamed_service",)
"""


def test_the_record_names_the_path_that_was_taken(tmp_path):
    schedbench(*SWEEP, "output=usual", cwd=tmp_path)
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text(OTHER_VERSIONS)
    variables = {"PYTHONPATH": str(tmp_path / "site"), "SCHEDBENCH_CACHE": str(tmp_path / "cache")}
    schedbench(*SWEEP, "output=fallback", cwd=tmp_path, env=variables)

    usual, fallback = (last_run(tmp_path / name) for name in ("usual", "fallback"))
    assert (usual["ray_start"], usual["compilers"]) == ("without services", ["fast"])
    assert (fallback["ray_start"], fallback["compilers"]) == ("plain", ["plain"])
    columns = ["instance_id", "status", "objective"]
    assert rows(tmp_path / "fallback")[columns].equals(rows(tmp_path / "usual")[columns])
    assert set(rows(tmp_path / "usual")["status"]) == {"feasible"}
