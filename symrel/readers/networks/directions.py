"""Which way a link may be used."""

from __future__ import annotations

from enum import Enum

from symrel.errors import InputError, quoted
from symrel.readers.account import Fields


class Way(Enum):
    FORWARD = "from source to target"
    BACK = "from target to source"
    BOTH = "both ways"  # even in a model that says directed = true
    PLAIN = "undirected"

    @property
    def is_one_way(self) -> bool:
        return self in (Way.FORWARD, Way.BACK)


def by_arrowheads(at_source: bool, at_target: bool) -> Way:
    if at_source:
        return Way.BOTH if at_target else Way.BACK
    return Way.FORWARD if at_target else Way.PLAIN


def _flag(yes: Way, no: Way) -> dict[str, Way]:
    return dict.fromkeys(("1", "1.0", "true", "yes", "y", "t"), yes) | dict.fromkeys(
        ("0", "0.0", "false", "no", "n", "f"), no
    )


_TYPES = {"directed": Way.FORWARD, "undirected": Way.PLAIN, "mutual": Way.BOTH}
_WORDS = {
    **_TYPES,
    **dict.fromkeys(("forward", "oneway", "unidirectional", "to", "->"), Way.FORWARD),
    **dict.fromkeys(("back", "backward", "reverse", "from", "<-"), Way.BACK),
    **dict.fromkeys(("both", "twoway", "bidirectional", "to,from", "from,to", "<->"), Way.BOTH),
    "none": Way.PLAIN,
}
DIRECTED = _flag(Way.FORWARD, Way.PLAIN) | _TYPES
_FLAGS = {
    **dict.fromkeys(("directed", "isdirected"), DIRECTED),
    "undirected": _flag(Way.PLAIN, Way.FORWARD),
    **dict.fromkeys(("oneway", "unidirectional"), _flag(Way.FORWARD, Way.PLAIN) | {"-1": Way.BACK}),
    **dict.fromkeys(("bidirectional", "twoway"), _flag(Way.BOTH, Way.FORWARD)),
}
# These may be about something else, such as the type of a cable: then they are left unused.
_LOOSE = {"type": _TYPES, "edgetype": _TYPES, "direction": _WORDS, "dir": _WORDS, "arrows": _WORDS}
NAMES = {*_FLAGS, *_LOOSE}


def flagged(fields: Fields, names: list[str], drawn: Way | None) -> Way | None:
    """What a link's attributes under these `names` say, which must agree with how it is drawn."""
    found = drawn
    for field in fields.peek(*names):
        key, word = field.heading.key, "".join(str(field.value).lower().split())
        words = _FLAGS.get(key) or _LOOSE[key]
        way = words.get(word) or words.get(word.replace("-", "").replace("_", ""))
        if way is None and (key in _LOOSE or word == "nan"):
            continue
        if way is None:
            raise InputError(f"{field.heading.text}: expected true or false, found {quoted(word)}")
        if found is not None and found != way and (found.is_one_way or way.is_one_way):
            raise InputError(
                f"{quoted(field.heading.text)} says that the link goes {way.value}, but it is "
                f"also marked {found.value}: keep one"
            )
        fields.take(key)
        found = way
    return found


def graph_flag(raw: object) -> bool:
    """The value of a whole graph's "directed"."""
    if (way := DIRECTED.get(str(raw).strip().lower())) is None:
        raise InputError(f"directed: expected true or false, found {quoted(raw)}")
    return way.is_one_way
