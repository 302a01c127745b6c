"""Proofs that an expression keeps its sign. Each returns its reasons, or None if it finds none."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import sympy
from flint import arb, ctx

from symrel.algebra.balls import to_ball, to_fmpq, to_fraction
from symrel.algebra.rational import RationalFunction, factored, parts
from symrel.checking.claims import Relation
from symrel.checking.domain import Box, Span, regions
from symrel.checking.evaluation import UndefinedError, value_of
from symrel.checking.polynomials import why_nonnegative
from symrel.errors import SymrelError

Reasons = list[str] | None

BALLS = "interval branch and bound"
IDENTITY = "the two sides are the same function"
SLOPES = "the signs of derivatives"

_MOST_BOXES = 4000
_KINKS = (sympy.Abs, sympy.Min, sympy.Max)


class Prover:
    """`tick` raises once time is up. With `has_false_poles` a zero denominator is in the domain.

    That is so for a model's closed form, which reads 0/0 where two poles meet.
    """

    def __init__(self, tick: Callable[[], None], has_false_poles: bool) -> None:
        self._tick, self._has_false_poles = tick, has_false_poles

    def prove(self, link: Relation, box: Box, others: list[Relation]) -> Reasons:
        margin = link.margin
        if _is_zero(margin):
            return [IDENTITY] if link.is_met(0) else None
        if link.kind == "==":
            return _all(self._cases(x, box, others, False) for x in (margin, -margin))
        if link.kind == "!=":
            return self._cases(margin, box, others, True) or self._cases(-margin, box, others, True)
        return self._cases(margin, box, others, link.kind == ">")

    def _cases(self, f: Any, box: Box, others: list[Relation], is_strict: bool) -> Reasons:
        """Splits at the kinks, then tries the cheap proofs on each cover before the dear ones."""
        kinks = sorted(
            (x for x in f.atoms(*_KINKS) if not any(y.has(*_KINKS) for y in x.args)), key=str
        )
        if 0 < len(kinks) < 5:
            kink, sign = kinks[0], -1 if isinstance(kinks[0], sympy.Min) else 1
            rivals = [kink.args[0], -kink.args[0]] if isinstance(kink, sympy.Abs) else kink.args
            found = _all(
                self._cases(
                    f.xreplace({kink: x}),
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
            for g, cover in covers:
                if found := attempt(g, cover, is_strict):
                    return found
        return None

    def _analytic(self, f: Any, box: Box, is_strict: bool) -> Reasons:
        found = None if f.is_rational_function() else self._by_slopes(f, box, is_strict, 4)
        return found or self._by_balls(f, box, is_strict)

    def _algebraic(self, f: Any, box: Box, is_strict: bool) -> Reasons:
        """Factor by factor. A part that is not rational is one more variable, with its range."""
        self._tick()
        if not f.free_symbols:
            return self._by_balls(f, box, is_strict)
        try:
            gens, top, bottom = parts(RationalFunction(_in_common_powers(f)))
        except (SymrelError, ZeroDivisionError):
            return None
        spans = [box.get(g) or self._range(g, box) for g in gens]
        if top.is_zero():
            return None if is_strict else [IDENTITY]
        sign, found = 1, list[str]()
        for p, is_sharp in ((top, is_strict), (bottom, is_strict and self._has_false_poles)):
            own = self._sign(p, spans, is_sharp, is_quick=True)
            if own is None:
                unit, factors = factored(p) if len(p) < 3000 else (1, [(p, 1)])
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

    def _sign(self, p: Any, spans: list[Span], is_strict: bool, is_quick: bool = False) -> Any:
        """(1 or -1, reasons), or None."""
        inside = [to_fmpq(s.middle()) for s in spans]
        sample = sum(
            c * math.prod(x ** int(e) for x, e in zip(inside, m, strict=True)) for m, c in p.terms()
        )
        for sign in (1, -1) if sample == 0 else [1 if sample > 0 else -1]:
            if why := why_nonnegative(sign * p, spans, is_strict, self._tick, is_quick):
                return sign, [why]
        return None

    def _range(self, atom: Any, box: Box) -> Span:
        zero, one = Fraction(0), Fraction(1)
        if atom.is_number:
            with ctx.workprec(128):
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
        if isinstance(atom, sympy.sin | sympy.cos | sympy.tanh | sympy.erf):
            return Span(-one, one, True, True)
        is_root = atom.is_Pow and not atom.exp.is_integer and self._algebraic(atom.base, box, False)
        return Span(zero, has_low=True) if is_root or isinstance(atom, sympy.Abs) else Span()

    def _by_slopes(self, f: Any, box: Box, is_strict: bool, depth: int) -> Reasons:
        """A function that rises from an edge is least there. It may also fall to 0 or 1 first."""
        if not depth or f.has(*_KINKS, sympy.RootSum) or sympy.count_ops(f) > 80:
            return None
        for x in sorted(f.free_symbols, key=str):
            span, rate = box[x], f.diff(x)
            turns = [span.low, span.high, *(k for k in (0, 1) if span.low < k < span.high)]
            for turn in (Fraction(k) for k in turns if abs(k) < math.inf):
                left, right = span.halves(turn)
                closed = box | {x: span._replace(has_low=True) if turn == span.low else span}
                closed[x] = closed[x]._replace(has_high=True) if turn == span.high else closed[x]
                if not self._is_smooth(f, closed):
                    continue
                at_turn = f.xreplace({x: sympy.S(turn)})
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

    def _is_smooth(self, f: Any, box: Box) -> bool:
        for node in f.atoms(sympy.Pow, sympy.log, sympy.gamma):
            is_whole = node.is_Pow and node.exp.is_Integer
            if is_whole and node.exp > 0:
                continue
            signs = (1, -1) if is_whole else (1,)
            if not any(self._algebraic(sign * node.args[0], box, True) for sign in signs):
                return False
        return True

    def _by_balls(self, f: Any, box: Box, is_strict: bool) -> Reasons:
        if f.is_Rational:
            return ["exact arithmetic"] if f > 0 or (f == 0 and not is_strict) else None
        variables = sorted(f.free_symbols, key=str)
        if not all(box[x].is_bounded for x in variables) or f.has(sympy.RootSum):
            return None
        rates = None if f.has(*_KINKS) else [f.diff(x) for x in variables]
        pending = [([box[x] for x in variables], 0)]
        for _ in range(_MOST_BOXES):
            self._tick()
            spans, depth = pending.pop()
            with ctx.workprec(192 if variables else 4096):
                middle, whole = _enclosures(f, rates, dict(zip(variables, spans, strict=True)))
            if not (whole > 0 or (whole >= 0 and not is_strict)):
                if not middle > 0 or depth >= 120 * len(variables):
                    return None
                k = depth % len(variables)
                pending += [
                    ([*spans[:k], x, *spans[k + 1 :]], depth + 1) for x in _halves(spans[k])
                ]
            if not pending:
                return [BALLS if variables else "ball arithmetic"]
        return None


def _halves(span: Span) -> tuple[Span, Span]:
    return span.halves((span.low + span.high) / 2)


def _enclosures(f: Any, rates: list[Any] | None, box: Box) -> tuple[arb, arb]:
    """The value at the middle, and the better of the plain and the mean-value enclosure."""
    centre = {x: to_fmpq((s.low + s.high) / 2) for x, s in box.items()}
    balls = {x: to_ball(s.low).union(to_ball(s.high)) for x, s in box.items()}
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


def _in_common_powers(f: Any) -> Any:
    """exp(-2x - y) as exp(-x)**2 * exp(-y), so that like exponentials become one variable."""
    if sympy.count_ops(f) > 3000:
        return f
    sums = {
        node: [x.as_coeff_Mul(rational=True) for x in sympy.Add.make_args(node.args[0].expand())]
        for node in f.atoms(sympy.exp)
        if sympy.count_ops(node) < 40
        and not any(abs(p.exp) > 9 for p in node.atoms(sympy.Pow) if p.exp.is_number)
    }
    steps: dict[Any, Any] = {}
    for rate, rest in (term for terms in sums.values() for term in terms):
        steps[rest] = sympy.gcd(steps.get(rest, 0), rate)
    powers = {
        node: math.prod(
            RationalFunction(sympy.exp(-steps[rest] * rest)) ** int(-rate / steps[rest])
            for rate, rest in terms
        )
        for node, terms in sums.items()
        if all(abs(rate / steps[rest]) < 200 for rate, rest in terms)
    }

    def convert(node: Any) -> Any:
        if node in powers:
            return powers[node]
        if node.is_Add or node.is_Mul:
            return (sum if node.is_Add else math.prod)(map(convert, node.args))
        if node.is_Pow and node.exp.is_Integer:
            return convert(node.base) ** int(node.exp)
        return RationalFunction(node)

    return convert(f)


def _without_roots(f: Any, box: Box) -> Any:
    """x² for x maps [0, 1] and [0, ∞) onto themselves, and may clear square roots."""
    roots = [node for node in f.atoms(sympy.Pow) if node.exp.is_Rational and node.exp.q == 2]
    under = {x for node in roots if not node.base.is_Add for x in node.free_symbols}
    fresh = {
        x: sympy.Dummy(nonnegative=True) for x in under if box[x][:2] in ((0, 1), (0, math.inf))
    }
    return f.xreplace({x: u**2 for x, u in fresh.items()}).xreplace(
        {u: x for x, u in fresh.items()}
    )


def _is_zero(f: Any) -> bool:
    try:
        if not RationalFunction(
            _in_common_powers(f.rewrite((sympy.sinh, sympy.cosh, sympy.tanh), sympy.exp))
        ):
            return True
    except (SymrelError, ZeroDivisionError):
        return False
    is_short = sympy.count_ops(f) < 40 and f.has(sympy.sin, sympy.cos)
    is_low = all(abs(p.exp) < 9 for p in f.atoms(sympy.Pow) if p.exp.is_number)
    return is_short and is_low and f.rewrite(sympy.exp).expand() == 0
