"""`check`: reading its arguments."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from fractions import Fraction

import sympy

from symrel import budget
from symrel.checking.case import Case
from symrel.checking.claims import Relation
from symrel.checking.language import ClaimReader, Subjects
from symrel.checking.terms import variable
from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import values as checks
from symrel.model.arithmetic import Settings, ValueLike
from symrel.model.base import Model
from symrel.model.forms import require_system
from symrel.model.parser import canonical
from symrel.quantities.results import Result
from symrel.quantities.table import QUANTITIES
from symrel.result.verdict import Verdict


@budget.long_integers()
def check(
    claim: str | sympy.Basic,
    conditions: str | sympy.Basic | Iterable[str | sympy.Basic] = (),
    *,
    model: Model | Mapping[str, Model | Result] | None = None,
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
        Text such as "a <= b < c", or a sympy relation. With a `model` it may name quantities,
        their derivatives, as "diff(mttf, mu)", and other values, as "mttf(mu=2*mu)".
    conditions
        Where the claim is to hold: one relation, or several, written in the same way.
    model
        The system whose quantities the claim names. Or several by name: {"A": model} lets it say
        "A.mttf", and {"R": result} lets it say "R". Symbols of one name are shared.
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
    >>> pair = {"needed": 1, "spares": 1, "failure_rate": "lam"}
    >>> pairs = {x: sr.Group(**pair, standby=x) for x in ("cold", "hot")}
    >>> sr.check("cold.mttf > hot.mttf", model=pairs)
    <cold.mttf > hot.mttf: proved>
    """
    examples, seed, allowed = read_effort(examples, seed, seconds)
    end = time.monotonic() + allowed
    subjects, is_one = _subjects(model), isinstance(conditions, str | sympy.Basic)
    fixed = {canonical(str(key)): raw for key, raw in checks.table("values", values or {}).items()}
    with within("condition"):
        listed = [conditions] if is_one else checks.listed("conditions", conditions)
    reader = ClaimReader(subjects, fixed)
    links, given, named = _read(reader, claim, listed)
    # A derivative is taken before its symbol gets a value, so that value becomes a condition.
    late = {x: v for x, v in reader.fixed.items() if x in reader.varied and not v.has(variable(x))}
    if late:
        reader = ClaimReader(subjects, {x: raw for x, raw in fixed.items() if x not in late})
        links, given, named = _read(reader, claim, listed)
        given += [Relation(variable(x) - value, "==") for x, value in late.items()]
        inner = [x.name for value in late.values() for x in value.free_symbols]
        reader.names |= dict.fromkeys([*late, *inner])
    notes = _check_names(reader, named, given)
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


def _subjects(model: object) -> Subjects:
    if not isinstance(model, Mapping):
        if model is not None:
            require_system(model)
        return {"": model} if isinstance(model, Model) else {}
    if not model:
        raise InputError("model: the mapping is empty")
    units: dict[str, str] = {}
    for name, own in model.items():
        if not isinstance(name, str) or not name.isidentifier():
            raise InputError(f"{quoted(name)} cannot name a model. Use a word, such as A or cold.")
        with within(f"the model {name}"):
            require_system(system := own.model if isinstance(own, Result) else own)
            if isinstance(own, Result) and own._small:
                raise InputError("a leading term is no quantity of a model. Use its formula, .expr")
        if system.time_unit:
            units.setdefault(system.time_unit, name)
    if len(units) > 1:
        told = ", ".join(f'{name} has "{unit}"' for unit, name in units.items())
        raise InputError(
            f"the models share t and their symbols, so they need one time_unit: {told}"
        )
    return {canonical(name): own for name, own in model.items()}


def _read(
    reader: ClaimReader, claim: object, conditions: Iterable[object]
) -> tuple[list[Relation], list[Relation], set[str]]:
    """The links, the conditions and the claim's names. The reader keeps the conditions' names."""
    with within("claim"):
        links = reader.relations(claim)
        if not links:
            raise InputError('needs a comparison such as "<="')
    named = set(reader.names)
    reader.names.clear()
    with within("condition"):
        given = [x for raw in conditions for x in reader.relations(raw)]
    relations = (*links, *given, *reader.guards)
    reader.keep(side for x in relations for side in (x.margin, x.smaller, x.larger))
    return links, given, named


def _check_names(reader: ClaimReader, named: set[str], given: list[Relation]) -> list[str]:
    constrained = set(reader.names)
    for name in reader.fixed.keys() - named - constrained - reader.known - reader.in_values:
        raise InputError(
            f"nothing has the symbol {quoted(name)}. {suggestion(name, sorted(named))}"
        )
    if not reader.models:
        return [
            f"{x} is a plain variable without --model" for x in sorted(named) if x in QUANTITIES
        ]
    for name in sorted(reader.counts & (named | constrained)):
        raise InputError(f"{name} is the model's own count, so give your variable another name")
    known = [*sorted(reader.known), *QUANTITIES]
    for name in sorted(named - constrained - {*known, *reader.fixed}):
        raise InputError(
            f"{quoted(name)} is no symbol or quantity of the model. {suggestion(name, known)} "
            "For a variable of your own, give it a condition."
        )
    notes = [f"{k}: " * bool(k) + x for k, model in reader.models.items() for x in model.notes]
    notes += [
        f"the claim names no quantity of {name or 'the model'}"
        for name in reader.models
        if name not in reader.mentions
    ]
    if unit := next(filter(None, (x.time_unit for x in reader.models.values())), None):
        bare = (name for name, model in reader.models.items() if not model.time_unit)
        notes += [f'{name} has no time_unit, and is taken to have "{unit}"' for name in bare]
    held = {x for own in reader.quantities.values() for x in own.model.symbols}
    return notes + [
        f"{x} stands in a model, so it is above 0. For {x} = 0, use --set {x}=0"
        for x in sorted(held)
        if any(c.kind == ">=" and c.margin == variable(x) for c in given)
    ]
