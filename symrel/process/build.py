"""From a model to its rules. A new kind of model with states is one entry in `_COMPILERS`."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace

from symrel import process
from symrel.errors import InputError, NoMethodError, quoted, suggestion, within
from symrel.lazy import difflib
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model, all_values
from symrel.model.dynamic_part import DynamicPart
from symrel.model.forms import as_written, form_of
from symrel.model.group import Group
from symrel.model.markov_chain import MarkovChain
from symrel.model.mission import Mission
from symrel.model.process import Event, Outcome, Process
from symrel.model.rules import (
    Expression,
    deciding_symbols,
    make,
    names_in,
    replaced,
    total,
    variable,
)
from symrel.model.system import System
from symrel.model.watched import Watched
from symrel.process.clocks import in_phases
from symrel.process.form import LEVEL, Rules
from symrel.process.groups import ESCAPED, SHORT, group_rules
from symrel.process.listed import listed_rules
from symrel.process.stepping import LARGEST


def _of_process(model: Process, until_failure: bool, named: Collection[str]) -> Rules:
    def whole(key: str, x: Expression) -> int:
        if not isinstance(value := replaced(x, {}), int):
            raise InputError(f"{key}: {values.kind(value)} is not a whole number")
        return value

    def worked_out(event: Event) -> Event:
        with within(f"event {event.name}"):
            outcomes = (
                Outcome(
                    replaced(own.chance, {}), tuple((k, replaced(x, {})) for k, x in own.updates)
                )
                for own in event.outcomes
            )
            rate = None if event.rate is None else replaced(event.rate, {})
            return replace(
                event, when=replaced(event.when, {}), outcomes=tuple(outcomes), rate=rate
            )

    first = {name: whole(f"start: {name}", x) for name, x in model.start}
    ranges = {
        x: (whole(f"the range of {x}", a), whole(f"the range of {x}", b))
        for x, a, b in model.ranges
    }
    for name, n in first.items():
        low, high = ranges.get(name, (-LARGEST, LARGEST))
        if not -LARGEST < low <= n <= high < LARGEST and (name in ranges or abs(n) >= LARGEST):
            raise InputError(
                f"start: {name} = {n} is outside its range {low} to {high}, or that is too wide"
            )
    events = list(map(worked_out, model.events))
    down = 0 if model.down is None else replaced(model.down, {})
    return Rules(
        tuple(first), [(tuple(first.values()), 1)], events, down, ranges=ranges, is_users=True
    )


def _of_chain(model: MarkovChain, until_failure: bool, named: Collection[str]) -> Rules:
    states = list({state: None for move in model.transitions for state in move[:2]})
    return listed_rules(states, model.transitions, model.start, model.down)


def _of_components(model: Assembly, until_failure: bool, named: Collection[str]) -> Rules:
    if isinstance(model, System) and model.structure.is_dynamic:
        return process.tree_rules(model, until_failure, named)
    apart = [name for name, _ in model.components if name in named]
    layout = process.layout_of(model, keep_idle="busy" in named, apart=apart)
    if len(layout.components) == 1 and not layout.is_down({}):
        ((name, unit),) = layout.components.items()
        if (
            unit.count == 1
            and unit.spares != 0
            and unit.safety.is_plain
            and layout.is_down({name: 1})
        ):
            rules = group_rules(unit.as_group(), until_failure)  # a state then stays short
            return replace(
                rules, names={"busy": rules.names["busy"], name: make("not", rules.down)}
            )
    return process.system_rules(layout, until_failure)


def _of_watched(model: Watched, until_failure: bool, named: Collection[str]) -> Rules:
    rules = rules_of(model.inner, until_failure)
    level = level_of(model.inner, rules, model.top)
    return replace(rules, down=total(make("==", level, k) for k in model.levels))


def level_of(model: Model, rules: Rules, top: int) -> Expression:
    """As `Watched` has it."""
    if LEVEL in rules.names:
        return rules.names[LEVEL]
    group = as_written(model, Group)
    level = rules.names["failed" if group and group.spares == 0 else SHORT]
    return make("if", rules.names[ESCAPED], top, level)


# A model that has two of these forms gets the first.
_COMPILERS: Mapping[type[Model], Callable[..., Rules]] = {
    Process: _of_process,
    Group: lambda group, until_failure, _: group_rules(group, until_failure),
    MarkovChain: _of_chain,
    Assembly: _of_components,
    Mission: lambda mission, until_failure, _: process.mission_rules(mission, until_failure),
    Watched: _of_watched,
    DynamicPart: lambda part, _until_failure, _: process.part_rules(part),
}


def has_rules(model: Model) -> bool:
    """Whether its state alone decides if it is up, which under a demand it does not."""
    return any(as_written(model, kind) for kind in _COMPILERS)


def rules_of(model: Model, until_failure: bool, named: Collection[str] = ()) -> Rules:
    """For a model that is `shaped`. The states tell apart what a reward has `named`."""
    kind = next(kind for kind in _COMPILERS if as_written(model, kind))
    return _COMPILERS[kind](as_written(model, kind), until_failure, named)


def markov_rules(model: Model, until_failure: bool, named: Collection[str] = ()) -> Rules:
    """With exponential events in place of the clocks of phase type."""
    return in_phases(rules_of(model, until_failure, named))


def _shaping(model: Model) -> Iterator[tuple[str, str]]:
    """The symbols that shape the state space, each with a place where it does."""
    places: list[tuple[str, Expression, bool]] = [
        (f"the reward {name}", own.rate, False) for name, own in model.rewards
    ]
    if rules := form_of(model, Process):
        places += [("start", x, True) for _, x in rules.start] + [("down", rules.down or 0, True)]
        places += [(f"the range of {name}", x, True) for name, *ends in rules.ranges for x in ends]
        for event in rules.events:
            key = f"the event {event.name}"
            places += [(key, event.when, True), (key, event.rate or 0, False)]
            for own in event.outcomes:
                places += [(key, own.chance, False), *((key, x, True) for _, x in own.updates)]
    return ((name, key) for key, x, decides in places for name in deciding_symbols(x, decides))


def shaped(model: Model, given: Mapping[str, Value] | None = None) -> Model:
    """With values for the symbols that shape its states: those `given`, or else its parameters'."""
    if not (needed := dict(_shaping(model))):
        return model
    known = all_values(model, {}) if given is None else given
    for name, place in needed.items():
        if name not in known or arithmetic.names(known[name]):
            rules = form_of(model, Process)
            near = difflib.get_close_matches(name, list(dict(rules.start)) if rules else [], 1, 0.7)
            raise InputError(
                f"{name} shapes the states, in {place}, and has no value. "
                + "".join(f'Did you mean the variable "{x}"? ' for x in near)
                + f"Give it one with --set {name.removesuffix('_')}=VALUE."
            )
    return model.substitute({name: known[name] for name in needed})


