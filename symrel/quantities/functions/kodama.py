"""The special quantity of Kodama's paper on group redundancy."""

from __future__ import annotations

from typing import cast

from symrel.model.arithmetic import ValueLike
from symrel.model.base import Model
from symrel.quantities.by_name import results_for
from symrel.quantities.results import Result


def improvement(model: Model, baseline: ValueLike | None = None) -> Result:
    """Kodama's ΔT: a group's mean time to failure, over that of the same group with fewer spares.

    Parameters
    ----------
    model
        A `Group`.
    baseline
        The spares of the smaller group; by default one fewer. It starts with no more units down
        than it has spares.

    References
    ----------
    Kodama, *On the reliability theory of the system with group redundancy*, (3.36) and (3.37).

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
    >>> sr.improvement(pair).expr
    (3*lam + mu)/(2*lam)
    """
    return cast(Result, results_for(model, "improvement", baseline=baseline))
