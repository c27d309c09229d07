"""The paths that a worker takes on macOS, with stand-ins for what it answers."""

import ctypes
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from harness.execution.protocol import REAL_HOME
from harness.execution.worker import file_watch, memory, printing, process_state, supervisor
from harness.execution.worker.loaded_files import LoadedFiles
from solvers.hosting import WorkersCode
from tests.harness.macos import as_on_a_mac

#: Names that only the C library of macOS has. Its standard output is the file $STDOUT.
MAC_LIBRARY = """
#include <stdio.h>
#include <stdlib.h>
FILE *__stdoutp;
__attribute__((constructor)) static void start(void) { __stdoutp = fopen(getenv("STDOUT"), "w"); }
void print_line(void) { fputs("a line\\n", __stdoutp); }
unsigned _dyld_image_count(void) { return 2; }
/* The second was unloaded meanwhile. */
const char *_dyld_get_image_name(unsigned n) { return n ? NULL : "/é/libmine.dylib"; }
"""


@pytest.fixture
def mac_library(tmp_path, monkeypatch):
    """A real library, so that ctypes converts and looks up as it would there."""
    if not shutil.which("cc"):
        pytest.skip("needs a C compiler")
    command = ["cc", "-shared", "-fPIC", "-o", tmp_path / "mac.so", "-x", "c", "-"]
    subprocess.run(command, input=MAC_LIBRARY.encode(), check=True)
    monkeypatch.setenv("STDOUT", str(tmp_path / "stdout"))
    return ctypes.CDLL(str(tmp_path / "mac.so"))


def test_a_childs_memory_counts_without_root():
    class OfAnother(psutil.Process):
        def memory_full_info(self):
            raise psutil.AccessDenied

    # It reserves far more than the 100 MiB that it uses.
    program = "import mmap; a, b = mmap.mmap(-1, 2**30), b'x' * 100 * 2**20; print(); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-uc", program], **pipes) as process:
        process.stdout.readline()
        child = OfAnother(process.pid)
        assert 100 < memory.held_by(child) / 2**20 < 200
        process.kill()
    assert memory.held_by(child) == 0


def test_loaded_libraries_come_from_dyld(monkeypatch, mac_library):
    as_on_a_mac(monkeypatch, file_watch)
    monkeypatch.setattr(file_watch, "_system", mac_library)
    assert file_watch.mapped_libraries() == {"/é/libmine.dylib"}


def test_a_line_that_c_prints_is_written_at_once(monkeypatch, mac_library, tmp_path):
    as_on_a_mac(monkeypatch, printing)
    monkeypatch.setattr(printing, "_libc", mac_library)
    printing.buffer_c_output_by_line()
    mac_library.print_line()
    assert (tmp_path / "stdout").read_text() == "a line\n"


def test_a_long_output_is_kept_where_no_holes_can_be_made(monkeypatch, tmp_path):
    as_on_a_mac(monkeypatch, printing)
    content = os.urandom(3 * printing._FREED_AT_A_TIME)
    (tmp_path / "printed").write_bytes(content)
    with (tmp_path / "printed").open("r+b") as file:
        printing.free_the_head(file.fileno())
        is_whole = file.read() == content
    assert is_whole


def test_an_orphan_is_noticed_without_a_subreaper():
    """So that it does not compete with the next solve."""
    program = f"""import os, runpy, sys
module = runpy.run_path({process_state.__file__!r})
sys.platform = "darwin"
baseline = module["Baseline"]()
os.system("true")
print(baseline.restore())
os.system("sleep 5 >/dev/null &")
print(baseline.restore(), flush=True)
os.killpg(0, 9)"""
    done = subprocess.run([sys.executable, "-c", program], stdout=subprocess.PIPE, process_group=0)
    assert done.stdout.split() == [b"True", b"False"]


def test_a_data_file_counts_when_opened_through_a_linked_folder(tmp_path, monkeypatch):
    """As /tmp is a link to /private/tmp."""
    real, link = tmp_path.resolve() / "private", tmp_path / "link"
    real.mkdir()
    link.symlink_to(real)
    (real / "mine.py").touch()
    (real / "weights.csv").write_text("1")
    os.utime(real / "weights.csv", (0, 0))
    journal = LoadedFiles(str(tmp_path))
    with journal.file as file:
        entry = [str(real / "mine.py"), str(link / "weights.csv"), False]
        os.write(file.fileno(), json.dumps(entry).encode() + b"\n")
        (files,) = journal.news(
            WorkersCode(files=[], import_folders=[], working_folder=str(real))
        ).values()
    assert list(files) == ["weights.csv"]
    monkeypatch.delenv(REAL_HOME, raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(link))
    assert Path(supervisor._scratch_parent()) == real
