"""How much each component matters to the unavailability at a time t."""

from __future__ import annotations

from typing import cast

from symrel.model.base import Model
from symrel.quantities.by_name import results_for
from symrel.quantities.results import Result


def birnbaum(model: Model) -> dict[str, Result]:
    """Birnbaum's importance: the probability that the system is up just if the unit is.

    It is the derivative of the system's unavailability by the unit's, at time t.

    Parameters
    ----------
    model
        Independent components under a structure.

    Returns
    -------
    dict[str, Result]
        One for each component, by name. For a component with copies it is that of one copy.

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> print(sr.birnbaum(system)["b"].evaluate(digits=4))
    0.09
    """
    return _by_component(model, "birnbaum")


def criticality(model: Model) -> dict[str, Result]:
    """Criticality importance: the probability that a unit is down and critical, in a down system.

    It is Birnbaum's importance times the unit's unavailability, over the system's, at time t.

    Parameters
    ----------
    model
        Independent components under a structure.

    Returns
    -------
    dict[str, Result]
        One for each component, by name. For a component with copies it is that of one copy.

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> print(sr.criticality(system)["b"].evaluate(digits=4))
    0.08257
    """
    return _by_component(model, "criticality")


def fussell_vesely(model: Model) -> dict[str, Result]:
    """Fussell-Vesely importance: the chance that a unit is in a failed minimal cut.

    The chance is at time t, given that the system is down. It is exact, with no rare-event
    approximation. The structure must be monotone.

    Parameters
    ----------
    model
        Independent components under a structure.

    Returns
    -------
    dict[str, Result]
        One for each component, by name. For a component with copies it is that of one copy.

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> print(sr.fussell_vesely(system)["b"].evaluate(digits=4))
    0.09174
    """
    return _by_component(model, "fussell_vesely")


def raw(model: Model) -> dict[str, Result]:
    """Risk achievement worth: the factor by which the unavailability rises if a unit is down.

    It is the system's unavailability at time t with the unit down, over that as it stands.

    Parameters
    ----------
    model
        Independent components under a structure.

    Returns
    -------
    dict[str, Result]
        One for each component, by name. For a component with copies it is that of one copy.

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> print(sr.raw(system)["b"].evaluate(digits=4))
    1.743
    """
    return _by_component(model, "raw")


def rrw(model: Model) -> dict[str, Result]:
    """Risk reduction worth: the factor by which the unavailability falls if a unit is up.

    It is the system's unavailability at time t as it stands, over that with the unit up.

    Parameters
    ----------
    model
        Independent components under a structure.

    Returns
    -------
    dict[str, Result]
        One for each component, by name. For a component with copies it is that of one copy.

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> print(sr.rrw(system)["b"].evaluate(digits=4))
    1.09
    """
    return _by_component(model, "rrw")


def _by_component(model: Model, name: str) -> dict[str, Result]:
    return cast("dict[str, Result]", results_for(model, name))
