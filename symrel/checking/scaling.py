"""Relations in several variables that depend only on one monomial x, such as lam*t or lam/mu."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import sympy
from flint import fmpz_mpoly

from symrel.algebra.rational import factored, parts
from symrel.checking.claims import Relation
from symrel.checking.domain import Box, Span
from symrel.checking.quotients import quotient
from symrel.checking.signs import Constant
from symrel.checking.terms import put, without_hyperbolic
from symrel.checking.zeros import Cell, Sum, Table, collected, common_step, factors
from symrel.errors import LimitError, SymrelError

Monomial: TypeAlias = dict[sympy.Symbol, int]
Terms: TypeAlias = list[tuple[int, dict[sympy.Expr, int]]]  # coefficients, and powers of parts
Logs: TypeAlias = tuple[tuple[Fraction, Fraction], ...]  # (q, k) for k*log(q)

_ZERO, _ONE = Fraction(0), Fraction(1)
X: Sum = ((_ZERO, 1, _ONE),)


def exact(number: sympy.Rational) -> Fraction:
    return Fraction(number.p, number.q)


def factors_of(f: sympy.Expr, tick: Callable[[], None]) -> list[tuple[Terms, int]]:
    """With their powers. The parts are the variables, exponentials and whatever else it has."""
    try:
        gens, top, bottom = parts(quotient(put(without_hyperbolic(f), {}), tick))
    except ZeroDivisionError:
        raise LimitError("the claim has no value") from None

    def terms(p: fmpz_mpoly) -> Terms:
        return [
            (int(c), {g: int(e) for g, e in zip(gens, m, strict=True) if e}) for m, c in p.terms()
        ]

    if top.is_zero():
        return [([], 1)]
    found: list[tuple[Terms, int]] = []
    for p, side in ((top, 1), (bottom, -1)):
        if len(p) > 1500:
            raise LimitError("the claim is too large to factor")
        unit, own = factored(p) if p.total_degree() <= 300 else (1, [(p, 1)])
        found += [([(int(unit), {})], side), *((terms(q), side * int(k)) for q, k in own)]
    return found


def written(terms: Terms) -> sympy.Expr:
    return sympy.Add(*(c * sympy.Mul(*(g**e for g, e in m.items())) for c, m in terms))


class Piece(NamedTuple):
    """(f + the logarithms)**power."""

    f: Sum
    logs: Logs
    power: int

    def stand_in(self) -> Sum:
        """A sum with the same sign: x - log(2) has that of exp(x) - 2."""
        if not self.logs:
            return self.f
        scale = Fraction(
            math.lcm(*(k.denominator for _, k in self.logs)),
            math.gcd(*(k.numerator for _, k in self.logs)),
        )
        if any(abs(k * scale) > 1000 for _, k in self.logs):
            raise LimitError("a multiple of a logarithm is too large")
        level = math.prod((q ** int(-k * scale) for q, k in self.logs), start=_ONE)
        return collected([(self.f[0][2] * scale, 0, _ONE), (_ZERO, 0, -level)])


class Scaled(NamedTuple):
    """The margin is the product of the units, which are never negative, and the pieces."""

    relation: Relation
    units: list[tuple[Terms, int]]
    pieces: list[Piece]
    may_vanish: bool  # of the units


def _monomial(expr: sympy.Expr) -> tuple[Fraction, Monomial] | None:
    number, rest = expr.as_coeff_Mul()
    powers = dict(x.as_base_exp() for x in sympy.Mul.make_args(rest))
    if not all(x.is_Symbol and e.is_Integer for x, e in powers.items()):
        return None
    return exact(number), {x: int(e) for x, e in powers.items()}


def _candidates(own: Sequence[tuple[Terms, int]]) -> Iterator[Monomial]:
    every = {g for terms, _ in own for _, m in terms for g in m}
    for g in sorted(every, key=str):
        if isinstance(g, sympy.exp) and (found := _monomial(g.args[0])):
            yield found[1]
    for terms, _ in own:
        for _, m in terms[1:2]:
            ratio = {x: terms[0][1].get(x, 0) - m.get(x, 0) for x in every if x.is_Symbol}
            if names := sorted((x for x in ratio if ratio[x]), key=str):
                step = math.gcd(*ratio.values()) * (1 if ratio[names[0]] > 0 else -1)
                yield {x: ratio[x] // step for x in names}
    yield from ({x: 1} for x in sorted(every, key=str) if x.is_Symbol)


def _span(scale: Monomial, box: Box) -> Span | None:
    """All that the monomial can be. None unless it is a variable, or is never negative."""
    if not scale.keys() <= box.keys():
        return None
    if list(scale.values()) == [1]:
        return box[next(iter(scale))]
    found = Span(_ONE, _ONE, True, True)
    for x, e in scale.items():
        low, high, has_low, has_high = box[x]
        if low < 0 or high <= 0 or (e < 0 and box[x].holds(0)):
            return None
        if e < 0:
            low, high = _ZERO if high == math.inf else 1 / high, 1 / low if low else math.inf
            has_low, has_high = has_high, has_low
        has_zero = found.holds(0) or box[x].holds(0)
        found = Span(
            found.low * low ** abs(e),
            found.high * high ** abs(e),
            has_zero or (found.has_low and has_low),
            found.has_high and has_high,
        )
    return found


def _in_scale(terms: Terms, scale: Monomial) -> tuple[Monomial, Sum, Logs] | None:
    """The polynomial as a monomial times a function of x."""
    pivot = min(scale, key=lambda x: (abs(scale[x]), x.name))
    rows: list[tuple[Fraction, int, int, list[Fraction]]] = []
    bases = set()
    for c, m in terms:
        rate, logs = _ZERO, list[Fraction]()
        for g, e in m.items():
            inner = g.args[0] if g.args else g
            if isinstance(g, sympy.exp) and (own := _monomial(inner)) and own[1] == scale:
                rate += own[0] * e
            elif (
                isinstance(g, sympy.log) and isinstance(inner, Constant) and inner.value.is_Rational
            ):
                logs += [exact(inner.value)] * e
            elif not g.is_Symbol:
                return None
        k = m.get(pivot, 0) // scale[pivot]
        base = {x: m.get(x, 0) - k * scale.get(x, 0) for x in {*m, *scale} if x.is_Symbol}
        bases.add(frozenset((x, e) for x, e in base.items() if e))
        rows.append((rate, k, c, logs))
    if len(bases) != 1:
        return None
    least = 0 if list(scale.values()) == [1] else min(k for _, k, _, _ in rows)
    base = dict(bases.pop())
    base |= {x: base.get(x, 0) + least * e for x, e in scale.items()}
    f = collected((a, k - least, Fraction(c)) for a, k, c, logs in rows if not logs)
    with_logs = [row for row in rows if row[3]]
    if with_logs and (
        [term[:2] for term in f] != [(0, 1)]
        or any(a or k != least or logs[1:] for a, k, _, logs in with_logs)
    ):
        return None
    found = tuple((logs[0], Fraction(c)) for _, _, c, logs in with_logs)
    return {x: e for x, e in base.items() if e}, f, found


def _scaled(
    relation: Relation, own: Sequence[tuple[Terms, int]], scale: Monomial, box: Box
) -> Scaled | None:
    units, pieces, may_vanish = list[tuple[Terms, int]](), list[Piece](), False
    for terms, power in own:
        if not terms:
            return Scaled(relation, [], [Piece((), (), 1)], False)
        if found := _in_scale(terms, scale):
            if not found[1]:
                return None
            pieces.append(Piece(found[1], found[2], power))
            terms = [(1, found[0])]
        elif all(c < 0 for c, _ in terms):
            pieces.append(Piece(((_ZERO, 0, -_ONE),), (), power))
            terms = [(-c, m) for c, m in terms]
        plain = [[g for g in m if not isinstance(g, sympy.exp)] for _, m in terms]
        if any(c < 0 for c, _ in terms) or any(
            x not in box or box[x].low < 0 for m in plain for x in m
        ):
            return None
        may_vanish |= all(any(box[x].holds(0) for x in m) for m in plain)
        units.append((terms, power))
    return Scaled(relation, units, pieces, may_vanish)


class Line:
    """Claims, and those of the conditions that are about x alone, with their table of signs."""

    def __init__(
        self,
        scale: Monomial,
        span: Span,
        claims: list[Scaled],
        conditions: list[Scaled],
        tick: Callable[[], None],
    ) -> None:
        self.scale, self.span, self.claims, self.conditions = scale, span, claims, conditions
        self.start = _ZERO if span.low >= 0 else -math.inf
        self._edges = [
            (collected([*X, (_ZERO, 0, -end)]), side, is_closed)
            for end, side, is_closed in (
                (span.low, 1, span.has_low),
                (span.high, -1, span.has_high),
            )
            if isinstance(end, Fraction)
        ]
        sums = [x.stand_in() for own in (*claims, *conditions) for x in own.pieces if x.f]
        sums += [X, *(f for f, _, _ in self._edges)]
        step = common_step(sums)
        self.factored = {f: factors(f, step) for f in sums}
        self.sums = list(dict.fromkeys(g for own in self.factored.values() for g, _ in own[2]))
        self.table = Table(self.sums, self.start, tick)

    @property
    def monomial(self) -> sympy.Expr:
        return sympy.Mul(*(x**e for x, e in self.scale.items()))

    def _sign(self, f: Sum, cell: Cell) -> int:
        if not f:
            return 0
        unit, _, own = self.factored[f]
        return math.prod((cell.signs[g] ** k for g, k in own), start=1 if unit > 0 else -1)

    def is_met(self, own: Scaled, cell: Cell) -> bool | None:
        """None at a pole."""
        signs = [(self._sign(x.stand_in(), cell), x.power) for x in own.pieces]
        if any(sign == 0 and power < 0 for sign, power in signs):
            return None
        return own.relation.is_met(math.prod(sign ** abs(power) for sign, power in signs))

    def is_allowed(self, cell: Cell) -> bool:
        return all(
            side * self._sign(f, cell) >= (not is_closed) for f, side, is_closed in self._edges
        ) and all(self.is_met(own, cell) for own in self.conditions)


def on_a_line(
    claims: Sequence[Relation], box: Box, others: Sequence[Relation], tick: Callable[[], None]
) -> Line | None:
    """None unless the claims' signs depend on one monomial. Other conditions are left out."""
    own = [factors_of(x.margin, tick) for x in claims]
    for scale in _candidates([x for each in own for x in each]):
        if (span := _span(scale, box)) is None:
            continue
        found = [_scaled(x, each, scale, box) for x, each in zip(claims, own, strict=True)]
        if None in found:
            continue
        conditions = []
        for c in others:
            with suppress(SymrelError):
                kept = _scaled(c, factors_of(c.margin, tick), scale, box)
                conditions += [kept] if kept and not kept.may_vanish else []
        return Line(scale, span, [x for x in found if x], conditions, tick)
    return None


def expression(f: Sum, x: sympy.Expr) -> sympy.Expr:
    return sympy.Add(*(sympy.S(c) * x**k * sympy.exp(sympy.S(a) * x) for a, k, c in f))
