"""Subsystems in series that share nothing: R(t) is the product of theirs, repaired or not."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial

from flint import arb

from symrel import algebra
from symrel.algebra.balls import sharpen, to_ball
from symrel.lazy import sympy
from symrel.method.protocol import (
    FOR_OTHERS,
    Computed,
    Derived,
    Method,
    PassedOnError,
    Question,
    Refusal,
    Solver,
)
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.forms import as_written
from symrel.model.logic import CONSTRAINTS, Builder, Input
from symrel.model.system import System
from symrel.nested.leaves import real
from symrel.result import Step

_STEP = Step("The subsystems in series share no unit, so R(t) is the product of their own.")


def _admit(model: Model, question: Question) -> list[System] | Refusal:
    system = as_written(model, System)
    if system is None or system is not model or system._is_plain or system.shares_crews:
        return FOR_OTHERS
    if any(gate.kind in CONSTRAINTS for gate in system.structure.gates):
        return FOR_OTHERS
    if any(c.safety.can_escape and x not in system.used for x, c in system.components):
        return FOR_OTHERS
    logic, groups = system.structure, list[tuple[set[str], list[Input]]]()
    below: list[set[str]] = []
    for gate in logic.gates:
        below.append(set().union(*({x} if isinstance(x, str) else below[x] for x in gate.inputs)))
    pending: list[Input] = [len(logic.gates) - 1]
    for x in pending:
        if isinstance(x, int) and logic.gates[x].kind == ("or" if logic.failure else "and"):
            pending += logic.gates[x].inputs
            continue
        names = {x} if isinstance(x, str) else below[x]
        joined = [group for group in groups if group[0] & names]
        groups = [group for group in groups if not group[0] & names]
        groups.append(
            (names.union(*(a for a, _ in joined)), [x, *(y for _, b in joined for y in b)])
        )
    return [_part(system, names, tops) for names, tops in groups] if groups[1:] else FOR_OTHERS


def _part(system: System, names: set[str], tops: Sequence[Input]) -> System:
    """Its units are named by their order, so that like parts are equal."""
    logic, builder = system.structure, Builder()
    own = [(name, unit) for name, unit in system.components if name in names]
    renamed = {name: f"unit {k}" for k, (name, _) in enumerate(own)}

    def copied(x: Input) -> Input:
        if isinstance(x, str):
            return renamed[x]
        if x not in made:
            gate = logic.gates[x]
            made[x] = builder.gate(gate.kind, map(copied, gate.inputs), gate.least, gate.name)
        return made[x]

    made: dict[int, Input] = {}
    top = builder.gate("or" if logic.failure else "and", map(copied, tops))
    components = tuple((renamed[name], unit) for name, unit in own)
    structure = builder.logic(top, logic.failure)
    return system._replace(components=components, structure=structure, crews=None, rewards=())


def _compute(solver: Solver, parts: list[System], question: Question, at: Value | None) -> Computed:
    names = dict.fromkeys(["reliability", question.quantity])
    own = {
        x: [solver.compute(x, Question(name), at) for name in names] for x in dict.fromkeys(parts)
    }
    is_estimate = any(found.is_estimate for pair in own.values() for found in pair)

    def ball() -> arb:
        balls = {part: [to_ball(real(x)) for x in found] for part, found in own.items()}
        up, other = arb(1), arb(0)
        for part in parts:
            kept = balls[part][0] if question.quantity == "density" else 1
            up, other = up * balls[part][0], other * kept + up * balls[part][-1]
        return up if question.quantity == "reliability" else other

    method = f"{len(parts):,} subsystems in series, each solved as a process of its own"
    value = (lambda _bits: ball()) if is_estimate else sharpen(ball)
    return Computed(value, method, (_STEP,), is_estimate)


def _derive(solver: Solver, parts: list[System], question: Question) -> Derived:
    if question.quantity == "density":
        raise PassedOnError
    own = {x: solver.derive(x, Question("reliability")) for x in dict.fromkeys(parts)}
    bodies, inner = algebra.merged([found.form for found in own.values()])
    namer = algebra.Namer([*bodies, *(x.value for x in inner)])
    names = {x: algebra.Name(namer.fresh("R", numbered=True)) for x in own}
    definitions = (
        *(algebra.Definition((x,), y) for x, y in zip(names.values(), bodies, strict=True)),
        *inner,
    )
    body, is_risk = sympy.Mul(*(names[x] for x in parts)), question.quantity == "unreliability"

    def rational() -> algebra.RationalFunction:
        each = (algebra.inverse_laplace(found()) for x in parts if (found := own[x].rational))
        whole = math.prod(each, start=algebra.ExpPolynomial(1))
        return (1 - whole if is_risk else whole).laplace()

    return Derived(
        algebra.ClosedForm(1 - body if is_risk else body, definitions),
        f"{len(parts):,} subsystems in series, each solved as a process of its own",
        (_STEP,),
        rational if all(found.rational for found in own.values()) else None,
        notes=tuple(dict.fromkeys(note for found in own.values() for note in found.notes)),
    )


def in_series_by(solver: Solver) -> Method[list[System]]:
    return Method(_admit, partial(_derive, solver), partial(_compute, solver))
