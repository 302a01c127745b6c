"""Two small structures between which lies one too large to build.

Each gate has a lower function, which is down only if the gate is, and an upper one, which is down
whenever the gate is. One that grows too large loses its least likely branches. Floats only choose
those branches: whichever go, the two structures enclose the true one, state by state.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from heapq import nlargest
from operator import and_, or_
from typing import TYPE_CHECKING, NamedTuple

from symrel.budget import limit, limits
from symrel.errors import LimitError
from symrel.model.logic import Logic
from symrel.structure import boolean, engine, probability
from symrel.structure.circuit import Circuit, Node
from symrel.structure.diagram import DOWN, UP, Diagram
from symrel.structure.formulas import Modules, Tangle
from symrel.structure.modules import Structure
from symrel.structure.orders import walks
from symrel.structure.pruning import Pruning
from symrel.structure.votes import Pair

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

    _Operation = Callable[[BDDFunction, BDDFunction], BDDFunction]

_MODULE, _ROOM = 1 << 17, 1 << 22  # nodes; a module that fits is solved exactly
_FEW = 200  # nodes that are not worth cutting
_FIRST_LOSS, _FINER, _ALL = 0.2, 2.5, 1e6
_PIVOTS, _REMEMBERED = 8, 8
_WORK_OF_A_NODE = 1500


class Enclosing(NamedTuple):
    lower: Structure
    upper: Structure


class _End(NamedTuple):
    function: BDDFunction
    size: int = _FEW  # the largest that a cut has left, here or below

    def __invert__(self) -> _End:
        return _End(~self.function, self.size)


class _Ends(NamedTuple):
    lower: _End
    upper: _End

    def __invert__(self) -> _Ends:
        return _Ends(~self.upper, ~self.lower)


def enclosing(
    logic: Logic, counts: Mapping[str, int], states: Mapping[str, Pair[float]]
) -> Iterator[Enclosing]:
    """Closer and closer pairs, until nothing is cut off or the work is spent."""
    modules = _small_modules(Circuit(logic, counts))
    assembler, is_monotone = modules.assembler, logic.is_monotone
    if modules.top in modules.made:
        whole = assembler.finish(modules.made[modules.top], counts, is_monotone)
        yield Enclosing(whole, whole)
        return
    walk = next(walks(Tangle(modules.nodes, modules.top, modules.made).inputs))
    leaves = {k: modules.places([k]) for k in walk if k in modules.made}
    chances = probability.module_chances(Structure(tuple(assembler.modules), counts), states)
    shares = _shares(modules.nodes, walk, {k: chances[own[0]][1] for k, own in leaves.items()})
    # The leaves that most decide the top come first, where no cut can lose them.
    walk = list(dict.fromkeys([*nlargest(_PIVOTS, leaves, key=shares.__getitem__), *walk]))
    places = [place for k in walk for place in leaves.get(k, ())]
    loss, work = _FIRST_LOSS, limit("work") // _WORK_OF_A_NODE
    with suppress(engine.DDMemoryError, _Spent):
        while True:
            cutter = _Cutter([chances[k] for k in places], is_monotone, loss, work)
            losses = {k: min(loss / min(shares[k], 1) ** 0.5, 1) for k in walk}
            ends = cutter.build(modules, losses)
            tops = [assembler.decision(end, places) for end in ends]
            yield Enclosing(*(assembler.finish(k, counts, is_monotone=False) for k in tops))
            if not cutter.has_cut or 2 * (work - cutter.work) > cutter.work:
                return
            loss, work = loss / _FINER, cutter.work


def _small_modules(circuit: Circuit) -> Modules:
    modules, left = Modules(circuit), 0
    with limits(nodes=min(limit("nodes"), _MODULE)):
        for k in modules.tops:
            if not modules.below[k] & left:
                try:
                    modules.solve(k)
                except LimitError:
                    left |= modules.below[k]
    return modules


def _shares(
    nodes: Sequence[Node], walk: Sequence[int], downs: Mapping[int, float]
) -> dict[int, float]:
    """A guess at the share of the top's failures in which each node has a part."""
    rough, shares = dict(downs), dict.fromkeys(walk, 1e-12) | {walk[-1]: 1.0}
    for k in (k for k in walk if k not in downs):
        given = sorted((rough[j] for j in nodes[k].inputs), reverse=True)
        least = {"and": len(given), "atleast": nodes[k].least}.get(nodes[k].kind, 1)
        rough[k] = min(sum(given), 1.0) if least == 1 else math.prod(given[:least])
    for k in (k for k in reversed(walk) if k not in downs):
        total = sum(rough[j] for j in nodes[k].inputs)
        for j in nodes[k].inputs:
            # A rare branch of an "or" counts too: its estimate may be far too low.
            part = (rough[j] / (total or 1) + 1 / len(nodes[k].inputs)) / 2
            shares[j] += shares[k] * (1 if nodes[k].kind == "and" else part)
    return shares


