"""Certificates that a sum of exponentials, or a quotient of such sums, keeps its sign."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise, product
from typing import TypeAlias

from symrel.verifier import trees
from symrel.verifier.clock import tick
from symrel.verifier.exponential_signs import Sum, signs
from symrel.verifier.identities import Product, Ring, product as times
from symrel.verifier.trees import End, Span, Tree, minus, nodes, split, variables

Terms: TypeAlias = Sequence[tuple[Tree, int, Tree]]  # (a, k, c) for c * t**k * exp(a*t)
Logs: TypeAlias = Sequence[tuple[Fraction, Fraction]]
# A sum, logarithms added to it, a power; and it, or its stand-in, as c, a and factors' powers.
Piece: TypeAlias = tuple[Sum, Logs, int, Fraction, Fraction, Sequence[tuple[int, int]]]
# A margin and how it compares with 0; then its factors: those never negative, and the others.
Relation: TypeAlias = tuple[Tree, str, Sequence[tuple[Tree, int]], Sequence[Piece]]

_SIGNS = {">=": {0, 1}, ">": {1}, "==": {0}, "!=": {-1, 1}}


def _require(condition: object) -> None:
    if not condition:
        raise ValueError("the certificate does not hold")


def _tree(f: Terms, x: Tree) -> Tree:
    return ("+", *(("*", c, ("**", x, k), ("exp", ("*", a, x))) for a, k, c in f))


def _product(factors: Sequence[tuple[Tree, int]]) -> Tree:
    return ("*", *(("**", f, k) for f, k in factors))


def _span(scale: Mapping[str, int], box: Mapping[str, Span]) -> Span:
    if list(scale.values()) == [1]:
        return box[next(iter(scale))]
    lows, highs = list[tuple[End, bool]](), list[tuple[End, bool]]()
    for x, e in scale.items():
        low, high, has_low, has_high = box[x]
        _require(low >= 0 and high > 0 and (e > 0 or low > 0 or not has_low))
        ends = [(low, has_low), (high, has_high)]
        if e < 0:
            ends = [
                (math.inf if not y else Fraction(0) if y == math.inf else 1 / y, b)
                for y, b in ends[::-1]
            ]
        lows.append((ends[0][0] ** abs(e), ends[0][1]))
        highs.append((ends[1][0] ** abs(e), ends[1][1]))
    return (
        math.prod(y for y, _ in lows),
        math.prod(y for y, _ in highs),
        (0, True) in lows or all(b for _, b in lows),
        all(b for _, b in highs),
    )


def are_equal(f: Tree, g: Tree) -> bool:
    """Wherever both have a value. The square of a square root is worked out."""
    ring, difference, half = Ring({}), minus(f, g), Fraction(1, 2)
    odd: dict[Tree, Tree] = {
        x: ("**", ("**", own[0], half), own[1].numerator)
        for x in nodes(difference)
        for name, own in [split(x)]
        if name == "**" and isinstance(own[1], Fraction) and own[1].denominator == 2
    }
    number, factors = ring.value(trees.replaced(difference, odd))
    squares = {
        x: ring.value(split(root)[1][0])
        for root in (split(power)[1][0] for power in odd.values())
        for x in ring.value(root)[1]
    }

    def reduced(x: int, e: int | Fraction) -> Product:
        if x not in squares:
            return Fraction(1), {x: e}
        return times([ring.power(squares[x], e // 2), (Fraction(1), {x: e % 2})])

    return number == 0 or any(
        ring.add(times([(Fraction(c), {}), *(reduced(*y) for y in m)]) for m, c in x)[0] == 0
        for x, e in factors.items()
        if squares and e > 0 and not isinstance(x, int)
    )


def _stand_in(f: Sum, logs: Logs) -> Sum:
    """c*x + log(q) has the sign of exp(c*x) - 1/q."""
    if not logs:
        return f
    _require([term[:2] for term in f] == [(0, 1)] and all(q > 0 for q, _ in logs))
    scale = Fraction(
        math.lcm(*(k.denominator for _, k in logs)), math.gcd(*(k.numerator for _, k in logs))
    )
    level = math.prod((q ** int(-k * scale) for q, k in logs), start=Fraction(1))
    return [(f[0][2] * scale, 0, Fraction(1)), (Fraction(0), 0, -level)]


def _check_factors(relation: Relation, x: Tree, sums: Sequence[Sum]) -> None:
    margin, _, units, pieces = relation
    factors = list(units)
    for f, logs, power, unit, rate, powers in pieces:
        factors.append((("+", _tree(f, x), *(("*", k, ("log", q)) for q, k in logs)), power))
        own = [(_tree([(rate, 0, unit)], "x"), 1), *((_tree(sums[j], "x"), k) for j, k in powers)]
        _require(power and all(k > 0 for _, k in powers))
        _require(are_equal(_tree(_stand_in(f, logs), "x"), _product(own)))
    _require(are_equal(margin, _product(factors)))


def _possible(relation: Relation, known: Sequence[int]) -> set[int]:
    """The signs that it may have. There are none at a pole, and any at 0/0."""
    sides = {True: 1, False: 1}
    for _, _, power, unit, _, powers in relation[3]:
        sign = math.prod((known[j] ** k for j, k in powers), start=(unit > 0) - (unit < 0))
        sides[power > 0] *= sign ** abs(power)
    if sides[False]:
        return {sides[True] * sides[False]}
    return set() if sides[True] else {-1, 0, 1}


def table_of_signs(
    claim: Relation,
    box: Mapping[str, Span],
    conditions: Sequence[Relation],
    scale: Mapping[str, int],
    factors: Sequence[tuple[Sum, Sequence[Fraction]]],
) -> bool:
    """The claim follows from the conditions, whatever signs the factors have between their cuts."""
    x, sums = _product(list(scale.items())), [f for f, _ in factors]
    low, high, has_low, has_high = _span(scale, box)
    for relation in (claim, *conditions):
        _check_factors(relation, x, sums)
        for unit, power in relation[2]:
            if (least := trees.shape(unit, box)) < 1:
                _require(least == 0)
                _require(relation is claim and claim[1] == ">=")
                # Where it is 0 below the line, the claim must have no value.
                _require(power > 0 or _divides_by(claim[0], unit))
    outer: list[End] = [math.inf] if low >= 0 else [-math.inf, math.inf]
    rows = [signs(f, [*cuts, *outer]) for f, cuts in factors]
    points = sorted({low, high, *(y for _, cuts in factors for y in cuts if low < y < high)})
    cells = [(y, y) for y in points if (y > low or has_low) and (y < high or has_high)]
    for a, b in [*cells, *pairwise(points)]:
        tick()
        choices = []
        for row in rows:
            (sign,) = (s for p, q, s in row if (p, q) == (a, b) or (p <= a < q and p < b <= q))
            choices.append((-1, 0, 1) if sign is None else (sign,))
        for known in product(*choices):
            is_allowed = all(_possible(c, known) & _SIGNS[c[1]] for c in conditions)
            _require(not is_allowed or _possible(claim, known) <= _SIGNS[claim[1]])
    return True


def _divides_by(f: Tree, unit: Tree) -> bool:
    powers = (own for name, own in map(split, nodes(f)) if name == "**")
    return any((trees.whole(k) or 0) < 0 and are_equal(base, unit) for base, k in powers)


def factorisation(margin: Tree, factors: Sequence[tuple[Tree, int]]) -> bool:
    return are_equal(margin, _product(factors))


def rolle_sequence(
    f: Tree, t: str, sums: Sequence[Terms], steps: Sequence[tuple[Tree, Tree]]
) -> bool:
    """The first sum is f. Each step is g(0) and a, and leads from a sum g to the next, g' - a*g.

    So f is not negative for t >= 0 if no g(0) is, nor any coefficient of the last sum. Those have
    certificates of their own.
    """
    constants = [x for g in sums for a, _, c in g for x in (a, c)] + [a for _, a in steps]
    _require(all(t not in variables(x) for x in constants))
    _require(all(k >= 0 for g in sums for _, k, _ in g))
    for (g, following), (value, rate) in zip(pairwise(sums), steps, strict=True):
        lowered = [(a, k, ("*", c, minus(a, rate))) for a, k, c in g]
        lowered += [(a, k - 1, ("*", c, k)) for a, k, c in g if k]
        _require(are_equal(value, ("+", *(c for _, k, c in g if not k))))
        _require(are_equal(_tree(lowered, t), _tree(following, t)))
    return are_equal(f, _tree(sums[0], t))


def _guarded(check: Callable[..., bool]) -> Callable[..., bool]:
    def guarded(*data: object) -> bool:
        try:
            return check(*data)
        except (ArithmeticError, LookupError, TypeError, ValueError):  # wrong, or malformed
            return False

    return guarded


CHECKS: dict[str, Callable[..., bool]] = {
    "table of signs": _guarded(table_of_signs),
    "factors with exponentials": _guarded(factorisation),
    "Rolle sequence": _guarded(rolle_sequence),
}
