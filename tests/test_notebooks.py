"""The notebooks run, and are committed with clean outputs. As a script, this file refreshes those outputs."""

import re
import sys
import tempfile
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


def execute(path):
    notebook = nbformat.read(path, 4)
    with tempfile.TemporaryDirectory() as folder:
        resources = {"metadata": {"path": folder}}
        return NotebookClient(notebook, timeout=600, record_timing=False, resources=resources).execute()


def is_progress(output):
    return output.get("name") == "stderr" and ("\r" in output.text or not output.text.strip())


def assert_clean(notebook):
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in cells for output in cell.outputs]
    assert all(cell.execution_count for cell in cells)
    for cell in cells:
        drawn = any("image/png" in output.get("data", {}) for output in cell.outputs)
        assert drawn == (".plot" in cell.source), cell.source
    # A warning or a traceback would bring the paths of someone's machine with it.
    assert not [output for output in outputs if re.search(r"site-packages|ipykernel_|Traceback", str(output))]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_it_is_committed_with_its_outputs(path):
    assert_clean(nbformat.read(path, 4))


@pytest.mark.slow
@pytest.mark.parametrize(
    # That one draws ArviZ's plots, and a quick test compiles its model.
    "path",
    [pytest.param(p, id=p.stem, marks=[pytest.mark.stack] if "multicomponent" in p.stem else []) for p in NOTEBOOKS],
)
def test_it_runs(path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    assert_clean(execute(path))


if __name__ == "__main__":
    for each in list(map(Path, sys.argv[1:])) or NOTEBOOKS:
        executed = execute(each)
        for cell in executed.cells:
            if cell.cell_type == "code":  # without progress bars, which come and go with the machine's speed
                cell.outputs = [output for output in cell.outputs if not is_progress(output)]
        nbformat.write(executed, each)
