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
from symrel.notation.measure import Row

_MOST = 12  # rows, or items in a row
_USUAL = {"count": 1, "failed": 0, "undetected": 0, "initially": "working", "detection": "all"}
_OF_A_UNIT = ("count", "life", "repair", "failure_probability", "spares", "capacity", "initially")

# How tightly each binds, and its sign.
_OPERATORS = {"or": (1, r"\lor"), "and": (2, r"\land"), "+": (4, "+"), "*": (5, r"\cdot")}
_OPERATORS |= {"<": (3, "<"), "<=": (3, r"\le"), "==": (3, "="), "!=": (3, r"\ne")}
_OPERATORS |= {">=": (3, r"\ge"), ">": (3, ">")}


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
    if gate.kind in ("atleast", "consecutive"):
        return rf"\operatorname{{{gate.kind}}}({_value(gate.least)};\ {_listed(parts, ', ')})"
    if gate.kind not in ("and", "or", "not", "xor"):
        return rf"\operatorname{{{gate.kind.replace('spare', 'standby')}}}({_listed(parts, ', ')})"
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


def _terminals(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    """While its size is open, a network has the links of one cell, and its family the rest."""
    if stored[key] or (family := stored.get("_family")) is None:
        yield from _plain(key, stored)
        return
    yield "cells", _value(family.size)
    ends = (x.node if x.place == "every" else f"{x.node}:{x.place}" for x in family.terminals)
    yield key, _value(tuple(ends))


def _limits(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    for name, most in stored[key]:
        yield name, r"\le " + (r"\infty" if most is None else _value(most))


def _stages(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    for stage in stored[key][:_MOST]:
        yield f"stage {stage.name}", _listed([_words(x.name) for x in stage.options], r" \mid ")


def _transitions(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    for source, target, rate in stored[key][:_MOST]:
        yield source, rf"\xrightarrow{{{_value(rate)}}} {_words(target)}"


def _safety(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    return ((name.replace("_", " "), _value(x)) for name, x in stored[key].given.items())


def _phases(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    for phase in stored[key][:_MOST]:
        ((word, formula),) = _structure("structure", vars(phase))
        stress = rf",\ \text{{stress }} {_value(phase.stress)}" * (phase.stress != 1)
        yield (
            f"phase {phase.name}",
            rf"{_words(word)}\ {formula}\ \text{{for }} {_value(phase.duration)}{stress}",
        )


def _components(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    for name, unit in stored[key][:_MOST]:
        own = vars(unit) | {"spares": unit.spares or None}
        if is_dataclass(own["failure_probability"]):  # a curve over time
            own["failure_probability"] = unit.failure_probability.expr()
        keys = [
            *(row for field in _OF_A_UNIT for row in _plain(field, own)),
            *_safety("safety", own),
        ]
        yield name, r",\ ".join(rf"{_words(field)}\ {text}" for field, text in keys)


def _rule(rule: Any, outer: int = 0) -> str:
    """An expression of a process, in brackets if it binds less tightly than `outer`."""
    if not is_dataclass(rule):
        text = _value(rule)
        is_loose = outer > 4 and (sympy.S(rule).is_Add or text.startswith("-"))
        return rf"\left({text}\right)" if is_loose else text
    op, args, name = (vars(rule)[key] for key in ("op", "args", "name"))
    if op == "name":
        return _words(name)
    if op == "not":
        return rf"\lnot {_rule(args[0], 6)}"
    if op == "/":
        return rf"\frac{{{_rule(args[0])}}}{{{_rule(args[1])}}}"
    if op == "**":
        return f"{{{_rule(args[0], 6)}}}^{{{_rule(args[1])}}}"
    if op not in _OPERATORS:
        return rf"\operatorname{{{op}}}\left({_listed(list(map(_rule, args)), ', ')}\right)"
    binding, sign = _OPERATORS[op]
    is_negated = op == "*" and args[0] == -1
    parts = [_rule(x, binding + (binding == 3)) for x in args[is_negated:]]
    if op == "+" and parts[0].startswith("-"):  # the constant comes last, as in -failed + n
        parts.insert(0, parts.pop())
    text = "-" * is_negated + _listed(parts, f" {sign} ").replace("+ -", "- ")
    return rf"\left({text}\right)" if binding < outer else text


def _start(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    if "events" not in stored:
        return _plain(key, stored)
    return iter([(key, _listed([f"{_words(x)} = {_rule(n)}" for x, n in stored[key]], r",\ "))])


def _down(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    return iter([(key, _rule(stored[key]))]) if "events" in stored else _plain(key, stored)


def _events(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    for event in stored[key][:_MOST]:
        if event.rate is not None:
            timing = _rule(event.rate)
        else:
            timing = _value(event.time) if event.time else rf"\text{{every }} {_value(event.every)}"
        timing += "" if event.first is None else rf"\text{{ from }} {_value(event.first)}"
        outcomes = [
            f"{_rule(own.chance, 5)} : " * (own.chance != 1)
            + _listed([rf"{_words(x)} \gets {_rule(new)}" for x, new in own.updates], r",\ ")
            for own in event.outcomes
        ]
        when = "" if event.when == 1 else _rule(event.when)
        yield event.name, rf"{when} \xrightarrow{{{timing}}} " + _listed(outcomes, r";\quad ")


def _rewards(key: str, stored: dict[str, Any]) -> Iterator[Row]:
    return ((f"reward {name}", _rule(own.rate)) for name, own in stored[key][:_MOST])


# In the order of the rows.
_FIELDS: dict[str, Callable[[str, dict[str, Any]], Iterable[Row]]] = {
    "structure": _structure,
    "links": _links,
    "demand": lambda key, stored: [(key, _value(stored[key].steps))],
    "terminals": _terminals,
    "cuts": _plain,
    "start": _start,
    "down": _down,
    **dict.fromkeys(("time", "needed", "spares"), _plain),
    **dict.fromkeys(("life", "repair", "failure_rates", "repair_rates", "standby"), _plain),
    **dict.fromkeys(("detection", "failed", "undetected", "crews"), _plain),
    "safety": _safety,
    "phases": _phases,
    "limits": _limits,
    "stages": _stages,
    "transitions": _transitions,
    "components": _components,
    "events": _events,
    "rewards": _rewards,
}
