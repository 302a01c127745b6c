"""What a model of units assumes. Each sentence is said only if the model has its cause."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

from symrel.model import arithmetic
from symrel.model.assembly import Equipment
from symrel.model.base import Model
from symrel.model.component import Component, Curve, Use
from symrel.model.forms import is_dynamic, safety_keys
from symrel.model.group import Group
from symrel.model.laws import Exponential, Law, is_finite
from symrel.model.logic import Logic
from symrel.model.units import RATE
from symrel.reporting import units
from symrel.reporting.parts import listed

Unit = Component | Group

_ALL = "each component"
_GATES = {
    "spare": "A spare gate runs on one unit at a time, takes the first spare that is neither "
    "failed nor in use elsewhere, and fails when none is left.",
    "pand": "A priority-AND gate fails only if its inputs fail left to right, or at once.",
    "pand-excl": "An exclusive priority-AND gate fails only if its inputs fail from left to right, "
    "with no tie.",
    "por": "A priority-OR gate fails only if no other input fails before its first.",
    "por-excl": "An exclusive priority-OR gate fails only if its first input fails strictly first.",
    "fdep": "When the trigger of a dependency fails, its dependents fail at once.",
    "seq": "The inputs of a sequence gate can fail only from left to right.",
    "mutex": "At most one input of an exclusion gate can fail.",
    "not": "The tree has NOT gates, so it is not coherent: a failure can clear the top event.",
    "xor": "The tree has XOR gates, so it is not coherent: a failure can clear the top event.",
}

_SAFETY: dict[str, Callable[[Unit], bool]] = {
    "A failure of {} may go unhandled (coverage). The system is then down for as long as that "
    "unit is.": lambda x: x.safety.can_escape,
    "The switch to a spare may fail for {}, and the post is then left empty.": lambda x: (
        x.safety.switch != 1
    ),
    "A common cause takes all copies of {} at once, at the share beta of the failure rate. No "
    "cause is shared between different components.": lambda x: x.safety.beta != 0,
    "Failures of {} stay hidden until a proof test, which takes no time and does not renew a unit "
    "that works.": lambda x: x.safety.is_tested and not _is_unwatched(x),
    "A waiting spare's failure stays hidden until a proof test, which takes no time. That of a "
    "unit at work is seen.": lambda x: x.safety.is_tested and _is_unwatched(x),
    "The diagnosed share of the failures of {} is seen at once, without a test.": lambda x: (
        x.safety.diagnosed != 0
    ),
    "A test finds every hidden failure of {}.": lambda x: (
        x.safety.is_tested and x.safety.test_coverage == 1
    ),
    "What a test misses in {} stays until an overhaul.": lambda x: (
        x.safety.test_coverage != 1 and x.safety.overhaul is not None
    ),
    "What a test misses in {} is never found.": lambda x: (
        x.safety.test_coverage != 1 and x.safety.overhaul is None
    ),
    "Once a failure of {} is found, the unit is new at once.": lambda x: (
        x.safety.is_tested and x.repair is None
    ),
}


def _is_unwatched(unit: Unit) -> bool:
    return isinstance(unit, Group) and unit.detection != "all"


def _is_mended(unit: Unit) -> bool:
    return is_finite(unit.repair) or (unit.safety.is_tested and unit.repair is None)


def _who(parts: Mapping[str, Unit], holds: Callable[[Unit], object]) -> str:
    """Empty if it holds of none."""
    names = [name for name, unit in parts.items() if holds(unit)]
    return _ALL if len(names) == len(parts) > 1 else listed(names)


def _say(text: str, parts: Mapping[str, Unit], holds: Callable[[Unit], object]) -> Iterator[str]:
    if who := _who(parts, holds):
        yield text.format(
            who.replace("each", "any") if who == _ALL and "failure of" in text else who
        )


def _kind(law: Law | None) -> str | None:
    return units.law_name(law) if law and is_finite(law) else None


def _laws(parts: Mapping[str, Unit]) -> Iterator[str]:
    text = "The failure rate of {} is constant: there is no wear-out or burn-in."
    yield from _say(text, parts, lambda x: isinstance(x.life, Exponential))
    for kind in dict.fromkeys(_kind(x.life) for x in parts.values()):
        if kind not in (None, "exponential"):
            who = listed([name for name, x in parts.items() if _kind(x.life) == kind])
            yield f"The life of {who} has the {kind} distribution given under Inputs."
    for kind in filter(None, dict.fromkeys(_kind(x.repair) for x in parts.values())):
        who = _who(parts, lambda x, kind=kind: _kind(x.repair) == kind)  # type: ignore[misc]
        yield f"The repair time of {who} is {kind}, and a repair leaves the unit as good as new."
    if any(map(_is_mended, parts.values())):
        yield from _say("There is no repair of {}.", parts, lambda x: x.life and not _is_mended(x))
        yield "Failures and repairs go on while the system is down."
    elif any(x.life for x in parts.values()):
        yield "Nothing is repaired."
    text = "A failure of {} is seen at once."
    yield from _say(
        text, parts, lambda x: is_finite(x.repair) and not (x.safety.is_tested or _is_unwatched(x))
    )
    for text, holds in _SAFETY.items():
        yield from _say(text, parts, holds)


def _crews(crews: arithmetic.Value | None, in_need: arithmetic.Value | int) -> Iterator[str]:
    if in_need == 0:
        return
    if crews == 0:
        yield "There is no repair crew, so no repair that needs one is made."
    elif _may_wait(crews, in_need):
        many = "One crew does" if crews == 1 else f"{crews} crews do"
        yield f"{many} the repairs, first come, first served, so a repair may have to wait."
    elif in_need != 1:
        yield "No repair waits for another."


def _may_wait(crews: arithmetic.Value | None, in_need: arithmetic.Value | int) -> bool:
    if crews is None or in_need == 0:
        return False
    return bool(arithmetic.names(crews - in_need) or crews < in_need)


def _independence(model: Model, is_single: bool, ties: list[str]) -> Iterator[str]:
    ties += ["the common cause"] * ("beta" in safety_keys(model))
    ties += ["the dynamic gates"] * is_dynamic(model)
    if ties:
        yield f"Units affect each other only through {listed(ties)}."
    elif not is_single:
        yield "Units fail independently of each other."


def of_equipment(model: Equipment) -> Iterator[str]:
    own = {name: x for name, x in model.components if not isinstance(x, Use)}
    in_need = sum(x.count for x in own.values() if x.uses_crews)
    ties = ["the shared repair crews"] * _may_wait(model.crews, in_need)
    ties += ["the switch to their spares"] * any(x.spares != 0 for x in own.values())
    yield from _independence(model, sum(x.count for x in own.values()) == 1, ties)

    def say(text: str, holds: Callable[[Component], object]) -> Iterator[str]:
        return _say(text, own, lambda x: isinstance(x, Component) and holds(x))

    yield from say(
        "The probability that {} is down does not change with time.", lambda x: x.is_static
    )
    yield from say(
        "The probability that {} is down follows the formula in time given under Inputs.",
        lambda x: isinstance(x.failure_probability, Curve) and not x.is_static,
    )
    if any(x.initially == "failed" for x in own.values()):
        yield from say(
            "At time 0 these are down: {}. Any others are new.", lambda x: x.initially == "failed"
        )
    elif any(x.life for x in own.values()):
        yield f"Every {'other ' * any(x.life is None for x in own.values())}unit is new at time 0."
    yield from _laws(own)
    yield from _crews(model.crews, in_need)
    for text, holds in {
        "The spares of {} do not age while they wait.": lambda x: x.safety.standby == 0,
        "The spares of {} can fail while they wait.": lambda x: x.safety.standby != 0,
        "The switch to a spare of {} is instant and never fails.": lambda x: x.safety.switch == 1,
        "With its spares, {} has one repairer of its own.": lambda x: x.repairable,
    }.items():
        yield from say(text, lambda x, holds=holds: x.spares != 0 and holds(x))  # type: ignore[misc]
    if len(own) < len(model.components):
        yield "The system starts idle, and can fail only while it is in use."


def of_gates(logic: Logic, parts: Mapping[str, Component]) -> Iterator[str]:
    kinds = {gate.kind for gate in logic.gates}
    yield from (text for kind, text in _GATES.items() if kind in kinds)
    if any(gate.kind == "fdep" and gate.least is not None for gate in logic.gates):
        yield "A dependency that has a probability acts only with it, on all dependents or on none."
    waiting = logic.below(["spare"], 1)
    for words, holds in {
        "does not age": lambda rate: rate == 0,
        "ages as at work": lambda rate: rate is None,
        "fails at its standby rate": lambda rate: rate is not None and rate != 0,
    }.items():
        if names := [x for x in parts if x in waiting and holds(parts[x].safety.standby)]:
            who = "each of " * (len(names) > 1) + listed(names)
            yield f"While it waits as a spare, {who} {words}."


def of_group(group: Group) -> Iterator[str]:
    if group.needed is None or group.failure_rates is not None:
        yield "The rates of failure and repair depend only on how many units are down."
        yield f"The group is down once {group.spares + 1} units are."
    else:
        size = group.needed + group.spares
        in_need = size if is_finite(group.repair) else 0
        if size != 1:
            yield f"Of {size} like units, {group.needed} must work."
        ties = ["the shared repair crews"] * _may_wait(group.crews, in_need)
        is_switched = group.standby is not None or group.safety.switch != 1 or _is_unwatched(group)
        ties += ["the switch to spares"] * (group.spares != 0 and is_switched)
        yield from _independence(group, size == 1, ties)
        yield from (x.replace("copies of a unit", "units") for x in _laws({"a unit": group}))
        yield from _crews(group.crews, in_need)
        if group.spares != 0:
            yield from _spares(group)
    if group.failed != 0:
        yield f"At time 0, {group.failed} of the units are down."
    if group.undetected != 0:
        yield f"At time 0, {group.undetected} of the spares have failed unseen."
    if group.failed == 0 and group.undetected == 0:
        yield "Every unit is new at time 0."


def _spares(group: Group) -> Iterator[str]:
    if group.standby is None:
        yield "A spare ages as if at work."
    elif group.standby == 0:
        yield "A spare does not age while it waits."
    else:
        rate = units.measured(group.standby, RATE, group.time_unit)
        yield f"A waiting spare fails at the rate {rate}."
    if group.safety.switch == 1 and not group.safety.can_escape:
        yield "A spare takes over at once, and the switch never fails."
    if _is_unwatched(group) and is_finite(group.repair) and not group.safety.is_tested:
        yield "Only a unit that fails at work is repaired: a spare that fails stays failed."


def of_any(model: Model) -> Iterator[str]:
    if names := [name for name, _ in model._priors]:
        yield (
            f"The value of {listed(names)} is uncertain. Each such input is drawn once, "
            "independently of the others, and holds for all units that use it."
        )
    if model._deviates:
        yield "Some probabilities or rates are uncertain, with distributions given in the tree."
    if model.is_static:
        return
    if model.time_unit:
        yield f"Times are in {model.time_unit}s. A year is 8,760 hours."
    else:
        yield "The model names no unit of time. All times and rates are taken to share one."
