"""From the attributes of a Galileo event to the keys of a component."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from symrel.errors import InputError, quoted
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value
from symrel.model.component import Component
from symrel.model.laws import Erlang, Exponential, Law, Lognormal, Weibull
from symrel.readers.account import Account
from symrel.readers.galileo.symbols import Symbols
from symrel.readers.galileo.syntax import LIFE, Element

_WEIBULL = (
    "the rate of a Weibull event is read as its scale, as Storm does: R(t) = exp(-(t/rate)^shape)"
)
_LOGNORMAL = "mean and stddev are read as those of the logarithm of the life, as Storm does"
_COVERAGE = "cov is read as the chance that a failure does not take the whole system down at once"


def life_keys(
    name: str, given: Mapping[str, Value], symbols: Symbols, account: Account
) -> dict[str, Value | Law]:
    """Empty if the event has no law."""
    keys = sorted(given.keys() & LIFE)
    if keys in (["lambda"], ["lambda", "phases"]):
        rate = symbols.rate("lambda", values.nonnegative("lambda", given["lambda"]), name)
        stages = values.whole("phases", given.get("phases", Fraction(1)), least=1)
        is_staged = stages != 1 and rate != 0
        return {"life": Erlang(stages, stages / rate)} if is_staged else {"failure_rate": rate}
    if keys == ["prob"]:
        return {"failure_probability": values.probability("prob", given["prob"])}
    if keys in (["rate", "shape"], ["scale", "shape"]):
        if "rate" in keys:
            account.note(_WEIBULL)
        return {"life": Weibull(given["shape"], values.positive(keys[0], given[keys[0]]))}
    if keys == ["mean", "stddev"]:
        account.note(_LOGNORMAL)
        sigma = values.positive("stddev", given["stddev"])
        mean = arithmetic.call("exp", arithmetic.checked(given["mean"] + sigma * sigma / 2))
        return {"life": Lognormal(mean, sigma)}
    if keys == ["lambda", "prob"]:
        raise InputError(
            "prob with lambda is not supported: it could be the chance of a failed start, or of "
            "failing at all. Write two events, under an or for the first and an and for the second."
        )
    if keys:
        raise InputError(
            f"{' with '.join(keys)} is no law. Give lambda (with phases for Erlang), prob, "
            "rate and shape (Weibull), or mean and stddev (lognormal)."
        )
    return {}


def other_keys(
    name: str, given: Mapping[str, Value], above: Element | None, symbols: Symbols, account: Account
) -> dict[str, Value]:
    """Of repair and coverage. `above` is a dynamic gate over the event."""
    found: dict[str, Value] = {}
    if given.get("res", 0) != 0:
        raise InputError(
            "res (restoration) is not supported. Leave the faults that pass by themselves out of "
            "lambda, or write a [process]."
        )
    if given.get("cov") == 0:
        raise InputError(
            "cov=0 would make each of its failures fatal to the system. Leave cov out if all are "
            "handled; if none is, give coverage = 0 in [components]."
        )
    if given.get("repair", 0) != 0:
        found["repair_rate"] = symbols.rate(
            "mu", values.nonnegative("repair", given["repair"]), name
        )
    if given.get("cov", 1) != 1:
        account.note(_COVERAGE)
        found["coverage"] = values.probability("cov", given["cov"])
    if above and found:
        raise InputError(
            f"{'repair' if 'repair_rate' in found else 'cov'} is not supported under the dynamic "
            f"gate {quoted(above.name)}, only under static gates. A [process] can say more."
        )
    if "interval" in given:
        account.note("interval has no effect, since nothing inspects")
    return found


def dormant(unit: Component, factor: Value) -> Component:
    """With a life that runs at `factor` times its pace until the unit is claimed."""
    life, rate = unit.life, None
    if factor == 0 or (isinstance(life, Exponential) and life.rate == 0):
        rate = Fraction(0)
    elif factor != 1 and isinstance(life, Exponential):
        rate = arithmetic.checked(factor * life.rate)
    elif factor != 1 and isinstance(life, Erlang):
        rate = arithmetic.checked(factor * life.stages / life.mean)
    elif factor != 1:
        raise InputError(
            f"dorm={values.kind(factor)} scales a rate, and {life or 'a fixed probability'} has "
            'none. Give dorm=0 or dorm=1, or standby = "cold" or "hot" in [components].'
        )
    return unit._replace(safety=unit.safety._replace(standby=rate)) if life else unit
