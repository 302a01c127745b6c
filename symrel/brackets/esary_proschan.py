"""Esary and Proschan: Π R_C over minimal cuts ≤ R ≤ 1 - Π(1 - R_P) over minimal paths.

The first is Gaul's (6), and holds for time-associated units. The second, in his (23), needs lives.
"""

from __future__ import annotations

from flint import arb

from symrel.algebra.balls import to_ball
from symrel.brackets import disjoint, lasting, products
from symrel.brackets.gsp import Digraph
from symrel.brackets.lasting import Lasting, Pair, parallel, series
from symrel.brackets.protocol import Bound, Ends
from symrel.budget import limit, limits
from symrel.errors import LimitError, NoMethodError, quoted
from symrel.method.protocol import Refusal
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import form_of
from symrel.model.network import Network
from symrel.model.values import fixed
from symrel.structure.build import structure_of
from symrel.structure.modules import Structure, Unit
from symrel.structure.sets import count_sets, minimal_sets, smallest_set

_LISTED = 5000  # more sets than this go by power sums
_LISTED_UNITS = 500_000  # and so do sets with this many members in all
_SHARE = 100  # with another way at hand, a diagram gets this fraction of the limit on nodes

End = tuple[arb, str]  # a bound on the unreliability, and how it was found


def admit(model: Model) -> Assembly | Refusal:
    if (units := form_of(model, Assembly)) and not units.is_monotone:
        return Refusal("it needs a monotone structure, and this one has not or xor gates")
    return lasting.admit(model)


def why_no_path_bound(model: Assembly) -> str | None:
    used = set(model.used)
    repaired = (name for name, c in model.components if name in used and c.repairable)
    name = next(repaired, None)
    return None if name is None else f"needs units with lives, and {quoted(name)} is repaired"


def bracket(model: Assembly, time: Value | None) -> Ends:
    units = Lasting(model, time)
    upper, how = _within_reach(model, units, cuts=True)
    if reason := why_no_path_bound(model):
        return Ends(upper=upper, method=f"{how}{units.describe('cuts')}; the path bound {reason}")
    lower, how_else = _within_reach(model, units, cuts=False)
    return Ends(lower=lower, upper=upper, method=f"{how}; {how_else}")


def _within_reach(model: Assembly, units: Lasting, cuts: bool) -> End:
    network = form_of(model, Network)
    if network is None or not disjoint.applies(network):
        return _over_all(structure_of(model), units, cuts)
    try:
        with limits(nodes=max(limit("nodes") // _SHARE, 1)):
            structure = structure_of(model)
            found = _over_all(structure, units, cuts)
            is_final = cuts or count_sets(structure, cuts) <= _LISTED
    except LimitError:
        return _wide_upper(network, units) if cuts else _wide_lower(network, units)
    return found if is_final else _or_disjoint_cuts(network, units, found)


def _over_all(structure: Structure, units: Lasting, cuts: bool) -> End:
    count, kind = count_sets(structure, cuts), "cut" if cuts else "path"
    shown = f"{count:,}" if count < 10**15 else f"about {arb(count).str(2, radius=False)}"
    how = f"product over {shown} minimal {kind}{'s' * (count != 1)}"
    if count <= _LISTED and (not count or count * smallest_set(structure, cuts) <= _LISTED_UNITS):
        sets = minimal_sets(structure, cuts)
        if cuts:
            return series(_cut(units, cut) for cut in sets)[1], how
        return parallel(series(units.unit(x.name) for x in path) for path in sets)[1], how
    weights = {name: units.unit(name)[cuts] for name in structure.relevant}
    found = products.over_sets(structure, cuts, weights)
    return _from_exponent(found.exponent, cuts), f"{how}, {found.describe()}"


def _cut(units: Lasting, cut: tuple[Unit, ...]) -> Pair:
    """R_C: at no time are all its units down."""
    components = [lasting.single(units.components[x.name]) for x in cut]
    exact = units.with_repair([(0, 1, component) for component in components], 0, 1)
    return exact or parallel(units.unit(x.name) for x in cut)


def _from_exponent(exponent: arb, cuts: bool) -> arb:
    if cuts:
        return -(-exponent).expm1() if exponent.is_finite() else arb(1)
    return (-exponent).exp() if exponent < 1e6 else arb(0)


def _wide_upper(model: Network, units: Lasting) -> End:
    """Without the other links the network fails no later, and is one cut of independent paths."""
    upper, count = disjoint.by_paths(model, units.copies)
    paths = f"{count:,} disjoint path{'s' * (count != 1)}"
    return upper, f"too wide for all cuts, so the one cut of {paths}, each taken as a unit"


def _wide_lower(model: Network, units: Lasting) -> End:
    try:
        graph = Digraph(model)
    except NoMethodError:
        return _or_disjoint_cuts(model, units, None)
    weights = {arc.name: units.unit(arc.name)[0] for arc in graph.arcs}
    copies = {name: fixed("count", units.components[name].count) for name in weights}
    found = products.over_paths(graph, weights, copies)
    how = f"product over all paths, {found.describe()}"
    return _or_disjoint_cuts(model, units, (_from_exponent(found.exponent, cuts=False), how))


def _or_disjoint_cuts(model: Network, units: Lasting, product: End | None) -> End:
    """A product over very many paths is next to 0, and a few disjoint cuts then say more."""
    lower, count = disjoint.by_cuts(model, units.copies)
    if product is not None and product[0] > to_ball(lower):
        return product
    how = f"the one path of {count:,} disjoint cut{'s' * (count != 1)}, each taken as a unit"
    return lower, f"{how}, which beats the product over all paths" if product else how


ESARY_PROSCHAN = Bound(admit, bracket)
