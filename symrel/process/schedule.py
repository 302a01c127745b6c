"""The instants at which periodic events fire: a lead-in, and then a cycle that repeats."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cmp_to_key
from itertools import count, groupby
from typing import NamedTuple

from symrel.budget import require
from symrel.lazy import sympy
from symrel.method.protocol import EVAL, SIMULATE, Refusal
from symrel.model import arithmetic
from symrel.model.arithmetic import Value, normal
from symrel.model.process import Event

_START = Fraction(0)
_SIMPLER = "Periods in a simple ratio repeat sooner. Or try: symrel simulate."


class Tick(NamedTuple):
    """After this wait these events fire, in their order."""

    wait: Value
    events: tuple[int, ...]


class Schedule:
    """Where symbols leave the order of two instants open, `sample` decides, and `notes` say so."""

    def __init__(self, events: Sequence[Event], sample: Mapping[str, Value]) -> None:
        self._sample, self._assumed = sample, dict[str, None]()
        self.every = {k: x.every for k, x in enumerate(events) if x.every is not None}
        self.first: dict[int, Value] = {
            k: period if (first := events[k].first) is None else first
            for k, period in self.every.items()
        }

    @property
    def notes(self) -> tuple[str, ...]:
        return (f"holds where {', '.join(self._assumed)}",) * bool(self._assumed)

    def order(self, a: Value, b: Value) -> int:
        if isinstance(a, Fraction) and isinstance(b, Fraction):
            return (a > b) - (a < b)
        if (found := arithmetic.sign(gap := normal(a - b))) is not None:
            return found
        for k, period in self.every.items():
            # What is left open is taken to come within one period: a first test, or a repair.
            late = normal(self.first[k] - period)
            offset = late if arithmetic.sign(late) == 1 else self.first[k]
            for side in (1, -1) if arithmetic.sign(offset) == 1 else ():
                if (
                    isinstance(whole := normal((side * gap + offset) / period), Fraction)
                    and whole >= 1
                ):
                    self._assumed[f"{offset} < {period}"] = None
                    return side
        if (found := arithmetic.sign(arithmetic.substitute(gap, self._sample))) is None:
            reason = f"the order of the instants {a} and {b} is unknown"
            raise Refusal(reason, ('writing one as a share of the other, as "tau/2"', EVAL)).error()
        low, high = _sides(gap * (found or 1))
        self._assumed[f"{low} {'<' if found else '='} {high}"] = None
        return found

    def period(self) -> Value:
        """The shortest time after which all repeats."""
        base, ratios = next(iter(self.every.values())), []
        for k, own in self.every.items():
            if not isinstance(ratio := normal(own / base), Fraction):
                if not isinstance(ratio := arithmetic.substitute(ratio, self._sample), Fraction):
                    reason = f"the periods {base} and {own} are in no known ratio of whole numbers"
                    ways = ('writing one as a multiple of the other, as "10*tau"', EVAL)
                    raise Refusal(reason, ways if arithmetic.names(ratio) else (SIMULATE,)).error()
                self._assumed[f"{own} = {normal(ratio * base)}"] = None
                self.every[k] = normal(ratio * base)
                self.first[k] = self.every[k] if self.first[k] == own else self.first[k]
            ratios.append(ratio)
        return normal(base * common_multiple(ratios))

    def cycle(self) -> tuple[list[Tick], list[Tick]]:
        """The lead-in, and what then repeats."""
        period, start = self.period(), Fraction(0)
        for k, own in self.every.items():
            late = normal(self.first[k] - own)
            start = late if self.order(late, start) > 0 else start
        whole = self.until(normal(start + period), also=start)
        reached: Value = Fraction(0)
        for k, tick in enumerate(whole):
            if self.order(reached := normal(reached + tick.wait), start) > 0:
                return whole[:k], whole[k:]
        raise AssertionError

    def until(self, end: Value, also: Value = _START) -> list[Tick]:
        """The last is at `end`, and one is at the time `also`, if that is above 0."""
        marks = [(end, -1), *[(also, -1)] * (also != 0)]
        for k, period in self.every.items():
            if isinstance(many := normal((end - self.first[k]) / period), Fraction):
                require(
                    "points",
                    len(marks) + int(many),
                    "the instants of the periodic events",
                    _SIMPLER,
                )
            times = (normal(self.first[k] + n * period) for n in count())
            marks += [(x, k) for x in self._up_to(times, end, period)]
        is_numeric = all(isinstance(x, Fraction) for x, _ in marks)
        key = (lambda x: x) if is_numeric else cmp_to_key(self.order)
        marks.sort(key=lambda mark: key(mark[0]))
        found = []
        last: Value = Fraction(0)
        for _, same in groupby(marks, lambda mark: key(mark[0])):
            (time, _), *_ = own = list(same)
            found.append(Tick(normal(time - last), tuple(sorted(k for _, k in own if k >= 0))))
            last = time
        return found

    def _up_to(self, times: Iterator[Value], end: Value, period: Value) -> Iterator[Value]:
        for time in times:
            if self.order(time, end) > 0:
                return
            yield time
            if arithmetic.sign(normal(time + period - end)) == 1:
                return


def _sides(gap: Value) -> tuple[Value, Value]:
    """a and b with no negative terms, where the gap is b - a."""
    terms = sympy.expand(gap).as_ordered_terms()
    low = -sum(x for x in terms if x.could_extract_minus_sign())
    return low, normal(gap + low)


def common_multiple(amounts: Sequence[Fraction]) -> Fraction:
    above, below = (x.numerator for x in amounts), (x.denominator for x in amounts)
    return Fraction(math.lcm(*above), math.gcd(*below))
