"""The states of a dynamic part: found a frontier at a time, and merged from the last backwards."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import groupby, product
from typing import NamedTuple

import numpy as np

from symrel.budget import in_force, require
from symrel.dynamic.bits import Bits, Gates, distinct
from symrel.dynamic.cascade import Batch, Cascade
from symrel.dynamic.parts import is_simple
from symrel.dynamic.symmetry import Symmetry
from symrel.errors import InputError, NoMethodError, quoted
from symrel.method.protocol import SIMULATE, Refusal
from symrel.model.arithmetic import Value, normal
from symrel.model.component import Curve
from symrel.model.dynamic_part import DynamicPart

Draws = tuple[bool, ...]

_AT_ONCE = 4000  # states of a frontier
_WHAT, _ADVICE = "the states under these dynamic gates", "Try symrel simulate."


class UndeterminedError(NoMethodError):
    """The order of two things at one instant is open, and it matters."""


class Listing(NamedTuple):
    """An acyclic chain. An outcome says which outputs have failed; no move leads to an earlier."""

    moves: list[dict[int, Value]]
    start: dict[int, Value]
    levels: list[int]  # each state's position in `outcomes`
    outcomes: list[tuple[bool, ...]]
    words: list[str]


class Reductions(NamedTuple):
    """Each can be turned off, to test it."""

    forgets: bool = True
    sorts: bool = True
    merges: bool = True


class _Move(NamedTuple):
    """One way for one failure to end. `draws` says of each whether it was won, and whether lost."""

    origin: int
    rate: int
    draws: Draws
    target: int
    doubt: int


class Search:
    def __init__(self, part: DynamicPart, reductions: Reductions) -> None:
        for node, label in zip(part.nodes, part.labels, strict=True):
            if node.unit and not is_simple(node.unit):
                reason = f"{quoted(label)} has the life {node.unit.life} under a dynamic gate"
                raise Refusal(reason, (SIMULATE,)).error()
        self._part, self._reductions, self.gates = part, reductions, Gates(part)
        self._cascade = Cascade(self.gates)
        self._symmetry = Symmetry(self.gates) if reductions.sorts else None
        self._numbers: dict[bytes, int] = {}
        self._rates: dict[Value, int] = {}
        self._found: list[Bits] = []
        self.moves: list[list[_Move]] = []
        self.first = self._start()
        for frontier in self._found:
            self._expand(frontier)
        self.states, self.rates = np.hstack(self._found), list(self._rates)

    def _rate(self, value: Value) -> int:
        return self._rates.setdefault(value, len(self._rates))

    def _start(self) -> list[_Move]:
        gates, options = self.gates, list[list[tuple[bool, Value]]]()
        for unit in (gates.nodes[k].unit for k in gates.events):
            assert unit is not None
            chance = Fraction(unit.initially == "failed") if unit.life else unit.failure_probability
            chance = normal(chance.expr()) if isinstance(chance, Curve) else chance
            assert chance is not None
            options.append([(x, p) for x, p in ((False, 1 - chance), (True, chance)) if p != 0])
        require("slow_states", math.prod(map(len, options)), _WHAT, _ADVICE)
        ways = list(product(*options))
        bits = np.zeros((self._cascade.size, len(ways)), bool)
        bits[[gates.uses[g, gates.nodes[g].inputs[0]] for g in gates.spares]] = True
        bits[list(self._cascade.firing.values())] = np.transpose(
            [[x for x, _ in way] for way in ways]
        )
        chances = [self._rate(normal(math.prod(p for _, p in way))) for way in ways]
        return self._resolved(bits, np.array(chances), is_start=True)[1]

    def _expand(self, states: Bits) -> None:
        gates, active = self.gates, self.gates.active(states)
        wide, columns, sources, rates = self._cascade.widened(states), [], [], []
        for k in gates.events:
            unit = gates.nodes[k].unit
            if not (unit and unit.life):
                continue
            rate = (unit.life.phases() or ())[0].rate
            dormant = rate if unit.safety.standby is None else unit.safety.standby
            own = np.flatnonzero(~states[k] & np.where(active[k], rate != 0, dormant != 0))
            columns.append(after := wide[:, own])
            rows = [*gates.stages[k], self._cascade.firing[k]]
            after[rows[1:]], after[rows[0]] = after[rows[:-1]], True
            sources.append(own)
            rates.append(np.where(active[k, own], self._rate(rate), self._rate(dormant)))
        found: list[list[_Move]] = [[] for _ in states.T]
        if sum(map(len, sources)):
            origins, moves = self._resolved(np.hstack(columns), np.concatenate(rates))
            for source, move in zip(np.concatenate(sources)[origins].tolist(), moves, strict=True):
                found[source].append(move)
        self.moves += found

    def _resolved(
        self, bits: Bits, rates: np.ndarray, is_start: bool = False
    ) -> tuple[np.ndarray, list[_Move]]:
        """Where each column leads, in their order; and for each move, its column."""
        size, firing = bits.shape[1], bits[list(self._cascade.firing.values())]
        after = self._cascade.follow(Batch(bits, np.arange(size), np.full(size, -1)))
        if is_start and (firing[:, after.origin] & ~after.bits[self.gates.events]).any():
            raise InputError("the events that have failed at time 0 can break a seq or a mutex")
        _, first, which = distinct(after.bits[: self.gates.size])
        states = after.bits[: self.gates.size, first]
        if self._reductions.forgets:
            self.gates.forget(states)
            _, first, again = distinct(states)
            states, which = states[:, first], again[which]
        targets = self._numbered(self._symmetry.chosen(states) if self._symmetry else states)[which]
        draws = after.bits[self._cascade.first_draw :]
        kept = (
            distinct(draws, after.origin, targets)[1] if after.origin.size > size else slice(None)
        )
        kept = np.arange(after.origin.size)[kept]
        kept = kept[np.argsort(after.origin[kept], kind="stable")]
        origins = after.origin[kept]
        fields = (origins, rates[origins], draws[:, kept].T, targets[kept], after.doubt[kept])
        own = zip(*(x.tolist() for x in fields), strict=True)
        return origins, [_Move(a, b, tuple(c), d, e) for a, b, c, d, e in own]

    def _numbered(self, states: Bits) -> np.ndarray:
        keys, first, which = distinct(states)
        known = len(self._numbers)
        numbers = np.array([self._numbers.setdefault(key, len(self._numbers)) for key in keys])
        require("slow_states", len(self._numbers), _WHAT, _ADVICE)
        fresh = first[numbers >= known]
        self._found += [states[:, fresh[k : k + _AT_ONCE]] for k in range(0, len(fresh), _AT_ONCE)]
        return numbers[which]

    def ways(
        self, moves: Sequence[_Move], merged: Sequence[int]
    ) -> Iterator[tuple[int, int, Draws]]:
        """The target, rate and draws of each, if all orders of a failure's sequels end alike."""
        for _, same in groupby(moves, lambda move: move.origin):
            first, *others = same
            if not others:
                yield merged[first.target], first.rate, first.draws
                continue
            ends = _partition(
                {(merged[x.target], x.draws) for x in (first, *others)}, (False,) * len(first.draws)
            )
            if ends is None:
                gate = self._part.labels[max(x.doubt for x in (first, *others))]
                raise UndeterminedError(
                    f"at the gate {quoted(gate)} two things happen at one instant, in an order "
                    "that the tree leaves open and that changes the answer. Chain the "
                    "dependencies, or give each gate its own primary, so that one comes first."
                )
            yield from ((target, first.rate, draws) for target, draws in ends)

    def weight(self, rate: int, draws: Draws) -> Value:
        sides = (p for chance in self._cascade.chances for p in (chance, 1 - chance))
        return self.rates[rate] * math.prod(
            p for p, is_drawn in zip(sides, draws, strict=False) if is_drawn
        )


