"""The paths that macOS takes, with stand-ins for what it answers."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import psutil

from harness import cgroups, environment
from harness.execution.protocol import REAL_HOME
from harness.execution.worker import file_watch, memory, printing, supervisor, surroundings
from harness.execution.worker.journal import Journal
from harness.execution.worker.site import Site


def as_on_a_mac(monkeypatch, module):
    monkeypatch.setattr(module, "sys", SimpleNamespace(**vars(sys) | {"platform": "darwin"}))


def test_the_cpu_model_comes_from_sysctl(monkeypatch):
    as_on_a_mac(monkeypatch, environment)
    answers = {"/usr/sbin/sysctl -n machdep.cpu.brand_string": "Apple M2\n"}
    monkeypatch.setattr(subprocess, "check_output", lambda words, **_: answers[" ".join(words)])
    assert environment.machine.__wrapped__().cpu == "Apple M2"


def test_cores_are_counted_without_affinity_proc_or_sys(monkeypatch, tmp_path):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(cgroups, "_PROCESS", tmp_path)
    monkeypatch.setattr(environment, "_CPUS", tmp_path)
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    monkeypatch.setattr(psutil, "cpu_count", lambda logical: 8 if logical else 4)
    assert environment.usable_cores() == 8
    assert len(set(environment.physical_cores().values())) == 4
    assert memory._limited_cgroups.__wrapped__() == []


def test_a_childs_memory_counts_without_root():
    child = Mock(memory_full_info=Mock(side_effect=psutil.AccessDenied))
    child.memory_info.return_value.rss = 123
    assert memory.held_by(child) == 123
    child.memory_info.side_effect = psutil.ZombieProcess(1)
    assert memory.held_by(child) == 0


def test_loaded_libraries_come_from_dyld(monkeypatch):
    as_on_a_mac(monkeypatch, file_watch)
    names = ["/é/libmine.dylib".encode(), None]  # one was unloaded meanwhile
    dyld = SimpleNamespace(_dyld_image_count=lambda: 2, _dyld_get_image_name=lambda n: names[n])
    monkeypatch.setattr(file_watch, "_system", dyld)
    assert file_watch.mapped_libraries() == {"/é/libmine.dylib"}


def test_printing_uses_no_name_that_only_linux_has(monkeypatch):
    as_on_a_mac(monkeypatch, printing)
    libc, ctypes = Mock(spec=["setvbuf"]), Mock()
    ctypes.c_void_p.in_dll = lambda _, name: {"__stdoutp": "stream"}[name]
    monkeypatch.setattr(printing, "_libc", libc)
    monkeypatch.setattr(printing, "ctypes", ctypes)
    monkeypatch.setattr(printing, "os", Mock(fstat=lambda _: Mock(st_blocks=2**20)))
    printing.free_the_head(1)
    printing.buffer_c_output_by_line()
    assert libc.setvbuf.call_args.args[0] == "stream"


def test_an_orphan_is_noticed_without_a_subreaper():
    """So that it does not compete with the next solve."""
    program = f"""import os, runpy, sys
module = runpy.run_path({surroundings.__file__!r})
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
    journal = Journal(str(tmp_path))
    with journal.file as file:
        entry = [str(real / "mine.py"), str(link / "weights.csv"), False]
        os.write(file.fileno(), json.dumps(entry).encode() + b"\n")
        (files,) = journal.news(Site("", [], [], [], [], str(real))).values()
    assert list(files) == ["weights.csv"]
    monkeypatch.delenv(REAL_HOME, raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(link))
    assert Path(supervisor._scratch_parent()) == real


def test_dyld_variables_pass_a_shell_that_drops_them(monkeypatch):
    users = {"DYLD_FALLBACK_LIBRARY_PATH": "/opt/lib", "PATH": "/bin"}
    monkeypatch.setattr(os, "environ", users)
    passed = {k: v for k, v in (users | environment.shielded()).items() if k[:5] != "DYLD_"}
    monkeypatch.setattr(os, "environ", passed)
    assert environment.unshielded() == users
