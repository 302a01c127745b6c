"""Streams of sets, a line at a time, in each format."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from symrel.notation import escape
from symrel.render.csv_output import written

Names = tuple[str, ...]
# A set of units; a set of sequences; or a critical unit, those that are up and those that are down.
Listed = Names | tuple[Names, ...] | tuple[str, Names, Names]


def lines(kind: str, what: str, items: Iterable[Listed]) -> Iterator[str]:
    """`what` is "cut", "sequence", "path", "part" or "triplet"."""
    return {"text": _text, "latex": _latex, "json": _json, "csv": _csv}[kind](what, items)


def _row(what: str, item: Listed) -> Mapping[str, object]:
    if what == "triplet":
        return dict(zip(("critical", "up", "down"), item, strict=True))
    if what == "sequence":
        units = tuple(name for own in item for name in own)
        return {"order": len(units), "units": units, "sequences": item}
    return {"order": len(item), "units": item}


def _shown(what: str, item: Listed, brackets: Sequence[str], name: Callable[..., str]) -> str:
    if what == "sequence":
        chains = (brackets[3].join(map(name, own)) for own in item)
        return f"{brackets[0]}{', '.join(chains)}{brackets[1]}"
    if what != "triplet":
        return f"{brackets[0]}{', '.join(map(name, item))}{brackets[1]}"
    sides = (item[:1], *item[1:])
    return f"[{'; '.join(', '.join(map(name, side)) or brackets[2] for side in sides)}]"


def _text(what: str, items: Iterable[Listed]) -> Iterator[str]:
    return (f"{_shown(what, item, (*'{}-', ' < '), str)}\n" for item in items)


def _latex(what: str, items: Iterable[Listed]) -> Iterator[str]:
    yield "\\begin{flushleft}\n"
    for item in items:
        shown = _shown(what, item, (r"\{", r"\}", r"$\emptyset$", " $<$ "), escape.text)
        yield f"{shown}\\par\n"
    yield "\\end{flushleft}\n"


def _json(what: str, items: Iterable[Listed]) -> Iterator[str]:
    head = {"quantity": what, "grade": "exact", "method": "decision diagram"}
    yield '{"results": ['
    for k, item in enumerate(items):
        yield f"{',' * bool(k)}\n  {json.dumps({**head, **_row(what, item)})}"
    yield "\n]}\n"


def _csv(what: str, items: Iterable[Listed]) -> Iterator[str]:
    yield "critical,up,down\n" if what == "triplet" else "order,units\n"
    for item in items:
        if what == "sequence":
            yield written([(str(sum(map(len, item))), "; ".join(map(" < ".join, item)))])
            continue
        cells = (
            "; ".join(x) if isinstance(x, tuple) else str(x) for x in _row(what, item).values()
        )
        yield written([cells])
