"""A chain that is written out state by state, as rules over one variable: the state's number."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from symrel.model.arithmetic import Value
from symrel.model.process import Event, Outcome
from symrel.model.rewards import in_state
from symrel.model.rules import Expression, make, variable
from symrel.process.form import Rules, Test


def listed_rules(
    states: Sequence[str],
    transitions: Iterable[tuple[str, str, Value]],
    start: str,
    down: Collection[str],
    number: str = "state",
) -> Rules:
    """`number` is the name of the variable."""
    place, x = {name: k for k, name in enumerate(states)}, variable(number)
    inside = {name: make("==", x, k) for name, k in place.items()}
    events, by_state = list[Event](), [list[int]() for _ in states]
    for source, target, rate in transitions:
        by_state[place[source]].append(len(events))
        events.append(
            Event(f"to {target}", inside[source], (Outcome(1, ((number, place[target]),)),), rate)
        )
    failed = {place[name] for name in down}
    names: dict[str, Expression] = {in_state(name): test for name, test in inside.items()}
    return Rules(
        (number,),
        [((place[start],), 1)],
        events,
        Test("test", (x,), of_one=lambda own: own[0] in failed),
        names=names,
        words=lambda state: states[state[0]],
        candidates=lambda state: by_state[state[0]],
    )
