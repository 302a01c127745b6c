"""Rates as functions of the state, and the mean time to failure for any such functions."""

from __future__ import annotations

from collections.abc import Callable

import sympy

from symrel.algebra.closed_form import ClosedForm, Definition, Name, Namer
from symrel.model.group import Group
from symrel.model.laws import Exponential

Rate = Callable[[sympy.Expr], sympy.Expr]


def group_rates(group: Group) -> tuple[Rate, Rate]:
    """λ_k and μ_k of a Model I group with exponential laws, as functions of k."""
    lam, mu = (
        sympy.S(law.rate if isinstance(law, Exponential) else 0)
        for law in (group.life, group.repair)
    )
    m, n = sympy.S(group.needed), sympy.S(group.spares)

    def up(k: sympy.Expr) -> sympy.Expr:
        if group.standby is None:
            return (m + n - k) * lam
        return m * lam + (n - k) * sympy.S(group.standby)

    def down(k: sympy.Expr) -> sympy.Expr:
        return (k if group.crews is None else sympy.Min(k, sympy.S(group.crews))) * mu

    return up, down


def mean_time_sum(up: Rate, down: Rate, spares: sympy.Expr, start: sympy.Expr) -> ClosedForm:
    """Unrolls T_k = (1 + μ_k T_{k-1}) / λ_k: the term l has made l steps back from state k.

    Either shape is one that sympy's `doit` writes out at once when the sizes are numbers.
    """
    k, l, j = _indices(up, down, spares, start)
    if down(j) == 0:
        return ClosedForm(sympy.Sum(1 / up(k), (k, start, spares)))
    term = _absorbed(_product(down(j) / up(j), j, k - l + 1, k) / up(k - l))
    if term.as_powers_dict().get(sympy.factorial(k - l)) != -1:
        return ClosedForm(sympy.Sum(1 / up(k) + sympy.Sum(term, (l, 1, k)), (k, start, spares)))
    # Terms past l = k vanish. The reader sees the limit k; sympy gets the fixed limit, since it
    # would search without end for a closed form of a sum up to a symbol.
    last = Name(k.name)
    body = sympy.Sum(term, (l, 0, last), (k, start, spares))
    return ClosedForm(body, (Definition((last,), sympy.S(spares), obvious=True),))


def _indices(up: Rate, down: Rate, *ends: sympy.Expr) -> list[sympy.Symbol]:
    probe = sympy.Dummy(integer=True)
    namer = Namer(sympy.S(x) for x in (up(probe), down(probe), *ends))
    return [sympy.Symbol(namer.fresh(name), integer=True) for name in "klj"]


def _product(term: sympy.Expr, j: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    """The product over j, with constants as powers and runs of whole numbers as factorials."""
    found, rest = sympy.S.One, sympy.S.One
    for factor in sympy.Mul.make_args(term):
        base, power = factor.as_base_exp()
        slope = base.diff(j) if base.is_polynomial(j) else None
        if not factor.has(j):
            found *= factor ** (high - low + 1)
        elif slope in (1, -1) and _counts(base - slope * j):
            first, last = (base.subs(j, end) for end in (low, high)[:: int(slope)])
            found *= (sympy.factorial(last) / sympy.factorial(first - 1)) ** power
        else:
            rest *= factor
    return found if rest == 1 else found * sympy.Product(rest, (j, low, high))


def _counts(offset: sympy.Expr) -> bool:
    """Whether this is a sum of counts, as far as its form shows."""
    return all(c.is_Integer and x.is_Atom for x, c in offset.as_coefficients_dict().items())


def _absorbed(term: sympy.Expr) -> sympy.Expr:
    """Join x to (x - 1)!, cancel that against x!, and join like powers."""
    powers = term.as_powers_dict()
    for base, power in list(powers.items()):
        if not isinstance(base, sympy.factorial):
            continue
        above = base.args[0] + 1
        if powers.get(above) == power or powers.get(sympy.factorial(above)) == -power:
            term *= (sympy.factorial(above) / (base * above)) ** power
    return sympy.powsimp(term, combine="exp")
