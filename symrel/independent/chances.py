"""Independent components, with no chain: chances at a time, and the long run."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

from flint import arb, ctx, fmpq

import symrel.structure
from symrel import algebra
from symrel.algebra.rings import K
from symrel.budget import limits
from symrel.errors import LimitError, NoMethodError
from symrel.independent import parts
from symrel.independent.parts import converted, each, number, parts_of
from symrel.lazy import sympy
from symrel.method.names import FIRST_FAILURE, LONG_RUN, OF_DOWN
from symrel.method.protocol import (
    FOR_OTHERS,
    SIMULATE,
    Computed,
    Derived,
    Method,
    Question,
    Refusal,
    no_periods,
    unless,
)
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.component import Component
from symrel.model.laws import Deterministic
from symrel.renewal import spared, unit
from symrel.result import Step
from symrel.structure import probability
from symrel.structure.modules import Structure

_FEW_TERMS = 60
_FREQUENCY = Step(
    "The system fails when a critical unit does, so its failure frequency is the sum of each "
    "unit's own, weighted by its Birnbaum importance."
)


def _admit(model: Model, question: Question) -> Assembly | Refusal:
    quantity = question.quantity
    if quantity in FIRST_FAILURE:
        return parts.until_failure(model)
    if (units := parts.on_diagram(model)) is None:
        return FOR_OTHERS
    if units.shares_crews:
        return parts.SHARED_CREWS
    structure, components = parts_of(units)
    if quantity not in LONG_RUN:
        return unless(parts.first_obstacle(components, unit.state_obstacle), units)
    if not (structure.is_monotone or quantity.startswith("steady")):
        return Refusal("a failure frequency by importance needs a monotone structure")
    laws = {name: (c.life, c.repair) for name, c in components.items()}
    clocks = [name for name in laws if all(isinstance(law, Deterministic) for law in laws[name])]
    if sum(structure.counts[name] for name in clocks) > 1:
        reason = (
            "units with fixed lives and fixed repairs stay in step, so never become independent"
        )
        return Refusal(reason, (SIMULATE,))
    if parts.is_one_spared_unit(units):
        return FOR_OTHERS
    rest = {name: c for name, c in components.items() if not spared.regenerates(c)}
    return unless(parts.first_obstacle(rest, unit.long_run_obstacle), units, SIMULATE)


def _long_run(structure: Structure, units: Mapping[str, Sequence[K]], quantity: str) -> K | float:
    """From each component's (share up, share down, frequency)."""
    states = {name: (own[0], own[1]) for name, own in units.items()}
    share = probability.chances(structure, states)[quantity in OF_DOWN]
    if quantity.startswith("steady"):
        return share
    slopes = probability.birnbaum(structure, states)[1]
    frequency = sum(
        (slopes[x] * own[2] * structure.counts[x] for x, own in units.items()), share * 0
    )
    if quantity == "failure_frequency":
        return frequency
    if share == 0 and frequency == 0:
        raise no_periods(quantity)
    return math.inf if frequency == 0 else share / frequency


def _long_run_units(
    model: Assembly, solve: Callable[[Component, str], Value | arb] = spared.formula
) -> dict[str, tuple[Value | arb, ...]]:
    def shares(component: Component) -> tuple[Value | arb, ...]:
        if spared.regenerates(component):
            return tuple(solve(component, quantity) for quantity in LONG_RUN[:3])
        down, frequency = unit.long_run(component)
        return 1 - down, down, frequency

    return each(parts_of(model)[1], shares)


def _steps(structure: Structure, quantity: str) -> tuple[Step, ...]:
    has_frequency = quantity in LONG_RUN and not quantity.startswith("steady")
    return parts.structure_step(structure), *[_FREQUENCY] * has_frequency


