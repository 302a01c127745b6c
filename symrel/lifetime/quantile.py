"""The first time at which the chance of having failed reaches a level, held in a bracket.

R never rises, so proved signs at two times prove the bracket, whatever jumps or flat parts lie
between. Trials come from the secant of log(-log R) against log t, which is nearly straight.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import arb, ctx

from symrel.algebra.balls import FewerDigits, midpoint, to_ball
from symrel.budget import beyond
from symrel.errors import NoMethodError
from symrel.lifetime.survival import ZERO, Survival, ball, method_of
from symrel.method.numbers import point_text
from symrel.method.protocol import Amount, Computed
from symrel.model.arithmetic import Value, normal
from symrel.result import Step

_FIRST_BITS = 20
_FARTHEST = 2**15  # in powers of 2, from the model's own scale
_STEP = Step("R(t) never rises, so two times at which 1 - R is below and at the level hold t_p.")


class _Trial(NamedTuple):
    time: Fraction
    is_reached: bool | None  # None if the digits of R cannot tell
    height: arb
    found: Computed


def _short(x: arb, bits: int) -> Fraction:
    with ctx.workprec(bits):
        return midpoint(x + 0)


class _Search:
    def __init__(self, life: Survival, level: Value) -> None:
        self._life, self._failed = life, bool(to_ball(level) < 0.5)
        self._target = level if self._failed else normal(1 - level)
        self.low: _Trial | None = None
        self.high: _Trial | None = None
        self._trials: list[_Trial] = []

    def _hazard(self, chance: arb) -> arb:
        return (-(-chance).log1p() if self._failed else -chance.log()).log()

    def probe(self, time: Value, bits: int, is_kept: bool = True, is_keen: bool = True) -> _Trial:
        """More digits of R may cost far more, so only a keen trial asks for them."""
        found, side = self._life.at(time, self._failed), 1 if self._failed else -1
        is_reached = None
        finer = (bits + 8, 2 * bits + 40, 8 * bits + 300) * (is_keen and not found.is_estimate)
        for more in (bits, *finer):
            with ctx.workprec(more + 64):
                value, target = ball(found.value, more), to_ball(self._target)
                gap, height = (
                    side * (value - target),
                    self._hazard(value.mid()) - self._hazard(target),
                )
            if isinstance(found.value, Fraction) and isinstance(self._target, Fraction):
                is_reached = side * (found.value - self._target) >= 0
            elif gap >= 0 or gap < 0:
                is_reached = bool(gap >= 0)
            if is_reached is not None or value.rel_accuracy_bits() < more - 4:
                break
        trial = _Trial(time, is_reached, height, found)
        if is_kept and is_reached is not None:
            self._trials.append(trial)
            self.low, self.high = (self.low, trial) if is_reached else (trial, self.high)
        return trial

    def _secant(self) -> arb:
        """The logarithm of the next time; not finite if the last two trials say nothing."""
        if len(self._trials) < 2:
            return arb.nan()
        (a, _, y, _), (b, _, z, _) = self._trials[-2:]
        return to_ball(b).log() - z.mid() * to_ball(b / a).log() / (z.mid() - y.mid())

    def bracket(self, is_endless: Callable[[], bool]) -> bool:
        """Steps grow, but not far past the secant's root: a late time may cost much."""
        end = None if self._life.end is None else _short(to_ball(self._life.end).lower(), 60)
        end = self._life.end if isinstance(self._life.end, Fraction) else end
        time, step, gone = min(self._life.scale, end or self._life.scale), 1, 0
        while True:
            trial = self.probe(time, _FIRST_BITS)
            if self.low and self.high:
                return True
            side = -1 if self.high else 1
            if side > 0 and (time == end or (gone >= 3 and is_endless())):
                return False
            if gone > _FARTHEST:
                raise beyond("digits", "the range of times in which this level is sought")
            ahead = side * (self._secant() - to_ball(time).log()) / math.log(2)
            is_known = trial.is_reached is not None and ahead.is_finite() and 0 < ahead < step
            jump = math.ceil(float(ahead)) if is_known else step
            time, step, gone = time * Fraction(2) ** (side * jump), 2 * step, gone + jump
            time = min(time, end or time)

    def narrow(self, bits: int) -> arb:
        """The bracket, as tight as asked unless the digits of R give out first."""
        widths, grid, tried = [arb.pos_inf()] * 3, self._life.grid, set[Fraction]()
        with ctx.workprec(bits + 64):
            while True:
                assert self.low is not None
                assert self.high is not None
                low, high = self.low.time, self.high.time
                hair = _short(to_ball(low), 8) / 2 ** (bits + 1)
                if high - low <= 3 * hair:
                    break
                a, b, guess = to_ball(low).log(), to_ball(high).log(), self._secant()
                is_near = abs(guess - to_ball(self._trials[-1].time).log()) < (b - a) / 1024
                is_slow = b - a > widths[-3] / 2 and not (is_near and b - a < widths[-3])
                is_slow |= len(widths) > 40 and len(widths) % 2 == 0
                if is_slow or not (guess.is_finite() and a - 2**-bits < guess < b + 2**-bits):
                    guess = (a + b) / 2
                widths.append(b - a)
                time = _short(guess.exp(), bits + 16)
                if grid and high // grid - low // grid == 1 and high // grid * grid not in tried:
                    tried.add(time := high // grid * grid)  # R may jump there
                    if self.probe(time, bits).is_reached and (before := time - time / 2**30) > low:
                        self.probe(before, bits)
                    continue
                time = min(max(time, low + hair), high - hair)
                if self._told(time, bits, False) is None and not self._close_in(time, hair, bits):
                    break
            return to_ball(self.low.time).union(to_ball(self.high.time))

    def _told(self, time: Fraction, bits: int, is_keen: bool = True) -> bool | None:
        try:
            return self.probe(time, bits, is_keen=is_keen).is_reached
        except NoMethodError:  # doubles cannot tell it from a corner
            return None

    def _close_in(self, time: Fraction, hair: Fraction, bits: int) -> bool:
        """Round a time that tells nothing. Returns whether the root turned out to lie elsewhere."""
        for side in (-1, 1):
            step = hair
            while self.low and self.high and self.low.time < time + side * step < self.high.time:
                if (is_reached := self._told(time + side * step, bits)) == (side < 0):
                    return True
                if is_reached is not None:
                    break
                step *= 4
        return False

    @property
    def is_estimate(self) -> bool:
        return any(x.found.is_estimate for x in (self.low, self.high) if x)


def quantile(life: Survival, level: Value, ever: Callable[[], Amount | None]) -> Computed:
    """`ever` gives the chance of failing at all, if that is known."""
    search, verdicts = _Search(life, level), list[bool]()
    if (first := search.probe(ZERO, 64, is_kept=False)).is_reached:
        note = "the system is down from the start with at least this chance"
        return Computed(ZERO, method_of(first.found), notes=(note,))

    def is_endless() -> bool:
        if not verdicts:
            chance = ever() if life.end is None else None
            with ctx.workprec(256):
                verdicts.append(chance is not None and bool(ball(chance, 64) < to_ball(level)))
            if chance == level:  # only bounded lives get all the way
                far = life.grid and search.probe(life.grid * 2**40, 64, is_kept=False)
                verdicts[0] = not (far and far.is_reached)
        return verdicts[0]

    if not search.bracket(is_endless):
        until = "" if life.end is None else f" by the end, at {point_text(life.end)}"
        note = f"the chance of having failed never reaches this level{until}"
        return Computed(math.inf, method_of((search.low or first).found), notes=(note,))
    rough, is_estimate = search.narrow(_FIRST_BITS), search.is_estimate

    def enclose(bits: int) -> arb:
        found = search.narrow(bits)
        if is_estimate or (not search.is_estimate and found.rel_accuracy_bits() >= bits - 2):
            return found
        error = beyond("work", "telling R(t) from the level this closely")
        raise FewerDigits.or_just(error, rough if search.is_estimate else found)

    last = (search.high or first).found
    how = f"{method_of(last)}; a bracketed root"
    return Computed(enclose, how, (*last.steps, _STEP), is_estimate, notes=last.notes)
