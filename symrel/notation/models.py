"""Models as mathematics, for a notebook. They are known here only by their fields."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import sympy

from symrel.notation.latex import Printer

_MOST = 12  # rows, or items in a row


def model_latex(model: Any) -> str:
    rows = [(_words(key), text) for key, text in _rows(model)]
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


def _value(value: Any) -> str:
    if isinstance(value, str):
        return _words(value)
    if isinstance(value, tuple):
        return f"({_listed([_value(x) for x in value], ', ')})"
    if hasattr(value, "arguments"):  # a law
        given = (f"{_words(f.name)} = {_value(getattr(value, f.name))}" for f in fields(value))
        return rf"\operatorname{{{type(value).__name__}}}\left({', '.join(given)}\right)"
    expr = sympy.S(value.expr() if hasattr(value, "is_timed") else value)
    return Printer(expr.free_symbols).doprint(expr)


def _listed(items: list[str], joint: str) -> str:
    return joint.join([*items[:_MOST], *[r"\ldots"] * (len(items) > _MOST)])


def _keys(item: Any, *keys: str) -> list[tuple[str, str]]:
    usual = {"count": 1, "failed": 0, "undetected": 0, "initially": "working", "detection": "all"}
    usual |= {"spares": 0} if hasattr(item, "count") else {}
    given = ((key, getattr(item, key, None)) for key in keys)
    return [
        (key.replace("_", " "), _value(x)) for key, x in given if x not in (None, usual.get(key))
    ]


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


def _rows(model: Any) -> Iterator[tuple[str, str]]:
    if logic := getattr(model, "structure", None):
        yield "fails" if logic.failure else "works", _formula(logic, len(logic.gates) - 1)
    if links := getattr(model, "links", None):
        joint = r" \to " if model.directed else r" \leftrightarrow "
        yield "links", _listed([_words(x.source) + joint + _words(x.target) for x in links], r",\ ")
    if demand := getattr(model, "demand", None):
        yield "demand", _value(demand.steps)
    yield from _keys(model, "terminals", "cuts", "start", "down", "time", "needed", "spares")
    yield from _keys(
        model, "life", "repair", "failure_rates", "repair_rates", "standby", "detection"
    )
    yield from _keys(model, "failed", "undetected", "crews")
    for name, most in getattr(model, "limits", ()):
        yield name, r"\le " + (r"\infty" if most is None else _value(most))
    for stage in getattr(model, "stages", ())[:_MOST]:
        yield f"stage {stage.name}", _listed([_words(x.name) for x in stage.options], r" \mid ")
    for source, target, rate in getattr(model, "transitions", ())[:_MOST]:
        yield source, rf"\xrightarrow{{{_value(rate)}}} {_words(target)}"
    for name, unit in getattr(model, "components", ())[:_MOST]:
        keys = _keys(
            unit,
            "count",
            "life",
            "repair",
            "failure_probability",
            "spares",
            "capacity",
            "initially",
        )
        yield name, r",\ ".join(rf"{_words(key)}\ {text}" for key, text in keys)
