"""`python -m benchmarks.cycles`: the bounds for exponential lives, on very many cuts."""

from __future__ import annotations

import random
from functools import partial

import symrel as sr
from benchmarks.harness import SHARED, Case, run

MODELS = {
    "germany50": "acceptance/models/germany50.toml",
    "das9209, 8.2e10 cuts": "data/openpsa/Aralia/das9209.xml",
    "edf9206, 7.2e9 cuts": "data/openpsa/Aralia/edf9206.xml",
}
REPAIRS = ("lognormal({}, 0.8)", "weibull(1.7, {})", "uniform(0, {})", "deterministic({})")


def bracket(path: str, method: str, repairs: tuple[str, ...]) -> sr.Bracket:
    """Each unit gets rates of its own."""
    model, draw = sr.load(SHARED / path), random.Random(1)

    def unit() -> sr.Component:
        repair = draw.choice(repairs).format(draw.randint(4, 24))
        return sr.Component(mttf=draw.randint(2000, 9000), repair=repair)

    units = tuple((name, unit()) for name, _ in model.components)  # type: ignore[attr-defined]
    return sr.bounds(model._replace(components=units), 8760, method=method)


CASES = [
    Case(f"{method}, {name}", partial(bracket, path, method, repairs), 3)
    for name, path in MODELS.items()
    for method, repairs in (("bon-bretagnolle", REPAIRS), ("vesely", ("exponential(mean={})",)))
]

if __name__ == "__main__":
    run(CASES, lambda: sr.bounds(sr.Group(needed=1, spares=1, mttf=9, mttr=1), 1))
