"""`python -m benchmarks.bounds`: brackets on digraphs too wide for an exact diagram."""

from __future__ import annotations

import random
from functools import partial
from itertools import pairwise

import symrel as sr
from benchmarks.harness import Case, run


def layered(width: int, depth: int, degree: int, repaired: bool = False) -> sr.Network:
    """Each node has `degree` arcs to the next layer, and each arc has a rate of its own."""
    draw = random.Random(1)
    layers = [[f"{k}.{j}" for j in range(width)] for k in range(depth)]
    arcs = [("s", x) for x in layers[0]] + [(x, "z") for x in layers[-1]]
    for here, there in pairwise(layers):
        arcs += [(x, y) for x in here for y in draw.sample(there, degree)]
    repair = {"mttr": "1/100"} if repaired else {}
    parts = {f"{u}-{v}": {"mttf": draw.randint(20, 200), **repair} for u, v in arcs}
    return sr.Network(arcs, terminals=["s", "z"], directed=True, components=parts)


def bracket(method: str, *shape: int) -> sr.Bracket:
    return sr.bounds(layered(*shape), t=1, method=method)  # type: ignore[arg-type]


SHAPES = {
    "2,000 arcs, 40 wide": (40, 17, 3),
    "2,040 arcs, 20 wide": (20, 51, 2),
    "2,000 arcs, 2 wide": (2, 500, 2),
    "2,040 repairable arcs, 20 wide": (20, 51, 2, True),
}
CASES = [
    Case(f"{method}, {name}", partial(bracket, method, *shape), 10)
    for name, shape in SHAPES.items()
    for method in ("gaul", "esary-proschan")
]

if __name__ == "__main__":
    run(CASES, lambda: sr.bounds(layered(2, 2, 2), t=1))
