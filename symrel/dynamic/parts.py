"""A dynamic tree as a static one, over its plain events and the outputs of its dynamic parts.

A dependency whose victims stand under static gates alone needs no part: each has failed if it or
the trigger has. A shared event outside the dynamic gates stays in the static tree.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

from symrel.budget import require_listing
from symrel.model.component import Component
from symrel.model.dynamic_part import DynamicPart, Node
from symrel.model.logic import CONSTRAINTS, ORDERED, Builder, Gate, Input
from symrel.model.system import System
from symrel.model.values import fixed
from symrel.structure.circuit import depth_first

# For another top: that the tree has failed "with" this event or "without" it, or the event "alone".
Top: TypeAlias = "tuple[str, str] | None"

DRAW = "the draw of"
_STAND_IN = Component(failure_probability=Fraction(1, 2))


class Split(NamedTuple):
    """In `system`, components of no meaning stand for the outputs that `parts` names."""

    system: System
    parts: list[tuple[DynamicPart, tuple[str, ...]]]
    inner: frozenset[str]  # the events within the parts


class _Tree:
    """Gates are numbered, and events named. Bundles of a gate's inputs may be added."""

    def __init__(self, system: System, top: Top = None) -> None:
        self.units = dict(system.components)
        logic = system.structure.of_failure({x: unit.count for x, unit in self.units.items()})
        self.gates, self.top = list(logic.gates), len(logic.gates) - 1
        self._under_spares = self.closure(
            x for gate in self.gates if gate.kind == "spare" for x in gate.inputs
        )
        self._always = self._reached(
            [self.top, *(k for k in self.of_kind("spare") if k not in self._under_spares)]
        )
        if top is not None:  # added now, so that it wakes no spare
            event, way = top
            self.gates += [Gate("not", (event,))] * (way == "without")
            other = len(self.gates) - 1 if way == "without" else event
            self.gates.append(Gate("and", (other,) if way == "alone" else (self.top, other)))
            self.top = len(self.gates) - 1

    def of_kind(self, *kinds: str) -> list[int]:
        return [k for k, gate in enumerate(self.gates) if gate.kind in kinds]

    def inputs(self, x: Input) -> tuple[Input, ...]:
        return self.gates[x].inputs if isinstance(x, int) else ()

    def closure(self, roots: Iterable[Input], stop: str = "") -> dict[Input, None]:
        """These and all below them, but for what is below a gate of the kind `stop`."""
        found = list(dict.fromkeys(roots))
        seen = set(found)
        for x in found:
            if isinstance(x, int) and self.gates[x].kind != stop:
                fresh = [y for y in dict.fromkeys(self.gates[x].inputs) if y not in seen]
                found += fresh
                seen.update(fresh)
        return dict.fromkeys(found)

    def _reached(self, roots: Iterable[Input]) -> Collection[Input]:
        return self.closure(roots, stop="spare")

    def is_active(self, x: Input) -> bool:
        is_event = isinstance(x, str)
        return x in self._always or (is_event and x not in self._under_spares)

    @cached_property
    def dependencies(self) -> dict[Input, list[int]]:
        """For each event, those that can fail it."""
        found: dict[Input, list[int]] = {}
        for k in self.of_kind("fdep"):
            for x in self.gates[k].inputs[1:]:
                found.setdefault(x, []).append(k)
        return found

    def groups(self) -> list[list[Input]]:
        """The nodes of each dynamic part, before static gates are taken in."""
        inside = self.of_kind(*ORDERED, "seq", "mutex")
        pending: list[Input] = list(inside)
        beside: dict[Input, list[Input]] = {x: [] for x in pending}
        for x in pending:
            below = list(self.inputs(x))
            if isinstance(x, int) and self.gates[x].kind == "fdep" and self.gates[x].least is None:
                below = below[:1]  # its other victims need not come in, unless they share a draw
            for y in (*below, *self.dependencies.get(x, ())):
                pending += [y] * (y not in beside)
                beside.setdefault(y, []).append(x)
                beside[x].append(y)
        found, seen = list[list[Input]](), set[Input]()
        for first in (x for x in beside if x not in seen):
            found.append([first])
            seen.add(first)
            for x in found[-1]:
                fresh = [y for y in dict.fromkeys(beside[x]) if y not in seen]
                found[-1] += fresh
                seen.update(fresh)
        return found

    def take_in(self, owner: dict[Input, int]) -> None:
        """A static gate joins the part that has all its inputs, or leaves a bundle there."""
        for k, gate in enumerate(list(self.gates)):
            if k in owner or gate.kind in (*CONSTRAINTS, "not"):
                continue
            sorted_out: dict[int | None, list[Input]] = {}
            for x in gate.inputs:
                sorted_out.setdefault(owner.get(x), []).append(x)
            if len(sorted_out) == 1 and (part := next(iter(sorted_out))) is not None:
                owner[k] = part
            elif gate.kind in ("and", "or"):
                kept = sorted_out.pop(None, [])
                for part, own in sorted_out.items():
                    if own[1:] and part is not None:
                        owner[len(self.gates)] = part
                        self.gates.append(Gate(gate.kind, tuple(own)))
                    kept.append(len(self.gates) - 1 if own[1:] else own[0])
                self.gates[k] = gate._replace(inputs=tuple(kept))

    def part(self, members: Collection[Input], outputs: Sequence[Input]) -> DynamicPart:
        """Numbered by a search from its outputs, so that like parts come out equal."""
        listed = list(members)
        place, roots = {x: k for k, x in enumerate(listed)}, [*outputs, *listed]

        def below(k: int) -> list[int]:
            return [place[x] for x in (roots if k < 0 else self.inputs(listed[k])) if x in place]

        nodes, labels, made = list[Node](), list[str](), dict[Input, list[int]]()
        for x in (listed[k] for k in depth_first(-1, below)[:-1]):
            if isinstance(x, str):
                require_listing(count := fixed("count", self.units[x].count))
                own = [
                    Node(
                        "event",
                        unit=self.units[x]._replace(count=Fraction(1)),
                        is_active=self.is_active(x),
                    )
                ] * count
                names = [x] if count == 1 else [f"{x}[{k + 1}]" for k in range(count)]
            else:
                gate = self.gates[x]
                inputs = tuple(k for y in gate.inputs for k in made.get(y, ()))
                own = [Node(gate.kind, inputs, gate.least, is_active=self.is_active(x))]
                word, listing = (
                    gate.kind.replace("spare", "standby"),
                    ", ".join(labels[k] for k in inputs),
                )
                names = [gate.name or f"{word}({listing})"[:200]]
            made[x] = list(range(len(nodes), len(nodes) + len(own)))
            nodes, labels = nodes + own, labels + names
        return DynamicPart(tuple(nodes), tuple(k for x in outputs for k in made[x]), tuple(labels))


