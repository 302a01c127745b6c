"""Moments where no repair matters, under any laws, as integrals of R(t)."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cache

from flint import arb, ctx

from symrel import algebra
from symrel.algebra import floats
from symrel.algebra.balls import is_accurate, midpoint, to_ball
from symrel.algebra.quadrature import integrate_survival
from symrel.independent import chances, lifetime, parts
from symrel.independent.parts import converted, each, parts_of
from symrel.lazy import sympy
from symrel.method.protocol import (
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

_MOST_BITS = 400
_FEW_NODES = 2000  # more are evaluated in machine precision only
_STEP = Step("The moments and the transform are integrals of R(t) over all t.")


def _admit(model: Model, question: Question) -> Assembly | Refusal:
    return parts.until_failure(model)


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
    most = floats.BITS - 10 if is_large else _MOST_BITS

    def integrated(bits: int) -> arb:
        @cache
        def survival(time: Fraction) -> arb:
            states = each(components, lambda component: unit.survival(component, time))
            found = arb(probability.chances(structure, converted(states, exactly=False))[0])
            return found * (-to_ball(at * time)).exp() if at else found

        with ctx.workprec(floats.BITS + 24 if is_large else bits + 40):
            # A discount ends the life at an exponential time, if nothing else has.
            norms = [] if endures else [lifetime.norm(structure, components, 2 * count)]
            norms += [2 / to_ball(at)] if at else []
            found = integrate_survival(
                lambda x: survival(midpoint(x)),
                [to_ball(x) for x in corners],
                min(norms, key=arb.mid),
                bits,
                count,
            )
            return found[0] if count == 1 else 2 * found[1] - found[0] ** 2

    def estimate(bits: int) -> arb:
        used = min(bits, most)
        # The variance of a narrow law is a small difference.
        while not is_accurate(found := integrated(used), bits - 8) and used < most:
            used = min(used + bits - max(found.rel_accuracy_bits(), -used), most)
        return found

    return Computed(estimate, method, steps, is_estimate=True)


def derive(model: Assembly, question: Question) -> Derived:
    survival = chances.derive(model, Question("reliability"))

    def integral(weight: sympy.Expr) -> sympy.Expr:
        return sympy.Integral(weight * survival.form.body, (algebra.t, 0, sympy.oo))

    if question.quantity == "laplace":
        body = integral(sympy.exp(-algebra.s * algebra.t))
    elif _lasts(model)[1]:
        return Derived(algebra.ClosedForm(sympy.oo), survival.method, survival.steps)
    else:
        body = (
            integral(1)
            if question.quantity == "mttf"
            else 2 * integral(algebra.t) - integral(1) ** 2
        )
    method = f"{survival.method}, left as an integral"
    return Derived(
        algebra.ClosedForm(body, survival.form.definitions), method, (*survival.steps, _STEP)
    )


BY_QUADRATURE = Method(_admit, derive, compute)
