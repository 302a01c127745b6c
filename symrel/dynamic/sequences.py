"""Minimal cut sequences: the failures that bring the top down, in the orders that they need."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, count, product

import numpy as np

from symrel.budget import require
from symrel.dynamic.bits import Gates
from symrel.dynamic.cascade import Batch, Cascade
from symrel.dynamic.parts import DRAW, split
from symrel.model.dynamic_part import DynamicPart
from symrel.model.system import System
from symrel.structure import sets
from symrel.structure.build import structure_of

Chain = tuple[str, ...]  # events that fail in this order
Cut = tuple[Chain, ...]

_WHAT, _ADVICE = "the cut sequences of this tree", "A --max-order may do."


class _Sequences:
    """Of one part, for some outputs. One counts if chance, or an open order, can favour it."""

    def __init__(self, part: DynamicPart, wanted: tuple[int, ...]) -> None:
        self._gates = Gates(DynamicPart(part.nodes, wanted, part.labels))
        self._cascade, self._wanted, self._labels = Cascade(self._gates), list(wanted), part.labels
        units = {k: part.nodes[k].unit for k in self._gates.events}
        self._units = {k: unit for k, unit in units.items() if unit}
        early = [
            k for k, unit in self._units.items() if unit.life is None or unit.initially == "failed"
        ]
        self._sure = [
            k for k in early if self._units[k].life or self._units[k].failure_probability == 1
        ]
        self._early = [
            k for k in early if k not in self._sure and self._units[k].failure_probability != 0
        ]
        self._found: list[list[tuple[int, ...]]] = []
        self._open: list[tuple[int, ...]] = []
        self._states = np.zeros((self._gates.size, 0), bool)

    def has_more(self, size: int) -> bool:
        self.of_size(size)
        return bool(self._open) or size < len(self._early) or any(self._found[size + 1 :])

    def of_size(self, size: int) -> list[Cut]:
        while len(self._found) <= size:
            self._extend()
        own, found = self._found[size], list[Cut]()
        orders = Counter(frozenset(x) for x in own)
        for chain in own:
            timed = sum(k not in self._early for k in chain)
            if orders[frozenset(chain)] < math.factorial(timed):
                found.append((tuple(self._labels[k] for k in chain),))
            elif (loose := tuple((self._labels[k],) for k in sorted(chain))) not in found:
                found.append(loose)
        return found

    def _extend(self) -> None:
        gates, cascade, size = self._gates, self._cascade, len(self._found)
        starts = list(combinations(self._early, size))
        first = np.zeros((cascade.size, len(starts)), bool)
        first[[gates.uses[g, gates.nodes[g].inputs[0]] for g in gates.spares]] = True
        for column, early in enumerate(starts):
            first[[cascade.firing[k] for k in (*early, *self._sure)], column] = True
        chains, columns, active = list(starts), [first], gates.active(self._states)
        for k, unit in self._units.items():
            rate = (unit.life.phases() or ()) if unit.life else None
            works = rate is not None and (not rate or rate[0].rate != 0)
            waits = (
                works
                if unit.safety.standby is None
                else rate is not None and unit.safety.standby != 0
            )
            chosen = np.flatnonzero(~self._states[k] & np.where(active[k], works, waits))
            columns.append(cascade.widened(self._states[:, chosen]))
            columns[-1][cascade.firing[k]] = True
            chains += [(*self._open[i], k) for i in chosen.tolist()]
        require("slow_states", len(chains), _WHAT, _ADVICE)
        self._found.append([])
        if not chains:
            self._open, self._states = [], self._states[:, :0]
            return
        after = cascade.follow(
            Batch(np.hstack(columns), np.arange(len(chains)), np.zeros(len(chains), int))
        )
        states, own = after.bits[: gates.size], [chains[k] for k in after.origin.tolist()]
        shorter: dict[int | None, list[tuple[int, ...]]] = {}
        for x in (x for found in self._found for x in found):
            shorter.setdefault(x[-1] if x else None, []).append(x)
        # What came before a chain's last event was minimal already, unless all fail at time 0.
        is_new = [
            (not x or states[x[-1], i])
            and not any(
                _within(y, x)
                for k in (None, *(x if x and x[-1] in self._early else x[-1:]))
                for y in shorter.get(k, ())
            )
            for i, x in enumerate(own)
        ]
        gates.forget(states)
        is_minimal = np.array(is_new, bool)
        is_fatal = states[self._wanted].all(axis=0)
        is_lost = np.any([gates.is_safe(states, k) for k in self._wanted], axis=0)
        self._found[-1] = sorted({own[i] for i in np.flatnonzero(is_fatal & is_minimal)})
        kept = np.flatnonzero(~is_fatal & ~is_lost & is_minimal)
        self._open, self._states = [own[i] for i in kept], states[:, kept]


def _within(short: Sequence[object], long: Sequence[object]) -> bool:
    rest = iter(long)
    return all(x in rest for x in short)


def _implies(cut: Cut, other: Cut) -> bool:
    return all(any(_within(chain, own) for own in cut) for chain in other)


def cut_sequences(system: System, most: int | None) -> Iterator[Cut]:
    """The smallest first. The static tree's cuts are filled in with the parts' own sequences."""
    static, parts, _ = split(system)
    structure = structure_of(static, pruned=True)
    owner = {
        name: (k, part.outputs[j])
        for k, (part, names) in enumerate(parts)
        for j, name in enumerate(names)
    }
    of_part = cache(lambda k, wanted: _Sequences(parts[k][0], wanted))
    # A draw is no failure, and one failure may bring several outputs down.
    slack = sum(name.startswith(DRAW) for name, _ in static.components) + len(owner) - len(parts)
    slack += sum(of_part(k, (x,)).of_size(0) != [] for k, x in owner.values())
    skeletons = iter(sets.minimal_sets(structure, True, None if most is None else most + slack))
    waiting, begun, found = next(skeletons, None), list[tuple[Cut, list[_Sequences]]](), list[Cut]()
    for size in count():
        while waiting is not None and len(waiting) <= size + slack:
            wanted: dict[int, tuple[int, ...]] = {}
            for k, x in (owner[unit.name] for unit in waiting if unit.name in owner):
                wanted[k] = (*wanted.get(k, ()), x)
            plain = tuple(
                (str(x),) for x in waiting if x.name not in owner and not x.name.startswith(DRAW)
            )
            begun.append((plain, [of_part(k, own) for k, own in wanted.items()]))
            waiting = next(skeletons, None)
            require("points", len(begun), _WHAT, _ADVICE)
        if (most is not None and size > most) or not (begun or waiting is not None):
            return
        fresh = [plain + cut for plain, own in begun for cut in _spread(own, size - len(plain))]
        for cut in sorted(dict.fromkeys(tuple(sorted(x)) for x in fresh), key=len, reverse=True):
            if not any(_implies(cut, other) for other in found):
                found += [cut] if slack else []
                yield cut
        begun = [(plain, own) for plain, own in begun if _has_more(own, size - len(plain))]


def _spread(parts: Sequence[_Sequences], size: int) -> Iterator[Cut]:
    """A sequence from each, with so many events in all."""
    if not parts:
        yield from [()] * (size == 0)
        return
    for own in range(size + 1):
        for first, rest in product(
            parts[0].of_size(own),
            list(_spread(parts[1:], size - own)) if parts[0].of_size(own) else (),
        ):
            yield first + rest


def _has_more(parts: Sequence[_Sequences], size: int) -> bool:
    if size < 0 or any(part.has_more(size) for part in parts):
        return True
    longest = (
        max((k for k in range(size + 1) if part.of_size(k)), default=-math.inf) for part in parts
    )
    return sum(longest) > size
