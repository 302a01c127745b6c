"""A group that is never repaired passes through its states in turn, or fails suddenly."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import sympy
from sympy import Expr, S, Symbol, binomial, exp, factorial

from symrel.algebra.variables import t
from symrel.sizes.forms import Formula, Ladder, NoFormulaError, Shares
from symrel.sizes.sums import Letters, Term, in_steps, reciprocals, run, summed

_STAYS = "The mean stays in the states are added, each times the chance of getting there."


class Modes(NamedTuple):
    """R(t) as the sum of weight(j) t^power(j) exp(-rate(j) t), for j from 0 to `last`."""

    weight: Term
    power: Term
    rate: Term
    last: Expr


def _afresh(group: Ladder) -> Ladder:
    """Units that are down from the start might as well not be there."""
    if group.coverage[1:] and not group.start.is_Integer:
        raise NoFormulaError("a list of coverages needs a number for the units that start failed")
    coverage = group.coverage[int(group.start) :] if group.coverage[1:] else ()
    spares = group.spares - group.start
    return replace(group, spares=spares, start=S.Zero, coverage=coverage or group.coverage[-1:])


def _over_states(group: Ladder, term: Term, index: Symbol) -> Expr:
    """The sum of the terms, each times the chance that so many failures were all handled."""
    *first, last = group.coverage
    if group.spares.is_Integer:
        first = first[: int(group.spares)]
    head = sum(sympy.Mul(*first[:j]) * term(S(j)) for j in range(len(first)))
    rest = summed(lambda j: last ** (j - len(first)) * term(j), index, len(first), group.spares)
    return head + sympy.Mul(*first) * rest


def _ways(group: Ladder, j: Expr) -> Expr:
    """The product of the first j `switched` rates, over j! shelf^j."""
    return binomial(in_steps(group.switched(0), group.shelf), j)


def _chance(group: Ladder, j: Expr) -> Expr:
    """Of being in state j at t, if every failure were handled."""
    if group.shelf == 0:
        return (group.switched(0) * t) ** j * exp(-group.leaving(0) * t) / factorial(j)
    lasting = exp(-sympy.factor_terms(group.leaving(j)) * t)
    return _ways(group, j) * (1 - exp(-group.shelf * t)) ** j * lasting


def survival(group: Ladder, letters: Letters) -> Shares:
    own, j = _afresh(group), letters.index(0)
    if own.shelf == 0 and own.loss == 0:  # the exponential stays inside, as in Poisson's law
        up = summed(lambda j: _chance(own, j), j, 0, own.spares)
        up = sympy.Sum(_chance(own, j), (j, 0, own.spares)) if up.has(sympy.Sum) else up
    elif own.needed == 1 and own.shelf == own.alone and own.switch == 1 and not own.coverage[1:]:
        down = own.coverage[0] * (1 - (unit := exp(-own.alone * t)))
        size = own.spares + 1
        up = exp(-own.shock * t) * ((unit + down) ** size - down**size)
    else:
        up = _over_states(own, lambda j: _chance(own, j), j)
    rare = sympy.Sum(_chance(own, j), (j, own.spares + 1, sympy.oo)) if own.loss == 0 else 1 - up
    law = "Poisson" if own.shelf == 0 else "binomial"
    return Shares(up, 1 - up, rare, f"The number of failures by time t has a {law} law.")


def _stay(group: Ladder, j: Expr) -> Expr:
    """The mean time spent in state j, if every failure were handled."""
    if group.shock == 0 and group.switch == 1:
        return 1 / sympy.factor_terms(group.failing(j))
    if group.shelf == 0:
        return sympy.factor_terms(group.switched(0) / group.leaving(0)) ** j / group.leaving(0)
    reached = run(group.switched(j - 1), group.shelf, j)
    return reached / run(group.leaving(j), group.shelf, j + 1)


def _worn_out(group: Ladder) -> Expr:
    """The chance of passing through all states."""
    size = group.spares + 1
    if group.shelf == 0:
        return sympy.factor_terms(group.onward(0) / group.leaving(0)) ** size
    return sympy.powsimp(
        group.climb(0, size) / run(group.leaving(group.spares), group.shelf, size), combine="exp"
    )


def _stays(group: Ladder, last: Expr, power: int = 1) -> Expr:
    return reciprocals(group.leaving(last), group.shelf, last + 1, power)


def mean(group: Ladder, letters: Letters) -> Formula:
    own = _afresh(group)
    if own.loss == 0:
        return Formula(_stays(own, own.spares), "The mean stays in the states are added.")
    if own.loss is not None:
        how = "Sudden failures come at one rate, so MTTF is their chance divided by that rate."
        return Formula((1 - _worn_out(own)) / own.loss, how)
    return Formula(_over_states(own, lambda j: _stay(own, j), letters.index(0)), _STAYS)


def variance(group: Ladder, letters: Letters) -> Formula:
    own, first = _afresh(group), mean(group, letters).expr
    if own.loss == 0:
        return Formula(_stays(own, own.spares, 2), "The variances of the stays are added.")
    if own.loss is not None:
        worn = _worn_out(own)
        found = (1 - worn**2) / own.loss**2 - 2 * worn * _stays(own, own.spares) / own.loss
    else:
        half = _over_states(own, lambda j: _stay(own, j) * _stays(own, j), letters.index(0))
        found = 2 * half - first**2
    return Formula(found, "The second moment is the slope at 0 of the transform, a sum of stays.")


def density(group: Ladder, letters: Letters) -> Formula:
    own, j = _afresh(group), letters.index(0)
    if own.coverage[1:]:
        return Formula(-survival(own, letters).up.diff(t), "R(t) is differentiated.")
    last = own.coverage[0] ** own.spares * _chance(own, own.spares) * own.onward(own.spares)
    if own.loss is None:
        sudden = _over_states(own, lambda j: _chance(own, j) * (own.leaving(j) - own.onward(j)), j)
    else:
        sudden = own.loss * survival(own, letters).up
    how = "The chance of each state at t is multiplied by its rate of system failure."
    return Formula(sympy.factor_terms(last) + sudden, how)


def residual_life(group: Ladder, letters: Letters) -> Formula:
    own = _afresh(group)
    if own.coverage[1:] or own.loss is None:
        found = modes(own, letters, 0)
        left = summed(
            lambda j: found.weight(j) * exp(-found.rate(j) * t) / found.rate(j),
            *(letters.index(0), 0, found.last),
        )
    else:
        left = _over_states(
            own,
            lambda j: _chance(own, j) * mean(replace(own, start=j), letters).expr,
            letters.index(0),
        )
    how = "The integral of R from t on is divided by R(t)."
    return Formula(left / survival(own, letters).up, how)


def modes(group: Ladder, letters: Letters, depth: int) -> Modes:
    """The index after that of this `depth` may be used within a weight."""
    own = _afresh(group)
    if own.shelf == 0:
        if own.coverage[1:]:
            raise NoFormulaError("cold spares have a list of coverages")
        rate = own.leaving(0)
        return Modes(lambda j: own.onward(0) ** j / factorial(j), S, lambda _: rate, own.spares)

    def weight(j: Expr) -> Expr:
        if own.coverage != (1,):
            return _over_states(
                own,
                lambda i: (-1) ** (i - j) * _ways(own, i) * binomial(i, j),
                letters.index(depth + 1),
            )
        size = in_steps(own.switched(0), own.shelf)
        return (-1) ** (own.spares - j) * _ways(own, j) * binomial(size - j - 1, own.spares - j)

    return Modes(weight, lambda _: S.Zero, lambda j: sympy.factor_terms(own.leaving(j)), own.spares)
