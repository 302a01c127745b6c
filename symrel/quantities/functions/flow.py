"""Quantities of capacities under a periodic demand."""

from __future__ import annotations

from symrel.method.protocol import Question
from symrel.model.base import Model
from symrel.quantities.results import Result


def lole(model: Model) -> Result:
    """Loss of load expectation: the long-run time in a period with the flow below the demand.

    Parameters
    ----------
    model
        A `FlowSystem` with a periodic demand.

    Examples
    --------
    >>> import symrel as sr
    >>> units = {"unit": sr.Component(capacity=1, count=2, failure_rate="0.001", repair_rate=1)}
    >>> plant = sr.FlowSystem(units, demand=sr.Demand([(16, 1), (8, 0)]))
    >>> print(sr.lole(plant).evaluate(digits=6))
    1.59680e-5
    """
    return Result(model, Question("lole"))


def lolf(model: Model) -> Result:
    """Loss of load frequency: the long-run number of shortfalls of flow that begin in a period.

    A shortfall begins when a unit fails or when the demand rises.

    Parameters
    ----------
    model
        A `FlowSystem` with a periodic demand.

    Examples
    --------
    >>> import symrel as sr
    >>> units = {"unit": sr.Component(capacity=1, count=2, failure_rate="0.001", repair_rate=1)}
    >>> plant = sr.FlowSystem(units, demand=sr.Demand([(16, 1), (8, 0)]))
    >>> print(sr.lolf(plant).evaluate(digits=6))
    3.29341e-5
    """
    return Result(model, Question("lolf"))


def eens(model: Model) -> Result:
    """Expected energy not served: the long-run integral, over a period, of the unmet demand.

    Parameters
    ----------
    model
        A `FlowSystem` with a periodic demand.

    Examples
    --------
    >>> import symrel as sr
    >>> units = {"unit": sr.Component(capacity=1, count=2, failure_rate="0.001", repair_rate=1)}
    >>> plant = sr.FlowSystem(units, demand=sr.Demand([(16, 1), (8, 0)]))
    >>> print(sr.eens(plant).evaluate(digits=6))
    1.59680e-5
    """
    return Result(model, Question("eens"))


def decay_rate(model: Model) -> Result:
    """The exact rate θ at which the reliability falls in the end, like exp(-θ t), under a demand.

    It comes from the Perron root of the chain's matrix for one period, so the laws must be of phase
    type. `asymptotic_rate` approximates it for any laws.

    Parameters
    ----------
    model
        A `FlowSystem` with a periodic demand.

    Examples
    --------
    >>> import symrel as sr
    >>> units = {"unit": sr.Component(capacity=1, count=2, failure_rate="0.001", repair_rate=1)}
    >>> plant = sr.FlowSystem(units, demand=sr.Demand([(16, 1), (8, 0)]))
    >>> print(sr.decay_rate(plant).evaluate(digits=6))
    1.37101e-6
    """
    return Result(model, Question("decay_rate"))
