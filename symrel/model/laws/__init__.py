"""Laws of life and repair times. A new law is one class and one entry in `LAWS`."""

from __future__ import annotations

from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import values
from symrel.model.laws.base import Law, Phase as Phase
from symrel.model.laws.general import Deterministic, Lognormal, Uniform, Weibull
from symrel.model.laws.staged import Erlang, Exponential, Gamma, Hyperexponential
from symrel.model.laws.unknown import General
from symrel.model.parser import ValueParser
from symrel.model.scope import TimeUnit
from symrel.model.units import RATE, TIME

LAWS: dict[str, type[Law]] = {
    law.__name__.lower(): law
    for law in (
        Exponential,
        Erlang,
        Hyperexponential,
        Gamma,
        Weibull,
        Lognormal,
        Uniform,
        Deterministic,
        General,
    )
}


def read_law(key: str, raw: object, time_unit: TimeUnit) -> Law:
    """A `Law`, or its text such as "erlang(stages=2, mean=8)"."""
    if isinstance(raw, Law):
        return raw
    with within(key):
        if not isinstance(raw, str):
            example = '"exponential(mean=8)"'
            raise InputError(f"expected a law such as {example}, found {values.kind(raw)}")
        parser = ValueParser(raw, time_unit, key)
        name = parser.scanner.take().text
        if name.lower() not in LAWS:
            raise InputError(f"there is no law {quoted(name)}. {suggestion(name, LAWS)}")
        law = LAWS[name.lower()]
        if law is General:  # its argument is a name, and no value
            parser.scanner.expect("(")
            name = parser.scanner.take().text
            parser.whole(lambda: parser.scanner.expect(")"))
            return General(name)
        # A bare number could be a rate or a mean, so the exponential law takes none.
        order = [] if law is Exponential else list(law.arguments)
        given = parser.whole(lambda: parser.arguments(law.arguments, order))
        if missing := [argument for argument in order if argument not in given]:
            raise InputError(f"{name} needs {' and '.join(missing)}")
        return law(**given)


def read_duration(time_unit: TimeUnit, **keys: object) -> Law | None:
    """The law that one of three keys gives: a rate, a mean, or a law, in that order."""
    found = values.at_most_one(**keys)
    if found is None:
        return None
    key, raw = found
    rate_key, mean_key, _ = keys
    if key == rate_key:
        return Exponential(values.nonnegative(key, values.read(key, raw, RATE, time_unit)))
    if key == mean_key:
        return Exponential(mean=values.positive(key, values.read(key, raw, TIME, time_unit)))
    return read_law(key, raw, time_unit)


def is_finite(law: Law | None) -> bool:
    """Whether the time ever ends."""
    return law is not None and not (isinstance(law, Exponential) and law.rate == 0)
