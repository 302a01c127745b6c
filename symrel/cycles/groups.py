"""The paper's n-out-of-N system for symbolic n and N: down once n of N like units are."""

from __future__ import annotations

import sympy
from sympy import Expr

from symrel.algebra.closed_form import Namer
from symrel.cycles.means import Means
from symrel.markov.symbolic_size import group_rates
from symrel.model.group import Group
from symrel.model.laws import Exponential, Law, is_finite


def is_plain(model: Group) -> bool:
    """Whether it is a group of independent hot units that meet the paper's hypotheses."""
    return (
        isinstance(model.life, Exponential)
        and is_finite(model.life)
        and is_finite(model.repair)
        and (model.standby, model.crews, model.detection, model.failed) == (None, None, "all", 0)
    )


def sizes(group: Group) -> tuple[Expr, Expr]:
    """n and N."""
    return sympy.S(group.spares + 1), sympy.S(group.needed) + group.spares


def laws(group: Group) -> tuple[Exponential, Law]:
    """Of life and of repair, for a group that `is_plain`."""
    assert isinstance(group.life, Exponential) and group.repair
    return group.life, group.repair


def means_of(group: Group) -> Means[Expr]:
    (n, size), (life, repair) = sizes(group), laws(group)
    rate, mean = sympy.S(life.rate), sympy.S(repair.average())
    cut_rate = sympy.binomial(size, n) * n * (rate * mean) ** n / mean
    return Means(size * rate, size * rate * mean, cut_rate)


def _rates(group: Group) -> tuple[Expr, Expr, Expr, Expr]:
    """The rates up and down from j failed units, j itself, and another index."""
    up, down = group_rates(group)
    namer = Namer([*sizes(group), up(0), down(1)])
    j, k = (sympy.Symbol(namer.fresh(name), integer=True) for name in "jk")
    return up(j), down(j), j, k


def failure_probability(group: Group) -> Expr:
    """q under exponential repair: the gambler's ruin, from one failed unit."""
    up, down, j, k = _rates(group)
    return 1 / (1 + sympy.Sum(sympy.Product(down / up, (j, 1, k)), (k, 1, group.spares)))


def direct_probability(group: Group) -> Expr:
    """p_G under exponential repair: each next event is a failure."""
    up, down, j, _ = _rates(group)
    return sympy.Product(up / (up + down), (j, 1, group.spares))


def rho(group: Group) -> Expr:
    """Under exponential repair: some failure comes before the last of n repairs ends."""
    _, down, j, _ = _rates(group)
    return 1 - sympy.Product(down / (down + means_of(group).total_rate), (j, 1, sizes(group)[0]))
