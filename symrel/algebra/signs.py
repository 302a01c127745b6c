"""The sign that an expression seems to have, from samples. It decides looks, never values."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from zlib import crc32

import sympy
from flint import arb, ctx
from sympy.core.function import AppliedUndef

from symrel.algebra.closed_form import PLUS_MINUS, Definition
from symrel.algebra.tidy import scaled

_SAMPLES = 8
_UNKNOWN = arb("nan")

Power = tuple[sympy.Expr, sympy.Expr]


class Signs:
    """Symbols are positive, `chances` are also below 1, and an unknown function is a transform."""

    def __init__(
        self, chances: Collection[sympy.Expr] = (), definitions: Iterable[Definition] = ()
    ) -> None:
        self._chances = chances
        self._meanings = {
            name: d.value.xreplace({PLUS_MINUS: sympy.S(side)})
            for d in definitions
            for name, side in zip(d.names, (1, -1), strict=False)
        }
        self._known: dict[tuple[sympy.Expr, int], arb] = {}

    def of(self, expr: sympy.Expr) -> int:
        """1 or -1 if the samples agree, else 0."""
        with ctx.workprec(200):
            values = [self._at(expr, k) for k in range(_SAMPLES)]
        return any(x > 0 for x in values) - any(x < 0 for x in values)

    def product(self, powers: Iterable[Power]) -> sympy.Expr:
        """The product, with 1 - c for c - 1, and no number multiplied into a sum."""
        number, factors, pending = sympy.S.One, [], list(powers)
        while pending:
            base, power = pending.pop()
            if power.is_Integer and base.is_Mul:
                pending += [(x, power) for x in base.args]
            elif power.is_Integer and base.is_Pow and base.exp.is_Integer:
                pending.append((base.base, base.exp * power))
            elif power.is_Integer and base.is_Rational:
                number *= base**power
            elif power.is_Integer and base.is_Add and self._is_reversed(base):
                number *= sympy.S.NegativeOne**power
                factors.append(negated(base) ** power)
            else:
                factors.append(base**power)
        more, rest = sympy.Mul(*factors).as_coeff_Mul()
        return scaled(number * more, rest)

    def _is_reversed(self, total: sympy.Expr) -> bool:
        """Terms of one sign decide by themselves, even if a name stands for a negative root."""
        minuses = {bool(term.as_coeff_Mul()[0] < 0) for term in total.args}
        return minuses.pop() if len(minuses) == 1 else self.of(total) < 0

    def _at(self, x: sympy.Expr, k: int) -> arb:
        if (x, k) not in self._known:
            self._known[x, k] = self._value(x, k)
        return self._known[x, k]

    def _value(self, x: sympy.Expr, k: int) -> arb:
        if x.is_Rational:
            return arb(x.p) / x.q
        if x.is_Symbol:
            return self._at(self._meanings[x], k) if x in self._meanings else self._sample(x, k)
        if x.is_Add:
            return sum((self._at(y, k) for y in x.args), arb(0))
        if x.is_Mul:
            return math.prod((self._at(y, k) for y in x.args), start=arb(1))
        if x.is_Pow:
            return self._at(x.base, k) ** (x.exp.p if x.exp.is_Integer else self._at(x.exp, k))
        if isinstance(x, sympy.exp):
            return self._at(x.exp, k).exp()
        if isinstance(x, sympy.log):
            return self._at(x.args[0], k).log()
        if isinstance(x, AppliedUndef):  # as of a fixed time of 1/7
            return (-self._at(x.args[0], k) / 7).exp()
        if isinstance(x, sympy.Subs) and isinstance(x.expr, sympy.Derivative):
            return (-self._at(x.point[0], k) / 7).exp() / (-7) ** int(x.expr.derivative_count)
        return arb(1) / 9 if isinstance(x, sympy.Integral) else _UNKNOWN

    def _sample(self, x: sympy.Symbol, k: int) -> arb:
        # Squaring undoes the linearity of the checksum, which would tie the symbols together.
        share = (crc32(f"{x.name} {k // 2}".encode()) ** 2 % 1009 + 1) / 1011
        share = 1 - share if k % 2 else share
        if x in self._chances:
            return arb(share)
        return arb(2 + int(6 * share)) if x.is_integer else arb(400 ** (share - 0.5))


def negated(total: sympy.Expr) -> sympy.Expr:
    """Term by term, and with each term's own factors as they are."""
    pairs = (term.as_coeff_Mul() for term in sympy.Add.make_args(total))
    return sympy.Add(*(scaled(-number, rest) for number, rest in pairs))
