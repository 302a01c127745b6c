"""Quantities at a time t, and of the time to the first system failure."""

from __future__ import annotations

from symrel.method.protocol import Question
from symrel.model.base import Model
from symrel.quantities.results import Result


def reliability(model: Model) -> Result:
    """R(t), the probability that the system does not fail in [0, t].

    Units may fail and be repaired meanwhile. With fixed probabilities it needs no time.

    Parameters
    ----------
    model
        The system.

    References
    ----------
    Kodama, *On the reliability theory of the system with group redundancy*, (3.30) and Theorem 4.1.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam")
    >>> sr.reliability(pair).expr
    2*exp(-lam*t) - exp(-2*lam*t)
    """
    return Result(model, Question("reliability"))


def unreliability(model: Model) -> Result:
    """1 - R(t), the probability that the system fails at least once in [0, t].

    It is computed directly, so a tiny risk keeps all its digits. Where no method is exact, `bounds`
    brackets it.

    Parameters
    ----------
    model
        The system.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="0.01", repair_rate=1)
    >>> print(sr.unreliability(pair).evaluate(t=100, digits=6))
    0.0190488
    """
    return Result(model, Question("unreliability"))


def availability(model: Model) -> Result:
    """A(t), the probability that the system is up at time t, whatever happened before.

    Parameters
    ----------
    model
        The system.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = sr.Group(needed=1, spares=0, failure_rate="lam", repair_rate="mu")
    >>> sr.availability(unit).expr
    lam*exp(-t*(lam + mu))/(lam + mu) + mu/(lam + mu)
    """
    return Result(model, Question("availability"))


def unavailability(model: Model) -> Result:
    """1 - A(t), the probability that the system is down at time t.

    For a fault tree this is the probability of the top event.

    Parameters
    ----------
    model
        The system.

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> print(sr.unavailability(system).evaluate())
    0.109
    """
    return Result(model, Question("unavailability"))


def recovery(model: Model) -> Result:
    """The probability that a system that starts down has been up by time t.

    It is the dual of the unreliability, also called maintainability.

    Parameters
    ----------
    model
        A system whose starting state is down.

    References
    ----------
    Abe, *An approach to reliability evaluation of general networks with repairable components*, the
    dual problem.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failed=2, failure_rate="lam", repair_rate="mu")
    >>> sr.recovery(pair).expr
    1 - exp(-2*mu*t)
    """
    return Result(model, Question("recovery"))


def mttf(model: Model) -> Result:
    """The mean time to the first system failure.

    It is infinite for a system that may never fail.

    Parameters
    ----------
    model
        The system.

    References
    ----------
    Kodama, *On the reliability theory of the system with group redundancy*, (3.31)-(3.35).

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
    >>> sr.mttf(pair).expr
    (3*lam + mu)/(2*lam**2)
    """
    return Result(model, Question("mttf"))


def variance(model: Model) -> Result:
    """The variance of the time to the first system failure.

    It is infinite for a system that may never fail.

    Parameters
    ----------
    model
        The system.

    References
    ----------
    Kodama, *On the reliability theory of the system with group redundancy*, (3.38)-(3.42).

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam")
    >>> sr.variance(pair).expr
    5/(4*lam**2)
    """
    return Result(model, Question("variance"))


def laplace(model: Model) -> Result:
    """The Laplace transform of the reliability: the integral of exp(-s t) R(t) over t ≥ 0.

    The closed form is in `symrel.s`. At s = 0 it is the mean time to failure.

    Parameters
    ----------
    model
        The system.

    References
    ----------
    Kodama, *On the reliability theory of the system with group redundancy*, (3.27).

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="0.01", repair_rate=1)
    >>> print(sr.laplace(pair).evaluate(s=0))
    5150
    """
    return Result(model, Question("laplace"))
