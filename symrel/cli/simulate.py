"""The command `symrel simulate`."""

from __future__ import annotations

import secrets
from typing import Annotated, Any

from symrel import readers
from symrel.cli import options, output, running
from symrel.cli.parsing import Option
from symrel.errors import within
from symrel.method.names import LONG_RUN, SHORTFALLS


def simulate(
    file: options.ModelFile,
    quantities: options.Quantities = None,
    at: options.Times = None,
    runs: Annotated[int, Option("--runs", "N", "How many.")] = 100_000,
    seed: Annotated[int | None, Option("--seed", "N", "Default: drawn, and shown.")] = None,
    confidence: Annotated[str, Option("--confidence", "P", "Of the intervals.")] = "0.95",
    jobs: options.Jobs = None,
    settings: options.Settings = None,
    plot: options.Plot = None,
    kind: options.Format = "text",
    target: options.Output = None,
    allow: options.Allow = None,
) -> None:
    """Monte Carlo estimates with confidence intervals."""
    from symrel.quantities.functions import usual_quantities
    from symrel.quantities.tasks import simulate as estimate

    output.check(kind, target, file, plot)
    seed = secrets.randbits(32) if seed is None else seed
    with options.allowing(allow):
        model = readers.load(file)
        with within(str(file)), running.workers(jobs) as executor:
            values = options.pairs("--set", settings)
            times = options.times(at, model, values)
            names = quantities or usual_quantities(model, False, bool(times))[:1]
            untimed = [name for name in names if name in ("mttf", "variance")]
            if times and untimed == names:
                output.note(f"--at has no effect on {', '.join(names)}")
            answers: list[Any] = []
            for name in names:
                own: Any = None if name in untimed or not times else times
                if own and name in (*LONG_RUN, *SHORTFALLS):
                    own = max(own)
                with running.progress(name) as advance:
                    found = estimate(
                        model,
                        name,
                        own,
                        values,
                        runs=runs,
                        seed=seed,
                        confidence=confidence,
                        executor=executor,
                        progress=advance,
                    )
                answers += found if isinstance(found, list) else [found]
        output.draw(answers, model, plot)
        output.show(answers, model.title, kind, target)
