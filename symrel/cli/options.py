"""The options that commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from symrel import budget
from symrel.cli.parsing import Argument, Option
from symrel.render.formats import CODE, FORMATS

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
Down = Annotated[
    str | None,
    Option("--down", "CONDITION", "When a PRISM model, or a [process], is down."),
]
Symbolic = Annotated[
    bool, Option("--symbolic", None, "Make each distinct rate of a Galileo tree a symbol.")
]
Rewards = Annotated[
    list[str] | None, Option("--reward", "NAME", "The reward that a quantity is of. Repeatable.")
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
Exact = Annotated[
    bool, Option("--exact", None, "Refuse, rather than go on to a bracket or a simulation.")
]
Level = Annotated[str | None, Option("--level", "P", "Of a quantile: 0.1 for B10.")]
Derivative = Annotated[
    list[str] | None, Option("--derivative", "NAME", "The derivative by this symbol. Repeatable.")
]
Uncertain = Annotated[
    bool, Option("--uncertain", None, "The mean over the laws of the uncertain parameters.")
]
Samples = Annotated[
    int | None, Option("--samples", "N", "With --uncertain: sample, and draw at least so many.")
]
SampleSeed = Annotated[int | None, Option("--seed", "N", "With --uncertain: of the sampling.")]
Terms = Annotated[int | None, Option("--terms", "K", "With --leading: the first K terms.")]
OwnWords = Annotated[
    list[str] | None,
    Option("--in", "NAME=FORMULA", "Write it in your own quantity, as rho=lam/mu. Repeatable."),
]
