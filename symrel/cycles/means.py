"""What follows from the failure rates and the mean repairs alone, by one pass over the cuts."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from symrel.algebra.dual import Dual
from symrel.structure.modules import Structure
from symrel.structure.sets import sum_over_sets


class Means(NamedTuple):
    total_rate: Any  # λ
    load: Any  # λr
    cut_rate: Any  # λα


def unit_loads(
    structure: Structure, components: Mapping[str, Any], convert: Callable[[Any], Any]
) -> dict[str, tuple[Any, Any]]:
    """λ_i r_i and λ_i."""
    means = {
        law: convert(law.average()) for law in {components[x].repair for x in structure.counts}
    }
    rates = {x: convert(components[x].life.rate) for x in structure.counts}
    return {x: (rate * means[components[x].repair], rate) for x, rate in rates.items()}


def means_of(
    structure: Structure, components: Mapping[str, Any], convert: Callable[[Any], Any]
) -> Means:
    """In the kind of number that `convert` gives."""
    units = unit_loads(structure, components, convert)
    load, rate = (sum(units[x][k] * n for x, n in structure.counts.items()) for k in (0, 1))
    # π_γ μ_γ is the derivative of Π λ_i r_i when each factor grows at the rate λ_i.
    weights = {name: Dual(*own) for name, own in units.items()}
    cuts = sum_over_sets(structure, True, weights, Dual(convert(1), convert(0)))
    return Means(rate, load, cuts.slope)
