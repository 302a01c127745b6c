"""R(t) >= exp(-t ν / A), from the long-run frequency and availability, for exponential laws.

The chain is reversible, so from its long-run law on the up states the time to failure is a mixture
of exponentials of mean rate ν / A, and Jensen's inequality applies. It is also monotone, so from
all-up the system lasts no shorter.
"""

from __future__ import annotations

from flint import arb

from symrel.algebra.balls import to_ball
from symrel.brackets.protocol import Bound, Ends, timed
from symrel.cycles import hypotheses
from symrel.errors import quoted
from symrel.method.protocol import Refusal, unless
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.laws import Exponential
from symrel.moments.hypotheses import crews_obstacle
from symrel.structure import probability
from symrel.structure.build import structure_of


def _admit(model: Model) -> Assembly | Refusal:
    if isinstance(units := hypotheses.admit(model), Refusal):
        return units
    components = hypotheses.units_of(units)
    for name in units.used:
        if not isinstance(components[name].repair, Exponential):
            return Refusal(f"component {quoted(name)} has no constant repair rate")
    return unless(crews_obstacle(units), units)


def bracket(model: Assembly, time: Value) -> Ends:
    structure, components = structure_of(model), hypotheses.units_of(model)
    states, frequencies = {}, {}
    for name in structure.relevant:
        own = components[name]
        lam, mu = to_ball(own.life.rate), to_ball(1 / own.repair.average())
        states[name] = mu / (lam + mu), lam / (lam + mu)
        frequencies[name] = structure.counts[name] * lam * mu / (lam + mu)
    (up, _), slopes = probability.birnbaum(structure, states)
    frequency = sum((slopes[name] * own for name, own in frequencies.items()), arb(0))
    method = f"Vesely's failure rate, by {structure.describe()}"
    return Ends(method=method, upper=-(-frequency / up * to_ball(time)).expm1())


VESELY = Bound(_admit, timed(bracket))
