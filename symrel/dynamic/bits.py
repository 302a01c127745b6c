"""Many states of a dynamic part at once: a row for each bit, and a column for each state."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray

from symrel.model.dynamic_part import DynamicPart
from symrel.model.logic import CONSTRAINTS
from symrel.model.values import fixed

Bits = NDArray[np.bool_]


class Gates:
    """Row k says that node k has failed, and row `safe[k]` that it never will.

    `uses[g, c]` says that the spare gate g has claimed c, and `stages[k]` which stages of an event
    are over. Whatever no longer matters counts as failed, with all its stages over.
    """

    def __init__(self, part: DynamicPart) -> None:
        self.nodes, self.outputs = part.nodes, part.outputs
        rows, numbered = count(len(part.nodes)), list(enumerate(part.nodes))
        self.events = [k for k, x in numbered if x.kind == "event"]
        self.gates = [k for k, x in numbered if x.kind not in ("event", *CONSTRAINTS)]
        self.spares = [k for k in self.gates if self.nodes[k].kind == "spare"]
        self.dependencies = [k for k, x in numbered if x.kind == "fdep"]
        self.restrictions = [k for k, x in numbered if x.kind in ("seq", "mutex")]
        self.safe = {k: next(rows) for k in self.gates}
        self.uses = {(g, c): next(rows) for g in self.spares for c in self.nodes[g].inputs}
        lengths = {
            k: len(x.unit.life.phases() or ()) for k, x in numbered if x.unit and x.unit.life
        }
        self.stages = {k: [next(rows) for _ in range(lengths.get(k, 1) - 1)] for k in self.events}
        self.size = next(rows)
        self.below: list[set[int]] = []
        for k, node in numbered:
            self.below.append({k}.union(*(self.below[j] for j in node.inputs)))
        self.users: dict[int, list[int]] = {}
        for g, c in self.uses:
            self.users.setdefault(c, []).append(g)

    def least(self, k: int) -> int:
        node = self.nodes[k]
        return fixed("atleast", {"and": len(node.inputs), "or": 1}.get(node.kind, node.least))

    def is_safe(self, bits: Bits, k: int) -> Bits:
        return bits[self.safe[k]] if k in self.safe else np.zeros(bits.shape[1], bool)

    def is_taken(self, bits: Bits, c: int) -> Bits:
        return any_of(bits, [self.uses[g, c] for g in self.users[c]])

    def active(self, bits: Bits) -> Bits:
        found = np.zeros((len(self.nodes), bits.shape[1]), bool)
        found[[k for k, node in enumerate(self.nodes) if node.is_active]] = True
        for k in reversed(self.gates):
            for c in self.nodes[k].inputs:
                found[c] |= found[k] & bits[self.uses[k, c]] if (k, c) in self.uses else found[k]
        return found

    def forget(self, bits: Bits) -> None:
        """What cannot reach an output, by a gate, a claim, a trigger or a restriction."""
        size, nodes = len(self.nodes), self.nodes
        is_open = ~bits[:size]
        is_open[list(self.safe)] &= ~bits[list(self.safe.values())]
        kept = np.zeros_like(is_open)
        kept[list(self.outputs)] = True
        is_free = {c: ~self.is_taken(bits, c) for c in self.users}

        def matters(roots: Iterable[int]) -> Bits:
            own = list(set().union(*(self.below[k] for k in roots)))
            return np.asarray((kept[own] & is_open[own]).any(axis=0))

        while True:
            for k in reversed(self.gates):
                live = kept[k] & is_open[k]
                for c in nodes[k].inputs:
                    kept[c] |= (
                        live & (bits[self.uses[k, c]] | is_free[c]) if (k, c) in self.uses else live
                    )
            after = np.count_nonzero(kept)
            for k in self.spares:
                for c in nodes[k].inputs[1:]:
                    kept[k] |= is_open[k] & is_free[c] & ~bits[c] & matters([c])
            for k in self.dependencies:
                kept[nodes[k].inputs[0]] |= is_open[nodes[k].inputs[0]] & matters(
                    nodes[k].inputs[1:]
                )
            for k in self.restrictions:
                kept[[k, *nodes[k].inputs]] |= is_open[k] & matters(nodes[k].inputs)
            if np.count_nonzero(kept) == after:
                break
        for (_, c), row in self.uses.items():
            bits[row] &= matters([c]) | (kept[c] & ~bits[c])
        bits[:size] |= ~kept
        bits[list(self.safe.values())] &= kept[list(self.safe)]
        for k, rows in self.stages.items():
            bits[rows] |= bits[k]


def any_of(bits: Bits, rows: Sequence[int]) -> Bits:
    return np.asarray(bits[list(rows)].any(axis=0))


def distinct(
    bits: Bits, *beside: NDArray[np.int64]
) -> tuple[list[bytes], NDArray[np.intp], NDArray[np.intp]]:
    """The different columns as bytes, the first place of each, and for each column which it is."""
    packed = np.packbits(bits, axis=0).T
    extra = (x.astype(np.int64)[:, None].view(np.uint8) for x in beside)
    packed = np.ascontiguousarray(np.hstack([packed, *extra]))
    keys, first, which = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    return keys.tolist(), first, which
