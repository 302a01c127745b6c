"""The command `symrel simulate`."""

from __future__ import annotations

import os
from typing import Annotated

import symrel as sr
from symrel import cli, quantities
from symrel.cli import options
from symrel.cli.parsing import Option
from symrel.errors import within
from symrel.method.names import ALIASES, LONG_RUN, SHORTFALLS

_SETTLED = (*LONG_RUN, *ALIASES, *SHORTFALLS, "steady_reward")
_UNTIMED = ("mttf", "variance", "quantile", "reward_to_failure")


def simulate(
    file: options.ModelFile,
    asked: options.Quantities = None,
    at: options.Times = None,
    rewards: options.Rewards = None,
    level: options.Level = None,
    runs: Annotated[int, Option("--runs", "N", "How many.")] = 100_000,
    seed: Annotated[int | None, Option("--seed", "N", "Default: drawn, and shown.")] = None,
    confidence: Annotated[str, Option("--confidence", "P", "Of the intervals.")] = "0.95",
    jobs: options.Jobs = None,
    settings: options.Settings = None,
    plot: options.Plot = None,
    kind: options.Format = "text",
    target: options.Output = None,
    down: options.Down = None,
    allow: options.Allow = None,
) -> None:
    """Monte Carlo estimates with confidence intervals."""
    cli.output.check(kind, target, file, plot)
    seed = int.from_bytes(os.urandom(4)) if seed is None else seed
    with cli.reading.allowing(allow):
        model = sr.load(file, down)
        with within(str(file)), cli.running.workers(jobs) as executor:
            values = cli.reading.pairs("--set", settings)
            times = cli.reading.times(at, model, values)
            has_time = bool(times) or isinstance(model, sr.Mission)
            of_reward = ["reward", "total_reward"] if has_time else ["steady_reward"]
            names = (
                asked
                or of_reward * bool(rewards)
                or quantities.usual_quantities(model, False, has_time)[:1]
            )
            untimed = [name for name in names if name in _UNTIMED]
            if times and untimed == names:
                cli.output.note(f"--at has no effect on {', '.join(names)}")
            answers: list[sr.Estimate] = []
            for name, reward in cli.reading.with_rewards(names, rewards):
                own = None if name in untimed or not times else times
                t = max(own) if own and name in _SETTLED else own
                with cli.running.progress(name) as advance:
                    found = sr.simulate(
                        model,
                        name,
                        t,
                        values,
                        reward=reward,
                        level=level if name == "quantile" or "quantile" not in names else None,
                        runs=runs,
                        seed=seed,
                        confidence=confidence,
                        executor=executor,
                        progress=advance,
                    )
                answers += found if isinstance(found, list) else [found]
        cli.output.draw(answers, model, plot)
        cli.output.show(answers, model.title, kind, target)
