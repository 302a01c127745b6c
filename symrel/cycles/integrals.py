"""ρ and p_G, which are integrals over the repair laws.

With e_i(x) = ∫_x^∞ H_i / r_i and K_i(x) = ∫_0^x λ_i H_i(v) e^{λ_i v} dv, both are single integrals:
ρ = max_γ ∫ λ e^{-λx} (1 - Π (1 - e_i)) dx, and p_G = ∫ e^{-λx} Σ_γ Σ_l λ_l Π_{i≠l} K_i dx.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping
from functools import cmp_to_key, partial
from itertools import accumulate, pairwise

import numpy as np
import sympy
from flint import arb
from numpy.typing import NDArray

from symrel.algebra.balls import to_ball
from symrel.algebra.dual import Dual
from symrel.algebra.exponential import ExpPolynomial, inverse_laplace
from symrel.algebra.rational import TOO_LARGE
from symrel.algebra.variables import s, t
from symrel.budget import require
from symrel.cycles.cuts import kinds_of_cuts, slowest_cuts
from symrel.cycles.hypotheses import Repairable, Units
from symrel.model.arithmetic import to_float
from symrel.model.component import Component
from symrel.model.laws import Law
from symrel.model.laws.base import order
from symrel.renewal import unit
from symrel.renewal.on_grid import on_grid
from symrel.renewal.piecewise import Grid
from symrel.structure.modules import Structure
from symrel.structure.sets import sum_over_sets

Floats = NDArray[np.float64]

_REACHES = (120, 600)  # in mean times between failures; a double holds exp(600)


def is_elementary(law: Law) -> bool:
    """Whether its survival function is piecewise an exponential polynomial."""
    return law.phases() is not None or bool(law.corners())


class _Pieces:
    """Functions as one exponential polynomial for each stretch between the laws' corners."""

    def __init__(self, laws: Iterable[Law]) -> None:
        ends = {sympy.S.Zero, *(sympy.S(x) for law in laws for x in law.corners())}
        self._ends = sorted(ends, key=cmp_to_key(order))

    def survival(self, law: Law) -> list[ExpPolynomial]:
        if law.phases() is not None:
            return [inverse_laplace(unit.transform(Component(life=law), True))] * len(self._ends)
        first, last = law.shortest(), law.corners()[-1]
        slope = (last - ExpPolynomial.exp(0, 1)) / (last - first) if first != last else None
        return [
            slope
            if slope is not None and order(first, x) <= 0 < order(last, x)
            else ExpPolynomial(int(order(x, first) < 0))
            for x in self._ends
        ]

    def running(self, pieces: list[ExpPolynomial]) -> list[ExpPolynomial]:
        """The integral from 0."""
        found, so_far = [], sympy.S.Zero
        for piece, start, end in zip(pieces, self._ends, [*self._ends[1:], None], strict=True):
            whole = piece.integral()
            found.append(whole + (so_far - whole.expr.subs(t, start)))
            so_far = so_far if end is None else found[-1].expr.subs(t, end)
        return found

    def discounted(self, pieces: list[ExpPolynomial], rate: sympy.Expr) -> sympy.Expr:
        """The integral against exp(-rate x) over all x."""
        wholes = [(ExpPolynomial.exp(-rate) * piece).integral().expr for piece in pieces[:-1]]
        stretches = zip(wholes, pairwise(self._ends), strict=True)
        last = ExpPolynomial(0) + pieces[-1]
        total = last.laplace().substitute({s: rate}).expr
        if wholes:
            total -= (ExpPolynomial.exp(-rate) * last).integral().expr.subs(t, self._ends[-1])
        return total + sum(f.subs(t, end) - f.subs(t, start) for f, (start, end) in stretches)


def terms_of(laws: Mapping[Law, int]) -> int:
    """Roughly the size of the product of one factor for each unit."""
    sizes = ((n, len(law.phases() or (0, 0))) for law, n in laws.items())
    return math.prod(math.comb(n + size, size) for n, size in sizes)


def exact_rho(cuts: list[dict[Law, int]], rate: sympy.Expr) -> list[sympy.Expr]:
    """One candidate for each cut; ρ is the greatest."""
    require("terms", 50 * sum(map(terms_of, cuts)), "rho in closed form", TOO_LARGE)
    found = []
    for laws in cuts:
        pieces = _Pieces(laws)
        done = [
            [(x / law.average()) ** n for x in pieces.running(pieces.survival(law))]
            for law, n in laws.items()
        ]
        found.append(
            rate
            * pieces.discounted(
                [1 - math.prod(own[1:], start=own[0]) for own in zip(*done, strict=True)], rate
            )
        )
    return found


