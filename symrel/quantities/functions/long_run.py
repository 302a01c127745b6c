"""Quantities of a repairable system in its steady state."""

from __future__ import annotations

from symrel.method.protocol import Question
from symrel.model.base import Model
from symrel.quantities.results import Result


def steady_availability(model: Model) -> Result:
    """The long-run share of time that the system is up.

    Parameters
    ----------
    model
        A repairable system.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = sr.Group(needed=1, spares=0, failure_rate="lam", repair_rate="mu")
    >>> sr.steady_availability(unit).expr
    mu/(lam + mu)
    """
    return Result(model, Question("steady_availability"))


def steady_unavailability(model: Model) -> Result:
    """The long-run share of time that the system is down.

    It is computed directly, so a tiny share keeps all its digits.

    Parameters
    ----------
    model
        A repairable system.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
    >>> sr.steady_unavailability(pair).expr
    lam**2/(lam + mu)**2
    """
    return Result(model, Question("steady_unavailability"))


def failure_frequency(model: Model) -> Result:
    """The long-run number of system failures in a unit of time.

    Parameters
    ----------
    model
        A repairable system.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = sr.Group(needed=1, spares=0, failure_rate="lam", repair_rate="mu")
    >>> sr.failure_frequency(unit).expr
    lam*mu/(lam + mu)
    """
    return Result(model, Question("failure_frequency"))


def mean_up_time(model: Model) -> Result:
    """The long-run mean time from the end of one outage to the start of the next.

    It is `steady_availability` over `failure_frequency`. Unlike `mttf`, it counts from a system
    that has just come back up and may still have units down.

    Parameters
    ----------
    model
        A repairable system.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
    >>> sr.mean_up_time(pair).expr
    (2*lam + mu)/(2*lam**2)
    """
    return Result(model, Question("mean_up_time"))


def mean_down_time(model: Model) -> Result:
    """The long-run mean length of an outage of the system.

    It is `steady_unavailability` over `failure_frequency`.

    Parameters
    ----------
    model
        A repairable system.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
    >>> sr.mean_down_time(pair).expr
    1/(2*mu)
    """
    return Result(model, Question("mean_down_time"))
