"""What repeated cells and rows of copies share. A short one is listed as named units."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Self, TypeAlias

from symrel.budget import limit
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.component import Component
from symrel.model.part import Part, expressions
from symrel.model.rules import Reward, replaced, total, variable

Parts: TypeAlias = tuple[tuple[str, Component], ...]
Earning: TypeAlias = tuple[tuple[str, Reward], ...]

_LISTED_SHARE = 200  # of the limit on units


@dataclass(frozen=True, eq=False)
class Family(Part):
    """A model as it is written for any size."""

    components: Parts
    is_uniform: bool  # whether the size leaves each unit as it is


@dataclass(frozen=True, init=False, eq=False)
class Repeating(Assembly):
    """A model that may be one of a family. It is folded unless its units are listed."""

    @property
    def _is_folded(self) -> bool:
        return False

    def _replace(self, **changes: object) -> Self:
        # Listed units that are changed on their own no longer follow the pattern.
        is_apart = changes.keys() & {"components", "links", "nodes", "terminals", "structure"}
        if is_apart and not self._is_folded:
            changes = {"_family": None} | changes
        return super()._replace(**changes)


def most_listed() -> int:
    return limit("units") // _LISTED_SHARE


def copy_name(name: str, number: int) -> str:
    return f"{name}[{number}]"


def is_free_of(sizes: Iterable[Value], units: Iterable[Component]) -> bool:
    names = {name for size in sizes for name in arithmetic.names(size)}
    own = tuple(unit._replace(count=Fraction(1)) for unit in units)
    return not any(names & arithmetic.names(value) for value in expressions(own))


def over_copies(rewards: Earning, copies: Mapping[str, Sequence[str]]) -> Earning:
    """A component's name counts its working units, which now have names of their own."""
    if not rewards:
        return rewards
    sums = {name: total(map(variable, own)) for name, own in copies.items()}
    rates = ((name, replaced(own.rate, sums)) for name, own in rewards)
    return tuple((name, Reward(rate, rate)) for name, rate in rates)
