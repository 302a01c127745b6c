"""What follows at once from a failure: gates settle, spares are claimed, dependents fail.

Where chance decides, or the order is open, a column becomes several.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, count, islice, permutations, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symrel.budget import Meter
from symrel.dynamic.bits import Bits, Gates, any_of, distinct
from symrel.method.protocol import SIMULATE, Refusal
from symrel.model.arithmetic import Value
from symrel.structure.circuit import depth_first

Numbers = NDArray[np.int64]

_MOST_ORDERS = 120


class Batch(NamedTuple):
    """For each column: the failure that it comes from, and a gate at which an order was open."""

    bits: Bits
    origin: Numbers
    doubt: Numbers

    def only(self, chosen: Bits | NDArray[np.intp]) -> Batch:
        return Batch(self.bits[:, chosen], self.origin[chosen], self.doubt[chosen])


def joined(batches: Sequence[Batch]) -> Batch:
    return Batch(*(np.concatenate(own, axis=-1) for own in zip(*batches, strict=True)))


class Cascade:
    """Below a state's rows stand: the events that fail now, those still to fail, and the draws."""

    def __init__(self, gates: Gates) -> None:
        self._gates, nodes, rows = gates, gates.nodes, count(gates.size)
        self.firing = {k: next(rows) for k in gates.events}
        victims = dict.fromkeys(x for k in gates.dependencies for x in nodes[k].inputs[1:])
        self._pending = {k: next(rows) for k in victims}
        chances = {(k, k): nodes[k].least for k in gates.dependencies if nodes[k].least is not None}
        switches = ((claim, nodes[claim[1]].unit) for claim in gates.uses)
        chances |= {claim: x.safety.switch for claim, x in switches if x and x.safety.switch != 1}
        self.chances: list[Value] = list(chances.values())
        self.first_draw = next(rows)
        # For each draw, that it was won, and that it was lost.
        self._draws = {k: self.first_draw + 2 * j for j, k in enumerate(chances)}
        self.size = self.first_draw + 2 * len(chances)
        self._classes = self._rivals(list(victims))
        self._orders, self._contested = self._settling_orders()
        self._meter = Meter("the orders in which dependents can fail", "Try symrel simulate.")

    def _clusters(self) -> list[set[int]]:
        """Spare gates that are linked by shared spares."""
        return _merged([set(own) for own in self._gates.users.values()])

    def _rivals(self, victims: Sequence[int]) -> list[tuple[int, list[int]]]:
        """Dependents whose order may matter, with one of the gates at which it may."""
        gates, nodes = self._gates, self._gates.nodes
        judges = [
            {k}
            for k in (*gates.gates, *gates.restrictions)
            if nodes[k].kind[0] in "pm" or nodes[k].kind == "seq"
        ]
        judges += [
            own
            for own in self._clusters()
            if len(own) > 1 or len(gates.below[min(own)]) > len(nodes[min(own)].inputs) + 1
        ]
        judges += [{g} for g, c in self._draws if g != c]
        groups = _merged(
            [own | (set(victims) & set().union(*(gates.below[k] for k in own))) for own in judges]
        )
        while True:  # so may that of one which can set off a dependent of theirs
            grown = [
                own.union(
                    *(
                        gates.below[nodes[k].inputs[0]] & set(victims)
                        for k in gates.dependencies
                        if own & set(nodes[k].inputs[1:])
                    )
                )
                for own in groups
            ]
            if sum(map(len, grown)) == sum(map(len, groups)):
                break
            groups = _merged(grown)
        return [(max(own), sorted(own & set(victims))) for own in groups if own & set(victims)]

    def _settling_orders(self) -> tuple[list[list[int]], int]:
        """Several, if gates that share a spare can lose their children at one instant."""
        gates, nodes = self._gates, self._gates.nodes

        def may_clash(g: int, h: int) -> bool:
            pairs = product(nodes[g].inputs, nodes[h].inputs)
            return (
                any(
                    gates.below[a] & gates.below[b]
                    if a != b
                    else a == nodes[g].inputs[0] == nodes[h].inputs[0]
                    for a, b in pairs
                )
                or sum(
                    any(self._is_early(x) for x in gates.below[k] & set(gates.events))
                    for k in (g, h)
                )
                == 2
            )

        clashing = [
            {x for pair in combinations(own, 2) if may_clash(*pair) for x in pair}
            for own in self._clusters()
        ]
        ways = list(
            islice(product(*(permutations(own) for own in clashing if own)), _MOST_ORDERS + 1)
        )
        if len(ways) > _MOST_ORDERS:
            raise Refusal("too many spare gates can want one spare at once", (SIMULATE,)).error()
        orders = []
        for way in ways:
            roots = [*(g for own in way for g in own), *gates.gates]
            found = depth_first(-1, lambda k, roots=roots: roots if k < 0 else nodes[k].inputs)  # type: ignore[misc]
            orders.append([k for k in found[:-1] if k in gates.safe])
        return orders, max(set().union(*clashing), default=-1)

    def _is_early(self, event: int) -> bool:
        unit = self._gates.nodes[event].unit
        return unit is not None and (unit.life is None or unit.initially == "failed")

    def widened(self, states: Bits) -> Bits:
        return np.vstack([states, np.zeros((self.size - len(states), states.shape[1]), bool)])

    def follow(self, batch: Batch) -> Batch:
        """To where nothing more happens. A failure that a restriction forbids changes nothing."""
        done = []
        while batch.origin.size:
            self._meter.spend(20 * batch.bits.size * len(self._orders))
            again = []
            if self._orders[1:]:
                batch = batch._replace(doubt=np.full_like(batch.doubt, self._contested))
            for order in self._orders:
                after = batch._replace(bits=batch.bits.copy())
                lacking = self._settle(after.bits, order)
                for row in np.unique(lacking[lacking >= 0]).tolist():
                    for side in (0, 1):
                        again.append(batch.only(lacking == row))
                        again[-1].bits[row + side] = True
                is_broken = self._is_broken(after.bits)
                after.bits[:, is_broken] = batch.bits[:, is_broken]
                after.bits[list(self.firing.values())] = False
                is_over = ~any_of(after.bits, list(self._pending.values()))
                done.append(after.only(is_over & (lacking < 0)))
                again += self._next(after.only(~is_over & (lacking < 0)))
            batch = joined(again)
            batch = (
                batch.only(distinct(batch.bits, batch.origin)[1]) if batch.origin.size else batch
            )
        return joined(done)

    def _next(self, batch: Batch) -> Iterator[Batch]:
        """Each of the first rivals that are due fails next. The others can all fail together."""
        for gate, rivals in self._classes:
            is_due = any_of(batch.bits, [self._pending[k] for k in rivals])
            for k in rivals:
                own = batch.only(batch.bits[self._pending[k]])
                own.bits[self._pending[k]], own.bits[self.firing[k]] = False, True
                yield own._replace(doubt=np.full_like(own.doubt, gate))
            batch = batch.only(~is_due)
        for k, row in self._pending.items():
            batch.bits[self.firing[k]], batch.bits[row] = batch.bits[row], False
        yield batch

    def _settle(self, bits: Bits, order: Sequence[int]) -> Numbers:
        """In place. For each column, the row of a draw that it turns out to need, or -1."""
        gates, nodes = self._gates, self._gates.nodes
        before, lacking = bits[: len(nodes)].copy(), np.full(bits.shape[1], -1)

        def won(key: tuple[int, int], when: Bits) -> Bits:
            if (row := self._draws.get(key)) is None:
                return when
            lacking[when & ~bits[row] & ~bits[row + 1] & (lacking < 0)] = row
            return when & bits[row]

        bits[list(self.firing)] |= bits[list(self.firing.values())]
        for k in order:
            inputs = list(nodes[k].inputs)
            is_open = ~(bits[k] | bits[gates.safe[k]])
            failed = bits[inputs]
            safe = np.array([gates.is_safe(bits, c) for c in inputs], bool).reshape(failed.shape)
            if nodes[k].kind == "spare":
                mine = [gates.uses[k, c] for c in inputs]
                wants = fails = is_open & ~(bits[mine] & ~failed).any(axis=0)
                for c, row in zip(inputs[1:], mine[1:], strict=True):
                    tries = wants & ~bits[c] & ~gates.is_taken(bits, c)
                    bits[row] |= (claims := won((k, c), tries))
                    wants, fails = wants & ~tries, fails & ~claims
                is_spared = (bits[mine] & safe).any(axis=0)
            else:
                fails, is_spared = self._verdict(k, failed, safe, failed & ~before[inputs])
            bits[gates.safe[k]] |= is_open & is_spared
            bits[k] |= is_open & fails & ~is_spared
        for k in gates.dependencies:
            trigger, *victims = nodes[k].inputs
            acts = won((k, k), bits[trigger] & ~before[trigger] & ~bits[victims].all(axis=0))
            bits[[self._pending[x] for x in victims]] |= acts
        bits[list(self._pending.values())] &= ~bits[list(self._pending)]
        return lacking

    def _verdict(self, k: int, failed: Bits, safe: Bits, new: Bits) -> tuple[Bits, Bits]:
        """Whether a gate has failed, and whether it never can, by its inputs."""
        kind = self._gates.nodes[k].kind
        if kind.startswith("pand"):
            is_tie = (new.sum(axis=0) > 1) & kind.endswith("excl")
            is_early = (failed[1:] & ~failed[:-1]).any(axis=0)
            return np.asarray(failed.all(axis=0)), np.asarray(is_early | safe.any(axis=0) | is_tie)
        if kind.startswith("por"):
            return failed[0], safe[0] | (
                failed[1:].any(axis=0) & (kind.endswith("excl") | ~failed[0])
            )
        least = self._gates.least(k)
        return failed.sum(axis=0) >= least, safe.sum(axis=0) > len(safe) - least

    def _is_broken(self, bits: Bits) -> Bits:
        found = np.zeros(bits.shape[1], bool)
        for k in self._gates.restrictions:
            failed = bits[list(self._gates.nodes[k].inputs)]
            is_seq = self._gates.nodes[k].kind == "seq"
            broken = (failed[1:] & ~failed[:-1]).any(axis=0) if is_seq else failed.sum(axis=0) > 1
            found |= broken & ~bits[k]
        return found


def _merged(sets: Sequence[set[int]]) -> list[set[int]]:
    found: list[set[int]] = []
    for own in sets:
        found = [*(x for x in found if not x & own), own.union(*(x for x in found if x & own))]
    return found
