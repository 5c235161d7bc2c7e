"""The notebooks in examples/ run from top to bottom, and show pictures."""

import os
import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
#: What each notebook's text says that its cells will show.
PROMISES = {
    "spreadsheet_to_missions": ["optimal, objective 0,", "files, such as"],
    "how_many_drones": ["can reach 75% of the priority"],
    "rule_of_your_own": ["optimal with added rules", "infeasible with added rules"],
}


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


def pictures(notebook):
    return sum("image/png" in output.get("data", ()) for output in outputs(notebook))


@pytest.mark.parametrize("file", sorted(ROOT.glob("examples/*.ipynb")), ids=lambda file: file.stem)
def test_a_notebook_runs_and_shows_what_was_saved_with_it(file, tmp_path):
    notebook = nbformat.read(file, as_version=4)
    saved_pictures = pictures(notebook)
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    (folder := tmp_path / "examples").mkdir()
    client = NotebookClient(notebook, timeout=200, resources={"metadata": {"path": folder}})
    client.execute(env=os.environ | {"PYTHONPATH": str(ROOT)})

    text = " ".join(each.get("text") or each.data.get("text/plain", "") for each in outputs(notebook))
    assert [promise for promise in PROMISES[file.stem] if promise not in text] == []
    assert pictures(notebook) == saved_pictures > 0
