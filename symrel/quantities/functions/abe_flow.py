"""The special quantities of Abe's paper on periodic demand. They hold as failures grow rare."""

from __future__ import annotations

from symrel.method.protocol import Question
from symrel.model.base import Model
from symrel.quantities.results import Result


def asymptotic_rate(model: Model, *, general_repair: bool = False) -> Result:
    """Abe's Λ⁰, the leading term of the rate at which the reliability falls under periodic demand.

    Its relative error is of the order of the units' ratios of mean repair to mean life.
    `decay_rate` is the exact rate.

    Parameters
    ----------
    model
        A `FlowSystem` with a periodic demand, of repairable units with no spares.
    general_repair
        In the closed form, keep the mean of each repair law and leave its survival function
        unknown.

    References
    ----------
    Abe, *Asymptotic evaluation of flow reliability ... under periodic demand variation*,
    Proposition 12.

    Examples
    --------
    >>> import symrel as sr
    >>> units = {"unit": sr.Component(capacity=1, count=2, failure_rate="0.001", repair_rate=1)}
    >>> plant = sr.FlowSystem(units, demand=sr.Demand([(16, 1), (8, 0)]))
    >>> print(sr.asymptotic_rate(plant).evaluate(digits=6))
    1.37500e-6
    """
    return Result(model, Question("asymptotic_rate", general_repair=general_repair))


def averaged_rate(model: Model, *, general_repair: bool = False) -> Result:
    """Abe's Λ, the approximate rate of shortfalls of flow, averaged over a period of the demand.

    It is `class_one_rate` plus `class_two_rate`.

    Parameters
    ----------
    model
        A `FlowSystem` with a periodic demand, of repairable units with no spares.
    general_repair
        In the closed form, keep the mean of each repair law and leave its survival function
        unknown.

    References
    ----------
    Abe, *Asymptotic evaluation of flow reliability ... under periodic demand variation*,
    Proposition 11.

    Examples
    --------
    >>> import symrel as sr
    >>> units = {"unit": sr.Component(capacity=1, count=2, failure_rate="0.001", repair_rate=1)}
    >>> plant = sr.FlowSystem(units, demand=sr.Demand([(16, 1), (8, 0)]))
    >>> print(sr.averaged_rate(plant).evaluate(digits=6))
    1.37225e-6
    """
    return Result(model, Question("averaged_rate", general_repair=general_repair))


def class_one_rate(model: Model, *, general_repair: bool = False) -> Result:
    """Abe's Λ_I, the approximate mean rate of shortfalls of flow that a unit's failure begins.

    With `class_two_rate` it makes up `averaged_rate`.

    Parameters
    ----------
    model
        A `FlowSystem` with a periodic demand, of repairable units with no spares.
    general_repair
        In the closed form, keep the mean of each repair law and leave its survival function
        unknown.

    References
    ----------
    Abe, *Asymptotic evaluation of flow reliability ... under periodic demand variation*, (1).

    Examples
    --------
    >>> import symrel as sr
    >>> units = {"unit": sr.Component(capacity=1, count=2, failure_rate="0.001", repair_rate=1)}
    >>> plant = sr.FlowSystem(units, demand=sr.Demand([(16, 1), (8, 0)]))
    >>> print(sr.class_one_rate(plant).evaluate(digits=6))
    1.33067e-6
    """
    return Result(model, Question("class_one_rate", general_repair=general_repair))


def class_two_rate(model: Model, *, general_repair: bool = False) -> Result:
    """Abe's Λ_II, the approximate mean rate of shortfalls of flow that a rise of demand begins.

    With `class_one_rate` it makes up `averaged_rate`.

    Parameters
    ----------
    model
        A `FlowSystem` with a periodic demand, of repairable units with no spares.
    general_repair
        In the closed form, keep the mean of each repair law and leave its survival function
        unknown.

    References
    ----------
    Abe, *Asymptotic evaluation of flow reliability ... under periodic demand variation*, (11) and
    (12).

    Examples
    --------
    >>> import symrel as sr
    >>> units = {"unit": sr.Component(capacity=1, count=2, failure_rate="0.001", repair_rate=1)}
    >>> plant = sr.FlowSystem(units, demand=sr.Demand([(16, 1), (8, 0)]))
    >>> print(sr.class_two_rate(plant).evaluate(digits=6))
    4.15835e-8
    """
    return Result(model, Question("class_two_rate", general_repair=general_repair))


def exponential_reliability(model: Model, *, general_repair: bool = False) -> Result:
    """Abe's approximation exp(-Λ t) of the reliability under periodic demand.

    Λ is `averaged_rate`, so it does not see where in a period t falls.

    Parameters
    ----------
    model
        A `FlowSystem` with a periodic demand, of repairable units with no spares.
    general_repair
        In the closed form, keep the mean of each repair law and leave its survival function
        unknown.

    References
    ----------
    Abe, *Asymptotic evaluation of flow reliability ... under periodic demand variation*,
    Propositions 11 and 12.

    Examples
    --------
    >>> import symrel as sr
    >>> units = {"unit": sr.Component(capacity=1, count=2, failure_rate="0.001", repair_rate=1)}
    >>> plant = sr.FlowSystem(units, demand=sr.Demand([(16, 1), (8, 0)]))
    >>> print(sr.exponential_reliability(plant).evaluate(t=8760, digits=6))
    0.988051
    """
    return Result(model, Question("exponential_reliability", general_repair=general_repair))


def stepwise_reliability(model: Model) -> Result:
    """Abe's approximation R_0(t) of the reliability under a demand, taken step by step.

    It falls at a constant rate within each step of the demand, and by a jump at each rise.

    Parameters
    ----------
    model
        A `FlowSystem` of repairable units with no spares. The demand need not be periodic.

    References
    ----------
    Abe, *Asymptotic evaluation of flow reliability ... under periodic demand variation*, (45) and
    Remark 14.

    Examples
    --------
    >>> import symrel as sr
    >>> units = {"unit": sr.Component(capacity=1, count=2, failure_rate="0.001", repair_rate=1)}
    >>> plant = sr.FlowSystem(units, demand=sr.Demand([(16, 1), (8, 0)]))
    >>> print(sr.stepwise_reliability(plant).evaluate(t=8760, digits=6))
    0.988051
    """
    return Result(model, Question("stepwise_reliability"))
