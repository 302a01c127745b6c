"""The references, and what it takes to make the same report again."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

from symrel.model.arithmetic import Value
from symrel.notation.escape import printable
from symrel.reporting import wording
from symrel.reporting.parts import Aside, Code, Heading, Items, Part
from symrel.reporting.study import Study, changed_limits, code, value_text


def grades(study: Study) -> Iterator[Part]:
    used = {x.grade for x in study.used}
    if said := [f"{grade}: {text}" for grade, text in wording.GRADES.items() if grade in used]:
        yield Aside(f"Grades. {'. '.join(x[0].upper() + x[1:] for x in said)}.")


def references(study: Study) -> Iterator[Part]:
    yield Heading("References")
    found = sorted(study.cited | wording.sources(x.method for x in study.used))
    yield Items(found) if found else "Only standard methods are used, as named beside each figure."


def reproduction(study: Study, target: Path, times: Sequence[Value]) -> Iterator[Part]:
    """`times` are those that were asked for."""
    yield Heading("Reproducing this report")
    made = f"It was made by symrel {version('symrel')}"
    if study.source is None:
        values = {
            str(x): value_text(study.known.get(str(x), 0))
            for x in study.values
            if str(x) in study.known
        }
        call = f"{str(target)!r}, t={list(map(value_text, times))}, values={values}"
        limits = [f"{name}={n}" for name, n in changed_limits().items()]
        yield f"{made}, from a model that was passed in Python, so no input file is recorded:"
        head = [f"with symrel.limits({', '.join(limits)}):"] * bool(limits)
        yield Code(
            [*head, "    " * bool(limits) + f"symrel.report(model, {call}, digits={study.digits})"]
        )
        return
    at = [word for t in times for word in ("--at", value_text(t))]
    yield f"{made}. This command writes it again, from the folder in which it was first run:"
    yield from code(study.line("report", "-o", str(target), *at, "--digits", str(study.digits)))
    yield "The SHA-256 of each file that was read:"
    yield Code([f"{x}  {printable(name)}" for name, x in study.source.hashes.items()])
