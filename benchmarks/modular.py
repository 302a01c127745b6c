"""A modular fault tree of 10,000 events, as whole processes: python -m benchmarks.modular"""

from __future__ import annotations

import random
import sys
import tempfile
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness import Outside, is_asked, measure, publish
from benchmarks.startup import COMMAND, compile_package, timed

_GOAL = 3  # times the cost of the probability


class Tree(NamedTuple):
    """A number for each event (a Weibull scale, or a rate in 1e-11); gates as (least, inputs)."""

    events: dict[str, int]
    gates: dict[str, tuple[int, list[str]]]
    top: str


def tree(size: int, widest: int = 6, shared: float = 0.1, seed: int = 0) -> Tree:
    """And, or and vote gates. A share of the lowest ones are bridges, which repeat events."""
    chance, numbers = random.Random(seed), count()
    lives = chance.sample(range(10**4, 10**4 + 100 * size), size)
    events = {f"e{k}": number for k, number in enumerate(lives)}
    gates: dict[str, tuple[int, list[str]]] = {}

    def gate(least: int, inputs: list[str]) -> str:
        gates[name := f"g{next(numbers)}"] = least, inputs
        return name

    layer = list(events)
    while len(layer) > 1:
        above = []
        while layer:
            if len(layer) >= 5 and layer[-1] in events and chance.random() < shared:
                a, b, c, d, e = (layer.pop() for _ in range(5))
                cuts = [a, b], [c, d], [a, e, d], [b, e, c]
                above.append(gate(1, [gate(len(cut), cut) for cut in cuts]))
                continue
            own = [layer.pop() for _ in range(min(chance.randint(2, widest), len(layer)))]
            least = chance.choice([1, 1, 2, len(own)])
            above.append(gate(least, own) if len(own) > 1 else own[0])
        layer = above
    return Tree(events, gates, layer[0])


def open_psa(found: Tree, shape: float | None = None) -> str:
    """With a `shape` the lives are Weibull's."""
    lines = ['<opsa-mef><define-fault-tree name="modular">']
    for name, (least, inputs) in found.gates.items():
        kind = "or" if least == 1 else "and" if least == len(inputs) else "atleast"
        inner = "".join(
            f'<{"gate" if x in found.gates else "basic-event"} name="{x}"/>' for x in inputs
        )
        opening = f'atleast min="{least}"' if kind == "atleast" else kind
        lines.append(f'<define-gate name="{name}"><{opening}>{inner}</{kind}></define-gate>')
    for name, number in found.events.items():
        law, given = (
            ("Weibull", [number, shape, 0]) if shape else ("exponential", [f"{number}e-11"])
        )
        inner = "".join(f'<float value="{x}"/>' for x in given) + "<system-mission-time/>"
        lines.append(
            f'<define-basic-event name="{name}"><{law}>{inner}</{law}></define-basic-event>'
        )
    return "\n".join([*lines, "</define-fault-tree></opsa-mef>"])


def toml(found: Tree, shape: float | None = None) -> str:
    def formula(name: str) -> str:
        if name not in found.gates:
            return name
        least, inputs = found.gates[name]
        return f"atleast({least}, {', '.join(map(formula, inputs))})"

    lines = ["[components]"]
    for name, number in found.events.items():
        weibull = f'life = "weibull(shape={shape}, scale={number})"'
        lines.append(f"{name} = {{ {weibull if shape else f'failure_rate = {number}e-11'} }}")
    return "\n".join([*lines, "[system]", f'fails = "{formula(found.top)}"'])


def _asked(path: Path, question: str) -> Outside:
    output, memory = timed(COMMAND, "eval", path, *question.split())
    return Outside(bool(output), memory)


def main() -> None:
    compile_package()
    found, missed = tree(10_000), False
    files = {
        "exponential.xml": open_psa(found),
        "weibull.xml": open_psa(found, 1.5),
        "wide.toml": toml(tree(10_000, widest=20)),
    }
    lines = ["| work | time | times `unreliability` | goal |", "|---|---|---|---|"]
    print(*lines, sep="\n")
    with tempfile.TemporaryDirectory() as folder:
        for name in filter(is_asked, files):
            (path := Path(folder, name)).write_text(files[name], encoding="utf-8")
            base = measure(partial(_asked, path, "unreliability --at 1000")).seconds
            for question in ("mttf", "birnbaum --at 1000", "fussell_vesely --at 1000"):
                run = measure(partial(_asked, path, question))
                missed |= (is_missed := run.seconds > _GOAL * base or run.answer is not True)
                cells = f"{name}: `{question}`", f"{run.seconds:.2g} s", f"{run.seconds / base:.1f}"
                lines.append(f"| {' | '.join(cells)} | {_GOAL}{' (missed)' * is_missed} |")
                print(lines[-1], flush=True)
    publish("modular", lines)
    sys.exit(missed)


if __name__ == "__main__":
    main()
