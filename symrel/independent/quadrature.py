"""Moments where no repair matters, under any laws, as integrals of R(t)."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache

import numpy as np
from flint import arb, ctx

from symrel import algebra
from symrel.algebra import floats
from symrel.algebra.balls import is_accurate, midpoint, supported_digits, to_ball
from symrel.algebra.quadrature import integrate_in_batches, integrate_survival
from symrel.budget import limit
from symrel.errors import NoMethodError
from symrel.independent import batches, chances, lifetime, parts
from symrel.independent.parts import converted, each, parts_of
from symrel.lazy import sympy
from symrel.method.protocol import (
    FOR_OTHERS,
    Computed,
    Derived,
    Method,
    Question,
    Refusal,
)
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.laws import is_finite
from symrel.renewal import unit
from symrel.result import Step
from symrel.structure import probability
from symrel.structure.modules import Unit, Vote

_MOST_BITS, _LARGE_BITS = 400, 54
_FEW_NODES = 2000  # more get only _LARGE_BITS
_FEW_MODULES = 300  # with more, floats are tried first
_STEP = Step("The moments and the transform are integrals of R(t) over all t.")


def _admit(model: Model, question: Question) -> Assembly | Refusal:
    return parts.until_failure(model)


def _admit_if_many(model: Model, question: Question) -> Assembly | Refusal:
    """Where a chain is sure to be refused: on a large tree that takes as long as the integral."""
    units = _admit(model, question)
    if isinstance(units, Refusal) or len(parts_of(units)[1]) <= _FEW_MODULES:
        return FOR_OTHERS
    return units if _most_down(units) > math.log2(limit("states")) else FOR_OTHERS


def _most_down(model: Assembly) -> int:
    """So many units, each unlike any other, can be down with the system up."""
    structure, components = parts_of(model)
    if any(c.initially != "working" or c.life is None for c in components.values()):
        return 0
    alike, spared, every = Counter(components.values()), list[int](), list[int]()
    for module in structure.modules:
        if isinstance(module, Unit):
            own = components[module.name]
            spared.append(0)
            every.append(alike[own] == 1 == own.count and is_finite(own.life))
            continue
        is_plain_vote = isinstance(module, Vote) and module.size == len(module.inputs)
        gains = sorted((every[k] - spared[k] for k in module.inputs), reverse=True)
        spare = module.least - 1 if isinstance(module, Vote) and is_plain_vote else 0
        spared.append(sum(spared[k] for k in module.inputs) + sum(gains[:spare]))
        every.append(sum(every[k] for k in module.inputs))
    return spared[-1]


def _lasts(model: Assembly) -> tuple[bool, bool]:
    """Whether the system can be up at first, and whether it can stay up for good."""
    structure, components = parts_of(model)
    doomed = {
        x for x, c in components.items() if c.initially == "failed" or c.failure_probability == 1
    }
    mortal = doomed | {name for name, c in components.items() if is_finite(c.life)}
    first, last = (
        not structure.is_down({x: structure.counts[x] for x in s}) for s in (doomed, mortal)
    )
    return first, last


def compute(model: Assembly, question: Question, at: Value | None) -> Computed:
    structure, components = parts_of(model)
    method = f"{structure.describe()}, adaptive Gauss quadrature"
    steps = (parts.structure_step(structure), _STEP)
    starts, endures = _lasts(model)
    if not starts or (endures and not at):
        return Computed(math.inf if starts else Fraction(0), structure.describe(), steps)
    count = 1 + (question.quantity == "variance")
    if not at and (exact := lifetime.exact_integrals(structure, components, count)):
        value = exact[0] if count == 1 else 2 * exact[1] - exact[0] ** 2
        return Computed(value, f"{structure.describe()}, integrated piece by piece", steps)
    corners = {x for c in components.values() if c.life for x in c.life.corners()}
    is_large = structure.nodes > _FEW_NODES
    most = _LARGE_BITS if is_large else _MOST_BITS

    @cache
    def norm() -> arb:
        # A discount ends the life at an exponential time, if nothing else has.
        norms = [] if endures else [lifetime.norm(structure, components, 2 * count)]
        return min(norms + ([2 / to_ball(at)] if at else []), key=arb.mid)

    def moment(found: list[arb]) -> arb:
        return found[0] if count == 1 else 2 * found[1] - found[0] ** 2

    def integrated(bits: int) -> arb:
        @cache
        def survival(time: Fraction) -> arb:
            states = each(components, lambda component: unit.survival(component, time))
            found = arb(probability.chances(structure, converted(states, exactly=False))[0])
            return found * (-to_ball(at * time)).exp() if at else found

        with ctx.workprec(_LARGE_BITS + 34 if is_large else bits + 40):
            ends = list(map(to_ball, corners))
            return moment(
                integrate_survival(lambda x: survival(midpoint(x)), ends, norm(), bits, count)
            )

    def in_floats(bits: int, kind: type[np.floating]) -> arb:
        def discounted(times: Sequence[arb]) -> list[arb]:
            pairs = zip(times, survival(times), strict=True)
            return [x * (-to_ball(at or 0) * time).exp() for time, x in pairs]

        with ctx.workprec(_LARGE_BITS + 34):
            survival, ends = batches.Survival(structure, components, kind), map(to_ball, corners)
            return moment(integrate_in_batches(discounted, list(ends), norm(), bits, count))

    def estimate(bits: int) -> arb:
        is_many = len(structure.modules) > _FEW_MODULES and batches.suits(structure)
        kinds: list[type[np.floating]] = [np.float64, floats.FLOAT]
        for kind in dict.fromkeys(kinds) if is_many else ():
            if bits <= min(np.finfo(kind).nmant, _LARGE_BITS + 6):
                with suppress(ArithmeticError, NoMethodError):
                    if _has_digits(found := in_floats(bits, kind), bits):
                        return found
        used = min(bits, most)
        # The variance of a narrow law is a small difference.
        while not is_accurate(found := integrated(used), bits - 8) and used < most:
            used = min(used + bits - max(found.rel_accuracy_bits(), -used), most)
        return found

    return Computed(estimate, method, steps, is_estimate=True)


def _has_digits(ball: arb, bits: int) -> bool:
    """Whether it is tight, and settles the digits for which an estimate is asked so many bits."""
    digits = max(int((bits - 10) / 3.33), 1)
    return is_accurate(ball, bits) or (
        is_accurate(ball, bits - 8)
        and supported_digits(ball, digits) == supported_digits(ball.mid(), digits)
    )


def derive(model: Assembly, question: Question) -> Derived:
    survival = chances.derive(model, Question("reliability"))
    if question.quantity != "laplace" and _lasts(model)[1]:
        return Derived(algebra.ClosedForm(sympy.oo), survival.method, survival.steps)
    return as_integral(survival, question.quantity, (*survival.steps, _STEP))


def as_integral(survival: Derived, quantity: str, steps: tuple[Step, ...]) -> Derived:
    """The transform, the mean or the variance, from the formula for R(t)."""

    def integral(weight: sympy.Expr) -> sympy.Expr:
        return sympy.Integral(weight * survival.form.body, (algebra.t, 0, sympy.oo))

    if quantity == "laplace":
        body = integral(sympy.exp(-algebra.s * algebra.t))
    else:
        body = integral(1) if quantity == "mttf" else 2 * integral(algebra.t) - integral(1) ** 2
    method = f"{survival.method}, left as an integral"
    return Derived(algebra.ClosedForm(body, survival.form.definitions), method, steps)


BY_QUADRATURE = Method(_admit, derive, compute)
PAST_CHAINS = Method(_admit_if_many, derive, compute)
