"""Quantities over a grid of values."""

from __future__ import annotations

import itertools
import math
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

from symrel import budget, quantities
from symrel.errors import InputError, within
from symrel.method import numbers
from symrel.method.protocol import Origin
from symrel.model import values as checks
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.assembly import Equipment
from symrel.model.base import Model, all_values, own_name, read_values, value_names
from symrel.model.forms import as_written, components_of
from symrel.model.group import Group
from symrel.model.network import Network
from symrel.model.parser import canonical
from symrel.quantities.keys import Key, Path, keys_named, with_symbol
from symrel.quantities.results import Result, question_of
from symrel.result import Number

if TYPE_CHECKING:
    from sympy import Symbol

_MOST_TASKS = 64

# FLINT has one working precision for all threads of a process.
_ONE_AT_A_TIME = threading.RLock()


def sweep(
    result: Result,
    over: Mapping[str, Iterable[ValueLike]] | Mapping[Symbol, Iterable[ValueLike]],
    t: ValueLike | Iterable[ValueLike] | None = None,
    values: Settings | None = None,
    digits: int = 12,
    *,
    s: ValueLike | None = None,
    executor: Executor | None = None,
    progress: Callable[[float], object] | None = None,
    exact: bool = True,
) -> list[Number]:
    """A quantity's value at each point of a grid of parameters, counts and times.

    Parameters
    ----------
    result
        The quantity, such as `mttf(model)`.
    over
        The values of each name; the last name varies fastest. A name is a symbol; a count such as
        "spares", "crews" or "pump.count"; or a key such as "mttr" or "valve.test_interval".
    t
        A time, or a list of times, each of which every combination gets.
    values
        Numbers for the symbols that are not swept.
    digits
        Significant digits.
    s
        The argument of a Laplace transform.
    executor
        Shares out the points, as among processes. The numbers do not depend on it.
    progress
        Called with the share that is done.
    exact
        If false, a point that no exact method serves gets the digits on which its bounds agree, or
        else a simulated `Estimate`.

    Returns
    -------
    list[Number]
        One for each point. Its `where` says which.

    Examples
    --------
    >>> import symrel as sr
    >>> group = sr.Group(needed=2, spares=1, failure_rate=1, repair_rate=9)
    >>> [str(x) for x in sr.sweep(sr.mttf(group), {"spares": range(3)}, digits=4)]
    ['0.5', '2.333', '11.58']
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a result such as mttf(model), found {checks.kind(result)}")
    model, given = result.model, read_values(result.model, values or {})
    known, axes = all_values(model, given), {}
    labels, places = dict[str, str](), dict[Path, str]()
    for key, raw in checks.table("over", over).items():
        name, keys = own_name(model, canonical(str(key))), swept_keys(model, str(key))
        if name in given:
            raise InputError(f"{name} is both swept and given a value")
        for place in keys:
            if places.setdefault(place.path, name) != name:
                raise InputError(f"{places[place.path]} and {name} set the same number. Sweep one.")
        symbol, dimension = name, None
        if keys:
            opened, symbol = with_symbol(result.model, name, keys)
            result, dimension = replace(result, model=opened), keys[0].dimension
        labels[symbol] = name
        axes[symbol] = [
            numbers.read_point(name, x, model, known, dimension) for x in _listed(name, raw)
        ]
    times: Sequence[ValueLike | None]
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
        (result, points[k : k + length], labels, given, digits, s, budget.in_force(), exact)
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


def _listed(name: str, raw: object) -> list[ValueLike]:
    """No more is read than a sweep may have, since an iterator may be endless."""
    if isinstance(raw, str) or not isinstance(raw, Iterable):
        raise InputError(f"{name}: expected a list, found {checks.kind(raw)}")
    if not (found := list(itertools.islice(raw, budget.limit("points") + 1))):
        raise InputError(f"{name}: the list is empty")
    return found


def swept_keys(model: Model, name: str) -> list[Key]:
    """Those that the name stands for: none if it is a symbol or a count."""
    name, counts = own_name(model, canonical(name)), count_names(model)
    return (
        [] if name in (*value_names(model), *counts) else keys_named(model, name, "sweep", counts)
    )


def counts_of(model: Model) -> dict[str, Value | None]:
    """The model's whole numbers, with a component's named as in "pump.count"."""
    if group := as_written(model, Group):
        return {
            "crews": group.crews,
            "spares": group.spares,
            "needed": group.needed,
            "failed": group.failed,
            "undetected": group.undetected,
        }
    equipment = as_written(model, Equipment)
    found = {"crews": equipment.crews} if equipment else {}
    for name, part in components_of(model).items():
        found |= {f"{name}.count": part.count, f"{name}.spares": part.spares}
    return found


def count_names(model: Model) -> list[str]:
    """The whole numbers that can be swept without being written as symbols."""
    names = ["crews"] if as_written(model, Network) else list(counts_of(model))
    return [x for x in names if x not in model.symbols and x not in dict(model.parameters)]


def with_counts(model: Model, counts: Mapping[str, Value]) -> Model:
    changes: dict[str, object] = {key: value for key, value in counts.items() if "." not in key}
    parts = components_of(model)
    for key in counts.keys() - changes.keys():
        owner, _, field = key.rpartition(".")
        parts[owner] = parts[owner]._replace(**{field: counts[key]})
        changes["components"] = tuple(parts.items())
    return model._replace(**changes) if changes else model


def _evaluate(
    result: Result,
    points: Sequence[tuple[dict[str, Value], ValueLike | None]],
    labels: Mapping[str, str],
    given: dict[str, Value],
    digits: int,
    s: ValueLike | None,
    limits: dict[str, int],
    exact: bool,
) -> list[Number]:
    found, whole = [], count_names(result.model)
    with _ONE_AT_A_TIME, budget.limits(**limits):
        for point, time in points:
            where = tuple((labels[name], numbers.point_text(x)) for name, x in point.items())
            with within("at " + ", ".join(map(" = ".join, where))) if where else nullcontext():
                counts = {name: x for name, x in point.items() if name in whole}
                model = with_counts(result.model, counts)
                names = value_names(model)
                own = {k: x for k, x in (given | point).items() if k in names and k not in counts}
                is_shared = len(counts) < len(point)
                origin = Origin(model, all_values(model, own)) if is_shared else None
                question = question_of(result)._replace(origin=origin)
                solve = Result.evaluate if exact else quantities.best_number
                number = solve(
                    replace(result, model=model, _question=question), time, own, digits, s=s
                )
            found.append(replace(number, where=where, steps=()))
    return found
