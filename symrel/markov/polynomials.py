"""Kodama's polynomials as public objects."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

import sympy

from symrel.algebra.balls import certify, sharpen, to_fmpq, to_fraction
from symrel.algebra.rational import RationalFunction, common
from symrel.algebra.sturm import SturmSequence
from symrel.algebra.variables import s
from symrel.errors import InputError, NoMethodError
from symrel.markov.birth_death import Ladder
from symrel.markov.symbolic_size import Rate, group_rates, mean_time_sum
from symrel.model import values
from symrel.model.arithmetic import Value, ValueLike, normal
from symrel.model.group import Group, read_rate_lists
from symrel.model.laws import Exponential


class SturmPolynomial:
    """One of the polynomials Q_i or Q^i, in the symbol `symrel.s`.

    For positive rates its roots are real, negative and distinct. The methods that find them
    need rational rates.
    """

    def __init__(self, rows: list[tuple[Value, Value, Value]]) -> None:
        # Each row is (a, b, c) of the recurrence c Q_{k+1} = (s + a) Q_k - b Q_{k-1}.
        self._rows = rows

    def __repr__(self) -> str:
        return f"SturmPolynomial({self.expr})"

    def _sympy_(self) -> sympy.Expr:
        return self.expr

    @property
    def degree(self) -> int:
        return len(self._rows)

    @property
    def expr(self) -> sympy.Expr:
        return self._function().expr

    def _function(self) -> RationalFunction:
        before, found = RationalFunction(0), RationalFunction(1)
        for row in self._rows:
            x, a, b, c = common([s, *row])
            before, found = found, ((x + a) * found - b * before) / c
        return found

    def _sequence(self) -> SturmSequence:
        rows = [[normal(x) for x in row] for row in self._rows]
        if not all(isinstance(x, Fraction) for row in rows for x in row):
            raise InputError("roots need a rational number for every rate")
        couplings = [to_fmpq(row[1] * last[2]) for last, row in pairwise(rows)]
        if not all(couplings):
            raise NoMethodError("with a repair rate of 0 the roots need not be distinct")
        return SturmSequence([to_fmpq(row[0]) for row in rows], couplings)

    def count_roots(self, low: ValueLike, high: ValueLike = 0) -> int:
        """How many roots lie above `low` and at or below `high`, by Sturm's theorem."""
        ends = [values.read("low", low), values.read("high", high)]
        if not all(isinstance(end, Fraction) for end in ends) or ends[0] > ends[1]:
            raise InputError("low and high must be rational numbers, in that order")
        sequence = self._sequence()
        return sequence.roots_above(to_fmpq(ends[0])) - sequence.roots_above(to_fmpq(ends[1]))

    def isolate_roots(self) -> list[tuple[Fraction, Fraction]]:
        """Disjoint intervals (low, high] with one root each, the root nearest zero first."""
        found = self._sequence().intervals
        return [(to_fraction(low), to_fraction(high)) for low, high in found]

    def roots(self, digits: int = 12) -> list[sympy.Float]:
        """The roots, correctly rounded, the one nearest zero first."""
        sequence = self._sequence()
        balls = (sharpen(partial(sequence.root, k), 3 * self.degree) for k in range(self.degree))
        return [sympy.Float(certify(ball, digits), digits) for ball in balls]


