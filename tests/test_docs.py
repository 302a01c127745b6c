"""The manual says what the product does."""

import doctest
import re
from operator import attrgetter
from pathlib import Path

import griffe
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
        assert [note for note in sr.load(model).notes if " is uncertain: " not in note] == []
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0
    for link in re.findall(r"\]\(([^)#]+)", text):
        assert link.startswith("https:") or (page.parent / link).exists(), link


def test_every_page_is_listed():
    readme = (ROOT / "README.md").read_text(encoding="utf-8").partition("## Manual")[2]
    listed = set(re.findall(r"\]\((docs/[^)#]+)", readme))
    assert {page.relative_to(ROOT).as_posix() for page in PAGES[1:]} - listed == set()


def test_every_set_formula_is_derived():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert len(re.findall(r"^```math$", text, flags=re.M)) == text.count("-->\n```math\n") > 0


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


PUBLIC = [
    *(name for name in sr.__all__ if name not in ("algebra", "strategies")),
    *(f"algebra.{name}" for name in sr.algebra.__all__),
    *(f"strategies.{name}" for name in sr.strategies.__all__),
]


@pytest.fixture(scope="module")
def source():
    """The package as the reference sees it."""
    return griffe.load("symrel", search_paths=[ROOT], allow_inspection=False)


def test_the_reference_has_each_public_name_once():
    text = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs/api").glob("*.md"))
    assert sorted(re.findall(r"^::: symrel\.(\S+)$", text, flags=re.M)) == sorted(PUBLIC)


def test_each_public_name_has_an_example(source):
    docstrings = {name: source[name].docstring for name in PUBLIC}
    assert [name for name, x in docstrings.items() if not x or ">>> " not in x.value] == []


def _annotations(item):
    """With the place of each. A class has those of its constructor and its public members."""
    if item.is_class:
        for name, member in item.all_members.items():
            if name == "__init__" or not name.startswith("_"):
                yield from _annotations(member)
    elif item.is_function:
        yield from (
            (item.path, x) for x in (item.returns, *(p.annotation for p in item.parameters))
        )
    else:
        yield item.path, item.annotation


def test_no_public_signature_has_any(source):
    found = [pair for name in PUBLIC for pair in _annotations(source[name])]
    assert len(found) > 3 * len(PUBLIC)
    assert sorted({place for place, kind in found if re.search(r"\bAny\b", str(kind))}) == []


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
