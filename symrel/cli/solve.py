"""The command `symrel solve`."""

from __future__ import annotations

import re
from typing import Annotated

import symrel as sr
from symrel import cli
from symrel.cli import options
from symrel.cli.parsing import Argument, Option
from symrel.errors import InputError, quoted, within


def solve(
    file: options.ModelFile,
    goal: Annotated[str, Argument("GOAL")],
    vary: Annotated[
        list[str] | None,
        Option("--vary", "NAME=LOW:HIGH", "A symbol, a count, t, or a key such as mttr."),
    ] = None,
    at: Annotated[list[str] | None, Option("--at", "T", 'A time ("8760", "5 years").')] = None,
    settings: options.Settings = None,
    rewards: Annotated[
        list[str] | None, Option("--reward", "NAME", "The reward that a quantity is of.")
    ] = None,
    level: options.Level = None,
    digits: options.Digits = 12,
    kind: options.Format = "text",
    target: options.Output = None,
    down: options.Down = None,
    symbolic: options.Symbolic = False,
    allow: options.Allow = None,
) -> None:
    """The value of one parameter that meets a goal.

    A GOAL is a relation such as "mttf >= 10 years", or min or max and an expression.
    """
    cli.output.check(kind, target, file)
    if re.fullmatch(r"--?[a-z][a-z-]*(=[^=<>]*)?", goal):
        raise InputError(f"there is no option {quoted(goal)}. Try: symrel solve --help")
    ranges = {name: _ends(text) for name, text in cli.reading.pairs("--vary", vary).items()}
    time, reward = _single("--at", at), _single("--reward", rewards)
    with cli.reading.allowing(allow):
        model = sr.load(file, down, symbolic=symbolic)
        with within(str(file)), cli.running.progress("solve") as advance:
            values = cli.reading.pairs("--set", settings)
            found = sr.solve(
                model,
                goal,
                ranges,
                time,
                values,
                digits,
                reward=reward,
                level=level,
                progress=advance,
            )
        cli.output.show([found], model.title, kind, target)


def _ends(text: str) -> tuple[str, str]:
    low, _, high = (part.strip() for part in text.partition(":"))
    if not (low and high) or ":" in high:
        raise InputError(f"--vary {quoted(text)}: a range is LOW:HIGH, with no step, as in 0:20")
    return low, high


def _single(option: str, given: list[str] | None) -> str | None:
    if given and len(given) > 1:
        raise InputError(
            f"{option}: give it once. A goal may name others, as in reliability(100) or "
            "steady_reward(cost)."
        )
    return given[0] if given else None
