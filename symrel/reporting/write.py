"""`report`: from a model to a file."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from symrel.budget import long_integers
from symrel.model.base import Model
from symrel.pictures.canvas import styled
from symrel.render.saving import check_target, save
from symrel.reporting import page, tex
from symrel.reporting.content import content
from symrel.reporting.parts import Report

FORMATS: dict[str, Any] = {"html": page.page, "tex": tex.source, "pdf": tex.pdf}


def report(
    model: Model,
    path: str | os.PathLike[str],
    t: Any = None,
    values: Mapping[Any, Any] | None = None,
    digits: int = 6,
) -> None:
    """Write one document, whose name ends in .html, .tex or .pdf. `t` is a time or a list."""
    write(prepare(model, Path(path), t, values, digits), Path(path))


@long_integers()
def prepare(model: Model, target: Path, t: Any, values: Any, digits: int) -> Report:
    if check_target(target, FORMATS) == "pdf":
        tex.require_tex()
    with styled():
        return content(model, t, values or {}, digits)


@long_integers()
def write(found: Report, target: Path) -> None:
    save([FORMATS[check_target(target, FORMATS)](found)], target)
