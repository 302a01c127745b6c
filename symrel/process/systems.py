"""Components under a structure, with shared crews, as rules.

Interchangeable units form a pool, and are counted by the local state that each is in.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symrel.budget import require, require_number
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.component import Component
from symrel.model.forms import laws_of
from symrel.model.laws import is_finite
from symrel.model.process import Event, Outcome
from symrel.model.rules import Expression, make, total, variable
from symrel.model.values import fixed
from symrel.process.form import TOO_MANY_STATES, Column, Rules, State, Test
from symrel.process.pool import Pool
from symrel.process.symmetry import Family, families, pools
from symrel.structure.build import structure_of
from symrel.structure.decomposition import decomposed

# The pools of the units that wait for a crew, first come first: digits from 1, the lowest first.
_QUEUE = variable("the queue")


class Layout(NamedTuple):
    """`crews` is None if no repair ever waits. `is_down` gets the failed units by component."""

    components: Mapping[str, Component]
    crews: Value | None
    pools: list[list[str]]
    families: list[Family]
    is_down: Callable[[Mapping[str, int]], bool]
    are_down: Callable[[Mapping[str, Column]], NDArray[np.bool_]] | None = None


def layout_of(model: Assembly, keep_idle: bool = False, apart: Collection[str] = ()) -> Layout:
    """The components named in `apart` are not counted together with others."""
    structure, components = decomposed(structure_of(model)), dict(model.components)
    if not (model.shares_crews or keep_idle):  # then only those in the structure matter
        components = {
            name: components[name] for name in dict.fromkeys([*structure.relevant, *apart])
        }
    grouped = [
        own
        for pool in pools(model, structure, components)
        for own in ([x for x in pool if x not in apart], *([x] for x in pool if x in apart))
        if own
    ]
    pool_of = {x: k for k, own in enumerate(grouped) for x in own}
    # A general clock must keep its name from state to state, so then no subsystems trade places.
    has_clocks = any(law.phases() is None for _, _, law in laws_of(model))
    alike = [] if has_clocks else families(structure, components, pool_of, apart)
    crews = model.crews if model.shares_crews else None
    return Layout(components, crews, grouped, alike, structure.is_down, structure.are_down)


def system_rules(layout: Layout, until_failure: bool) -> Rules:
    counts = {name: fixed("count", c.count) for name, c in layout.components.items()}
    _refuse_early(layout, counts, until_failure)
    crews = None if layout.crews is None else fixed("crews", layout.crews)
    found = [
        Pool("/".join(names), layout.components[names[0]], sum(counts[x] for x in names), crews)
        for names in layout.pools
    ]
    failed = {}
    for names, pool in zip(layout.pools, found, strict=True):
        before = 0
        for name in names:  # the first ones of a pool stand for those that are down
            own = make("min", make("max", pool.failed - before, 0), counts[name])
            failed[name], before = own if names[1:] else pool.failed, before + counts[name]
    queue = _Queue(found, crews)
    variables = tuple(x.name for pool in found for x in pool.variables) + queue.variables
    down = Test(
        "test",
        tuple(failed.values()),
        of_one=lambda own: layout.is_down(dict(zip(failed, own, strict=True))),
        of_many=layout.are_down
        and (lambda own: layout.are_down(dict(zip(failed, own, strict=True)))),
    )
    ends = [0, *np.cumsum([len(pool.variables) for pool in found]).tolist()]

    def split(state: State) -> list[State]:
        return [state[a:b] for a, b in pairwise(ends)]

    def words(state: State) -> str:
        texts = (
            (pool.label, pool.describe(own)) for pool, own in zip(found, split(state), strict=True)
        )
        parts = [f"{label} {text}" for label, text in texts if text]
        if waiting := queue.members(state, split(state)):
            parts.append(f"waiting: {', '.join(found[k].label for k in waiting)}")
        return "; ".join(parts) or "all up"

    pool_of = {name: k for k, names in enumerate(layout.pools) for name in names}
    first = [
        (pool_of[name], counts[name])
        for name in layout.components
        if found[pool_of[name]].starts_waiting
    ]
    return Rules(
        variables,
        list(queue.start(first)),
        [event for k, pool in enumerate(found) for event in pool.events(queue.joining(k))],
        down,
        queue.serving(),
        partial(_canonical, layout.families, split, queue) if layout.families else None,
        names={"busy": total(pool.busy for pool in found)}
        | {name: counts[name] - own for name, own in failed.items()},
        ranges={x.name: (0, pool.size) for pool in found for x in pool.variables},
        words=words,
    )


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


class _Queue:
    """The units that wait for a crew. Their order is kept only if they are of several pools."""

    def __init__(self, pools: Sequence[Pool], crews: int | None) -> None:
        self._pools, self._crews, self._base = pools, crews or 0, len(pools) + 1
        self._sharing = [k for k, pool in enumerate(pools) if pool.shares_crews]
        self._is_mixed = len(self._sharing) > 1
        self.variables = (_QUEUE.name,) * self._is_mixed
        self._length = total(pools[k].waiting for k in self._sharing)

    def joining(self, k: int) -> tuple[tuple[str, Expression], ...]:
        """The update as a unit of pool k fails."""
        if not self._is_mixed:
            return ()
        return ((_QUEUE.name, _QUEUE + make("**", self._base, self._length) * (k + 1)),)

    def serving(self) -> list[Event]:
        """A free crew takes the unit at the head."""
        busy = total(self._pools[k].busy for k in self._sharing)
        head = make("mod", _QUEUE, self._base)
        leaving = ((_QUEUE.name, make("//", _QUEUE, self._base)),) * self._is_mixed
        outcomes = [
            Outcome(
                make("*", make("==", head, k + 1) if self._is_mixed else 1, own.chance),
                own.updates + leaving,
            )
            for k in self._sharing
            for own in self._pools[k].begun()
        ]
        when = make("and", _QUEUE if self._is_mixed else self._length, make("<", busy, self._crews))
        return [Event("start of repair", when, tuple(outcomes))] if outcomes else []

    def start(self, waiting: Sequence[tuple[int, int]]) -> Iterator[tuple[State, Value | int]]:
        """`waiting` has the pools and numbers of the units that start failed, in their order."""
        served, left, rest = [0] * len(self._pools), self._crews, list[tuple[int, int]]()
        for k, count in waiting:
            served[k], left, rest = (
                served[k] + min(count, left),
                max(left - count, 0),
                [*rest, (k, count - min(count, left))],
            )
        choices = [pool.start(n) for pool, n in zip(self._pools, served, strict=True)]
        what = "the starting states of this model"
        require("slow_states", math.prod(map(len, choices)), what, TOO_MANY_STATES)
        if self._is_mixed:
            require_number(100 * sum(count for _, count in rest), "the order of the repair queue")
        order = (
            (self.packed([k for k, count in rest for _ in range(count)]),) if self._is_mixed else ()
        )
        for choice in product(*choices):
            yield (*(n for own, _ in choice for n in own), *order), math.prod(p for _, p in choice)

    def members(self, state: State, counts: Sequence[State]) -> list[int]:
        if not self._is_mixed:
            return [k for k in self._sharing for _ in range(min(counts[k][-1], 50))]
        found, rest = [], state[-1]
        while rest:
            rest, digit = divmod(rest, self._base)
            found.append(digit - 1)
        return found

    def packed(self, members: Sequence[int]) -> int:
        found = 0
        for k in reversed(members):
            found = found * self._base + k + 1
        return found


def _canonical(
    families: list[Family], split: Callable[[State], list[State]], queue: _Queue, state: State
) -> State:
    """One state for all that differ by an exchange of equal subsystems."""
    counts = split(state)
    waiting = queue.members(state, counts) if queue.variables else []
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
    return (*(n for own in counts for n in own), *[queue.packed(waiting)] * len(queue.variables))
