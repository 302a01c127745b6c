"""Which formula serves a group."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import sympy
from sympy import Expr, S

from symrel import independent, markov, regenerative, timetable
from symrel.algebra.variables import t
from symrel.method.names import LONG_RUN, MOMENTS
from symrel.method.protocol import AnyMethod, Derived, Question, first_answer
from symrel.model.arithmetic import gamma
from symrel.model.base import Model
from symrel.model.component import Component
from symrel.model.group import Group
from symrel.model.laws import Deterministic, Exponential, is_finite
from symrel.model.system import System
from symrel.sizes import long_run, passage, unrepaired
from symrel.sizes.forms import (
    Formula,
    Ladder,
    NoFormulaError,
    Shares,
    crews_of,
    is_repaired,
    ladder_of,
)
from symrel.sizes.sums import Letters, summed


def derive_fixed(model: Model, question: Question) -> Derived:
    """For a part whose states are a fixed set."""

    def methods() -> Iterator[AnyMethod]:
        yield from [independent.ON_DIAGRAM] * (question.quantity not in MOMENTS)
        yield markov.ON_CHAIN
        yield timetable.BY_TIMETABLE
        yield regenerative.AT_REGENERATIONS

    return first_answer(methods(), model, question, lambda method: method.derive())


def moment(group: Ladder, letters: Letters, is_variance: bool) -> Formula:
    """The mean or the variance of the time to failure."""
    own = unrepaired if group.repair == 0 or group.spares == 0 else passage
    return own.variance(group, letters) if is_variance else own.mean(group, letters)


def moment_by_hazard(group: Group, letters: Letters, is_variance: bool) -> Formula:
    """Hot units that survive with exp(-a t^b) are exponential in the time t^b."""
    law = group.life.hazard_power() if group.life else None
    if law is None or is_repaired(group) or not _is_independent(group):
        raise NoFormulaError(
            f"the life is {group.life}. It must be exponential, or Weibull with hot spares and "
            "no repair"
        )
    own = unrepaired.modes(untested(group._replace(life=Exponential(1))), letters, 0)
    scale, shape = map(S, law)

    def raw(order: int) -> Expr:
        power, index = order / shape, letters.index(0)
        found = summed(lambda j: own.weight(j) / own.rate(j) ** power, index, 0, own.last)
        return gamma(1 + power) * found / scale**power

    found = raw(2) - raw(1) ** 2 if is_variance else raw(1)
    return Formula(found, "R(t) is a sum of Weibull laws, which is integrated term by term.")


def untested(group: Group) -> Ladder:
    if group.safety.is_tested:
        raise NoFormulaError("proof tests make the time to failure depend on the period")
    return ladder_of(group)


@dataclass(frozen=True)
class Chances:
    """Of parts of one model, by the `quantity` reliability, availability or steady_availability."""

    letters: Letters
    quantity: str
    has_frequency: bool

    def of_fixed(self, model: Model) -> Shares:
        """By the other methods, for a part whose size is a number."""

        def found(quantity: str) -> Expr:
            return derive_fixed(model, Question(quantity)).form.expr

        up = found(self.quantity)
        down = sympy.factor(1 - up) if self.quantity in LONG_RUN else 1 - up
        frequency = found("failure_frequency") if self.has_frequency else S.Zero
        return Shares(up, down, down, "", frequency)

    def of_unit(self, unit: Component) -> Shares:
        """One copy, with its spares."""
        if self.quantity in LONG_RUN and unit.safety.is_tested:
            raise NoFormulaError("units under proof tests stay in step, so are not independent")
        if isinstance(unit.life, Deterministic) and isinstance(unit.repair, Deterministic):
            raise NoFormulaError("units with fixed lives and repairs stay in step")
        if S(unit.spares).free_symbols:
            return self.of_group(unit.as_group())
        return self.of_fixed(
            System({"unit": unit._replace(count=Fraction(1), capacity=None)}, works="unit")
        )

    def of_group(self, group: Group) -> Shares:
        is_steady, safety = self.quantity in LONG_RUN, group.safety
        if safety.is_tested:
            return self._tested(group)
        if not is_repaired(group):
            if is_steady:
                if not is_finite(group.life):
                    raise NoFormulaError("its units never fail")
                return Shares(S.Zero, S.One, S.One, "With no repair the group ends down.")
            if isinstance(group.life, Exponential):
                return unrepaired.survival(ladder_of(group), self.letters)
            return self._ageing(group)
        if self.quantity == "reliability":
            if group.spares == 0 and isinstance(group.life, Exponential):
                return unrepaired.survival(ladder_of(group._replace(repair=None)), self.letters)
            raise NoFormulaError("under repair R(t) has one root of a polynomial for each spare")
        if _is_independent(group) and safety.beta == 0 and (is_steady or group.failed == 0):
            unit = self.of_unit(Component(life=group.life, repair=group.repair))
            sizes = S(group.needed), S(group.spares)
            return long_run.vote(unit, *sizes, S(safety.coverage[0]), self.letters)
        if not is_steady:
            raise NoFormulaError("A(t) needs independent units that all start new")
        return long_run.balanced(ladder_of(group, until_failure=False), self.letters)

    def _ageing(self, group: Group) -> Shares:
        """Hot units with any law of life. A common cause takes its share of the hazard."""
        if not _is_independent(group):
            raise NoFormulaError(f"the life is {group.life}, so the spares must be hot and alike")
        assert group.life is not None
        beta, lasting = S(group.safety.beta), group.life.survival(t)
        own = lasting ** (1 - beta)
        found = long_run.vote(
            Shares(own, 1 - own, 1 - own, ""),
            S(group.needed),
            S(group.spares - group.failed - group.undetected),
            S(group.safety.coverage[0]),
            self.letters,
        )
        up = lasting**beta * found.up
        return found if beta == 0 else Shares(up, 1 - up, 1 - up, found.how)

    def _tested(self, group: Group) -> Shares:
        safety = group.safety
        is_renewed = (group.repair, safety.diagnosed, safety.test_coverage) == (None, 0, 1)
        if not (self.quantity in LONG_RUN and is_renewed and group.detection == "all"):
            raise NoFormulaError(
                "under proof tests there is one only for the long run, where every failure is "
                "hidden, and the next test finds and mends it"
            )
        own = replace(ladder_of(group), start=S.Zero)
        return long_run.between_tests(own, S(safety.test_interval), self.letters)


def _is_independent(group: Group) -> bool:
    """But for a common cause."""
    is_alike = group.standby is None and group.safety.switch == 1
    size = S(group.needed) + group.spares
    is_served = group.detection == "all" and crews_of(group, size) is None
    return (
        is_alike and len(set(group.safety.coverage)) == 1 and (is_served or not is_repaired(group))
    )
