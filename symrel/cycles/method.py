"""Bon and Bretagnolle's quantities of one cycle from all-up back to all-up."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial

import sympy
from flint import arb, ctx, fmpq
from sympy import Expr

from symrel.algebra.balls import Enclosure, sharpen, to_ball, to_fmpq, to_fraction
from symrel.algebra.closed_form import ClosedForm
from symrel.algebra.rational import RationalFunction
from symrel.algebra.rings import K
from symrel.cycles import ageing, chains, cuts, enclosure, groups, hypotheses, integrals
from symrel.cycles.hypotheses import Units
from symrel.cycles.means import Means, means_of
from symrel.errors import LimitError, NoMethodError
from symrel.markov import arithmetics, build
from symrel.markov.chain import Chain
from symrel.markov.rewards import Rewards
from symrel.method.protocol import EVAL, Computed, Derived, Method, Question, Refusal, unless
from symrel.model.arithmetic import Value, normal, to_float
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import form_of, require_assembly
from symrel.model.group import Group
from symrel.model.laws import Exponential
from symrel.moments.hypotheses import crews_obstacle
from symrel.result import Step
from symrel.structure.build import structure_of
from symrel.structure.modules import Structure
from symrel.structure.sets import smallest_set

ALPHA, Q, SUMMED = "cycle_alpha", "cycle_failure_probability", "cycle_summed_probability"
DIRECT, RHO, LOWER = "cycle_direct_probability", "cycle_rho", "cycle_lower_bound"
_METHODS = {
    ALPHA: "Lemma 3.2",
    "cycle_rate": "Corollary 3.5",
    "cycle_upper_bound": "Theorem 3.3",
    "cycle_busy_bound": "Lemma 2.3",
    "cycle_ratio_bound": "Corollary 4.3",
    LOWER: "Theorem 3.6",
    RHO: "Theorem 3.6",
    DIRECT: "density (3.1)",
    Q: "(1.2), on the chain of one cycle",
    SUMMED: "(1.3), on a chain for each kind of cut",
}
_FROM_MEANS = (ALPHA, "cycle_rate", "cycle_upper_bound", "cycle_busy_bound")
_STEPS = (
    Step(
        "A cycle starts when the first unit fails, and ends when all are up again. The units have "
        "constant failure rates, whose sum is lambda, and no repair waits."
    ),
)
_FEW_TERMS = 50  # up to this size, a rational ρ is found exactly
_TRIAL_BITS = 30


def _admit(model: Model, question: Question) -> Model | Refusal:
    """A group of symbolic size, or else components under a structure."""
    quantity, group = question.quantity, form_of(model, Group)
    if group and groups.is_plain(group) and not form_of(model, Assembly):
        is_markov = isinstance(group.repair, Exponential)
        if quantity == SUMMED or (quantity in (Q, DIRECT, RHO, LOWER) and not is_markov):
            return Refusal("it needs numbers for needed and spares", ("--set",))
        return group
    if isinstance(units := hypotheses.admit(model, count_idle=True), Refusal):
        return units
    # These two look past the system's first failure, where m_0 crews no longer suffice.
    if quantity in (SUMMED, "cycle_busy_bound") and units.shares_crews:
        return Refusal("it needs a repairer for each unit")
    if reason := crews_obstacle(units):
        return Refusal(reason)
    structure, components = _parts(model)
    if not structure.relevant or all(c.life.rate == 0 for c in components.values()):
        return Refusal("the system never fails")
    reason = build.no_chain(units) if _route(model, quantity) in (Q, SUMMED) else None
    return unless(reason, model, "cycle_lower_bound and cycle_upper_bound, which hold for any laws")


def _parts(model: Model) -> tuple[Structure, Units]:
    units = require_assembly(model, "a cycle")
    return structure_of(units), hypotheses.units_of(units)


def _route(model: Model, quantity: str) -> str:
    """If the cuts are just the pairs of units, every failure is direct, and q needs no chain."""
    if quantity not in (Q, SUMMED) or build.no_chain(model) is None:
        return quantity
    structure = _parts(model)[0]
    cut, path = (smallest_set(structure, cuts=kind) for kind in (True, False))
    is_direct = cut <= 2 and cut + path == structure.size + 1
    return DIRECT if is_direct and (quantity == Q or cut == structure.size) else quantity


def _method(how: str) -> str:
    return f"Bon and Bretagnolle's {_METHODS.get(how, how)}"


def _alpha(means: Means[K]) -> K:
    return means.cut_rate / means.total_rate


def _of_means(quantity: str, means: Means[K], exp: Callable[[K], K]) -> K:
    if quantity == "cycle_rate":
        return means.cut_rate * exp(means.load)
    if quantity == "cycle_busy_bound":
        return (exp(means.load) - 1) / means.total_rate
    return _alpha(means) if quantity == ALPHA else _alpha(means) * exp(means.load)


def _of_group(group: Group, quantity: str) -> tuple[Expr, str]:
    """For a symbolic size."""
    means, (n, size) = groups.means_of(group), groups.sizes(group)
    _, repair = groups.laws(group)
    if quantity in _FROM_MEANS:
        return _of_means(quantity, means, sympy.exp), quantity
    if quantity == "cycle_rho_bound":
        return ageing.rho_bound([repair], lambda: [(n, repair.average())], means.total_rate)
    if quantity == "cycle_ratio_bound":
        return ageing.ratio_bound([repair], size, means.total_rate), quantity
    if quantity == LOWER:
        return _alpha(means) * (1 - groups.rho(group)), quantity
    forms = {Q: groups.failure_probability, DIRECT: groups.direct_probability, RHO: groups.rho}
    return forms[quantity](group), quantity


def _total_rate(structure: Structure, components: Units) -> Expr:
    return sympy.S(sum(components[x].life.rate * n for x, n in structure.counts.items()))


def _exact(model: Model, quantity: str) -> tuple[Expr, str]:
    """The closed form, and its method."""
    structure, components = _parts(model)
    rate, laws = (
        _total_rate(structure, components),
        [components[x].repair for x in structure.relevant],
    )
    if quantity in _FROM_MEANS:
        means = means_of(structure, components, RationalFunction)
        if quantity == ALPHA:
            return _alpha(means).expr, quantity
        return _of_means(quantity, Means(*(x.expr for x in means)), sympy.exp), quantity
    if quantity == "cycle_rho_bound":
        return ageing.rho_bound(laws, lambda: ageing.longest_cuts(structure, components), rate)
    if quantity == "cycle_ratio_bound":
        every = [component.repair for component in components.values()]
        return ageing.ratio_bound(every, structure.size, rate), quantity
    if quantity in (Q, SUMMED):
        found = _chains(model, quantity)
        shares = (n * Rewards(c, arithmetics.symbolic(c)).share(c.down) for c, n in found)
        return RationalFunction(sum(shares)).expr, quantity
    if not all(map(integrals.is_elementary, laws)):
        raise Refusal("under these repair laws there is no closed form", (EVAL,)).error()
    if quantity == DIRECT:
        return _tidied(integrals.exact_direct(structure, components, rate)), quantity
    slowest = cuts.slowest_cuts(structure, components)
    rho = ageing.greatest(map(_tidied, integrals.exact_rho(slowest, rate)))
    return rho if quantity == RHO else _exact(model, ALPHA)[0] * (1 - rho), quantity


def _tidied(expr: Expr) -> Expr:
    return sympy.powsimp(RationalFunction(expr).expr, combine="exp", deep=True)


def _chains(model: Model, quantity: str) -> list[tuple[Chain, int]]:
    units = require_assembly(model, quantity)
    return [(chains.cycle_chain(units), 1)] if quantity == Q else list(chains.cut_chains(units))


def derive(model: Model, question: Question) -> Derived:
    if (group := form_of(model, Group)) and not form_of(model, Assembly):
        found, how = _of_group(group, question.quantity)
    else:
        found, how = _exact(model, _route(model, question.quantity))
    return Derived(ClosedForm(found), _method(how), _STEPS, lambda: RationalFunction(found))


def compute(model: Model, question: Question, at: Value | None) -> Computed:
    quantity = _route(model, question.quantity)
    if quantity in (Q, SUMMED):
        return Computed(_on_chains(_chains(model, quantity)), _method(quantity), _STEPS)
    if quantity in _FROM_MEANS:
        return Computed(_from_means(*_parts(model), quantity), _method(quantity), _STEPS)
    if quantity in (RHO, LOWER):
        return _with_rho(model, quantity)
    try:
        found, how = _exact(model, quantity)
    except (LimitError, NoMethodError):
        if quantity != DIRECT:
            raise
        value = _estimate(*_parts(model), is_direct=True)
        return Computed(value, f"{_method(DIRECT)}, by quadrature", _STEPS, is_estimate=True)
    return Computed(normal(found), _method(how), _STEPS)


def _on_chains(found: list[tuple[Chain, int]]) -> Fraction | Enclosure:
    def total(arithmetic: arithmetics.Arithmetic) -> fmpq | arb:
        return sum(n * Rewards(chain, arithmetic).share(chain.down) for chain, n in found)

    if all(arithmetics.is_small(chain) for chain, _ in found):
        return to_fraction(total(arithmetics.RATIONAL))
    return sharpen(lambda: total(arithmetics.BALLS))


def _from_means(structure: Structure, components: Units, quantity: str) -> Fraction | Enclosure:
    given = (x for c in set(components.values()) for x in (c.life.rate, c.repair.average()))
    is_cheap = (structure.nodes + 100) * structure.size <= 10**7
    if quantity == ALPHA and is_cheap and all(isinstance(x, Fraction) for x in given):
        return to_fraction(_alpha(means_of(structure, components, to_fmpq)))
    return sharpen(lambda: _of_means(quantity, means_of(structure, components, to_ball), arb.exp))


def _estimate(structure: Structure, components: Units, is_direct: bool) -> Enclosure:
    rate = to_float(normal(_total_rate(structure, components)))
    found = integrals.estimated(structure, components, rate, is_direct)
    return lambda _bits: found


def _with_rho(model: Model, quantity: str) -> Computed:
    structure, components = _parts(model)
    slowest, method = cuts.slowest_cuts(structure, components), _method(quantity)
    is_staged = all(law.phases() for laws in slowest for law in laws)
    if is_staged and sum(map(integrals.terms_of, slowest)) <= _FEW_TERMS:
        return Computed(normal(_exact(model, quantity)[0]), method, _STEPS)
    rate, is_estimate = _total_rate(structure, components), False
    slowest = enclosure.contenders(slowest, rate)

    rho: Enclosure = partial(enclosure.rho, slowest, rate)

    def lower() -> arb:
        alpha = _alpha(means_of(structure, components, to_ball))
        return alpha * (1 - rho(ctx.prec - 16))

    try:
        rho(_TRIAL_BITS)
    except LimitError:
        rho, is_estimate = _estimate(structure, components, is_direct=False), True
    value = rho if quantity == RHO else (lambda _bits: lower()) if is_estimate else sharpen(lower)
    how = "quadrature" if is_estimate else "quadrature in ball arithmetic"
    return Computed(value, f"{method}, by {how}", _STEPS, is_estimate=is_estimate)


OF_A_CYCLE = Method(_admit, derive, compute)
