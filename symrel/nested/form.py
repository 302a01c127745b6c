"""From a model to a structure over leaves that are independent of each other."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache, partial
from itertools import compress
from typing import TypeVar

from symrel import dynamic
from symrel.budget import in_force
from symrel.method.protocol import Solver
from symrel.model.arithmetic import Value, normal
from symrel.model.assembly import Assembly
from symrel.model.component import Component
from symrel.model.laws import Deterministic, Exponential
from symrel.model.logic import Builder, Input
from symrel.model.mission import Mission
from symrel.model.system import System
from symrel.model.values import fixed
from symrel.nested.leaves import Leaf, Ordered, Plain, Solved
from symrel.nested.lives import Renewed, Stretch, Worn
from symrel.structure.build import structure_of
from symrel.structure.formulas import from_logic
from symrel.structure.joint import Joint, Tie
from symrel.structure.modules import Unit

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Nesting:
    """`leaves` has the key of each tie, and the name of each other component. Like ones are one."""

    joint: Joint
    leaves: Mapping[str, Leaf]

    def each(self, find: Callable[[Leaf], T]) -> dict[str, T]:
        found = {leaf: find(leaf) for leaf in dict.fromkeys(self.leaves.values())}
        return {key: found[leaf] for key, leaf in self.leaves.items()}

    @property
    def draws(self) -> dict[Leaf, int]:
        """How many times each leaf is drawn."""
        tied, found = [tie.key for tie in self.joint.ties], dict.fromkeys(self.leaves.values(), 0)
        for key in [*tied, *self.leaves.keys() - set(tied)]:
            found[self.leaves[key]] += 1 if key in tied else self.joint.structure.counts[key]
        return found

    def describe(self) -> str:
        return f"{self.joint.describe()}, over parts that are solved apart"


def is_worn(unit: Component) -> bool:
    """Whether it is lives that are never mended, and that end independently but for one shock."""
    safety = unit.safety
    if unit.recovers or safety.is_tested or (unit.spares != 0 and not safety.is_plain):
        return False
    is_new = unit.initially == "working" or safety.is_plain
    return (
        is_new and len(set(safety.coverage)) == 1 and not (safety.can_escape and safety.beta != 0)
    )


def nesting_of(
    solver: Solver, model: Assembly, splits: bool = True, top: tuple[str, str] | None = None
) -> Nesting:
    """If it `splits`, a common cause among units that are never mended is a leaf of its own.

    `top` is as for `dynamic.split`.
    """
    return _nesting(solver, model, splits, top, tuple(in_force().values()))


@lru_cache(maxsize=4)
def _nesting(
    solver: Solver,
    model: Assembly,
    splits: bool,
    top: tuple[str, str] | None,
    _limits: tuple[int, ...],
) -> Nesting:
    leaves, ties, outputs = dict[str, Leaf](), list[Tie](), set[str]()
    if isinstance(model, System) and model.structure.is_dynamic:
        model, parts, _ = dynamic.split(model, top)
        of_part = cache(partial(Ordered, solver))
        for part, names in parts:
            leaves[names[0]] = leaf = of_part(part)
            outputs.update(names)
            if names[1:]:
                outcomes = (frozenset(map(Unit, compress(names, x))) for x in leaf.outcomes)
                ties.append(Tie(names[0], tuple(outcomes), frozenset(map(Unit, names))))
    structure = structure_of(model)
    relevant, own_leaf = set(structure.relevant), cache(lambda unit: _leaf(solver, unit))
    for name, unit in model.components:
        if name in outputs or (name not in relevant and not unit.safety.can_escape):
            continue
        if unit.safety.is_plain or not (
            unit.safety.can_escape or unit.safety.beta != 0 == unit.spares
        ):
            leaves[name] = own_leaf(unit._replace(count=Fraction(1)))
            continue
        copies, fatal = structure.units(name), (None,) * unit.safety.can_escape
        if splits and is_worn(unit):
            _add_worn(name, unit, [Stretch(None, Fraction(1))], [copies], leaves, ties)
        elif unit.safety.ties_copies and unit.spares == 0:
            leaves[name] = own_leaf(unit)
            ties.append(
                Tie(name, (*(frozenset(copies[:k]) for k in range(len(copies) + 1)), *fatal))
            )
        else:
            leaves[name] = own_leaf(unit._replace(count=Fraction(1)))
            ties += [Tie(name, (frozenset(), frozenset([x]), *fatal)) for x in copies]
    return Nesting(Joint(structure, ties), leaves)


def _leaf(solver: Solver, unit: Component) -> Leaf:
    safety, life = unit.safety, unit.life
    if safety.is_plain:
        return Plain(solver, unit)
    interval, first = safety.test_interval, safety.first_test
    first = interval if first is None else first
    is_simple = safety.given.keys() <= {"test_interval", "first_test"} and unit.repair is None
    is_smooth = life is not None and life.phases() is None and not isinstance(life, Deterministic)
    is_new = unit.spares == 0 and unit.initially == "working"
    if (
        life
        and is_simple
        and is_smooth
        and is_new
        and isinstance(interval, Fraction)
        and isinstance(first, Fraction)
    ):
        return Renewed(life, interval, first)
    group = unit.as_hot_group() if unit.spares == 0 else unit.as_group()
    return Solved(solver, group, int(unit.count) + 1 + safety.can_escape, unit.recovers)


def _add_worn(
    name: str,
    unit: Component,
    stretches: Sequence[Stretch],
    copies: Sequence[Sequence[Unit]],
    leaves: dict[str, Leaf],
    ties: list[Tie],
) -> None:
    """`copies` has, for each stretch, the units that stand for its copies having failed by then."""

    def outcomes(chosen: slice) -> tuple[frozenset[Unit], ...]:
        firsts = range(len(stretches), -1, -1)
        return tuple(frozenset(x for own in copies[k:] for x in own[chosen]) for k in firsts)

    safety, fatal = unit.safety, (None,) * unit.safety.can_escape
    if safety.beta != 0:
        leaves[key := f"the common cause of {name}"] = Worn(
            unit, stretches, safety.beta, Fraction(1)
        )
        ties.append(Tie(key, outcomes(slice(None))))
    leaves[name] = Worn(unit, stretches, normal(1 - safety.beta), safety.coverage[0])
    ties += [Tie(name, (*outcomes(slice(k, k + 1)), *fatal)) for k in range(len(copies[0]))]


def is_unrepaired(mission: Mission) -> bool:
    """Whether its structures can be judged at the phases' ends alone, unit by unit."""
    is_calm = all(phase.stress == 1 for phase in mission.phases)
    return all(
        is_worn(unit)
        and (
            unit.spares == 0
            or isinstance(unit.life, Exponential)
            or (is_calm and unit.life and unit.life.phases())
        )
        for _, unit in mission.components
    )


