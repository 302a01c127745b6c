"""Users' text and names as LaTeX or plain text that shows them and does nothing else."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ",
        "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma "  # noqa: SIM905
        "tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi "
        "Omega".split(),
        strict=True,
    )
)
_SPELLED = {name: name for name in _GREEK.values()} | {
    "lam": "lambda",
    "Lam": "Lambda",
    "lamda": "lambda",
    "epsilon": "epsilon",
    "eps": "varepsilon",
    "phi": "phi",
}
_MATH = {letter: f"\\{name}" for letter, name in _GREEK.items()} | {
    "ς": r"\varsigma",
    "µ": r"\mu",
    "<": "<",
    ">": ">",
    "|": "|",
    "\\": r"\backslash",
    "{": r"\{",
    "}": r"\}",
    "~": r"\sim",
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
    "≈": r"\approx",
    "×": r"\times",
    "·": r"\cdot",
    "±": r"\pm",
    "−": "-",
    "→": r"\to",
    "∞": r"\infty",
    "°": r"^\circ",
}
_TEXT = (
    {c: f"\\{c}" for c in "_%&#$"}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
    | {"^": r"\^{}", '"': "''", "`": "{`}", "[": "{[}", "]": "{]}", "–": "--", "—": "---"}
    | {"‘": "`", "’": "'", "“": "``", "”": "''", "ß": r"{\ss}", "ı": r"{\i}", "§": r"{\S}"}
    | {c: f"{{\\{n}}}" for c, n in zip("øØłŁæÆœŒ", "o O l L ae AE oe OE".split(), strict=True)}  # noqa: SIM905
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


_kept: ContextVar[set[str] | None] = ContextVar("kept", default=None)


@contextmanager
def any_script() -> Iterator[set[str]]:
    """For a program that reads Unicode: letters stay as they are, and are noted in the set."""
    token = _kept.set(found := set[str]())
    try:
        yield found
    finally:
        _kept.reset(token)


def is_foreign(c: str) -> bool:
    """Whether plain LaTeX would show it by its code point, or without its accent."""
    base, *marks = list(unicodedata.normalize("NFD", c))
    return "U+" in _character(c) or (bool(marks) and base in _GREEK)


def printable(raw: str) -> str:
    """Outside LaTeX: a space for each character that would break a line or drive a terminal."""
    return "".join(c if c.isprintable() else " " for c in raw)


def text(raw: str) -> str:
    """For text mode. A character that plain LaTeX lacks is shown by its code point."""
    paired = re.sub(r'"([^"]*)"', r"“\1”", unicodedata.normalize("NFC", raw))
    # TeX would join two hyphens, as in --set, into a dash.
    return "".join(
        _character(c) + "{}" * (c in "-–—" and after in "-–—")
        for c, after in zip(paired, f"{paired[1:]} ", strict=False)
    )


def breakable(raw: str, piece: int = 30) -> str:
    """As `text`, but a word longer than `piece` may break."""
    parts = re.findall(rf"(?s).*?\S{{{piece}}}(?=\S)|.+", unicodedata.normalize("NFC", raw))
    return r"\allowbreak{}".join(map(text, parts))


def _character(c: str) -> str:
    is_sign = c.isascii() or c.isspace() or (not c.isalpha() and (c in _MATH or c in _TEXT))
    if not is_sign and c.isprintable() and (kept := _kept.get()) is not None:
        kept.add(c)
        return c
    if c in _MATH:
        return f"\\ensuremath{{{_MATH[c]}}}"
    if c in _TEXT:
        return _TEXT[c]
    if c.isspace():
        return " "
    if c.isascii() and c.isprintable():
        return c
    base, *marks = list(unicodedata.normalize("NFD", c))
    if marks and base in _MATH:
        return _character(base)
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[}}U+{ord(c):04X}{{]}}"


def symbol(name: str) -> str:
    r"""For math mode.

    >>> print(*map(symbol, ["lam", "μ_1", "mu2", "lambda_spare", "mttr"]))
    \lambda \mu_{1} \mu_{2} \lambda_{\mathrm{spare}} \mathit{mttr}
    """
    stem, _, below = name.partition("_")
    if not stem or name.endswith("_") or "__" in name:
        return f"\\textit{{{text(name)}}}"
    pieces = below.split("_") if below else []
    if match := re.fullmatch(r"(\D+?)([0-9]+)", stem):
        stem, pieces = match[1], [match[2], *pieces]
    index = ",".join(_word(piece, "mathrm") for piece in pieces)
    return _word(stem, "mathrm" if stem.isupper() else "mathit") + (
        f"_{{{index}}}" if index else ""
    )


def is_greek(name: str) -> bool:
    stem = name.partition("_")[0].rstrip("0123456789")
    return stem in _SPELLED or stem in _GREEK


def _word(word: str, font: str) -> str:
    if word in _SPELLED or word in _GREEK:
        return f"\\{_SPELLED.get(word) or _GREEK[word]}"
    if not (word.isascii() and word.isalnum()):
        return f"\\textit{{{text(word)}}}"
    return word if len(word) == 1 or word.isdigit() else f"\\{font}{{{word}}}"


def label(name: str) -> str:
    """One of our own labels, such as "1 - R(t)" or "P'(z)", for math mode."""
    found = re.sub(r"[^\W\d]\w*", lambda match: symbol(match[0]), name)
    return found.replace(r"\mathit{Var}(", r"\operatorname{Var}(")


def plain(latex: str) -> str:
    """What `text` was given, as far as that can be told."""
    back = {f"\\ensuremath{{{x}}}": c for c, x in reversed(_MATH.items())}
    back |= {x: c for c, x in _TEXT.items() if not x.isalpha()}
    back |= {"-{}": "-", "--{}": "–", "---{}": "—"}
    marks = {letter: mark for mark, letter in _ACCENTS.items()}
    known = "|".join(map(re.escape, sorted(back, key=len, reverse=True)))

    def restored(match: re.Match[str]) -> str:
        if match["code"]:
            return chr(int(match["code"], 16))
        return back.get(match[0]) or match["base"] + marks.get(match["accent"], "")

    pattern = rf"\{{\[\}}U\+(?P<code>[0-9A-F]+)\{{\]\}}|{known}|\\(?P<accent>.)\{{(?P<base>\w)\}}"
    return unicodedata.normalize("NFC", re.sub(pattern, restored, latex))
