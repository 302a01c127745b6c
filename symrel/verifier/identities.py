"""Identities between expressions, by multiplying out. Common factors are kept as factors.

A part that is not rational is one more unknown, but exp(a + b) is exp(a) exp(b), and a root of a
product of variables that are not negative is the product of their roots.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import TypeAlias

from symrel.verifier.clock import tick
from symrel.verifier.trees import Span, Tree, is_plain, minus, split

Power: TypeAlias = int | Fraction
Monomial: TypeAlias = tuple[tuple[int, Power], ...]  # each unknown's number, with its power
Sum: TypeAlias = dict[Monomial, int]
Packed: TypeAlias = dict[int, int]
Factor: TypeAlias = int | frozenset[tuple[Monomial, int]]  # an unknown, or a sum
Product: TypeAlias = tuple[Fraction, dict[Factor, Power]]

_VALUES = {("log", 1): 0, ("sin", 0): 0, ("cos", 0): 1, ("erf", 0): 0, ("erfc", 0): 1}


def is_same(f: Tree, g: Tree, box: Mapping[str, Span]) -> bool:
    """Whether g equals f wherever f has a value. So g may divide by nothing that f does not."""
    if f == g:
        return True
    if is_plain(f) and not is_plain(g):
        return False
    for highest in (8, math.inf):  # most rewritings leave high powers as they are
        ring = Ring(box, highest)
        left, divisors = ring.value(f), set(ring.divisors)
        if ring.is_equal(left, ring.value(g)) and ring.divisors <= divisors:
            return True
    return False


class Ring:
    """Raises `ZeroDivisionError` for an expression that has a value nowhere."""

    def __init__(self, box: Mapping[str, Span], highest: float = math.inf) -> None:
        self._highest, self._numbers = highest, dict[Hashable, int]()
        self._unsigned = {self._number(x) for x, span in box.items() if span[0] >= 0}
        self._positive: set[int] = set()
        self.divisors: set[Factor] = set()

    def _number(self, key: Hashable) -> int:
        return self._numbers.setdefault(key, len(self._numbers))

    def is_equal(self, a: Product, b: Product) -> bool:
        return self.add([a, (-b[0], b[1])])[0] == 0

    def value(self, f: Tree) -> Product:
        if isinstance(f, str):
            return Fraction(1), {self._number(f): 1}
        if not isinstance(f, tuple):
            return Fraction(f), {}
        name, trees = split(f)
        if name in ("sinh", "cosh", "tanh"):
            up, down = ("exp", trees[0]), ("exp", ("*", -1, trees[0]))
            odd, even = minus(up, down), ("+", up, down)
            top = even if name == "cosh" else odd
            return self.value(("*", top, ("**", even if name == "tanh" else 2, -1)))
        parts = [self.value(x) for x in trees]
        if name in ("+", "*"):
            return self.add(parts) if name == "+" else product(parts)
        number, factors = parts[0] if parts else (Fraction(1), {})
        if name == "exp":
            return self._exp(number, factors)
        is_unsigned = number == 1 and factors.keys() <= self._unsigned
        if name == "**" and not parts[1][1] and (parts[1][0].denominator == 1 or is_unsigned):
            return self.power(parts[0], parts[1][0])
        if name == "Abs" and is_unsigned:
            return parts[0]
        if not factors and number.denominator == 1 and (name, int(number)) in _VALUES:
            return Fraction(_VALUES[name, int(number)]), {}
        return Fraction(1), {
            self._number((name, *((c, frozenset(p.items())) for c, p in parts))): 1
        }

    def power(self, base: Product, k: Power) -> Product:
        k = int(k) if k.denominator == 1 else k
        if k < 0:
            self.divisors |= base[1].keys() - self._positive
        return base[0] ** k.numerator, {x: e * k for x, e in base[1].items() if k}

    def _exp(self, number: Fraction, factors: dict[Factor, Power]) -> Product:
        above = {x: e for x, e in factors.items() if isinstance(x, int) or e > 0}
        below = frozenset(factors.items() - above.items())
        found: dict[Factor, Power] = {}
        for monomial, c in self._expanded(above).items() if number else ():
            self._positive.add(k := self._number(("exp", monomial, below)))
            found[k] = number * c
        return Fraction(1), found

    def add(self, terms: Iterable[Product]) -> Product:
        terms = [x for x in terms if x[0]]
        shared = _least([powers for _, powers in terms])
        scale, total = math.lcm(*(c.denominator for c, _ in terms)), defaultdict[Monomial, int](int)
        for c, powers in terms:
            rest, times = _merged([powers, {x: -e for x, e in shared.items()}]), int(c * scale)
            for monomial, k in self._expanded(rest).items():
                total[monomial] += k * times
        return _factored(total, scale, shared)

    def polynomial(self, p: Mapping[tuple[int, ...], int], values: Sequence[Product]) -> Product:
        """Its value, from those of its variables."""
        if any(c != 1 or not all(isinstance(x, int) for x in own) for c, own in values):
            return self.add(
                product([(Fraction(c), {}), *(self.power(*x) for x in zip(values, m, strict=True))])
                for m, c in p.items()
            )
        total = defaultdict[Monomial, int](int)  # the same, but far quicker
        for m, c in p.items():
            tick()
            pairs = zip(values, m, strict=True)
            powers = _merged({x: e * k for x, e in own.items()} for (_, own), k in pairs if k)
            total[_monomial(powers)] += c
        return _factored(total, 1, {})

    def _expanded(self, factors: Mapping[Factor, Power]) -> Sum:
        tick()
        unknowns: dict[Factor, Power] = {x: e for x, e in factors.items() if isinstance(x, int)}
        sums = []
        for x, e in factors.items():
            if not isinstance(x, int) and e > self._highest:
                unknowns[self._number((x, e))] = 1
            elif not isinstance(x, int):
                sums.append((dict(x), int(e)))
        single = {_monomial(unknowns): 1}
        return _multiplied([(single, 1), *sums]) if sums else single


def _factored(total: Sum, scale: int, shared: Mapping[Factor, Power]) -> Product:
    """total * shared / scale, with what the terms have in common taken out."""
    if not (left := {m: c for m, c in total.items() if c}):
        return Fraction(0), {}
    common = _least([dict(m) for m in left])
    if common:
        inverse = {x: -e for x, e in common.items()}
        left = {_monomial(_merged([dict(m), inverse])): c for m, c in left.items()}
    content = math.gcd(*left.values()) * (1 if left[max(left)] > 0 else -1)
    own = frozenset((m, c // content) for m, c in left.items())
    return Fraction(content, scale), _merged([shared, common, {own: int(len(left) > 1)}])


def product(parts: Iterable[Product]) -> Product:
    parts = list(parts)
    number = math.prod((c for c, _ in parts if c != 1), start=Fraction(1))
    return number, _merged(powers for _, powers in parts) if number else {}


def _merged(parts: Iterable[Mapping[Factor, Power]]) -> dict[Factor, Power]:
    found: dict[Factor, Power] = {}
    for powers in parts:
        for x, e in powers.items():
            found[x] = found.get(x, 0) + e
    return {x: e for x, e in found.items() if e}


def _least(parts: list[dict[Factor, Power]]) -> dict[Factor, Power]:
    found = {x: min(p.get(x, 0) for p in parts) for x in set().union(*parts)}
    return {x: e for x, e in found.items() if e}


def _monomial(powers: Mapping[Factor, Power]) -> Monomial:
    return tuple(sorted((x, e) for x, e in powers.items() if isinstance(x, int)))


def _multiplied(sums: Sequence[tuple[Sum, int]]) -> Sum:
    """Of powers. A monomial is packed into the digits of an integer, so that a product is a sum."""
    powers = {pair for p, _ in sums for m in p for pair in m}
    unknowns = sorted({x for x, _ in powers})
    scale = math.lcm(*(e.denominator for _, e in powers))
    reach = sum(k for _, k in sums) * int(scale * max(max(e, -e) for _, e in powers))
    base = 2 * reach + 1
    places = {x: base**k for k, x in enumerate(unknowns)}
    digits = {(x, e): int(e * scale) * places[x] for x, e in powers}
    parts = [_raised({sum(digits[x] for x in m): c for m, c in p.items()}, k) for p, k in sums]

    def unpacked(m: int) -> Iterable[tuple[int, Power]]:
        for x in unknowns:
            m, e = divmod(m + reach, base)
            if e := e - reach:
                yield x, Fraction(e, scale) if e % scale else e // scale

    return {tuple(unpacked(m)): c for m, c in reduce(_times, sorted(parts, key=len)).items() if c}


def _raised(p: Packed, k: int) -> Packed:
    if k == 1:
        return p
    half = _raised(p, k // 2)
    if len(half) > k * len(p):  # in many unknowns, squaring is the dearer way
        return reduce(_times, [p] * (k - k // 2), half)
    return reduce(_times, [half, half] + [p] * (k % 2))


def _times(p: Packed, q: Packed) -> Packed:
    found = defaultdict[int, int](int)
    for m, c in p.items():
        tick()
        for n, d in q.items():
            found[m + n] += c * d
    return found
