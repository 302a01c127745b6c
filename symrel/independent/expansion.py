"""Moments where no repair matters, and lives are exponential or Weibull of one shape b.

R(t) is then a sum of terms c·exp(-a t^b), each of which integrates in closed form.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import cast

from flint import arb, fmpq, fmpq_mpoly_ctx

from symrel import algebra
from symrel.algebra.balls import sharpen, to_ball, to_fmpq, to_fraction
from symrel.algebra.rings import K
from symrel.budget import require
from symrel.independent import parts
from symrel.lazy import sympy
from symrel.method.protocol import (
    FOR_OTHERS,
    Computed,
    Derived,
    Method,
    Question,
    Refusal,
)
from symrel.model.arithmetic import Value, gamma
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.component import Component
from symrel.result import Step
from symrel.structure import probability

_STEP = Step("R(t) is multiplied out into exponentials, and integrated term by term.")
_FEW_TERMS, _MANY_LIVES = 40, 100


def _hazards(components: Mapping[str, Component]) -> dict[str, tuple[Value, Value]]:
    """(a, b) of each component that is one plain life of that form."""
    return {
        name: found
        for name, c in components.items()
        if c.life and c.spares == 0 and c.initially == "working"
        if (found := c.life.hazard_power())
    }


def _admit(model: Model, question: Question) -> Assembly | Refusal:
    if isinstance(units := parts.until_failure(model), Refusal):
        return units
    components = parts.parts_of(units)[1]
    # Many unlike lives give too many terms, unless all rates are rational. Each root is slow.
    if len(lives := {c.life for c in components.values() if c.life}) > _MANY_LIVES:
        powers = (life.hazard_power() for life in lives)
        if not all(own and isinstance(own[0], Fraction) for own in powers):
            return FOR_OTHERS
    hazards = _hazards(components)
    shapes = {shape for _, shape in hazards.values()}
    fits = shapes == {1} if question.quantity == "laplace" else len(shapes) == 1
    return units if fits and len(hazards) == len(components) else FOR_OTHERS


def _common_unit(rates: list[Value]) -> Fraction | None:
    """Of which all are multiples. None too if there are many, and the multiples are immense."""
    if not all(isinstance(rate, Fraction) for rate in rates):
        return None
    top, bottom, largest = 0, 1, max(rates)
    for rate in rates:
        top, bottom = math.gcd(top, rate.numerator), math.lcm(bottom, rate.denominator)
        if len(rates) > 64 and top and largest * bottom > top << 64:
            return None
    return Fraction(top or 1, bottom)


def terms_of(model: Assembly, critical: str | None = None) -> tuple[list[tuple[int, Value]], Value]:
    """The pairs (c, a), and b: of R(t), or of the mean number of a component's units that are up
    and `critical`.
    """
    structure, components = parts.parts_of(model)
    hazards = _hazards(components)
    rates = list(dict.fromkeys(rate for rate, _ in hazards.values()))
    totals = dict.fromkeys(rates, 0)
    for name, (rate, _) in hazards.items():
        totals[rate] += structure.counts[name]
    most = math.prod(total + 1 for total in totals.values())
    steps: dict[Value, tuple[int, ...]] = {}
    if unit := _common_unit(rates):
        # Rational rates are multiples of one, and equal sums then fall together at once.
        steps, rates = {rate: (int(rate / unit),) for rate in rates}, [unit]
        most = min(most, sum(steps[rate][0] * total for rate, total in totals.items()) + 1)
    what = "multiplying R(t) out"
    require(
        "terms", min(most, 10**300) / 4, what, "Fewer different rates, or symrel eval, will do."
    )
    require("work", 200 * (structure.nodes + structure.size**2) * most, what)
    steps = steps or {rate: tuple(int(rate == other) for other in rates) for rate in rates}
    ring = fmpq_mpoly_ctx.get(("x", len(rates)), "lex")
    powers = {name: ring.from_dict({steps[rate]: 1}) for name, (rate, _) in hazards.items()}
    states = {name: (x, 1 - x) for name, x in powers.items()}
    if critical is None:
        survival = probability.chances(structure, states)[0]
    else:
        slope = probability.birnbaum(structure, states)[1][critical]
        survival = powers[critical] * slope * structure.counts[critical]
    terms = [
        (int(c.p), sum(int(k) * rate for k, rate in zip(m, rates, strict=True)))
        for m, c in survival.terms()
    ]
    return terms, next(iter(hazards.values()))[1]


def _sum(terms: Iterable[K]) -> K:
    return cast(K, sum(terms))


def _value(
    terms: list[tuple[int, K]],
    quantity: str,
    moment: Callable[[K, int], K],
    s: K,
    total: Callable[[Iterable[K]], K] = _sum,
) -> K:
    """`moment(a, r)` is the r-th moment of one exp(-a t^b)."""
    if quantity == "laplace":
        return total(c / (s + a) for c, a in terms)
    mean = total(c * moment(a, 1) for c, a in terms)
    return mean if quantity == "mttf" else total(c * moment(a, 2) for c, a in terms) - mean**2


def _exponential_moment(a: K, r: int) -> K:
    return r / a**r


def _labels(model: Assembly) -> tuple[str, tuple[Step, ...]]:
    structure = parts.parts_of(model)[0]
    return f"{structure.describe()}, integrated term by term", (
        parts.structure_step(structure),
        _STEP,
    )


def compute(model: Assembly, question: Question, at: Value | None) -> Computed:
    (terms, shape), quantity = terms_of(model), question.quantity
    if not at and any(a == 0 for _, a in terms):
        return Computed(math.inf, *_labels(model))
    numbers = [at or Fraction(0), *(a for _, a in terms)]
    if shape == 1 and len(terms) < 2000 and all(isinstance(x, Fraction) for x in numbers):
        exact = [(c, to_fmpq(a)) for c, a in terms]
        found = _value(exact, quantity, _exponential_moment, to_fmpq(numbers[0]))
        return Computed(to_fraction(fmpq(found)), *_labels(model))

    def ball() -> arb:
        b = to_ball(shape)
        balls = [(c, to_ball(a)) for c, a in terms]
        return arb(
            _value(
                balls,
                quantity,
                lambda a, r: (1 + r / b).gamma() / a ** (r / b),
                to_ball(numbers[0]),
            )
        )

    return Computed(sharpen(ball), *_labels(model))


def derive(model: Assembly, question: Question) -> Derived:
    (terms, shape), quantity = terms_of(model), question.quantity
    if quantity != "laplace" and any(a == 0 for _, a in terms):
        return Derived(algebra.ClosedForm(sympy.oo), *_labels(model))

    def rational() -> algebra.RationalFunction:
        exact = [(c, algebra.RationalFunction(a)) for c, a in terms]
        return algebra.RationalFunction(_value(exact, quantity, _exponential_moment, algebra.S))

    # One quotient is the better form in one symbol, or while it is short.
    is_one_symbol = len(model.symbols) + (quantity == "laplace") <= 1
    if shape == 1 and (is_one_symbol or len(terms) <= 6):
        found = rational()
        if is_one_symbol or len(algebra.parts(found)[1]) <= 2 * len(terms):
            return Derived(algebra.ClosedForm(found.expr), *_labels(model), rational)
    b, plain = sympy.S(shape), [(c, sympy.S(a)) for c, a in terms]

    def total(items: Iterable[sympy.Expr]) -> sympy.Expr:
        found = sympy.Add(*items)
        return found if shape == 1 or len(terms) > _FEW_TERMS else sympy.factor_terms(found)

    body = _value(plain, quantity, lambda a, r: gamma(1 + r / b) * a ** (-r / b), algebra.s, total)
    return Derived(algebra.ClosedForm(body), *_labels(model), rational if shape == 1 else None)


TERM_BY_TERM = Method(_admit, derive, compute)
