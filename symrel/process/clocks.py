"""Clocks of phase type as exponential events, with one more variable for each clock's phase."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from symrel.model.laws import Phase
from symrel.model.process import Event, Outcome
from symrel.model.rules import Expression, Rule, make, replaced, total, variable
from symrel.process.form import Rules


def in_phases(rules: Rules) -> Rules:
    """For rules with no periodic event and no general clock. A fresh clock has the phase 0."""
    timed = [(event, event.time.phases() or ()) for event in rules.events if event.time]
    if not timed:
        return rules
    clocks = {event: variable(f"phase of {event.name}") for event, phases in timed if phases[1:]}
    laws = dict(timed)
    events = [
        _resetting(stage, clocks)
        for event in rules.events
        for stage in (_stages(event, laws[event], clocks.get(event)) if event.time else [event])
    ]
    draws = [_draw(event, laws[event], x) for event, x in clocks.items() if _is_drawn(laws[event])]
    return replace(
        rules,
        variables=(*rules.variables, *(x.name for x in clocks.values())),
        start=[((*state, *[0] * len(clocks)), chance) for state, chance in rules.start],
        events=events,
        at_once=(*rules.at_once, *draws),
    )


def _is_drawn(phases: Sequence[Phase]) -> bool:
    """Then a clock that starts draws its first phase, and they count from 1."""
    return phases[0].entry != 1


def _draw(event: Event, phases: Sequence[Phase], clock: Rule) -> Event:
    outcomes = (Outcome(own.entry, ((clock.name, k),)) for k, own in enumerate(phases, start=1))
    return Event(event.name, make("and", event.when, make("==", clock, 0)), tuple(outcomes))


def _stages(event: Event, phases: Sequence[Phase], clock: Rule | None) -> Iterator[Event]:
    if clock is None:
        yield Event(event.name, event.when, event.outcomes, phases[0].rate)
        return
    first = int(_is_drawn(phases))
    # Stages of one rate that each lead to the next are one event, however many there are.
    runs: dict[tuple[Expression, int | None], list[int]] = {}
    for k, phase in enumerate(phases):
        runs.setdefault((phase.rate, None if phase.next is None else phase.next - k), []).append(
            k + first
        )
    for (rate, step), own in runs.items():
        if own[-1] - own[0] < len(own):
            inside = make("and", make(">=", clock, own[0]), make("<=", clock, own[-1]))
        else:
            inside = total(make("==", clock, k) for k in own)
        when = make("and", event.when, inside)
        if step is None:
            ends = (Outcome(x.chance, (*x.updates, (clock.name, 0))) for x in event.outcomes)
            yield Event(event.name, when, tuple(ends), rate)
        else:
            yield Event(
                stage_of(event.name), when, (Outcome(1, ((clock.name, clock + step),)),), rate
            )


def stage_of(name: str) -> str:
    """The name of the steps within an event's clock, which are no firings of it."""
    return f"a stage of {name}"


def _resetting(event: Event, clocks: dict[Event, Rule]) -> Event:
    """A clock starts afresh if its condition fails in the new state."""
    outcomes = []
    for own in event.outcomes:
        updates = dict(own.updates)
        for timed, clock in clocks.items():
            if clock.name not in updates and (after := replaced(timed.when, updates)) != timed.when:
                updates[clock.name] = make("if", after, clock, 0)
        outcomes.append(Outcome(own.chance, tuple(updates.items())))
    return Event(event.name, event.when, tuple(outcomes), event.rate)
