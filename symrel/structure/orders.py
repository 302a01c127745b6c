"""Orders of a circuit's leaves that often give a small diagram. Each wins on some trees."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from heapq import nlargest
from operator import or_

from symrel.structure.circuit import depth_first

# The inputs of each node, which is listed after them. A leaf has none.
Inputs = Mapping[int, Sequence[int]]

_PULLS, _WEIGHINGS = 15, 100


def walks(inputs: Inputs) -> Iterator[list[int]]:
    """Of all nodes: deep inputs first; small gates first; shared inputs first; as written."""
    depth, below = dict[int, int](), dict[int, int]()
    uses = Counter(j for own in inputs.values() for j in own)
    for at, (k, own) in enumerate(inputs.items()):
        depth[k] = 1 + max((depth[j] for j in own), default=0)
        below[k] = reduce(or_, (below[j] for j in own)) if own else 1 << at

    def walk(key: Callable[[int], tuple[int, ...]]) -> list[int]:
        return depth_first(list(inputs)[-1], lambda k: sorted(inputs[k], key=key))

    yield walk(lambda k: (-depth[k], -uses[k]))
    yield walk(lambda k: (depth[k] == 1, -uses[k] if depth[k] == 1 else below[k].bit_count()))
    yield walk(lambda k: (-uses[k], below[k].bit_count()))
    yield list(inputs)


def pulled(inputs: Inputs, leaves: Sequence[int]) -> list[int]:
    """Each node moves to the middle of its gates: Aloul, Markov and Sakallah's "FORCE"."""
    place = {k: float(at) for at, k in enumerate(leaves)}
    gates = [(k, *own) for k, own in inputs.items() if own]
    for k, *own in gates:
        place[k] = sum(place[j] for j in own) / len(own)
    degree = Counter(k for gate in gates for k in gate)
    for _ in range(_PULLS):
        pull = dict.fromkeys(place, 0.0)
        for gate in gates:
            middle = sum(map(place.__getitem__, gate)) / len(gate)
            for k in gate:
                pull[k] += middle / degree[k]
        place = {k: at for at, k in enumerate(sorted(pull, key=pull.__getitem__))}
    return sorted(leaves, key=place.__getitem__)


def by_weight(inputs: Inputs) -> list[int]:
    """Minato's dynamic weights: each gate shares out its own, and the heaviest leaf goes next."""
    gates = {k: list(own) for k, own in inputs.items() if own}
    left, found = {k: None for k in inputs if k not in gates}, []
    batch = 1 + len(left) // _WEIGHINGS
    while left:
        weight = dict.fromkeys([*gates, *left], 0.0) | {next(reversed(gates)): 1.0}
        for k, own in reversed(gates.items()):
            share = weight[k] / len(own)
            for j in own:
                weight[j] += share
        for k in nlargest(batch, left, key=weight.__getitem__):
            found.append(k)
            del left[k]
        for k, own in list(gates.items()):
            gates[k] = [j for j in own if j in left or j in gates]
            if not gates[k]:
                del gates[k]
    return found
