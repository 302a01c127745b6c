"""How wide LaTeX sets a formula, and rows of equations joined to fit a line."""

from __future__ import annotations

import re
from collections.abc import Iterator

# In ems: the text of LaTeX's plain article class, so that a formula can be pasted anywhere.
LINE = 33.5
Row = tuple[str, str]  # the two sides of the alignment mark
_CASES = re.compile(r"\\begin\{cases\}((?:(?!\\begin\{cases\}).)*?)\\end\{cases\}")
_PIECES = re.compile(r"\\[a-zA-Z]+|\\.|\S")
_WIDTHS = (
    dict.fromkeys(("+", "-", r"\pm", r"\times"), 1.23)
    | dict.fromkeys(("(", ")", ",", "'", "!", "t", "i", "j", "l"), 0.4)
    | dict.fromkeys("0123456789", 0.5)
    | dict.fromkeys((r"\sum", r"\prod", r"\int"), 1.6)
    | dict.fromkeys((r"\sin", r"\cos", r"\log", r"\min", r"\max", r"\exp"), 1.8)
    | dict.fromkeys((r"\mathrm", r"\mathit", r"\textit", r"\operatorname", r"\limits"), 0.0)
    | {"=": 1.34, "m": 0.88, r"\,": 0.17, r"\left": 0.3, r"\right": 0.3, r"\sqrt": 1.0}
    | {r"\qquad": 2.0, r"\quad": 1.0, r"\cdot": 0.73}
)


def as_math(found: list[Row], line: float = LINE) -> str:
    """For use inside math mode: one line if it fits, else an `aligned` block."""
    joined = r", \qquad ".join(f"{left} {right}".rstrip(",").strip() for left, right in found)
    if len(found) == 1 or (all(left for left, _ in found) and width(joined) <= line * 1.2):
        return joined.removeprefix("= ")
    return f"\\begin{{aligned}}\n{aligned(found)}\n\\end{{aligned}}"


def aligned(found: list[Row]) -> str:
    return " \\\\\n".join(f"{left} &{right}".strip() for left, right in found)


def width(tex: str) -> float:
    """An estimate in ems, a little on the high side."""
    if cases := _CASES.search(tex):
        columns = zip(*(row.split("&") for row in cases[1].split(r"\\")), strict=False)
        rest = tex[: cases.start()] + tex[cases.end() :]
        return width(rest) + 2.5 + sum(max(map(width, column)) for column in columns)
    return _group(iter(_PIECES.findall(tex)))


def _group(pieces: Iterator[str]) -> float:
    total, operator = 0.0, 0.0
    for piece in pieces:
        if piece == "}":
            break
        size = _one(piece, pieces)
        if operator and piece in "^_":  # limits stand above and below their sign
            total, operator = total + max(size - operator, 0), max(size, operator)
        else:
            total, operator = total + size, size * (piece in (r"\sum", r"\prod"))
    return total


def _one(piece: str, pieces: Iterator[str]) -> float:
    if piece == "{":
        return _group(pieces)
    if piece in "^_":
        return 0.75 * _one(next(pieces), pieces) + 0.05
    if piece == r"\frac":
        return max(_one(next(pieces), pieces), _one(next(pieces), pieces)) + 0.25
    if piece == r"\binom":
        return max(_one(next(pieces), pieces), _one(next(pieces), pieces)) + 1.5
    return _WIDTHS.get(piece, 0.85 if piece[-1].isupper() else 0.6)
