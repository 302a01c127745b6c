"""R(t) >= exp(-λqt) for exponential lives and any repairs, with the least known bound on q.

Bon and Bretagnolle's Theorem 3.3 gives q <= (1 + λB) α, for the mean time B away from all-up. All
units are up for the share 1 / (1 + λB) = Π 1 / (1 + λ_i r_i) of the time, so B is known exactly.
That is never worse than Corollaries 3.5 and 4.3, which take B from Lemma 2.3.
"""

from __future__ import annotations

import math
from collections import Counter

from flint import arb

from symrel.algebra.balls import to_ball
from symrel.brackets.protocol import Bound, Ends, timed
from symrel.budget import limit, limits
from symrel.cycles import chains, hypotheses, means
from symrel.errors import LimitError
from symrel.markov import arithmetics
from symrel.markov.rewards import Rewards
from symrel.method.protocol import Refusal, unless
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.moments.hypotheses import crews_obstacle
from symrel.structure.build import structure_of
from symrel.structure.decomposition import series_structures
from symrel.structure.modules import Structure
from symrel.structure.sets import smallest_set

_SHARE = 100  # with Theorem 3.3 at hand, the chains get this fraction of the limit on states


def _admit(model: Model) -> Assembly | Refusal:
    units = hypotheses.admit(model)
    return units if isinstance(units, Refusal) else unless(crews_obstacle(units), units)


def bracket(model: Assembly, time: Value) -> Ends:
    """Parts in series are independent, and each has shorter cycles than the whole."""
    components = hypotheses.units_of(model)
    parts = [part for part in series_structures(structure_of(model)) if part.relevant]
    if not parts:
        return Ends(method="no set of units is a cut", upper=arb(0))
    states = max(limit("slow_states") // (_SHARE * len(parts)), 1)
    found = [_rate(model, part, components, states) for part in parts]
    used = Counter(how for _, how in found)
    said = (f"{how} on {n:,} of {len(parts):,} parts in series" for how, n in used.items())
    method = ", and ".join(said) if len(parts) > 1 else found[0][1]
    hazard = sum(rate for rate, _ in found) * to_ball(time)
    return Ends(method=f"Bon and Bretagnolle's {method}", upper=-(-hazard).expm1())


def _rate(
    model: Assembly, part: Structure, components: hypotheses.Units, states: int
) -> tuple[arb, str]:
    """A bound on λq, and its name."""
    part = Structure(part.modules, {name: part.counts[name] for name in part.relevant})
    rate, _, cut_rate = means.means_of(part, components, to_ball)
    if cut_rate == 0 or smallest_set(part, cuts=False) == part.size:
        return cut_rate, "(1.1) with the exact q"  # no failure is fatal, or the first one is
    try:
        if all(components[name].repair.phases() for name in part.counts):
            with limits(states=states):
                chain = chains.part_chain(model, part, components)
            share = Rewards(chain, arithmetics.BALLS).share(chain.down)
            return rate * share, "(1.1) with the exact q"
    except LimitError:
        pass
    loads = means.unit_loads(part, components, to_ball)
    bound = cut_rate * math.prod((1 + loads[x][0]) ** n for x, n in part.counts.items())
    return (rate, "(1.1) with q <= 1") if rate < bound else (bound, "Theorem 3.3")


BON_BRETAGNOLLE = Bound(_admit, timed(bracket))
