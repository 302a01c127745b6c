"""From a formula or fault tree to modules, with a search for a good order of variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import reduce
from operator import and_, or_
from typing import TYPE_CHECKING

from symrel.budget import limit, require_listing
from symrel.model.logic import Logic
from symrel.structure import boolean, engine
from symrel.structure.circuit import Circuit, Node, depth_first
from symrel.structure.diagram import Diagram
from symrel.structure.modules import Assembler, Structure, Unit
from symrel.structure.orders import by_weight, pulled, walks

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction, BDDManager

_Solved = tuple[Diagram, Sequence[int]]


def from_logic(
    logic: Logic, counts: Mapping[str, int], certain: Mapping[str, bool] | None = None
) -> Structure:
    modules = Modules(Circuit(logic, counts, certain))
    for k in modules.tops:
        modules.solve(k)
    return modules.assembler.finish(modules.made[modules.top], counts, logic.is_monotone)


class Modules:
    """The gates that share nothing with the rest of a circuit, solved from the inside out."""

    def __init__(self, circuit: Circuit) -> None:
        self.nodes, self.top, self.assembler = circuit.nodes, circuit.top, Assembler()
        self.below, private = circuit.supports()
        self.tops = [k for k in self.below if self.below[k] == private[k]]
        self.made: dict[int, int] = {}

    def solve(self, k: int) -> None:
        node, made = self.nodes[k], self.made
        apart = len(set(node.inputs)) == len(node.inputs) and all(j in made for j in node.inputs)
        if node.kind == "unit":
            made[k] = self.assembler.add(Unit(node.name))
        elif node.kind not in ("not", "xor") and apart and _is_disjoint(node, self.below):
            inputs = [(made[j], self.nodes[j].copies) for j in node.inputs]
            least = node.needed(sum(copies for _, copies in inputs))
            made[k] = self.assembler.vote(least, inputs)
        else:
            diagram, leaves = Tangle(self.nodes, k, made).solve()
            made[k] = self.assembler.decision(diagram, self.places(leaves))

    def places(self, leaves: Iterable[int]) -> list[int]:
        """The module of each variable: a unit has one for each copy."""
        nodes = self.nodes
        return [
            self.made[j] if nodes[j].copies == 1 else self.assembler.add(Unit(nodes[j].name, copy))
            for j in leaves
            for copy in range(nodes[j].copies)
        ]


def _is_disjoint(node: Node, below: Mapping[int, int]) -> bool:
    units = [below[j] for j in node.inputs]
    return sum(units) == reduce(or_, units, 0)


class Tangle:
    """The gates of one module, down to its inner modules, which are the diagram's variables."""

    def __init__(self, nodes: list[Node], top: int, leaves: Collection[int]) -> None:
        self._nodes, self._top, self._leaves = nodes, top, leaves
        self._order = depth_first(top, lambda k: () if k in leaves else nodes[k].inputs)
        self.inputs = {k: () if k in leaves else nodes[k].inputs for k in self._order}
        require_listing(sum(nodes[k].copies for k in self._order if k in leaves))
        self._uses = Counter(j for own in self.inputs.values() for j in own)

    def solve(self) -> _Solved:
        """Tries each order with little room, then with more, the most promising first."""
        most, gates = limit("nodes"), sum(map(bool, self.inputs.values()))
        behind: dict[tuple[int, ...], int] = {}

        def first_to_fit(orders: Iterable[Sequence[int]], room: int) -> _Solved | None:
            for leaves in orders:
                top, done = self._build(leaves, min(room, most))
                if top is not None:
                    return boolean.flatten(top, range(top.manager.num_vars())), leaves
                behind[tuple(leaves)] = gates - done
            return None

        def ahead(orders: Iterable[Sequence[int]], count: int) -> list[Sequence[int]]:
            """An order that is far behind with little room does not catch up with more."""
            best = sorted(orders, key=lambda x: behind[tuple(x)])[:count]
            return [x for x in best if behind[tuple(x)] <= 2 * behind[tuple(best[0])]]

        walked = ([k for k in walk if k in self._leaves] for walk in walks(self.inputs))
        little = min(200 * len(self._order), 1 << 17)
        plain: list[Sequence[int]] = [next(walked)]
        if found := first_to_fit(plain, little):
            return found
        # These two often end a middling tree at once, but start well on large ones and end badly.
        bold: list[Sequence[int]] = [pulled(self.inputs, plain[0]), by_weight(self.inputs)]
        plain += walked
        found = first_to_fit([*bold, *plain[1:]], little)
        found = found or first_to_fit([x for x in ahead(bold + plain, 1) if x in bold], 1 << 18)
        if not found and len(plain := ahead(plain, 2)) > 1 and most > 1 << 20:
            found = first_to_fit(plain, 1 << 20)
        if not (found := found or first_to_fit(ahead(plain, 1), most)):
            raise boolean.too_wide()
        return found

    def _build(self, leaves: Sequence[int], room: int) -> tuple[BDDFunction | None, int]:
        """The module's function, or None if room ran out; and how many gates were done."""
        owner = boolean.manager(sum(self._nodes[k].copies for k in leaves), room)
        made: dict[int, list[BDDFunction]] = {}
        first = 0
        for k in leaves:
            made[k] = [owner.var(first + copy) for copy in range(self._nodes[k].copies)]
            first += len(made[k])
        waiting = self._uses.copy()
        for done, k in enumerate(k for k in self._order if k not in self._leaves):
            node = self._nodes[k]
            inputs = [f for j in node.inputs for f in made[j]]
            try:
                try:
                    made[k] = [_gate(owner, node, inputs)]
                except engine.DDMemoryError:
                    if owner.gc() < room // 4:
                        raise
                    made[k] = [_gate(owner, node, inputs)]
            except engine.DDMemoryError:
                return None, done
            for j in node.inputs:
                waiting[j] -= 1
                if not waiting[j]:
                    del made[j]
        return made[self._top][0], 0


def _gate(owner: BDDManager, node: Node, inputs: list[BDDFunction]) -> BDDFunction:
    if node.kind == "not":
        return ~inputs[0]
    if node.kind == "xor":
        return inputs[0] ^ inputs[1]
    # From the bottom of the order upward, each step only adds nodes on top.
    inputs = sorted(inputs, key=lambda f: f.node_level() or 0)
    if node.kind == "atleast":
        return boolean.at_least(owner, node.least, inputs)
    return reduce(and_ if node.kind == "and" else or_, reversed(inputs))
