"""A mission as rules: those of its components, and one more variable for the phase."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from symrel.model.mission import Mission
from symrel.model.process import Event, Outcome
from symrel.model.rules import Expression, make, variable
from symrel.model.values import fixed
from symrel.process.form import Rules, Test
from symrel.process.systems import Layout, system_rules
from symrel.structure.build import structure_of

_PHASE = variable("the phase")


def mission_rules(mission: Mission, until_failure: bool) -> Rules:
    """Each phase but the last ends by an event that could fire again only after the mission."""
    phases, components = mission.phases, dict(mission.components)
    structures = [structure_of(mission._under(phase.structure)) for phase in phases]
    stress: Expression = phases[-1].stress
    for k, phase in enumerate(phases[:-1]):
        if phase.stress != phases[-1].stress:
            stress = make("if", make("==", _PHASE, k), phase.stress, stress)
    layout = Layout(
        components,
        mission.crews if mission.shares_crews else None,
        [[name] for name in components],
        [],
        lambda failed: all(structure.is_down(failed) for structure in structures),
        stress=stress,
    )
    rules = system_rules(layout, until_failure)
    counts = {name: fixed("count", unit.count) for name, unit in components.items()}

    def is_down(given: Sequence[int]) -> bool:
        working = zip(counts.items(), given[1:], strict=True)
        return structures[given[0]].is_down({x: count - n for (x, count), n in working})

    ends = (
        Event(
            f"the end of phase {phases[k].name}",
            make("==", _PHASE, k),
            (Outcome(1, ((_PHASE.name, k + 1),)),),
            every=mission.ends[-1],
            first=end,
        )
        for k, end in enumerate(mission.ends[:-1])
    )
    now = Test("test", (_PHASE, *(rules.names[name] for name in counts)), of_one=is_down)
    return replace(
        rules,
        variables=(*rules.variables, _PHASE.name),
        start=[((*state, 0), chance) for state, chance in rules.start],
        events=[*rules.events, *ends],
        down=make("or", now, rules.down),
        words=lambda state: f"phase {phases[state[-1]].name}: {rules.describe(state[:-1])}",
    )


def ends_a_phase(event: Event) -> bool:
    return any(_PHASE.name in dict(own.updates) for own in event.outcomes)
