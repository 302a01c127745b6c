"""The first moments of the number of failures of each series part, which two methods share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import arb, ctx

from symrel import moments
from symrel.algebra.balls import to_ball
from symrel.budget import beyond, limit
from symrel.errors import LimitError
from symrel.independent.parts import first_obstacle
from symrel.markov import build
from symrel.markov.chain import Chain
from symrel.method.protocol import Refusal, unless
from symrel.model.arithmetic import Value, to_float
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.component import Component
from symrel.model.forms import form_of, with_own_repairers
from symrel.moments import on_chain
from symrel.moments.hypotheses import crews_obstacle
from symrel.renewal import process, unit
from symrel.structure import probability
from symrel.structure.build import structure_of
from symrel.structure.decomposition import series_structures
from symrel.structure.modules import Structure, Unit, Vote

_FEW_STATES = 40
_SHARE_OF_WORK = 1 / 12  # for one moment: a few seconds by default


class Counts(NamedTuple):
    """Of one series part. The moments `below` are its own, or those of a part that fails less."""

    down_at_start: arb
    first: arb
    below: tuple[arb, arb]
    is_certified: bool
    cuts_kept: int | None = None


def admit(model: Model) -> Model | Refusal:
    if (units := form_of(model, Assembly)) is None:
        return unless(build.no_chain(model), model)
    if not any(component.repairable for _, component in units.components):
        return Refusal("nothing is repaired, so the system fails at most once")
    if reason := first_obstacle(dict(units.components), process.obstacle):
        return Refusal(reason)
    if not units.is_monotone:
        return Refusal("the structure is not monotone")
    return unless(crews_obstacle(units), units)


def modified_chain(model: Model) -> Chain:
    """With a repairer for each unit, running on through system failures."""
    return build.chain_of(with_own_repairers(model), until_failure=False)


def chain_moment(chain: Chain, k: int, time: Value) -> arb:
    found = on_chain.moment(chain, k, time)
    return found(ctx.prec - 64 if len(chain) <= _FEW_STATES else 30) if callable(found) else arb(0)


def counts(model: Model, time: Value) -> list[Counts]:
    return _counts(model, time, ctx.prec, limit("work"))


@lru_cache(maxsize=2)
def _counts(model: Model, time: Value, _precision: int, _work: int) -> list[Counts]:
    if (units := form_of(model, Assembly)) is None:
        return [_on_chain(modified_chain(model), time)]
    parts = series_structures(structure_of(units))
    is_chain = len(parts) == 1 and build.no_chain(model) is None
    if is_chain and (chain := build.chain_if_small(model._replace(crews=None), _FEW_STATES)):
        return [_on_chain(chain, time)]
    return [_on_diagram(part, dict(units.components), time) for part in parts]


def _on_chain(chain: Chain, time: Value) -> Counts:
    at_start = to_ball(sum((p for i, p in chain.start.items() if i in chain.down), Fraction(0)))
    first, second = (chain_moment(chain, k, time) for k in (1, 2))
    return Counts(at_start, first, (first, second), is_certified=True)


def diagram_moment(
    structure: Structure, components: Mapping[str, Component], k: int, time: Value
) -> arb:
    tolerance, work = (
        {1: 1e-6, 2: 1e-3, 3: 1e-2}[k],
        limit("work") * (1 if k != 2 else _SHARE_OF_WORK),
    )
    return arb(
        *moments.on_diagram.moment(structure, components, k, to_float(time), tolerance, work)
    )


def _chances(
    structure: Structure,
    components: Mapping[str, Component],
    own: Callable[[Component], tuple[Value | arb, Value | arb]],
) -> arb:
    states = {name: own(components[name]) for name in structure.relevant}
    balls = {name: (to_ball(up), to_ball(down)) for name, (up, down) in states.items()}
    return arb(probability.chances(structure, balls)[1])


def _on_diagram(part: Structure, components: Mapping[str, Component], time: Value) -> Counts:
    at_start = _chances(part, components, lambda component: unit.state(component, Fraction(0)))
    own = [components[name] for name in part.relevant]
    is_series = all(
        isinstance(m, Unit) or (isinstance(m, Vote) and m.least == 1) for m in part.modules
    )
    if (is_series or not any(c.repairable for c in own)) and not any(
        unit.obstacle(c, True) for c in own
    ):
        # Here the first failure is a function of the units' own, so it alone is counted.
        first = _chances(part, components, lambda component: unit.survival(component, time))
        return Counts(arb(0), first, (first, arb(0)), is_certified=True)
    first = diagram_moment(part, components, 1, time)
    try:
        return Counts(at_start, first, (first, diagram_moment(part, components, 2, time)), False)
    except LimitError:
        pass
    for smaller, its_components, cuts in moments.subsystems(part, components, to_float(time)):
        try:
            second = diagram_moment(smaller, its_components, 2, time)
        except LimitError:
            continue
        return Counts(
            at_start, first, (diagram_moment(smaller, its_components, 1, time), second), False, cuts
        )
    raise beyond("work", "pi_2 of even the likeliest cut")


def in_series(risks: list[arb]) -> arb:
    """The risk of independent parts in series. A bound outside [0, 1] must be clamped first."""
    total = arb(0)
    for risk in risks:
        total += (1 - total) * risk.max(arb(0)).min(arb(1))
    return total


def describe(found: list[Counts]) -> str:
    """What to add to a method's name."""
    kept = sum(part.cuts_kept or 0 for part in found)
    return f", over {len(found)} parts in series" * (len(found) > 1) + (
        f"; the lower end keeps the {kept} likeliest cuts" * bool(kept)
    )
