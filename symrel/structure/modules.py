"""A structure as a tree of modules that share no unit, so that each is solved on its own."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from symrel.budget import require_listing
from symrel.errors import NoMethodError
from symrel.lazy import np
from symrel.structure.circuit import depth_first

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from symrel.structure.diagram import Diagram


class Unit(NamedTuple):
    """A component, or with `copy` one of its copies, counted from 0."""

    name: str
    copy: int | None = None

    def __str__(self) -> str:
        return self.name if self.copy is None else f"{self.name}[{self.copy + 1}]"

    @property
    def inputs(self) -> tuple[int, ...]:
        return ()


class Vote(NamedTuple):
    """Down if `least` of its inputs are. A unit may stand for several `copies`.

    Its diagram would be a plain grid, so it is never built. With no inputs it is a constant.
    """

    least: int
    inputs: tuple[int, ...]
    copies: tuple[int, ...]

    @property
    def size(self) -> int:
        return sum(self.copies)


class Decision(NamedTuple):
    """Any other function: the diagram's variables are positions in `inputs`."""

    diagram: Diagram
    inputs: tuple[int, ...]


Module = Unit | Vote | Decision


@dataclass(frozen=True, eq=False)
class Structure:
    """Inputs are positions of earlier modules, and the last module is the system.

    `counts` has every component of the model, also those on which nothing depends.
    """

    modules: tuple[Module, ...]
    counts: Mapping[str, int]
    is_monotone: bool = True

    @cached_property
    def size(self) -> int:
        """The number of units."""
        return sum(self.counts.values())

    @cached_property
    def nodes(self) -> int:
        return sum(len(m.diagram) - 2 for m in self.modules if isinstance(m, Decision))

    @property
    def is_cheap_exactly(self) -> bool:
        """Rational numbers grow with every level, so exact arithmetic costs nodes times units."""
        return (self.nodes + self.size) * self.size <= 100_000

    @cached_property
    def relevant(self) -> list[str]:
        """The components that some module asks about."""
        return list({m.name: None for m in self.modules if isinstance(m, Unit)})

    def units(self, name: str) -> list[Unit]:
        require_listing(count := self.counts[name])
        return [Unit(name)] if count == 1 else [Unit(name, copy) for copy in range(count)]

    def require_monotone(self, what: str) -> None:
        if not self.is_monotone:
            raise NoMethodError(
                f"{what} needs a monotone structure, and this one has not or xor gates. "
                "Its probability is unavailability."
            )

    def is_down(self, failed: Mapping[str, int]) -> bool:
        """Given how many copies of each component are down: the first ones, as they are alike."""
        down: list[int] = []
        for module in self.modules:
            if isinstance(module, Unit):
                count = failed.get(module.name, 0)
                down.append(count if module.copy is None else module.copy < count)
            elif isinstance(module, Vote):
                down.append(sum(down[k] for k in module.inputs) >= module.least)
            else:
                down.append(module.diagram.is_down([down[k] for k in module.inputs]))
        return bool(down[-1])

    def are_down(self, failed: Mapping[str, NDArray[np.int64]]) -> NDArray[np.bool_]:
        """As `is_down`, for many states at once."""
        down: list[NDArray[np.int64]] = []
        for module in self.modules:
            given = [down[k] for k in module.inputs]
            if isinstance(module, Unit):
                count = failed[module.name]
                down.append(count if module.copy is None else 1 * (module.copy < count))
            elif isinstance(module, Vote):
                down.append(1 * (sum(given, np.zeros(1, np.int64)) >= module.least))
            else:
                down.append(1 * module.diagram.are_down(given))
        return down[-1] != 0

    def dual(self) -> Structure:
        """With up and down exchanged, for the units and for the system."""
        modules = list(self.modules)
        for k, module in enumerate(modules):
            if isinstance(module, Vote):
                modules[k] = module._replace(least=module.size - module.least + 1)
            elif isinstance(module, Decision):
                modules[k] = module._replace(diagram=module.diagram.dual())
        return replace(self, modules=tuple(modules))

    def describe(self) -> str:
        """The method, in a few words."""
        if not self.nodes:
            return "series, parallel and k-out-of-n modules"
        count = sum(isinstance(module, Decision) for module in self.modules)
        apart = f" in {count} independent modules" * (count > 1)
        return f"decision diagram of {self.nodes:,} nodes{apart}"


class Assembler:
    """Collects modules, keeps them tidy, and in the end drops those that nothing uses."""

    def __init__(self) -> None:
        self.modules: list[Module] = []

    def add(self, module: Module) -> int:
        self.modules.append(module)
        return len(self.modules) - 1

    def constant(self, is_down: bool) -> int:
        return self.add(Vote(int(not is_down), (), ()))

    def series(self, inputs: Iterable[int]) -> int:
        return self.vote(1, [(k, 1) for k in inputs])

    def parallel(self, inputs: Iterable[int]) -> int:
        listed = [(k, 1) for k in inputs]
        return self.vote(len(listed), listed)

    def vote(self, least: int, inputs: Iterable[tuple[int, int]]) -> int:
        """Constants are folded in, and series in series, or parallel in parallel, made one."""
        live = []
        for k, copies in inputs:
            inner = self.modules[k]
            if isinstance(inner, Vote) and not inner.inputs:
                least -= inner.least == 0
            else:
                live.append((k, copies))
        size = sum(copies for _, copies in live)
        if not 0 < least <= size:
            return self.constant(least <= 0)
        if size == 1:
            return live[0][0]
        flat: list[tuple[int, int]] = []
        for k, copies in live:
            inner = self.modules[k]
            if isinstance(inner, Vote) and (
                least == inner.least == 1 or (least, inner.least) == (size, inner.size)
            ):
                flat += zip(inner.inputs, inner.copies, strict=True)
            else:
                flat.append((k, copies))
        members, counts = zip(*flat, strict=True)
        return self.add(Vote(sum(counts) if least == size else least, members, counts))

    def decision(self, diagram: Diagram, inputs: Iterable[int]) -> int:
        """Keeps only the inputs on which the diagram depends."""
        given = list(inputs)
        constants = {
            v: inner.least == 0
            for v in diagram.variables
            if isinstance(inner := self.modules[given[v]], Vote) and not inner.inputs
        }
        diagram = diagram.restricted(constants) if constants else diagram
        if diagram.root < 2:
            return self.constant(bool(diagram.root))
        used = tuple(given[v] for v in diagram.variables)
        if len(used) == 1 and next(diagram.nodes())[2] == 1:
            return used[0]
        return self.add(Decision(replace(diagram, variables=range(len(used))), used))

    def finish(self, top: int, counts: Mapping[str, int], is_monotone: bool = True) -> Structure:
        needed = depth_first(top, lambda k: self.modules[k].inputs)
        place = {k: new for new, k in enumerate(sorted(needed))}
        kept = [self.modules[k] for k in place]
        modules = tuple(
            m if isinstance(m, Unit) else m._replace(inputs=tuple(place[k] for k in m.inputs))
            for m in kept
        )
        return Structure(modules, counts, is_monotone)
