"""What follows from the failure rates and the mean repairs alone, by one pass over the cuts."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Generic, NamedTuple

from symrel.algebra.dual import Dual
from symrel.algebra.rings import K
from symrel.cycles.hypotheses import Units
from symrel.model.arithmetic import Value
from symrel.structure.modules import Structure
from symrel.structure.sets import sum_over_sets


class Means(NamedTuple, Generic[K]):
    total_rate: K  # λ
    load: K  # λr
    cut_rate: K  # λα


def unit_loads(
    structure: Structure, components: Units, convert: Callable[[Value], K]
) -> dict[str, tuple[K, K]]:
    """λ_i r_i and λ_i."""
    means = {
        law: convert(law.average()) for law in {components[x].repair for x in structure.counts}
    }
    rates = {x: convert(components[x].life.rate) for x in structure.counts}
    return {x: (rate * means[components[x].repair], rate) for x, rate in rates.items()}


def means_of(structure: Structure, components: Units, convert: Callable[[Value], K]) -> Means[K]:
    """In the kind of number that `convert` gives."""
    units = unit_loads(structure, components, convert)
    zero, counts = convert(Fraction(0)), structure.counts.items()
    load, rate = (sum((units[x][k] * n for x, n in counts), zero) for k in (0, 1))
    # π_γ μ_γ is the derivative of Π λ_i r_i when each factor grows at the rate λ_i.
    weights = {name: Dual(*own) for name, own in units.items()}
    cuts = sum_over_sets(structure, True, weights, Dual(zero + 1, zero))
    return Means(rate, load, cuts.slope)
