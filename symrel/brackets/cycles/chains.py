"""q and q_G under phase-type repairs: the chain of one cycle."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import Any

from symrel.budget import limit, require
from symrel.markov.chain import Chain, explore
from symrel.markov.lumping import lump
from symrel.markov.systems import SystemProcess, layout_of
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.system import System
from symrel.structure.build import structure_of
from symrel.structure.sets import minimal_sets


class _Cycle:
    """Starts with the first failure, and ends when all units are up again."""

    def __init__(self, model: Assembly) -> None:
        self._whole = SystemProcess(layout_of(model, keep_idle=True), until_failure=True)
        ((self._perfect, _),) = self._whole.start()
        self.is_down, self.describe = self._whole.is_down, self._whole.describe

    def start(self) -> Iterator[tuple[Any, Value]]:
        moves = list(self._whole.moves(self._perfect))
        total = sum(rate for _, rate in moves)
        return ((state, rate / total) for state, rate in moves)

    def moves(self, state: Any) -> Any:
        return () if state == self._perfect else self._whole.moves(state)


def cycle_chain(model: Assembly) -> Chain:
    """q is the chance that it ends in its down state."""
    return lump(explore(_Cycle(model), until_failure=True))


def cut_chains(model: Assembly) -> Iterator[tuple[Chain, int]]:
    """For each kind of cut, the chain in which only that cut counts, and how many there are."""
    components, most = dict(model.components), limit("terms")
    cuts = list(islice(minimal_sets(structure_of(model), cuts=True), most + 1))
    require("terms", len(cuts), "the cuts of q_G", "cycle_upper_bound needs no list.")
    totals: Counter[Any] = Counter()
    for component in components.values():
        totals[component._replace(count=Fraction(1))] += int(component.count)
    kinds = Counter(
        frozenset(
            Counter(components[unit.name]._replace(count=Fraction(1)) for unit in cut).items()
        )
        for cut in cuts
    )
    require("work", 1e5 * len(kinds) * 2 ** min(len(totals), 60), "q_G", "Try cycle_upper_bound.")
    for kind, times in kinds.items():
        inside = {f"in{k}": c._replace(count=Fraction(n)) for k, (c, n) in enumerate(kind)}
        rest = totals - Counter(dict(kind))
        outside = {
            f"out{k}": c._replace(count=Fraction(n)) for k, (c, n) in enumerate(rest.items())
        }
        alone = System(
            inside | outside, works=f"atleast(1, {', '.join(inside)})", time_unit=model.time_unit
        )
        yield cycle_chain(alone), times
