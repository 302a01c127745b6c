"""From a model to its structure."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from symrel.budget import limit
from symrel.errors import LimitError
from symrel.model.assembly import Assembly
from symrel.model.dual import Dual
from symrel.model.logic import Logic
from symrel.model.network import Network
from symrel.model.system import System
from symrel.model.values import fixed
from symrel.structure.modules import Structure


def structure_of(model: Assembly) -> Structure:
    """Models that differ only in their laws share one structure."""
    if isinstance(model, Dual):
        return _dual(structure_of(model.original))
    counts = tuple((name, fixed("count", component.count)) for name, component in model.components)
    if isinstance(model, Network):
        shape: object = (model.links, model.terminals, model.nodes, model.directed)
    else:
        assert isinstance(model, System)
        shape = model.structure
    found = _structure(shape, counts, limit("nodes"))
    if isinstance(found, str):
        raise LimitError(found)
    return found


_dual = lru_cache(maxsize=2)(Structure.dual)


@lru_cache(maxsize=4)
def _structure(
    shape: Any, counts: tuple[tuple[str, int], ...], _most_nodes: int
) -> Structure | str:
    """A refusal is remembered too: it is the dearest outcome of all."""
    try:
        if isinstance(shape, Logic):
            from symrel.structure.formulas import from_logic

            return from_logic(shape, dict(counts))
        from symrel.structure.networks import from_network

        return from_network(*shape, counts=dict(counts))
    except LimitError as error:
        return str(error)
