"""A dynamic tree as rules: each of its parts is one variable, the number of its state."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from symrel import dynamic, process
from symrel.model.arithmetic import Value
from symrel.model.dynamic_part import DynamicPart
from symrel.model.process import Event, Outcome
from symrel.model.rules import Expression, make, variable
from symrel.model.system import System
from symrel.process.form import LEVEL, Rules, State, Test


class Listed:
    """An event stands for all the moves with one rate and one place among a state's moves."""

    shares_crews = starts_waiting = False
    busy = 0

    def __init__(self, label: str, part: DynamicPart, outputs: Sequence[str] = ()) -> None:
        self.label, self._listing = label, dynamic.listing_of(part)
        self.variables = [variable(label)]
        self.level = self._lookup(self._listing.levels)
        outcomes = [self._listing.outcomes[k] for k in self._listing.levels]
        self.failed = {x: self._lookup([own[k] for own in outcomes]) for k, x in enumerate(outputs)}
        self._targets: dict[tuple[Value, int], dict[int, int]] = {}
        numbers: dict[tuple[Value, int], int] = {}
        self.enabled: list[list[int]] = []
        for i, row in enumerate(self._listing.moves):
            keys = [(rate, place) for place, rate in enumerate(row.values())]
            self.enabled.append([numbers.setdefault(key, len(numbers)) for key in keys])
            for key, j in zip(keys, row, strict=True):
                self._targets.setdefault(key, {})[i] = j

    def _lookup(self, table: Sequence[int] | dict[int, int]) -> Expression:
        return Test("lookup", (self.variables[0],), of_one=lambda state: table[state[0]])

    def events(self) -> list[Event]:
        def event(rate: Value, targets: dict[int, int]) -> Event:
            when = Test("test", (self.variables[0],), of_one=lambda state: state[0] in targets)
            return Event(
                "failure", when, (Outcome(1, ((self.label, self._lookup(targets)),)),), rate
            )

        return [event(rate, targets) for (rate, _), targets in self._targets.items()]

    def start(self, _served: int = 0) -> list[tuple[State, Value]]:
        return [((i,), chance) for i, chance in self._listing.start.items()]

    def describe(self, state: State) -> str:
        return self._listing.words[state[0]]


def part_rules(part: DynamicPart) -> Rules:
    own = Listed("the tree", part)
    return Rules(
        (own.label,),
        own.start(),
        own.events(),
        make(">", own.level, 0),
        names={LEVEL: own.level, "busy": 0},
        words=own.describe,
        candidates=lambda state: own.enabled[state[0]],
    )


def tree_rules(system: System, until_failure: bool, named: Collection[str]) -> Rules:
    """As one part if it can be, since all that no longer matters is then forgotten."""
    if all(dynamic.is_simple(unit) for _, unit in system.components) and not set(named) & set(
        system.used
    ):
        return part_rules(dynamic.whole_part(system))
    static, parts, _ = dynamic.split(system)
    outputs = {name for _, own in parts for name in own}
    layout = process.layout_of(
        static, "busy" in named, {*outputs, *(x for x, _ in static.components if x in named)}
    )
    layout = layout._replace(
        components={name: unit for name, unit in layout.components.items() if name not in outputs},
        pools=[own for own in layout.pools if own[0] not in outputs],
        families=[],
        are_down=None,
        parts=[Listed(f"part {k}", *pair) for k, pair in enumerate(parts, start=1)],
    )
    return process.system_rules(layout, until_failure)
