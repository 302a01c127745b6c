"""Writing answers to the terminal or, all or nothing, to a file."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from symrel.errors import InputError, quoted, suggestion
from symrel.render import FORMATS

if TYPE_CHECKING:
    from symrel.result import Answer


def check(kind: str, target: Path | None, source: Path | None) -> None:
    """Find fault with the options for output before any long work."""
    if kind not in FORMATS:
        raise InputError(
            f"--format: there is no format {quoted(kind)}. {suggestion(kind, FORMATS)}"
        )
    if target is None:
        return
    if target.is_dir() or not target.parent.is_dir():
        cause = "it is a folder" if target.is_dir() else "its folder does not exist"
        raise InputError(f"{target}: cannot be written: {cause}")
    if source and target.exists() and source.exists() and target.samefile(source):
        raise InputError(f"{target}: that is the model file, and the output would replace it")


def note(text: str) -> None:
    print(f"symrel: note: {text}", file=sys.stderr)


def show(
    answers: Sequence[Answer],
    title: str | None,
    kind: str,
    target: Path | None,
    steps: bool = False,
) -> None:
    text = import_module(f"symrel.render.{FORMATS[kind]}").render(answers, title, steps)
    write([text], target)
    for line in dict.fromkeys(line for answer in answers for line in answer.notes):
        note(line)


def write(pieces: Iterable[str], target: Path | None) -> None:
    if target is None:
        sys.stdout.writelines(pieces)
        sys.stdout.flush()
        return
    # A device or a pipe cannot be replaced; a link is followed, and stays a link.
    is_file = target.is_file() or not target.exists()
    final = target.resolve() if is_file else target
    draft = final.with_name(f".{final.name}.{os.getpid()}.part") if is_file else final
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            file.writelines(pieces)
        if is_file:
            if final.exists():
                draft.chmod(final.stat().st_mode)
            draft.replace(final)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
    finally:
        if is_file:
            draft.unlink(missing_ok=True)
