"""The public streams of cuts, paths and triplets. A copy is named as in "disk[3]"."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from symrel.model import values
from symrel.model.base import Model
from symrel.model.forms import require_assembly
from symrel.structure import decomposition, sets, triplets
from symrel.structure.build import structure_of
from symrel.structure.modules import Structure, Unit

Names = tuple[str, ...]


def _structure(model: Model) -> Structure:
    """With the parameters' values, where counts depend on them."""
    given = dict(model.parameters) if isinstance(model, Model) else {}
    return structure_of(
        require_assembly(model.substitute(given) if given else model, "a list of sets")
    )


def _order(most: Any) -> int | None:
    return None if most is None else int(values.whole("max_order", values.read("max_order", most)))


def _names(units: Iterable[Unit]) -> Names:
    return tuple(map(str, units))


def minimal_cuts(model: Model, max_order: int | None = None) -> Iterator[Names]:
    """The minimal sets of units whose failure brings the system down, the smallest first.

    >>> import symrel as sr
    >>> list(minimal_cuts(sr.System(works="a & (b | c)", defaults={"reliability": 0.9})))
    [('a',), ('b', 'c')]
    """
    return map(_names, sets.minimal_sets(_structure(model), True, _order(max_order)))


def minimal_paths(model: Model, max_order: int | None = None) -> Iterator[Names]:
    """The minimal sets of units that keep the system up, the smallest first."""
    return map(_names, sets.minimal_sets(_structure(model), False, _order(max_order)))


def critical_triplets(
    model: Model, max_order: int | None = None
) -> Iterator[tuple[str, Names, Names]]:
    """Abe's [i; C; D]: with C up and D down, the system is up just if unit i is.

    The order of a triplet is the number of units down once i has failed.
    """
    found = triplets.critical_triplets(_structure(model), _order(max_order))
    return ((str(unit), _names(up), _names(down)) for unit, up, down in found)


def series_parts(model: Model) -> list[Names]:
    """The finest subsystems in series that have no unit in common."""
    return [_names(part) for part in decomposition.series_parts(_structure(model))]
