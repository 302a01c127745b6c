"""Whether a quantity can be simulated for a model, and at which times."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from symrel.errors import InputError, NoMethodError
from symrel.method import numbers
from symrel.method.names import (
    AT_A_TIME,
    REWARDS,
    SHORTFALLS,
    SIMULATED,
    family,
)
from symrel.model import values as checks
from symrel.model.arithmetic import Value, ValueLike
from symrel.model.base import Model
from symrel.model.component import Curve
from symrel.model.forms import components_of, form_of
from symrel.model.group import Group
from symrel.model.laws import Exponential, is_finite
from symrel.model.markov_chain import MarkovChain
from symrel.model.mission import Mission
from symrel.model.process import Process
from symrel.simulation.advice import UnsettledError
from symrel.simulation.draws import require_sampler
from symrel.simulation.earnings import Earnings
from symrel.simulation.readings import reading_of

_TO_FAILURE = ("mttf", "variance", "quantile", "reward_to_failure")


def is_timed(quantity: str) -> bool:
    return family(quantity) in (*AT_A_TIME, "mean_unavailability", "pi_k", "reward", "total_reward")


def has_curves(model: Model) -> bool:
    chances = (c.failure_probability for c in components_of(model).values())
    return any(isinstance(chance, Curve) and chance.is_timed for chance in chances)


def is_small_chain(model: Model) -> bool:
    """Whether it is a Markov chain of no more states than its description has parts."""
    is_listed = form_of(model, Group) or form_of(model, MarkovChain)
    laws = reading_of(model).laws
    return bool(is_listed) and all(isinstance(law, Exponential | None) for law in laws)


def check_quantity(model: Model, quantity: str, reward: object) -> None:
    if reward is not None and quantity not in REWARDS:
        raise InputError(f"a reward belongs to the quantities {', '.join(REWARDS)}")
    if not isinstance(reward, str | None):
        raise InputError(f"reward: expected a name, found {checks.kind(reward)}")
    if family(quantity) not in SIMULATED:
        raise NoMethodError(f"{quantity} is not simulated; these are: {', '.join(SIMULATED)}.")
    if isinstance(model, Mission) and not is_timed(quantity):
        raise NoMethodError(
            f"a mission ends, so no {quantity} is simulated. "
            "Try: symrel simulate MODEL unreliability"
        )
    for law in reading_of(model).laws:
        require_sampler(law)
    if quantity in SHORTFALLS and not reading_of(model).demand:
        raise NoMethodError(f"{quantity} needs a [demand].")
    if model.is_static and quantity in _TO_FAILURE:
        raise NoMethodError(f"all probabilities are fixed, so there is no {quantity}.")
    if has_curves(model) and quantity not in ("availability", "unavailability"):
        raise NoMethodError(
            "an event has a formula for its probability, so only unavailability is known."
        )


def read_level(quantity: str, level: ValueLike | None) -> float | None:
    if quantity != "quantile":
        if level is not None:
            raise InputError("a level belongs to the quantity quantile")
        return None
    if level is None:
        raise InputError("quantile needs a level: give --level P (in Python: level=)")
    share = checks.read("level", level)
    if not (isinstance(share, Fraction) and 0 < share < 1):
        raise InputError(f"level: {checks.kind(share)} is not between 0 and 1")
    return float(share)


def check_needs(model: Model, quantity: str, earnings: Earnings | None) -> None:
    if (rules := form_of(model, Process)) and rules.down is None:
        names_up = earnings and "up" in earnings.named and "up" not in dict(rules.start)
        if not earnings or names_up or quantity == "reward_to_failure":
            raise InputError(
                "nothing says when the system is down. Give --down CONDITION (in Python: down=)."
            )


def check_settling(model: Model, quantity: str, earnings: Earnings | None) -> None:
    group = form_of(model, Group)
    counts_units = earnings and quantity == "steady_reward" and earnings.named - {"up"}
    if counts_units and group and group.standby and group.life and not is_finite(group.life):
        raise UnsettledError.since("only the spares of this group fail")


def read_times(
    model: Model, quantity: str, given: Sequence[ValueLike], known: dict[str, Value]
) -> list[Value]:
    if isinstance(model, Mission):
        return [numbers.time_within(model, x, known) for x in list(given) or [None]]
    demand = reading_of(model).demand
    end = sum(time for time, _ in demand.steps) if demand and not demand.periodic else math.inf
    if end < math.inf and not is_timed(quantity):
        raise NoMethodError(f"a simulated {quantity} needs a periodic demand.")
    if quantity in _TO_FAILURE:
        if given:
            raise InputError(f"{quantity} does not depend on t")
        return []
    if not given and is_timed(quantity) and (not model.is_static or quantity == "total_reward"):
        raise InputError(f"{quantity} needs a time: give --at T (in Python: t=)")
    times = [numbers.read_point("time", x, model, known) for x in given or [0]]
    if max(times) > end:
        raise InputError(f"the time {max(times)} is past the end of the demand, at {end}")
    return times
