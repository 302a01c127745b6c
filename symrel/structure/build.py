"""From a model to its structure."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import symrel.structure
from symrel.budget import limit
from symrel.errors import LimitError, NoMethodError
from symrel.model.assembly import Assembly
from symrel.model.component import Component
from symrel.model.dual import Dual
from symrel.model.forms import as_written, is_dynamic
from symrel.model.laws import Exponential
from symrel.model.logic import Logic
from symrel.model.network import Network
from symrel.model.system import System
from symrel.model.values import fixed
from symrel.result import Step
from symrel.structure.formulas import from_logic
from symrel.structure.modules import Structure

# Links, terminals, the nodes that can fail, and whether the links are directed.
_Graph = tuple[Sequence[tuple[str, str, str]], Sequence[str], Sequence[tuple[str, str]], bool]


def structure_of(model: Assembly, pruned: bool = False) -> Structure:
    """Models that differ only in their laws share one structure.

    `pruned` makes constants of a formula's units that are surely up or surely down. That keeps
    the system's probabilities, but not its cut sets or the importance of those units.
    """
    if dual := as_written(model, Dual):
        return _dual(structure_of(dual.original))
    if is_dynamic(model):
        raise NoMethodError(
            "under dynamic gates the order of failures counts. Try: symrel sets MODEL sequences"
        )
    counts = tuple((name, fixed("count", component.count)) for name, component in model.components)
    certain: tuple[tuple[str, bool], ...] = ()
    if network := as_written(model, Network):
        shape: Logic | _Graph = (network.links, network.terminals, network.nodes, network.directed)
    else:
        system = as_written(model, System)
        assert system is not None
        shape = system.structure
        if pruned:
            states = ((name, _certain_state(part)) for name, part in model.components)
            certain = tuple((name, is_down) for name, is_down in states if is_down is not None)
    found = _structure(shape, counts, certain, limit("nodes"))
    if isinstance(found, str):
        raise LimitError(found)
    return found


@lru_cache(maxsize=4)  # asked for once for each component
def structure_step(structure: Structure) -> Step:
    return Step(
        f"The {structure.size:,} units are independent. The structure is split into modules that "
        f"share no unit, and solved from the inside out: {structure.describe()}."
    )


def _certain_state(component: Component) -> bool | None:
    """Whether it is down, if that is the same at all times and beyond chance."""
    if component.count != 1:
        return None
    if (life := component.life) is None:
        chance = component.failure_probability
        return bool(chance) if chance in (0, 1) else None
    never_fails = isinstance(life, Exponential) and life.rate == 0
    return False if never_fails and component.initially == "working" else None


_dual = lru_cache(maxsize=2)(Structure.dual)


@lru_cache(maxsize=4)
def _structure(
    shape: Logic | _Graph,
    counts: tuple[tuple[str, int], ...],
    certain: tuple[tuple[str, bool], ...],
    _most_nodes: int,
) -> Structure | str:
    """A refusal is remembered too: it is the dearest outcome of all."""
    try:
        if isinstance(shape, Logic):
            return from_logic(shape, dict(counts), dict(certain))
        return symrel.structure.from_network(*shape, counts=dict(counts))
    except LimitError as error:
        return str(error)