def is_simple(unit: Component) -> bool:
    """Whether it could stand under a dynamic gate, in a chain."""
    stages = unit.life.phases() if unit.life else ()
    if stages is None or unit.repairable or unit.spares != 0 or not (unit.life or unit.is_static):
        return False
    is_erlang = all(x.rate == stages[0].rate and x.entry == (k == 0) for k, x in enumerate(stages))
    return is_erlang and unit.safety.given.keys() <= {"standby", "switch"}


@lru_cache(maxsize=4)
def whole_part(system: System) -> DynamicPart:
    """The tree as one part. Its output is the top."""
    static, parts, _ = split(system)
    if len(static.components) == len(parts) == 1:
        return parts[0][0]
    tree = _Tree(system)
    return tree.part(tree.closure([tree.top, *tree.of_kind(*ORDERED, *CONSTRAINTS)]), [tree.top])


@lru_cache(maxsize=4)
def split(system: System, top: Top = None) -> Split:
    tree = _Tree(system, top)
    owner = {x: k for k, group in enumerate(tree.groups()) for x in group}
    inner = frozenset(x for x in owner if isinstance(x, str))
    tree.take_in(owner)
    used: list[Input] = [tree.top]
    seen = set(used)
    for x in (x for x in used if x not in owner):
        triggers = (tree.gates[k].inputs[0] for k in tree.dependencies.get(x, ()))
        fresh = [y for y in dict.fromkeys([*tree.inputs(x), *triggers]) if y not in seen]
        used += fresh
        seen.update(fresh)
    members: dict[int, list[Input]] = {}
    for x, k in owner.items():
        members.setdefault(k, []).append(x)
    parts, names = list[tuple[DynamicPart, tuple[str, ...]]](), dict[Input, list[str]]()
    for k, group in members.items():
        if outputs := [x for x in group if x in seen]:
            for j, x in enumerate(outputs):
                copies = range(int(tree.units[x].count) if isinstance(x, str) else 1)
                names[x] = [f"output {j}.{copy} of part {k}" for copy in copies]
            parts.append((tree.part(group, outputs), tuple(y for x in outputs for y in names[x])))
    return Split(_static(system, tree, [x for x in used if x not in owner], names), parts, inner)


def _static(
    system: System, tree: _Tree, used: Sequence[Input], outputs: dict[Input, list[str]]
) -> System:
    """Dependencies may form cycles, so they are followed in rounds, until all can have acted."""
    builder, events = Builder(), [x for x in used if isinstance(x, str)]
    units = {x: tree.units[x] for x in events} | {
        x: unit for x, unit in tree.units.items() if unit.safety.can_escape
    }
    units |= {name: _STAND_IN for own in outputs.values() for name in own}
    acting = dict.fromkeys(k for x in events for k in tree.dependencies.get(x, ()))
    draws = {
        k: f"{DRAW} {tree.gates[k].name or k}" for k in acting if tree.gates[k].least is not None
    }
    units |= {name: Component(failure_probability=tree.gates[k].least) for k, name in draws.items()}
    fired: dict[int, Input] = {}
    made: dict[Input, Sequence[Input]] = dict(outputs)
    for _ in range(len(acting) + 1):
        for x in events:
            made[x] = [
                builder.gate(
                    "or", [x, *(fired[k] for k in tree.dependencies.get(x, ()) if k in fired)]
                )
            ]
        for k in sorted(k for k in used if isinstance(k, int)):
            gate = tree.gates[k]
            made[k] = [
                builder.gate(gate.kind, (y for x in gate.inputs for y in made[x]), gate.least)
            ]
        before = fired
        fired = {
            k: builder.gate(
                "and", [*made[tree.gates[k].inputs[0]], *[draws.get(k, "")] * (k in draws)]
            )
            for k in acting
        }
        if fired == before:
            break
    structure = builder.logic(made[tree.top][0], failure=True)
    return system._replace(components=tuple(units.items()), structure=structure, rewards=())
