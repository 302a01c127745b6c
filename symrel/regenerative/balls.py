"""The quantities that do not depend on t, as balls."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from fractions import Fraction
from functools import cache

from flint import acb, arb, ctx, fmpq_mat

from symrel.algebra.balls import (
    Enclosure,
    is_accurate,
    precisions,
    sharpen,
    to_ball,
    to_fmpq,
    to_fraction,
)
from symrel.budget import beyond, require
from symrel.markov.arithmetics import eliminate
from symrel.markov.rewards import Arithmetic, Rows, Vector
from symrel.method.protocol import SIMULATE, Refusal
from symrel.model.arithmetic import Value
from symrel.model.laws import Law
from symrel.regenerative import explicit, sums
from symrel.regenerative.form import Regenerations
from symrel.regenerative.kernel import Kernel, Period
from symrel.regenerative.measures import measures

_MOST_BITS, _MOST_PRECISION = 200, 6000  # with quadrature
_FUNCTIONS = explicit.Functions(to_ball, lambda x: x.exp(), lambda x, y: x ** to_ball(y))


class _Balls:
    """Where eigenvalues are complex, so are the balls until a period is summed."""

    def __init__(self, fastest: float = 0, points: int = 0) -> None:
        self._fastest, self._points = fastest, points
        self._known: dict[Hashable, list[arb]] = {}

    convert = staticmethod(to_ball)

    def weighted(self, laws: tuple[Law, ...], winner: int, z: arb, count: int) -> list[arb]:
        if explicit.is_explicit(laws):
            return explicit.weighted(laws, winner, z, count, _FUNCTIONS)
        key = laws, winner, count, acb(z).real.mid().man_exp(), acb(z).imag.mid().man_exp()
        if key not in self._known:
            found = measures(laws, self._fastest, ctx.prec, self._points)
            total, moments = sum(w for own in found for _, w in own), [arb(0)] * count
            require("work", 3000 * len(found[winner]) * count, "the quadrature of these laws")
            for x, w in found[winner]:
                term = w * (-z * x).exp()
                for k in range(count):
                    moments[k] += term
                    term *= x
            self._known[key] = [x / total for x in moments]
        return self._known[key]

    def eigenvalues(self, matrix: list[list[Value]]) -> list[tuple[Hashable, arb]]:
        if len(matrix) == 1:
            return [(matrix[0][0], to_ball(matrix[0][0]))]
        if not all(isinstance(x, Fraction) for row in matrix for x in row):
            reason = (
                "events that can undo each other while a general clock runs need rational rates"
            )
            raise Refusal(reason, (SIMULATE,)).error()
        require("work", 30 * len(matrix) ** 4, f"a cycle of {len(matrix):,} states under one clock")
        found: list[tuple[Hashable, arb]] = []
        for factor, times in (
            fmpq_mat([list(map(to_fmpq, x)) for x in matrix]).charpoly().factor()[1]
        ):
            if factor.degree() == 1:
                root = to_fraction(-factor[0] / factor[1])
                found += [(root, to_ball(root))] * times
                continue
            name = str(factor / factor[factor.degree()])
            for k, (z, _) in enumerate(factor.complex_roots()):
                found += [((name, k), z.real if z.imag == 0 else z)] * times
        return found


def is_proved(form: Regenerations) -> bool:
    return all(explicit.is_explicit((*x.laws, *filter(None, [x.over]))) for x in form.races)


def _eliminate(
    rows: Rows[arb], leaks: Vector[arb], rewards: Vector[arb], _wanted: Collection[int]
) -> Vector[arb]:
    """The rows are too full for iteration to gain. The fill is counted first."""
    links, cost = {i: sum(1 << j for j in row) for i, row in rows.items()}, 0
    for k in sorted(rows, reverse=True):
        own = links.pop(k) & ((1 << k) - 1)
        for i in (i for i, row in links.items() if row >> k & 1):
            links[i], cost = links[i] | own, cost + own.bit_count()
    require("work", 2000 * cost, f"the equations between {len(rows):,} kinds of period")
    return eliminate(rows, leaks, rewards)


def periods_at(form: Regenerations, s: arb) -> list[Period[arb]]:
    """For a form that `is_proved`."""
    return [x.mapped(lambda y: acb(y).real) for x in Kernel(form, _Balls(), s).periods()]


def _value(form: Regenerations, quantity: str, s: Value, numbers: _Balls) -> arb:
    periods, later = (
        [period.mapped(lambda x: acb(x).real) for period in own]
        for own in sums.periods_of(form, quantity, numbers, to_ball(s))
    )
    return sums.solve(form, quantity, Arithmetic(to_ball, _eliminate), periods, later, to_ball(s))


def enclosure(form: Regenerations, quantity: str, s: Value) -> Enclosure:
    """Unless the form `is_proved`, the radius is the change from a coarser quadrature."""
    if is_proved(form):
        return sharpen(lambda: _value(form, quantity, s, _Balls()))
    rates = [to_ball(x) for x in (s, *(node.total for node in form.nodes.values())) if x != 0]
    fastest = max((float((2 * x).log()) for x in rates), default=-1e9)

    @cache
    def estimate(bits: int) -> arb:
        bits, before, found = min(bits, _MOST_BITS), arb.nan(), arb.nan()
        tried = [x for x in precisions(bits + 78) if x <= _MOST_PRECISION]
        for points in (round((bits / 4 + 2) * 1.5**k) for k in range(5)):
            while tried:
                with ctx.workprec(tried[0]):
                    value = _value(form, quantity, s, _Balls(fastest, points))
                    found = value + arb(0, 2) * (value - before).abs_upper()
                if is_accurate(value, bits + 8):
                    break
                del tried[0]
            else:
                raise beyond("work", "the precision needed to tell this value from zero")
            if is_accurate(found, bits):
                break
            before = value
        return found

    return estimate
