"""What a model says about its symbols: which are chances or counts, and the user's own sums."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import sympy

from symrel.model.base import Model
from symrel.model.part import Part, contents, expressions

_CHANCES = {"coverage", "switch", "beta", "diagnosed", "test_coverage"}
_CHANCES |= {"chance", "failure_probability"}
_COUNTS = {"needed", "spares", "count", "least", "size"}
_LONGEST_OWN = 4  # terms


class Domain(NamedTuple):
    chances: frozenset[sympy.Symbol] = frozenset()
    sums: frozenset[sympy.Expr] = frozenset()
    counts: frozenset[sympy.Symbol] = frozenset()

    def with_chances(self, more: frozenset[sympy.Symbol]) -> Domain:
        return self._replace(chances=self.chances | more)


@lru_cache(maxsize=8)
def domain_of(model: Model) -> Domain:
    """A symbol is a chance if it is given as one, or if a value holds 1 less that symbol."""
    if not model.symbols:
        return Domain()
    sums = {x for value in set(expressions(model)) for x in value.atoms(sympy.Add)}
    sums = {x for x in sums if len(x.args) <= _LONGEST_OWN}
    chances = {x for x in _given_as(_CHANCES, model) if x.is_Symbol}
    for total in sums:
        # sympy has turned 2*(1 - c) into 2 - 2*c.
        whole, rest = total.as_coeff_Add()
        if whole > 0 and all(x.is_Symbol for x in sympy.Add.make_args(-rest / whole)):
            chances |= rest.free_symbols
    counts = frozenset(x for value in _given_as(_COUNTS, model) for x in value.free_symbols)
    return Domain(frozenset(chances), frozenset(sums | {1 - x for x in chances}), counts)


def _given_as(keys: set[str], item: object) -> Iterator[sympy.Expr]:
    if isinstance(item, Part):
        for key, inner in contents(item).items():
            is_wanted = key in keys and not isinstance(inner, Part)
            yield from expressions(inner) if is_wanted else _given_as(keys, inner)
    elif isinstance(item, tuple):
        for inner in item:
            if isinstance(inner, tuple | Part):
                yield from _given_as(keys, inner)


def names_in(model: Model) -> frozenset[str]:
    """The names that the user has taken."""
    return frozenset([*model.symbols, *(name for name, _ in model.parameters)])
