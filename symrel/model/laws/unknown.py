"""A law that is left unknown, for formulas that hold whatever it is."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar, NoReturn

from symrel.errors import InputError, NoMethodError
from symrel.lazy import sympy
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value
from symrel.model.laws.base import Law
from symrel.model.units import NUMBER

if TYPE_CHECKING:
    from flint import arb
    from sympy import Expr, Symbol


@dataclass(frozen=True, init=False, eq=False)
class General(Law):
    """Any law at all. Closed forms are then written in its transform, and in its mean.

    With the name G, the sympy function `G(s)` is E[exp(-sX)] and the symbol `m_G` is E[X]. Where
    the transform is not enough, `R_G(t)` is its survival function and `f_G(t)` its density.

    Parameters
    ----------
    name : str
        Of the transform. Laws of the same name are the same.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = {"failure_rate": "lam", "repair": sr.General("G")}
    >>> pair = sr.Group(needed=1, spares=1, standby="cold", crews=1, **unit)
    >>> sr.steady_availability(pair).expr
    1/(lam*m_G + G(lam))
    """

    name: str
    mean: Value
    arguments: ClassVar = {"name": NUMBER}

    def __init__(self, name: str | Symbol) -> None:
        if not str(name).isidentifier():
            raise InputError(f"expected a name, as in general(G), found {values.kind(name)}")
        name = values.parameter_name(name)
        self._store(name=name, mean=arithmetic.symbol(f"m_{name}"))

    def __str__(self) -> str:
        return f"general({self.name})"

    def _check(self) -> None:
        values.positive("mean", self.mean)

    def weighted(self, k: int, z: Value) -> Expr:
        """E[X^k exp(-zX)], by the k-th derivative of the transform."""
        if z == 0 and k < 2:
            return sympy.S(self.mean) ** k
        transform, x = sympy.Function(self.name), sympy.Symbol("x")
        return (-1) ** k * sympy.Subs(transform(x).diff(x, k), x, z) if k else transform(z)

    def moment(self, k: int) -> Value:
        return arithmetic.normal(self.weighted(k, Fraction(0)))

    def average(self) -> Value:
        return self.mean

    def survival(self, t: Value) -> Expr:
        return sympy.Function(f"R_{self.name}")(t)

    def density(self, t: Expr) -> Expr:
        return sympy.Function(f"f_{self.name}")(t)

    def excess(self, t: Value) -> Expr:
        x = sympy.Symbol("x")
        return sympy.Integral(self.survival(x), (x, t, sympy.oo))

    def refuse(self) -> NoReturn:
        raise NoMethodError(
            f"the law {self.name} is left unknown, so there is no number. Name a law in its place, "
            "such as deterministic(24). Left unknown, it serves only in closed forms."
        )

    def in_floats(self) -> NoReturn:
        self.refuse()

    def density_at(self, time: arb) -> NoReturn:
        self.refuse()

    def tails(self, time: Value) -> NoReturn:
        self.refuse()