def _partition(ends: set[tuple[int, Draws]], drawn: Draws) -> list[tuple[int, Draws]] | None:
    """Ways that exclude each other, given these draws; None if one of them has two ends."""
    if len(targets := {target for target, _ in ends}) < 2:
        return [(target, drawn) for target in targets]
    still = (k // 2 * 2 for _, own in ends for k, x in enumerate(own) if x and not drawn[k])
    if (row := min(still, default=None)) is None:
        return None
    found = []
    for k, other in ((row, row + 1), (row + 1, row)):
        own = _partition({x for x in ends if not x[1][other]}, (*drawn[:k], True, *drawn[k + 1 :]))
        if own is None:
            return None
        found += own
    return found


def listing_of(part: DynamicPart) -> Listing:
    return _listing(part, tuple(in_force().values()))


@lru_cache(maxsize=64)
def _listing(part: DynamicPart, _limits: tuple[int, ...]) -> Listing:
    return listed(part, Reductions())


def listed(part: DynamicPart, reductions: Reductions) -> Listing:
    search = Search(part, reductions)
    gates, states = search.gates, search.states
    progress = states[
        [*range(len(gates.nodes)), *(x for rows in gates.stages.values() for x in rows)]
    ]
    shown = list(map(tuple, states[list(part.outputs)].T.tolist()))
    merged, leaders, rows = (
        [-1] * len(shown),
        list[int](),
        list[Counter[tuple[int, int, Draws]]](),
    )
    known: dict[Hashable, int] = {}
    for i in np.argsort(-progress.sum(axis=0), kind="stable").tolist():
        resting = known.get((shown[i], frozenset())) if reductions.merges else None
        row = Counter(way for way in search.ways(search.moves[i], merged) if way[0] >= 0)
        if all(target == resting for target, _, _ in row):
            row.clear()
        key = (shown[i], frozenset(row.items())) if reductions.merges else i
        if (number := known.setdefault(key, len(known))) == len(leaders):
            leaders.append(i)
            rows.append(row)
        merged[i] = number

    @cache
    def total(terms: tuple[tuple[int, Draws, int], ...]) -> Value:
        return normal(sum(search.weight(rate, draws) * n for rate, draws, n in terms))

    def summed(row: Counter[tuple[int, int, Draws]]) -> dict[int, Value]:
        by_target = groupby(sorted(row.items()), lambda item: item[0][0])
        found = {
            j: total(tuple((rate, draws, n) for (_, rate, draws), n in own)) for j, own in by_target
        }
        return {j: x for j, x in found.items() if x != 0}

    outcomes = {shown[i] for i in leaders} | {(False,) * len(part.outputs)}
    ranked = sorted(
        outcomes | ({(True,) * len(part.outputs)} if len(outcomes) < 2 else set()),
        key=lambda x: (sum(x), x),
    )
    working = ([part.labels[k] for k in gates.events if not states[k, i]] for i in leaders)
    return Listing(
        list(map(summed, rows)),
        summed(Counter(search.ways(search.first, merged))),
        [ranked.index(shown[i]) for i in leaders],
        ranked,
        [f"left: {', '.join(own)}" if own else "nothing more can change" for own in working],
    )