def exact_direct(structure: Structure, components: Units, rate: sympy.Expr) -> sympy.Expr:
    kinds = {x: (components[x].life.rate, components[x].repair) for x in structure.relevant}
    cuts = kinds_of_cuts(structure, kinds)
    terms = sum(math.prod(terms_of({law: n}) for (_, law), n in cut.items()) for cut, _ in cuts)
    require("terms", 20 * terms, "p_G in closed form", TOO_LARGE)
    pieces = _Pieces([law for _, law in kinds.values()])
    gains = {
        (own, law): pieces.running([ExpPolynomial.exp(own) * own * x for x in pieces.survival(law)])
        for own, law in dict.fromkeys(kinds.values())
    }
    one, sums = Dual(ExpPolynomial(1), ExpPolynomial(0)), []
    for stretch in zip(*gains.values(), strict=True):
        powers = {}
        for kind, gain in zip(gains, stretch, strict=True):
            weights = [Dual(gain, ExpPolynomial(kind[0]))] * max(cut[kind] for cut, _ in cuts)
            powers[kind] = list(accumulate(weights, operator.mul, initial=one))
        products = (
            math.prod((powers[kind][n] for kind, n in cut.items()), start=one).slope * times
            for cut, times in cuts
        )
        sums.append(sum(products, ExpPolynomial(0)))
    return pieces.discounted(sums, rate)


def estimated(structure: Structure, components: Units, rate: float, is_direct: bool) -> arb:
    """p_G or ρ in floats. The error is the change from a coarser grid, and a bound on the tail."""
    with np.errstate(over="ignore"):  # a steep hazard overflows where nothing survives anyway
        for reach in _REACHES:
            fine = _in_floats(structure, components, rate, is_direct, Grid(reach / rate, 1e-13))
            if fine.rad() < 1e-11 * fine.mid():
                break
        coarse = _in_floats(structure, components, rate, is_direct, Grid(reach / rate, 1e-10))
    return fine + arb(0, abs(fine.mid() - coarse.mid()).upper())


def _in_floats(
    structure: Structure, components: Units, rate: float, is_direct: bool, grid: Grid
) -> arb:
    used = {name: components[name] for name in structure.relevant}
    above = {c.repair: on_grid(c.repair, grid).above for c in used.values()}
    edges = np.unique(
        np.concatenate([np.arange(0, grid.horizon, 3 / rate), *(f.edges for f in above.values())])
    )

    def between(f: Callable[[Floats], Floats], low: Floats | float, high: Floats | float) -> Floats:
        return grid.integrate(
            lambda _, v: f(v), np.clip(edges, np.reshape(low, (-1, 1)), np.reshape(high, (-1, 1)))
        )

    def gain(c: Repairable, x: Floats) -> Floats:
        lam = to_float(c.life.rate)
        return between(lambda v: above[c.repair](v) * np.exp(lam * v), 0, x) * lam

    def over_cuts(own: Callable[[Repairable], tuple[Floats, float]]) -> Floats:
        """The sum over the cuts of the derivative of a product, given each factor's slope."""
        pairs = {c: own(c) for c in set(used.values())}
        weights = {x: Dual(pairs[c][0], np.array(pairs[c][1])) for x, c in used.items()}
        return sum_over_sets(structure, True, weights, Dual(np.ones(()), np.zeros(()))).slope

    def direct(x: Floats) -> Floats:
        return over_cuts(lambda c: (gain(c, x), to_float(c.life.rate)))

    def late() -> float:
        """Past the horizon X, K_i exp(-λ_i x) stays below its value at X plus H_i(X)."""
        end = np.array([grid.horizon])
        total = over_cuts(
            lambda c: (gain(c, end) + above[c.repair](end) * np.exp(to_float(c.life.rate) * end), 1)
        )
        return float(np.max(total)) * math.exp(-rate * grid.horizon)

    def unfinished(x: Floats, laws: dict[Law, int]) -> Floats:
        hazard = np.zeros_like(x)
        for law, n in laws.items():
            beyond = float(to_ball(law.excess(sympy.Rational(grid.horizon))))
            left = (between(above[law], x, grid.horizon) + max(beyond, 0)) / to_float(law.average())
            hazard = hazard + n * np.log1p(-np.minimum(left, 1 - 1e-16))
        return -rate * np.expm1(hazard)

    def discounted(f: Callable[[Floats], Floats]) -> float:
        return float(
            between(
                lambda x: np.exp(-rate * x) * np.reshape(f(x.ravel()) + 0 * x.ravel(), x.shape),
                0,
                np.inf,
            )[0]
        )

    if is_direct:
        value, tail = discounted(direct), late()
    else:
        value, tail = (
            max(
                discounted(partial(unfinished, laws=laws))
                for laws in slowest_cuts(structure, components)
            ),
            math.exp(-rate * grid.horizon),
        )
    return arb(value, float(tail) + 10 * grid.error * value + 1e-300)
