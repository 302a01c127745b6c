"""The first terms of a sequence in small symbols, each in closed form in the size."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import count

import sympy

from symrel.algebra import univariate
from symrel.algebra.closed_form import ClosedForm, Namer
from symrel.algebra.rational import RationalFunction
from symrel.algebra.univariate import ZERO
from symrel.algebra.variables import s
from symrel.errors import NoMethodError
from symrel.families.sequence import Recurrent, Writer

_MOST_ORDER = 64


def _taylor(value: sympy.Expr, scale: sympy.Symbol) -> Iterator[RationalFunction]:
    factor = sympy.S.One
    for k in count(1):
        at_zero = value.subs(scale, 0)
        if at_zero.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.Subs, sympy.Derivative):
            raise NoMethodError(
                "a unit's chance has no power series in these symbols. Write its failure "
                "probability as a symbol, and make that small."
            )
        yield RationalFunction(at_zero / factor)
        value, factor = value.diff(scale), factor * k


def _orders(
    transform: RationalFunction,
    meanings: Mapping[sympy.Symbol, sympy.Expr],
    small: Sequence[sympy.Symbol],
) -> Iterator[RationalFunction]:
    """The terms of order 0, 1, ... as the small symbols shrink together. It ends if they do."""
    scale, z = sympy.Dummy("scale", positive=True), sympy.Dummy("z")
    shrunk = {x: scale * x for x in small}
    images = {x: value.xreplace(shrunk) for x, value in meanings.items()} | shrunk
    endless = {x: _taylor(v, scale) for x, v in images.items() if not v.is_rational_function(scale)}
    exact = {x: RationalFunction(value) for x, value in images.items() if x not in endless}
    base = transform.substitute({s: z}).substitute(exact)

    def by_order(f: RationalFunction) -> list[RationalFunction]:
        return [c.substitute({z: s}) for c in univariate.coefficients(f.substitute({scale: s}))]

    cut, done = dict.fromkeys(endless, ZERO), 0
    found = list[RationalFunction]()
    for most in (4, 8, 16, 32, _MOST_ORDER):
        for x, own in endless.items():
            cut[x] += sum(next(own) * RationalFunction(scale) ** k for k in range(done, most))
        whole = base.substitute(cut) if cut else base
        above, below = by_order(whole.numerator), by_order(whole.denominator)
        if not below[0]:
            raise NoMethodError("this formula grows without bound as these symbols shrink.")
        for k in range(done, most):
            if not endless and len(below) == 1 and k >= len(above):
                return
            known = sum((c * found[k - j] for j, c in enumerate(below[1 : k + 1], start=1)), ZERO)
            found.append(((above[k] if k < len(above) else ZERO) - known) / below[0])
            yield found[-1]
        done = most
    raise NoMethodError(f"a series in a size stops at order {_MOST_ORDER}. Ask for fewer terms.")


def first_terms(
    sequence: Recurrent,
    size: sympy.Expr,
    meanings: Mapping[sympy.Symbol, sympy.Expr],
    small: Sequence[sympy.Symbol],
    wanted: int,
) -> tuple[list[sympy.Expr], sympy.Expr | None]:
    """As `Derived.series`. An order that only the first few sizes have is not counted."""
    if size.has(*small):
        raise NoMethodError(f"{size} is a number of units, so it cannot be small.")
    terms, lasting = list[sympy.Expr](), 0
    for order, own in enumerate(_orders(sequence.transform, meanings, small)):
        if not own:
            continue
        if lasting == wanted:
            return terms, sympy.Add(*small) ** order
        writer = Writer(size, Namer([size, own.expr]))
        term = writer.closed(Recurrent(own))
        terms.append(sympy.factor_terms(ClosedForm(term, writer.definitions).expr))
        lasting += univariate.degree(Recurrent(own).polynomial) > 0
    return terms, None
