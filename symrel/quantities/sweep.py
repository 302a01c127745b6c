"""Quantities over a grid of values."""

from __future__ import annotations

import itertools
import math
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from symrel import budget
from symrel.errors import InputError, quoted, suggestion, within
from symrel.method import numbers
from symrel.method.protocol import Origin
from symrel.model import arithmetic, values as checks
from symrel.model.arithmetic import Value
from symrel.model.base import Model, all_values, read_values, value_names
from symrel.model.flow import FlowSystem
from symrel.model.group import Group
from symrel.model.parser import canonical
from symrel.model.system import System
from symrel.quantities.results import Result, question_of
from symrel.result import Number

_MOST_TASKS = 64

# FLINT has one working precision for all threads of a process.
_ONE_AT_A_TIME = threading.RLock()


def sweep(
    result: Result,
    over: Mapping[Any, Iterable[Any]],
    t: Any = None,
    values: Mapping[Any, Any] | None = None,
    digits: int = 12,
    *,
    s: Any = None,
    executor: Executor | None = None,
    progress: Callable[[float], object] | None = None,
) -> list[Number]:
    """A `Number` for each combination of the values in `over`, the last name varying fastest.

    A name is a symbol or a count: a group's "spares" or "needed", "crews", "pump.count". If `t`
    is a list, each combination has a number for each time. Each number's `where` says which it is.

    >>> import symrel as sr
    >>> group = sr.Group(needed=2, spares=1, failure_rate=1, repair_rate=9)
    >>> [str(x) for x in sweep(sr.mttf(group), {"spares": range(3)}, digits=4)]
    ['0.5', '2.333', '11.58']
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a result such as mttf(model), found {checks.kind(result)}")
    model, given = result.model, read_values(result.model, values or {})
    known, axes = all_values(model, given), {}
    for key, raw in checks.table("over", over).items():
        name = _swept_name(model, key)
        if name in given:
            raise InputError(f"{name} is both swept and given a value")
        axes[name] = [numbers.read_point(name, x, model, known, None) for x in _listed(name, raw)]
    times = _listed("t", t) if isinstance(t, Iterable) and not isinstance(t, str) else [t]
    size = math.prod(map(len, axes.values())) * len(times)
    budget.require("points", size, f"a sweep of {size:,} values")
    points = [
        (dict(zip(axes, own, strict=True)), time)
        for own in itertools.product(*axes.values())
        for time in times
    ]
    length = -(-size // _MOST_TASKS)
    tasks = [
        (result, points[k : k + length], given, digits, s, budget.in_force())
        for k in range(0, size, length)
    ]
    futures = [executor.submit(_evaluate, *task) for task in tasks] if executor else []
    found: list[Number] = []
    try:
        for k, task in enumerate(tasks):
            found += futures[k].result() if executor else _evaluate(*task)
            if progress:
                progress(len(found) / size)
    finally:
        for future in futures:
            future.cancel()
    return found


def _listed(name: str, raw: Any) -> list[Any]:
    checks.listed(name, () if isinstance(raw, Iterable) and not isinstance(raw, str) else raw)
    if not (found := list(itertools.islice(raw, budget.limit("points") + 1))):
        raise InputError(f"{name}: the list is empty")
    return found


def _swept_name(model: Model, key: Any) -> str:
    names = [*model.symbols, *dict(model.parameters), *_counts(model)]
    names += [x for _, value in model.parameters for x in arithmetic.names(value)]
    name = canonical(str(key))
    if name not in names:
        raise InputError(
            f"there is nothing called {quoted(name)} to sweep. {suggestion(name, names)}"
        )
    return name


def _counts(model: Model) -> list[str]:
    """The whole numbers that can be swept without being written as symbols."""
    found = ["crews"] * hasattr(model, "crews")
    if isinstance(model, Group):
        found += ["spares", "needed", "failed", "undetected"]
    if isinstance(model, System | FlowSystem):
        found += [f"{name}.{key}" for name, _ in model.components for key in ("count", "spares")]
    return [x for x in found if x not in model.symbols and x not in dict(model.parameters)]


def _with_counts(model: Any, counts: Mapping[str, Value]) -> Any:
    changes = {key: value for key, value in counts.items() if "." not in key}
    for key in counts.keys() - changes.keys():
        owner, _, field = key.rpartition(".")
        changes["components"] = tuple(
            (name, part._replace(**{field: counts[key]}) if name == owner else part)
            for name, part in changes.get("components", model.components)
        )
    return model._replace(**changes) if changes else model


def _evaluate(
    result: Result,
    points: Sequence[tuple[dict[str, Value], Any]],
    given: dict[str, Value],
    digits: int,
    s: Any,
    limits: dict[str, int],
) -> list[Number]:
    found, count_names = [], _counts(result.model)
    with _ONE_AT_A_TIME, budget.limits(**limits):
        for point, time in points:
            where = tuple((name, numbers.point_text(x)) for name, x in point.items())
            with within("at " + ", ".join(map(" = ".join, where))) if where else nullcontext():
                counts = {name: x for name, x in point.items() if name in count_names}
                model = _with_counts(result.model, counts)
                names = value_names(model)
                own = {k: x for k, x in (given | point).items() if k in names and k not in counts}
                is_shared = len(counts) < len(point)
                origin = Origin(model, all_values(model, own)) if is_shared else None
                question = question_of(result)._replace(origin=origin)
                number = replace(result, model=model, _question=question).evaluate(
                    time, own, digits, s=s
                )
            found.append(replace(number, where=where, steps=()))
    return found
