"""Values with their units, and the units of symbols."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal
from fractions import Fraction

from symrel.method import numbers
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import Model, contents, expressions
from symrel.model.forms import as_written, laws_of, safety_of
from symrel.model.group import Group
from symrel.model.laws import Exponential, Law
from symrel.model.markov_chain import MarkovChain
from symrel.model.mission import Mission
from symrel.model.process import Process
from symrel.model.rules import Rule
from symrel.model.units import NUMBER, RATE, TIME
from symrel.result import exact_text

WIDE = Context(Emin=MIN_EMIN, Emax=MAX_EMAX)
TEST_TIMES = ("test_interval", "first_test", "overhaul")


def rounded(text: str | Decimal, digits: int = 6) -> str:
    """
    >>> [rounded(x, 3) for x in ("0.0416666", "1e5", "0.00001", "12345678")]
    ['0.0417', '100000', '1e-5', '1.23e7']
    """
    value = Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX).normalize(Decimal(text))
    is_plain = -4 <= value.adjusted() < 6
    return format(value, "f" if is_plain else "e").replace("e+", "e").replace("Infinity", "inf")


def number(value: Value) -> str:
    return exact_text(value) if arithmetic.names(value) else rounded(numbers.point_text(value))


def ratio(above: str, below: str) -> Decimal:
    return WIDE.divide(Decimal(above), Decimal(below))


def percent(share: Decimal) -> str:
    """Neither 0% nor 100% is shown for a share that is only near it."""
    if Decimal("0.999") < share < 1:
        return "over 99.9%"
    return "under 0.1%" if 0 < share < Decimal("0.001") else f"{rounded(100 * share, 3)}%"


def unit_name(power: Fraction | int | None, time_unit: str | None) -> str:
    if power == RATE:
        return f"per {time_unit or 'time unit'}"
    times = f"{time_unit or 'time unit'}s"
    return "" if not power else times if power == TIME else f"{times}^{power}"


def measured(value: Value, power: int, time_unit: str | None) -> str:
    """A symbol's unit is in the table of parameters."""
    if arithmetic.names(value) or not power:
        return number(value)
    name = unit_name(power, time_unit)
    return f"{number(value)} {name.removesuffix('s') if value == 1 else name}"


def law_text(law: Law | None, time_unit: str | None) -> str:
    if law is None:
        return "none"
    if isinstance(law, Exponential):
        has_mean = law.rate != 0 and not arithmetic.names(law.rate)
        mean = f" (mean {measured(1 / law.rate, TIME, time_unit)})" if has_mean else ""
        return f"rate {measured(law.rate, RATE, time_unit)}{mean}"

    def shown(key: str, x: Value) -> str:
        if isinstance(x, str):  # the name of a law that is left unknown
            return x
        if isinstance(x, tuple):
            return f"[{', '.join(shown(key, own) for own in x)}]"
        return measured(x, law.arguments[key], time_unit) if key in law.arguments else str(x)

    own = contents(law)
    inside = ", ".join(
        f"{key} " * (len(own) > 1 or key == "rate") + shown(key, x) for key, x in own.items()
    )
    return f"{law_name(law)}: {inside}"


def law_name(law: Law) -> str:
    name = type(law).__name__
    return name if name in ("Weibull", "Erlang") else name.lower()


def _uses(model: Model) -> Iterator[tuple[Value | None, int]]:
    """The model's values whose dimension follows from their place."""
    for _, _, law in laws_of(model):
        for key, x in contents(law).items():
            own = x if isinstance(x, tuple) else [x]
            yield from ((y, law.arguments[key]) for y in own if key in law.arguments)
    for safety in safety_of(model):
        yield from ((contents(safety)[key], TIME) for key in TEST_TIMES)
        yield safety.standby, RATE
    if group := as_written(model, Group):
        rates = (group.standby, *(group.failure_rates or ()), *(group.repair_rates or ()))
        yield from ((x, RATE) for x in rates)
    if chain := as_written(model, MarkovChain):
        yield from ((x, RATE) for _, _, x in chain.transitions)
    if mission := as_written(model, Mission):
        yield from ((x.duration, TIME) for x in mission.phases)
    for event in rules.events if (rules := as_written(model, Process)) else ():
        yield from ((event.every, TIME), (event.first, TIME))
        if not isinstance(event.rate, Rule):
            yield event.rate, RATE
        elif len(own := list(expressions(event.rate))) == 1:
            yield own[0], RATE


def powers(model: Model) -> dict[str, Fraction | int]:
    """Each symbol's power of time: as its value was written, or else as the model uses it."""
    found: dict[str, Fraction | int] = {}
    for value, power in _uses(model):
        if value is not None and not isinstance(value, Fraction | int) and power != NUMBER:
            base, exponent = value.as_coeff_Mul()[1].as_base_exp()
            if base.is_Symbol and exponent in (1, -1):
                found.setdefault(base.name, power * int(exponent))
    return found | {name: x.power for name, x in model._scope.parameters.items() if x.power}
