"""R(t) >= exp(-t ν / A), from the long-run frequency and availability, for exponential laws.

The chain is reversible and monotone, and Jensen's inequality does the rest.
"""

from __future__ import annotations

from typing import Any

from flint import arb

from symrel.algebra.balls import to_ball
from symrel.brackets.cycles import means
from symrel.brackets.protocol import Ends
from symrel.errors import quoted
from symrel.model.arithmetic import Value
from symrel.model.laws import Exponential
from symrel.moments.hypotheses import crews_obstacle
from symrel.renewal import unit
from symrel.structure import probability
from symrel.structure.build import structure_of


def obstacle(model: Any) -> str | None:
    if reason := means.obstacle(model):
        return reason
    for name, component in model.components:
        if not isinstance(component.repair, Exponential):
            return f"component {quoted(name)} has no constant repair rate"
    return crews_obstacle(model)


def bracket(model: Any, time: Value) -> Ends:
    structure, shares = structure_of(model), {x: unit.long_run(c) for x, c in model.components}
    states = {name: (to_ball(1 - down), to_ball(down)) for name, (down, _) in shares.items()}
    (up, _), slopes = probability.birnbaum(structure, states)
    rates = (slopes[x] * to_ball(own * structure.counts[x]) for x, (_, own) in shares.items())
    hazard = sum(rates, arb(0)) / up * to_ball(time)
    return Ends(method="Vesely's failure rate", upper=-(-hazard).expm1())
