"""The options that commands share, and how their text is read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from symrel import budget
from symrel.cli.parsing import Argument, Option
from symrel.errors import InputError, quoted, within
from symrel.render import CODE, FORMATS

if TYPE_CHECKING:
    from symrel.model.base import Model

ModelFile = Annotated[Path, Argument("MODEL")]
Quantities = Annotated[
    list[str] | None,
    Argument("[QUANTITY]..."),
]
Settings = Annotated[
    list[str] | None,
    Option("--set", "NAME=VALUE", "Give a symbol a value. Repeatable."),
]
Times = Annotated[
    list[str] | None,
    Option("--at", "T", 'A time ("8760", "5 years") or FROM:TO:STEP. Repeatable.'),
]
Digits = Annotated[int, Option("--digits", "N", "Significant digits.")]
Steps = Annotated[bool, Option("--steps", None, "Show the derivation.")]
Leading = Annotated[
    list[str] | None,
    Option("--leading", "NAME", "Only the first term for small NAME. Repeatable."),
]
Baseline = Annotated[
    str | None,
    Option("--baseline", "N", "The spares that improvement compares with."),
]
Components = Annotated[
    list[str] | None,
    Option("--component", "NAME", "The importance of this one only. Repeatable."),
]
GeneralRepair = Annotated[
    bool, Option("--general-repair", None, "Under demand, leave the repair laws unknown.")
]
Sweeps = Annotated[
    list[str] | None,
    Option(
        "--sweep",
        "NAME=RANGE",
        "FROM:TO:STEP, FROM:TO:xFACTOR, FROM:TO:logPOINTS, or A,B,C. Repeatable.",
    ),
]
Jobs = Annotated[
    str | None, Option("--jobs -j", "[N]", "Work in N processes; with no N, on all cores.", "all")
]
Plot = Annotated[Path | None, Option("--plot", "FILE", "Also draw it: .png, .svg or .pdf.")]
Format = Annotated[
    str,
    Option("--format", "KIND", ", ".join(x for x in FORMATS if x not in CODE)),
]
FormulaFormat = Annotated[str, Option("--format", "KIND", ", ".join(FORMATS))]
Output = Annotated[Path | None, Option("--output -o", "FILE", "Write to a file.")]
Allow = Annotated[
    list[str] | None,
    Option("--allow", "LIMIT=N", f"Change a limit: {', '.join(budget.DEFAULTS)}."),
]


def pairs(option: str, given: list[str] | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for text in given or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{option} {quoted(text)}: write it as NAME=VALUE")
        if name in found:
            raise InputError(f"{option}: {quoted(name)} is given twice")
        found[name] = value
    return found


@contextmanager
def allowing(given: list[str] | None) -> Iterator[None]:
    from symrel.model import values

    with within("--allow"):
        found = {name: values.read(name, text) for name, text in pairs("--allow", given).items()}
    changes = {
        name: int(n) if getattr(n, "denominator", 0) == 1 else n for name, n in found.items()
    }
    with budget.limits(**changes):
        yield


def times(given: list[str] | None, model: Model, settings: dict[str, str]) -> list[Any]:
    """The times of --at, with ranges written out."""
    from symrel.cli.ranges import points
    from symrel.model.units import TIME

    found: list[Any] = []
    for text in given or ():
        found += points("--at", text, model, settings, TIME)
        budget.require("points", len(found), "--at")
    return found


def sweeps(given: list[str] | None, model: Model, settings: dict[str, str]) -> dict[str, list[Any]]:
    from symrel.cli.ranges import points

    return {
        name: [
            x for part in text.split(",") for x in points("--sweep", part, model, settings, None)
        ]
        for name, text in pairs("--sweep", given).items()
    }
