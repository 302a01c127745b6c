"""Counting units by the phase of their law."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from symrel.budget import require
from symrel.model.arithmetic import Value
from symrel.model.laws import Law, Phase, is_finite
from symrel.process.form import TOO_MANY_STATES
from symrel.process.space import PER_NUMBER

Counts = tuple[int, ...]

ENDLESS = (Phase(Fraction(1), Fraction(0), None),)


def phases_of(law: Law | None) -> tuple[Phase, ...]:
    """A general law is one phase, and no law is one that is never left."""
    found = law.phases() if law and is_finite(law) else ENDLESS
    found = found or (Phase(Fraction(1), Fraction(1), None, law),)
    require_counting(len(found))
    return found


def require_counting(places: int) -> None:
    """Units counted by their place have a state for each place at least, as long as that."""
    what = f"a Markov chain that counts units in {places:,} stages"
    require("work", PER_NUMBER * places**2, what, "Try symrel simulate.")


def spread(units: int, chances: Sequence[Value]) -> list[tuple[Counts, Value]]:
    """All ways for units to fall each into place k with probability `chances[k]`."""
    places = [k for k, chance in enumerate(chances) if chance != 0]
    if units == 0 or len(places) == 1:
        return [(tuple(units * (k in places) for k in range(len(chances))), Fraction(1))]
    ways, what = math.comb(units + len(places) - 1, units), "the starting states of this model"
    require("slow_states", ways, what, TOO_MANY_STATES)
    require("work", ways * units**2, what, TOO_MANY_STATES)  # each is a long fraction

    def fill(found: Counts, left: int, at: int) -> Iterator[tuple[Counts, Value]]:
        k, is_last = places[at], at == len(places) - 1
        for here in [left] if is_last else range(left, -1, -1):
            added = (*found[:k], here, *found[k + 1 :])
            chance = math.comb(left, here) * chances[k] ** here
            rest = [(added, 1)] if here == left else fill(added, left - here, at + 1)
            yield from ((final, chance * more) for final, more in rest)

    return list(fill((0,) * len(chances), units, 0))


def entries(phases: Sequence[Phase]) -> list[Value]:
    return [phase.entry for phase in phases]
