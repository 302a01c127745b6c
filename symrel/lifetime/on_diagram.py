"""Independent units where no repair matters: the system fails when a critical unit does."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cache

from flint import arb, ctx, fmpq

from symrel import independent
from symrel.algebra.balls import midpoint, sharpen, to_ball, to_fraction
from symrel.algebra.quadrature import integrate_survival
from symrel.independent import expansion, parts
from symrel.independent.lifetime import norm
from symrel.independent.parts import converted, each, number, parts_of
from symrel.lifetime import laws
from symrel.lifetime.survival import ZERO, ball, no_density, refined
from symrel.method.protocol import Amount, Computed, Question, Refusal, Solver
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.component import Component
from symrel.model.laws import Deterministic, is_finite
from symrel.model.laws.base import order
from symrel.renewal import unit
from symrel.result import Step
from symrel.structure import probability

UP, DOWN = (Fraction(1), ZERO), (ZERO, Fraction(1))
_FEW_NODES = 2000
_MOST_BITS, _LARGE_BITS = 400, 54
STEP = Step(
    "The system fails when a critical unit does, so its density is the sum of each unit's own, "
    "weighted by its Birnbaum importance."
)


def units_of(model: Model) -> Assembly | None:
    """Its components, if R(t) is a function of their own reliabilities."""
    found = parts.until_failure(model)
    if isinstance(found, Refusal):
        found = independent.IN_TIME.admit(model, Question("reliability"))
    return None if isinstance(found, Refusal) else found


def has_terms(model: Model) -> bool:
    """Whether R(t) is a sum of terms c·exp(-a t^b)."""
    return not isinstance(expansion.TERM_BY_TERM.admit(model, Question("mttf")), Refusal)


def is_mortal(component: Component) -> bool:
    return is_finite(component.life) and component.initially == "working"


def has_laws(units: Assembly) -> bool:
    """Whether each unit with its spares has a law of its own."""
    return all(laws.with_spares(c) for c in parts_of(units)[1].values() if is_mortal(c))


def chances(component: Component, time: Value) -> unit.Pair:
    """For one that is not mortal, or has a law."""
    if time == 0 or not is_mortal(component):
        return unit.survival(component, ZERO)
    law = laws.with_spares(component)
    assert law is not None
    return law.tails(time)


def ending(components: Mapping[str, Component], time: Value) -> list[str]:
    """Those whose fixed life ends just then."""
    own = {x: laws.with_spares(c) for x, c in components.items() if is_mortal(c)}
    return [
        x for x, law in own.items() if isinstance(law, Deterministic) and not order(law.d, time)
    ]


def density(solver: Solver, units: Assembly, at: Value) -> Computed:
    structure, components = parts_of(units)
    asked = ("reliability", "unreliability", "density")
    solved = {
        c: [solver.compute(c.as_group(), Question(name), at) for name in asked]
        for c in set(components.values())
        if is_mortal(c) and not laws.with_spares(c)
    }
    is_estimate = any(x.is_estimate for own in solved.values() for x in own)

    def own(component: Component) -> list[Amount | arb]:
        if component in solved:
            return [x.value for x in solved[component]]
        if not is_mortal(component) or (law := laws.with_spares(component)) is None:
            return [*chances(component, at), ZERO]
        return [*chances(component, at), laws.density(law, at) if at else laws.first_density(law)]

    def numbers(bits: int | None) -> dict[str, list[fmpq | arb]]:
        """In balls, or with no bits in fractions."""
        return each(
            components,
            lambda c: [number(x, True) if bits is None else ball(x, bits) for x in own(c)],
        )

    def formula(bits: int | None) -> fmpq | arb:
        given = numbers(bits)
        slopes = probability.birnbaum(structure, {x: (a, b) for x, (a, b, _) in given.items()})[1]
        terms = (
            structure.counts[x] * slopes[x] * f for x, (_, _, f) in given.items() if f != math.inf
        )
        return sum(terms, fmpq(0) if bits is None else arb(0))

    method = f"{structure.describe()}; each unit's density times its Birnbaum importance"
    steps, first = (parts.structure_step(structure), STEP), each(components, own)
    fixed, steep = ending(components, at), [x for x in first if first[x][2] == math.inf]
    if fixed or steep:
        with ctx.workprec(2000):
            now = {x: (a, b) for x, (a, b, _) in numbers(64).items()}
            slopes = probability.birnbaum(structure, now)[1]
            if any(slopes[x] > 0 for x in steep):
                return Computed(math.inf, method, steps)
            before = now | converted(dict.fromkeys(fixed, UP), exactly=False)
            # They matter unless the system is sure to outlive them, or sure to be down already.
            ends = [probability.chances(structure, x) for x in (before, now)]
            if any(not ends[0][k].overlaps(ends[1][k]) for k in (0, 1)):
                raise no_density(at, f"the life of {', '.join(fixed)} ends")
        laws.require_limit(filter(None, (laws.with_spares(components[x]) for x in steep)))
    is_rational = all(isinstance(x, Fraction) for three in first.values() for x in three)
    if is_rational and structure.nodes + structure.size < _FEW_NODES:
        return Computed(to_fraction(fmpq(formula(None))), method, steps)
    return Computed(
        refined(lambda bits: arb(formula(bits)), is_estimate), method, steps, is_estimate
    )


def ever_failing(units: Assembly) -> Amount:
    structure, components = parts_of(units)

    def last() -> dict[str, unit.Pair]:
        return each(components, lambda c: DOWN if is_mortal(c) else chances(c, ZERO))

    def formula(exactly: bool) -> fmpq | arb:
        return probability.chances(structure, converted(last(), exactly))[1]

    return parts.evaluated(structure, last, formula)


def excess_by_terms(units: Assembly, at: Value) -> Computed:
    """The integral of R from a time on. Each term gives an incomplete gamma function."""
    (terms, shape), structure = expansion.terms_of(units), parts_of(units)[0]

    def value() -> arb:
        b, pairs = to_ball(shape), [(c, to_ball(a)) for c, a in terms]
        x = to_ball(at) ** b
        return sum((c * (a * x).gamma_upper(1 / b) / a ** (1 / b) for c, a in pairs), arb(0)) / b

    method = f"{structure.describe()}, integrated term by term"
    return Computed(sharpen(value), method, (parts.structure_step(structure),))


def excess(units: Assembly, at: Value) -> Computed:
    """As `excess_by_terms`, for units that have laws. The quadrature is of R(t + u) / R(t)."""
    structure, components = parts_of(units)
    is_large = structure.nodes > _FEW_NODES
    own = filter(None, (laws.with_spares(c) for c in components.values() if is_mortal(c)))
    corners = {x - at for law in own for x in law.corners() if order(x, at) > 0}

    @cache
    def survival(time: Value, _precision: int) -> arb:
        states = converted(each(components, lambda c: chances(c, time)), exactly=False)
        return arb(probability.chances(structure, states)[0])

    def estimate(bits: int) -> arb:
        bits = min(bits, _LARGE_BITS if is_large else _MOST_BITS)
        with ctx.workprec(_LARGE_BITS + 34 if is_large else bits + 64):
            now = survival(at, ctx.prec)
            found = integrate_survival(
                lambda u: survival(at + midpoint(u), ctx.prec) / now,
                [to_ball(x) for x in corners],
                norm(structure, components, 2) / now.sqrt(),
                bits,
                1,
            )
            return found[0] * now

    method = f"{structure.describe()}, adaptive Gauss quadrature"
    return Computed(estimate, method, (parts.structure_step(structure),), is_estimate=True)
