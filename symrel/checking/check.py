"""`check`: reading its arguments."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from fractions import Fraction

import sympy

from symrel import budget
from symrel.checking.case import Case
from symrel.checking.claims import Reader
from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import arithmetic, values as checks
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.base import Model
from symrel.model.forms import require_system
from symrel.model.parser import canonical
from symrel.quantities.table import QUANTITIES
from symrel.result.verdict import Verdict


@budget.long_integers()
def check(
    claim: str | sympy.Basic,
    conditions: str | sympy.Basic | Iterable[str | sympy.Basic] = (),
    *,
    model: Model | None = None,
    values: Settings | None = None,
    examples: int = 200,
    seconds: ValueLike = 20,
    seed: int = 0,
) -> Verdict:
    """Prove an inequality or an equation, refute it, or say how hard that was tried.

    Variables are real. A model's symbols and the time t are positive.

    Parameters
    ----------
    claim
        Text such as "a <= b < c", or a sympy relation. With a `model` it may name quantities.
    conditions
        Where the claim is to hold: one relation, or several, written in the same way.
    model
        The system whose quantities the claim names.
    values
        Fixed values for some variables.
    examples
        How many points each stage of the search for a counterexample tries.
    seconds
        The time for the proof and the search together.
    seed
        Of the random points.

    Returns
    -------
    Verdict
        "proved"; "refuted", with a counterexample; or "unrefuted", which is no proof.

    Examples
    --------
    >>> import symrel as sr
    >>> print(sr.check("3*p**2 - 2*p**3 >= p", "1/2 <= p <= 1").verdict)
    proved
    >>> sr.check("3*p**2 - 2*p**3 >= p", "0 <= p <= 1").counterexample
    {'p': Fraction(1, 10)}
    """
    examples, seed, allowed = read_effort(examples, seed, seconds)
    end = time.monotonic() + allowed
    reader = _reader(model, values or {})
    with within("claim"):
        links = reader.relations(claim)
        if not links:
            raise InputError('needs a comparison such as "<="')
    named, is_one = set(reader.names), isinstance(conditions, str | sympy.Basic)
    reader.names.clear()
    with within("condition"):
        listed = [conditions] if is_one else checks.listed("conditions", conditions)
        given = [x for raw in listed for x in reader.relations(raw)]
    notes = _check_names(reader, named)
    # No one step may outlast the whole budget.
    with budget.limits(work=min(budget.limit("work"), int(allowed * 4e8) + 10**8)):
        case = Case(reader, links, given, named, seed)
        return case.verdict(examples, end, notes)


def read_effort(examples: object, seed: object, seconds: object) -> tuple[int, int, float]:
    time_given = checks.positive("seconds", checks.read("seconds", seconds))
    if not isinstance(time_given, Fraction):
        raise InputError(f"seconds: {checks.kind(seconds)} is not a plain number")
    count, start = (
        checks.whole(key, checks.read(key, raw), least)
        for key, raw, least in (("examples", examples, 1), ("seed", seed, 0))
    )
    budget.require("points", checks.fixed("examples", count), f"{count} examples")
    return int(count), checks.fixed("seed", start), float(min(time_given, Fraction(10**9)))


def _reader(model: Model | None, values: Settings) -> Reader:
    given = {canonical(str(key)): raw for key, raw in checks.table("values", values).items()}
    reader = Reader(None if model is None else _with_values(model, given), given)
    for name in given:
        reader.value(name)
    reader.names.clear()
    if model is not None:
        reader.known = {*model.symbols, "t", "s"}
    return reader


def _with_values(model: Model, given: Mapping[str, object]) -> Model:
    """With the values of its symbols, and of the names in those, but not its parameters."""
    require_system(model)
    own: dict[str, Value] = {}
    names = list(model.symbols)
    for name in names:
        if name in given and name not in own:
            own[name] = checks.read(name, given[name], None, model.time_unit)
            names += sorted(arithmetic.names(own[name]))
    return model._replace(parameters=()).substitute(own)


def _check_names(reader: Reader, named: set[str]) -> list[str]:
    model, constrained = reader.model, set(reader.names)
    for name in reader.fixed.keys() - named - constrained - reader.known - reader.in_values:
        raise InputError(
            f"nothing has the symbol {quoted(name)}. {suggestion(name, sorted(named))}"
        )
    if model is None:
        return [
            f"{x} is a plain variable without --model" for x in sorted(named) if x in QUANTITIES
        ]
    known = [*model.symbols, *sorted(reader.known), *QUANTITIES]
    for name in sorted(named - constrained - {*known, *reader.fixed}):
        raise InputError(
            f"{quoted(name)} is no symbol or quantity of the model. {suggestion(name, known)} "
            "For a variable of your own, give it a condition."
        )
    return [*model.notes, *["the claim names no quantity of the model"] * (not reader.quantities)]
