"""Bon and Bretagnolle's quantities of one cycle from all-up back to all-up."""

from __future__ import annotations

import operator
from typing import Any

import sympy

from symrel.algebra.balls import sharpen, to_ball, to_fraction
from symrel.algebra.closed_form import ClosedForm
from symrel.algebra.rational import RationalFunction
from symrel.brackets.cycles import chains, integrals, means
from symrel.errors import LimitError, NoMethodError
from symrel.markov import arithmetics, build
from symrel.markov.rewards import Rewards
from symrel.model.arithmetic import Value, is_negative, names, normal
from symrel.model.base import Model
from symrel.model.group import Group
from symrel.model.laws import Exponential
from symrel.quantities.independent import as_assembly, assembly
from symrel.quantities.protocol import Computed, Derived, Question
from symrel.result import Step
from symrel.structure.build import structure_of

_ON_CHAINS = ("cycle_failure_probability", "cycle_summed_probability")
_INTEGRALS = ("cycle_rho", "cycle_lower_bound", "cycle_direct_probability")
_METHODS = {
    "cycle_alpha": "Lemma 3.2, on the diagram of the cuts",
    "cycle_rate": "Corollary 3.5, on the diagram of the cuts",
    "cycle_upper_bound": "Theorem 3.3",
    "cycle_lower_bound": "Theorem 3.6",
    "cycle_rho": "Theorem 3.6",
    "cycle_busy_bound": "Lemma 2.3",
    "cycle_ratio_bound": "Corollary 4.3",
    "cycle_rho_bound": "4.1, 4.2 and 4.4, the least that applies",
    "cycle_direct_probability": "density (3.1), on the diagram of the cuts",
    "cycle_failure_probability": "(1.2), on the chain of one cycle",
    "cycle_summed_probability": "(1.3), on a chain for each kind of cut",
}
_STEPS = (
    Step(
        "A cycle starts when the first unit fails, and ends when all are up again. The units have "
        "constant failure rates, whose sum is lambda, and a repairer each."
    ),
)


def _is_of_symbolic_size(model: Model) -> bool:
    if (
        not isinstance(model, Group)
        or as_assembly(model)
        or not isinstance(model.life, Exponential)
    ):
        return False
    is_plain = model.standby is None and model.crews is None and model.detection == "all"
    return is_plain and model.repair is not None and model.failed == 0


def obstacle(model: Model, question: Question) -> str | None:
    quantity = question.quantity
    if _is_of_symbolic_size(model):
        is_known = quantity in (
            "cycle_alpha",
            "cycle_rate",
            "cycle_upper_bound",
            "cycle_busy_bound",
        )
        return None if is_known else "it needs numbers for needed and spares"
    units = as_assembly(model)
    if reason := means.obstacle(units or model):
        return reason
    assert units is not None
    if units.shares_crews:
        return "it needs a repairer for each unit"
    if not structure_of(units).relevant or all(c.life.rate == 0 for _, c in units.components):  # type: ignore[union-attr]
        return "the system never fails"
    reason = build.obstacle(units) if quantity in _ON_CHAINS else None
    return reason and f"{reason}; cycle_lower_bound and cycle_upper_bound hold for any laws"


def _means(model: Any) -> tuple[Any, Any, Any]:
    """λ, λr and λα as sympy."""
    if _is_of_symbolic_size(model):  # down once n of the N units are
        size, n = sympy.S(model.needed + model.spares), sympy.S(model.spares + 1)
        rate, mean = sympy.S(model.life.rate), sympy.S(model.repair.average())
        return (
            size * rate,
            size * rate * mean,
            sympy.binomial(size, n) * n * (rate * mean) ** n / mean,
        )
    units = assembly(model, "this")
    found = means.Means(structure_of(units), dict(units.components), RationalFunction)
    return found.total_rate.expr, found.load.expr, found.cut_rate.expr


def _exact(model: Model, quantity: str) -> Any:
    rate, load, cut_rate = _means(model)
    alpha = (
        cut_rate / rate if _is_of_symbolic_size(model) else (RationalFunction(cut_rate) / rate).expr
    )
    simple = {
        "cycle_alpha": alpha,
        "cycle_rate": cut_rate * sympy.exp(load),
        "cycle_upper_bound": alpha * sympy.exp(load),
        "cycle_busy_bound": (sympy.exp(load) - 1) / rate,
    }
    if quantity in simple:
        return simple[quantity]
    units = assembly(model, quantity)
    structure, components = structure_of(units), dict(units.components)
    if quantity not in _INTEGRALS:
        return (_ratio_bound if quantity == "cycle_ratio_bound" else _rho_bound)(units, rate)
    if not all(integrals.is_elementary(components[x].repair) for x in structure.relevant):  # type: ignore[arg-type]
        raise NoMethodError(
            f"under these repair laws {quantity} has no closed form. Try: symrel eval"
        )
    if quantity == "cycle_direct_probability":
        return _tidied(integrals.exact_direct(structure, components, rate))
    rho = _greatest(map(_tidied, integrals.exact_rho(structure, components, rate)))
    return rho if quantity == "cycle_rho" else alpha * (1 - rho)


