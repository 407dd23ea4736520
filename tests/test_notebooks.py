import re
from pathlib import Path

import nbclient
import nbformat
import pytest

NOTEBOOKS = sorted((Path(__file__).parent.parent / "examples" / "notebooks").glob("*.ipynb"))


def headings(notebook):
    """The verdicts and statuses that the outputs show."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    return [
        h for output in outputs for h in re.findall(r"(?m)^#### .*", output.get("data", {}).get("text/markdown", ""))
    ]


def test_there_are_five():
    assert len(NOTEBOOKS) == 5


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_says_what_is_stored(path):
    notebook = nbformat.read(path, as_version=4)
    stored = headings(notebook)
    assert stored and all(cell.outputs for cell in notebook.cells if cell.cell_type == "code")
    assert headings(nbclient.NotebookClient(notebook, timeout=300).execute()) == stored
