"""What all model parts share: they are frozen, and can have their symbols replaced."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Self, TypeVar

from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.scope import Scope

if TYPE_CHECKING:
    from sympy import Expr

P = TypeVar("P", bound="Part")

_PLAIN = {Fraction, str, int, type(None), Scope}


@dataclass(frozen=True, init=False, eq=False)
class Part:
    """Constructors take friendly keys and store exact values with `_store`."""

    # Models are keys of caches, and may hold thousands of parts: each is hashed only once.
    @cached_property
    def _key(self) -> tuple[int, tuple[object, ...]]:
        stored = tuple(getattr(self, f.name) for f in fields(self) if f.compare)
        return hash(stored), stored

    def __hash__(self) -> int:
        return self._key[0]

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key == other._key

    def __getstate__(self) -> dict[str, object]:
        return contents(self)

    def _store(self, **stored: object) -> None:
        self.__dict__.update(stored)
        self._check()

    def _check(self) -> None:
        """Raise `InputError` if the stored values are unsound. Runs again after substitution."""

    def _replace(self, **changes: object) -> Self:
        copy = object.__new__(type(self))
        copy._store(**contents(self) | changes)
        return copy


def contents(part: Part) -> dict[str, object]:
    """Its fields by name."""
    return {f.name: getattr(part, f.name) for f in fields(part)}


def expressions(item: object) -> Iterator[Expr]:
    if isinstance(item, tuple):
        for inner in item:
            if type(inner) not in _PLAIN:
                yield from expressions(inner)
    elif isinstance(item, Part):
        yield from expressions(item._key[1])
    elif arithmetic.is_sympy(item):
        yield item


def mapped(part: P, change: Callable[[Value], Value]) -> P:
    def inside(item: object) -> object:
        if next(expressions(item), None) is None:
            return item
        if isinstance(item, tuple):
            return tuple(map(inside, item))
        return mapped(item, change) if isinstance(item, Part) else change(item)

    if next(expressions(part), None) is None:
        return part
    return part._replace(**{name: inside(item) for name, item in contents(part).items()})
