"""Two small structures between which lies one too large to build.

Each gate has a lower function, which is down only if the gate is, and an upper one, which is down
whenever the gate is. One that grows too large loses its least likely branches. Floats only choose
those branches: whichever go, the two structures enclose the true one, state by state.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from heapq import nlargest
from typing import NamedTuple

from symrel.budget import limit, limits
from symrel.errors import LimitError
from symrel.model.logic import Logic
from symrel.structure import engine, probability
from symrel.structure.circuit import Circuit, Node, depth_first
from symrel.structure.cutter import Cutter, SpentError
from symrel.structure.diagram import DOWN, UP, Diagram
from symrel.structure.formulas import Modules, Tangle
from symrel.structure.modules import Structure
from symrel.structure.orders import walks
from symrel.structure.votes import Pair

_MODULE = 1 << 17  # nodes; a module that fits is solved exactly
_FIRST_LOSS, _FINER, _SETTLED = 0.2, 2.5, 0.002
_PIVOTS = 8
_WORK_OF_A_NODE = 3000


class Enclosing(NamedTuple):
    """Units may recur in `upper`. Its chance, taken as if they did not, is still a bound."""

    lower: Structure
    upper: Structure


def enclosing(
    logic: Logic, counts: Mapping[str, int], states: Mapping[str, Pair[float]]
) -> Iterator[Enclosing]:
    """Closer and closer pairs, until nothing is cut off or the work is spent."""
    modules = _small_modules(Circuit(logic, counts))
    assembler, is_monotone = modules.assembler, logic.is_monotone
    if modules.top in modules.made:
        whole = assembler.finish(modules.made[modules.top], counts, is_monotone)
        yield Enclosing(whole, whole)
        return
    inputs = Tangle(modules.nodes, modules.top, modules.made).inputs
    walk = next(walks(inputs))
    leaves = {k: modules.places([k]) for k in walk if not inputs[k]}
    chances = probability.module_chances(Structure(tuple(assembler.modules), counts), states)
    shares = _shares(modules.nodes, walk, {k: chances[own[0]][1] for k, own in leaves.items()})
    # The top is the union of its terms, and the "or" gates above them are never built.
    unions = {k for k in walk if inputs[k] and modules.nodes[k].kind == "or"}
    above = depth_first(modules.top, lambda k: inputs[k] if k in unions else ())
    terms = [k for k in above if k not in unions]
    needed = set(depth_first(-1, lambda k: inputs.get(k, terms)))
    # The leaves that most decide the top come first, where no cut can lose them.
    first = nlargest(_PIVOTS, leaves, key=shares.__getitem__)
    walk = [k for k in dict.fromkeys([*first, *walk]) if k in needed]
    places = [place for k in walk for place in leaves.get(k, ())]

    def union(*diagrams: Diagram) -> Structure:
        top = assembler.series([assembler.decision(x, places) for x in diagrams])
        return assembler.finish(top, counts, is_monotone=False)

    loss, work, last = _FIRST_LOSS, limit("work") // _WORK_OF_A_NODE, math.inf
    with suppress(engine.DDMemoryError, SpentError):
        while True:
            cutter = Cutter([chances[k] for k in places], is_monotone, loss, work)
            losses = {k: min(loss / min(shares[k], 1) ** 0.5, 1) for k in walk}
            ends = cutter.build(modules, losses, terms)
            lower = union(cutter.any_of(ends, UP, loss))
            if is_monotone:  # monotone terms are associated, so they overlap more than by chance
                apart = union(*map(cutter.flat, dict.fromkeys(x.upper.function for x in ends)))
                yield Enclosing(lower, apart)
            # The upper end of the union is dear, and of no use while the lower still moves.
            down = probability.chances(lower, states)[1]
            if not (is_monotone and cutter.has_cut) or down <= last * (1 + _SETTLED):
                yield Enclosing(lower, union(cutter.any_of(ends, DOWN, loss)))
            if not cutter.has_cut or 2 * (work - cutter.work) > cutter.work:
                return
            loss, work, last = loss / _FINER, cutter.work, down


def _small_modules(circuit: Circuit) -> Modules:
    modules, left = Modules(circuit), 0
    with limits(nodes=min(limit("nodes"), _MODULE)):
        for k in modules.tops:
            if not modules.below[k] & left:
                try:
                    modules.solve(k)
                except LimitError:
                    left |= modules.below[k]
    return modules


def _shares(
    nodes: Sequence[Node], walk: Sequence[int], downs: Mapping[int, float]
) -> dict[int, float]:
    """A guess at the share of the top's failures in which each node has a part."""
    rough, shares = dict(downs), dict.fromkeys(walk, 1e-12) | {walk[-1]: 1.0}
    for k in (k for k in walk if k not in downs):
        given = sorted((rough[j] for j in nodes[k].inputs), reverse=True)
        least = nodes[k].needed(len(given)) or 1  # not and xor count as or
        rough[k] = min(sum(given), 1.0) if least == 1 else math.prod(given[:least])
    for k in (k for k in reversed(walk) if k not in downs):
        total = sum(rough[j] for j in nodes[k].inputs)
        for j in nodes[k].inputs:
            # A rare branch of an "or" counts too: its estimate may be far too low.
            part = (rough[j] / (total or 1) + 1 / len(nodes[k].inputs)) / 2
            shares[j] += shares[k] * (1 if nodes[k].kind == "and" else part)
    return shares
