"""LaTeX for names in scripts that pdflatex lacks: each run of letters gets a font that has them."""

from __future__ import annotations

import re
import unicodedata
from itertools import groupby
from typing import NamedTuple

from symrel.notation import escape
from symrel.pictures import fonts

_RUN = re.compile(r"[^\x00-\x7f]+(?: +[^\x00-\x7f]+)*")
_SHAPED = ("Arabic", "Hebrew", "Devanagari", "Bengali", "Tamil", "Telugu", "Thai", "Syriac")


class Lettered(NamedTuple):
    body: str
    preamble: list[str]
    missing: set[str]


def _script(character: str) -> str:
    name = unicodedata.name(character, "").partition(" ")[0].capitalize()
    return name if name in _SHAPED else ""


def lettered(body: str, by_path: bool) -> Lettered:
    """For lualatex. A file that goes to other machines names its fonts by family."""
    faces: dict[tuple[fonts.Font, str], str] = {}
    missing: set[str] = set()

    def piece(font: fonts.Font | None, script: str, letters: str) -> str:
        if font is None:
            missing.update(letters)
            return escape.text("".join(map(fonts.code_point, letters)))
        name = "".join(chr(ord("A") + int(digit)) for digit in str(len(faces)))
        command = faces.setdefault((font, script), rf"\script{name}")
        is_wide = unicodedata.east_asian_width(letters[0]) == "W"  # written with no spaces
        return "{" + command + " " + (r"\allowbreak " * is_wide).join(letters) + "}"

    def word(text: str) -> str:
        pieces = groupby(text, lambda c: (fonts.font_for(c), _script(c)))
        return "".join(piece(*key, "".join(own)) for key, own in pieces)

    def run(match: re.Match[str]) -> str:
        sides = groupby(match[0].split(), lambda x: any(map(fonts.is_right_to_left, x)))
        texts = ((is_back, " ".join(map(word, own))) for is_back, own in sides)
        return " ".join(rf"\mbox{{\textdir TRT {x}}}" if is_back else x for is_back, x in texts)

    body = body.replace("-{}", r"-\kern0pt{}")  # lualatex joins hyphens across braces
    body, preamble = _RUN.sub(run, body), [r"\usepackage{fontspec}"]
    for (font, script), command in faces.items():
        options = ["Scale=0.9", *[f"Renderer=HarfBuzz,Script={script}"] * bool(script)]
        options += [f"Path={{{font.path.parent.as_posix()}/}}"] * by_path
        name = font.path.name if by_path else font.family
        preamble.append(rf"\newfontfamily{command}{{{name}}}[{','.join(options)}]")
    return Lettered(body, preamble, missing)
