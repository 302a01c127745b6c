"""The public streams of cuts, paths and triplets. A copy is named as in "disk[3]"."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from symrel.model import values
from symrel.model.base import Model
from symrel.model.forms import form_of, require_assembly
from symrel.structure import decomposition, sets, triplets
from symrel.structure.build import structure_of
from symrel.structure.modules import Structure, Unit

Names = tuple[str, ...]


def _structure(model: Model) -> Structure:
    """With the parameters' values, where counts depend on them."""
    known = form_of(model, Model)
    given = dict(known.parameters) if known else {}
    return structure_of(
        require_assembly(model.substitute(given) if given else model, "a list of sets")
    )


def _order(most: object) -> int | None:
    return None if most is None else int(values.whole("max_order", values.read("max_order", most)))


def _names(units: Iterable[Unit]) -> Names:
    return tuple(map(str, units))


def minimal_cuts(model: Model, max_order: int | None = None) -> Iterator[Names]:
    """The minimal sets of units whose failure brings the system down, the smallest first.

    Parameters
    ----------
    model
        Components under a monotone structure.
    max_order
        The most units in a set; by default any number.

    Returns
    -------
    Iterator[tuple[str, ...]]
        The units' names, found as they are asked for. A copy is named as in "disk[3]".

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> list(sr.minimal_cuts(system))
    [('a',), ('b', 'c')]
    """
    return map(_names, sets.minimal_sets(_structure(model), True, _order(max_order)))


def minimal_paths(model: Model, max_order: int | None = None) -> Iterator[Names]:
    """The minimal sets of units that keep the system up, the smallest first.

    Parameters
    ----------
    model
        Components under a monotone structure.
    max_order
        The most units in a set; by default any number.

    Returns
    -------
    Iterator[tuple[str, ...]]
        The units' names, found as they are asked for. A copy is named as in "disk[3]".

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> sorted(map(sorted, sr.minimal_paths(system)))
    [['a', 'b'], ['a', 'c']]
    """
    return map(_names, sets.minimal_sets(_structure(model), False, _order(max_order)))


def critical_triplets(
    model: Model, max_order: int | None = None
) -> Iterator[tuple[str, Names, Names]]:
    """Abe's critical triplets [i; C; D]: with C up and D down, the system is up just if i is.

    Parameters
    ----------
    model
        Components under a monotone structure.
    max_order
        The most units down once i has failed; by default any number.

    Returns
    -------
    Iterator[tuple[str, tuple[str, ...], tuple[str, ...]]]
        The unit i, and the units of C and of D, by name.

    References
    ----------
    Abe, *An approach to reliability evaluation of general networks with repairable components*,
    section 3.

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> list(sr.critical_triplets(system, max_order=1))
    [('a', ('b', 'c'), ())]
    """
    found = triplets.critical_triplets(_structure(model), _order(max_order))
    return ((str(unit), _names(up), _names(down)) for unit, up, down in found)


def series_parts(model: Model) -> list[Names]:
    """The finest subsystems in series that have no unit in common, each as its units' names.

    Parameters
    ----------
    model
        Components under a monotone structure.

    References
    ----------
    Abe, *An approach to reliability evaluation of general networks with repairable components*,
    Remark 6.1.

    Examples
    --------
    >>> import symrel as sr
    >>> system = sr.System(works="a & (b | c)", defaults={"reliability": 0.9})
    >>> sorted(sr.series_parts(system))
    [('a',), ('b', 'c')]
    """
    return [_names(part) for part in decomposition.series_parts(_structure(model))]
