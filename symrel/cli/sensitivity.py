"""The command `symrel sensitivity`."""

from __future__ import annotations

from typing import Annotated

import symrel as sr
from symrel import cli, quantities
from symrel.cli import options
from symrel.cli.parsing import Argument, Option
from symrel.cli.quantities import _results
from symrel.errors import InputError, within
from symrel.quantities.table import QUANTITIES

_Quantity = Annotated[str | None, Argument("[QUANTITY]")]
_Time = Annotated[str | None, Option("--at", "T", 'A time, such as "8760" or "5 years".')]


def sensitivity(
    file: options.ModelFile,
    asked: _Quantity = None,
    at: _Time = None,
    settings: options.Settings = None,
    digits: options.Digits = 6,
    level: options.Level = None,
    baseline: options.Baseline = None,
    components: options.Components = None,
    rewards: options.Rewards = None,
    plot: options.Plot = None,
    kind: options.Format = "text",
    target: options.Output = None,
    down: options.Down = None,
    symbolic: options.Symbolic = False,
    allow: options.Allow = None,
) -> None:
    """The parameters, ranked by their effect on a quantity."""
    cli.output.check(kind, target, file, plot)
    with cli.reading.allowing(allow):
        model = sr.load(file, down, symbolic=symbolic)
        with within(str(file)), cli.running.progress("sensitivity"):
            values = cli.reading.pairs("--set", settings)
            s = values.pop("s", None) if asked == "laplace" else None
            times = cli.reading.times(None if at is None else [at], model, values)
            if times[1:]:
                raise InputError("--at: a ranking is for one time, not a range")
            usual = (
                ["total_reward" if times else "steady_reward"]
                if rewards
                else quantities.usual_quantities(model, closed_form=False, has_time=bool(times))
            )
            timed = [name for name in usual if times and QUANTITIES[name].is_timed]
            name = asked or [*timed, *usual][0]
            result, *more = _results(
                model, [name], None, None, level, baseline, components, rewards
            )
            if more:
                raise InputError(f"a ranking is of one {name}: name one --component or --reward")
            if times and not QUANTITIES[name].is_timed:
                cli.output.note(f"--at has no effect on {name}")
                times = []
            found = sr.sensitivities(result, times[0] if times else None, values, digits, s=s)
        cli.output.draw([found], model, plot)
        cli.output.show([found], model.title, kind, target)
