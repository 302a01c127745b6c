"""Abe's dual of a system: up and down change places, so its first failure is a recovery."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from symrel.model.arithmetic import normal
from symrel.model.assembly import Assembly
from symrel.model.component import Component, Curve
from symrel.model.laws import Exponential


@dataclass(frozen=True, init=False, eq=False)
class Dual(Assembly):
    """Each component's repair is its life here, and its life its repair."""

    original: Assembly

    def __init__(self, original: Assembly) -> None:
        self._store(
            title=original.title,
            time_unit=original.time_unit,
            parameters=original.parameters,
            rewards=(),
            remarks=(),
            _scope=original._scope,
            components=tuple((name, _dual(component)) for name, component in original.components),
            crews=None,
            original=original,
        )

    @property
    def used(self) -> list[str]:
        return self.original.used


def has_dual(model: Assembly) -> bool:
    """Spares and queues for crews have no mirror image."""
    plain = (
        c.spares == 0 and not isinstance(c.failure_probability, Curve) for _, c in model.components
    )
    return all(plain) and not model.shares_crews


def _dual(component: Component) -> Component:
    if component.life is None:
        return component._replace(failure_probability=normal(1 - component.failure_probability))  # type: ignore[operator]
    return component._replace(
        life=component.repair or Exponential(Fraction(0)),
        repair=component.life,
        initially="working" if component.initially == "failed" else "failed",
    )
