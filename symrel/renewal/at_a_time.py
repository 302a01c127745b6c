"""Whether one unit is up at a time, by the most exact route that its laws allow."""

from __future__ import annotations

from fractions import Fraction

from flint import arb, ctx

from symrel.errors import LimitError
from symrel.model.arithmetic import Value, normal
from symrel.model.component import Component
from symrel.model.laws import Deterministic, Law, is_finite
from symrel.model.laws.base import order
from symrel.renewal import process, sums, unit
from symrel.renewal.sums import Sums
from symrel.renewal.unit import Pair

# Terms of a sum for each of the limit `points`: in a trial, and once the route is chosen.
_TRIAL, _EFFORT = 5, 50
_TRIAL_BITS = 96


def _turns(component: Component) -> tuple[Law, Law]:
    """The life and the repair, in the order in which they first happen."""
    life, repair = component.life, component.repair
    assert life is not None and repair is not None
    return (repair, life) if component.initially == "failed" else (life, repair)


def exact(component: Component, time: Value, effort: int = _EFFORT) -> Pair | None:
    """(up, down) as fractions or proved balls, if the laws allow that."""
    life, is_failed = component.life, component.initially == "failed"
    if life is None or time == 0 or unit.obstacle(component, not component.repairable) is None:
        return unit.state(component, time)
    if not (component.repairable if is_failed else is_finite(life)):
        return Fraction(not is_failed), Fraction(is_failed)
    lives = int(component.spares) + 1
    if not component.repairable:
        return Sums([life], time, effort).end_to_end(lives) if sums.are_known(life) else None
    first, second = _turns(component)
    if lives > 1 and not is_failed:
        longest = second.longest()
        is_safe = order(time, 2 * life.shortest()) <= 0 or (
            longest is not None and order(longest, life.shortest()) <= 0
        )
        return (Fraction(1), Fraction(0)) if is_safe else None
    early = order(time, first.shortest() + second.shortest())
    if early < 0 or (early == 0 and not all(isinstance(x, Deterministic) for x in (first, second))):
        one, other = first.tails(time)  # the second turn cannot have ended yet
    elif lives == 1 and sums.are_known(first, second):
        one, other = Sums([first, second], time, effort).alternating()
    else:
        return None
    return (other, one) if is_failed else (one, other)


def is_exact(component: Component, time: Value) -> bool:
    """Whether `exact` applies, and is within the limits."""
    try:
        with ctx.workprec(_TRIAL_BITS):
            return exact(component, time, _TRIAL) is not None
    except LimitError:
        if component.life is None or unit.obstacle(component, not component.repairable) is None:
            raise
        return False


def estimated(component: Component, time: Value, accuracy: float) -> tuple[arb, arb]:
    """(up, down) from the renewal equations, for a unit that `exact` does not serve."""
    if not component.repairable or component.spares != 0:
        up, down, _ = process.estimate(component, [time], accuracy)
        return up, down
    first, second = _turns(component)
    is_failed = component.initially == "failed"
    if isinstance(first, Deterministic) and order(time, first.d) > 0:
        # The only jump is taken exactly, and the rest starts afresh there.
        time = normal(time - first.d)
        first, second, is_failed = second, first, not is_failed
    # The solver finds "down" and leaves "up", so a rare "up" is found with the roles exchanged.
    one, other, _ = process.estimate(Component(life=first, repair=second), [time], accuracy)
    if not one > 0.01:
        exchanged = Component(life=second, repair=first, initially="failed")
        one = min(one, process.estimate(exchanged, [time], accuracy)[1], key=arb.rad)
    return (other, one) if is_failed else (one, other)