def _tidied(expr: Any) -> Any:
    return sympy.powsimp(RationalFunction(expr).expr, combine="exp", deep=True)


def _greatest(items: Any) -> Any:
    """Unevaluated, since sympy would compare them in floats, where they cancel badly."""
    found = list(dict.fromkeys(map(sympy.S, items)))
    return sympy.Max(*found, evaluate=all(x.is_Rational for x in found))


def _rho_bound(units: Any, rate: Any) -> Any:
    structure, components = structure_of(units), dict(units.components)
    laws = {name: components[name].repair for name in structure.relevant}
    found = []
    if all(law.longest() is not None for law in laws.values()):
        found.append(_greatest(law.longest() for law in laws.values()))
    if all(law.ages() for law in laws.values()):
        lengths = list(dict.fromkeys(law.average() for law in laws.values()))
        is_ranked = not any(map(names, lengths))
        lengths = sorted(lengths) if is_ranked else [_greatest(lengths)]
        vectors = {
            x: (1, lengths.index(law.average()) if is_ranked else 0) for x, law in laws.items()
        }
        # The longest of k exponential repairs lasts H_k means, which is below 1 + log k.
        is_markov = all(isinstance(law, Exponential) for law in laws.values())
        cuts = means.heaviest_cuts(structure, vectors, (operator.add, max))
        found.append(
            _greatest(
                (sympy.harmonic(k) if is_markov else 1 + sympy.log(k)) * lengths[j] for k, j in cuts
            )
        )
    if not found:
        raise NoMethodError("a bound on rho needs all repairs to be HNBUE, or all to be bounded.")
    return rate * sympy.Min(*found)


def _ratio_bound(units: Any, rate: Any) -> Any:
    laws = [component.repair for _, component in units.components]
    if not all(law.ages() for law in laws):
        raise NoMethodError("Corollary 4.3 needs all repairs to be HNBUE.")
    rho = (
        rate * (1 + sympy.log(structure_of(units).size)) * _greatest(law.average() for law in laws)
    )
    if is_negative(normal(1 - rho)) or rho == 1:
        raise NoMethodError("Corollary 4.3 needs lambda (1 + log N) max r to be below 1.")
    bound = sympy.exp(rho) / (1 - rho)
    return sympy.Piecewise((bound, rho < 1), (sympy.oo, True)) if names(normal(rho)) else bound


def _chains(model: Model, quantity: str) -> list[Any]:
    units = assembly(model, quantity)
    return (
        [(chains.cycle_chain(units), 1)]
        if quantity == _ON_CHAINS[0]
        else list(chains.cut_chains(units))
    )


def _method(quantity: str) -> str:
    return f"Bon and Bretagnolle's {_METHODS[quantity]}"


def derive(model: Model, question: Question) -> Derived:
    quantity = question.quantity
    if quantity in _ON_CHAINS:
        found = sum(
            n * Rewards(c, arithmetics.symbolic(c)).share(c.down)
            for c, n in _chains(model, quantity)
        ).expr
    else:
        found = _exact(model, quantity)
    return Derived(ClosedForm(found), _method(quantity), _STEPS, lambda: RationalFunction(found))


def compute(model: Model, question: Question, at: Value | None) -> Computed:
    quantity = question.quantity
    if quantity in _ON_CHAINS:
        found = _chains(model, quantity)

        def total(arithmetic: Any) -> Any:
            return sum(n * Rewards(chain, arithmetic).share(chain.down) for chain, n in found)

        is_exact = all(arithmetics.is_small(chain) for chain, _ in found)
        value = (
            to_fraction(total(arithmetics.RATIONAL))
            if is_exact
            else sharpen(lambda: total(arithmetics.BALLS))
        )
        return Computed(value, _method(quantity), _STEPS)
    try:
        return Computed(normal(_exact(model, quantity)), _method(quantity), _STEPS)
    except (LimitError, NoMethodError):
        if quantity not in _INTEGRALS:
            raise
    units = assembly(model, quantity)

    def estimate(_bits: int) -> Any:
        rate, _, cut_rate = map(to_ball, _means(model))
        is_direct = quantity == "cycle_direct_probability"
        value = integrals.estimated(
            structure_of(units), dict(units.components), float(rate), is_direct
        )
        return cut_rate / rate * (1 - value) if quantity == "cycle_lower_bound" else value

    return Computed(estimate, f"{_method(quantity)}, by quadrature", _STEPS, is_estimate=True)
