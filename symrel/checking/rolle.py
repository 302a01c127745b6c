"""Sums of p(t)*exp(a*t) whose rates and coefficients hold further symbols.

If g(0) >= 0 and g' - a*g >= 0 from 0 on, then g*exp(-a*t) rises, so g >= 0. With a among the rates,
g' - a*g has a term fewer. What is left to prove is free of t.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import sympy
from flint import arb, ctx

from symrel.algebra.balls import to_fmpq
from symrel.algebra.rational import RationalFunction
from symrel.checking import edges, proofs
from symrel.checking.claims import Relation
from symrel.checking.domain import Box, Span, coefficient
from symrel.checking.goals import name_of, tree
from symrel.checking.prose import worded
from symrel.checking.reasons import Reason, Reasons
from symrel.checking.scaling import factors_of, written
from symrel.checking.signs import Real, UndefinedError, sign_of, value_of
from symrel.checking.terms import is_short, put, shown
from symrel.verifier import Certificate

ROLLE = "derivatives that remove one exponential at a time"

_MOST_TERMS, _MOST_TRIES, _SAMPLES = 40, 150, 6

# The coefficient of t**k * exp(a*t), by (a, k).
Terms: TypeAlias = dict[tuple[sympy.Expr, int], RationalFunction]
Written: TypeAlias = dict[tuple[sympy.Expr, int], sympy.Expr]


class _Chain(NamedTuple):
    steps: list[tuple[sympy.Expr, sympy.Expr]]  # g(0) and a
    sums: list[Written]  # one more than the steps
    reasons: list[str]


def prove(
    f: sympy.Expr, box: Box, others: list[Relation], is_strict: bool, tick: Callable[[], None]
) -> Reasons:
    if not f.free_symbols <= box.keys():
        return None
    factors = [(put(written(terms), {}), k) for terms, k in factors_of(f, tick)]
    inside = [e.free_symbols for g, _ in factors for e in g.atoms(sympy.exp) if e.free_symbols]
    every = set[sympy.Symbol]().union(*inside)
    times = every.intersection(*inside) or every
    for t in sorted(times, key=lambda x: (x.name != "t", x.name))[:2]:
        if box[t].low >= 0 and (found := _Search(t, box, others, tick).of(f, factors, is_strict)):
            return found
    return None


def _terms(f: sympy.Expr, t: sympy.Symbol) -> Terms | None:
    """None unless it is such a sum."""
    if not f.has(t):
        return {(sympy.S.Zero, 0): RationalFunction(f)}
    if f == t:
        return {(sympy.S.Zero, 1): RationalFunction(1)}
    if isinstance(f, sympy.exp):
        inner = f.args[0].expand(log=False, power_base=False) if is_short(f.args[0]) else f.args[0]
        rate = coefficient(inner, t)
        if rate is None:
            return None
        return {(rate, 0): RationalFunction(put(sympy.exp(inner), {t: 0}))}
    is_power = f.is_Pow and f.exp.is_Integer and 0 < f.exp <= _MOST_TERMS
    if not (f.is_Add or f.is_Mul or is_power):
        return None
    found: Terms = {} if f.is_Add else {(sympy.S.Zero, 0): RationalFunction(1)}
    for part in [f.base] * int(f.exp) if is_power else f.args:
        if (own := _terms(part, t)) is None or len(found) > _MOST_TERMS:
            return None
        found = _collected(
            [*found.items(), *own.items()]
            if f.is_Add
            else [
                ((a + b, k + j), c * d) for (a, k), c in found.items() for (b, j), d in own.items()
            ]
        )
    return found


def _collected(terms: Sequence[tuple[tuple[sympy.Expr, int], RationalFunction]]) -> Terms:
    found: Terms = {}
    for key, c in terms:
        found[key] = found[key] + c if key in found else c
    return {key: c for key, c in found.items() if c}


def _lowered(g: Terms, rate: sympy.Expr) -> Terms:
    terms = [((a, k), c * RationalFunction(a - rate)) for (a, k), c in g.items()]
    return _collected(terms + [((a, k - 1), c * k) for (a, k), c in g.items() if k])


def _inside(span: Span, draw: random.Random) -> Fraction:
    if span.is_bounded:
        return span.at_share(Fraction(draw.randrange(1, 101), 101))
    size = Fraction(draw.randrange(1, 101), draw.randrange(1, 101))
    return size if span[:2] == (-math.inf, math.inf) else span.at_distance(size)


class _Search:
    def __init__(
        self, t: sympy.Symbol, box: Box, others: list[Relation], tick: Callable[[], None]
    ) -> None:
        self._t, self._tick, self._has_zero = t, tick, box[t].holds(0)
        self._box = {x: span for x, span in box.items() if x != t}
        self._others = [c for c in others if c.margin.free_symbols <= self._box.keys()]
        self._taken = {x.name for x in box}
        self._proved: dict[tuple[sympy.Expr, bool], Reasons] = {}
        self._tries = 0
        # Points of the domain rule out a wrong turn before the prover is asked.
        draw = random.Random(0)
        points = [
            {x: to_fmpq(_inside(span, draw)) for x, span in self._box.items()}
            for _ in range(8 * _SAMPLES)
        ]
        self._points = [
            point
            for point in points
            if all(
                (sign := sign_of(_value(c.margin, point))) is not None and c.is_met(sign)
                for c in self._others
            )
        ][:_SAMPLES]

    def of(
        self, f: sympy.Expr, factors: Sequence[tuple[sympy.Expr, int]], is_strict: bool
    ) -> Reasons:
        """Factors with a sign of their own are set aside, and the rest are taken together."""
        moving = [(g, k) for g, k in factors if g.has(self._t) and not isinstance(g, sympy.exp)]
        core = sympy.Mul(*(g**k for g, k in factors if (g, k) not in moving))
        aside, signed = list[tuple[sympy.Expr, int]](), list[tuple[sympy.Expr, _Chain, bool]]()
        for g, k in moving:
            is_sharp = is_strict and k > 0
            if k % 2 == 0 and not is_sharp:
                aside.append((g, k))
                continue
            for sign in (1, -1) if len(moving) > 1 or k != 1 else ():
                if chain := self._chain(sign * g, is_sharp):
                    core *= sign ** abs(k)
                    aside.append((sign * g, k))
                    signed.append((sign * g, chain, is_sharp))
                    break
            else:
                if k % 2 == 0:
                    return None
                core *= g
                aside += [(g, k - 1)] * (k != 1)
        if not (chain := self._chain(core, is_strict)):
            return None
        stem = edges.fresh("q", self._taken)
        names = {g: sympy.Symbol(f"{stem}{j}") for j, (g, _) in enumerate([(core, 1), *aside], 1)}
        product = sympy.Mul(names[core], *(names[g] ** k for g, k in aside))
        step = worded(
            "Factor it." + " An even power is not negative." * (len(signed) < len(aside)),
            (("f", product), *((str(name), shown(g)) for g, name in names.items())),
        )
        data = tree(f), tuple((tree(g), k) for g, k in [(core, 1), *aside])
        found: list[str] = [Reason("", [step], [Certificate("factors with exponentials", data)])]
        for g, own, is_sharp in [(core, chain, is_strict), *signed]:
            found += [self._reason(g, str(names[g]), own, is_sharp), *own.reasons]
        return found

    def _reason(self, g: sympy.Expr, name: str, chain: _Chain, is_strict: bool) -> Reason:
        t, h = self._t, edges.fresh("h", self._taken)
        a = edges.fresh("a", self._taken | {h.name})
        equations = []
        for j, (value, rate) in enumerate(chain.steps):
            equations += [(f"{h}_{j}(0)", shown(value)), (f"{a}_{j}", shown(rate))]
        rest = sympy.Add(*(x * t**k * sympy.exp(r * t) for (r, k), x in chain.sums[-1].items()))
        sign = "positive" if is_strict else "not negative"
        then = f"That `{name}` is {sign} follows from the signs"
        step = worded(
            f"Collect `{name}` in `{t}`. {then} of its coefficients.", ((name, shown(rest)),)
        )
        if chain.steps:
            step = worded(
                f"Start from `{h}_0 = {name}`. The next is `{h}' - {a}*{h}`. If that and `{h}(0)` "
                f"are not negative, `{h}*exp(-{a}*{t})` rises from `{t} = 0` on, and `{h}` is not "
                f"negative. {then} of the values at 0 and of the last one's coefficients.",
                (*equations, (f"{h}_{len(chain.steps)}", shown(rest))),
            )
        data = (
            tree(g),
            name_of(t),
            tuple(tuple((tree(r), k, tree(x)) for (r, k), x in own.items()) for own in chain.sums),
            tuple((tree(value), tree(rate)) for value, rate in chain.steps),
        )
        return Reason(ROLLE, [step], [Certificate("Rolle sequence", data)])

    def _holds(self, value: sympy.Expr, is_strict: bool) -> Reasons:
        if value.is_Rational:
            return [] if value > 0 or (value == 0 and not is_strict) else None
        if (value, is_strict) not in self._proved:
            goal = Relation(value, ">" if is_strict else ">=")
            found = proofs.Prover(self._tick).prove(goal, self._box, self._others)
            self._proved[value, is_strict] = found
        return self._proved[value, is_strict]

    def _may_hold(self, value: sympy.Expr) -> bool:
        return not any(_value(value, point) < 0 for point in self._points)

    def _chain(self, g: sympy.Expr, is_strict: bool) -> _Chain | None:
        terms = _terms(g, self._t)
        if terms is None or len(terms) > _MOST_TERMS:
            return None
        self._tries = 0
        return self._descend(terms, is_strict, self._has_zero, set())

    def _descend(
        self, g: Terms, is_strict: bool, at_zero: bool, failed: set[object]
    ) -> _Chain | None:
        """The order of the rates does not change what is left, so no dead end is entered twice."""
        self._tick()
        state = frozenset(g.items()), is_strict
        if state in failed or self._tries >= _MOST_TRIES:
            return None
        self._tries += 1
        failed.add(state)
        rest = {key: put(c.expr, {}) for key, c in g.items()}
        if all(map(self._may_hold, rest.values())) and (
            (reasons := self._termwise(rest, is_strict, at_zero)) is not None
        ):
            return _Chain([], [rest], reasons)
        value = put(sum((c for (_, k), c in g.items() if not k), RationalFunction(0)).expr, {})
        if len(g) < 2 or not self._may_hold(value):
            return None
        reasons = self._holds(value, True) if is_strict else None
        is_strict = is_strict and reasons is None
        if reasons is None and not (is_strict and at_zero):
            reasons = self._holds(value, False)
        if reasons is None:
            return None
        # The lower the rate, the less g' - a*g >= 0 asks.
        for rate in sorted({a for a, _ in g}, key=self._size):
            if found := self._descend(_lowered(g, rate), is_strict, False, failed):
                steps = [(value, rate), *found.steps]
                return _Chain(steps, [rest, *found.sums], reasons + found.reasons)
        return None

    def _size(self, rate: sympy.Expr) -> tuple[float, str]:
        return sum(float(arb(_value(rate, point))) for point in self._points), str(rate)

    def _termwise(self, rest: Written, is_strict: bool, at_zero: bool) -> Reasons:
        found: list[str] = []
        for (_, k), c in rest.items():
            own = self._holds(c, True) if is_strict and not (k and at_zero) else None
            is_strict = is_strict and own is None
            if own is None and (own := self._holds(c, False)) is None:
                return None
            found += own
        return None if is_strict else found


def _value(expr: sympy.Expr, point: dict[sympy.Symbol, Real]) -> Real:
    with ctx.workprec(128), suppress(UndefinedError):
        return value_of(expr, point)
    return arb.nan()
