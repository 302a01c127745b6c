"""The behaviour of components under a structure, with shared crews."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import product

from symrel.budget import require
from symrel.markov.chain import TOO_MANY_STATES
from symrel.markov.phases import Counts
from symrel.markov.pool import CALLS_CREW, Pool
from symrel.markov.symmetry import families, pools
from symrel.model.arithmetic import Value
from symrel.model.system import System
from symrel.model.values import fixed

# The counts of each pool, and the pools of the units that wait for a crew, in order of arrival.
State = tuple[tuple[Counts, ...], tuple[int, ...]]


class SystemProcess:
    def __init__(self, system: System) -> None:
        components, logic = dict(system.components), system.structure
        self._counts = {name: fixed("count", c.count) for name, c in components.items()}
        self._crews = math.inf if system.crews is None else fixed("crews", system.crews)
        in_need = (name for name, c in components.items() if c.repairable and c.spares == 0)
        limited = self._crews < sum(self._counts[name] for name in in_need)
        if not limited:  # then a component outside the structure affects nothing
            components = {name: components[name] for name in logic.names}
        self._names = pools(logic, components)
        self._families = families(logic, components, self._names)
        self._pools = [
            Pool(components[names[0]], sum(self._counts[name] for name in names), limited)
            for names in self._names
        ]
        pool_of = {name: k for k, names in enumerate(self._names) for name in names}
        self._pool_of = {name: pool_of[name] for name in components}

        # Each gate as: it has failed if so many units of these pools, and of these gates, have.
        self._gates = []
        for gate in logic.gates:
            inner = [x for x in gate.inputs if isinstance(x, int)]
            own = sorted({pool_of[x] for x in gate.inputs if isinstance(x, str)})
            size = len(inner) + sum(self._pools[k].size for k in own)
            least = {"and": size, "or": 1}.get(gate.kind, gate.least)
            least = fixed("atleast", least)
            self._gates.append((least if logic.failure else size - least + 1, own, inner))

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

    def is_down(self, state: State) -> bool:
        failed = [pool.failed(own) for pool, own in zip(self._pools, state[0], strict=True)]
        gates: list[bool] = []
        for least, own, inner in self._gates:
            gates.append(sum(failed[k] for k in own) + sum(gates[k] for k in inner) >= least)
        return gates[-1]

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
