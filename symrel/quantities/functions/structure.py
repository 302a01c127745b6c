"""Quantities of the structure alone, whatever the laws of the units."""

from __future__ import annotations

from typing import cast

from symrel.method.protocol import Question
from symrel.model.base import Model
from symrel.quantities.by_name import results_for
from symrel.quantities.results import Result


def cut_count(model: Model) -> Result:
    """The number of minimal cuts: least sets of units whose failure brings the system down.

    They are counted without being listed. `minimal_cuts` lists them.

    Parameters
    ----------
    model
        Components under a monotone structure.

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> sr.cut_count(system).expr
    2
    """
    return Result(model, Question("cut_count"))


def path_count(model: Model) -> Result:
    """The number of minimal paths: least sets of units that keep the system up.

    They are counted without being listed. `minimal_paths` lists them.

    Parameters
    ----------
    model
        Components under a monotone structure.

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> sr.path_count(system).expr
    2
    """
    return Result(model, Question("path_count"))


def signature(model: Model) -> dict[int, Result]:
    """The system signature: for each k, the share of orders of failure in which the k-th is fatal.

    For independent like lives with no repair, that is the probability that the system fails with
    the k-th unit.

    Parameters
    ----------
    model
        Components under a monotone structure.

    Returns
    -------
    dict[int, Result]
        One for each k, from 1 to the number of units.

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> {k: share.expr for k, share in sr.signature(system).items()}
    {1: 1/3, 2: 2/3, 3: 0}
    """
    return cast("dict[int, Result]", results_for(model, "signature"))


def reliability_polynomial(model: Model) -> Result:
    """h(p), the probability that the system is up if each unit is, independently, with chance p.

    Parameters
    ----------
    model
        Components under a monotone structure.

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> sr.reliability_polynomial(system).expr.expand()
    -p**3 + 2*p**2
    """
    return Result(model, Question("reliability_polynomial"))


def structure_function(model: Model) -> Result:
    """The probability that the system is up, in a symbol for each component's chance of being up.

    Units are taken as independent. At values of 0 and 1 it is the Boolean structure function.

    Parameters
    ----------
    model
        Components under a monotone structure.

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> sr.structure_function(system).expr
    p_a*(-(1 - p_b)*(1 - p_c) + 1)
    """
    return Result(model, Question("structure_function"))


def path_representation(model: Model) -> Result:
    """The Boolean structure function, written as the minimal paths in parallel.

    It holds for states 0 and 1. For probabilities use `structure_function`.

    Parameters
    ----------
    model
        Components under a monotone structure.

    References
    ----------
    Gaul, *Reliability-estimation in stochastic graphs with time-associated arc-set reliability
    performance processes*, (3) and (4).

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> sr.path_representation(system).expr
    -(-X_a*X_b + 1)*(-X_a*X_c + 1) + 1
    """
    return Result(model, Question("path_representation"))


def cut_representation(model: Model) -> Result:
    """The Boolean structure function, written as the minimal cuts in series.

    It holds for states 0 and 1. For probabilities use `structure_function`.

    Parameters
    ----------
    model
        Components under a monotone structure.

    References
    ----------
    Gaul, *Reliability-estimation in stochastic graphs with time-associated arc-set reliability
    performance processes*, (3) and (4).

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> sr.cut_representation(system).expr
    X_a*(-(1 - X_b)*(1 - X_c) + 1)
    """
    return Result(model, Question("cut_representation"))
