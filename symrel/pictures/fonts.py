"""Fonts for names in any script."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

INSTALL = "the Noto fonts; on Debian or Ubuntu the packages fonts-noto-core and fonts-noto-cjk"


class Font(NamedTuple):
    path: Path
    family: str


def _usual() -> Path:
    return Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")


@cache
def _installed() -> list[tuple[Font, FT2Font]]:
    """matplotlib's own list is kept on disk, and misses a font that was installed since."""
    found = []
    for path in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):
            face = FT2Font(path)
            if face.scalable and face.style_name in ("Regular", "Book"):
                found.append((Font(Path(path), face.family_name), face))
    return found


@cache
def font_for(character: str) -> Font | None:
    if font_manager.get_font(_usual()).get_char_index(ord(character)):
        return Font(_usual(), "DejaVu Sans")
    return next((font for font, face in _installed() if face.get_char_index(ord(character))), None)


def code_point(character: str) -> str:
    return f"[U+{ord(character):04X}]"


def is_right_to_left(character: str) -> bool:
    return unicodedata.bidirectional(character) in ("R", "AL")


def lack(characters: Iterable[str], install: str = INSTALL) -> str:
    """A note on characters that cannot be drawn."""
    first = code_point(min(characters))
    return f"some letters are shown by their code, as {first}. To see them, install {install}"


def fit(figure: Figure) -> None:
    """Give each text the fonts that its letters need."""
    for text in figure.findobj(Text):
        fonts = {font_for(c) for c in text.get_text() if not c.isascii()} - {None}
        if more := sorted(x for x in fonts if x and x.path != _usual()):
            for font in more:
                _register(font)
            text.set_fontfamily(["DejaVu Sans", *(x.family for x in more), "sans-serif"])


@cache
def _register(font: Font) -> None:
    font_manager.fontManager.addfont(font.path)


def notes(figure: Figure) -> list[str]:
    """What a bitmap or a PDF of the figure cannot show. In an SVG that is the viewer's task."""
    letters = {c for x in figure.findobj(Text) for c in x.get_text() if not c.isascii()}
    found = []
    if missing := [c for c in letters if not font_for(c)]:
        found.append(f"no font has the letter {code_point(min(missing))}: install {INSTALL}")
    if mpl.__version_info__ < (3, 11) and any(map(is_right_to_left, letters)):
        found.append("for right-to-left names in a plot, use .svg, or install matplotlib 3.11")
    return found
