"""The commands `symrel derive` and `symrel eval`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import symrel as sr
import symrel.uncertain
from symrel import cli, quantities
from symrel.cli import options
from symrel.errors import InputError, LimitError, NoMethodError, quoted, suggestion, within
from symrel.method.names import FLOW_RATES, IMPORTANCE
from symrel.quantities.table import QUANTITIES

if TYPE_CHECKING:
    from pathlib import Path

    from symrel.model.arithmetic import Value
    from symrel.model.base import Model
    from symrel.quantities.results import Result
    from symrel.result import Answer

_Missed = dict[str, LimitError | NoMethodError]


def derive(
    file: options.ModelFile,
    asked: options.Quantities = None,
    settings: options.Settings = None,
    steps: options.Steps = False,
    leading: options.Leading = None,
    terms: options.Terms = None,
    derivative: options.Derivative = None,
    level: options.Level = None,
    baseline: options.Baseline = None,
    components: options.Components = None,
    rewards: options.Rewards = None,
    general_repair: options.GeneralRepair = False,
    own_words: options.OwnWords = None,
    uncertain: options.Uncertain = False,
    kind: options.FormulaFormat = "text",
    target: options.Output = None,
    down: options.Down = None,
    symbolic: options.Symbolic = False,
    allow: options.Allow = None,
) -> None:
    """Closed forms. Parameters stay symbols unless --set gives them values."""
    cli.output.check(kind, target, file, is_formula=True)
    with cli.reading.allowing(allow):
        model = sr.load(file, down, symbolic=symbolic)
        with within(str(file)), cli.running.progress("derive"):
            values = cli.reading.pairs("--set", settings)
            model, held = cli.held.set_others(model, values, derivative or ())
            names = (
                asked
                or ["steady_reward"] * bool(rewards)
                or quantities.usual_quantities(model, closed_form=True)
            )
            results = _results(
                model,
                names,
                leading,
                derivative,
                level,
                baseline,
                components,
                rewards,
                general_repair,
                terms,
            )
            if own_words and (uncertain or held):
                raise InputError(
                    "--in cannot go with --uncertain, or a --derivative by what is --set"
                )
            results = [x.rewrite(cli.reading.pairs("--in", own_words)) for x in results]
            formula = symrel.uncertain.mean_formula if uncertain else quantities.derivation_of
            answers, missed = _collect(results, lambda r: [cli.held.at_values(formula(r), held)])
        cli.output.show(answers, model.title, kind, target, steps)
        _report(missed, file, optional=not asked)


def evaluate(
    file: options.ModelFile,
    asked: options.Quantities = None,
    at: options.Times = None,
    settings: options.Settings = None,
    digits: options.Digits = 12,
    steps: options.Steps = False,
    leading: options.Leading = None,
    terms: options.Terms = None,
    derivative: options.Derivative = None,
    level: options.Level = None,
    baseline: options.Baseline = None,
    components: options.Components = None,
    rewards: options.Rewards = None,
    exact: options.Exact = False,
    uncertain: options.Uncertain = False,
    samples: options.Samples = None,
    seed: options.SampleSeed = None,
    sweeps: options.Sweeps = None,
    jobs: options.Jobs = None,
    plot: options.Plot = None,
    kind: options.Format = "text",
    target: options.Output = None,
    down: options.Down = None,
    symbolic: options.Symbolic = False,
    allow: options.Allow = None,
) -> None:
    """Numbers with no wrong digit; where there are none, a bracket or a simulation."""
    cli.output.check(kind, target, file, plot)
    if not uncertain and (samples is not None or seed is not None):
        raise InputError("--samples and --seed belong to --uncertain")
    with cli.reading.allowing(allow):
        model = sr.load(file, down, symbolic=symbolic)
        with within(str(file)):
            values = cli.reading.pairs("--set", settings)
            s = values.pop("s", None) if "laplace" in (asked or ()) else None
            model = cli.reading.with_fixed(model, [*values, *cli.reading.pairs("--sweep", sweeps)])
            model = cli.reading.with_default_size(model, values)
            times = cli.reading.times(at, model, values)
            of_reward = ["reward", "total_reward"] if times else ["steady_reward"]
            names = (
                asked
                or of_reward * bool(rewards)
                or quantities.usual_quantities(model, closed_form=False, has_time=bool(times))
            )
            results = _results(
                model, names, leading, derivative, level, baseline, components, rewards, terms=terms
            )
            if times and not any(QUANTITIES[name].is_timed for name in names):
                cli.output.note(f"--at has no effect on {', '.join(names)}")

            over = cli.reading.sweeps(sweeps, model, values)
            if steps and over:
                raise InputError("--steps shows one derivation, so it cannot go with --sweep")
            if jobs and not (over or uncertain) and len(times) < 2:
                cli.output.note("--jobs has no effect without --sweep or several times")

            def numbers(result: Result) -> Sequence[Answer]:
                points: Sequence[Value | None] = (
                    times if times and QUANTITIES[result.quantity].is_timed else [None]
                )
                own = s if result.quantity == "laplace" else None
                with cli.running.progress(result.quantity) as advance:
                    if uncertain:
                        spread = partial(
                            sr.uncertainty, s=own, samples=samples, seed=seed, executor=executor
                        )
                        return [
                            replace(spread(result, t, values | point, digits), where=where)
                            for point, where in cli.ranges.grid(over, values)
                            for t in points
                        ]
                    if steps or not (over or points[1:]):
                        solve = sr.Result.evaluate if exact else quantities.best_answer
                        return [solve(result, t, values, digits, s=own) for t in points]
                    return sr.sweep(
                        result,
                        over,
                        points,
                        values,
                        digits,
                        s=own,
                        executor=executor,
                        progress=advance,
                        exact=exact,
                    )

            with cli.running.workers(jobs) as executor:
                answers, missed = _collect(results, numbers)
        cli.output.draw(answers, model, plot)
        cli.output.show(answers, model.title, kind, target, steps)
        _report(missed, file, optional=not asked)


def _results(
    model: Model,
    names: Sequence[str],
    leading: list[str] | None,
    derivative: list[str] | None,
    level: str | None,
    baseline: str | None,
    components: list[str] | None,
    rewards: list[str] | None,
    general_repair: bool = False,
    terms: int | None = None,
) -> list[Result]:
    if terms is not None and not leading:
        raise InputError("--terms belongs to --leading NAME")
    for name in names:
        if name not in QUANTITIES:
            raise InputError(f"there is no quantity {quoted(name)}. {suggestion(name, QUANTITIES)}")
    if baseline is not None and "improvement" not in names:
        raise InputError("--baseline belongs to the quantity improvement")
    if level is not None and "quantile" not in names:
        raise InputError("--level belongs to the quantity quantile")
    if components and not any(QUANTITIES[name].each == "component" for name in names):
        raise InputError(
            f"--component belongs to the quantities {', '.join(IMPORTANCE)}, barlow_proschan"
        )
    if general_repair and not set(names) & set(FLOW_RATES):
        raise InputError(f"--general-repair belongs to the quantities {', '.join(FLOW_RATES)}")
    results = []
    for name, reward in cli.reading.with_rewards(names, rewards):
        found = quantities.results_for(
            model,
            name,
            baseline=baseline if name == "improvement" else None,
            general_repair=general_repair and name in FLOW_RATES,
            reward=reward,
            level=level,
        )
        if not isinstance(found, dict):
            results.append(found)
            continue
        parts = components if components and QUANTITIES[name].each == "component" else []
        for part in parts:
            if part not in found:
                hint = suggestion(part, map(str, found))
                raise InputError(f"--component: no component {quoted(part)}. {hint}")
        results += [found[part] for part in parts or found]
    for name in derivative or ():
        results = [result.derivative(name) for result in results]
    small = [name for text in leading or () for name in text.split(",")]
    return (
        [result.leading(*small, terms=1 if terms is None else terms) for result in results]
        if small
        else results
    )


def _collect(
    results: Sequence[Result], answer: Callable[[Result], Sequence[Answer]]
) -> tuple[list[Answer], _Missed]:
    """The answers that can be had, if there is one, and why not the others."""
    found: list[Answer] = []
    missed = _Missed()
    for result in results:
        try:
            found += answer(result)
        except (LimitError, NoMethodError) as error:
            missed.setdefault(result.quantity, error)
    if not found:
        raise next(iter(missed.values()))
    return found, missed


def _report(missed: _Missed, file: Path, optional: bool) -> None:
    """A quantity that was asked for by name and is missing also sets the exit status."""
    lines = [f"{quantity} is left out: {reason}" for quantity, reason in missed.items()]
    for line in lines if optional else lines[:-1]:
        cli.output.note(line)
    if lines and not optional:
        raise NoMethodError(f"{file}: {lines[-1]}")
