"""The values of ../shared/data/prism/expected.csv: python -m benchmarks.prism"""

from __future__ import annotations

import json
import math
from fractions import Fraction
from functools import partial

from benchmarks.harness import SHARED, Case, Outside, run
from benchmarks.startup import COMMAND, compile_package, timed
from benchmarks.structure import rows

Row = dict[str, str]
_MANY_STATES = 100_000  # rows with fewer are timed together, by their file


def name_of(row: Row) -> str:
    model = " ".join(filter(None, (row["file"].partition(".")[0], row["constants"])))
    at = f" at {row['at']}" * bool(row["at"])
    return f"{model}, {int(row['states']):,} states: `{row['quantity']}`{at}"


def ours(row: Row, digits: int = 9) -> Outside:
    """The value, which must have all its digits, proved."""
    options = [x for pair in row["constants"].split() for x in ("--set", pair)]
    options += [x for key in ("down", "reward", "at") if row[key] for x in (f"--{key}", row[key])]
    path = SHARED / "data/prism" / row["file"]
    output, memory = timed(
        COMMAND, "eval", path, row["quantity"], *options, "--digits", digits, "--format", "json"
    )
    found = json.loads(output)["results"][0] if output else {}
    is_short = any("could be proved" in note for note in found.get("notes", ()))
    is_proved = found.get("grade") in ("exact", "certified") and not is_short
    return Outside(float(found["value"]) if is_proved else "refused", memory)


def checked(own: list[Row]) -> Outside:
    most = 0.0
    for row in own:
        digits = 9 if int(row["states"]) >= _MANY_STATES else 11
        value, memory = ours(row, digits)
        slack = float(Fraction(row["rel"])) + 10.0 ** (1 - digits) / 2
        if value == "refused" or abs(value / float(row["value"]) - 1) > slack:
            return Outside(f"{name_of(row)} is {value}", memory)
        most = max(most, memory)
    return Outside(True, most)


def cases() -> list[Case]:
    small: dict[str, list[Row]] = {}
    large = [row for row in rows("prism") if int(row["states"]) >= _MANY_STATES]
    for row in (row for row in rows("prism") if row not in large):
        small.setdefault(row["file"].partition(".")[0].rstrip("0123456789"), []).append(row)
    named = {f"{model}: its {len(own)} smaller rows in all": own for model, own in small.items()}
    named |= {name_of(row): [row] for row in large}
    return [Case(name, partial(checked, own), math.inf) for name, own in named.items()]


if __name__ == "__main__":
    run(cases(), compile_package)
