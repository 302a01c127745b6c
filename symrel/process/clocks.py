"""Clocks of phase type as exponential events, with one more variable for each clock's phase."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from symrel.model.laws import Deterministic, Phase
from symrel.model.process import Event, Outcome
from symrel.model.rules import Expression, Rule, make, replaced, total, variable
from symrel.process.form import Rules, Test
from symrel.process.schedule import Schedule

Firings = list[tuple[int, Expression]]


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


def periods_as_clocks(rules: Rules, schedule: Schedule) -> tuple[Rules, dict[int, Firings]]:
    """Fixed clocks lead from one instant of the schedule to the next, where the events have turns.

    For each periodic event it also returns the clocks that can end in it, and when they do.
    """
    if not schedule.every:
        return rules, {}
    lead, cycle = schedule.cycle()
    at_start = lead.pop(0).events if lead and lead[0].wait == 0 else ()
    ticks, now = [*lead, *cycle], variable("the instant")
    due = {k: variable(f"turn of event {k}") for k in schedule.every}

    def among(chosen: Iterable[int]) -> Expression:
        own = set(chosen)
        return 1 if len(own) == len(ticks) else Test("test", (now,), of_one=lambda x: x[0] in own)

    fires = {k: among(i for i, tick in enumerate(ticks) if k in tick.events) for k in due}
    onward = now.name, make("if", make("==", now, len(ticks) - 1), len(lead), now + 1)
    tick = Outcome(1, (onward, *((x.name, make("if", fires[k], 1, 0)) for k, x in due.items())))
    events = [
        replace(x, when=0, every=None, rate=0) if k in due else x
        for k, x in enumerate(rules.events)
    ]
    firings: dict[int, Firings] = {k: [] for k in due}
    for wait in dict.fromkeys(x.wait for x in ticks):
        own = [i for i, x in enumerate(ticks) if x.wait == wait]
        fired = sorted({k for i in own for k in ticks[i].events})
        for k in fired:
            firings[k].append((len(events), fires[k]))
        name = " and ".join(dict.fromkeys(rules.events[k].name for k in fired)) or "the period"
        events.append(Event(name, among(own), (tick,), time=Deterministic(wait)))

    def turn(k: int) -> Event:
        event, over = rules.events[k], (due[k].name, 0)
        own = [
            Outcome(make("if", event.when, x.chance, 0), (*x.updates, over)) for x in event.outcomes
        ]
        return Event(event.name, due[k], (*own, Outcome(make("if", event.when, 0, 1), (over,))))

    size, first = len(rules.variables), (0, *(int(k in at_start) for k in due))
    found = replace(
        rules,
        variables=(*rules.variables, now.name, *(x.name for x in due.values())),
        start=[((*state, *first), chance) for state, chance in rules.start],
        events=events,
        at_once=(*rules.at_once, *map(turn, due)),
        words=lambda x: rules.describe(x[:size]) + f", in interval {x[size] + 1}" * bool(ticks[1:]),
    )
    return found, firings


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
