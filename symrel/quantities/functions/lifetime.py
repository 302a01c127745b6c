"""The law of the time to the first system failure, and what causes that failure."""

from __future__ import annotations

from symrel.method.protocol import Question
from symrel.model.arithmetic import ValueLike
from symrel.model.base import Model
from symrel.quantities.by_name import parts_of, read_level
from symrel.quantities.results import Result


def density(model: Model) -> Result:
    """f(t) = -R'(t), the density of the time to the first system failure.

    At a corner of R it is the limit from the right. Where R jumps there is none.

    Parameters
    ----------
    model
        A system that has a reliability in time.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, standby="cold", failure_rate="lam")
    >>> sr.density(pair).expr
    lam**2*t*exp(-lam*t)
    """
    return Result(model, Question("density"))


def hazard(model: Model) -> Result:
    """f(t) / R(t), the rate of failure at t of a system that has not yet failed.

    Parameters
    ----------
    model
        A system that has a reliability in time.

    Examples
    --------
    >>> import symrel as sr
    >>> vote = sr.Group(needed=2, spares=1, failure_rate="lam")
    >>> sr.hazard(vote).expr
    6*lam*(1 - exp(-lam*t))/(3 - 2*exp(-lam*t))
    """
    return Result(model, Question("hazard"))


def mean_residual_life(model: Model) -> Result:
    """The mean time left to a system that has not failed by t.

    It is infinite for a system that may never fail.

    Parameters
    ----------
    model
        A system that has a mean time to failure.

    Examples
    --------
    >>> import symrel as sr
    >>> vote = sr.Group(needed=2, spares=1, failure_rate="0.01")
    >>> print(sr.mean_residual_life(vote).evaluate(t=50, digits=6))
    61.3141
    """
    return Result(model, Question("mean_residual_life"))


def quantile(model: Model, level: ValueLike) -> Result:
    """The first time by which the system has failed with at least the chance `level`.

    It is infinite if that chance is never reached.

    Parameters
    ----------
    model
        A system that has a reliability in time.
    level
        Above 0 and below 1: the B10 life has 0.1. For a closed form it may be a symbol.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam")
    >>> sr.quantile(pair, "p").expr
    -log(1 - sqrt(p))/lam
    >>> print(sr.quantile(pair, 0.1).evaluate(values={"lam": "0.01"}, digits=6))
    38.0130
    """
    return Result(model, Question("quantile", level=read_level(level)))


def barlow_proschan(model: Model) -> dict[str, Result]:
    """For each component, the chance that the failure of one of its units is the fatal one.

    A component's copies count together. So the values add up to the chance of ever failing, less
    that of being down from the start. Units may be repaired meanwhile.

    Parameters
    ----------
    model
        Components under a structure, or a group.

    Examples
    --------
    >>> import symrel as sr
    >>> units = {"a": {"failure_rate": "lam"}, "b": {"failure_rate": "mu"}}
    >>> sr.barlow_proschan(sr.System(units, works="a & b"))["a"].expr
    lam/(lam + mu)
    """
    name = "barlow_proschan"
    return {str(x): Result(model, Question(name, part=x)) for x in parts_of(model, name)}
