"""First terms of a formula whose orders are symbols. A sum gives them from its largest end."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol, binomial, factorial

from symrel.sizes.forms import NoFormulaError
from symrel.sizes.sums import Term, joined, summed

_MOST_CANCELLED = 8
_UNORDERED = "which term comes first depends on the sizes"


class Series(NamedTuple):
    """first (1 + ratios[1] + ratios[2] + ...), where ratios[k] is of degree k."""

    order: Expr
    first: Expr
    ratios: list[Expr]

    @property
    def terms(self) -> list[Expr]:
        return [joined(self.first * sympy.factor(x)) for x in self.ratios if x != 0]


def degree(expr: Expr, small: Sequence[Symbol]) -> Expr | None:
    """None unless it is homogeneous in the small symbols."""
    if not expr.has(*small):
        return S.Zero
    if expr.is_Symbol:
        return S.One
    if isinstance(expr, sympy.Sum | sympy.Product):
        own = degree(expr.function, small)
        is_even = own is not None and not own.has(*expr.variables)
        return own if is_even and (own == 0 or isinstance(expr, sympy.Sum)) else None
    parts = [own for x in expr.args if (own := degree(x, small)) is not None]
    if len(parts) < len(expr.args):
        return None
    if expr.is_Mul:
        return sympy.expand(sum(parts))
    if expr.is_Pow:
        return sympy.expand(parts[0] * expr.exp) if parts[1] == 0 else None
    return parts[0] if len(set(parts)) == 1 and (expr.is_Add or parts[0] == 0) else None


def _reduced(ratio: Expr) -> Expr:
    """With the factorials and powers cancelled that differ by whole steps."""

    def shifted(x: Expr) -> Expr:
        steps, rest = sympy.expand(x).as_coeff_Add()
        return factorial(rest) * sympy.rf(rest + 1, steps) if steps.is_Integer else factorial(x)

    def choose(n: Expr, k: Expr) -> Expr:
        if k.is_Integer or (n - k).is_Integer:
            few = k if k.is_Integer else n - k
            return sympy.ff(n, few) / factorial(few) if few >= 0 else S.Zero
        return factorial(n) / factorial(k) / factorial(n - k)

    ratio = ratio.replace(binomial, choose)
    ratio = ratio.replace(sympy.rf, lambda x, n: factorial(x + n - 1) / factorial(x - 1))
    ratio = sympy.powsimp(sympy.expand_power_base(ratio.replace(factorial, shifted)), combine="exp")
    return _cancelled(ratio)


def _cancelled(expr: Expr) -> Expr:
    """`cancel` would look inside sums, functions and symbolic powers."""
    parts = {x for x in expr.atoms(sympy.Pow) if not x.exp.is_Integer}
    parts |= expr.atoms(sympy.Sum, sympy.Function, sympy.Min)
    hidden = {x: sympy.Dummy() for x in sorted(parts, key=sympy.default_sort_key)}
    return sympy.factor(expr.xreplace(hidden)).xreplace({y: x for x, y in hidden.items()})


@dataclass(frozen=True)
class Expansion:
    """As the `small` symbols go to 0 together, for sizes at which none of `given` is negative."""

    small: Sequence[Symbol]
    given: Sequence[Expr]

    def is_at_least(self, x: Expr, least: int) -> bool:
        useful = [y for y in self.given if y.free_symbols & x.free_symbols][:5]
        return x == sympy.oo or any(
            sympy.expand(
                x - least - sum(k * y for k, y in zip(ks, useful, strict=True))
            ).is_nonnegative
            for ks in product(range(3), repeat=len(useful))
        )

    def of(self, expr: Expr, count: int) -> Series:
        """So many orders, from the lowest on."""
        if (order := degree(expr, self.small)) is not None:
            return Series(order, expr, [S.One, *[S.Zero] * (count - 1)])
        if expr.is_Add:
            return self._added(expr.args, count)
        if expr.is_Mul:
            found, *others = (self.of(x, count) for x in expr.args)
            for other in others:
                ratios = [
                    _cancelled(sum(found.ratios[i] * other.ratios[k - i] for i in range(k + 1)))
                    for k in range(count)
                ]
                found = Series(found.order + other.order, found.first * other.first, ratios)
            return found
        if expr.is_Pow and not expr.exp.has(*self.small):
            return self._raised(self.of(expr.base, count), expr.exp)
        if isinstance(expr, sympy.exp):
            return self._exponential(self.of(expr.exp, count))
        if isinstance(expr, sympy.Sum):
            return self._summed(expr, count)
        raise NoFormulaError(
            "they are inside a factorial or a function. It may help to make all failure rates "
            "small together"
        )

    def _raised(self, base: Series, power: Expr) -> Series:
        ratios = [S.One]
        for k in range(1, len(base.ratios)):
            steps = ((power * i - k + i) * base.ratios[i] * ratios[k - i] for i in range(1, k + 1))
            ratios.append(_cancelled(sum(steps) / k))
        first = sympy.expand_power_base(base.first**power, deep=False)
        return Series(sympy.expand(base.order * power), first, ratios)

    def _exponential(self, inside: Series) -> Series:
        if not (inside.order.is_Integer and inside.order >= 0):
            raise NoFormulaError("an exponential has no power series in them")
        own = [*[S.Zero] * int(inside.order), *(inside.first * x for x in inside.ratios)]
        ratios = [S.One]
        for k in range(1, len(inside.ratios)):
            ratios.append(_cancelled(sum(i * own[i] * ratios[k - i] for i in range(1, k + 1)) / k))
        return Series(S.Zero, sympy.exp(own[0]), ratios)

    def _added(self, terms: Sequence[Expr], count: int) -> Series:
        if not (terms := [x for x in terms if x != 0]):
            raise NoFormulaError("its first terms vanish")
        orders = [self.of(x, 1).order for x in terms]
        lowest = next((x for x in orders if all(self.is_at_least(y - x, 0) for y in orders)), None)
        if lowest is None:
            raise NoFormulaError(_UNORDERED)
        gaps = [sympy.expand(x - lowest) for x in orders]
        for depth in range(count, count + _MOST_CANCELLED):
            if not all(x.is_Integer or self.is_at_least(x, depth) for x in gaps):
                break
            near = [
                (int(gap), self.of(x, depth - int(gap)))
                for x, gap in zip(terms, gaps, strict=True)
                if gap.is_Integer and gap < depth
            ]
            unit, found = min(near, key=lambda x: x[0])[1].first, [S.Zero] * depth
            for gap, own in near:
                ratio = _reduced(own.first / unit)
                for k, x in enumerate(own.ratios):
                    found[gap + k] += ratio * x
            if (top := _cancelled(found[depth - count])) != 0:
                ratios = [_cancelled(x / top) for x in found[depth - count :]]
                return Series(lowest + depth - count, unit * top, ratios)
        raise NoFormulaError(_UNORDERED)

    def _summed(self, expr: sympy.Sum, count: int) -> Series:
        *inner, (j, low, high) = expr.limits
        term = sympy.Sum(expr.function, *inner) if inner else expr.function
        slope = sympy.expand(self.of(term, 1).order).diff(j)
        if slope == 0:
            own = self.of(term, count)
            sums = [summed(_at(own.first * x, j), j, low, high) for x in own.ratios]
            if sums[0].has(sympy.Sum) and not (own.first.is_positive or own.first.is_negative):
                raise NoFormulaError("the terms of a sum are of one order, and may cancel")
            return Series(own.order, sums[0], [x / sums[0] for x in sums])
        if not slope.is_Integer:
            raise NoFormulaError("which term of a sum comes first depends on the sizes")
        end, step, left = (low, 1, high - j) if slope > 0 else (high, -1, j - low)
        for more in range(_MOST_CANCELLED):
            taken = count + more
            if not (self.is_at_least(high - low + 1, taken) or _vanishes(term, left, j, step)):
                break
            found = self._added([term.subs(j, end + step * k) for k in range(taken)], count)
            if self.is_at_least(
                self.of(term, 1).order.subs(j, end + step * taken) - found.order, count
            ):
                return found
        raise NoFormulaError("at small sizes its sum has too few terms")


def _at(expr: Expr, j: Symbol) -> Term:
    return lambda k: expr.subs(j, k)


def _vanishes(term: Expr, left: Expr, j: Symbol, step: int) -> bool:
    """Whether the term is 0 wherever `left`, the distance to the far end, is negative."""
    ends = []
    for base, power in term.as_powers_dict().items():
        if isinstance(base, binomial) and power == 1:
            ends += [base.args[1], base.args[0] - base.args[1]] * (not base.args[0].has(j))
        elif isinstance(base, factorial) and (step * base.args[0].diff(j)).is_negative:
            if power != -1:
                return False
            ends.append(base.args[0])
    return any(sympy.expand(x - left) == 0 for x in ends)
