"""Section 4: bounds on ρ and on q / p_G from the repairs' ageing class and their means."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from functools import cmp_to_key

import sympy
from sympy import Expr

from symrel.budget import require_number
from symrel.cycles.cuts import heaviest_cuts
from symrel.cycles.hypotheses import Units
from symrel.errors import NoMethodError
from symrel.model.arithmetic import Value, is_negative, names, normal, sign
from symrel.model.laws import Exponential, Law
from symrel.model.laws.base import order
from symrel.structure.modules import Structure


def greatest(items: Iterable[Value]) -> Expr:
    """Unevaluated, since sympy would compare them in floats, where they cancel badly."""
    found = list(dict.fromkeys(map(sympy.S, items)))
    return sympy.Max(*found, evaluate=all(x.is_Rational for x in found))


def longest_cuts(structure: Structure, components: Units) -> list[tuple[int, Value]]:
    """The size and the longest mean repair of the cuts that no other exceeds in both."""
    means = {name: components[name].repair.average() for name in structure.relevant}
    lengths = list(dict.fromkeys(means.values()))
    is_ranked = not any(map(names, lengths))
    lengths = sorted(lengths, key=cmp_to_key(order)) if is_ranked else [greatest(lengths)]
    vectors = {x: (1, lengths.index(mean) if is_ranked else 0) for x, mean in means.items()}
    return [(k, lengths[j]) for k, j in heaviest_cuts(structure, vectors, (operator.add, max))]


def _rough_order(a: Expr, b: Expr) -> int:
    """Between two bounds that cannot be told apart, either will do."""
    return sign(a - b) or 0


def _harmonic(k: int | Expr) -> Expr:
    if sympy.S(k).is_Integer:
        require_number(20 * int(k), "a harmonic number")
    return sympy.harmonic(k)


def rho_bound(
    laws: list[Law], cuts: Callable[[], list[tuple[int | Expr, Value]]], rate: Expr
) -> tuple[Expr, str]:
    """The least bound that applies, and its name. `cuts` gives sizes and longest means."""
    found = {}
    if all(law.longest() is not None for law in laws):
        found["Corollary 4.4, for bounded repairs"] = greatest(law.longest() for law in laws)
    if all(isinstance(law, Exponential) for law in laws):
        # The longest of k exponential repairs lasts H_k means, which is below 1 + log k.
        name = "Section 4.1 as mended, with a harmonic factor for exponential repairs"
        found[name] = greatest(_harmonic(k) * mean for k, mean in cuts())
    elif all(law.ages() for law in laws):
        name = "Proposition 4.1, for HNBUE repairs"
        found[name] = greatest((1 + sympy.log(k)) * mean for k, mean in cuts())
    if not found:
        raise NoMethodError(
            "a bound on rho needs all repairs to be HNBUE, or all to be bounded. Try: cycle_rho"
        )
    is_ranked = not any(map(names, found.values()))
    least = (
        min(found.values(), key=cmp_to_key(_rough_order))
        if is_ranked
        else sympy.Min(*found.values())
    )
    either = "Proposition 4.1 or Corollary 4.4, whichever is less"
    return rate * least, next((name for name, x in found.items() if x == least), either)


def ratio_bound(laws: list[Law], size: int | Expr, rate: Expr) -> Expr:
    """Corollary 4.3. In symbols it is infinite where its condition fails."""
    if not all(law.ages() for law in laws):
        raise NoMethodError("Corollary 4.3 needs all repairs to be HNBUE.")
    rho = rate * (1 + sympy.log(size)) * greatest(law.average() for law in laws)
    if is_negative(normal(1 - rho)) or rho == 1:
        raise NoMethodError("Corollary 4.3 needs lambda (1 + log N) max r to be below 1.")
    bound = sympy.exp(rho) / (1 - rho)
    return sympy.Piecewise((bound, rho < 1), (sympy.oo, True)) if names(normal(rho)) else bound
