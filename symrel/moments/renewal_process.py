"""One unit's alternating renewal process, as a public object."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import arb

from symrel import algebra, moments
from symrel.algebra.balls import sharpen, to_ball
from symrel.errors import InputError, NoMethodError
from symrel.lazy import sympy
from symrel.markov import arithmetics, build
from symrel.markov.rewards import Rewards
from symrel.method import numbers
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value
from symrel.model.component import Component
from symrel.renewal import at_a_time, process
from symrel.result import Number
from symrel.structure.modules import Structure, Unit

_EVENTS = "CDI"
_ACCURACY = 1e-10


class RenewalProcess:
    """Events are Abe's letters: C is up, D is down, and I is the density of failing just then.

    With times as numbers the answer is a `Number`, for any laws. With a symbol among the times or
    in the laws it is a closed form in sympy, for phase-type laws.

    >>> import symrel as sr
    >>> unit = RenewalProcess(sr.Component(failure_rate=1, repair="deterministic(1)"))
    >>> print(unit.probability("D", "1/2", digits=6))
    0.393469
    """

    def __init__(self, component: Component) -> None:
        if not isinstance(component, Component) or component.life is None:
            raise InputError("expected a Component with a life")
        self._component, self._group = component, component.as_group()

    def probability(self, events: str, *times: Any, digits: int = 12) -> Any:
        """Of one event at each of up to three rising times: (4.8)-(4.10) and (4.17)-(4.19)."""
        if not 1 <= len(times) <= 3 or len(events) != len(times) or set(events) - set(_EVENTS):
            raise InputError("give one of the letters C, D and I for each of up to three times")
        points = self._read(times)
        if self._is_symbolic(points):
            return self._formula(events, points)
        digits = numbers.check_digits(digits)
        if events in ("C", "D"):
            return _number(f"P({events})", self._chance(points[0], events == "D"), digits)
        ball = self._estimate(points)[tuple(map(_EVENTS.index, events))]
        return _number(f"P({events})", ball, digits)

    def renewal_function(self, time: Any, digits: int = 12) -> Any:
        """H: the mean number of lives begun by this time, the one at 0 among them."""
        if self._component.spares != 0 or not self._component.repairable:
            raise NoMethodError("H is that of a repairable unit with no spares")
        (point,) = self._read([time])
        if self._is_symbolic([point]):
            (up, _, failures) = self._course(build.chain_of(self._group, until_failure=False))
            return (up + failures.integral()).expr.subs(algebra.t, point)
        self._require_process()
        up, alone = self._chance(point, is_down=False), Structure((Unit("u"),), {"u": 1})
        failures = arb(
            *moments.moment(alone, {"u": self._component}, 1, arithmetic.to_float(point), _ACCURACY)
        )
        return _number("H", up + failures, digits)  # a life has either ended or is under way

    def _read(self, times: Any) -> list[Any]:
        points = [x if hasattr(x, "free_symbols") else values.read("time", x) for x in times]
        for earlier, later in zip([0, *points], points, strict=False):
            values.positive("the gap between times", arithmetic.normal(later - earlier))
        return points

    def _is_symbolic(self, points: list[Any]) -> bool:
        if not (self._group.symbols or any(map(arithmetic.names, points))):
            return False
        if reason := build.no_chain(self._group):
            raise NoMethodError(f"no closed form: {reason.replace('the group', 'the unit')}.")
        return True

    def _require_process(self, needs_density: bool = True) -> None:
        if reason := process.obstacle(self._component, needs_density):
            raise NoMethodError(f"the unit {reason}.")

    def _chance(self, time: Value, is_down: bool) -> arb:
        self._require_process(needs_density=False)
        if not at_a_time.is_exact(self._component, time):
            return at_a_time.estimated(self._component, time, _ACCURACY)[is_down]

        def ball() -> arb:
            found = at_a_time.exact(self._component, time)
            assert found is not None
            own = found[is_down]
            return own if isinstance(own, arb) else to_ball(own)

        return sharpen(ball)(64)

    def _estimate(self, points: list[Any]) -> Any:
        self._require_process()
        return process.estimate(self._component, points, _ACCURACY if len(points) < 3 else 1e-7)

    @staticmethod
    def _occupation(chain: Any) -> list[Any]:
        rewards = Rewards(chain, arithmetics.symbolic(chain, algebra.S))
        return [
            algebra.inverse_laplace(rewards.transform([i], algebra.S)) for i in range(len(chain))
        ]

    def _course(self, chain: Any) -> tuple[Any, Any, Any]:
        own, rows = self._occupation(chain), chain.rows(lambda rate: rate)
        failures = sum(own[i] * q for i in chain.up for j, q in rows[i].items() if j in chain.down)
        return sum(own[i] for i in chain.up), sum(own[i] for i in chain.down), own[0] * 0 + failures

    def _formula(self, events: str, points: list[Any]) -> Any:
        chain = build.chain_of(self._group, until_failure=False)
        rows, states = chain.rows(lambda rate: rate), range(len(chain))
        moves = [
            [x.expr for x in self._occupation(replace(chain, start={i: Fraction(1)}))]
            for i in states
        ]
        weights, before = dict(chain.start), 0
        for event, point in zip(events, points, strict=True):
            now = [
                sum(w * moves[i][j].subs(algebra.t, point - before) for i, w in weights.items())
                for j in states
            ]
            if event == "I":
                weights = {j: sum(now[i] * rows[i].get(j, 0) for i in chain.up) for j in chain.down}
            else:
                weights = {j: now[j] for j in (chain.down if event == "D" else chain.up)}
            before = point
        return sympy.Add(*weights.values())


def _number(label: str, ball: arb, digits: int) -> Number:
    text, grade = numbers.digits_of(lambda _bits: ball, digits, is_estimate=True)
    method = "the renewal equations solved in time"
    return Number(quantity=label, label=label, grade=grade, method=method, text=text, digits=digits)
