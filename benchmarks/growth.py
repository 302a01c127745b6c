"""What ten times the size costs: python -m benchmarks.growth"""

from __future__ import annotations

import random
import tempfile
from functools import partial
from pathlib import Path

import networkx as nx

import symrel as sr
from benchmarks import allocation, derivatives, families, markov, modular, safety, series
from benchmarks.harness import is_asked, measure, publish
from benchmarks.markov import VALUES, group


def ladder(rungs: int, **link: object) -> sr.Network:
    return sr.Network(nx.ladder_graph(rungs), terminals=[0, 2 * rungs - 1], defaults=link)


def plant(steps: int) -> sr.FlowSystem:
    draw = random.Random(1)
    units = {k: {"capacity": 10 + k, "count": 2, "mttf": 900, "mttr": 9} for k in range(2)}
    return sr.FlowSystem(units, demand=[(1, draw.randint(5, 31)) for _ in range(steps)])


def loaded(name: str, text: str) -> sr.Model:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, name)).write_text(text, encoding="utf-8")
        return sr.load(path)


def spare_gates(size: int) -> sr.Model:
    """Unlike pairs with a warm spare, of which any one ends the system."""
    lines = ["toplevel top;", f"top or {' '.join(f'g{k}' for k in range(size))};"]
    for k in range(size):
        lines += [f"g{k} wsp a{k} b{k};", f"a{k} lambda={100 + k}e-7;"]
        lines.append(f"b{k} lambda={100 + k}e-7 dorm=0.5;")
    return loaded("spares.dft", "\n".join(lines))


def too_wide(size: int) -> None:
    """Random cuts of two among events so rare that a single one is down 0.4% of the time."""
    draw, names = random.Random(1), [f"x{k}" for k in range(size)]
    cuts = [draw.sample(names, 2) for _ in range(3 * size)]
    model = sr.System(cuts=cuts, defaults={"failure_probability": f"1/{250 * size}"})
    with sr.limits(nodes=1_000_000):
        found = sr.bounds(model, method="truncation") if size > 9 else None
    assert found is None or float(found.upper) <= 1.01 * float(found.lower)


def uncertain_tree() -> sr.Model:
    laws = "\n".join(f'q{k} = "uniform(0.001, 0.0{k + 1})"' for k in range(9))
    parts = "\n".join(f'x{k} = {{ failure_probability = "q{k}" }}' for k in range(9))
    cuts = [[f"x{k}", f"x{(k + 1) % 9}"] for k in range(9)]
    return loaded(
        "ring.toml", f"[parameters]\n{laws}\n[components]\n{parts}\n[system]\ncuts = {cuts}"
    )


def queue(size: int) -> sr.Model:
    events = {
        "up": {"when": f"x < {size}", "rate": 1, "then": {"x": "x + 1"}},
        "down": {"when": "x > 0", "rate": 2, "then": {"x": "x - 1"}},
        "on": {"when": "y < 29", "rate": "1 + x/10", "then": {"y": "y + 1"}},
        "off": {"when": "y > 0", "rate": 3, "then": {"y": "y - 1"}},
    }
    return sr.Process({"x": 0, "y": 0}, down="y == 29", events=events)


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
    (
        "states of a process, in thirties: 1 - R",
        300,
        lambda n: sr.unreliability(queue(n)).evaluate(10),
        "10 or more: the rates grow too",
    ),
    (
        "spares under a fixed repair: MTTF",
        4,
        lambda n: sr.mttf(
            sr.Group(needed=20, spares=n, failure_rate="1e-3", repair="deterministic(9)", crews=1)
        ).evaluate(),
        "100 to 1,000: n² chances, and their equations",
    ),
    ("tested components: PFDavg", 50, lambda n: sr.pfd(safety.loop(n + n % 2)).evaluate(), "10"),
    (
        "units of a mission: 1 - R",
        100,
        lambda n: sr.unreliability(safety.mission(n + 1)).evaluate(),
        "10",
    ),
    ("spare gates: 1 - R", 50, lambda n: sr.unreliability(spare_gates(n)).evaluate(1000), "10"),
    (
        "events of a modular tree: MTTF",
        1000,
        lambda n: sr.mttf(loaded("tree.toml", modular.toml(modular.tree(n)))).evaluate(),
        "10",
    ),
    ("events of a tree past the limit: bracket", 100, too_wide, "100: n joins of n nodes"),
    (
        "rates: ranking by elasticity",
        100,
        lambda n: sr.sensitivities(sr.unreliability(derivatives.diagram(n)), 100),
        "10",
    ),
    (
        "cells of a ladder: 1 - R",
        100_000,
        lambda n: sr.unreliability(families.grid(2)).evaluate(values={"n": n, "p": "0.9999"}),
        "1.2: log n",
    ),
    (
        "terms of baobab1's series",
        2,
        lambda n: series.tree("baobab1", n),
        "10 to 100: products of n terms",
    ),
    (
        "samples of uncertain rates",
        10_000,
        lambda n: sr.uncertainty(sr.unavailability(uncertain_tree()), samples=max(n, 64)),
        "10",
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