def compute(model: Assembly, question: Question, at: Value | None) -> Computed:
    quantity, (structure, components) = question.quantity, parts_of(model)

    def at_the_time() -> dict[str, unit.Pair]:
        own = unit.survival if quantity in FIRST_FAILURE else unit.state
        return each(components, lambda component: own(component, at))

    def states() -> Mapping[str, Sequence[Value | arb]]:
        return _long_run_units(model, spared.number) if quantity in LONG_RUN else at_the_time()

    def formula(exactly: bool) -> fmpq | arb | float:
        if quantity in LONG_RUN:
            given = {name: [number(x, exactly) for x in own] for name, own in states().items()}
            return _long_run(structure, given, quantity)
        pairs = converted(at_the_time(), exactly)
        return probability.chances(structure, pairs)[quantity in OF_DOWN]

    def estimate(bits: int) -> arb:
        with ctx.workprec(bits + 16):
            return arb(formula(False))

    is_endless = quantity.startswith("mean") and formula(False) == math.inf
    kinds = set(components.values()) if quantity in LONG_RUN and not is_endless else ()
    if not all(spared.is_proved(component, LONG_RUN[1]) for component in kinds):
        method = f"{structure.describe()}; the laws' transforms by quadrature"
        return Computed(estimate, method, _steps(structure, quantity), is_estimate=True)
    value = math.inf if is_endless else parts.evaluated(structure, states, formula)
    return Computed(value, structure.describe(), _steps(structure, quantity))


def derive(model: Assembly, question: Question) -> Derived:
    quantity, (structure, components) = question.quantity, parts_of(model)
    if quantity in LONG_RUN:
        return _derive_long_run(model, quantity)
    of_down, first = quantity in OF_DOWN, quantity in FIRST_FAILURE
    ups = each(components, unit.survival_expr if first else unit.state_expr)
    form = symrel.structure.closed_form(
        structure, {name: 1 - up if of_down else up for name, up in ups.items()}, of_down
    )
    transforms = each(components, lambda c: unit.transform(c, first or not c.repairable))

    def rational() -> algebra.RationalFunction:
        if model.is_static:
            fixed = zip(ups, algebra.common(ups.values()), strict=True)
            found = probability.chances(structure, {name: (up, 1 - up) for name, up in fixed})
            return algebra.RationalFunction(found[of_down])
        own = {name: algebra.inverse_laplace(x) for name, x in transforms.items() if x is not None}
        in_time = probability.chances(structure, {name: (up, 1 - up) for name, up in own.items()})
        return (algebra.ExpPolynomial() + in_time[of_down]).laplace()

    is_rational = all(transform is not None for transform in transforms.values())
    return Derived(
        form, structure.describe(), _steps(structure, quantity), rational if is_rational else None
    )


def _derive_long_run(model: Assembly, quantity: str) -> Derived:
    structure, units = parts_of(model)[0], _long_run_units(model)
    exact = {name: tuple(map(algebra.RationalFunction, own)) for name, own in units.items()}

    def rational() -> algebra.RationalFunction:
        if isinstance(found := _long_run(structure, exact, quantity), float):
            raise NoMethodError(f"{quantity} is infinite here, so it is no rational function.")
        return algebra.RationalFunction(found)

    method, steps = structure.describe(), _steps(structure, quantity)
    # One quotient is the better form while it is short.
    try:
        with limits(terms=10 * _FEW_TERMS):
            is_small = structure.nodes + structure.size < 300
            found = _long_run(structure, exact, quantity) if is_small else None
    except LimitError:
        found = None
    if isinstance(found, float):
        return Derived(algebra.ClosedForm(sympy.oo), method, steps)
    if found is not None:
        quotient = algebra.RationalFunction(found)
        if len(algebra.parts(quotient)[1]) <= _FEW_TERMS:
            return Derived(algebra.ClosedForm(quotient.expr), method, steps, rational)
    return Derived(_named_long_run(structure, exact, quantity), method, steps, rational)


def _named_long_run(
    structure: Structure, units: Mapping[str, tuple[algebra.RationalFunction, ...]], quantity: str
) -> algebra.ClosedForm:
    of_down = quantity in OF_DOWN
    namer = algebra.Namer(x.expr for own in units.values() for x in own)
    stem = "U" if of_down else "A"
    shares = {
        own: algebra.Name(namer.fresh(stem, numbered=True)) for own in dict.fromkeys(units.values())
    }
    form = symrel.structure.closed_form(
        structure, {name: shares[own] for name, own in units.items()}, of_down
    )
    body = form.body
    if not quantity.startswith("steady"):
        frequency, form = symrel.structure.with_slope(
            form, {name: own[2].expr for own, name in shares.items()}
        )
        if frequency == 0 and quantity != "failure_frequency":  # nothing ever changes
            return algebra.ClosedForm(sympy.oo)
        body = frequency if quantity == "failure_frequency" else body / frequency
    given = [algebra.Definition((name,), own[of_down].expr) for own, name in shares.items()]
    return algebra.ClosedForm(body, (*form.definitions, *given))


ON_DIAGRAM = Method(_admit, derive, compute)
