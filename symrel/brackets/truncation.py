"""For a formula or fault tree whose diagram is too large: cut off its unlikely branches."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from flint import arb, ctx

from symrel.algebra.balls import to_ball
from symrel.brackets.protocol import Ends
from symrel.errors import LimitError, NoMethodError, quoted
from symrel.independent.parts import SHARED_CREWS, each, first_obstacle
from symrel.method.names import AT_A_TIME, FIRST_FAILURE, OF_DOWN
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.component import Component
from symrel.model.forms import as_written, form_of
from symrel.model.system import System
from symrel.model.values import fixed
from symrel.renewal import unit
from symrel.structure import boolean, probability
from symrel.structure.build import structure_of
from symrel.structure.truncation import enclosing
from symrel.structure.votes import Pair

TRUNCATED = (*AT_A_TIME, "steady_availability", "steady_unavailability")
_CLOSE = Fraction(1, 100)
_BITS, _PATIENCE = 80, 6


def is_too_wide(model: Model) -> bool:
    if (system := _system(model)) is None:
        return False
    try:
        structure_of(system, pruned=True)
    except LimitError as error:
        return str(error) == str(boolean.too_wide())
    return False


def _system(model: Model) -> System | None:
    units = form_of(model, Assembly)
    return as_written(units, System) if units else None


def truncated(
    model: Model, time: Value | None, width: Value | None, quantity: str = "unreliability"
) -> Ends:
    """Goes on until the ends are `width` apart, or by default 1% of the chance of being down."""
    if (system := _system(model)) is None:
        raise NoMethodError("it needs a formula or a fault tree")
    with ctx.workprec(_BITS):
        states = _states(system, quantity, time)
    if not is_too_wide(system):
        raise NoMethodError("the whole diagram fits, so eval has the value")
    counts = {name: fixed("count", component.count) for name, component in system.components}
    rough = {name: (float(up), float(down)) for name, (up, down) in states.items()}
    # The chances of the structure that is down least, and of the one that is down most.
    least, most = (arb(1), arb(0)), (arb(0), arb(1))
    nodes = idle = 0
    for lower, upper in enclosing(system.structure, counts, rough):
        with ctx.workprec(_BITS):
            low, high = (probability.chances(x, states) for x in (lower, upper))
        idle = 0 if low[1] > least[1] or high[1] < most[1] else idle + 1
        least, most = (low if low[1] > least[1] else least), (high if high[1] < most[1] else most)
        nodes = max(nodes, lower.nodes, upper.nodes, 1)
        wanted = least[1] * to_ball(_CLOSE) if width is None else to_ball(width)
        if not most[1] - least[1] > wanted or idle == _PATIENCE:
            break
    if not nodes:
        raise LimitError(
            "even with its unlikely branches cut off, this tree is past the limit nodes or work. "
            "Raise them with --allow, or try symrel simulate."
        )
    ends = (least[1], most[1]) if quantity in OF_DOWN else (most[0], least[0])
    method = f"two diagrams of up to {nodes:,} nodes, with unlikely branches cut off"
    return Ends(lower=ends[0].lower(), upper=ends[1].upper(), method=method)


def _states(system: System, quantity: str, time: Value | None) -> Mapping[str, Pair[arb]]:
    components, is_long_run = dict(system.components), quantity.startswith("steady")
    if system.shares_crews:
        raise NoMethodError(SHARED_CREWS.reason)
    if quantity in FIRST_FAILURE and not system.is_static:
        for name in (name for name in system.used if components[name].repairable):
            raise NoMethodError(f"component {quoted(name)} is repaired")
        if not system.is_monotone:
            raise NoMethodError("with not or xor gates, the system can recover by a failure")

    def obstacle(component: Component) -> str | None:
        if quantity in FIRST_FAILURE:
            return unit.obstacle(component, first_failure=True)
        # Phase-type laws also keep units from staying in step for ever.
        return unit.state_obstacle(component) or (
            unit.long_run_obstacle(component) if is_long_run else None
        )

    def state(component: Component) -> Pair[arb]:
        down = unit.long_run(component)[0] if is_long_run else None
        up, down = unit.state(component, time) if down is None else (1 - down, down)
        return to_ball(up), to_ball(down)

    used = {name: components[name] for name in system.used}
    if reason := first_obstacle(used, obstacle):
        raise NoMethodError(reason)
    return each(used, state)
