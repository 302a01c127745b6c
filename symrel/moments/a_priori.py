"""Bounds on π_k from the laws and the structure alone: Abe's Theorems 5.3 and 5.4."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from flint import arb

from symrel.algebra.balls import sharpen, to_ball
from symrel.errors import NoMethodError, quoted
from symrel.method.protocol import (
    EVAL,
    Computed,
    Derived,
    Method,
    Question,
    Refusal,
)
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import form_of
from symrel.model.laws import Law
from symrel.structure import sets, triplets
from symrel.structure.build import structure_of
from symrel.structure.modules import Structure

_FEW_TRIPLETS = 300

_Laws = Mapping[str, tuple[Law, Law]]  # each component's life and repair


def admit(model: Model) -> Assembly | Refusal:
    if (units := form_of(model, Assembly)) is None:
        return Refusal("it needs independent components under a structure")
    for name, c in units.components:
        if c.life is None or not c.repairable or c.spares != 0 or c.initially != "working":
            return Refusal(
                f"component {quoted(name)} is not repairable, has spares, or starts failed"
            )
    if not units.is_monotone:
        return Refusal("the structure is not monotone")
    is_up = sets.smallest_set(structure_of(units), cuts=True)
    return units if is_up else Refusal("the system is never up")


def by_theorem(model: Assembly, k: int, time: Value) -> dict[str, arb | str]:
    """Each theorem's bound, or else what it needs."""
    structure, components = structure_of(model), dict(model.components)
    used = {
        name: (c.life, c.repair)
        for name, c in ((name, components[name]) for name in structure.relevant)
        if c.life and c.repair  # as `admit` has seen to
    }
    return {
        "5.3": _by_first_failures(structure, used, k, time),
        "5.4": _by_repairs(structure, used, k, time),
    }


def bound(model: Assembly, k: int, time: Value) -> tuple[arb, str]:
    """The lesser of the two theorems' bounds, and which it is."""
    found = by_theorem(model, k, time)
    held = {name: value for name, value in found.items() if isinstance(value, arb)}
    if not held:
        raise NoMethodError("; ".join(f"Theorem {name} needs {why}" for name, why in found.items()))
    best = min(held, key=lambda name: held[name].mid())
    return held[best], f"Abe's Theorem {best}"


def _by_first_failures(structure: Structure, used: _Laws, k: int, time: Value) -> arb | str:
    failed = {name: to_ball(life.tails(time)[1]) for name, (life, _) in used.items()}
    total = sum((x * structure.counts[name] for name, x in failed.items()), arb(0))
    if not total < 0.5:
        return "the units' chances of a failure to add up to less than 1/2"
    least = total.min(sets.sum_over_sets(structure, True, failed, arb(1)))
    return least / (1 - total) ** 2 * (total / (1 - total)) ** (k - 1)


def _by_repairs(structure: Structure, used: _Laws, k: int, time: Value) -> arb | str:
    """(5.38), with the prefactor ν H^(δ+1) η^δ that its proof gives."""
    hazards = [life.hazard_bound(time) for life, _ in used.values()]
    delta = sets.smallest_set(structure, cuts=True) - 1
    if not hazards or delta < 1 or any(x is None for x in hazards):
        return "bounded hazard rates, and no unit that is a cut alone"
    # η is the chance of a failure during what is left of a repair, from any ages.
    hazard, left, mission = arb(0), arb(0), to_ball(time)
    for own, (_, repair) in zip(hazards, used.values(), strict=True):
        hazard = hazard.max(own)
        left = left.max(to_ball(repair.average()).min(mission) if repair.ages() else mission)
    eta, renewals, nu = hazard * left, 1 + hazard * mission, triplets.count_triplets(structure)
    ratio = (nu + followers(structure, nu)) * (1 + renewals) ** 2 * eta
    if not ratio < 1:
        return "its condition (5.34)"
    return nu * renewals ** (int(delta) + 1) * eta ** int(delta) * ratio ** (k - 1)


def followers(structure: Structure, nu: int) -> int:
    """ν_0 of (5.32); for many triplets its bound ν - 1."""
    if nu > _FEW_TRIPLETS:
        return nu - 1
    listed = [(i, set(up), set(down)) for i, up, down in triplets.critical_triplets(structure)]
    return max(
        sum(j in up and bool(down & other) for j, _, other in listed) for _, up, down in listed
    )


def _derive(units: Assembly, question: Question) -> Derived:
    raise Refusal("which theorem applies depends on the values", (EVAL,)).error()


def _compute(units: Assembly, question: Question, at: Value | None) -> Computed:
    k = int(question.quantity.rpartition("_")[2])
    if not at:
        return Computed(Fraction(0), "no failure has had time to happen")
    return Computed(sharpen(lambda: bound(units, k, at)[0]), bound(units, k, at)[1])


A_PRIORI = Method(lambda model, _: admit(model), _derive, _compute)
