"""The public function of each quantity."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Protocol

from symrel.budget import require
from symrel.errors import InputError
from symrel.method.names import SHORTFALLS
from symrel.method.protocol import Question
from symrel.model import values
from symrel.model.base import Model
from symrel.model.component import Curve
from symrel.model.flow import FlowSystem
from symrel.model.forms import laws_of, require_assembly, require_system
from symrel.model.laws import is_finite
from symrel.model.markov_chain import MarkovChain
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


class _FunctionOfParts(Protocol):
    def __call__(self, model: Model) -> dict[Any, Result]: ...


def _for_each(name: str) -> _FunctionOfParts:
    each = QUANTITIES[name].each

    def function(model: Model) -> dict[Any, Result]:
        return {part: Result(model, Question(name, part=part)) for part in _parts(model, name)}

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"{QUANTITIES[name].meaning}\n\nA dict with a `Result` for each {each}."
    return function


class _FlowRate(Protocol):
    def __call__(self, model: Model, *, general_repair: bool = False) -> Result: ...


def _flow_rate(name: str) -> _FlowRate:
    def function(model: Model, *, general_repair: bool = False) -> Result:
        return Result(model, Question(name, general_repair=general_repair))

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"{QUANTITIES[name].meaning}\n\n`general_repair` leaves the laws unknown."
    return function


def _parts(model: Model, quantity: str) -> Iterable[Any]:
    components = require_assembly(model, quantity).components
    if QUANTITIES[quantity].each == "component":
        return dict(components)
    size = sum(values.fixed("count", component.count) for _, component in components)
    require("points", size, f"the {quantity} of {size:,} units")
    return range(1, size + 1)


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
cut_count = _function("cut_count")
path_count = _function("path_count")
triplet_count = _function("triplet_count")
crews_needed = _function("crews_needed")
reliability_polynomial = _function("reliability_polynomial")
structure_function = _function("structure_function")
path_representation = _function("path_representation")
cut_representation = _function("cut_representation")
signature = _for_each("signature")
birnbaum = _for_each("birnbaum")
criticality = _for_each("criticality")
fussell_vesely = _for_each("fussell_vesely")
raw = _for_each("raw")
rrw = _for_each("rrw")


def pi_k(model: Model, k: int) -> Result:
    """E C(M, k), where M counts the system's failures in [0, t] with a repairer for each unit.

    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="0.01", repair_rate=1)
    >>> print(pi_k(pair, 2).evaluate(t=100, digits=6))
    0.000370308
    """
    return _numbered(model, "pi", k)


def r_k(model: Model, k: int) -> Result:
    """Abe's 1 - π_1 + ... ± π_k. It is below R for odd k and above for even, by at most π_{k+1}."""
    return _numbered(model, "r", k)


def pi_bound_k(model: Model, k: int) -> Result:
    """The lesser of the bounds on π_k of Abe's Theorems 5.3 and 5.4, from the laws alone."""
    return _numbered(model, "pi_bound", k)


def _numbered(model: Model, stem: str, k: Any) -> Result:
    if f"{stem}_{k}" not in QUANTITIES or k == "k":
        raise InputError(f"{stem}_k needs a whole number k, 1 or more, as in {stem}_2")
    return Result(model, Question(f"{stem}_{k}"))


lole = _function("lole")
lolf = _function("lolf")
eens = _function("eens")
decay_rate = _function("decay_rate")
stepwise_reliability = _function("stepwise_reliability")
asymptotic_rate = _flow_rate("asymptotic_rate")
averaged_rate = _flow_rate("averaged_rate")
class_one_rate = _flow_rate("class_one_rate")
class_two_rate = _flow_rate("class_two_rate")
exponential_reliability = _flow_rate("exponential_reliability")
cycle_alpha = _function("cycle_alpha")
cycle_rho = _function("cycle_rho")
cycle_rho_bound = _function("cycle_rho_bound")
cycle_failure_probability = _function("cycle_failure_probability")
cycle_direct_probability = _function("cycle_direct_probability")
cycle_summed_probability = _function("cycle_summed_probability")
cycle_lower_bound = _function("cycle_lower_bound")
cycle_upper_bound = _function("cycle_upper_bound")
cycle_ratio_bound = _function("cycle_ratio_bound")
cycle_busy_bound = _function("cycle_busy_bound")
cycle_rate = _function("cycle_rate")
recovery = _function("recovery")
pi_1 = _function("pi_1")
pi_2 = _function("pi_2")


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
    require_system(model)
    if isinstance(model, FlowSystem):
        timed = ["unreliability", "stepwise_reliability"] * (has_time and not closed_form)
        return ["asymptotic_rate"] if closed_form else [*timed, *SHORTFALLS]
    components = [component for _, component in getattr(model, "components", ())]
    if model.is_static or any(isinstance(c.failure_probability, Curve) for c in components):
        is_tree = getattr(getattr(model, "structure", None), "failure", False)
        pair = ["unreliability", "reliability"][closed_form:]
        return ["unavailability"] if is_tree or not model.is_static else pair
    if isinstance(model, MarkovChain):
        recovers = any(source in model.down for source, _, _ in model.transitions)
    else:
        recovers = any(role == "repair" and is_finite(law) for _, role, law in laws_of(model))
    timed = ["reliability"] if closed_form else ["unreliability", "reliability"] * has_time
    found = ["mttf", *timed] if closed_form else [*timed, "mttf"]
    return found + ["steady_unavailability"] * recovers
