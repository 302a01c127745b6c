"""The manual says what the product does."""

import doctest
import re
from operator import attrgetter
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import symrel as sr
from symrel.budget import DEFAULTS
from tests.manual import PAGES, ROOT, refreshed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_as_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    assert refreshed(page) == text, "run: python -m tests.manual"
    for model in Path().glob("*.toml"):
        assert sr.load(model).notes == ()
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert link.startswith("https:") or (page.parent / link).exists(), link


def test_every_limit_is_stated():
    text = (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    for name, value in DEFAULTS.items():
        assert f"| `{name}` | {value:,} |" in text


def test_the_map_of_papers_names_what_exists():
    text = (ROOT / "docs/papers.md").read_text(encoding="utf-8")
    names = re.findall(r"(?:\| |, |; )`([\w.]+)`", text)
    keys = {"detection", "failed"}
    assert len(names) > 40
    assert all(attrgetter(name)(sr) for name in set(names) - keys)


def test_the_notebook_runs_and_shows_mathematics(tmp_path):
    notebook = nbformat.read(ROOT / "docs/tutorial.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()
    shown = [
        kind
        for cell in notebook.cells
        for x in cell.get("outputs", ())
        for kind in x.get("data", ())
    ]
    assert shown.count("text/latex") == 6
    assert {"image/png", "text/html"} <= set(shown)
