"""The joint chances of one unit at several times, in floats, by whichever route its laws allow."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import Protocol

import numpy as np
from flint import arb
from numpy.typing import NDArray

from symrel.algebra.floats import Floats
from symrel.errors import NoMethodError
from symrel.model.arithmetic import Value, normal, to_float
from symrel.model.component import Component
from symrel.model.laws import Deterministic, is_finite
from symrel.renewal import general, repaired, staged

_NUDGE = 5e-13  # relative to the last time: more than the panels can tell apart


class Process(Protocol):
    @property
    def error(self) -> float:
        """The estimated relative error of `joint`."""

    @property
    def scales(self) -> tuple[float, ...]:
        """The short times over which `joint` changes, after 0 or after an earlier time."""

    @property
    def corners(self) -> tuple[float, ...]:
        """The times, and lags, at which it has a jump or a kink."""

    @property
    def singularity(self) -> float:
        """The least e such that it is like t^(e - 1) near 0, and not smooth."""

    @property
    def edges(self) -> Floats:
        """Times between which the chances at one time are smooth, if that takes any."""

    def doubt(self, times: Floats) -> Floats:
        """The estimated absolute error of `joint`, which in a tail is more than `error` says."""

    def joint(self, times: Floats) -> Floats:
        """For columns of k rising times, an array of shape (3,) * k + (columns,).

        Along each axis: Abe's C, D and I: up then, down, and the density of failing just then.
        """


def _is_staged(component: Component) -> bool:
    laws = (component.life, component.repair if component.repairable else None)
    return all(law is None or law.phases() is not None for law in laws)


def obstacle(component: Component, needs_density: bool = True) -> str | None:
    """Why there is no process, in words to follow the component's name."""
    if component.life is None:
        return None if component.is_static else "has a formula for its probability, not a law"
    if _is_staged(component):
        return None
    has_spare = component.repairable and component.spares != 0
    if isinstance(component.life, Deterministic) and (needs_density or has_spare):
        return "has a fixed life, so its failures have no density"
    if component.repairable and not is_finite(component.life) and component.initially == "failed":
        return "is repaired once, by a general law, and never fails again"
    return "has several spares and general laws" if has_spare and component.spares != 1 else None


@lru_cache(maxsize=256)
def process_of(component: Component, horizon: float, accuracy: float) -> Process:
    """Of one copy. `accuracy` is the relative error to aim at."""
    if _is_staged(component):
        return staged.Staged(component)
    is_failed = component.initially == "failed"
    if not is_finite(component.life) or (is_failed and not component.repairable):
        return staged.Staged(Component(failure_probability=int(is_failed)))
    kind = repaired.Repaired if component.repairable else general.Unrepaired
    means = [law.average() for law in (component.life, component.repair) if law and is_finite(law)]
    if not all(1e-100 < x < 1e100 for x in (horizon, *map(to_float, means))):
        raise NoMethodError(
            "the renewal equations are solved in doubles, for times and means from 1e-100 to "
            "1e100. Phase-type laws have no such limit."
        )
    return kind(component, horizon, accuracy)


def _has_tie(component: Component, times: Sequence[Value]) -> bool:
    """Whether a run of fixed times, begun at 0 or at one of these times, ends just at another."""
    fixed = [law.d for law in (component.life, component.repair) if isinstance(law, Deterministic)]
    lags = [later - earlier for earlier, later in combinations([Fraction(0), *times], 2)]
    counts = (normal(lag / d) for lag in lags for d in fixed)
    return any(isinstance(n, Fraction) and n.denominator == 1 for n in counts)


def estimate(component: Component, times: Sequence[Value], accuracy: float) -> NDArray[np.object_]:
    """`joint` at one set of times, as balls.

    Their radius adds the solver's own doubt, the change from a coarser solution on other panels,
    and the change when a time moves by what doubles cannot resolve. At a tie the events of the
    instant come first, so the value is the limit from the right.
    """
    points, k = np.array([to_float(x) for x in times]), len(times)
    fine, coarse = (
        process_of(component, points[-1] * room, aim)
        for room, aim in ((1.01, accuracy), (1.037, 100 * accuracy))
    )
    nudge = points[-1] * (1e-15 if _is_staged(component) else _NUDGE)
    if min(np.diff(points, prepend=0)) < 10 * nudge:
        raise NoMethodError("the gaps between these times are too small for doubles to resolve.")
    points += 2 * nudge * np.arange(1, k + 1) * _has_tie(component, times)
    steps = np.tril(np.ones((k, k)))
    probes = points[:, None] + nudge * np.hstack([np.zeros((k, 1)), steps, -steps])
    near, other = fine.joint(probes), coarse.joint(probes[:, :1])[..., 0]
    value = near[..., 0]
    radius = 3 * np.abs(near - value[..., None]).max(axis=-1) + np.abs(value - other)
    is_impossible = (value == 0) & (radius == 0) & (fine.error < 1e-6) & bool(fine.corners)
    radius += (fine.doubt(probes[:, :1])[..., 0] + 1e-300) * ~is_impossible
    with np.errstate(invalid="ignore"):
        return np.frompyfunc(arb, 2, 1)(value, np.where(fine.error < 0.01, radius, np.inf))
