"""The exact reliability of a block, in any kind of number.

Blocks are tiny and come by the thousand, so a direct sweep beats building a diagram for each.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from itertools import product

from symrel.brackets.gsp import Block, Digraph
from symrel.brackets.lasting import Pair, Probability, parallel, series
from symrel.budget import require

_ADVICE = "Smaller blocks will do."


def repeated(graph: Digraph, block: Block) -> list[str]:
    """The units that stand on several of its arcs."""
    return [name for name, n in Counter(graph.arcs[k].name for k in block.arcs).items() if n > 1]


def block_chances(graph: Digraph, block: Block, chance: Callable[[str], Pair]) -> Pair:
    """Conditions on the repeated units, which leaves independent arcs."""
    names, parts = repeated(graph, block), graph.parts(block)
    require("slow_states", 2 ** len(names), f"a block that repeats {len(names)} units", _ADVICE)
    up = down = 0
    for states in product((0, 1), repeat=len(names)):
        known = {name: (1 - state, state) for name, state in zip(names, states, strict=True)}
        weight = series((chance(x)[state], 0) for x, state in zip(names, states, strict=True))[0]
        own = parallel(_sweep(graph, part, known, chance) for part in parts)
        up, down = up + weight * own[0], down + weight * own[1]
    return up, down


def _sweep(
    graph: Digraph, block: Block, known: dict[str, Pair], chance: Callable[[str], Pair]
) -> Pair:
    """Arc by arc, the chance of each set of reached nodes that still have arcs to try."""
    arcs = [graph.arcs[k] for k in block.arcs]
    reached: dict[int, Probability] = {1: 1}
    for k, (tail, head, name) in enumerate(arcs):
        up, down = known.get(name) or chance(name)
        start, end = 1 << tail - block.base, 1 << head - block.base
        is_last = k + 1 == len(arcs) or arcs[k + 1].tail != tail
        following: dict[int, Probability] = {}
        for nodes, weight in reached.items():
            kept = nodes & ~start if is_last else nodes
            matters = nodes & start and not nodes & end
            ways = (
                [(kept | end, weight * up), (kept, weight * down)] if matters else [(kept, weight)]
            )
            for after, share in ways:
                following[after] = following.get(after, 0) + share
        reached = following
        require("slow_states", len(reached), f"a block of {len(arcs):,} arcs", _ADVICE)
    return reached[1 << block.head - block.base], reached[0]
