"""Numbers and transforms for setting a printed integral against symrel's result."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import sympy
from numpy.typing import NDArray

import symrel as sr

Floats = NDArray[np.float64]
Curve = Callable[[Floats], Floats]
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)


def number(
    result: sr.Result, time: str | int | None = None, values: Mapping[str, str] | None = None
) -> sympy.Rational:
    return sympy.Rational(str(result.evaluate(time, values, digits=30)))


def scientific(value: float | sympy.Expr) -> str:
    """Five digits, for a table."""
    mantissa, exponent = f"{float(value):.4e}".split("e")
    return f"${mantissa} \\cdot 10^{{{int(exponent)}}}$"


def curve(formula: sr.Result | sympy.Expr) -> Curve:
    """A formula in t alone, on arrays."""
    return sympy.lambdify(sr.t, sympy.sympify(formula), [{"exp": np.exp, "sqrt": np.sqrt}])


def integral(f: Curve, low: float | Floats, high: float | Floats) -> Floats:
    """Gauss's rule for a smooth f. The nodes take a new first axis, so that calls may nest."""
    width = np.subtract(high, low)
    points = low + np.multiply.outer((_NODES + 1) / 2, width)
    return np.tensordot(_WEIGHTS, f(points), 1) * width / 2


def panels(f: Curve, edges: Floats) -> float:
    return float(integral(f, edges[:-1], edges[1:]).sum())


def transform(formula: sympy.Expr) -> sympy.Expr:
    """The Laplace transform of a sum of terms c tⁿ exp(at)."""
    found = sympy.S.Zero
    for term in sympy.Add.make_args(sympy.expand(formula)):
        n = next(k for k in range(9) if sympy.cancel(term / sr.t**k).subs(sr.t, 0) != 0)
        rest = sympy.cancel(term / sr.t**n)
        c = rest.subs(sr.t, 0)
        found += c * sympy.factorial(n) / (sr.s - rest.diff(sr.t).subs(sr.t, 0) / c) ** (n + 1)
    return found
