"""Values at a time under fixed and uniform clocks, with a proved error: the method of steps.

Let Y' = AY + (the exits' rates)·V be a block's value if its clocks never fired, and let Z be what a
firing changes: (its chances)·V - Y. A firing at age d adds exp(Ad) Z(t - d) to V. One that is
uniform from a to b adds exp(Aa) W(t - a) - exp(Ab) W(t - b), where W' = AW + Z / (b - a).
All are Taylor polynomials on panels whose width divides every delay. Each panel is rounded to
exact numbers, and what that leaves in the equations errs at most once for each regeneration.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, ctx

from symrel import progress
from symrel.algebra.balls import FewerDigits, is_accurate, to_ball
from symrel.budget import Meter, beyond, limit
from symrel.errors import LimitError
from symrel.model.arithmetic import Value, common_unit, normal
from symrel.model.rules import apply
from symrel.regenerative import sums
from symrel.regenerative.blocks import Block, Matrix, blocks_of, in_balls
from symrel.regenerative.explicit import Piece, piece_of
from symrel.regenerative.form import Regenerations, can_win

_FASTEST = 6  # the greatest rate, times the width of a panel
_FEW_TERMS = 8
_WHAT = "following fixed and uniform times this far"
_SHARE = 0.3  # of the limit on work, since another method is at hand


def _pieces(block: Block) -> dict[int, Piece | None]:
    laws = block.race.laws
    return {k: piece_of(laws, k) for k in range(len(laws)) if can_win(laws, k)}


def applies(form: Regenerations) -> bool:
    pieces = [
        piece_of(x.laws, k) for x in form.races for k in range(len(x.laws)) if can_win(x.laws, k)
    ]
    return not any(x.over for x in form.races) and all(
        x and isinstance(x.low, Fraction) and isinstance(x.high, Fraction) for x in pieces
    )


def _norm(matrix: arb_mat) -> arb:
    return max(sum((x.abs_upper() for x in row), arb(0)).upper() for row in matrix.tolist())


def _length(column: arb_mat) -> arb:
    return (column.transpose() * column)[0, 0].abs_upper().sqrt().upper()


class _System(NamedTuple):
    """X holds each V, then the 1, then each Y and W."""

    first: arb_mat  # X(0)
    renewal: arb_mat  # sets the V from the rest
    slope: arb_mat  # X' but for the delays
    delays: dict[Fraction, arb_mat]


def _system(blocks: list[Block], entries: int) -> _System:
    spreads = [sum(bool(x and x.low != x.high) for x in _pieces(own).values()) for own in blocks]
    size = entries + 1 + sum(x.size * (1 + k) for x, k in zip(blocks, spreads, strict=True))
    first, slope, top = arb_mat(size, 1), arb_mat(size, size), entries + 1
    first[entries, 0] = 1
    delays = {
        Fraction(0): in_balls({(k, k): Fraction(1) for k in range(entries, size)}, size, size)
    }

    def add(delay: Fraction, matrix: arb_mat) -> None:
        delays[delay] = delays[delay] + matrix if delay in delays else matrix

    for block in blocks:
        n = block.size
        ones: Matrix = {(k, k): Fraction(1) for k in range(n)}
        generator, entered = in_balls(block.generator, n, n), in_balls(block.entered, size, n)
        y, top = in_balls(ones, n, size, 0, top), top + n
        first += y.transpose() * in_balls({(k, 0): x for k, x in block.rates.items()}, n, 1)
        slope += y.transpose() * (generator * y + in_balls(block.exits, n, size))
        add(Fraction(0), entered * y)
        for k, piece in _pieces(block).items():
            assert piece is not None
            change = (in_balls(block.firings[k], n, size) - y) * to_ball(piece.mass)
            early, late = ((generator * to_ball(x)).exp() for x in piece[1:])
            if piece.low == piece.high:
                add(piece.low, entered * early * change)
                continue
            w, top = in_balls(ones, n, size, 0, top), top + n
            slope += w.transpose() * (generator * w + change / to_ball(piece.high - piece.low))
            add(piece.low, entered * early * w)
            add(piece.high, -entered * late * w)
    renewal = delays.pop(Fraction(0))
    return _System(renewal * first, renewal, renewal * slope, delays)


class _Walk:
    """All times share it. `panels` has the latest ones, each as a list of coefficients."""

    def __init__(self, form: Regenerations, quantity: str, bits: int) -> None:
        self._form, self._quantity = form, quantity
        is_total, self._size = quantity == "total_reward", len(form.entries)
        blocks = blocks_of(form, sums.earnings_of(form, quantity), is_total)
        states = 2 * sum(block.size for block in blocks) + self._size
        if 2000 * states**3 * (bits / 64) > limit("work"):
            raise beyond("work", _WHAT)
        self._system = system = _system(blocks, self._size)
        rates = [to_ball(node.total) for node in form.nodes.values()]
        pieces = [x for block in blocks for x in _pieces(block).values() if x]
        rates += [1 / to_ball(x.high - x.low) for x in pieces if x.low != x.high]
        fastest, unit = max(x.upper() for x in rates), common_unit(list(system.delays))
        parts = int((fastest * to_ball(unit) / _FASTEST).upper().ceil().unique_fmpz())
        self.width = unit / max(parts, 1)
        self._lags = {int(delay / self.width): x for delay, x in system.delays.items()}
        self._memory = max(self._lags, default=1)
        self._slope = system.slope * to_ball(self.width)
        self._cost = (1 + len(self._lags)) * (4000 + self._slope.nrows() ** 2 * (15 + bits / 8))
        self._tiny = arb(2) ** -bits
        self._gain = _norm(self._slope) + 3 * _norm(system.renewal)
        self._restart()

    def _restart(self) -> None:
        self._panels: deque[list[arb_mat]] = deque(maxlen=2 * self._memory + 2)
        self._count, self._left, self._end = 0, arb(0), self._system.first
        self._checkpoint = 2 * self._memory + 2

    def _step(self) -> None:
        delayed = [(x, self._panels[-lag]) for lag, x in self._lags.items() if lag <= self._count]
        ball, found = self._system.renewal * self._end, list[arb_mat]()
        total, least = ball * 0, max((len(before) for _, before in delayed), default=0)
        while len(found) < least or not (left := _length(ball)) < self._tiny:
            for matrix, before in delayed:
                if len(found) < len(before):
                    ball += matrix * before[len(found)]
            total += ball
            found.append(ball.mid())
            ball = self._slope * found[-1] / len(found)
        while found[1:] and (last := _length(found[-1])) < self._tiny:
            left += last
            found.pop()
        left += max(x.rad() for x in total.entries())
        self._panels.append(found)
        self._count, self._left, self._end = self._count + 1, self._left.max(left), total.mid()

    @property
    def _error(self) -> arb:
        """On average a panel holds under 40 periods, and each errs by what its panels leave."""
        return (400 * (self._count + self._memory + 2) ** 2 * self._gain * self._left).upper()

    def _polynomials(self, back: int) -> list[arb_poly]:
        columns = [x.entries() for x in self._panels[-back]]
        return [arb_poly([own[k] for own in columns]) for k in range(self._size)]

    def _at_start(self, back: int, share: arb) -> arb:
        own, start = self._polynomials(back), self._form.chain.start
        return sum((to_ball(p) * own[k](share) for k, p in start.items()), arb(0, self._error))

    def _settled(self, share: arb, more: int) -> tuple[arb, bool]:
        """The value so many panels after the last, and whether only rounding keeps it wide.

        Each later V is an average of those in the last stretch, which is as long as any clock. So
        bounds that hold there for V, its growth or its rate of decay hold for good.
        """
        quantity, error, now = self._quantity, self._error, self._at_start(1, share)
        living = self._form.chain.up if quantity == "reliability" else range(self._size)
        window = [self._polynomials(k) for k in range(1, self._memory + 3)]
        pairs = []  # what is to be a multiple of what
        for late, early in (
            (late[k], early[k]) for late, early in pairwise(window) for k in living
        ):
            if quantity == "reliability":
                pairs.append((early - late, early))
            else:
                pairs.append((late - early if quantity == "total_reward" else late, arb_poly([1])))
        ratio = (pairs[0][0](0) / pairs[0][1](0)).mid()
        left = max(sum(map(abs, (a - b * ratio).coeffs()), arb(0)).upper() for a, b in pairs)
        least = min(b(1).lower() for _, b in pairs) - error
        if not (least > 0 and ratio.is_finite()):
            return arb.nan(), False
        ratio += arb(0, ((left + error * (2 + abs(ratio))) / least).upper())
        if quantity == "reliability":
            found = now * (more * (-ratio).log1p()).exp()
        else:
            found = now + more * ratio if quantity == "total_reward" else ratio
        return found, bool(left <= 8 * error)

    def at(self, time: Value, is_enough: Callable[[arb], bool]) -> arb:
        panel = int(apply("floor", normal(time / self.width)))
        share, meter = to_ball(normal(time / self.width - panel)), Meter(_WHAT, share=_SHARE)
        if panel < self._count - len(self._panels):
            self._restart()
        if 2 * self._memory * self._cost * _FEW_TERMS > limit("work") * _SHARE:  # it cannot settle
            meter.spend((panel - self._count) * self._cost * _FEW_TERMS)
        is_due = self._count >= 2 * self._memory + 2
        while self._count <= panel:
            if is_due or self._count == self._checkpoint:
                self._checkpoint, is_due = self._count + self._count // 4 + 1, False
                found, is_final = self._settled(share, panel + 1 - self._count)
                if is_final or is_enough(found):
                    return found
                progress.report(f"step {self._count:,} of at most {panel:,}")
            self._step()
            meter.spend(self._cost * (len(self._panels[-1]) + 3))
        return self._at_start(self._count - panel, share)


_walk = lru_cache(maxsize=4)(_Walk)


def enclose(form: Regenerations, quantity: str, time: Value, bits: int) -> arb:
    """For a form to which the method `applies`."""
    is_risk, best = quantity == "unreliability", None

    def shown(x: arb) -> arb:
        return 1 - x if is_risk else x

    absolute = 64 * math.ceil(bits / 64 + 1.2)
    try:
        while absolute < bits + 5000:
            with ctx.workprec(absolute + 64):
                walk = _walk(form, "reliability" if is_risk else quantity, absolute)
                best = shown(walk.at(time, lambda x: is_accurate(shown(x), bits)))
            if is_accurate(best, bits):
                return best
            absolute *= 2
        raise beyond("work", "the precision needed to tell this value from zero")
    except LimitError as error:
        raise FewerDigits.or_just(error, best) from None
