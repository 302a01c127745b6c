"""The command `symrel check`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated, Any

from symrel import checking, readers
from symrel.cli import options, output, running
from symrel.cli.parsing import Argument, Option
from symrel.errors import InputError, quoted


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
    allow: options.Allow = None,
) -> None:
    """Prove an inequality, or find a counterexample.

    A CLAIM is a chain such as "1 - x <= exp(-x) <= 1".
    """
    output.check(kind, target, file)
    given = {"examples": examples, "seconds": seconds, "seed": seed}
    effort: dict[str, Any] = {key: x for key, x in given.items() if x is not None}
    if theorems and (claim or conditions or file or settings):
        raise InputError("--theorems takes no claim, --for, --model or --set")
    if not theorems and claim is None:
        raise InputError('give a claim such as "x**2 >= 0", or --theorems')
    if claim and re.fullmatch(r"--?[a-z][a-z-]*(=[^=<>]*)?", claim):
        raise InputError(f"there is no option {quoted(claim)}. Try: symrel check --help")
    with (
        options.allowing(allow),
        running.progress("check") as advance,
        running.unwinding_on_interrupt(),
    ):
        if theorems:
            found = checking.check_theorems(**effort, progress=advance)
        else:
            model, values = readers.load(file) if file else None, options.pairs("--set", settings)
            found = [
                checking.check.check(claim, conditions or (), model=model, values=values, **effort)
            ]
    output.show(found, None, kind, target)
    if any((x.verdict == "refuted") != (x.expected == "refuted") for x in found):
        raise SystemExit(1)
