"""The equations in time, as matrices: one block of states for each kind of race.

Every quantity at t is V(t) = E(t) + ∫ K(dx) V(t - x), with a V for each entry. After the entries
stands one more V that is always 1, through which a total is earned.
"""

from __future__ import annotations

import heapq
from fractions import Fraction
from typing import NamedTuple

from flint import arb_mat

from symrel.algebra.balls import to_ball
from symrel.model.arithmetic import Value
from symrel.model.laws import Deterministic
from symrel.model.laws.base import order
from symrel.regenerative.form import Earnings, Race, Regenerations

Matrix = dict[tuple[int, int], Value]


class Block(NamedTuple):
    race: Race
    size: int
    entered: Matrix  # by entry and state
    generator: Matrix  # by state and state
    exits: Matrix  # rates, by state and entry
    firings: list[Matrix]  # for each clock, chances by state and entry
    rates: dict[int, Value]  # what a state counts for at t
    cyclic: frozenset[int]  # the states that can be left and reached again


def in_balls(entries: Matrix, rows: int, columns: int, top: int = 0, left: int = 0) -> arb_mat:
    found = arb_mat(rows, columns)
    for (i, j), x in entries.items():
        found[top + i, left + j] = to_ball(x)
    return found


def blocks_of(form: Regenerations, earnings: Earnings, is_total: bool) -> list[Block]:
    places: dict[Race, dict[int, int]] = {}
    entered: dict[Race, Matrix] = {}
    for entry, stay in ((k, stay) for k, stays in enumerate(form.stays) for stay in stays):
        place, own = places.setdefault(stay.race, {}), entered.setdefault(stay.race, {})
        for i in stay.states:
            place.setdefault(i, len(place))
        key = entry, place[stay.states[0]]
        own[key] = own.get(key, 0) + stay.chance
    found, one = [], len(form.entries)
    for race, place in places.items():
        cyclic = frozenset(k for i, k in place.items() if form.block_of(i)[1:])
        block = Block(race, len(place), entered[race], {}, {}, [{} for _ in race.laws], {}, cyclic)
        for i, k in place.items():
            node = form.nodes[i]
            block.generator.update({(k, place[j]): q for j, q in node.moves.items()})
            block.generator[k, k] = -node.total
            for matrix, row in zip(
                (block.exits, *block.firings), (node.exits, *node.firings), strict=True
            ):
                matrix.update({(k, form.place[j]): q for j, q in row.items()})
            if i in earnings.rates and not is_total:
                block.rates[k] = earnings.rates[i]
            elif i in earnings.rates:
                block.exits[k, one] = earnings.rates[i]
            for clock in (x for x in range(len(race.laws)) if (i, x) in earnings.lumps):
                block.firings[clock][k, one] = earnings.lumps[i, clock]
        found.append(block)
    return found


def is_too_early(form: Regenerations, earnings: Earnings, time: Value, is_total: bool) -> bool:
    """Whether fixed and least times keep all that counts out of reach until this time."""
    shortest = [law.shortest() for own in form.stays for x in own for law in x.race.laws]
    if not all(isinstance(x, Fraction) for x in shortest):
        return False
    # Each with the earliest time, and whether it is always later than that.
    pending, seen = [(Fraction(0), False, k) for k in form.chain.start], set[int]()
    while pending:
        begun, is_later, entry = heapq.heappop(pending)
        if order(begun, time) > (-1 if is_later else 0):
            break
        if entry in seen:
            continue
        seen.add(entry)
        for stay in form.stays[entry]:
            for i in stay.states:
                node, has_moved = form.nodes[i], is_later or i != stay.states[0]
                if i in earnings.rates and order(begun, time) < (not (has_moved or is_total)):
                    return False
                for j in node.exits:
                    heapq.heappush(pending, (begun, True, form.place[j]))
                for k, law in enumerate(stay.race.laws):
                    end = begun + law.shortest(), is_later or not isinstance(law, Deterministic)
                    if (i, k) in earnings.lumps and order(end[0], time) < (not end[1]):
                        return False
                    for j in node.firings[k]:
                        heapq.heappush(pending, (*end, form.place[j]))
    return True
