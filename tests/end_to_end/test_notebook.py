"""`harness.run` in a notebook."""

import nbformat
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

from tests.support import ROOT


def test_the_notebook_runs_in_a_kernel(tmp_path):
    """It is stored without outputs, shows progress on one line, and ends in a picture."""
    book = nbformat.read(ROOT / "examples" / "from_function_to_plot.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in book.cells)
    sweep = next(c for c in book.cells if c.source.startswith("rows = harness.run"))
    definitions = next(c for c in book.cells if c.source.startswith("def "))
    plot = book.cells[-1]
    mistake = "try: harness.run(time_limt=5)\nexcept solvers.InputError as error: print(error)"
    later = ["unused = 1\n" + definitions.source, sweep.source, mistake]
    book.cells += map(nbformat.v4.new_code_cell, later)
    kernel = AsyncKernelManager(ip="127.0.0.1", connection_file=str(tmp_path / "kernel.json"))
    client = NotebookClient(book, kernel, timeout=200, resources={"metadata": {"path": tmp_path}})
    client.execute(cleanup_kc=True)

    def printed(cell):
        return "".join(output.text for output in cell.outputs)

    (line,) = [line for line in printed(sweep).split("\n") if "\r" in line]
    assert line.rpartition("\r")[2].startswith(f"[{'#' * 20}] 24/24 tasks")
    assert "image/png" in plot.outputs[0].data
    assert "24 reused, 0 to run" in printed(book.cells[-2])
    assert "time_limit" in printed(book.cells[-1])
