"""A repaired unit with spares and general laws, where it regenerates."""

from __future__ import annotations

from fractions import Fraction

from flint import arb, ctx

from symrel import regenerative
from symrel.algebra.balls import to_ball
from symrel.method.protocol import Admitted, Question
from symrel.model.arithmetic import Value, normal
from symrel.model.component import Component


def _method(component: Component, quantity: str) -> Admitted | None:
    laws = [law for law in (component.life, component.repair) if law]
    if not component.repairable or component.spares == 0 or all(law.phases() for law in laws):
        return None
    found = regenerative.AT_REGENERATIONS(component.as_group(), Question(quantity))
    return found if isinstance(found, Admitted) else None


def regenerates(component: Component, first_failure: bool = False) -> bool:
    return _method(component, "reliability" if first_failure else "availability") is not None


def is_proved(component: Component, quantity: str, time: Value | None = None) -> bool:
    method = _method(component, quantity)
    return method is None or not method.compute(time).is_estimate


def number(component: Component, quantity: str, time: Value | None = None) -> Fraction | arb:
    """Near the working precision, or as near as an estimate gets."""
    method = _method(component, quantity)
    assert method is not None
    value = method.compute(time).value
    if callable(value):
        return value(ctx.prec - 8)
    assert not isinstance(value, float)
    return value if isinstance(value, Fraction) else to_ball(value)


def formula(component: Component, quantity: str) -> Value:
    method = _method(component, quantity)
    assert method is not None
    return normal(method.derive().form.expr)
