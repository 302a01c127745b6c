"""R(t) of a birth-death chain as a sum over the roots of Q_{n+1}: Kodama's Theorem 3.1."""

from __future__ import annotations

import math

from flint import arb, arb_poly, ctx

from symrel.algebra.balls import Enclosure, sharpen, to_ball, to_fmpq
from symrel.algebra.sturm import SturmSequence
from symrel.markov.birth_death import Ladder
from symrel.model.arithmetic import Value


def sturm_sequence(ladder: Ladder[Value]) -> SturmSequence:
    """The monic multiples of Q_0, ..., Q_{n+1}, for positive rational rates."""
    up, down = ([to_fmpq(rate) for rate in side] for side in (ladder.up, ladder.down))
    diagonal = [lam + mu for lam, mu in zip(up, down, strict=True)]
    return SturmSequence(diagonal, [lam * mu for lam, mu in zip(up, down[1:], strict=False)])


class Spectrum:
    """Keeps the roots, so that further times cost one exponential a state."""

    def __init__(self, ladder: Ladder[Value], start: int) -> None:
        self._sequence, self._start = sturm_sequence(ladder), start
        self._scale = math.prod(ladder.up[start:])
        self._terms: list[tuple[arb, arb]] = []
        self._precision = 0

    def enclosure(self, time: Value, failed: bool) -> Enclosure:
        def compute() -> arb:
            x = to_ball(time)
            # The weights add up to 1, so 1 - R needs no subtraction from 1.
            if failed:
                return -sum(weight * (root * x).expm1() for root, weight in self._spectrum())
            return sum(weight * (root * x).exp() for root, weight in self._spectrum())

        # Powers of s are a poor basis: near a root they cancel by about two bits a degree.
        return sharpen(compute, guard=6 * len(self._sequence.polynomials))

    def _spectrum(self) -> list[tuple[arb, arb]]:
        """Each root s_k with its weight -Q_i(s_k) / (s_k Q'_{n+1}(s_k))."""
        if self._precision < ctx.prec:
            monic = self._sequence.polynomials
            above, slope = arb_poly(monic[self._start]), arb_poly(monic[-1].derivative())
            scale = to_ball(self._scale)
            self._terms = [(z, -scale * above(z) / (z * slope(z))) for z in self._sequence.roots()]
            self._precision = ctx.prec
        return self._terms
