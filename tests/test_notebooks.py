import re
from pathlib import Path

import nbclient
import nbformat
import pytest

NOTEBOOKS = sorted((Path(__file__).parent.parent / "notebooks").glob("*.ipynb"))


NUMBER = re.compile(r"\d+(?:\.\d+)?")


def shown(notebook):
    """The words and the numbers of each output, as a reader sees it. Of a figure, that it is there."""
    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        data = output.get("data", {})
        kinds = [kind for kind in ("text/markdown", "text/latex", "text/plain") if kind in data]
        text = "a figure" if "image/png" in data else data[kinds[0]] if kinds else output["text"]
        yield " ".join(NUMBER.sub("#", text).split()), list(map(float, NUMBER.findall(text)))


def test_there_are_seven():
    assert len(NOTEBOOKS) == 7


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_says_what_is_stored(path):
    notebook = nbformat.read(path, as_version=4)
    stored = list(shown(notebook))
    assert sum(len(numbers) for _, numbers in stored) > 20
    assert all(cell.outputs for cell in notebook.cells if cell.cell_type == "code")
    fresh = shown(nbclient.NotebookClient(notebook, timeout=300, coalesce_streams=True).execute())
    # Another version of Arb may round a last digit otherwise.
    assert list(fresh) == [(words, pytest.approx(numbers, rel=5e-4)) for words, numbers in stored]
