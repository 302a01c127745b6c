"""Polynomials of a three-term recurrence: Sturm counts, root isolation and refinement."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz


class SturmSequence:
    """The monic p_0 = 1, p_{k+1} = (s + d_k) p_k - e_k p_{k-1}, for rational d_k and e_k > 0.

    `couplings` holds e_1, e_2, ... The last polynomial has simple real roots; the isolation
    assumes that they are negative, as they are for a chain that is sure to be absorbed.
    """

    def __init__(self, diagonal: Sequence[fmpq], couplings: Sequence[fmpq]) -> None:
        self._steps = list(zip(diagonal, [fmpq(0), *couplings], strict=False))
        # Scaled to integers, a count needs no greatest common divisors.
        self._scale = fmpz(math.lcm(*(int(x.q) for step in self._steps for x in step)))
        self._whole = [((d * self._scale).p, (e * self._scale**2).p) for d, e in self._steps]

    @cached_property
    def polynomials(self) -> list[fmpq_poly]:
        found = [fmpq_poly(0), fmpq_poly(1)]
        for d, e in self._steps:
            found.append(fmpq_poly([d, 1]) * found[-1] - e * found[-2])
        return found[1:]

    def roots_above(self, x: fmpq) -> int:
        """How many roots exceed x: the changes of sign along the sequence."""
        p, q = x.p * self._scale, x.q
        square = q * q
        before, value, changes, positive = fmpz(0), fmpz(1), 0, True
        for d, e in self._whole:
            before, value = value, (p + d * q) * value - e * square * before
            if value and (value > 0) != positive:
                changes, positive = changes + 1, not positive
        return changes

    @cached_property
    def intervals(self) -> list[tuple[fmpq, fmpq]]:
        """One interval (low, high] round each root, the root nearest zero first."""
        size = len(self._steps)
        trace = sum((d for d, _ in self._steps), fmpq(0))
        found, pending = [], [(-(fmpq(2) ** (trace.ceil().bit_length() + 1)), size, fmpq(0), 0)]
        while pending:
            low, above_low, high, above_high = pending.pop()
            if above_low - above_high == 1:
                found.append((low, high))
            elif above_low > above_high:
                middle = (low + high) / 2
                above = self.roots_above(middle)
                pending += [(low, above_low, middle, above), (middle, above, high, above_high)]
        return found

    def roots(self) -> list[arb]:
        """Balls round the roots, as tight as the working precision allows."""
        p = arb_poly(self.polynomials[-1])
        slope = p.derivative()
        return [self._refine(p, slope, k) for k in range(len(self._steps))]

    def root(self, k: int) -> arb:
        p = arb_poly(self.polynomials[-1])
        return self._refine(p, p.derivative(), k)

    def _refine(self, p: arb_poly, slope: arb_poly, k: int) -> arb:
        """Newton's method kept inside the interval, then proved by an interval Newton step."""
        low, high = (arb(end) for end in self.intervals[k])
        whole = low.union(high)
        x = high if k == 0 else (low + high).mid() / 2
        last = high - low
        for _ in range(4 * ctx.prec):
            value = p(x)
            if value.contains(0):
                break
            if (value > 0) == (k % 2 == 0):
                high = x
            else:
                low = x
            step = (value / slope(x)).mid()
            if low < x - step < high and (k == 0 or 2 * abs(step) <= last):
                x, last = (x - step).mid(), abs(step)
            elif abs(step) < abs(x) * arb(2) ** (8 - ctx.prec):
                break
            else:
                x, last = (low + high).mid() / 2, high - low
        value = p(x)
        near = x + arb(0, (4 * value / slope(x)).abs_upper())
        root = x - value / slope(near)
        if not near.contains(root):
            return whole
        # A root on or by an end of the interval could be a neighbour's: let Sturm decide.
        if not whole.contains_interior(root):
            margin = 2 * root.rad() + abs(x) * arb(2) ** -ctx.prec
            ends = [(x - margin).lower().fmpq(), (x + margin).upper().fmpq()]
            if [self.roots_above(end) for end in ends] != [k + 1, k]:
                return whole
            return arb(ends[0]).union(arb(ends[1]))
        return root
