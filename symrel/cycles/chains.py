"""q and q_G under phase-type repairs: the chain of one cycle."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from symrel.budget import require
from symrel.cycles.cuts import kinds_of_cuts
from symrel.cycles.hypotheses import Units
from symrel.markov.build import chain_from
from symrel.markov.chain import Chain
from symrel.markov.lumping import lump
from symrel.model.assembly import Assembly
from symrel.model.component import Component
from symrel.model.system import System
from symrel.process.systems import Layout, layout_of, system_rules
from symrel.structure.build import structure_of
from symrel.structure.modules import Structure


def _chain(layout: Layout) -> Chain:
    """Starts with the first failure, and ends when all units are up again, in state 0."""
    whole = chain_from(system_rules(layout, until_failure=True), until_failure=True)
    first, skipped = whole.rows(lambda rate: rate)[0], int(whole.starts[1])
    cycle = replace(
        whole,
        starts=(whole.starts - skipped).clip(0),
        targets=whole.targets[skipped:],
        kinds=whole.kinds[skipped:],
        start={j: rate / sum(first.values()) for j, rate in first.items()},
    )
    return lump(cycle)


def cycle_chain(model: Assembly) -> Chain:
    """q is the chance that it ends in its down state. No repair waits before then."""
    return _chain(layout_of(model, keep_idle=True)._replace(crews=None))


def part_chain(model: Assembly, part: Structure, components: Units) -> Chain:
    """The same for the units of one part in series, on their own."""
    if len(part.counts) == len(model.components):
        return cycle_chain(model)
    own = {name: components[name].component for name in part.counts}
    return _chain(Layout(own, None, [[name] for name in own], [], part.is_down))


def cut_chains(model: Assembly) -> Iterator[tuple[Chain, int]]:
    """For each kind of cut, the chain in which only that cut counts, and how many there are."""
    structure = structure_of(model)
    kinds = {name: c._replace(count=Fraction(1)) for name, c in model.components}
    totals = Counter[Component]()
    for name, kind in kinds.items():
        totals[kind] += structure.counts[name]
    cuts = kinds_of_cuts(structure, kinds)
    require("work", 1e5 * len(cuts) * 2 ** min(len(totals), 60), "q_G", "Try cycle_upper_bound.")
    for cut, times in cuts:
        inside, outside = (
            {f"{side}{k}": c._replace(count=Fraction(n)) for k, (c, n) in enumerate(own.items())}
            for side, own in (("in", cut), ("out", totals - cut))
        )
        works = f"atleast(1, {', '.join(inside)})"
        yield cycle_chain(System(inside | outside, works=works, time_unit=model.time_unit)), times
