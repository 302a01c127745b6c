"""The models that Kodama's derivation asks symrel about."""

from __future__ import annotations

from typing import Any

import sympy

import symrel as sr
from symrel.algebra import RationalFunction

lam, mu = sr.rates("lambda mu")
m, n, i, h, r = sympy.symbols("m n i h r", integer=True, positive=True)


def group(m: Any, n: Any, i: Any = 0, **options: Any) -> sr.Group:
    """m + n identical units, i of them in repair at the start."""
    options = {"repair_rate": mu} | options
    return sr.Group(needed=m, spares=n, failed=i, failure_rate=lam, **options)


def identical_mean(spares: sympy.Symbol) -> sympy.Expr:
    """The double sum of Theorem 3.2 for m units and so many spares, from state i."""
    found = sr.BirthDeath.mttf_formula(
        lambda k: (m + spares - k) * lam, lambda k: k * mu, spares, i
    )
    # Past the outer index the terms are 1/(-1)! = 0, and the paper stops there.
    inner, outer = found.limits
    return sympy.Sum(found.function, (*inner[:2], outer[0]), outer)


def at_sizes(formula: sympy.Expr, **sizes: int) -> sympy.Expr:
    """A formula of general size, with its sums written out."""
    return _written_out(
        formula.subs({x: sizes[x.name] for x in formula.free_symbols if x.name in sizes})
    )


def _written_out(formula: sympy.Expr) -> sympy.Expr:
    """From the outer sum inward; `doit` would try to close the inner one first."""
    found = {}
    for total in formula.atoms(sympy.Sum):
        *inner, (index, low, high) = total.limits
        body = sympy.Sum(total.function, *inner) if inner else total.function
        found[total] = sum(_written_out(body.subs(index, x)) for x in range(low, high + 1))
    return formula.xreplace(found)


class General:
    """Model I with n spares and a symbol for every rate."""

    def __init__(self, n: int) -> None:
        self.n = n
        self.up = [sympy.Symbol(f"lambda_{k}", positive=True) for k in range(n + 1)]
        self.down = [0, *(sympy.Symbol(f"mu_{k}", positive=True) for k in range(1, n + 1))]
        self.chain = sr.BirthDeath(self.up, self.down[1:])
        self.forward = [self.chain.forward_polynomial(k).expr for k in range(n + 2)]
        self.backward = [self.chain.backward_polynomial(k).expr for k in range(n + 1)]

    def group(self, i: int) -> sr.Group:
        return sr.Group(failure_rates=self.up, repair_rates=self.down[1:], failed=i)

    def staying(self, i: int, low: int, high: int) -> sympy.Expr:
        """The transform of the chance that, from state i, the chain stays within low..high."""
        moves = [(k, k + 1, self.up[k]) for k in range(low, high + 1)]
        moves += [(k, k - 1, self.down[k]) for k in range(max(low, 1), high + 1)]
        outside = [high + 1, *[low - 1] * (low > 0)]
        return sr.laplace(sr.MarkovChain(moves, start=i, down=outside)).expr

    def minor(self, low: int, high: int) -> sympy.Expr:
        """det(sI - G) for the generator G on the states low..high, without any recurrence."""

        def entry(row: int, column: int) -> Any:
            up, down = self.up[low + row], self.down[low + row]
            return {0: sr.s + up + down, 1: -up, -1: -down}.get(column - row, 0)

        size = high - low + 1
        return sympy.Matrix(size, size, entry).det(method="laplace") if size else sympy.S.One


def at_zero(f: Any, derivatives: int = 0) -> sympy.Expr:
    """The limit at s = 0 of a rational function, or of a derivative of it."""
    found = RationalFunction(f)
    for _ in range(derivatives):
        found = found.derivative(sr.s)
    return found.substitute({sr.s: 0}).expr
