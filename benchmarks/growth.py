"""What ten times the size costs: python -m benchmarks.growth"""

from __future__ import annotations

import random
from functools import partial

import networkx as nx

import symrel as sr
from benchmarks import allocation, markov
from benchmarks.harness import is_asked, measure, publish
from benchmarks.markov import VALUES, group


def ladder(rungs: int, **link: object) -> sr.Network:
    return sr.Network(nx.ladder_graph(rungs), terminals=[0, 2 * rungs - 1], defaults=link)


def plant(steps: int) -> sr.FlowSystem:
    draw = random.Random(1)
    units = {k: {"capacity": 10 + k, "count": 2, "mttf": 900, "mttr": 9} for k in range(2)}
    return sr.FlowSystem(units, demand=[(1, draw.randint(5, 31)) for _ in range(steps)])


# What grows, from which size, the work, and the factor that the method itself needs.
WORK = [
    (
        "spares: symbolic MTTF",
        50,
        lambda n: sr.mttf(group(20, n)).expr,
        "100 to 1,000: n steps on n terms of n digits",
    ),
    (
        "spares: 30 digits of 1 - R",
        20,
        lambda n: sr.unreliability(group(20, n)).evaluate(1000, VALUES, 30),
        "100 to 1,000: n roots of degree n, in n digits",
    ),
    (
        "rungs of a ladder: reliability",
        200,
        lambda n: sr.reliability(ladder(n, reliability=0.99)).evaluate(),
        "10",
    ),
    (
        "rungs of a ladder: Abe's bracket",
        20,
        lambda n: sr.bounds(ladder(n, mttf=99999, mttr=9), 8760, method="abe"),
        "10",
    ),
    ("demand steps: eens", 5000, lambda n: sr.eens(plant(n)).evaluate(), "10"),
    ("demand steps: decay_rate", 500, lambda n: sr.decay_rate(plant(n)).evaluate(), "10"),
    (
        "stages: the optimum",
        30,
        allocation.solve,
        "10 to 100: n stages, each with up to n times the designs",
    ),
    (
        "digits: 1 - R of a 20+40 group",
        300,
        lambda n: sr.unreliability(group(20, 40)).evaluate(1000, VALUES, n),
        "40 to 100: products of n digits",
    ),
]

if __name__ == "__main__":
    markov.warm_up()
    for _, _, work, _ in WORK:
        work(3)
    lines = [
        "| what grows | size | time | factor | memory added | the method's factor |",
        "|---" * 6 + "|",
    ]
    for name, size, work, needs in (row for row in WORK if is_asked(row[0])):
        small, large = runs = [measure(partial(work, n)) for n in (size, 10 * size)]
        assert small.answer is large.answer is True, runs
        times = " → ".join(f"{x.seconds:.2g}" for x in runs)
        memory = " → ".join(f"{x.megabytes - x.loaded:.0f}" for x in runs)
        factor = large.seconds / small.seconds
        lines.append(
            f"| {name} | {size:,} → {10 * size:,} | {times} s | {factor:.0f} | {memory} MB "
            f"| {needs} |"
        )
        print(lines[-1], flush=True)
    publish("growth", lines)
