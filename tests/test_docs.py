"""The manual says what the product does."""

import doctest
import re
from pathlib import Path

import pytest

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
        assert (page.parent / link).exists(), link


def test_every_limit_is_stated():
    text = (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    for name, value in DEFAULTS.items():
        assert f"| `{name}` | {value:,} |" in text
