"""The averages that the standards of functional safety ask for."""

from __future__ import annotations

from symrel.method.protocol import Question
from symrel.model.base import Model
from symrel.quantities.results import Result


def pfd(model: Model) -> Result:
    """IEC 61508's PFDavg: the long-run share of time that the system is down.

    Under proof tests that is the mean over their period. A number's notes name its SIL band.

    Parameters
    ----------
    model
        A system that is tested or repaired.

    Examples
    --------
    >>> import symrel as sr
    >>> vote = sr.Group(needed=2, spares=1, failure_rate="lam", test_interval="tau")
    >>> sr.pfd(vote).leading("lam").expr
    lam**2*tau**2
    >>> sr.pfd(vote).evaluate(values={"lam": "1e-6", "tau": 8760}).notes
    ('in the band of SIL 4 on low demand',)
    """
    return Result(model, Question("pfd"))


def pfh(model: Model) -> Result:
    """IEC 61508's PFH: the long-run number of system failures in a unit of time.

    Under proof tests that is the mean over their period. A number's notes name its SIL band.

    Parameters
    ----------
    model
        A system that is tested or repaired.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam", test_interval="tau")
    >>> sr.pfh(pair).leading("lam").expr
    lam**2*tau
    """
    return Result(model, Question("pfh"))


def mean_unavailability(model: Model) -> Result:
    """The expected share of [0, t] that the system is down.

    Parameters
    ----------
    model
        Any system.

    Examples
    --------
    >>> import symrel as sr
    >>> valve = sr.Group(needed=1, spares=0, failure_rate="1e-6", test_interval=8760)
    >>> print(sr.mean_unavailability(valve).evaluate(4380, digits=6))
    0.00218681
    """
    return Result(model, Question("mean_unavailability"))
