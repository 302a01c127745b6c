"""Which questions a family's transfer matrix answers, and its numbers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import arb, ctx

from symrel import algebra, families
from symrel.algebra.balls import is_accurate, midpoint, sharpen, to_ball
from symrel.algebra.quadrature import integrate_survival
from symrel.budget import limit
from symrel.errors import LimitError, NoMethodError, quoted
from symrel.families import numbers
from symrel.families.of_cells import transfer_of_cells
from symrel.families.of_rows import size_of_rows, transfer_of_rows
from symrel.families.transfer import Transfer
from symrel.independent.lifetime import _unit_norm
from symrel.lazy import sympy
from symrel.method.names import AT_A_TIME, FIRST_FAILURE, LONG_RUN, OF_DOWN
from symrel.method.protocol import (
    DERIVE,
    FOR_OTHERS,
    Amount,
    Computed,
    Derived,
    Method,
    PassedOnError,
    Question,
    Refusal,
    no_periods,
)
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.cells import Cells
from symrel.model.component import Component
from symrel.model.forms import family_of, is_folded, lack_of_components
from symrel.model.laws import Deterministic, is_finite
from symrel.model.rows import Rows
from symrel.model.values import fixed
from symrel.renewal import unit
from symrel.result import Step

OF_THE_SIZE = ("recurrence", "generating_function", "size_decay")
_MOMENTS = ("mttf", "variance")
_FEW_UNITS = 200  # the diagram has exact fractions for so many
_MOST_BITS = 200  # of a quadrature


class _Form(NamedTuple):
    model: Model
    transfer: Transfer
    size: Value


@lru_cache(maxsize=4)
def _transfer(family: Cells | Rows, _most_states: int) -> Transfer:
    return transfer_of_cells(family) if isinstance(family, Cells) else transfer_of_rows(family)


def _obstacle(component: Component, quantity: str) -> str | None:
    if not component.safety.is_plain:
        return f"has the key {next(iter(component.safety.given))}"
    if quantity in FIRST_FAILURE:
        if component.repairable:
            return "is repaired, so the first failure needs a chain over all the units"
        return unit.obstacle(component, first_failure=True)
    if quantity not in LONG_RUN:
        return unit.state_obstacle(component)
    if isinstance(component.life, Deterministic) and isinstance(component.repair, Deterministic):
        return "has a fixed life and a fixed repair, so its copies stay in step"
    return unit.long_run_obstacle(component)


def _form(model: Assembly, family: Cells | Rows, quantity: str) -> _Form:
    if quantity in OF_THE_SIZE and not family.is_uniform:
        raise NoMethodError(
            f"the units or the gates change with the size, so there is no {quantity}."
        )
    small = "At a small size, given with --set, every method applies."
    if (
        model.crews is not None
        and quantity not in FIRST_FAILURE
        and any(x.uses_crews for _, x in family.components)
    ):
        raise NoMethodError(f"units that share crews are not independent. {small}")
    for name, component in family.components:
        if why := _obstacle(component, quantity):
            raise NoMethodError(f"no {quantity} at any size: {quoted(name)} {why}. {small}")
    if isinstance(family, Rows):
        return _Form(model, _transfer(family, limit("slow_states")), size_of_rows(family))
    one = family._replace(size=Fraction(1))
    return _Form(model, _transfer(one, limit("slow_states")), family.size)


def _admit(model: Model, question: Question) -> _Form | Refusal:
    family, quantity = family_of(model), question.quantity
    if family is None or not isinstance(model, Assembly):
        return FOR_OTHERS
    if quantity not in (*AT_A_TIME, *LONG_RUN, *_MOMENTS, *OF_THE_SIZE):
        return Refusal(f"it needs {lack_of_components(model)}") if is_folded(model) else FOR_OTHERS
    if is_folded(model) or quantity in OF_THE_SIZE:
        return _form(model, family, quantity)
    if len(model.components) <= _FEW_UNITS or quantity in _MOMENTS:
        return FOR_OTHERS
    try:
        return _form(model, family, quantity)
    except (NoMethodError, LimitError):  # its units are listed, so the other methods may do
        return FOR_OTHERS


def _derive(form: _Form, question: Question) -> Derived:
    quantity = question.quantity
    if not (is_folded(form.model) or quantity in OF_THE_SIZE):
        raise PassedOnError
    formulas = families.Formulas(*form, "reliability" if quantity in _MOMENTS else quantity)
    if quantity in OF_THE_SIZE:
        own = (formulas.recurrence, formulas.generating_function, formulas.size_decay)
        return own[OF_THE_SIZE.index(quantity)]()
    found = formulas.closed_form()
    if quantity not in _MOMENTS:
        return found
    if (known := _plain_moment(form.transfer, form.size)) is not None:
        return Derived(algebra.ClosedForm(sympy.S(known)), found.method, found.steps[:1])
    t, survival = algebra.t, found.form.expr
    mean, half_square = (sympy.Integral(x * survival, (t, 0, sympy.oo)) for x in (1, t))
    body = mean if quantity == "mttf" else 2 * half_square - mean**2
    method = f"{found.method}, left as an integral"
    return replace(found, form=algebra.ClosedForm(body), method=method, series=None)


def _plain_moment(transfer: Transfer, size: Value) -> Fraction | float | None:
    """Infinite if the system may outlive all its mortal units, and 0 if it is never up."""

    def chances(is_late: bool) -> numbers.Chances:
        def own(x: Component) -> tuple[arb, arb]:
            is_down = x.initially == "failed" or x.failure_probability == 1
            is_down |= is_late and is_finite(x.life)
            return arb(int(not is_down)), arb(int(is_down))

        return {x: own(x) for x in transfer.units}

    # With every unit certain, the states repeat within their number of steps.
    count = len(transfer.matrix)
    sizes = [int(size)] if isinstance(size, Fraction) else range(1, count + 1)
    if all(numbers.chances_at(transfer, n, chances(is_late=True))[0] > 0 for n in sizes):
        return math.inf
    never = (numbers.chances_at(transfer, n, chances(is_late=False))[0].is_zero() for n in sizes)
    return Fraction(0) if all(never) else None


def _chances(transfer: Transfer, quantity: str, at: Value | None) -> numbers.Chances:
    def own(component: Component) -> tuple[Value | arb, Value | arb]:
        if quantity not in LONG_RUN:
            return (unit.survival if quantity in FIRST_FAILURE else unit.state)(component, at)
        down = unit.long_run(component)[0]
        return 1 - down, down

    pairs = {component: own(component) for component in transfer.units}
    return {x: (to_ball(up), to_ball(down)) for x, (up, down) in pairs.items()}


def _decay(transfer: Transfer, at: Value | None) -> Amount:
    def root() -> arb:
        return numbers.dominant_root(transfer, _chances(transfer, "availability", at))

    if (rough := root()).is_zero() or rough == 1:
        return math.inf if rough.is_zero() else Fraction(0)
    return sharpen(lambda: -root().log(), guard=32)


def _at_size(transfer: Transfer, size: int, quantity: str, at: Value | None) -> Amount:
    def share() -> arb:
        found = numbers.chances_at(transfer, size, _chances(transfer, quantity, at))
        return arb(1) if found[quantity not in OF_DOWN].is_zero() else found[quantity in OF_DOWN]

    def frequency() -> arb:
        rates = {x: to_ball(unit.long_run(x)[1]) for x in transfer.units}
        return numbers.frequency_at(transfer, size, _chances(transfer, quantity, at), rates)

    guard = size.bit_length() + 8
    if quantity not in LONG_RUN[2:]:
        return sharpen(share, guard)
    if quantity == "failure_frequency":
        return sharpen(frequency, guard)
    if not frequency().is_zero():
        return sharpen(lambda: share() / frequency(), guard)
    if share().is_zero():
        raise no_periods(quantity)
    return math.inf


def _moment(form: _Form, size: int, count: int) -> Callable[[int], arb]:
    transfer, family = form.transfer, family_of(form.model)
    assert family is not None
    mortal = [(x, x.life) for _, x in family.components if x.life and is_finite(x.life)]
    corners = {corner for _, life in mortal for corner in life.corners()}

    def survival(time: arb) -> arb:
        chances = _chances(transfer, "reliability", midpoint(time))
        return numbers.chances_at(transfer, size, chances)[0]

    def integrated(bits: int) -> arb:
        with ctx.workprec(bits + 48 + size.bit_length()):
            # The system is down once every mortal unit is.
            norm = size * sum(int(x.count) * _unit_norm(x, life, 2 * count) for x, life in mortal)
            found = integrate_survival(survival, list(map(to_ball, corners)), norm, bits, count)
            return found[0] if count == 1 else 2 * found[1] - found[0] ** 2

    def estimate(bits: int) -> arb:
        found = integrated(min(bits, _MOST_BITS))
        return found if is_accurate(found, bits - 8) else integrated(min(2 * bits, _MOST_BITS))

    return estimate


def _compute(form: _Form, question: Question, at: Value | None) -> Computed:
    quantity, transfer = question.quantity, form.transfer
    method = f"transfer matrix over {len(transfer.matrix):,} states"
    first = Step(f"The units are independent. A state says {transfer.about}.")
    if quantity == "size_decay":
        last = Step("The rate is -log of the matrix's largest root, which row sums enclose.")
        return Computed(_decay(transfer, at), method, (first, last))
    if quantity in OF_THE_SIZE:
        raise Refusal(f"{quantity} is a formula, not a number", (DERIVE,)).error()
    size = fixed("the size", form.size)
    steps = (first, Step(f"Repeated squaring takes the matrix to the size {size:,}."))
    if quantity not in _MOMENTS:
        return Computed(_at_size(transfer, size, quantity, at), method, steps)
    if (known := _plain_moment(transfer, form.size)) is not None:
        return Computed(known, method, steps)
    estimate = _moment(form, size, 1 + (quantity == "variance"))
    return Computed(estimate, f"{method}, adaptive Gauss quadrature", steps, is_estimate=True)


BY_TRANSFER = Method(_admit, _derive, _compute)
