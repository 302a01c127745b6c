"""Abe's asymptotic rates under demand, for any repair laws."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import arb, fmpq_poly

from symrel import algebra
from symrel.algebra.balls import sharpen, to_ball
from symrel.algebra.rings import K
from symrel.errors import quoted
from symrel.flow.asymptotics import Rates, repair_laws
from symrel.flow.schedule import Schedule
from symrel.flow.supply import supply_of
from symrel.independent.parts import first_obstacle
from symrel.lazy import sympy
from symrel.method.protocol import DERIVE, EVAL, Computed, Derived, Method, Question, Refusal
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.component import Component
from symrel.model.flow import FlowSystem
from symrel.model.forms import form_of
from symrel.model.laws import is_finite
from symrel.result import Grade, Step

if TYPE_CHECKING:
    from sympy import Expr

_NOT_SMALL = 0.1
_METHODS = {
    "asymptotic_rate": "Abe's leading term, over the minimal failed sets",
    "class_one_rate": "Abe's (1) and (15)",
    "class_two_rate": "Abe's (11), (12) and (16)",
    "averaged_rate": "Abe's (14)",
    "exponential_reliability": "Abe's exp(-Lambda t), with Lambda of (14)",
    "stepwise_reliability": "Abe's (45)",
}
_STEP = Step(
    "The system fails in class I when a unit's failure takes the flow below the demand, and in "
    "class II when the demand rises past a flow that fell while it was still enough. The look-back "
    "for that goes round the period. All this holds as the lives grow long beside the repairs."
)


def _unfit(component: Component) -> str | None:
    is_plain = component.repairable and component.spares == 0 and component.initially == "working"
    return None if is_plain else "is not a repairable unit that starts new and has no spares"


def admit(model: Model, question: Question) -> FlowSystem | Refusal:
    if (plant := form_of(model, FlowSystem)) is None:
        return Refusal("it needs a [demand]")
    supply = supply_of(plant)
    if not (plant.demand.periodic or question.quantity == "stepwise_reliability"):
        return Refusal("it needs a periodic demand", ("stepwise_reliability",))
    if reason := first_obstacle(dict(plant.components), _unfit):
        return Refusal(reason)
    if plant.shares_crews:
        tally = supply.tally([(fmpq_poly(1), fmpq_poly([0, 1]))] * len(supply.names))
        surviving = tally.weights[tally.rank(min(Schedule(plant.demand).levels)) :]
        if plant.crews < (needed := max(w.degree() for w in surviving)):
            return Refusal(
                f"crews = {plant.crews} is below r_0 = {needed}, so a repair may have to wait"
            )
    return plant


def remarks(model: FlowSystem) -> tuple[str, ...]:
    """Whether the limit is near."""
    supply, schedule, found = supply_of(model), Schedule(model.demand), []
    for k, name in enumerate(supply.names):
        if supply.flow(tuple(int(j == k) for j in range(len(supply.names)))) < max(schedule.levels):
            found.append(f"warning: the system is not redundant at peak: it needs {quoted(name)}")
            break
    if model.symbols:
        return (*found, "holds as the failure rates go to 0, with the repairs and the demand fixed")
    down = sum(
        float(to_ball(c.count * c.repair.average() / c.life.average()))
        for _, c in model.components
        if c.repair and c.life and is_finite(c.life)
    )
    size = f"the units' ratios of mean repair to mean life add up to {down:.2g}"
    return (*found, f"warning: the repairs are not fast: {size}" if down > _NOT_SMALL else size)


def ball_rates(model: FlowSystem) -> Rates[arb]:
    laws = repair_laws(model)
    return Rates(model, to_ball, lambda j, tau: to_ball(laws[j].excess(sympy.S(tau))))


def symbolic(
    model: FlowSystem,
    general_repair: bool,
    find: Callable[[Rates[Expr]], Expr],
    cancel: bool = True,
) -> Expr:
    """What `find` gives, as sympy. With `general_repair` each repair law is an unknown Ḡ.

    With `cancel` it is one quotient in lowest terms; else it keeps the shape of its formula.
    """
    laws = repair_laws(model)
    x = sympy.Symbol("x" if "x" not in model.symbols else "x_0", positive=True)

    convert = algebra.RationalFunction if cancel else sympy.S

    def left(j: int, tau: Value) -> Expr:
        if not general_repair:
            return convert(laws[j].excess(sympy.S(tau)))
        name = (
            "Gbar"
            if len(set(laws)) == 1
            else f"Gbar_{list(dict.fromkeys(laws)).index(laws[j]) + 1}"
        )
        return convert(sympy.Integral(sympy.Function(name)(x), (x, tau, sympy.oo)))

    return sympy.powsimp(sympy.sympify(find(Rates(model, convert, left))), combine="exp", deep=True)


def _value(rates: Rates[K], quantity: str, at: Value | None, exp: Callable[[K], K]) -> K:
    if quantity == "asymptotic_rate":
        return rates.leading()
    if quantity.startswith("class"):
        return rates.class_one() if quantity == "class_one_rate" else rates.class_two()
    if quantity == "averaged_rate":
        return rates.averaged()
    assert at is not None
    if quantity == "stepwise_reliability":
        return rates.stepwise(at, exp)
    return exp(-rates.averaged() * rates.convert(at))


def compute(model: FlowSystem, question: Question, at: Value | None) -> Computed:
    quantity = question.quantity
    if question.general_repair:
        raise Refusal("an unknown repair law gives a formula, not a number", (DERIVE,)).error()

    def ball() -> arb:
        return arb(_value(ball_rates(model), quantity, at, arb.exp))

    value = Fraction(1) if at == 0 else sharpen(ball)
    return Computed(
        value, _METHODS[quantity], (_STEP,), grade=Grade.ASYMPTOTIC, notes=remarks(model)
    )


def derive(model: FlowSystem, question: Question) -> Derived:
    quantity = question.quantity
    if quantity == "stepwise_reliability":
        raise Refusal("R_0 is a different formula in each step", (EVAL, "FlowAnalysis")).error()

    def find(rates: Rates[Expr]) -> Expr:
        return _value(rates, quantity, algebra.t, lambda x: sympy.exp(x.expr))

    found = symbolic(model, question.general_repair, find, cancel=quantity != "asymptotic_rate")
    return Derived(
        algebra.ClosedForm(found),
        _METHODS[quantity],
        (_STEP,),
        grade=Grade.ASYMPTOTIC,
        notes=remarks(model),
    )


ASYMPTOTICALLY = Method(admit, derive, compute)
