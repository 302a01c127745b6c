"""The public streams of cuts, paths, triplets and states. A copy is named as in "disk[3]"."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from symrel import dynamic, process
from symrel.model import values
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import (
    as_written,
    is_dynamic as is_dynamic,
    require_assembly,
    safety_keys as safety_keys,
)
from symrel.model.system import System
from symrel.structure import decomposition, sets, triplets
from symrel.structure.build import structure_of
from symrel.structure.modules import Structure, Unit

if TYPE_CHECKING:
    from symrel.process.listing import ListedState

Names = tuple[str, ...]


def _structure(model: Model) -> Structure:
    """With the parameters' values, where counts depend on them."""
    known = as_written(model, Model)
    given = dict(known.parameters) if known else {}
    model = model.substitute(given) if given else model
    return structure_of(as_written(model, Assembly) or require_assembly(model, "a list of sets"))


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


def minimal_cut_sequences(
    model: Model, max_order: int | None = None
) -> Iterator[tuple[Names, ...]]:
    """The minimal cuts of a dynamic tree, with the orders that they need; the smallest first.

    Parameters
    ----------
    model
        Components under a monotone structure, with or without dynamic gates.
    max_order
        The most events in a cut; by default any number.

    Returns
    -------
    Iterator[tuple[tuple[str, ...], ...]]
        Each cut is some sequences. The events of one fail in its order, by themselves and not as
        dependents; between two sequences any order will do.

    Examples
    --------
    >>> import symrel as sr
    >>> tree = sr.System(fails="power & pand(switch, pump)", defaults={"failure_rate": 1})
    >>> list(sr.minimal_cut_sequences(tree))
    [(('power',), ('switch', 'pump'))]
    """
    if not (is_dynamic(model) and (tree := as_written(model, System))):
        return (tuple((name,) for name in cut) for cut in minimal_cuts(model, max_order))
    return dynamic.cut_sequences(tree.substitute(dict(tree.parameters)), _order(max_order))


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


def reachable_states(model: Model) -> Iterator[ListedState]:
    """The states that a model can reach, each with the transitions out of it, the nearest first.

    They are as the rules give them, before any lumping, and go on through failures. Identical units
    are counted and not told apart. A clock of a `Process` is given by its law and adds no states;
    any event whose condition holds is listed, even if another clock always ends first.

    Parameters
    ----------
    model
        A `Process` or a PRISM model; a `MarkovChain`; or a `Group`, `System` or `Network` with laws
        of phase type. Symbols that shape the states take their values from its parameters. The
        others stay symbols.

    Returns
    -------
    Iterator of named tuples
        Found as they are asked for, so the first ones of an endless process can be seen too.

        - `number`: 0, 1, ... in the order of the list
        - `name`: the state in words
        - `variables`: for a `Process`, their values by name
        - `is_down`: None if the model does not say when it is down
        - `start`: the probability of being in it at time 0
        - `transitions`: named tuples of the `event`, the `target`'s number, the `changes` of
          variables, and either the `rate`, or else the law `time` or the period `every` with the
          `chance` of this outcome. What does not apply is None.

    Raises
    ------
    InputError
        When a state is reached in which a rule is unsound. It names the event and the state.
    NoMethodError
        If the model has no such states, as under a demand or with a unit of a Weibull life.
    LimitError
        Past the limit `slow_states`, or once it is proved that the states have no end.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam", repair_rate="mu")
    >>> for state in sr.reachable_states(pair):
    ...     print(state.name, state.is_down, [(x.target, x.rate) for x in state.transitions])
    0 failed False [(1, 2*lam)]
    1 failed False [(2, lam), (0, mu)]
    2 failed True [(1, 2*mu)]
    """
    return process.listed_states(model)
