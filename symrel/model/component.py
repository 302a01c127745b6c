"""A component: how it fails, how it is repaired, and how many there are."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from inspect import signature
from typing import TYPE_CHECKING, Any, TypeAlias

from symrel.errors import InputError
from symrel.model import values
from symrel.model.arithmetic import Value, ValueLike, normal
from symrel.model.base import Part
from symrel.model.group import Group
from symrel.model.laws import Exponential, Law, is_finite, read_duration
from symrel.model.safety import SAFETY_KEYS, Coverage, Safety, read_safety
from symrel.model.scope import Scope, TimeUnit, scope_of

if TYPE_CHECKING:
    from flint import arb
    from sympy import Expr, Symbol

    from symrel.model.process import Process

# The arguments of `Component` as a table.
Keys: TypeAlias = "Mapping[str, Coverage | Law | Curve]"
Described: TypeAlias = "Component | Keys"
Components: TypeAlias = (
    "Mapping[str, Described] | Mapping[int, Described] | Mapping[Symbol, Described]"
)

_FIXED = {"reliability", "failure_probability"}
_LIFE = {"failure_rate", "mttf", "life", *_FIXED}
_REPAIR = {"repair_rate", "mttr", "repair"}


@dataclass(frozen=True, init=False, eq=False)
class Curve(Part, ABC):
    """A probability of being down that a fault tree gives as a formula, perhaps of time."""

    @property
    @abstractmethod
    def is_timed(self) -> bool: ...

    @abstractmethod
    def at(self, time: Value | None) -> Fraction | arb:
        """A `Fraction`, or else a ball at the working precision."""

    @abstractmethod
    def expr(self) -> Expr:
        """As sympy, in `symrel.t`."""

    def as_process(self) -> Process | None:
        """Rules that are down with this probability but at single instants, if any are known."""
        return None


@dataclass(frozen=True, init=False, eq=False)
class Component(Part):
    """One kind of unit in a `System`, a `Network` or a `FlowSystem`.

    The arguments are the keys of a model file's [components]. Give one of `failure_rate`, `mttf`,
    `life`, `reliability` and `failure_probability`.

    Parameters
    ----------
    failure_rate, mttf : value, optional
        The rate or the mean of a unit's exponential life.
    life : law or str, optional
        Any other law of life, as `Weibull(2, 1000)` or "weibull(shape=2, scale=1000)".
    repair_rate, mttr, repair : optional
        The same three ways to give a repair time. With none, nothing is repaired.
    reliability, failure_probability : value, optional
        A fixed probability of being up, or down. It excludes repair, `spares` and `initially`.
    count : value, default 1
        The number of independent copies.
    spares : value, default 0
        Cold spares of each copy, which then has a repairer of its own.
    initially : "working" or "failed", default "working"
        Its state at time 0.
    capacity : value, optional
        What one working copy supplies in a `FlowSystem`.
    standby : "cold", "hot" or value, default "cold"
        How its `spares` age while they wait, or it does as a backup in `standby(...)`: not at all,
        as at work, or failing at this rate.
    coverage, switch, beta, test_interval, first_test, diagnosed, test_coverage, overhaul : optional
        As for a `Group`, of the copies or else of one copy and its spares. A failure that is not
        handled takes the whole system down.
    time_unit : str, optional
        For values with units, such as "7 d". It must be that of the system.

    Examples
    --------
    >>> import symrel as sr
    >>> sr.Component(mttf=1000, repair="erlang(stages=2, mean=8)", count=4).life
    Exponential(rate=Fraction(1, 1000))
    """

    life: Law | None
    repair: Law | None
    failure_probability: Value | Curve | None
    count: Value
    spares: Value
    initially: str
    capacity: Value | None
    safety: Safety
    time_unit: str | None = field(compare=False)
    _scope: Scope = field(compare=False, repr=False)

    def __init__(
        self,
        *,
        failure_rate: ValueLike | None = None,
        mttf: ValueLike | None = None,
        life: Law | str | None = None,
        repair_rate: ValueLike | None = None,
        mttr: ValueLike | None = None,
        repair: Law | str | None = None,
        reliability: ValueLike | None = None,
        failure_probability: ValueLike | Curve | None = None,
        count: ValueLike = 1,
        spares: ValueLike = 0,
        initially: str = "working",
        capacity: ValueLike | None = None,
        standby: ValueLike | None = None,
        coverage: Coverage | None = None,
        switch: ValueLike | None = None,
        beta: ValueLike | None = None,
        test_interval: ValueLike | None = None,
        first_test: ValueLike | None = None,
        diagnosed: ValueLike | None = None,
        test_coverage: ValueLike | None = None,
        overhaul: ValueLike | None = None,
        time_unit: TimeUnit = None,
    ) -> None:
        unit = scope_of(time_unit)
        lives = {"failure_rate": failure_rate, "mttf": mttf, "life": life}
        found = values.at_most_one(
            **lives, reliability=reliability, failure_probability=failure_probability
        )
        if found is None:
            raise InputError("needs failure_rate, mttf, life, reliability or failure_probability")
        chance = failure_probability
        law = read_duration(unit, **lives)
        if (key := found[0]) in _FIXED and not isinstance(chance, Curve):
            chance = values.probability(key, values.read(*found, time_unit=unit.without_units))
            chance = normal(1 - chance) if key == "reliability" else chance
        copies, more = values.read("count", count), values.read("spares", spares)
        safety = read_safety(
            unit,
            copies * (more + 1),
            more + 1,  # it may be a spare itself, which its system knows
            standby=standby,
            coverage=coverage,
            switch=switch,
            beta=beta,
            test_interval=test_interval,
            first_test=first_test,
            diagnosed=diagnosed,
            test_coverage=test_coverage,
            overhaul=overhaul,
        )
        if safety.standby and law and not isinstance(law, Exponential):
            raise InputError('standby: with a life that is not exponential it is "cold" or "hot"')
        self._store(
            life=law,
            repair=read_duration(unit, repair_rate=repair_rate, mttr=mttr, repair=repair),
            failure_probability=chance,
            count=copies,
            spares=more,
            safety=safety,
            initially=values.choice("initially", initially, ("working", "failed")),
            capacity=None if capacity is None else values.read("capacity", capacity),
            time_unit=unit.time_unit,
            _scope=unit,
        )

    def _check(self) -> None:
        values.whole("count", self.count, least=1)
        values.whole("spares", self.spares)
        if self.capacity is not None:
            values.nonnegative("capacity", self.capacity)
        if self.life is None:
            if not isinstance(self.failure_probability, Curve | None):
                values.probability("failure_probability", self.failure_probability)
            if self.repair is not None or self.spares != 0 or self.initially == "failed":
                raise InputError("a fixed probability excludes repair, spares and initially")
            for key in self.safety.given:
                raise InputError(f"{key}: needs a failure rate or a life, not a fixed probability")
        if self.safety.beta != 0 and self.count != 1 and self.spares != 0:
            raise InputError(
                "beta: it could join the copies, or each with its spares. For the second, "
                "give each copy a name of its own."
            )

    @property
    def repairable(self) -> bool:
        """Whether a repair ever ends."""
        return is_finite(self.repair)

    @property
    def uses_crews(self) -> bool:
        """Whether its repairs are done by the system's crews, and not by a repairer of its own."""
        return self.repairable and self.spares == 0

    def as_group(self) -> Group:
        """One copy on its own: with or without spares, a cold group with its own repairer."""
        return Group(
            needed=1,
            spares=self.spares,
            life=self.life,
            repair=self.repair,
            failed=self.spares + 1 if self.initially == "failed" else 0,
            standby="cold",
            crews=1,
        )._replace(standby=self.safety.standby, safety=self.safety._replace(standby=Fraction(0)))

    def as_hot_group(self) -> Group:
        """All its copies, which have no spares, with a repairer each."""
        failed = self.count if self.initially == "failed" else 0
        group = Group(
            needed=self.count, spares=0, life=self.life, repair=self.repair, failed=failed
        )
        return group._replace(safety=self.safety)

    @property
    def recovers(self) -> bool:
        """Whether a unit that is down can come up again."""
        return self.repairable or (self.safety.is_tested and self.repair is None)

    @property
    def is_static(self) -> bool:
        """Whether its probability of being down is the same at all times."""
        chance = self.failure_probability
        return self.life is None and not (isinstance(chance, Curve) and chance.is_timed)


