"""Following a page of the manual as its reader would.

A code block is one of these:

- a file, if the text before it ends with "Save this as `NAME`:";
- `diff`: changes to the Python file that was saved first, with `@@` between the places;
- `sh` or `python`: something to run;
- `text`: what the block before it printed. A line `…` stands for any lines;
- `console` or `latex`: an illustration, which is not run.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

_BLOCK = re.compile(r"(?:Save\sthis\sas\s`([^`]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
_MEASURED = re.compile(r"\s*\bseconds\b")
_FAILURES = ("error:", "Failed")


def follow(page, folder):
    blocks = _BLOCK.findall(page.read_text())
    assert blocks
    edited, printed = None, None
    for (name, language, code), following in zip(blocks, [*blocks[1:], ("", "", "")], strict=True):
        if name:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(code)
            edited = edited or (folder / name if language == "python" else None)
        elif language == "diff":
            edited.write_text(patched(edited.read_text(), code))
        elif language == "text":
            assert shows(printed, code), f"the page has\n{code}\nbut the output is\n{printed}"
        elif language not in ("console", "latex"):
            printed = _run(language, code, folder, fails=following[2].startswith(_FAILURES))


def patched(text, diff):
    for place in diff.split("@@\n"):
        lines = [line if line != "\n" else " \n" for line in place.splitlines(keepends=True)]
        old, new = ("".join(line[1:] for line in lines if line[0] != sign) for sign in "+-")
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def shows(printed, shown):
    """Line breaks and alignment do not count, and neither do a table's times and nodes."""
    parts = [re.escape(_words(part)) for part in shown.split("…\n")]
    return bool(re.fullmatch("(?:.* )?".join(parts), _words(printed)))


def _words(text):
    kept, width = [], None
    for line in text.splitlines():
        if line.startswith("algorithm") and (times := _MEASURED.search(line)):
            width = times.start()
        elif not line.strip():
            width = None
        kept += line[:width].replace("─", "").split()
    return "".join(f"{word} " for word in kept)


def _run(language, code, folder, fails):
    command = {"sh": ["sh", "-ec"], "python": [sys.executable, "-c"]}[language]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "COLUMNS": "120"}
    done = subprocess.run([*command, code], cwd=folder, env=env, capture_output=True, text=True)
    assert bool(done.returncode) == fails, code + done.stdout + done.stderr
    return done.stdout or done.stderr[done.stderr.find("error:") :]
