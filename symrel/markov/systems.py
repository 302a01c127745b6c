"""The behaviour of components under a structure, with shared crews."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import product
from typing import NamedTuple

from symrel.budget import require, require_listing
from symrel.markov.chain import TOO_MANY_STATES
from symrel.markov.phases import Counts
from symrel.markov.pool import CALLS_CREW, Pool
from symrel.markov.symmetry import Family, families, pools
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.component import Component
from symrel.model.laws import is_finite
from symrel.model.values import fixed
from symrel.structure.build import structure_of
from symrel.structure.decomposition import decomposed

# The counts of each pool, and the pools of the units that wait for a crew, in order of arrival.
State = tuple[tuple[Counts, ...], tuple[int, ...]]


class Layout(NamedTuple):
    """`crews` is None if no repair ever waits. `is_down` gets the failed units by component."""

    components: Mapping[str, Component]
    crews: Value | None
    pools: list[list[str]]
    families: list[Family]
    is_down: Callable[[Mapping[str, int]], bool]


def layout_of(model: Assembly, keep_idle: bool = False) -> Layout:
    structure, components = decomposed(structure_of(model)), dict(model.components)
    if not (model.shares_crews or keep_idle):  # then only those in the structure matter
        components = {name: components[name] for name in structure.relevant}
    grouped = pools(model, structure, components)
    alike = families(structure, components, {x: k for k, own in enumerate(grouped) for x in own})
    crews = model.crews if model.shares_crews else None
    return Layout(components, crews, grouped, alike, structure.is_down)


class SystemProcess:
    def __init__(self, layout: Layout, until_failure: bool) -> None:
        components, crews, self._names, self._families, self._is_down = layout
        self._counts = {name: fixed("count", c.count) for name, c in components.items()}
        self._crews = math.inf if crews is None else fixed("crews", crews)
        pool_of = {name: k for k, names in enumerate(self._names) for name in names}
        self._pool_of = {name: pool_of[name] for name in components}
        self._refuse_early(components, until_failure)
        self._pools = [
            Pool(components[names[0]], sum(map(self._counts.__getitem__, names)), crews is not None)
            for names in self._names
        ]
        require_listing(sum(x.size for x in self._pools if x.shares_crews and x.starts_failed))
        self._width = len(self._pools) + max((x.width for x in self._pools), default=0)

    def _refuse_early(self, components: Mapping[str, Component], until_failure: bool) -> None:
        """If some pools can all be down with the system up, each subset of them is a state."""
        traded = {k for family in self._families for member in family for k in member}
        failed, states = dict[str, int](), 1
        for k, names in enumerate(self._names):
            if k in traded or not is_finite(components[names[0]].life):
                continue
            trial = failed | {name: self._counts[name] for name in names}
            if not (until_failure and self._is_down(trial)):
                failed, states = trial, states * (1 + sum(self._counts[name] for name in names))
                require("states", states, "the Markov chain of this model", TOO_MANY_STATES)

    def start(self) -> Iterator[tuple[State, Value]]:
        choices = [pool.start() for pool in self._pools]
        ways = math.prod(map(len, choices))
        require("states", ways, "the starting states of this model", TOO_MANY_STATES)
        queue = tuple(
            k
            for name, k in self._pool_of.items()
            if self._pools[k].shares_crews and self._pools[k].starts_failed
            for _ in range(self._counts[name])
        )
        for choice in product(*choices):
            counts, chances = zip(*choice, strict=True) if choice else ((), ())
            yield from self._serve(counts, queue, math.prod(chances))

    def moves(self, state: State) -> Iterator[tuple[State, Value]]:
        counts, queue = state
        for k, pool in enumerate(self._pools):
            for own, rate, crew in pool.moves(counts[k]):
                after = (*counts[:k], own, *counts[k + 1 :])
                if crew:
                    yield from self._serve(
                        after, (*queue, k) if crew == CALLS_CREW else queue, rate
                    )
                else:
                    yield self._canonical(after, queue), rate

    def width(self, state: State) -> int:
        return self._width + len(state[1])

    def is_down(self, state: State) -> bool:
        return self._is_down(self.failed(state))

    def failed(self, state: State) -> dict[str, int]:
        failed = {}
        for names, pool, own in zip(self._names, self._pools, state[0], strict=True):
            left = pool.failed(own)
            for name in names if left else ():
                failed[name] = min(left, self._counts[name])
                left -= failed[name]
        return failed

    def describe(self, state: State) -> str:
        labels = ["/".join(names) for names in self._names]
        words = [pool.describe(own) for pool, own in zip(self._pools, state[0], strict=True)]
        found = [f"{label} {text}" for label, text in zip(labels, words, strict=True) if text]
        if state[1]:
            found.append(f"waiting: {', '.join(labels[k] for k in state[1])}")
        return "; ".join(found) or "all up"

    def _serve(
        self, counts: tuple[Counts, ...], queue: tuple[int, ...], weight: Value
    ) -> Iterator[tuple[State, Value]]:
        """Give free crews to the head of the queue."""
        busy = sum(pool.busy_crews(own) for pool, own in zip(self._pools, counts, strict=True))
        served = int(min(len(queue), self._crews - busy))
        outcomes = {counts: weight}
        for k in queue[:served]:
            before, outcomes = outcomes, {}
            for found, part in before.items():
                for own, p in self._pools[k].begin_repair(found[k]):
                    after = (*found[:k], own, *found[k + 1 :])
                    outcomes[after] = outcomes.get(after, 0) + part * p
        for found, part in outcomes.items():
            yield self._canonical(found, queue[served:]), part

    def _canonical(self, counts: tuple[Counts, ...], queue: tuple[int, ...]) -> State:
        """One state for all that differ by an exchange of equal subsystems."""
        for family in self._families:
            keys = [
                (
                    [counts[k] for k in member],
                    [(n, member.index(k)) for n, k in enumerate(queue) if k in member],
                )
                for member in family
            ]
            ranked = [member for _, member in sorted(zip(keys, family, strict=True))]
            source = list(range(len(counts)))
            for place, member in zip(family, ranked, strict=True):
                for new, old in zip(place, member, strict=True):
                    source[new] = old
            counts, queue = tuple(counts[k] for k in source), tuple(map(source.index, queue))
        return counts, queue
