"""Components under a structure, with shared crews, as rules.

Interchangeable units form a pool, and are counted by the local state that each is in.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, pairwise, product
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from symrel.budget import require, require_number
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.component import Component
from symrel.model.forms import laws_of, safety_keys
from symrel.model.laws import is_finite
from symrel.model.rules import Expression, make, total
from symrel.model.values import fixed
from symrel.process.form import TOO_MANY_STATES, Column, Rules, State, Test
from symrel.process.phases import require_counting
from symrel.process.pool import Pool
from symrel.process.queue import Line, Queue, Updates
from symrel.process.symmetry import Family, families, pools
from symrel.process.team import Team
from symrel.structure.build import structure_of
from symrel.structure.decomposition import decomposed

if TYPE_CHECKING:
    from symrel.process.trees import Listed

Member: TypeAlias = "Pool | Team | Listed"


class Layout(NamedTuple):
    """`crews` is None if no repair ever waits. `is_down` gets the failed units by component."""

    components: Mapping[str, Component]
    crews: Value | None
    pools: list[list[str]]
    families: list[Family]
    is_down: Callable[[Mapping[str, int]], bool]
    are_down: Callable[[Mapping[str, Column]], NDArray[np.bool_]] | None = None
    stress: Expression = 1  # a factor on every failure rate
    parts: Sequence[Listed] = ()  # of a dynamic tree, whose outputs `is_down` gets too


def layout_of(model: Assembly, keep_idle: bool = False, apart: Collection[str] = ()) -> Layout:
    """The components named in `apart` are not counted together with others."""
    structure, components = decomposed(structure_of(model)), dict(model.components)
    if not (model.shares_crews or keep_idle):  # then only those in the structure matter
        fatal = (name for name, c in components.items() if c.safety.can_escape)
        components = {
            x: components[x] for x in dict.fromkeys([*structure.relevant, *apart, *fatal])
        }
    apart = {*apart, *(name for name, c in components.items() if not c.safety.is_plain)}
    grouped = [
        own
        for pool in pools(model, structure, components)
        for own in ([x for x in pool if x not in apart], *([x] for x in pool if x in apart))
        if own
    ]
    pool_of = {x: k for k, own in enumerate(grouped) for x in own}
    # A general clock must keep its name from state to state, so then no subsystems trade places.
    has_clocks = any(law.phases() is None for _, _, law in laws_of(model))
    alike = (
        [] if has_clocks or safety_keys(model) else families(structure, components, pool_of, apart)
    )
    crews = model.crews if model.shares_crews else None
    return Layout(components, crews, grouped, alike, structure.is_down, structure.are_down)


def system_rules(layout: Layout, until_failure: bool) -> Rules:
    counts = {name: fixed("count", c.count) for name, c in layout.components.items()}
    _refuse_early(layout, counts, until_failure)
    crews = None if layout.crews is None else fixed("crews", layout.crews)
    found, failed, place = list[Member](), dict[str, Expression](), dict[str, int]()
    for names in layout.pools:
        place.update(dict.fromkeys(names, len(found)))
        members, counted = _members(layout, names, counts, crews)
        found, failed = found + members, failed | counted
    working = {name: counts[name] - own for name, own in failed.items()}
    found += layout.parts
    failed |= {name: x for part in layout.parts for name, x in part.failed.items()}
    teams = {k: x for k, x in enumerate(found) if isinstance(x, Team)}
    # Member k has line k, and for its unhandled failures the line that is so many further on.
    lines = [
        x.line if isinstance(x, Pool) else _line(x, 0) if isinstance(x, Team) else None
        for x in found
    ]
    lines += [_line(teams[k], 1) if k in teams else None for k in range(len(found))] * bool(teams)
    queue = Queue("the queue", lines, crews or 0)
    variables = tuple(x.name for member in found for x in member.variables) + queue.variables
    down = Test(
        "test",
        tuple(failed.values()),
        of_one=lambda own: layout.is_down(dict(zip(failed, own, strict=True))),
        of_many=layout.are_down
        and (lambda own: layout.are_down(dict(zip(failed, own, strict=True)))),
    )
    escaped = total(team.escaped for team in teams.values())
    ends = [0, *np.cumsum([len(member.variables) for member in found]).tolist()]

    def split(state: State) -> list[State]:
        return [state[a:b] for a, b in pairwise(ends)]

    def words(state: State) -> str:
        pairs = list(zip(found, split(state), strict=True))
        parts = [f"{x.label} {text}" for x, own in pairs if (text := x.describe(own))]
        waiting = [
            x.label
            for x, own in pairs
            if isinstance(x, Pool) and x.line
            for _ in range(min(own[-1], 50))
        ]
        if queue.is_ordered:
            waiting = [queue.lines[k].label for k in queue.members(state[ends[-1]])]
        return "; ".join(parts + [f"waiting: {', '.join(waiting)}"] * bool(waiting)) or "all up"

    def joining(k: int, kind: int) -> Updates:
        return queue.joining(k + kind * len(found))

    events = (
        x.events(queue.joining(k)) if isinstance(x, Pool) else x.events()
        for k, x in enumerate(found)
    )
    at_once = (x.at_once(partial(joining, k) if x.shares_crews else None) for k, x in teams.items())
    first = [(place[x], counts[x]) for x in layout.components if found[place[x]].starts_waiting]
    return Rules(
        variables,
        list(_start(found, queue, crews or 0, first)),
        list(chain(*events)),
        down if escaped == 0 else make("or", escaped, down),
        [*chain(*at_once), *queue.serving(total(x.busy for x in found if x.shares_crews))],
        partial(_canonical, layout.families, split, queue) if layout.families else None,
        names={"busy": total(member.busy for member in found)} | working,
        ranges={
            x.name: (0, own.size) for own in found if isinstance(own, Pool) for x in own.variables
        },
        words=words,
    )


def _members(
    layout: Layout, names: Sequence[str], counts: Mapping[str, int], crews: int | None
) -> tuple[list[Member], dict[str, Expression]]:
    """What counts the units of one pool, and how many of each of its components are down."""
    name, unit = names[0], layout.components[names[0]]
    if unit.life is None or (unit.safety.is_plain and layout.stress == 1):
        pool, before, failed = (
            Pool("/".join(names), unit, sum(counts[x] for x in names), crews),
            0,
            {},
        )
        for name in names:  # the first ones of a pool stand for those that are down
            own = make("min", make("max", pool.failed - before, 0), counts[name])
            failed[name], before = own if names[1:] else pool.failed, before + counts[name]
        return [pool], failed
    if unit.spares == 0:
        team = Team(unit.as_hot_group(), name, crews is not None and unit.uses_crews, layout.stress)
        return [team], {name: team.out}
    require_counting(counts[name])
    labels = [f"{name}[{k + 1}]" for k in range(counts[name])] if counts[name] > 1 else [name]
    teams = [Team(unit.as_group(), label, stress=layout.stress) for label in labels]
    return [*teams], {name: total(team.is_short for team in teams)}


def _line(team: Team, kind: int) -> Line | None:
    return team.lines[kind] if team.shares_crews and kind < len(team.lines) else None


def _refuse_early(layout: Layout, counts: Mapping[str, int], until_failure: bool) -> None:
    """If some pools can all be down with the system up, each subset of them is a state."""
    traded = {k for family in layout.families for member in family for k in member}
    name = "states" if layout.crews is None and not traded else "slow_states"
    failed, states = dict[str, int](), 1
    for k, names in enumerate(layout.pools):
        if k in traded or not is_finite(layout.components[names[0]].life):
            continue
        trial = failed | {name: counts[name] for name in names}
        if not (until_failure and layout.is_down(trial)):
            failed, states = trial, states * (1 + sum(counts[name] for name in names))
            require(name, states, "the Markov chain of this model", TOO_MANY_STATES)


def _start(
    members: Sequence[Member], queue: Queue, crews: int, waiting: Sequence[tuple[int, int]]
) -> Iterator[tuple[State, Value | int]]:
    """`waiting` has the members and numbers of the units that start failed, in their order."""
    served, rest = [0] * len(members), list[tuple[int, int]]()
    for k, count in waiting:
        taken = min(count, crews - sum(served))
        served[k] += taken
        rest.append((k, count - taken))
    choices = [member.start(n) for member, n in zip(members, served, strict=True)]
    what = "the starting states of this model"
    require("slow_states", math.prod(map(len, choices)), what, TOO_MANY_STATES)
    order: tuple[int, ...] = ()
    if queue.is_ordered:
        require_number(100 * sum(count for _, count in rest), "the order of the repair queue")
        order = queue.packed([k for k, count in rest for _ in range(count)])
    for choice in product(*choices):
        yield (*(n for own, _ in choice for n in own), *order), math.prod(p for _, p in choice)


def _canonical(
    families: list[Family], split: Callable[[State], list[State]], queue: Queue, state: State
) -> State:
    """One state for all that differ by an exchange of equal subsystems."""
    counts = split(state)
    waiting = queue.members(state[-1]) if queue.variables else []
    for family in families:
        keys = [
            (
                [tuple(-n for n in counts[k]) for k in member],
                [(n, member.index(k)) for n, k in enumerate(waiting) if k in member],
            )
            for member in family
        ]
        ranked = [member for _, member in sorted(zip(keys, family, strict=True))]
        source = list(range(len(counts)))
        for place, member in zip(family, ranked, strict=True):
            for new, old in zip(place, member, strict=True):
                source[new] = old
        counts, waiting = [counts[k] for k in source], list(map(source.index, waiting))
    return (*(n for own in counts for n in own), *queue.packed(waiting))