class Use(Component):
    """Intermittent use as Abe's extra component in parallel: "down" while the system is in use."""

    @property
    def uses_crews(self) -> bool:
        return False


KEYS = [key for key in signature(Component).parameters if key != "time_unit"]
# On a link these would catch attributes that mean something else, such as a line's "switch".
LINK_KEYS = [key for key in KEYS if key not in SAFETY_KEYS]


def read_component(raw: object, defaults: Keys, scope: Scope) -> Component:
    """A `Component`, or a table of its keys that `defaults` completes."""
    if isinstance(raw, Component):
        if raw.time_unit not in (None, scope.time_unit):
            raise InputError(f"has time_unit {raw.time_unit}, but the system has {scope.time_unit}")
        scope.include(raw._scope)
        return raw
    if not isinstance(raw, Mapping):
        raise InputError(f"expected a table such as {{ mttf = 1000 }}, found {values.kind(raw)}")
    values.known_keys(raw, KEYS)
    return Component(**completed(raw, defaults), time_unit=scope)


def completed(own: Keys, defaults: Keys) -> dict[str, Any]:
    """An own mttf replaces a default failure_rate too, and a fixed probability all times."""
    said = set(own).union(*(group for group in (_LIFE, _REPAIR) if group & set(own)))
    if _FIXED & set(own):
        said |= _REPAIR | {"spares", "initially", *SAFETY_KEYS}
    return {key: value for key, value in defaults.items() if key not in said} | dict(own)
