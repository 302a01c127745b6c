"""The states of the frontier of a network that repeats a cell.

A set of nodes is a bit mask. Each node of the frontier has the set that reaches it: none if it has
failed, and just `_SOURCE` once the source does. Each terminal still to be reached leaves its set
behind as a debt, so the same states serve directed links and any choice of terminals.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from flint import fmpz_mpoly

from symrel.algebra.rings import R
from symrel.budget import require
from symrel.families.transfer import Transfer, explored, gathered, require_states, weights
from symrel.model.cells import Cells, is_onward, node_names
from symrel.model.component import Component
from symrel.model.values import fixed
from symrel.structure.probability import Pair

_SOURCE = 1
_WITHIN_A_STEP = 20  # times as many states as between steps


class _State(NamedTuple):
    reaching: tuple[int, ...]
    debts: frozenset[int]
    known: frozenset[tuple[str, bool, bool]]  # a unit to be met again, if it is new, and if up


class _Place(NamedTuple):
    """A link, or with no `head` a node. Nodes of the new cell come after those of the old."""

    unit: str
    is_new: bool  # whether the unit is the new cell's
    tail: int
    head: int | None = None


_UP = _State((), frozenset(), frozenset())
_DOWN = _State((), frozenset([0]), frozenset())


def _bit(node: int) -> int:
    return 2 << node


def _joined(state: _State, tail: int, head: int) -> _State:
    gain, before = state.reaching[tail], state.reaching[head]
    if before in (0, _SOURCE) or not gain & ~before:
        return state

    def grown(nodes: int) -> int:
        return nodes if not nodes & _bit(head) else _SOURCE if gain == _SOURCE else nodes | gain

    debts = frozenset(map(grown, state.debts)) - {_SOURCE}
    return _State(tuple(map(grown, state.reaching)), debts, state.known)


class _Frontier:
    def __init__(self, cells: Cells) -> None:
        self._cells, names = cells, node_names(cells.links)
        self._width = width = len(names)
        self._at = at = {name: k for k, name in enumerate(names)}
        onward = {f"{name}+": width + k for name, k in at.items()} | at
        self._nodes = [_Place(unit, True, width + at[x]) for x, unit in cells.nodes]
        self._between = [
            _Place(x.component, False, onward[x.source], onward[x.target])
            for x in cells.links
            if is_onward(x)
        ]
        self._inner = [
            _Place(x.component, True, width + at[x.source], width + at[x.target])
            for x in cells.links
            if not is_onward(x)
        ]
        ends = cells.terminals
        # An early source settles the debts as they arise, which makes for fewer states.
        self._source = ends[0] if cells.directed else min(ends, key=lambda x: x.place == "last")
        used = {place.unit for place in (*self._nodes, *self._between, *self._inner)}
        parts = {name: unit for name, unit in cells.components if name in used}
        single = {name: unit._replace(count=Fraction(1)) for name, unit in parts.items()}
        self.kinds = tuple(dict.fromkeys(single.values()))
        own = weights(self.kinds)
        self._one = own[self.kinds[0]][0] ** 0
        self._weights = {}
        for name, unit in parts.items():
            (up, down), copies = own[single[name]], fixed("count", unit.count)
            require("terms", 50 * copies, f"{copies:,} copies in each cell")
            self._weights[name] = (sum(up * down**k for k in range(copies)), down**copies)

    def first(self) -> dict[_State, fmpz_mpoly]:
        return self._added(_State((0,) * self._width, frozenset(), frozenset()), is_first=True)

    def step(self, state: _State) -> dict[_State, fmpz_mpoly]:
        return {state: self._one} if state in (_UP, _DOWN) else self._added(state, is_first=False)

    def _added(self, state: _State, is_first: bool) -> dict[_State, fmpz_mpoly]:
        fresh = tuple(_bit(self._width + k) for k in range(self._width))
        found = {state._replace(reaching=state.reaching + fresh): self._one}
        places = self._nodes + self._between * (not is_first) + self._inner
        for k, place in enumerate(places):
            later = places[k + 1 :] + [x._replace(is_new=True) for x in self._between]
            is_met_again = any(x[:2] == place[:2] for x in later)
            found = gathered(
                (after, weight * own)
                for before, weight in found.items()
                for after, own in self._decided(before, place, is_met_again)
            )
            require_states(len(found), _WITHIN_A_STEP)
        return gathered((self._moved_on(x, is_first), weight) for x, weight in found.items())

    def _decided(
        self, state: _State, place: _Place, is_met_again: bool
    ) -> Iterator[tuple[_State, fmpz_mpoly]]:
        facts = {is_up: (place.unit, place.is_new, is_up) for is_up in (True, False)}
        options = [(is_up, self._one) for is_up, fact in facts.items() if fact in state.known]
        for is_up, weight in options or zip(facts, self._weights[place.unit], strict=True):
            known = state.known | {facts[is_up]} if is_met_again else state.known - {facts[is_up]}
            after = state._replace(known=known)
            if place.head is None and not is_up:
                reaching = (x * (k != place.tail) for k, x in enumerate(after.reaching))
                after = after._replace(reaching=tuple(reaching))
            elif place.head is not None and is_up:
                after = _joined(after, place.tail, place.head)
                after = after if self._cells.directed else _joined(after, place.head, place.tail)
            yield after, weight

    def _moved_on(self, state: _State, is_first: bool) -> _State:
        """With the new cell's terminals marked, and the old cell forgotten."""
        width, source, ends = self._width, self._source, self._cells.terminals
        if is_first and source.place != "last":
            state = self._supplied(state, width + self._at[source.node])
        places = ("every", "first") if is_first else ("every",)
        owed = {state.reaching[width + self._at[x]] for x, place in ends if place in places}

        def kept(nodes: int) -> int:
            return nodes if nodes == _SOURCE else nodes >> width + 1 << 1

        reaching = tuple(map(kept, state.reaching[width:]))
        debts = set(map(kept, state.debts | owed)) - {_SOURCE}
        if not debts and all(place == "first" for _, place in ends):
            return _UP
        if 0 in debts or (source.place != "last" and _SOURCE not in reaching):
            return _DOWN
        least = frozenset(x for x in debts if not any(y != x and y & x == y for y in debts))
        return _State(reaching, least, frozenset((x, False, up) for x, _, up in state.known))

    @staticmethod
    def _supplied(state: _State, node: int) -> _State:
        found = _joined(state._replace(reaching=(*state.reaching, _SOURCE)), -1, node)
        return found._replace(reaching=found.reaching[:-1])

    def works(self, state: _State) -> bool:
        """If this cell is the last."""
        if state in (_UP, _DOWN):
            return state == _UP
        if self._source.place == "last":
            state = self._supplied(state, self._at[self._source.node])
        last = (self._at[x] for x, place in self._cells.terminals if place == "last")
        return not state.debts and all(state.reaching[k] == _SOURCE for k in last)


def transfer_of_cells(cells: Cells) -> Transfer:
    frontier = _Frontier(cells)
    states, first, matrix = explored(frontier.first(), frontier.step)
    works = [int(frontier.works(state)) for state in states]

    def ending(state: int, chances: Mapping[Component, Pair[R]]) -> Pair[R]:
        zero = chances[frontier.kinds[0]][0] * 0
        return zero + works[state], zero + (1 - works[state])

    about = "which nodes of the latest cell are joined to each other and to the terminals"
    return Transfer(frontier.kinds, first, matrix, ending, frontier.kinds, about)
