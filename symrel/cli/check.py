"""The command `symrel check`."""

from __future__ import annotations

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


def check(
    claim: Annotated[str | None, Argument("[CLAIM]")] = None,
    conditions: Annotated[
        list[str] | None,
        Option("--for", "CONDITION", 'Such as "0 <= p <= 1". Repeatable.'),
    ] = None,
    file: Annotated[
        Path | None,
        Option("--model", "FILE", "Lets the claim name its quantities."),
    ] = None,
    theorems: Annotated[
        bool, Option("--theorems", None, "Check the papers' claims on random systems.")
    ] = False,
    examples: Annotated[int | None, Option("--examples", "N", "How many cases to draw.")] = None,
    seconds: Annotated[str | None, Option("--seconds", "S", "The time budget.")] = None,
    seed: Annotated[int, Option("--seed", "N", "Of the draws.")] = 0,
    settings: options.Settings = None,
    kind: options.Format = "text",
    target: options.Output = None,
    down: options.Down = None,
    symbolic: options.Symbolic = False,
    allow: options.Allow = None,
) -> None:
    """Prove an inequality, or find a counterexample.

    A CLAIM is a chain such as "1 - x <= exp(-x) <= 1".
    """
    cli.output.check(kind, target, file)
    effort = _Effort(seed=seed)
    if examples is not None:
        effort["examples"] = examples
    if seconds is not None:
        effort["seconds"] = seconds
    if theorems and (claim is not None or conditions or file or settings):
        raise InputError("--theorems takes no claim, --for, --model or --set")
    if symbolic and not file:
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
            model, values = (
                sr.load(file, down, symbolic=symbolic) if file else None,
                cli.reading.pairs("--set", settings),
            )
            found = [sr.check(claim, conditions or (), model=model, values=values, **effort)]
    cli.output.show(found, None, kind, target)
    if any((x.verdict == "refuted") != (x.expected == "refuted") for x in found):
        raise SystemExit(1)
