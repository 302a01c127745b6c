"""Gates as pairs of functions that stay small: one down only if the gate is, one whenever it is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from operator import and_, or_
from typing import TYPE_CHECKING, NamedTuple

from symrel.budget import limit
from symrel.structure import boolean, engine
from symrel.structure.circuit import Node
from symrel.structure.diagram import DOWN, UP, Diagram
from symrel.structure.formulas import Modules
from symrel.structure.pruning import Pruning
from symrel.structure.votes import Pair

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction

    _Operation = Callable[[BDDFunction, BDDFunction], BDDFunction]

_ROOM, _FEW = 1 << 22, 200  # nodes in all, and those that are not worth cutting
_REMEMBERED = 8
_ALL = 1e6  # a loss that leaves nothing to cut


class End(NamedTuple):
    function: BDDFunction
    size: int = _FEW  # the largest that a cut has left, here or below

    def __invert__(self) -> End:
        return End(~self.function, self.size)


class Ends(NamedTuple):
    lower: End
    upper: End

    def __invert__(self) -> Ends:
        return Ends(~self.upper, ~self.lower)


class SpentError(Exception):
    """The limit on work is reached."""


class Cutter:
    def __init__(
        self, chances: Sequence[Pair[float]], is_monotone: bool, least_loss: float, work: int
    ) -> None:
        self._chances, self._is_monotone = chances, is_monotone
        self.work, self.has_cut = work, False
        self._known: dict[tuple[BDDFunction, int, float], End] = {}
        self._room, self._least_loss = min(limit("nodes"), _ROOM), least_loss
        self._owner = boolean.manager(len(chances), self._room)
        self._variables = [self._owner.var(k) for k in range(len(chances))]

    def build(
        self, modules: Modules, losses: Mapping[int, float], wanted: Sequence[int]
    ) -> list[Ends]:
        """`losses` lists the nodes in order, with the share of its chance that a cut may cost."""
        nodes, variables = modules.nodes, (Ends(End(f), End(f)) for f in self._variables)
        waiting = Counter(j for k in losses if k not in modules.made for j in nodes[k].inputs)
        waiting.update(wanted)
        made: dict[int, list[Ends]] = {}
        for k, loss in losses.items():
            if k in modules.made:
                made[k] = [next(variables) for _ in range(nodes[k].copies)]
                continue
            inputs = [x for j in nodes[k].inputs for x in made[j]]
            made[k] = [self._gate(nodes[k], inputs, loss, is_top=[k] == wanted)]
            waiting.subtract(nodes[k].inputs)
            for j in set(nodes[k].inputs):
                if not waiting[j]:
                    del made[j]
        return [x for k in wanted for x in made[k]]

    def any_of(self, terms: Sequence[Ends], safe: int, loss: float) -> Diagram:
        """The lower end of their union, or with `safe` DOWN the upper."""
        true = End(self._owner.true())
        inputs = [Ends(~true, x.upper) if safe == DOWN else Ends(x.lower, true) for x in terms]
        return self.flat(self._gate(Node("or"), inputs, loss, is_top=True)[safe].function)

    def _gate(self, node: Node, inputs: list[Ends], loss: float, is_top: bool) -> Ends:
        join = partial(self._join, loss)
        if node.kind == "not":
            return ~inputs[0]
        if node.kind == "xor":
            a, b = inputs
            return join(or_, join(and_, a, ~b), join(and_, ~a, b))
        size, never = len(inputs), Ends(*[End(self._owner.false())] * 2)
        least = node.needed(size)
        reached = [~never, *[never] * least]
        inputs.sort(key=lambda x: -max(end.function.node_level() or 0 for end in x))
        if is_top:  # its last step needs no cut, so the largest input is kept for that
            inputs.append(
                inputs.pop(max(range(size), key=lambda k: (max(x.size for x in inputs[k]), k)))
            )
        for seen, x in enumerate(inputs, start=1):
            join = partial(self._join, 0) if is_top and seen == size else join
            for k in range(min(seen, least), max(least - (size - seen), 1) - 1, -1):
                reached[k] = join(or_, reached[k], join(and_, x, reached[k - 1]))
        return reached[least]

    def _join(self, loss: float, operation: _Operation, a: Ends, b: Ends) -> Ends:
        sides = zip(a, b, (UP, DOWN), strict=True)
        return Ends(*(self._end(operation, x, y, safe, loss) for x, y, safe in sides))

    def _end(self, operation: _Operation, x: End, y: End, safe: int, loss: float) -> End:
        """Where there is no room for it, its inputs are cut harder and harder."""
        harder = max(loss, self._least_loss)
        while (f := self._tried(operation, x.function, y.function)) is None:
            if (harder := 2 * harder) > _ALL:
                raise SpentError
            x, y = (self._cut(end.function, safe, harder) for end in (x, y))
        end = End(f, max(x.size, y.size))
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
            raise SpentError

    def flat(self, f: BDDFunction) -> Diagram:
        return boolean.flatten(f, range(len(self._variables)))

    def _cut(self, f: BDDFunction, safe: int, loss: float) -> End:
        """`safe` is the terminal to which a branch may be sent."""
        if (key := (f, safe, loss)) in self._known:
            return self._known[key]
        self.has_cut, diagram = True, self.flat(f)
        rows = Pruning(diagram, self._chances, safe, self._is_monotone).within(loss)
        self._spend(len(diagram) + 8 * len(rows))
        made = {UP: self._owner.false(), DOWN: self._owner.true()}
        for k, variable, works, fails in reversed(rows):
            made[k] = self._variables[variable].ite(made[fails], made[works])
        f = made[diagram.root]
        self._known[key] = end = End(f, max(f.node_count(), _FEW))
        if len(self._known) > _REMEMBERED:
            del self._known[next(iter(self._known))]
        return end
