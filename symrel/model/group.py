"""Kodama's group: m units at work and n spares."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from symrel.errors import InputError, within
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.base import Model
from symrel.model.laws import Law, read_duration
from symrel.model.rewards import Rewards, read_rewards
from symrel.model.safety import Coverage, Safety, read_safety, read_standby
from symrel.model.scope import TimeUnit
from symrel.model.units import RATE

Rates: TypeAlias = "tuple[Value, ...]"


@dataclass(frozen=True, init=False, eq=False)
class Group(Model):
    """Identical units, of which some must work while the others stand by as spares.

    Parameters
    ----------
    needed, spares : value
        The number of units that must work, and of those beyond it. Either may be a symbol.
    failure_rate, mttf : value, optional
        The rate or the mean of a unit's exponential life.
    life : law or str, optional
        Any other law of life, as `Weibull(2, 1000)` or "weibull(shape=2, scale=1000)".
    repair_rate, mttr, repair : optional
        The same three ways to give a repair time. With none, nothing is repaired.
    failed : value, default 0
        The units in repair at time 0.
    undetected : value, default 0
        The spares lost unseen by time 0. It needs `detection="active"`.
    crews : value, optional
        The most repairs under way at once. By default none waits.
    standby : "hot", "cold" or value, default "hot"
        A waiting spare ages as at work, or not at all, or fails at this rate.
    detection : "all" or "active", default "all"
        Every failure is seen and repaired (Kodama's Model I); or a spare that fails while it waits
        stays failed (Model II).
    failure_rates, repair_rates : list of values, optional
        In place of the laws: λ_0..λ_n and μ_1..μ_n, the group's rates with 0, 1, ... units down.
        A last μ_(n+1) leads out of the failed state.
    coverage : value or list of values, optional
        The chance that a unit's own failure is handled. Otherwise the system is down until that
        unit is repaired. A list gives it with 0, 1, ... units already down, and its last goes on.
    switch : value, optional
        The chance that a spare is switched in. Otherwise the post waits for a repaired unit.
    beta : value, optional
        The share of the failure rate that takes all units at once.
    test_interval, first_test : value, optional
        Failures stay hidden until a proof test. The first is after one interval by default.
        A unit found failed goes to repair, or with no repair law is new at once.
    diagnosed : value, optional
        With proof tests, the share of failures that are seen at once.
    test_coverage, overhaul : value, optional
        The share of hidden failures that a test finds, and the period at which all are.
    rewards : dict, optional
        Rates of earning by name, for `symrel.steady_reward` and the like.
        They may name `up`, `failed` and `busy`.
    title, time_unit, parameters : optional
        As for every `Model`.

    Examples
    --------
    >>> import symrel as sr
    >>> lam, mu = sr.rates("lam mu")
    >>> sr.mttf(sr.Group(needed=3, spares=2, failure_rate=lam, repair_rate=mu)).expr
    (47*lam**2 + 13*lam*mu + 2*mu**2)/(60*lam**3)

    References
    ----------
    Kodama, *On the reliability theory of the system with group redundancy*.
    """

    needed: Value | None
    spares: Value
    life: Law | None
    repair: Law | None
    failed: Value
    undetected: Value
    crews: Value | None
    standby: Value | None  # a waiting spare's failure rate; None if it ages as at work
    detection: str
    failure_rates: tuple[Value, ...] | None
    repair_rates: tuple[Value, ...] | None
    safety: Safety

    def __init__(
        self,
        *,
        needed: ValueLike | None = None,
        spares: ValueLike | None = None,
        failure_rate: ValueLike | None = None,
        mttf: ValueLike | None = None,
        life: Law | str | None = None,
        repair_rate: ValueLike | None = None,
        mttr: ValueLike | None = None,
        repair: Law | str | None = None,
        failed: ValueLike = 0,
        undetected: ValueLike = 0,
        crews: ValueLike | None = None,
        standby: ValueLike = "hot",
        detection: str = "all",
        failure_rates: Iterable[ValueLike] | None = None,
        repair_rates: Iterable[ValueLike] | None = None,
        coverage: Coverage | None = None,
        switch: ValueLike | None = None,
        beta: ValueLike | None = None,
        test_interval: ValueLike | None = None,
        first_test: ValueLike | None = None,
        diagnosed: ValueLike | None = None,
        test_coverage: ValueLike | None = None,
        overhaul: ValueLike | None = None,
        rewards: Rewards | None = None,
        title: str | None = None,
        time_unit: TimeUnit = None,
        parameters: Settings | None = None,
    ) -> None:
        unit = self._begin(title, time_unit, parameters)
        with within("[group]"):
            up, down = read_rate_lists(failure_rates, repair_rates, unit)
            if up is not None and spares is None:
                spares = len(up) - 1
            if up is None and (needed is None or spares is None):
                raise InputError(f"needs the key {'needed' if needed is None else 'spares'}")
            stored = {
                "needed": None if needed is None else values.read("needed", needed),
                "spares": values.read("spares", spares),
                "life": read_duration(unit, failure_rate=failure_rate, mttf=mttf, life=life),
                "repair": read_duration(unit, repair_rate=repair_rate, mttr=mttr, repair=repair),
                "failed": values.read("failed", failed),
                "undetected": values.read("undetected", undetected),
                "crews": None if crews is None else values.read("crews", crews),
                "standby": read_standby(standby, unit),
                "detection": values.choice("detection", detection, ("all", "active")),
            }
            more = values.read("spares", spares)
            size = None if up is not None else values.read("needed", needed) + more
            safety = read_safety(
                unit,
                size,
                more,
                coverage=coverage,
                switch=switch,
                beta=beta,
                test_interval=test_interval,
                first_test=first_test,
                diagnosed=diagnosed,
                test_coverage=test_coverage,
                overhaul=overhaul,
            )
        earning = read_rewards(self, rewards, ("failed", "busy"))
        self._store(**stored, safety=safety, rewards=earning, failure_rates=up, repair_rates=down)

    @property
    def _is_plain(self) -> bool:
        return self.safety.is_plain

    def _check(self) -> None:
        with within("[group]"):
            counts = {"needed": self.needed, "spares": self.spares, "failed": self.failed}
            counts |= {"undetected": self.undetected, "crews": self.crews}
            for key, count in counts.items():
                if count is not None:
                    values.whole(key, count, least=int(key == "needed"))
            if self.undetected != 0 and self.detection == "all":
                raise InputError('undetected: needs detection = "active"')
            if self.failure_rates is None:
                self._check_units()
            else:
                self._check_rate_lists(self.failure_rates)

    def _notes(self) -> tuple[str, ...]:
        idle = self.crews is not None and self.repair is None
        own = ["crews has no effect, since nothing is repaired"] * idle
        return (*super()._notes(), *own, *self.safety.notes(self.repair))

    def _check_units(self) -> None:
        if self.life is None or self.needed is None:
            raise InputError("needs failure_rate, mttf, life or failure_rates")
        if self.standby is not None:
            values.nonnegative("standby", self.standby)
        if arithmetic.is_negative(self.spares - self.undetected):
            raise InputError(f"undetected: {self.undetected} is more than the {self.spares} spares")
        left = self.needed + self.spares - self.undetected
        if arithmetic.is_negative(left - self.failed):
            raise InputError(f"failed: {self.failed} is more than the {left} units there are")

    def _check_rate_lists(self, up: tuple[Value, ...]) -> None:
        unused = (self.life, self.repair, self.crews, self.standby)
        if any(item is not None for item in unused) or self.detection != "all":
            raise InputError(
                "failure_rates and repair_rates already give every rate: "
                "remove the keys for life, repair, crews, standby and detection"
            )
        if self.spares != len(up) - 1:
            raise InputError(f"failure_rates: {len(up)} rates mean {len(up) - 1} spares")
        if arithmetic.is_negative(len(up) - self.failed):
            raise InputError(f"failed: the rates reach only to {len(up)} failed units")
        for key, rates in (("failure_rates", up), ("repair_rates", self.repair_rates)):
            for rate in rates or ():
                values.nonnegative(key, rate)


def read_rate_lists(
    failure_rates: object, repair_rates: object, time_unit: TimeUnit
) -> tuple[Rates, Rates] | tuple[None, None]:
    """λ_0..λ_n, and μ_1..μ_n with perhaps μ_{n+1}, the rate out of the failed state."""
    if failure_rates is None:
        if repair_rates is not None:
            raise InputError("repair_rates: needs failure_rates beside it")
        return None, None

    def read(key: str, raw: object) -> tuple[Value, ...]:
        found = (values.read(key, x, RATE, time_unit) for x in values.listed(key, raw))
        return tuple(values.nonnegative(key, rate) for rate in found)

    up = read("failure_rates", failure_rates)
    if not up:
        raise InputError("failure_rates: the list is empty")
    if repair_rates is None:
        return up, (Fraction(0),) * len(up)
    down = read("repair_rates", repair_rates)
    if len(down) >= len(up) and down[0] == 0 and any(rate != 0 for rate in down):
        down = down[1:]  # the list starts with μ_0
    if len(down) not in (len(up) - 1, len(up)):
        raise InputError(
            f"repair_rates: {len(up)} failure rates need {len(up) - 1} repair rates, "
            f"or {len(up)} with the one out of the failed state; found {len(down)}"
        )
    return up, down
