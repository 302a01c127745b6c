"""The public function of each quantity."""

from __future__ import annotations

from typing import Any, Protocol

from symrel.model import values
from symrel.model.base import Model
from symrel.quantities.protocol import Question
from symrel.quantities.results import Result
from symrel.quantities.table import QUANTITIES


class _Function(Protocol):
    def __call__(self, model: Model) -> Result: ...


def _function(name: str) -> _Function:
    def function(model: Model) -> Result:
        return Result(model, Question(name))

    function.__name__ = function.__qualname__ = name
    function.__doc__ = QUANTITIES[name].meaning
    return function


reliability = _function("reliability")
unreliability = _function("unreliability")
availability = _function("availability")
unavailability = _function("unavailability")
laplace = _function("laplace")
mttf = _function("mttf")
variance = _function("variance")
steady_availability = _function("steady_availability")
steady_unavailability = _function("steady_unavailability")
failure_frequency = _function("failure_frequency")
mean_up_time = _function("mean_up_time")
mean_down_time = _function("mean_down_time")


def improvement(model: Model, baseline: Any = None) -> Result:
    """A group's MTTF over its MTTF with `baseline` spares, by default one fewer: Kodama's ΔT.

    >>> import symrel as sr
    >>> improvement(sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")).expr
    (3*lam + mu)/(2*lam)
    """
    spares = (
        None if baseline is None else values.whole("baseline", values.read("baseline", baseline))
    )
    return Result(model, Question("improvement", spares))


def usual_quantities(model: Model, closed_form: bool, has_time: bool = True) -> list[str]:
    """What a command reports when no quantity is named."""
    from symrel.markov.build import laws
    from symrel.model.laws import is_finite
    from symrel.model.markov_chain import MarkovChain

    if isinstance(model, MarkovChain):
        recovers = any(source in model.down for source, _, _ in model.transitions)
    else:
        recovers = any(role == "repair" and is_finite(law) for _, role, law in laws(model))
    timed = ["reliability"] if closed_form else ["unreliability", "reliability"] * has_time
    found = ["mttf", *timed] if closed_form else [*timed, "mttf"]
    return found + ["steady_unavailability"] * recovers
