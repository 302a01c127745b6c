"""Clocks of phase type as exponential events, with one more variable for each clock's phase."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from symrel.model.laws import Deterministic, Phase
from symrel.model.process import Event, Outcome
from symrel.model.rules import Expression, Rule, make, replaced, total, variable
from symrel.process.form import Rules


def in_phases(rules: Rules) -> Rules:
    """General clocks and periodic events stay as they are. A fresh clock has the phase 0."""
    timed = [(x, phases) for x in rules.events if x.time and (phases := x.time.phases())]
    if not timed:
        return rules
    clocks = {event: variable(f"phase of {event.name}") for event, phases in timed if phases[1:]}
    laws = dict(timed)
    events = [
        _resetting(stage, clocks)
        for event in rules.events
        for stage in (_stages(event, laws[event], clocks.get(event)) if event in laws else [event])
    ]
    draws = [_draw(event, laws[event], x) for event, x in clocks.items() if _is_drawn(laws[event])]
    return replace(
        rules,
        variables=(*rules.variables, *(x.name for x in clocks.values())),
        start=[((*state, *[0] * len(clocks)), chance) for state, chance in rules.start],
        events=events,
        at_once=(*rules.at_once, *draws),
    )


def periods_as_clocks(rules: Rules) -> Rules:
    """A periodic event is a fixed clock that always runs, and does nothing unless `when` holds."""

    def clocked(event: Event) -> Event:
        if event.every is None:
            return event
        own = [Outcome(make("if", event.when, x.chance, 0), x.updates) for x in event.outcomes]
        idle = Outcome(make("if", event.when, 0, 1), ())
        return Event(event.name, 1, (*own, idle), time=Deterministic(event.every))

    return replace(rules, events=list(map(clocked, rules.events)))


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
    return replace(event, outcomes=tuple(outcomes))
