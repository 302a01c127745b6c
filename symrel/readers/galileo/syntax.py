"""From the text of Galileo files to their statements."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from symrel.errors import InputError, quoted, suggestion, within

# Each spelling of a gate, and its kind in `Logic`.
KINDS = {
    **{x: x for x in ("and", "or", "pand", "por", "seq", "mutex", "fdep")},
    **dict.fromkeys(("wsp", "csp", "hsp", "spare"), "spare"),
    **{f"{x}-{end}": f"{x}-excl" for x in ("pand", "por") for end in ("excl", "ex")},
    **{f"{x}-{end}": x for x in ("pand", "por") for end in ("incl", "inc")},
}
LIFE = ("lambda", "phases", "prob", "rate", "scale", "shape", "mean", "stddev")
_ATTRIBUTES = (*LIFE, "dorm", "repair", "repl", "cov", "res", "interval")

_TOKENS = re.compile(
    r"(?P<blank>\s+|//[^\n]*|/\*.*?\*/)"
    r'|"(?P<quoted>[^"\n]*)"'
    r'|(?P<bare>[;=]|(?:[^\s;="/“”„\u200b\ufeff]|/(?![/*]))++)'
    r"|(?P<stray>.)",
    re.S,
)
_VOTE = re.compile(r"vot([0-9]{1,9})|([0-9]{1,9})of([0-9]{1,9})")


class _Word(NamedTuple):
    text: str
    line: int
    is_quoted: bool

    @property
    def bare(self) -> str:
        """As a keyword or a sign, which quotes would make a name."""
        return "" if self.is_quoted else self.text.lower()


class Element(NamedTuple):
    """A gate, or else of the kind "event"."""

    name: str
    place: str
    kind: str
    children: tuple[str, ...] = ()
    attributes: tuple[tuple[str, str], ...] = ()  # of an event; a gate may have "pdep"
    least: int | None = None  # of a vote
    size: int | None = None  # the 3 of 2of3

    @property
    def where(self) -> str:
        return f"{self.place}: {quoted(self.name)}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.where} {cause}")


@dataclass
class Statements:
    elements: dict[str, Element] = field(default_factory=dict)
    tops: list[tuple[str, str]] = field(default_factory=list)  # names, with their places
    params: dict[str, str] = field(default_factory=dict)  # likewise

    def read(self, text: str, file: str) -> None:
        for words in _statements(text, file):
            first, place = words[0], f"{file}: line {words[0].line}"
            if first.bare in ("toplevel", "param"):
                with within(place):
                    self._declare(first.bare, words[1:], place)
                continue
            with within(place):
                element = _element(words, place)
            if (earlier := self.elements.setdefault(element.name, element)) is not element:
                raise element.error(f"is defined twice, first at {earlier.place}. Keep one.")

    def _declare(self, keyword: str, words: list[_Word], place: str) -> None:
        if len(words) != 1:
            raise InputError(f'{keyword} takes one name and then a ";", as in: {keyword} "x";')
        name = words[0].text
        if keyword == "toplevel":
            self.tops.append((name, place))
        elif not name.isidentifier():
            raise InputError(f"param {quoted(name)} cannot be a symbol: use letters, digits and _")
        else:
            self.params.setdefault(name, place)


def _statements(text: str, file: str) -> Iterator[list[_Word]]:
    words, line = list[_Word](), 1
    for match in _TOKENS.finditer(text):
        if match.lastgroup == "blank":
            line += match[0].count("\n")
        elif match.lastgroup == "stray":
            causes = {'"': "a quote is not closed", "/": "a comment is not closed by */"}
            odd = f"U+{ord(match[0]):04X} stands where a plain space or quote belongs"
            raise InputError(f"{file}: line {line}: {causes.get(match[0], odd)}")
        elif match[0] != ";":
            words.append(_Word(match["bare"] or match["quoted"], line, not match["bare"]))
        elif words:
            yield words
            words = []
    if words:
        raise InputError(
            f'{file}: line {words[0].line}: the statement of {quoted(words[0].text)} has no ";" '
            "at its end. Add it, unless the file was cut short."
        )


def _element(words: list[_Word], place: str) -> Element:
    name, rest = words[0].text, words[1:]
    if not name or words[0].bare == "=":
        raise InputError("a statement starts with a name, toplevel or param")
    if words[0].bare.startswith("#"):
        raise InputError('a comment starts with "//", not with "#"')
    has_value = len(rest) > 1 and rest[1].bare == "="
    with within(quoted(name)):
        if not rest or (has_value and rest[0].bare != "pdep"):
            return Element(name, place, "event", attributes=_attributes(rest))
        gate, children = Element(name, place, ""), rest[1:]
        if has_value:
            chance, children = _chance(rest[2:])
            gate = gate._replace(kind="fdep", attributes=(("pdep", chance),))
        elif vote := _VOTE.fullmatch(rest[0].text.lower()):
            size = int(vote[3]) if vote[3] else None
            gate = gate._replace(kind="atleast", least=int(vote[1] or vote[2]), size=size)
        else:
            gate = gate._replace(kind=_kind(rest[0].text))
        if not children:
            raise InputError("the gate has no children")
        for word in (x for x in children if x.bare == "="):
            raise InputError(f'a gate has no attributes. Is a ";" missing before line {word.line}?')
        return gate._replace(children=tuple(x.text for x in children))


def _kind(text: str) -> str:
    word = text.lower()
    if word in KINDS:
        return KINDS[word]
    if word == "sand":
        raise InputError(
            "the gate sand is not supported. Write an and, with a seq over the same children."
        )
    if re.fullmatch(r"[0-9]*insp[0-9.]*", word):
        raise InputError(
            f"the inspection {quoted(text)} is not supported. For periodic tests, give the events "
            "a test_interval in the [components] of a model file."
        )
    if word in (*_ATTRIBUTES, "pdep"):
        raise InputError(f"{word} needs a value, as in {word}=0.5")
    hint = suggestion(word, [*KINDS, "pdep", "2of3", "vot2", "toplevel"])
    raise InputError(f"there is no gate of the kind {quoted(text)}. {hint}")


def _chance(words: list[_Word]) -> tuple[str, list[_Word]]:
    """The value of a pdep, which may have spaces round its operators, and the words after it."""
    end = 1
    for before, word in pairwise(words):
        if not (word.bare and (before.text.endswith(tuple("+-*/^(")) or word.text[0] in "+-*/^)")):
            break
        end += 1
    return " ".join(x.text for x in words[:end]), words[end:]


def _attributes(words: list[_Word]) -> tuple[tuple[str, str], ...]:
    starts = [k - 1 for k, word in enumerate(words) if word.bare == "="]
    found: dict[str, str] = {}
    for start, end in pairwise([*starts, len(words)]):
        key, value = words[start].text.lower(), words[start + 2 : end]
        if key not in _ATTRIBUTES:
            raise InputError(f"there is no attribute {quoted(key)}. {suggestion(key, _ATTRIBUTES)}")
        if key in found:
            raise InputError(f"{key} is given twice")
        if not value:
            raise InputError(f"{key} has no value")
        for before, word in pairwise(value):
            if word.is_quoted or (word.line > before.line and before.text[-1:].isalnum()):
                raise InputError(f'a ";" is missing before {quoted(word.text)}')
        found[key] = " ".join(x.text for x in value)
    return tuple(found.items())
