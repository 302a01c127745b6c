"""The units of a model, their posts and their crews."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symrel.model.arithmetic import Value
from symrel.model.component import Component, Curve
from symrel.model.group import Group
from symrel.model.laws import Exponential, Law

ACTIVE, STANDBY, REPAIR, WAITING, LOST = range(5)


class Unit(NamedTuple):
    """A team is a group, or one copy of a component with its spares. Teams fill posts."""

    owner: int  # the position of its component
    team: int
    shop: int  # the pool of crews that repairs it
    start: int
    life: Law | None
    repair: Law | None
    shelf: Law | None = None  # its life while it stands by
    dead_on_arrival: float = 0
    keeps_age: bool = False  # whether as a spare called to work it keeps its clock


class Plan(NamedTuple):
    units: list[Unit]
    posts: list[int]  # by team
    crews: list[float]  # by shop
    sees_spares: bool = True
    names: tuple[str, ...] = ()  # of the components
    size: int = 0  # of a group, with the units that are lost

    def ageing(self, units: Sequence[Unit]) -> int:
        """How many of the units of some teams can age at once as they do at work."""
        others = {unit.team for unit in units if not unit.keeps_age}
        return sum(unit.keeps_age for unit in units) + sum(self.posts[team] for team in others)


def of_components(
    components: Sequence[tuple[str, Component]], shared: Value | None, horizon: Value | None
) -> Plan:
    """`shared` is the number of the system's crews."""
    units, posts, crews = [], list[int](), [np.inf if shared is None else float(shared)]
    for owner, (_, c) in enumerate(components):
        rate = c.safety.standby
        shelf = c.life if rate is None else Exponential(rate) if rate else None
        chance = c.failure_probability or 0
        chance = float(chance.at(horizon) if isinstance(chance, Curve) else chance)
        for _ in range(int(c.count)):
            if c.repairable and not c.uses_crews:
                crews.append(1 if c.spares else np.inf)
            shop = 0 if c.uses_crews else len(crews) - 1
            for k in range(int(c.spares) + 1):
                start = WAITING if c.initially == "failed" else STANDBY if k else ACTIVE
                unit = Unit(owner, len(posts), shop, start, c.life, c.repair, shelf, chance)
                units.append(unit._replace(keeps_age=rate is None))
            posts.append(1)
    return Plan(units, posts, crews, names=tuple(dict(components)))


def of_group(group: Group) -> Plan:
    assert group.needed is not None
    size = int(group.needed + group.spares)
    failed, lost = int(group.failed), int(group.undetected)
    at_work = min(int(group.needed), size - failed - lost)
    starts = (
        [ACTIVE] * at_work
        + [STANDBY] * (size - failed - lost - at_work)
        + [WAITING] * failed
        + [LOST] * lost
    )
    shelf = group.life if group.standby is None else Exponential(group.standby)
    is_hot = group.standby is None
    units = [Unit(0, 0, 0, x, group.life, group.repair, shelf, 0, is_hot) for x in starts]
    crews = np.inf if group.crews is None else float(group.crews)
    return Plan(units, [int(group.needed)], [crews], group.detection == "all", size=size)
