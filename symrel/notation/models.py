"""Models as mathematics, for a notebook.

Notation lies below the models, so it knows their fields and not their kinds. `_FIELDS` says how
each is shown; a kind with a new field adds an entry.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import sympy

from symrel.notation.latex import Printer
from symrel.notation.layout import Row

_MOST = 12  # rows, or items in a row
_USUAL = {"count": 1, "failed": 0, "undetected": 0, "initially": "working", "detection": "all"}
_OF_A_UNIT = ("count", "life", "repair", "failure_probability", "spares", "capacity", "initially")


def model_latex(model: Any) -> str:
    stored = vars(model)
    shown = (show(key, stored) for key, show in _FIELDS.items() if stored.get(key) is not None)
    rows = [(_words(key), text) for own in shown for key, text in own]
    rows[_MOST:] = [(r"\vdots", "")] * (len(rows) > _MOST)
    rows += [(_value(sympy.Symbol(name)), _value(x)) for name, x in model.parameters[:_MOST]]
    title = _words(model.title or type(model).__name__)
    body = r" \\ ".join(f"{left} & {right}" for left, right in rows)
    return (
        rf"\begin{{array}}{{l}} {title} \\ \begin{{array}}{{ll}} {body} \end{{array}} \end{{array}}"
    )


def _words(text: str) -> str:
    """Characters that could end the text or begin a command are set as mathematics."""
    special = {"\\": r"\backslash", "{": r"\{", "}": r"\}", "^": r"\hat{}", "~": r"\sim"}
    special |= {"<": r"\lt", ">": r"\gt"} | {c: f"\\{c}" for c in "_%&#$"}
    inner = "".join(
        rf"}}{special[c]} \text{{" if c in special else c for c in " ".join(text.split())
    )
    return rf"\text{{{inner}}}".replace(r"\text{}", "")


def _value(value: object) -> str:
    if isinstance(value, str):
        return _words(value)
    if isinstance(value, tuple):
        return f"({_listed([_value(x) for x in value], ', ')})"
    if is_dataclass(value):  # a law
        given = (f"{_words(f.name)} = {_value(vars(value)[f.name])}" for f in fields(value))
        return rf"\operatorname{{{type(value).__name__}}}\left({', '.join(given)}\right)"
    expr = sympy.S(value)
    return Printer(expr.free_symbols).doprint(expr)


def _listed(items: list[str], joint: str) -> str:
    return joint.join([*items[:_MOST], *[r"\ldots"] * (len(items) > _MOST)])


def _formula(logic: Any, k: int, depth: int = 3) -> str:
    gate = logic.gates[k]
    parts = [
        _words(x)
        if isinstance(x, str)
        else rf"\left({_formula(logic, x, depth - 1)}\right)"
        if depth
        else r"\ldots"
        for x in gate.inputs[: _MOST + 1]
    ]
    if gate.kind == "atleast":
        return rf"\operatorname{{atleast}}({_value(gate.least)};\ {_listed(parts, ', ')})"
    joint = {"and": r" \land ", "or": r" \lor "}.get(gate.kind, r" \oplus ")
    return r"\lnot " * (gate.kind == "not") + _listed(parts, joint)


def _plain(key: str, stored: Mapping[str, object]) -> Iterator[Row]:
    if stored[key] not in (None, _USUAL.get(key)):
        yield key.replace("_", " "), _value(stored[key])


def _structure(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    logic = stored[key]
    yield "fails" if logic.failure else "works", _formula(logic, len(logic.gates) - 1)


def _links(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    joint = r" \to " if stored["directed"] else r" \leftrightarrow "
    if links := [_words(x.source) + joint + _words(x.target) for x in stored[key]]:
        yield key, _listed(links, r",\ ")


def _limits(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    for name, most in stored[key]:
        yield name, r"\le " + (r"\infty" if most is None else _value(most))


def _stages(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    for stage in stored[key][:_MOST]:
        yield f"stage {stage.name}", _listed([_words(x.name) for x in stage.options], r" \mid ")


def _transitions(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    for source, target, rate in stored[key][:_MOST]:
        yield source, rf"\xrightarrow{{{_value(rate)}}} {_words(target)}"


def _components(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    for name, unit in stored[key][:_MOST]:
        own = vars(unit) | {"spares": unit.spares or None}
        if is_dataclass(own["failure_probability"]):  # a curve over time
            own["failure_probability"] = unit.failure_probability.expr()
        keys = (row for field in _OF_A_UNIT for row in _plain(field, own))
        yield name, r",\ ".join(rf"{_words(field)}\ {text}" for field, text in keys)


# In the order of the rows.
_FIELDS: dict[str, Callable[[str, dict[str, Any]], Iterable[Row]]] = {
    "structure": _structure,
    "links": _links,
    "demand": lambda key, stored: [(key, _value(stored[key].steps))],
    **dict.fromkeys(("terminals", "cuts", "start", "down", "time", "needed", "spares"), _plain),
    **dict.fromkeys(("life", "repair", "failure_rates", "repair_rates", "standby"), _plain),
    **dict.fromkeys(("detection", "failed", "undetected", "crews"), _plain),
    "limits": _limits,
    "stages": _stages,
    "transitions": _transitions,
    "components": _components,
}
