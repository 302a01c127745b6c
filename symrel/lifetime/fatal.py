"""Barlow and Proschan's importance: the chance that a component's failure is the fatal one."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from flint import arb

import symrel.structure
from symrel import algebra
from symrel.algebra.balls import sharpen, to_ball
from symrel.budget import require
from symrel.errors import LimitError, NoMethodError
from symrel.independent import expansion, parts
from symrel.independent.parts import converted, each, parts_of
from symrel.lazy import sympy
from symrel.lifetime import laws, on_chain, on_clocks, on_diagram
from symrel.lifetime.on_diagram import chances, is_mortal
from symrel.lifetime.shares import share
from symrel.lifetime.survival import ZERO
from symrel.method.protocol import EVAL, Computed, Derived, Question, Refusal, Solver
from symrel.model.arithmetic import Value, normal
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import as_written, components_of
from symrel.model.group import Group
from symrel.model.laws import Deterministic
from symrel.model.mission import Mission
from symrel.process.build import has_rules
from symrel.renewal import unit
from symrel.structure import probability

_SURE = "one component, and a finite MTTF"
_NOTE = (
    "a component's copies count together, so the values add up to the chance of ever failing, "
    "less that of being down from the start"
)


def _part(model: Model, question: Question) -> str | None:
    """None if all events are the one component's, as in a group."""
    return str(question.part) if len(components_of(model)) > 1 else None


def _rules_or_refuse(model: Model) -> None:
    if as_written(model, Mission) or not has_rules(model):
        reason = "a new phase or a rise of demand can be fatal too, so there is no barlow_proschan"
        raise Refusal(reason, ("unreliability",)).error()
    if not on_chain.applies(model) and (refusal := on_clocks.obstacle(model)):
        reason = refusal.reason if refusal.telling else "no method has it under these laws"
        raise Refusal(f"no exact barlow_proschan: {reason}").error()


def _shares(units: Assembly, name: str) -> tuple[Value, list[tuple[int, Value]]]:
    """A rate r and pairs (c, a): the chance is the sum of c·r/a, as in t^b all is exponential."""
    life = parts_of(units)[1][name].life
    hazard = life.hazard_power() if life else None
    assert hazard is not None
    return hazard[0], expansion.terms_of(units, name)[0]


def _diagram(model: Model, name: str) -> tuple[Assembly | None, bool]:
    """The units if they are independent, and whether this one can never be fatal among them."""
    if (units := on_diagram.units_of(model)) is None:
        return None, False
    own = parts_of(units)[1].get(name)
    return units, own is None or not is_mortal(own)


def _is_new_group(model: Model) -> bool:
    group = as_written(model, Group)
    return group is not None and group.failed == group.undetected == 0


def compute(solver: Solver, model: Model, question: Question) -> Computed:
    is_sure = _is_new_group(model) and solver.compute(model, Question("mttf")).value != math.inf
    found = Computed(Fraction(1), _SURE) if is_sure else _compute(model, question)
    return replace(found, notes=(*found.notes, _NOTE))


def _compute(model: Model, question: Question) -> Computed:
    name = str(question.part)
    units, is_idle = _diagram(model, name)
    if units and is_idle:
        return Computed(ZERO, parts_of(units)[0].describe())
    if units and on_diagram.has_terms(units):
        with suppress(LimitError):
            rate, terms = _shares(units, name)
            method = f"{parts_of(units)[0].describe()}, integrated term by term"
            if len(terms) < 2000 and all(isinstance(a, Fraction) for _, a in [*terms, (1, rate)]):
                return Computed(sum((c * rate / a for c, a in terms), ZERO), method)
            value = sharpen(lambda: sum((c * to_ball(rate / a) for c, a in terms), arb(0)))
            return Computed(value, method)
    by_integral = units is not None and on_diagram.has_laws(units)
    if on_chain.applies(model):
        with suppress(*[LimitError] * by_integral):
            return on_chain.fatal_chance(model, _part(model, question))
    if units and by_integral:
        return _by_integral(units, name)
    _rules_or_refuse(model)
    return on_clocks.fatal_chance(model, _part(model, question))


def _by_integral(units: Assembly, name: str) -> Computed:
    structure, components = parts_of(units)
    law, steps = laws.with_spares(components[name]), (parts.structure_step(structure),)
    assert law is not None
    if not isinstance(law, Deterministic):
        method = f"{structure.describe()}, adaptive Gauss quadrature"
        return Computed(lambda bits: share(units, name, bits), method, steps, True)
    if len(fixed := on_diagram.ending(components, law.d)) > 1:
        raise NoMethodError(
            f"the lives of {' and '.join(fixed)} end at the same instant, so no one of them is "
            "the fatal one. Let their lengths differ."
        )

    def states() -> dict[str, unit.Pair]:
        return each(components, lambda c: chances(c, law.d))

    def jump(exactly: bool) -> arb:
        before, after = (
            probability.chances(structure, converted(states() | own, exactly))[0]
            for own in ({name: on_diagram.UP}, {})
        )
        return before - after

    method = f"{structure.describe()}, the jump of R(t) as this life ends"
    return Computed(parts.evaluated(structure, states, jump), method, steps)


def derive(solver: Solver, model: Model, question: Question) -> Derived:
    if _is_new_group(model) and solver.derive(model, Question("mttf")).form.body != sympy.oo:
        found = Derived(algebra.ClosedForm(sympy.S.One), _SURE, ())
    else:
        found = _derive(model, question)
    return replace(found, notes=(*found.notes, _NOTE))


def _derive(model: Model, question: Question) -> Derived:
    name = str(question.part)
    units, is_idle = _diagram(model, name)
    if units is None or (
        not is_idle and on_chain.applies(model) and not on_diagram.has_terms(units)
    ):
        _rules_or_refuse(model)
        route = on_chain if on_chain.applies(model) else on_clocks
        return route.fatal_formula(model, _part(model, question))
    structure, components = parts_of(units)
    steps = (parts.structure_step(structure), on_diagram.STEP)
    if is_idle or on_diagram.has_terms(units):
        rate, terms = (ZERO, []) if is_idle else _shares(units, name)
        body = sympy.Add(*(sympy.S(c * rate) / a for c, a in terms))

        def rational() -> algebra.RationalFunction:
            own = (algebra.RationalFunction(c * rate) / normal(a) for c, a in terms)
            return sum(own, algebra.RationalFunction(0))

        body = min(rational().expr, body, key=sympy.count_ops) if len(terms) <= 8 else body
        method = f"{structure.describe()}, integrated term by term"
        return Derived(algebra.ClosedForm(body), method, steps, rational)
    law = laws.with_spares(components[name])
    if not on_diagram.has_laws(units) or law is None or isinstance(law, Deterministic):
        raise Refusal("under these laws barlow_proschan has no closed form", (EVAL,)).error()
    t, x = algebra.t, sympy.Dummy()
    ups = {
        key: own.survival(t)
        if is_mortal(c) and (own := laws.with_spares(c))
        else unit.survival_expr(c)
        for key, c in components.items()
    }
    form = symrel.structure.closed_form(structure, ups | {name: x}, of_down=False)
    require("terms", form.written_out_size(), "the size of this closed form", algebra.TOO_LARGE)
    critical = form.expr.diff(x).xreplace({x: ups[name]})
    own_density = -ups[name].diff(t) if law.corners() else law.density(t)
    body = sympy.Integral(critical * own_density, (t, 0, sympy.oo))
    return Derived(algebra.ClosedForm(body), f"{structure.describe()}, left as an integral", steps)
