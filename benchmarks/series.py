"""Series from the model: python -m benchmarks.series"""

from __future__ import annotations

from functools import partial

import symrel as sr
from benchmarks.harness import SHARED, Case, run

DATA = SHARED / "data"


def backbone(quantity: str, terms: int) -> None:
    network = sr.Network(
        sr.read_network(DATA / "networks/sndlib/germany50.xml"),
        terminals=["Bremerhaven", "Kempten"],
        defaults={"failure_rate": "lam", "repair_rate": "mu"},
    )
    result = {"mttf": sr.mttf, "risk": sr.unreliability, "long run": sr.pfd}[quantity](network)
    assert result.leading("lam", terms=terms).expr != 0


def tree(name: str, terms: int) -> None:
    read = sr.load(DATA / f"openpsa/Aralia/{name}.xml")
    assert isinstance(read, sr.System)
    symbolic = sr.System(fails=read.structure, defaults={"failure_probability": "q"})
    assert sr.unavailability(symbolic).leading("q", terms=terms).expr != 0


def chain(size: int, terms: int) -> None:
    """Four pools of unlike units. It fails when all units are down, so every state counts."""
    events = {}
    for k, x in enumerate("abcd", start=1):
        fails = {"when": f"{x} < {size}", "rate": f"{k}*({size} - {x})*lam"}
        events[f"fail_{x}"] = fails | {"then": {x: f"{x} + 1"}}
        events[f"mend_{x}"] = {"when": f"{x} > 0", "rate": "mu", "then": {x: f"{x} - 1"}}
    down = f"a + b + c + d == {4 * size}"
    pools = sr.Process(dict.fromkeys("abcd", 0), down=down, events=events)
    assert sr.mttf(pools).leading("lam", terms=terms).expr != 0


CASES = [
    Case("germany50, MTTF, leading term", partial(backbone, "mttf", 1), 5),
    Case("germany50, MTTF, 2 terms", partial(backbone, "mttf", 2), 5),
    Case("germany50, 1 - R(t), leading term", partial(backbone, "risk", 1), 5),
    Case("germany50, unavailability, 3 terms", partial(backbone, "long run", 3), 5),
    Case("baobab1 in q, 3 terms", partial(tree, "baobab1", 3), 5),
    Case("edf9203 in q, 3 terms", partial(tree, "edf9203", 3), 5),
    Case("chain of 10,000 states, leading term", partial(chain, 9, 1), 5),
    Case("chain of 10,000 states, 2 terms", partial(chain, 9, 2), 5),
    Case("chain of 83,521 states, leading term", partial(chain, 16, 1), 50),
]

if __name__ == "__main__":
    run(CASES, partial(chain, 1, 1))