class _Spent(Exception):
    """The limit on work is reached."""


class _Cutter:
    def __init__(
        self, chances: Sequence[Pair[float]], is_monotone: bool, least_loss: float, work: int
    ) -> None:
        self._chances, self._is_monotone = chances, is_monotone
        self.work, self.has_cut = work, False
        self._known: dict[tuple[BDDFunction, int, float], _End] = {}
        self._room, self._least_loss = min(limit("nodes"), _ROOM), least_loss
        self._owner = boolean.manager(len(chances), self._room)
        self._variables = [self._owner.var(k) for k in range(len(chances))]

    def build(self, modules: Modules, losses: Mapping[int, float]) -> list[Diagram]:
        """`losses` lists the nodes in order, with the share of its chance that a cut may cost."""
        nodes, variables = modules.nodes, (_Ends(_End(f), _End(f)) for f in self._variables)
        waiting = Counter(j for k in losses if k not in modules.made for j in nodes[k].inputs)
        made: dict[int, list[_Ends]] = {}
        for k, loss in losses.items():
            if k in modules.made:
                made[k] = [next(variables) for _ in range(nodes[k].copies)]
                continue
            inputs = [x for j in nodes[k].inputs for x in made[j]]
            made[k] = [self._gate(nodes[k], inputs, loss, k == modules.top)]
            waiting.subtract(nodes[k].inputs)
            for j in set(nodes[k].inputs):
                if not waiting[j]:
                    del made[j]
        return [self._flat(end.function) for end in made[modules.top][0]]

    def _gate(self, node: Node, inputs: list[_Ends], loss: float, is_top: bool) -> _Ends:
        join = partial(self._join, loss)
        if node.kind == "not":
            return ~inputs[0]
        if node.kind == "xor":
            a, b = inputs
            return join(or_, join(and_, a, ~b), join(and_, ~a, b))
        size, never = len(inputs), _Ends(*[_End(self._owner.false())] * 2)
        least = {"and": size, "or": 1}.get(node.kind, node.least)
        reached = [~never, *[never] * least]
        inputs.sort(key=lambda x: -(x.upper.function.node_level() or 0))
        if is_top:  # its last step needs no cut, so the largest input is kept for that
            inputs.append(inputs.pop(max(range(size), key=lambda k: (inputs[k].upper.size, k))))
        for seen, x in enumerate(inputs, start=1):
            join = partial(self._join, 0) if is_top and seen == size else join
            for k in range(min(seen, least), max(least - (size - seen), 1) - 1, -1):
                reached[k] = join(or_, reached[k], join(and_, x, reached[k - 1]))
        return reached[least]

    def _join(self, loss: float, operation: _Operation, a: _Ends, b: _Ends) -> _Ends:
        sides = zip(a, b, (UP, DOWN), strict=True)
        return _Ends(*(self._end(operation, x, y, safe, loss) for x, y, safe in sides))

    def _end(self, operation: _Operation, x: _End, y: _End, safe: int, loss: float) -> _End:
        """Where there is no room for it, its inputs are cut harder and harder."""
        harder = max(loss, self._least_loss)
        while (f := self._tried(operation, x.function, y.function)) is None:
            if (harder := 2 * harder) > _ALL:
                raise _Spent
            x, y = (self._cut(end.function, safe, harder) for end in (x, y))
        end = _End(f, max(x.size, y.size))
        if not loss or f in (x.function, y.function):
            return end
        self._spend(1 + (count := f.node_count()) // 10)
        return self._cut(f, safe, loss) if count > 3 * end.size else end

    def _tried(self, operation: _Operation, f: BDDFunction, g: BDDFunction) -> BDDFunction | None:
        if self._owner.approx_num_inner_nodes() > self._room // 2:
            self._owner.gc()
            self._spend(self._room // 50)
        try:
            return operation(f, g)
        except engine.DDMemoryError:
            self._known.clear()
            self._spend(self._owner.gc() // 2)
            return None

    def _spend(self, nodes: int) -> None:
        self.work -= nodes
        if self.work < 0:
            raise _Spent

    def _flat(self, f: BDDFunction) -> Diagram:
        return boolean.flatten(f, range(len(self._variables)))

    def _cut(self, f: BDDFunction, safe: int, loss: float) -> _End:
        """`safe` is the terminal to which a branch may be sent."""
        if (key := (f, safe, loss)) in self._known:
            return self._known[key]
        self.has_cut, diagram = True, self._flat(f)
        rows = Pruning(diagram, self._chances, safe, self._is_monotone).within(loss)
        self._spend(len(diagram) + 8 * len(rows))
        made = {UP: self._owner.false(), DOWN: self._owner.true()}
        for k, variable, works, fails in reversed(rows):
            made[k] = self._variables[variable].ite(made[fails], made[works])
        f = made[diagram.root]
        self._known[key] = end = _End(f, max(f.node_count(), _FEW))
        if len(self._known) > _REMEMBERED:
            del self._known[next(iter(self._known))]
        return end
