"""Writing a file, all or nothing."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from symrel.errors import InputError


def check_target(target: Path, kinds: Iterable[str] = ()) -> str:
    """The file's kind, by its ending. Finds fault before any long work."""
    kind, kinds = target.suffix.lower().removeprefix("."), list(kinds)
    if kinds and kind not in kinds:
        raise InputError(f"{target}: the name must end in .{' or .'.join(kinds)}")
    if target.is_dir() or not target.parent.is_dir():
        cause = "it is a folder" if target.is_dir() else "its folder does not exist"
        raise InputError(f"{target}: cannot be written: {cause}")
    return kind


def save(pieces: Iterable[str | bytes], target: Path) -> None:
    # A device or a pipe cannot be replaced; a link is followed, and stays a link.
    is_file = target.is_file() or not target.exists()
    final = target.resolve() if is_file else target
    draft = final.with_name(f".{final.name}.{os.getpid()}.part") if is_file else final
    try:
        with draft.open("wb") as file:
            file.writelines(
                x if isinstance(x, bytes) else x.encode(errors="replace") for x in pieces
            )
        if is_file:
            if final.exists():
                draft.chmod(final.stat().st_mode)
            draft.replace(final)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
    finally:
        if is_file:
            draft.unlink(missing_ok=True)