class BirthDeath:
    """A birth-death chain with its passage times, and the polynomials that transform them.

    Its states 0..n count the failed units, and n + 1 is system failure. For R(t) and the moments,
    give the same rates to a `Group`.

    Parameters
    ----------
    failure_rates
        λ_0..λ_n: the rates of moving up from each state.
    repair_rates
        μ_1..μ_n: the rates of moving down. By default there is no repair.

    References
    ----------
    Kodama, *On the reliability theory of the system with group redundancy*, section 3. Equation
    numbers in the methods are his.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.BirthDeath(["2*lam", "lam"], ["mu"])
    >>> pair.forward_polynomial(1).expr
    (2*lam + s)/(2*lam)
    >>> sr.BirthDeath([2, 1], [10]).forward_polynomial(2).roots(digits=6)
    [-0.155711, -12.8443]
    """

    def __init__(
        self, failure_rates: Iterable[ValueLike], repair_rates: Iterable[ValueLike] | None = None
    ) -> None:
        up, down = read_rate_lists(
            values.listed("failure_rates", failure_rates), repair_rates, None
        )
        assert up is not None and down is not None
        for rate in up:
            values.positive("failure_rates", rate)
        self._up, self._down = up, (Fraction(0), *down[: len(up) - 1])

    def __repr__(self) -> str:
        up, down = (", ".join(map(str, side)) for side in (self._up, self._down[1:]))
        return f"BirthDeath([{up}], [{down}])"

    @classmethod
    def from_group(cls, group: Group) -> BirthDeath:
        """The chain of a Model I group with exponential laws."""
        if group.failure_rates is not None:
            return cls(group.failure_rates, (0, *(group.repair_rates or ())[: int(group.spares)]))
        laws = (group.life, group.repair or group.life)
        if group.detection != "all" or not all(isinstance(law, Exponential) for law in laws):
            raise NoMethodError('a birth-death chain needs exponential laws and detection = "all"')
        up, down = group_rates(group)
        states = range(values.fixed("spares", group.spares) + 1)
        return cls([up(k) for k in states], [down(k) for k in states])

    @staticmethod
    def mttf_formula(
        failure_rate: Rate, repair_rate: Rate, spares: ValueLike, start: ValueLike = 0
    ) -> sympy.Expr:
        """The mean time to failure as a `Sum` of `Product`s, for a symbolic number of spares.

        The rates are functions of the state. This is (3.35), with the factor that it lacks.
        """
        return mean_time_sum(failure_rate, repair_rate, spares, start).expr

    @property
    def spares(self) -> int:
        return len(self._up) - 1

    def forward_polynomial(self, i: int) -> SturmPolynomial:
        """Q_i of (3.25), for i up to n + 1: 1/Q_i transforms the time from state 0 to i."""
        self._check("i", i, self.spares + 1)
        pairs = zip(self._up[:i], self._down, strict=False)
        return SturmPolynomial([(lam + mu, mu, lam) for lam, mu in pairs])

    def backward_polynomial(self, i: int) -> SturmPolynomial:
        """Q^i of (3.25), for i up to n: 1/Q^i transforms the passage from n down to n - i."""
        self._check("i", i, self.spares)
        pairs = list(zip(self._up, self._down, strict=True))[::-1][:i]
        if any(mu == 0 for _, mu in pairs):
            raise NoMethodError(f"Q^{i} divides by a repair rate that is 0")
        return SturmPolynomial([(lam + mu, lam, mu) for lam, mu in pairs])

    def passage_transform(self, source: int, target: int) -> sympy.Expr:
        """ψ(s): the transform of the time to first reach `target`, (3.23) and (3.24).

        Paths that end in system failure first do not count, so downward ψ(0) is below 1.
        """
        self._check("source", source, self.spares)
        self._check("target", target, self.spares + 1)
        if source == target:
            raise InputError("source and target must differ")
        if source < target:
            near, far = self.forward_polynomial(source), self.forward_polynomial(target)
            return (near._function() / far._function()).expr
        # Step by step, since Q^i does not exist where a repair rate is 0.
        steps = [RationalFunction(0)]
        for k in range(self.spares, target, -1):
            x, lam, mu = common([s, self._up[k], self._down[k]])
            steps.append(mu / (x + lam + mu - lam * steps[-1]))
        return math.prod(steps[target - source :], start=RationalFunction(1)).expr

    def mean_passage_time(self, source: int, target: int) -> sympy.Expr:
        """The mean time to first reach a higher state, by (3.32)."""
        self._check("target", target, self.spares + 1)
        self._check("source", source, target - 1)
        ladder = Ladder(self._up[:target], self._down[:target]).map(RationalFunction)
        return ladder.mean(source).expr

    @staticmethod
    def _check(name: str, state: Any, most: int) -> None:
        if not isinstance(state, int) or not 0 <= state <= most:
            raise InputError(f"{name} must be a whole number from 0 to {most}, not {state!r}")
