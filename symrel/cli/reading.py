"""From the text of options to values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from symrel import budget, cli
from symrel.errors import InputError, quoted, within
from symrel.method.names import REWARDS
from symrel.model import values
from symrel.model.base import read_values, with_fixed as with_fixed
from symrel.model.forms import size_names
from symrel.model.units import TIME
from symrel.model.values import choice as choice
from symrel.quantities.sweep import swept_keys

if TYPE_CHECKING:
    from symrel.model.arithmetic import Value
    from symrel.model.base import Model


def pairs(option: str, given: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in given or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{option} {quoted(text)}: write it as NAME=VALUE")
        if name in found:
            raise InputError(f"{option}: {quoted(name)} is given twice")
        found[name] = value
    return found


@contextmanager
def allowing(given: list[str] | None) -> Iterator[None]:
    with within("--allow"):
        found = {name: values.read(name, text) for name, text in pairs("--allow", given).items()}
    changes: dict[str, Any] = {
        name: int(n) if isinstance(n, Fraction) and n.denominator == 1 else n
        for name, n in found.items()
    }
    with budget.limits(**changes):
        yield


def times(given: list[str] | None, model: Model, settings: dict[str, str]) -> list[Value]:
    """The times of --at, with ranges written out."""
    found: list[Value] = []
    for text in given or ():
        found += cli.ranges.points("--at", text, model, settings, TIME)
        budget.require("points", len(found), "--at")
    return found


def sweeps(
    given: list[str] | None, model: Model, settings: dict[str, str]
) -> dict[str, list[Value]]:
    found: dict[str, list[Value]] = {}
    for name, text in pairs("--sweep", given).items():
        dimension = next((key.dimension for key in swept_keys(model, name)), None)
        found[name] = [
            x
            for part in text.split(",")
            for x in cli.ranges.points("--sweep", part, model, settings, dimension)
        ]
    return found


def with_default_size(model: Model, settings: dict[str, str]) -> Model:
    """A family's size as a parameter, so that its units can be named before any is evaluated."""
    sizes = {
        x: value for x, value in read_values(model, settings).items() if x in size_names(model)
    }
    return (
        model._replace(parameters=tuple((dict(model.parameters) | sizes).items()))
        if sizes
        else model
    )


def with_rewards(names: Sequence[str], rewards: list[str] | None) -> list[tuple[str, str | None]]:
    """Each quantity of a reward, once for each reward that is asked for."""
    if rewards and not set(names) & set(REWARDS):
        raise InputError(f"--reward belongs to the quantities {', '.join(REWARDS)}")
    return [
        (name, x) for name in names for x in (rewards if rewards and name in REWARDS else [None])
    ]
