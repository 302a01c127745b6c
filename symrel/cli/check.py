"""The command `symrel check`."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Annotated, TypedDict

import symrel as sr
from symrel import cli
from symrel.cli import options
from symrel.cli.parsing import Argument, Option
from symrel.errors import InputError, quoted


class _Effort(TypedDict, total=False):
    """What is left out has another default for a claim than for the theorems."""

    examples: int
    seconds: str
    seed: int


def _paths(files: list[str]) -> dict[str, Path]:
    """By name; a plain file has the name "". A file that exists is one, with or without an "="."""
    found: dict[str, Path] = {}
    for text in files:
        name, _, rest = text.partition("=")
        if not (rest and name.strip().isidentifier()) or os.path.isfile(text):
            name, rest = "", text
        if len(files) > 1 and not name:
            raise InputError(f"--model {quoted(text)}: name each of several, as in --model A=FILE")
        if (name := name.strip()) in found:
            raise InputError(f"--model: {quoted(name)} is given twice")
        found[name] = Path(rest)
    return found


def _draw(verdict: sr.Verdict, plot: Path) -> None:
    if verdict.region is None:
        why = (
            "no exact region was found"
            if verdict.verdict == "refuted"
            else f"it is {verdict.verdict}"
        )
        cli.output.note(f"{plot} is not drawn: --plot shows where a refuted claim holds, and {why}")
        return
    cli.output.draw_region(verdict.region, plot)


def check(
    claim: Annotated[str | None, Argument("[CLAIM]")] = None,
    conditions: Annotated[
        list[str] | None,
        Option("--for", "CONDITION", 'Such as "0 <= p <= 1". Repeatable.'),
    ] = None,
    files: Annotated[
        list[str] | None,
        Option("--model", "FILE", "Lets the claim name its quantities. For several: NAME=FILE."),
    ] = None,
    theorems: Annotated[
        bool, Option("--theorems", None, "Check the papers' claims on random systems.")
    ] = False,
    examples: Annotated[int | None, Option("--examples", "N", "How many cases to draw.")] = None,
    seconds: Annotated[str | None, Option("--seconds", "S", "The time budget.")] = None,
    seed: Annotated[int, Option("--seed", "N", "Of the draws.")] = 0,
    settings: options.Settings = None,
    steps: Annotated[bool, Option("--steps", None, "Show the proof.")] = False,
    plot: Annotated[
        Path | None,
        Option("--plot", "FILE", "Draw where a refuted claim holds: .png, .svg or .pdf."),
    ] = None,
    kind: options.Format = "text",
    target: options.Output = None,
    down: options.Down = None,
    symbolic: options.Symbolic = False,
    allow: options.Allow = None,
) -> None:
    """Prove an inequality, or find a counterexample.

    A CLAIM is a chain such as "1 - x <= exp(-x) <= 1".
    """
    paths = _paths(files or [])
    for path in paths.values() or [None]:
        cli.output.check(kind, target, path, plot)
    effort = _Effort(seed=seed)
    if examples is not None:
        effort["examples"] = examples
    if seconds is not None:
        effort["seconds"] = seconds
    if theorems and (claim is not None or conditions or paths or settings or steps or plot):
        raise InputError("--theorems takes no claim, --for, --model, --set, --steps or --plot")
    if symbolic and not paths:
        raise InputError("--symbolic belongs to --model")
    if not theorems and claim is None:
        raise InputError('give a claim such as "x**2 >= 0", or --theorems')
    if claim and re.fullmatch(r"--?[a-z][a-z-]*(=[^=<>]*)?", claim):
        raise InputError(f"there is no option {quoted(claim)}. Try: symrel check --help")
    with (
        cli.reading.allowing(allow),
        cli.running.progress("check") as advance,
        cli.running.unwinding_on_interrupt(),
    ):
        if claim is None:
            found = sr.check_theorems(**effort, progress=advance)
        else:
            models = {name: sr.load(x, down, symbolic=symbolic) for name, x in paths.items()}
            model, values = models.get("", models or None), cli.reading.pairs("--set", settings)
            found = [sr.check(claim, conditions or (), model=model, values=values, **effort)]
    cli.output.show(found, None, kind, target, steps)
    if plot:
        _draw(found[0], plot)
    if any((x.verdict == "refuted") != (x.expected == "refuted") for x in found):
        raise SystemExit(1)
