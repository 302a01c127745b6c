"""One unit's alternating renewal process, as a public object."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TypeGuard

from flint import arb

from symrel import algebra, moments
from symrel.algebra.balls import sharpen, to_ball
from symrel.errors import InputError, NoMethodError
from symrel.lazy import sympy
from symrel.markov import arithmetics, build
from symrel.markov.chain import Chain
from symrel.markov.rewards import Rewards
from symrel.method import numbers
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value, ValueLike
from symrel.model.component import Component
from symrel.renewal import at_a_time, process
from symrel.result import Number
from symrel.structure.modules import Structure, Unit

_EVENTS = "CDI"
_ACCURACY = 1e-10


class RenewalProcess:
    """The alternating renewal process of one unit: it works, fails, is repaired, and works again.

    With numbers for all times and laws the answers are numbers, for any laws. With a symbol
    among the times or in the laws they are closed forms, for phase-type laws.

    Parameters
    ----------
    component : Component
        One with a life, and perhaps a repair and cold spares.

    Raises
    ------
    InputError
        If it is not a component with a life.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = sr.RenewalProcess(sr.Component(failure_rate=1, repair="deterministic(1)"))
    >>> print(unit.probability("D", "1/2", digits=6))
    0.393469

    References
    ----------
    Abe, "An approach to reliability evaluation of general networks with repairable components",
    (4.8)-(4.10) and (4.17)-(4.19); with a spare, (7.3)-(7.8).
    """

    def __init__(self, component: Component) -> None:
        if not isinstance(component, Component) or component.life is None:
            raise InputError("expected a Component with a life")
        self._component, self._group = component, component.as_group()

    def probability(self, events: str, *times: ValueLike, digits: int = 12) -> Number | sympy.Expr:
        """The joint probability of one event at each of up to three times.

        Parameters
        ----------
        events : str
            A letter for each time: C for up, D for down, and I for failing just then. Each I
            makes the result a density in its time.
        *times : number, str or sympy expression
            Above 0, and rising.
        digits : int, default 12
            The most significant digits. Fewer are given where fewer are known.

        Returns
        -------
        Number or sympy expression
            An expression if the times or the laws hold a symbol.

        Raises
        ------
        NoMethodError
            If there are symbols and a law is not of phase type; or, under general laws, with
            several spares, or with a spare and three times.

        Examples
        --------
        >>> import symrel as sr
        >>> unit = sr.RenewalProcess(sr.Component(failure_rate=1, repair_rate=1))
        >>> print(unit.probability("DC", 1, 2, digits=4))
        0.1869
        """
        if not 1 <= len(times) <= 3 or len(events) != len(times) or set(events) - set(_EVENTS):
            raise InputError("give one of the letters C, D and I for each of up to three times")
        points = self._read(times)
        if self._is_symbolic(points):
            return self._formula(events, points)
        digits = numbers.check_digits(digits)
        if events in ("C", "D"):
            return _number(f"P({events})", self._chance(points[0], events == "D"), digits)
        self._require_process()
        balls = process.estimate(self._component, points, _ACCURACY if len(points) < 3 else 1e-7)
        return _number(f"P({events})", balls[tuple(map(_EVENTS.index, events))], digits)

    def renewal_function(self, time: ValueLike, digits: int = 12) -> Number | sympy.Expr:
        """H(t): the mean number of lives begun by a time, the one at 0 among them.

        Parameters
        ----------
        time : number, str or sympy expression
            Above 0.
        digits : int, default 12
            The most significant digits.

        Returns
        -------
        Number or sympy expression
            An expression if the time or the laws hold a symbol.

        Raises
        ------
        NoMethodError
            If the unit has spares, or is not repaired.

        Examples
        --------
        >>> import symrel as sr
        >>> unit = sr.RenewalProcess(sr.Component(failure_rate=1, repair_rate=1))
        >>> print(unit.renewal_function(1, digits=4))
        1.284
        """
        if self._component.spares != 0 or not self._component.repairable:
            raise NoMethodError("H is that of a repairable unit with no spares")
        (point,) = self._read([time])
        if self._is_symbolic([point]):
            up, failures = self._course(build.chain_of(self._group, until_failure=False))
            return (up + failures.integral()).expr.subs(algebra.t, point)
        self._require_process()
        up, alone = self._chance(point, is_down=False), Structure((Unit("u"),), {"u": 1})
        failures = arb(
            *moments.moment(alone, {"u": self._component}, 1, arithmetic.to_float(point), _ACCURACY)
        )
        return _number("H", up + failures, digits)  # a life has either ended or is under way

    def _read(self, times: Sequence[ValueLike]) -> list[Value]:
        points: list[Value] = [x if _is_sympy(x) else values.read("time", x) for x in times]
        for earlier, later in zip([0, *points], points, strict=False):
            values.positive("the gap between times", arithmetic.normal(later - earlier))
        return points

    def _is_symbolic(self, points: list[Value]) -> bool:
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
            return to_ball(found[is_down])

        return sharpen(ball)(64)

    @staticmethod
    def _occupation(chain: Chain) -> list[algebra.ExpPolynomial]:
        rewards = Rewards(chain, arithmetics.symbolic(chain, algebra.S))
        return [
            algebra.inverse_laplace(rewards.transform([i], algebra.S)) for i in range(len(chain))
        ]

    def _course(self, chain: Chain) -> tuple[algebra.ExpPolynomial, algebra.ExpPolynomial]:
        """The chance of being up, and the density of failures."""
        own, rows = self._occupation(chain), chain.rows(lambda rate: rate)
        flows = (own[i] * q for i in chain.up for j, q in rows[i].items() if j in chain.down)
        zero = algebra.ExpPolynomial()
        return sum((own[i] for i in chain.up), zero), sum(flows, zero)

    def _formula(self, events: str, points: list[Value]) -> sympy.Expr:
        chain = build.chain_of(self._group, until_failure=False)
        rows, states = chain.rows(lambda rate: rate), range(len(chain))
        moves = [
            [x.expr for x in self._occupation(replace(chain, start={i: Fraction(1)}))]
            for i in states
        ]
        weights, before = dict(chain.start), Fraction(0)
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


def _is_sympy(x: object) -> TypeGuard[sympy.Expr]:
    """The plain kinds come first, so that a number does not load sympy."""
    return not isinstance(x, int | float | str | Fraction | Decimal) and isinstance(x, sympy.Expr)


def _number(label: str, ball: arb, digits: int) -> Number:
    text, grade = numbers.digits_of(lambda _bits: ball, digits, is_estimate=True)
    method = "the renewal equations solved in time"
    return Number(quantity=label, label=label, grade=grade, method=method, text=text, digits=digits)
