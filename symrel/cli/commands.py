"""The commands: arguments in, library calls, rendering out. Heavy imports wait for a command."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from symrel.cli import allocate, bounds, check, options, output, report, running, sets, simulate
from symrel.errors import InputError, LimitError, NoMethodError, quoted, suggestion, within
from symrel.quantities.table import FLOW_RATES, IMPORTANCE, QUANTITIES, family

if TYPE_CHECKING:
    from symrel.model.base import Model
    from symrel.quantities.results import Result
    from symrel.result import Answer

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

_QUANTITY_HELP = "\b\nQuantities:\n" + "\n".join(
    f"  {name:<22} {quantity.meaning}" for name, quantity in QUANTITIES.items()
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"symrel {version('symrel')}")
        raise typer.Exit


@app.callback()
def symrel(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """System reliability as closed forms, certified numbers and LaTeX."""


@app.command(epilog=_QUANTITY_HELP)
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
    from symrel.readers.model_file import load

    output.check(kind, target, file, is_formula=True)
    with options.allowing(allow):
        model = load(file)
        with within(str(file)), running.progress("derive"):
            model = model.substitute(options.pairs("--set", settings))
            names = quantities or usual_quantities(model, closed_form=True)
            results = _results(model, names, leading, baseline, components, general_repair)
            answers = _collect(results, lambda r: [derivation_of(r)], optional=not quantities)
        output.show(answers, model.title, kind, target, steps)


@app.command("eval", epilog=_QUANTITY_HELP)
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
    from symrel.readers.model_file import load

    output.check(kind, target, file, plot)
    with options.allowing(allow):
        model = load(file)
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


for command in (bounds.bounds, sets.sets, simulate.simulate, allocate.allocate, report.report):
    app.command()(command)
# A claim may start with a minus sign.
app.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})(
    check.check
)


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this one.")] = None,
    target: options.Output = None,
) -> None:
    """List the starter models, or print one."""
    import tomllib
    from importlib.resources import files

    found = {
        entry.name.removesuffix(".toml"): entry.read_text(encoding="utf-8")
        for entry in sorted(files("symrel.examples").iterdir(), key=lambda entry: entry.name)
        if entry.name.endswith(".toml")
    }
    if name is None:
        titles = {key: tomllib.loads(text)["title"] for key, text in found.items()}
        output.write([f"{key:<20} {title}\n" for key, title in titles.items()], target)
    elif name.removesuffix(".toml") in found:
        output.write([found[name.removesuffix(".toml")]], target)
    else:
        raise InputError(f"there is no example {quoted(name)}. {suggestion(name, found)}")


def _results(
    model: Model,
    names: Sequence[str],
    leading: list[str] | None,
    baseline: str | None,
    components: list[str] | None,
    general_repair: bool = False,
) -> list[Result]:
    from symrel.quantities import functions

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
        found = getattr(functions, family(name))(model, *own, **keys)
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
