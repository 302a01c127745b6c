"""The special quantities of Abe's paper on networks with repairable components."""

from __future__ import annotations

from symrel.errors import InputError
from symrel.method.protocol import Question
from symrel.model.base import Model
from symrel.quantities.results import Result
from symrel.quantities.table import QUANTITIES


def pi_k(model: Model, k: int) -> Result:
    """Abe's π_k, the k-th binomial moment of the number of system failures in [0, t].

    It is the mean of M choose k, where M counts the failures of a system that runs on through them
    with a repairer for each unit. Its alternating sums, `r_k`, bracket the reliability.

    Parameters
    ----------
    model
        A repairable system.
    k
        The order, 1 or more.

    References
    ----------
    Abe, *An approach to reliability evaluation of general networks with repairable components*,
    (5.1) and (5.8).

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="0.01", repair_rate=1)
    >>> print(sr.pi_k(pair, 2).evaluate(t=100, digits=6))
    0.000370308
    """
    return _numbered(model, "pi", k)


def pi_1(model: Model) -> Result:
    """The mean number of system failures in [0, t], with a repairer for each unit: Abe's π_1.

    It is `pi_k` for k = 1, and an upper bound on the unreliability.

    Parameters
    ----------
    model
        A repairable system.

    References
    ----------
    Abe, *An approach to reliability evaluation of general networks with repairable components*,
    (5.8).

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="0.01", repair_rate=1)
    >>> print(sr.pi_1(pair).evaluate(t=100, digits=6))
    0.0194128
    """
    return Result(model, Question("pi_1"))


def pi_2(model: Model) -> Result:
    """The mean number of pairs of system failures in [0, t]: Abe's π_2.

    It is `pi_k` for k = 2, and bounds how far `pi_1` lies above the unreliability.

    Parameters
    ----------
    model
        A repairable system.

    References
    ----------
    Abe, *An approach to reliability evaluation of general networks with repairable components*,
    (5.5) and (5.8).

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="0.01", repair_rate=1)
    >>> print(sr.pi_2(pair).evaluate(t=100, digits=6))
    0.000370308
    """
    return Result(model, Question("pi_2"))


def r_k(model: Model, k: int) -> Result:
    """Abe's bound R_k = 1 - π_1 + π_2 - ... ± π_k on the reliability of a repairable system.

    The terms are `pi_k`. It is below R(t) for odd k and above it for even k, by at most π_{k+1}, as
    long as there are `crews_needed` repairers.

    Parameters
    ----------
    model
        A repairable system.
    k
        The order, 1 or more.

    References
    ----------
    Abe, *An approach to reliability evaluation of general networks with repairable components*,
    (5.2), (5.5) and (5.6).

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="0.01", repair_rate=1)
    >>> [str(sr.r_k(pair, k).evaluate(t=100, digits=6)) for k in (1, 2)]
    ['0.980587', '0.980958']
    """
    return _numbered(model, "r", k)


def pi_bound_k(model: Model, k: int) -> Result:
    """An upper bound on `pi_k`, the k-th binomial moment of the failures, that needs no integral.

    It is the lesser of Abe's two a-priori bounds, of those whose hypotheses hold.

    Parameters
    ----------
    model
        Repairable units with no spares that start new, under a monotone structure.
    k
        The order, 1 or more.

    References
    ----------
    Abe, *An approach to reliability evaluation of general networks with repairable components*,
    Theorems 5.3 and 5.4, with (5.38) as in the errata.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="0.01", repair_rate=1)
    >>> print(sr.pi_bound_k(pair, 2).evaluate(t=10, digits=6))
    0.00213444
    """
    return _numbered(model, "pi_bound", k)


def triplet_count(model: Model) -> Result:
    """The number of Abe's critical triplets: the ways in which one unit's failure is fatal.

    They are counted without being listed. `critical_triplets` lists them.

    Parameters
    ----------
    model
        Components under a monotone structure.

    References
    ----------
    Abe, *An approach to reliability evaluation of general networks with repairable components*,
    section 3.

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> sr.triplet_count(system).expr
    5
    """
    return Result(model, Question("triplet_count"))


def crews_needed(model: Model) -> Result:
    """Abe's m_0, the most units that can be down while the system is up.

    With so many repair crews, no repair waits before the first system failure.

    Parameters
    ----------
    model
        Components under a monotone structure.

    References
    ----------
    Abe, *An approach to reliability evaluation of general networks with repairable components*,
    section 3 and Lemma 4.1.

    Examples
    --------
    >>> import symrel as sr
    >>> raid = sr.Group(needed=6, spares=2, failure_rate="lam", repair_rate="mu")
    >>> print(sr.crews_needed(raid).evaluate())
    2
    """
    return Result(model, Question("crews_needed"))


def _numbered(model: Model, stem: str, k: object) -> Result:
    if f"{stem}_{k}" not in QUANTITIES or k == "k":
        raise InputError(f"{stem}_k needs a whole number k, 1 or more, as in {stem}_2")
    return Result(model, Question(f"{stem}_{k}"))
