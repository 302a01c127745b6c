"""The commands `symrel derive` and `symrel eval`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from symrel import quantities, readers
from symrel.cli import options, output, running
from symrel.errors import InputError, LimitError, NoMethodError, quoted, suggestion, within
from symrel.method.names import FLOW_RATES, IMPORTANCE, family
from symrel.quantities.table import QUANTITIES

if TYPE_CHECKING:
    from symrel.model.base import Model
    from symrel.quantities.results import Result
    from symrel.result import Answer


def derive(
    file: options.ModelFile,
    quantities: options.Quantities = None,
    settings: options.Settings = None,
    steps: options.Steps = False,
    leading: options.Leading = None,
    baseline: options.Baseline = None,
    components: options.Components = None,
    general_repair: options.GeneralRepair = False,
    kind: options.FormulaFormat = "text",
    target: options.Output = None,
    allow: options.Allow = None,
) -> None:
    """Closed forms. Parameters stay symbols unless --set gives them values."""
    from symrel.quantities.functions import usual_quantities
    from symrel.quantities.results import derivation_of

    output.check(kind, target, file, is_formula=True)
    with options.allowing(allow):
        model = readers.load(file)
        with within(str(file)), running.progress("derive"):
            model = model.substitute(options.pairs("--set", settings))
            names = quantities or usual_quantities(model, closed_form=True)
            results = _results(model, names, leading, baseline, components, general_repair)
            answers = _collect(results, lambda r: [derivation_of(r)], optional=not quantities)
        output.show(answers, model.title, kind, target, steps)


def evaluate(
    file: options.ModelFile,
    quantities: options.Quantities = None,
    at: options.Times = None,
    settings: options.Settings = None,
    digits: options.Digits = 12,
    steps: options.Steps = False,
    leading: options.Leading = None,
    baseline: options.Baseline = None,
    components: options.Components = None,
    sweeps: options.Sweeps = None,
    jobs: options.Jobs = None,
    plot: options.Plot = None,
    kind: options.Format = "text",
    target: options.Output = None,
    allow: options.Allow = None,
) -> None:
    """Numbers, with every printed digit proved."""
    from symrel.quantities.functions import usual_quantities

    output.check(kind, target, file, plot)
    with options.allowing(allow):
        model = readers.load(file)
        with within(str(file)):
            values = options.pairs("--set", settings)
            s = values.pop("s", None) if "laplace" in (quantities or ()) else None
            times = options.times(at, model, values)
            names = quantities or usual_quantities(model, closed_form=False, has_time=bool(times))
            results = _results(model, names, leading, baseline, components)
            if times and not any(QUANTITIES[name].is_timed for name in names):
                output.note(f"--at has no effect on {', '.join(names)}")

            over = options.sweeps(sweeps, model, values)
            if steps and over:
                raise InputError("--steps shows one derivation, so it cannot go with --sweep")
            if jobs and not over and len(times) < 2:
                output.note("--jobs has no effect without --sweep or several times")

            def numbers(result: Result) -> list[Answer]:
                points = times if times and QUANTITIES[result.quantity].is_timed else [None]
                own = s if result.quantity == "laplace" else None
                with running.progress(result.quantity) as advance:
                    if steps or not (over or points[1:]):
                        return [result.evaluate(t, values, digits, s=own) for t in points]
                    from symrel.quantities.sweep import sweep

                    keys: dict[str, Any] = {"s": own, "executor": executor, "progress": advance}
                    return [*sweep(result, over, points, values, digits, **keys)]

            with running.workers(jobs) as executor:
                answers = _collect(results, numbers, optional=not quantities)
        output.draw(answers, model, plot)
        output.show(answers, model.title, kind, target, steps)


def _results(
    model: Model,
    names: Sequence[str],
    leading: list[str] | None,
    baseline: str | None,
    components: list[str] | None,
    general_repair: bool = False,
) -> list[Result]:
    for name in names:
        if name not in QUANTITIES:
            raise InputError(f"there is no quantity {quoted(name)}. {suggestion(name, QUANTITIES)}")
    if baseline is not None and "improvement" not in names:
        raise InputError("--baseline belongs to the quantity improvement")
    if components and not any(QUANTITIES[name].each == "component" for name in names):
        raise InputError(f"--component belongs to the quantities {', '.join(IMPORTANCE)}")
    if general_repair and not set(names) & set(FLOW_RATES):
        raise InputError(f"--general-repair belongs to the quantities {', '.join(FLOW_RATES)}")
    results = []
    for name in names:
        own = (
            [baseline]
            if name == "improvement"
            else name.split("_")[-1:] * family(name).endswith("_k")
        )
        keys = {"general_repair": general_repair} if name in FLOW_RATES else {}
        found = getattr(quantities.functions, family(name))(model, *own, **keys)
        parts = components if components and QUANTITIES[name].each == "component" else None
        for part in parts or ():
            if part not in found:
                raise InputError(
                    f"--component: no component {quoted(part)}. {suggestion(part, found)}"
                )
        results += [found[part] for part in parts or found] if QUANTITIES[name].each else [found]
    small = [name for text in leading or () for name in text.split(",")]
    return [result.leading(*small) for result in results] if small else results


def _collect(
    results: Sequence[Result], answer: Callable[[Result], list[Answer]], optional: bool
) -> list[Answer]:
    """All answers. Of `optional` ones, those out of reach are left out with a note."""
    found, missed = [], []
    for result in results:
        try:
            found += answer(result)
        except (LimitError, NoMethodError) as error:
            if not optional:
                raise
            missed.append((result.quantity, error))
    if not found:
        raise missed[0][1]
    for quantity, reason in missed:
        output.note(f"{quantity} is left out: {reason}")
    return found