@lru_cache(maxsize=8)
def mission_nesting(mission: Mission, last: int, is_first_failure: bool, is_whole: bool) -> Nesting:
    """Up to the phase `last`, to its end if `is_whole`.

    Nothing is repaired, so the mission has failed just if some phase's structure was down at that
    phase's end (after Esary and Ziehms). A unit by the end of each phase is a unit of its own.
    """
    phases, builder, tops = mission.phases[: last + 1], Builder(), list[Input]()
    counts = {
        f"{x} by {k}": fixed("count", c.count)
        for k in range(last + 1)
        for x, c in mission.components
    }
    for k, phase in list(enumerate(phases))[0 if is_first_failure else last :]:
        made: list[Input] = []
        for gate in phase.structure.of_failure({x: c.count for x, c in mission.components}).gates:
            inputs = [f"{x} by {k}" if isinstance(x, str) else made[x] for x in gate.inputs]
            made.append(builder.gate(gate.kind, inputs, gate.least))
        tops.append(made[-1])
    structure = from_logic(builder.logic(builder.gate("or", tops), failure=True), counts)
    ends: list[Value | None] = [*mission.ends[:last], mission.ends[last] if is_whole else None]
    stretches = [Stretch(end, phase.stress) for end, phase in zip(ends, phases, strict=True)]
    leaves, ties = dict[str, Leaf](), list[Tie]()
    for name, unit in mission.components:
        copies = [structure.units(f"{name} by {k}") for k in range(last + 1)]
        _add_worn(name, unit, stretches, copies, leaves, ties)
    return Nesting(Joint(structure, ties), leaves)
