"""The joint chances of one unit at several times, in floats, by whichever route its laws allow."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, Protocol

from flint import arb

from symrel.model.arithmetic import Value
from symrel.model.component import Component
from symrel.model.laws import Deterministic, is_finite
from symrel.renewal import unit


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

    def joint(self, times: Any) -> Any:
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
    from symrel.renewal import general, staged

    if _is_staged(component):
        return staged.Staged(component)
    is_failed = component.initially == "failed"
    if not is_finite(component.life) or (is_failed and not component.repairable):
        return staged.Staged(Component(failure_probability=int(is_failed)))
    kind = general.Repaired if component.repairable else general.Unrepaired
    return kind(component, horizon, accuracy)


def estimate(component: Component, times: list[float], accuracy: float) -> Any:
    """`joint` at one set of times, as balls. Their radius is the change from a coarser solution."""
    import numpy as np

    found = []
    for aim in (accuracy, 100 * accuracy):
        process = process_of(component, 2 * times[-1], aim)
        found.append((process.joint(np.array(times)[:, None])[..., 0], process.error))
    (fine, error), (coarse, _) = found
    return np.frompyfunc(arb, 2, 1)(fine, np.maximum(abs(fine - coarse) / 10, error * abs(fine)))


def chances(component: Component, time: Value, first_failure: bool, accuracy: float) -> Any:
    """(up, down) as in `unit`, exactly if possible and else as an estimate."""
    first_failure = first_failure or (component.life is not None and not component.repairable)
    if time == 0 or unit.obstacle(component, first_failure) is None:
        return (unit.survival if first_failure else unit.state)(component, time)
    return tuple(estimate(component, [float(time)], accuracy)[:2])
