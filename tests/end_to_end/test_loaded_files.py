"""Rows are solved again after a change to a file that their algorithm has loaded."""

import shutil
import subprocess

import pytest

from tests.command_line import schedbench
from tests.end_to_end.user_files import GRID, listed, write

LOADERS = {
    "code/native.py": """
import ctypes, pathlib
library = ctypes.CDLL(str(pathlib.Path(__file__).with_name("libsign.so")))
def native(instance):
    return sorted(instance.jobs, key=lambda job: library.sign() * job.ready)
""",
    "code/tabled.py": """
import pathlib, numpy
def tabled(instance):
    sign = numpy.loadtxt(pathlib.Path(__file__).parent / f"sign{len(instance.jobs)}.txt")
    return sorted(instance.jobs, key=lambda job: sign * job.ready)
""",
    "code/logging_one.py": """
import pathlib
def logs(instance):
    log = pathlib.Path(__file__).with_name("count.txt")
    log.write_text(log.read_text() + "x")
    return instance.jobs
""",
    "code/named.py": """
import solvers
@solvers.needs(files=["weights/*.bin"])
def named(instance):
    return instance.jobs
""",
    "code/sign8.txt": "1",
    "code/count.txt": "",
    "code/weights/a.bin": "a",
    "code/sign.c": "int sign(void) { return SIGN; }",
}


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.slow
def test_a_changed_library_or_data_file_reruns_the_rows_that_loaded_it(tmp_path, run_on_shared_ray):
    def build(sign):
        command = ["cc", "-shared", "-fPIC", f"-DSIGN={sign}", "sign.c", "-o", "libsign.so"]
        subprocess.run(command, cwd=tmp_path / "code", check=True)

    write(tmp_path, LOADERS)
    build(1)
    names = ["native.py:native", "tabled.py:tabled", "logging_one.py:logs", "named.py:named"]
    arguments = [*GRID, listed(*(f"code/{name}" for name in names)), "replicates=1"]
    run_on_shared_ray(*arguments, "ray.num_cpus=1", cwd=tmp_path)
    changes = [
        lambda: write(tmp_path, {"code/count.txt": "more"}),
        lambda: build(-1),
        lambda: write(tmp_path, {"code/sign8.txt": "-1"}),
        lambda: write(tmp_path, {"code/weights/a.bin": "b"}),
    ]
    for count, change in enumerate(changes):
        change()
        assert f"{count} to run" in schedbench("run", *arguments, "dry_run=true", cwd=tmp_path)
