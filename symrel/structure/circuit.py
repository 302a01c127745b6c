"""A formula as a graph of gates, rewritten so that its independent parts show."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from symrel.model.logic import Logic
from symrel.model.values import fixed

FALSE, TRUE = 0, 1  # the first two nodes


class Node(NamedTuple):
    """True means down. The kind is "unit", "or", "and", "atleast", "not" or "xor"."""

    kind: str
    inputs: tuple[int, ...] = ()
    least: int = 0
    name: str = ""
    copies: int = 1

    def needed(self, size: int) -> int:
        """How many of an and, or or atleast gate's `size` inputs bring it down."""
        return {"and": size, "or": 1}.get(self.kind, self.least)


def depth_first(top: int, inputs: Callable[[int], Iterable[int]]) -> list[int]:
    """The nodes from `top` down, each listed after its inputs."""
    found, seen, stack = [], {top}, [(top, iter(inputs(top)))]
    while stack:
        k = next((k for k in stack[-1][1] if k not in seen), None)
        if k is None:
            found.append(stack.pop()[0])
        else:
            seen.add(k)
            stack.append((k, iter(inputs(k))))
    return found


class Circuit:
    def __init__(
        self, logic: Logic, counts: Mapping[str, int], certain: Mapping[str, bool] | None = None
    ) -> None:
        """The units in `certain` are constants: true if down."""
        self.nodes = [Node("or"), Node("and")]
        self._known: dict[Node, int] = {}
        made: list[int] = []

        def unit(name: str) -> int:
            if certain and name in certain:
                return TRUE if certain[name] else FALSE
            return self._add(Node("unit", name=name, copies=counts[name]))

        for gate in logic.gates:
            inputs = [made[x] if isinstance(x, int) else unit(x) for x in gate.inputs]
            if gate.kind in ("not", "xor"):
                made.append(self._xor(inputs[0], TRUE if gate.kind == "not" else inputs[1]))
                continue
            size = sum(self.nodes[k].copies for k in inputs)
            least = fixed("atleast", {"and": size, "or": 1}.get(gate.kind, gate.least))
            made.append(self._vote(least if logic.failure else size - least + 1, inputs))
        self.top = self._add(Node("or", (made[-1],))) if made[-1] > TRUE else made[-1]
        for _ in range(2):
            self._coalesce()
            self._bundle()
        self._separate()

    def order(self) -> list[int]:
        """The nodes in use, each after its inputs."""
        return depth_first(self.top, lambda k: self.nodes[k].inputs)

    def supports(self) -> tuple[dict[int, int], dict[int, int]]:
        """For each node, as bit sets: the units below it, and those reached only through it."""
        order, below, units = self.order(), dict[int, int](), 0
        for k in order:
            below[k] = (self.nodes[k].kind == "unit") << units
            units += self.nodes[k].kind == "unit"
            for j in self.nodes[k].inputs:
                below[k] |= below[j]
        place, dominator = {k: at for at, k in enumerate(order)}, dict[int, int]()
        for k in reversed(order):
            for j in self.nodes[k].inputs:
                a, b = dominator.get(j, k), k
                while a != b:
                    a, b = (dominator[a], b) if place[a] < place[b] else (a, dominator[b])
                dominator[j] = a
        private = {k: below[k] if self.nodes[k].kind == "unit" else 0 for k in order}
        for k in order[:-1]:
            private[dominator[k]] |= private[k]
        return below, private

    def _add(self, node: Node) -> int:
        if node not in self._known:
            self._known[node] = self._fresh(node)
        return self._known[node]

    def _fresh(self, node: Node) -> int:
        self.nodes.append(node)
        return len(self.nodes) - 1

    def _xor(self, a: int, b: int) -> int:
        low, high = sorted((a, b))
        if low > TRUE:
            return self._add(Node("xor", (a, b)))
        if high <= TRUE:
            return low ^ high
        return high if low == FALSE else self._add(Node("not", (high,)))

    def _vote(self, least: int, inputs: list[int]) -> int:
        least -= inputs.count(TRUE)
        inputs = [k for k in inputs if k > TRUE]
        size = sum(self.nodes[k].copies for k in inputs)
        if not 0 < least <= size:
            return TRUE if least <= 0 else FALSE
        if 1 < least < size:
            return self._add(Node("atleast", tuple(inputs), least))
        distinct = tuple(dict.fromkeys(inputs))
        if len(distinct) == 1 and self.nodes[distinct[0]].copies == 1:
            return distinct[0]
        return self._add(Node("or" if least == 1 else "and", distinct))

    def _coalesce(self) -> None:
        """An "or" whose only user is an "or" joins it, and likewise for "and"."""
        order = self.order()
        uses = Counter(j for k in order for j in self.nodes[k].inputs)
        joined: set[int] = set()
        for k in reversed(order):
            node = self.nodes[k]
            if k in joined or node.kind not in ("and", "or"):
                continue
            flat, stack = [], list(reversed(node.inputs))
            while stack:
                j = stack.pop()
                if uses[j] == 1 and self.nodes[j].kind == node.kind:
                    joined.add(j)
                    stack += reversed(self.nodes[j].inputs)
                else:
                    flat.append(j)
            self.nodes[k] = node._replace(inputs=tuple(dict.fromkeys(flat)))

    def _bundle(self) -> None:
        """Modules that always appear together, in gates of one kind, become one module."""
        below, private = self.supports()
        users: dict[int, list[int]] = {}
        for k in below:
            for j in self.nodes[k].inputs:
                users.setdefault(j, []).append(k)
        together: dict[tuple[int, ...], list[int]] = {}
        for j, gates in users.items():
            kinds = {self.nodes[k].kind for k in gates}
            if below[j] == private[j] and len(gates) > 1 and kinds in ({"and"}, {"or"}):
                together.setdefault(tuple(gates), []).append(j)
        for shared, members in together.items():
            if len(members) > 1:
                bundle = self._fresh(Node(self.nodes[shared[0]].kind, tuple(members)))
                swap = dict.fromkeys(members, bundle)
                for k in shared:
                    inputs = dict.fromkeys(swap.get(j, j) for j in self.nodes[k].inputs)
                    self.nodes[k] = self.nodes[k]._replace(inputs=tuple(inputs))

    def _separate(self) -> None:
        """Inputs of a gate that share units only with each other get a gate of their own."""
        below, private = self.supports()
        for k in below:
            node = self.nodes[k]
            if node.kind not in ("and", "or"):
                continue
            clusters: list[tuple[int, list[int]]] = []
            seen = 0
            for j in node.inputs:
                units, members = below[j], [j]
                if units & seen:
                    for other in [cluster for cluster in clusters if cluster[0] & below[j]]:
                        clusters.remove(other)
                        units, members = units | other[0], other[1] + members
                seen |= units
                clusters.append((units, members))
            closed = [members for units, members in clusters if units & ~private[k] == 0]
            if len(clusters) == 1 or not closed:
                continue
            inputs = [
                m[0] if len(m) == 1 else self._fresh(Node(node.kind, tuple(m))) for m in closed
            ]
            moved = {j for members in closed for j in members}
            rest = [j for j in node.inputs if j not in moved]
            if rest and (len(inputs) > 1 or self.nodes[inputs[0]].copies > 1):
                inputs = [self._fresh(Node(node.kind, tuple(inputs)))]
            self.nodes[k] = node._replace(inputs=(*inputs, *rest))
