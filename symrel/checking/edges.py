"""Zeros and intervals as a reader wants them: exact where they can be, else named, with digits."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from itertools import groupby

import sympy
from flint import arb, ctx

from symrel.algebra.balls import certify, sharpen, to_ball
from symrel.algebra.decimals import round_fraction
from symrel.checking.scaling import Line, exact, expression
from symrel.checking.zeros import Cell, Sum, Zero, common_step
from symrel.notation import parsable
from symrel.notation.latex import Printer
from symrel.result import exact_text
from symrel.result.region import Edge, Stretch, Written

_DIGITS = 10


def written(expr: sympy.Expr) -> Written:
    text = exact_text(exact(expr)) if expr.is_Rational else parsable(expr)
    return Written(text, Printer(expr.free_symbols).doprint(expr))


def fresh(name: str, taken: set[str]) -> sympy.Symbol:
    """A symbol whose name starts none of those taken."""
    names = [name, *"zuvw", name * (1 + max(map(len, taken), default=0))]
    free = next(x for x in names if all(y.rstrip("_0123456789") != x for y in taken))
    return sympy.Symbol(free, real=True)


def _radicals(coefficients: dict[int, sympy.Rational]) -> Iterator[sympy.Expr]:
    """The real roots of a polynomial that is linear or quadratic in some power."""
    d = math.gcd(*coefficients)
    if not d or max(coefficients) > 2 * d:
        return
    c, b, a = (coefficients.get(k * d, sympy.S.Zero) for k in range(3))
    square = b * b - 4 * a * c
    if square < 0 or (max(abs(x.p) * x.q for x in (a, b, c)) > 10**30 and (a or d > 1)):
        return  # sympy would try to factor a long number under the root
    for w in [(-b + s * sympy.sqrt(square)) / (2 * a) for s in (-1, 1)] if a else [-c / b]:
        with ctx.workprec(1024):
            sign = 1 if to_ball(w) > 0 else -1
        size = sympy.root(sign * w, d)
        yield from [sign * size] if d % 2 else [size, -size] if sign > 0 else []


def _closed_forms(f: Sum) -> Iterator[sympy.Expr]:
    if not any(a for a, _, _ in f):
        yield from _radicals({k: sympy.S(c) for _, k, c in f})
    elif not any(k for _, k, _ in f):
        step = common_step([f])
        for y in _radicals({int((a - f[0][0]) / step): sympy.S(c) for a, _, c in f}):
            with ctx.workprec(1024):
                is_positive = to_ball(y) > 0
            if is_positive:
                yield sympy.log(y, evaluate=False) / sympy.S(step)


def _exactly(zero: Zero) -> sympy.Expr | None:
    """A root of the same sum that is within the zero's bracket is that zero."""
    zero.ball(8)
    if zero.low == zero.high:
        return sympy.S(zero.low)
    for root in _closed_forms(zero.f):
        with ctx.workprec(4096):
            if to_ball(sympy.S(zero.low)) < to_ball(root) < to_ball(sympy.S(zero.high)):
                return root
    return None


def exact_edge(value: sympy.Expr) -> Edge:
    if value.is_Rational:
        return Edge(written(value), round_fraction(exact(value), _DIGITS))

    def ball() -> arb:
        return to_ball(value)

    return Edge(written(value), certify(sharpen(ball), _DIGITS))


class Edges:
    """Names each zero once."""

    def __init__(self, taken: set[str]) -> None:
        self._stem = fresh("r", taken)
        self._known: dict[int, Edge] = {}

    def of(self, zero: Zero) -> Edge:
        if id(zero) not in self._known:
            self._known[id(zero)] = self._new(zero)
        return self._known[id(zero)]

    def _new(self, zero: Zero) -> Edge:
        if (value := _exactly(zero)) is not None:
            return exact_edge(value)
        count = 1 + sum(edge.equation is not None for edge in self._known.values())
        name = sympy.Symbol(f"{self._stem}{count}")
        return Edge(written(name), certify(zero.ball, _DIGITS), written(expression(zero.f, name)))

    def stretches(self, line: Line, is_in: Callable[[Cell], bool]) -> tuple[Stretch, ...]:
        found = []
        for is_kept, run in groupby(line.table.cells(), is_in):
            if is_kept:
                cells = list(run)
                first, last = cells[0], cells[-1]
                low, high = (self.of(x) if x else None for x in (first.low, last.high))
                closed = (x.low is x.high for x in (first, last))
                found.append(Stretch(low, high, *closed))
        return tuple(found)
