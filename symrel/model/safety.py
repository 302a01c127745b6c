"""The keys that say how a unit's failures are handled, shared and found."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from symrel.errors import InputError
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value, ValueLike
from symrel.model.base import Part, contents
from symrel.model.laws import Law, is_finite
from symrel.model.scope import Scope
from symrel.model.units import NUMBER, RATE, TIME

Coverage: TypeAlias = "ValueLike | Iterable[ValueLike]"

_SHARES = ("switch", "beta", "diagnosed", "test_coverage")
_TIMES = ("test_interval", "first_test", "overhaul")
SAFETY_KEYS = ("coverage", "standby", *_SHARES, *_TIMES)
_NEEDS = dict.fromkeys(("first_test", "diagnosed", "test_coverage"), "test_interval")
_NEEDS["overhaul"] = "test_coverage"


@dataclass(frozen=True, eq=False)
class Safety(Part):
    """Each default is the value at which the key has no effect."""

    coverage: tuple[Value, ...] = (Fraction(1),)  # by the number already down; the last goes on
    switch: Value = Fraction(1)
    beta: Value = Fraction(0)
    test_interval: Value | None = None
    first_test: Value | None = None  # None: after one interval
    diagnosed: Value = Fraction(0)
    test_coverage: Value = Fraction(1)
    overhaul: Value | None = None
    # Of a component: the rate of each stage of a waiting spare's life. None: as at work.
    standby: Value | None = Fraction(0)

    def _check(self) -> None:
        for share in self.coverage:
            values.probability("coverage", share)
        values.nonnegative("standby", self.standby or Fraction(0))
        for key, value in contents(self).items():
            if key in _SHARES:
                values.probability(key, value)
            elif key in _TIMES and value is not None:
                (values.nonnegative if key == "first_test" else values.positive)(key, value)

    @property
    def given(self) -> dict[str, Value | str | tuple[Value, ...]]:
        """The keys that have an effect."""
        found = {key: x for key, x in contents(self).items() if x != _IDLE[key]}
        if self.coverage[1:] == ():
            found |= {"coverage": self.coverage[0]} if "coverage" in found else {}
        return found | ({"standby": "hot"} if self.standby is None else {})

    @property
    def is_plain(self) -> bool:
        return self is PLAIN or not (
            self.can_escape
            or self.switch != 1
            or self.beta != 0
            or self.is_tested
            or self.standby != 0
        )

    @property
    def is_tested(self) -> bool:
        return self.test_interval is not None

    @property
    def can_escape(self) -> bool:
        """Whether a failure may go unhandled."""
        return any(share != 1 for share in self.coverage)

    @property
    def ties_copies(self) -> bool:
        return self.beta != 0 or len(set(self.coverage)) > 1

    def notes(self, repair: Law | None) -> tuple[str, ...]:
        found = []
        if self.diagnosed != 0 and repair is None:
            found.append("with no repair law, a diagnosed failure is mended at once")
        if self.is_tested and repair is not None and not is_finite(repair):
            found.append("the repair rate is 0, so what a test finds is never mended")
        if self.test_coverage != 1 and self.overhaul is None:
            found.append("with no overhaul, the failures that tests miss are never found")
        return tuple(found)


PLAIN = Safety()
_IDLE = contents(PLAIN)


def read_safety(scope: Scope, units: Value | None, spares: Value, **given: object) -> Safety:
    """`units` counts the spares too. A size that is swept may later pass these checks by."""
    if not (given := {key: raw for key, raw in given.items() if raw is not None}):
        return PLAIN
    if units is None:
        raise InputError(f"{min(given)}: failure_rates and repair_rates already give every rate")
    for key in given.keys() & _NEEDS.keys():
        if _NEEDS[key] not in given:
            raise InputError(f"{key}: needs {_NEEDS[key]} beside it")
    if "beta" in given and units == 1:
        raise InputError("beta: a single unit has no other to share a failure with")
    if "switch" in given and spares == 0:
        raise InputError("switch: there is no spare to switch in")
    found: dict[str, object] = {
        key: values.read(
            key, raw, *((TIME, scope) if key in _TIMES else (NUMBER, scope.without_units))
        )
        for key, raw in given.items()
        if key not in ("coverage", "standby")
    }
    if "coverage" in given:
        found["coverage"] = _read_coverage(given["coverage"], units, scope)
    if "standby" in given:
        found["standby"] = read_standby(given["standby"], scope)
    return PLAIN._replace(**found)


def _read_coverage(raw: object, units: Value, scope: Scope) -> tuple[Value, ...]:
    is_list = isinstance(raw, Iterable) and not isinstance(raw, str)
    shares = values.listed("coverage", raw) if is_list else [raw]
    if not shares:
        raise InputError("coverage: the list is empty")
    if arithmetic.is_negative(units - len(shares)):
        raise InputError(f"coverage: {len(shares)} values are too many for {units} units")
    return tuple(values.read("coverage", x, NUMBER, scope.without_units) for x in shares)


def read_standby(raw: object, time_unit: Scope) -> Value | None:
    word = raw.strip().lower() if isinstance(raw, str) else None
    if word == "warm":
        raise InputError('standby: for warm spares give their failure rate, as in "lam/10"')
    if word in ("hot", "cold"):
        return None if word == "hot" else Fraction(0)
    return values.read("standby", raw, RATE, time_unit)
