"""R(t) >= exp(-at) for exponential lives and any repairs: Bon and Bretagnolle's Corollary 3.5."""

from __future__ import annotations

from typing import Any

from flint import arb

from symrel.algebra.balls import to_ball
from symrel.brackets.cycles import means
from symrel.brackets.protocol import Ends
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.moments.hypotheses import crews_obstacle
from symrel.structure.build import structure_of
from symrel.structure.decomposition import series_structures


def obstacle(model: Model) -> str | None:
    return means.obstacle(model) or crews_obstacle(model)


def bracket(model: Any, time: Value) -> Ends:
    """Each part in series has its own factor exp(λr), which is smaller than the whole's."""
    parts = [part for part in series_structures(structure_of(model)) if part.relevant]
    found = [means.Means(part, dict(model.components), to_ball) for part in parts]
    rate = sum((x.cut_rate * x.load.exp() for x in found), arb(0))
    method = "Bon and Bretagnolle's Corollary 3.5" + f", over {len(parts)} parts in series" * (
        len(parts) > 1
    )
    return Ends(method=method, upper=-(-rate * to_ball(time)).expm1())
