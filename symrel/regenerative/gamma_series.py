"""Values at an early time under gamma clocks, with a proved error.

With w = Λ / (Λ + s), and shapes that are multiples of 1/q, every transform is a power series in
w^(1/q). Each power of w is the transform of a gamma density, so the series inverts term by term.
A bound on a circle where the kernel's norm is below 1 bounds the terms that are left out.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

from flint import arb, arb_mat, arb_series, ctx

from symrel.algebra.balls import sharpen, to_ball
from symrel.budget import Meter
from symrel.model.arithmetic import Value
from symrel.model.laws import Gamma
from symrel.regenerative import sums
from symrel.regenerative.blocks import Block, blocks_of, in_balls
from symrel.regenerative.form import Regenerations

Rows = list[dict[int, arb_series]]  # by entry; the last column is the source

_SHARE = 0.03  # of the limit on work, since another method is at hand


def applies(form: Regenerations) -> bool:
    return not any(x.over or x.laws[1:] for x in form.races) and all(
        isinstance(law, Gamma) and isinstance(law.shape, Fraction)
        for x in form.races
        for law in x.laws
    )


@contextmanager
def _terms(count: int) -> Iterator[None]:
    before, ctx.cap = ctx.cap, count
    try:
        yield
    finally:
        ctx.cap = before


def _law(block: Block) -> tuple[Fraction, arb]:
    """Its shape and rate; with no clock, zeros."""
    for law in block.race.laws:
        assert isinstance(law, Gamma) and isinstance(law.shape, Fraction)
        return law.shape, to_ball(law.shape / law.mean)
    return Fraction(0), arb(0)


def _fastest(block: Block) -> arb:
    return max(to_ball(x).abs_upper() for x in block.generator.values())


def _bound(blocks: list[Block], rate: arb) -> tuple[arb, arb]:
    """A radius 1/c in w, and the most that a transform can be on that circle."""
    amounts = [x for own in blocks for m in (own.exits, *own.firings) for x in m.values()]
    amounts += [x for own in blocks for x in own.rates.values()]
    most, excess = max((to_ball(x).abs_upper() for x in amounts), default=arb(0)), arb(1) / 16
    while True:
        stay, norm = 1 / (rate * excess), arb(0)
        for block in blocks:
            shape, own = _law(block)
            fires = (own / (rate * excess + own)) ** to_ball(shape) if shape else arb(0)
            norm = norm.max(fires + (1 + fires) * stay * _fastest(block))
        if norm < 0.97:
            return 1 + excess, most * stay * (3 + 2 * stay) / (1 - norm)
        excess *= 2


def _add_block(rows: Rows, block: Block, rate: arb, parts: int, count: int) -> None:
    (shape, own), n, size = _law(block), block.size, len(rows) + 2
    one = arb_mat(n, n, 1)
    step = one + in_balls(block.generator, n, n) / rate
    running = step - one * (own / rate)
    rates = {(k, size - 1): x for k, x in block.rates.items()}
    exits = in_balls(block.exits | rates, n, size) / rate
    entered, fired = in_balls(block.entered, len(rows), n), in_balls({}, n, size)
    lead = int(shape * parts)
    columns: dict[int, list[arb]] = {}

    def add(power: int, matrix: arb_mat) -> None:
        for place, x in enumerate(matrix.entries() if power < count else ()):
            if not x.is_zero():
                if place not in columns:
                    columns[place] = [arb(0)] * count
                columns[place][power] += x

    # The time in a state is that with no clock, less that which would follow the firing.
    free, after = entered, entered * 0
    if shape:
        firing, fired = (
            entered * (own / rate) ** to_ball(shape),
            in_balls(block.firings[0], n, size),
        )
    for k in range(count // parts + 1):
        add((k + 1) * parts, free * exits)
        free = free * step
        if shape:
            after = after * step + firing
            add(lead + k * parts, firing * fired)
            add(lead + (k + 1) * parts, -after * exits)
            firing = firing * running * to_ball((shape + k) / (k + 1))
    for place, terms in columns.items():
        row, series = rows[place // size], arb_series(terms, prec=count)
        row[place % size] = row.get(place % size, 0) + series


def _transform(form: Regenerations, rows: Rows, one: arb_series) -> arb_series:
    """From the start, by eliminating every entry. `one` is the transform of 1."""
    source, start = len(rows) + 1, {k: to_ball(p) for k, p in form.chain.start.items()}
    for row in rows:
        row[source] = row.get(source, one * 0) + row.pop(source - 1, 0) * one
    left = [start | {source: one * 0}, *rows]
    for k in reversed(range(len(rows))):
        pivot = left.pop()
        if k in pivot:
            scale = (1 - pivot.pop(k)).inv()
            pivot = {j: x * scale for j, x in pivot.items()}
        for row in (row for row in left if k in row):
            share = row.pop(k)
            for j, x in pivot.items():
                row[j] = row.get(j, 0) + x * share
    return left[0][source]


def enclose(form: Regenerations, quantity: str, time: Value, bits: int) -> arb:
    """For a form to which the method `applies`."""
    blocks = blocks_of(form, sums.earnings_of(form, quantity), quantity == "total_reward")
    size, meter = len(form.entries), Meter("a series for gamma times", share=_SHARE)

    def value() -> arb:
        parts = math.lcm(*(_law(block)[0].denominator for block in blocks))
        rate = (
            max((_law(x)[1] + _fastest(x)).upper() for x in blocks).max(1 / to_ball(time)).upper()
        )
        (growth, most), x = _bound(blocks, rate), rate * to_ball(time)
        each = parts * (size**3 + 8 * size**2) * (100 + 1.5 * ctx.prec)
        meter.spend(each * float(x * growth))

        def density(shape: arb) -> arb:
            return rate * ((shape - 1) * x.log() - x - shape.lgamma()).exp()

        last = int(float(x * growth) * 1.1) + 4
        while not growth**last * density(arb(last)) / rate < arb(2) ** (48 - ctx.prec):
            last += last // 16 + 1
        meter.spend(each * last)
        rest = parts * most * growth**last * density(arb(last)) / (1 - growth * x / last)
        with _terms(count := last * parts):
            rows: Rows = [{} for _ in range(size)]
            for block in blocks:
                _add_block(rows, block, rate, parts, count)
            ones = [1 / rate if n and not n % parts else arb(0) for n in range(count)]
            terms = _transform(form, rows, arb_series(ones, prec=count)).coeffs()
        own = (term * density(arb(n) / parts) for n, term in enumerate(terms) if n)
        return sum(own, arb(0, rest.upper()))

    return sharpen(value, 80)(bits)