def firing(event: int) -> str:
    return f"a firing of event {event}"


def earning(model: Model, rules: Rules, reward: Expression) -> Expression:
    """The reward in the rules' own variables. An event's name stands for its rate of firing.

    That of event k, if it has no rate, holds the further variable `firing(k)`.
    """
    firings: dict[str, list[Expression]] = {}
    for k, event in enumerate(rules.events if rules.is_users else ()):
        rate = variable(firing(k)) if event.rate is None else event.rate
        firings.setdefault(event.name, []).append(make("if", event.when, rate, 0))
    known: dict[str, Expression] = {"up": make("not", rules.down)} | {
        x: total(own) for x, own in firings.items()
    }
    shown = rules.variables if rules.is_users or rules.variables == ("failed",) else ()
    if both := firings.keys() & shown & names_in(reward):
        raise InputError(
            f"in a reward, {min(both)} could be the variable or the event. Rename one."
        )
    known |= {**rules.names, **{x: variable(x) for x in shown}}
    for name in sorted(names_in(reward) - known.keys()):
        if name == "busy" and shown == ("failed",):
            raise NoMethodError("failure_rates and repair_rates do not say how many crews are busy")
        hint = suggestion(name, [*dict(model.rewards), *(x for x in known if " " not in x)])
        raise InputError(f"there is no reward {quoted(name)}. {hint}")
    return replaced(reward, known)
