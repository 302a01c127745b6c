"""Proofs that an expression keeps its sign. Each returns its reasons, or None if it finds none."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction

import sympy
from flint import arb, ctx, fmpz_mpoly

from symrel.algebra.balls import to_ball, to_fmpq, to_fraction
from symrel.algebra.rational import factored, parts
from symrel.checking import exponentials
from symrel.checking.claims import Relation
from symrel.checking.domain import Box, Span, least_signs, regions
from symrel.checking.polynomials import why_nonnegative
from symrel.checking.quotients import is_zero, quotient
from symrel.checking.reasons import Reasons
from symrel.checking.signs import UndefinedError, constant_sign, least_sign, value_of
from symrel.checking.terms import HYPERBOLIC, KINKS, SMOOTH, Abs, Min, put, tanh
from symrel.errors import SymrelError

BALLS = "interval branch and bound"
GIVEN = "it is one of the conditions"
IDENTITY = "the two sides are the same function"
SHAPE = "sums and products of parts that are not negative"
SLOPES = "the signs of derivatives"

_MOST_BOXES, _HALF = 4000, Fraction(1, 2)


class Prover:
    """Proves a claim wherever it has a value. `tick` raises once time is up."""

    def __init__(self, tick: Callable[[], None]) -> None:
        self._tick = tick

    def prove(self, link: Relation, box: Box, others: list[Relation]) -> Reasons:
        self._tick()
        try:
            return self._relation(link, box, others)
        except SymrelError:  # too large, or a substitution left a part without a value
            return None

    def _relation(self, link: Relation, box: Box, others: list[Relation]) -> Reasons:
        margin = put(link.margin, {})
        if link.kind != "==" and least_sign(margin, least_signs(box)) >= (link.kind != ">="):
            return [IDENTITY if margin == 0 else SHAPE]
        for c in others:
            same = c.margin == margin or (c.margin == -margin and link.kind in ("==", "!="))
            if same and all(link.is_met(k) for k in (-1, 0, 1) if c.is_met(k)):
                return [GIVEN]
        if is_zero(margin, self._tick):
            return [IDENTITY] if link.is_met(0) else None
        if link.kind == "==":
            return _all(self._cases(x, box, others, False) for x in (margin, -margin))
        if link.kind == "!=":
            return self._cases(margin, box, others, True) or self._cases(-margin, box, others, True)
        return self._cases(margin, box, others, link.kind == ">")

    def _cases(self, f: sympy.Expr, box: Box, others: list[Relation], is_strict: bool) -> Reasons:
        """Splits at the kinks, then tries the cheap proofs on each cover before the dear ones."""
        self._tick()
        kinks = sorted(
            (x for x in f.atoms(*KINKS) if not any(y.has(*KINKS) for y in x.args)), key=str
        )
        if 0 < len(kinks) < 5:
            kink, sign = kinks[0], -1 if isinstance(kinks[0], Min) else 1
            rivals = [kink.args[0], -kink.args[0]] if isinstance(kink, Abs) else kink.args
            found = _all(
                self._cases(
                    put(f, {kink: x}),
                    box,
                    others + [Relation(sign * (x - y), ">=") for y in rivals if y != x],
                    is_strict,
                )
                for x in rivals
            )
            if found:
                return found
        covers = [(_without_roots(g, cover), cover) for g, cover in regions(f, box, others)]
        for attempt in (self._algebraic, self._analytic):
            if attempt == self._analytic and (
                found := exponentials.prove(f, box, others, is_strict, self._tick)
            ):
                return found
            for g, cover in covers:
                if found := attempt(g, cover, is_strict):
                    return found
        return None

    def _analytic(self, f: sympy.Expr, box: Box, is_strict: bool) -> Reasons:
        found = None if f.is_rational_function() else self._by_slopes(f, box, is_strict, 4)
        return found or self._by_balls(f, box, is_strict)

    def _algebraic(self, f: sympy.Expr, box: Box, is_strict: bool) -> Reasons:
        """Factor by factor. A part that is not rational is one more variable, with its range."""
        self._tick()
        if not f.free_symbols:
            return self._by_balls(f, box, is_strict)
        if least_sign(f, least_signs(box)) >= is_strict:
            return [SHAPE]
        try:
            gens, top, bottom = parts(quotient(f, self._tick))
        except (SymrelError, ZeroDivisionError):
            return None
        spans = [box.get(g) or self._range(g, box) for g in gens]
        if top.is_zero():
            return None if is_strict else [IDENTITY]
        sign, found = 1, list[str]()
        # Where the expression has a value, its denominator is not 0.
        for p, is_sharp in ((top, is_strict), (bottom, False)):
            own = self._sign(p, spans, is_sharp, is_quick=True)
            if own is None:
                unit, factors = (
                    factored(p) if len(p) < 3000 and p.total_degree() <= 300 else (1, [(p, 1)])
                )
                own = (1 if unit > 0 else -1, list[str]())
                for factor, power in factors:
                    if power % 2 == 0 and not is_sharp:
                        own[1].append("a square")
                    elif part := self._sign(factor, spans, is_sharp):
                        own = own[0] * part[0] ** power, own[1] + part[1]
                    else:
                        return None
            sign, found = sign * own[0], found + own[1] * (p is top or not p.is_constant())
        return found if sign > 0 else None

    def _sign(
        self, p: fmpz_mpoly, spans: list[Span], is_strict: bool, is_quick: bool = False
    ) -> tuple[int, list[str]] | None:
        """(1 or -1, reasons), or None."""
        inside = [to_fmpq(s.middle()) for s in spans]
        sample = sum(
            c * math.prod(x ** int(e) for x, e in zip(inside, m, strict=True)) for m, c in p.terms()
        )
        for sign in (1, -1) if sample == 0 else [1 if sample > 0 else -1]:
            if why := why_nonnegative(sign * p, spans, is_strict, self._tick, is_quick):
                return sign, [why]
        return None

    def _range(self, atom: sympy.Expr, box: Box) -> Span:
        zero, one = Fraction(0), Fraction(1)
        if not atom.free_symbols:
            ends: tuple[arb, ...] = ()
            with ctx.workprec(128), suppress(UndefinedError):
                ball = arb(value_of(atom, {}))
                ends = (ball.lower(), ball.upper()) if abs(abs(ball).log()) < 1e3 else ()
            exact = [to_fraction(x.fmpq()) for x in ends]
            return Span(exact[0], exact[1], True, True) if exact else Span()
        if isinstance(atom, sympy.exp | sympy.log):
            is_exp = isinstance(atom, sympy.exp)
            inner, edge = (atom.args[0], one) if is_exp else (atom.args[0] - 1, zero)
            span = Span(zero) if is_exp else Span()
            for sign, is_strict in ((1, True), (-1, True), (1, False), (-1, False)):
                if self._algebraic(sign * inner, box, is_strict):
                    return span.cut(edge, sign > 0, not is_strict)
            return span
        if isinstance(atom, sympy.sin | sympy.cos | tanh | sympy.erf):
            return Span(-one, one, True, True)
        if atom.is_Pow:
            for is_strict in (True, False):
                if self._algebraic(atom.base, box, is_strict):
                    return Span(zero, has_low=not is_strict)
        least = least_sign(atom, least_signs(box))
        return Span(zero, has_low=least == 0) if least >= 0 else Span()

    def _by_slopes(self, f: sympy.Expr, box: Box, is_strict: bool, depth: int) -> Reasons:
        """A function that rises from an edge is least there. It may also fall to 0 or 1 first."""
        if not depth or not _is_elementary(f) or sympy.count_ops(f) > 80:
            return None
        for x in sorted(f.free_symbols, key=str):
            span = box[x]
            if (rate := _derivative(f, x)) is None:
                continue
            turns = [span.low, span.high, *(k for k in (0, 1) if span.low < k < span.high)]
            for turn in (Fraction(k) for k in turns if -math.inf < k < math.inf):
                left, right = span.halves(turn)
                closed = box | {x: span._replace(has_low=True) if turn == span.low else span}
                closed[x] = closed[x]._replace(has_high=True) if turn == span.high else closed[x]
                if not self._is_smooth(f, closed):
                    continue
                at_turn = put(f, {x: turn})
                sides = [(-rate, left)] * (turn > span.low) + [(rate, right)] * (turn < span.high)
                # A strict claim may vanish at an open end, if it then rises strictly.
                ways = [(is_strict, False)] + [(False, True)] * (is_strict and not span.holds(turn))
                for at_edge, rises in ways:
                    goals = [(at_turn, box, at_edge)] + [
                        (g, box | {x: half._replace(has_low=False, has_high=False)}, rises)
                        for g, half in sides
                    ]
                    found = _all(
                        self._algebraic(*goal) or self._by_slopes(*goal, depth - 1)
                        for goal in goals
                    )
                    if found:
                        return [SLOPES, *(x for x in found if x == BALLS)]
        return None

    def _is_smooth(self, f: sympy.Expr, box: Box) -> bool:
        for node in f.atoms(sympy.Pow, sympy.log, sympy.gamma):
            is_whole = node.is_Pow and node.exp.is_Integer
            if is_whole and node.exp > 0:
                continue
            signs = (1, -1) if is_whole else (1,)
            if not any(self._algebraic(sign * node.args[0], box, True) for sign in signs):
                return False
        return True

    def _by_balls(self, f: sympy.Expr, box: Box, is_strict: bool) -> Reasons:
        if f.is_Rational:
            return ["exact arithmetic"] if f > 0 or (f == 0 and not is_strict) else None
        variables = sorted(f.free_symbols, key=str)
        if not variables:
            return ["ball arithmetic"] if constant_sign(f) in (1, int(is_strict)) else None
        if not all(box[x].is_bounded for x in variables):
            return None
        is_plain = _is_elementary(f) and sympy.count_ops(f) <= 1000
        rates = [_derivative(f, x) for x in variables if is_plain]
        rates = [] if None in rates else rates
        pending = [([box[x] for x in variables], 0)]
        for _ in range(_MOST_BOXES):
            self._tick()
            spans, depth = pending.pop()
            with ctx.workprec(192):
                middle, whole = _enclosures(f, rates, dict(zip(variables, spans, strict=True)))
            if not (whole > 0 or (whole >= 0 and not is_strict)):
                if not middle > 0 or depth >= 120 * len(variables):
                    return None
                k = depth % len(variables)
                pending += [
                    ([*spans[:k], x, *spans[k + 1 :]], depth + 1) for x in _halves(spans[k])
                ]
            if not pending:
                return [BALLS]
        return None


def _is_elementary(f: sympy.Expr) -> bool:
    """Whether it is smooth but for its powers, logarithms and gamma functions."""
    return all(isinstance(x, (*SMOOTH, *HYPERBOLIC)) for x in f.atoms(sympy.Function))


def _derivative(f: sympy.Expr, x: sympy.Symbol) -> sympy.Expr | None:
    """None if it needs a function that claims do not have, as that of gamma does."""
    try:
        return put(f.diff(x), {})
    except SymrelError:
        return None


def _halves(span: Span) -> tuple[Span, Span]:
    return span.halves(span.at_share(_HALF))


def _enclosures(f: sympy.Expr, rates: list[sympy.Expr], box: Box) -> tuple[arb, arb]:
    """The value at the middle, and the better of the plain and the mean-value enclosure."""
    centre = {x: to_fmpq(s.at_share(_HALF)) for x, s in box.items()}
    balls = {x: arb.union(*map(to_ball, s.ends)) for x, s in box.items()}
    middle = whole = arb.nan()
    try:
        middle, whole = arb(value_of(f, centre)), arb(value_of(f, balls))
        if rates and whole.is_finite() and not whole > 0:
            steps = (
                value_of(g, balls) * (balls[x] - centre[x]) for g, x in zip(rates, box, strict=True)
            )
            whole = middle + sum(steps)
    except UndefinedError:
        pass
    return middle, whole


def _all(attempts: Iterable[Reasons]) -> Reasons:
    found: list[str] = []
    for reasons in attempts:
        if reasons is None:
            return None
        found += reasons
    return found


def _without_roots(f: sympy.Expr, box: Box) -> sympy.Expr:
    """x² for x maps [0, 1] and [0, ∞) onto themselves, and may clear square roots."""
    roots = [node for node in f.atoms(sympy.Pow) if node.exp.is_Rational and node.exp.q == 2]
    under = {x for node in roots if not node.base.is_Add for x in node.free_symbols}
    squared = [x for x in under if box[x][:2] in ((0, 1), (0, math.inf))]
    return put(put(f, {x: x**2 for x in squared}), {Abs(x): x for x in squared})
