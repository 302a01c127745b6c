"""The five measures of importance. One pass down the structure serves all components."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Generic

from flint import arb, ctx, fmpq

from symrel import algebra
from symrel.algebra.rings import K
from symrel.errors import NoMethodError
from symrel.independent import parts
from symrel.independent.parts import converted, each, parts_of
from symrel.lazy import sympy
from symrel.method.protocol import (
    Computed,
    Derived,
    Method,
    Question,
    Refusal,
    unless,
)
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import form_of
from symrel.renewal import unit
from symrel.structure import probability
from symrel.structure.modules import Structure
from symrel.structure.probability import Pair
from symrel.structure.relevance import CutChances

_LEAST_BITS = 88  # so that one pass serves also the values that need a second look


@lru_cache(maxsize=8)
def _independent(units: Assembly) -> Assembly | Refusal:
    if units.shares_crews:
        return parts.SHARED_CREWS
    return unless(
        parts.first_obstacle(parts_of(units, pruned=False)[1], unit.state_obstacle), units
    )


def _admit(model: Model, question: Question) -> Assembly | Refusal:
    units = form_of(model, Assembly)
    return _independent(units) if units else parts.no_components(model)


class Measures(Generic[K]):
    def __init__(self, structure: Structure, states: Mapping[str, Pair[K]], zero: K) -> None:
        self._structure = structure
        self._states: Mapping[str, Pair[K]] = states
        self._zero: K = zero
        (_, down), slopes = probability.birnbaum(structure, states)
        self._slopes: dict[str, K] = slopes
        self._down: K = zero + down

    @cached_property
    def _cut_chances(self) -> CutChances[K]:
        self._structure.require_monotone("fussell_vesely")
        chances = probability.module_chances(self._structure, self._states)
        return CutChances(self._structure, chances, self._zero)

    def of(self, quantity: str, name: str) -> K | float:
        slope, total = self._zero + self._slopes[name], self._down
        if quantity == "birnbaum":
            return slope
        if total == 0:
            raise NoMethodError(f"{quantity} divides by the unavailability, which is 0 here.")
        if quantity == "fussell_vesely":
            return self._cut_chances.of(name) / total
        up, down = self._states.get(name, (self._zero, self._zero))
        if quantity == "rrw":
            spared = total - down * slope
            return (
                math.inf if spared == 0 or self._is_in_every_cut(name, spared) else total / spared
            )
        return down * slope / total if quantity == "criticality" else 1 + up * slope / total

    def _is_in_every_cut(self, name: str, spared: K) -> bool:
        """Balls cannot show that the unavailability with the unit up is 0; the structure can."""
        if not (isinstance(spared, arb) and spared.contains(0) and self._structure.is_monotone):
            return False
        counts = self._structure.counts
        failed = {
            x: counts[x] - (x == name) for x, (_, q) in self._states.items() if not arb(q).is_zero()
        }
        return not self._structure.is_down(failed)


@lru_cache(maxsize=4)
def _states(model: Assembly, at: Value | None, _precision: int) -> dict[str, unit.Pair]:
    return each(parts_of(model, pruned=False)[1], lambda component: unit.state(component, at))


@lru_cache(maxsize=4)
def _measures(model: Assembly, at: Value | None, precision: int | None) -> Measures[fmpq | arb]:
    """In balls, or with no precision in fractions."""
    states = converted(_states(model, at, ctx.prec), exactly=precision is None)
    return Measures(
        parts_of(model, pruned=False)[0], states, fmpq(0) if precision is None else arb(0)
    )


def _method(structure: Structure) -> str:
    return f"one pass over {'the ' * bool(structure.nodes)}{parts.described(structure)}"


def compute(model: Assembly, question: Question, at: Value | None) -> Computed:
    structure = parts_of(model, pruned=False)[0]

    def formula(exactly: bool) -> fmpq | arb | float:
        with ctx.workprec(max(ctx.prec, _LEAST_BITS)):
            measures = _measures(model, at, None if exactly else ctx.prec)
            return measures.of(question.quantity, str(question.part))

    is_infinite = question.quantity == "rrw" and formula(False) == math.inf
    value = (
        math.inf
        if is_infinite
        else parts.evaluated(structure, lambda: _states(model, at, ctx.prec), formula)
    )
    return Computed(value, _method(structure), (parts.structure_step(structure),))


@lru_cache(maxsize=2)
def _symbolic(
    model: Assembly,
) -> tuple[Measures[algebra.RationalFunction], tuple[algebra.Definition, ...]]:
    """Over the units' chances; those that are long formulas get names."""
    structure, components = parts_of(model, pruned=False)
    downs = each(components, lambda component: 1 - unit.state_expr(component))
    namer = algebra.Namer(downs.values())
    long = [] if model.is_static else dict.fromkeys(downs.values())
    names = {x: algebra.Name(namer.fresh("q", numbered=True)) for x in long}
    ring = algebra.common(names.get(x, x) for x in downs.values())
    states = {name: (1 - q, q) for name, q in zip(downs, ring, strict=True)}
    definitions = tuple(algebra.Definition((name,), x) for x, name in names.items())
    return Measures(structure, states, algebra.RationalFunction(0)), definitions


def derive(model: Assembly, question: Question) -> Derived:
    structure, (measures, definitions) = parts_of(model, pruned=False)[0], _symbolic(model)
    found = measures.of(question.quantity, str(question.part))
    body = sympy.oo if isinstance(found, float) else found.expr
    form = algebra.ClosedForm(body, tuple(d for d in definitions if body.has(*d.names)))
    rational = (lambda: found) if model.is_static and not isinstance(found, float) else None
    return Derived(form, _method(structure), (parts.structure_step(structure),), rational)


IMPORTANCE = Method(_admit, derive, compute)
