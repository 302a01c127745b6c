"""The units of a model, their posts and their crews."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from symrel.model.arithmetic import Value
from symrel.model.assembly import Equipment
from symrel.model.component import Curve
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


class Plan(NamedTuple):
    units: list[Unit]
    posts: list[int]  # by team
    crews: list[float]  # by shop
    keeps_age: bool = False  # whether a spare called to work keeps its clock
    sees_spares: bool = True
    names: tuple[str, ...] = ()  # of the components
    size: int = 0  # of a group, with the units that are lost


def of_components(model: Equipment, horizon: Value | None) -> Plan:
    units, posts, crews = [], list[int](), [np.inf if model.crews is None else float(model.crews)]
    for owner, (_, c) in enumerate(model.components):
        chance = c.failure_probability or 0
        chance = float(chance.at(horizon) if isinstance(chance, Curve) else chance)
        for _ in range(int(c.count)):
            if c.repairable and not c.uses_crews:
                crews.append(1 if c.spares else np.inf)
            shop = 0 if c.uses_crews else len(crews) - 1
            for k in range(int(c.spares) + 1):
                start = WAITING if c.initially == "failed" else STANDBY if k else ACTIVE
                units.append(Unit(owner, len(posts), shop, start, c.life, c.repair, None, chance))
            posts.append(1)
    return Plan(units, posts, crews, names=tuple(dict(model.components)))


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
    units = [Unit(0, 0, 0, start, group.life, group.repair, shelf) for start in starts]
    crews = np.inf if group.crews is None else float(group.crews)
    is_hot, is_seen = group.standby is None, group.detection == "all"
    return Plan(units, [int(group.needed)], [crews], is_hot, is_seen, size=size)
