"""Concrete laws in place of those that a model leaves unknown, for the search to try."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product
from typing import TypeVar

import sympy

from symrel.checking.claims import Named
from symrel.model.arithmetic import Value
from symrel.model.base import Part, contents
from symrel.model.forms import unknown_laws
from symrel.model.laws import (
    Deterministic,
    Erlang,
    Exponential,
    General,
    Hyperexponential,
    Law,
)

P = TypeVar("P", bound=Part)
Quantities = Mapping[sympy.Symbol, Named]

_MOST_CHOICES = 12


def _mixture(mean: Value, rare: Fraction) -> Law:
    """Half of its mean comes from a long time that is so rare."""
    weights = [1 - rare, rare]
    return Hyperexponential(weights, [2 * weight / mean for weight in weights])


# Each has the given mean. Between them the spread runs from none to far more than exponential.
_KINDS: tuple[Callable[[Value], Law], ...] = (
    lambda mean: Exponential(1 / mean),
    Deterministic,
    lambda mean: _mixture(mean, Fraction(1, 100)),
    lambda mean: Erlang(2, mean),
)


def stand_ins(quantities: Quantities) -> Iterator[tuple[dict[str, Law], Quantities]]:
    """Choices of a law for each name, with the quantities under it. With no name, one choice."""
    unknown = {law.name: law for x in quantities.values() for law in unknown_laws(x.model)}
    if not unknown:
        yield {}, quantities
        return
    alike = [(kind,) * len(unknown) for kind in _KINDS]
    mixed = islice(product(_KINDS, repeat=len(unknown)), _MOST_CHOICES)
    for kinds in list(dict.fromkeys([*alike, *mixed]))[:_MOST_CHOICES]:
        laws = {x.name: kind(x.mean) for x, kind in zip(unknown.values(), kinds, strict=True)}
        yield (
            laws,
            {
                symbol: x._replace(result=replace(x.result, model=_with_laws(x.model, laws)))
                for symbol, x in quantities.items()
            },
        )


def _with_laws(part: P, laws: Mapping[str, Law]) -> P:
    def inside(item: object) -> object:
        if isinstance(item, General):
            return laws[item.name]
        if type(item) is tuple:
            return tuple(map(inside, item))
        return _with_laws(item, laws) if isinstance(item, Part) else item

    old = contents(part)
    changes = {key: new for key, x in old.items() if (new := inside(x)) != x}
    return part._replace(**changes) if changes else part
