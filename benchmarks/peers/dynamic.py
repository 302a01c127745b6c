"""Dynamic fault trees, as whole processes: against Storm at its best setting that is right."""

from __future__ import annotations

import json
import math
import re
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import symrel as sr
from benchmarks.harness import SHARED, Outside
from benchmarks.peers.race import Race
from benchmarks.startup import COMMAND, compile_package, timed
from benchmarks.structure import rows

_FOLDER = SHARED / "data/dft"
_PATIENCE = 40
_SLOW = {
    ("qvbs/mcs.1-1-6-false.dft", "unreliability"),
    ("qvbs/mcs.1-1-6-false.dft", "mttf"),
    ("qvbs/mcs.1-1-14-false.dft", "mttf"),
    ("qvbs/mcs.3-2-4-false.dft", "mttf"),
    ("qvbs/hecs.false-8-1.dft", "mttf"),
    ("qvbs/sf.9-6.dft", "mttf"),
    ("slurf/rc.5-5-hc.dft", "mttf"),
    ("slurf/rc.15-15-hc.dft", "mttf"),
    ("dftcalc/ftpp_large.dft", "unreliability"),
}
# Storm gets modularisation, don't-care propagation and symmetry reduction, and takes dependents in
# one fixed order, without which it can neither split the crossings nor solve CAS in symbols.
# On FTPP its symmetry reduction gives wrong values, and the fixed order is slower.
_STORM = """
import sys, stormpy, stormpy.dft as dft
path, asked, *point = sys.argv[1:]
setting = dft.DftEnvironment()
setting.analysis_environment.use_modularisation = not point
builder = setting.model_builder_environment
builder.allow_dc_for_relevant_events = True
builder.use_symmetry_reduction = builder.take_first_dependency = "ftpp" not in path
tree = dft.load_dft_galileo_file[stormpy.RationalFunction if point else float](path)
asked = stormpy.parse_properties(asked)
found, = dft.analyze_dft(dft.prepare_for_analysis(tree), asked, environment=setting)
if point:
    point, exact = dict(pair.split("=") for pair in point), stormpy.RationalFunctionCoefficient
    found = found.evaluate({x: exact(float(point[x.name])) for x in found.gather_variables()})
print("value", float(found))
"""
_EVERY_VALUE = """
import csv, sys, symrel as sr
for row in csv.DictReader(open(f"{sys.argv[1]}/expected.csv")):
    result = getattr(sr, row["quantity"])(sr.load(f"{sys.argv[1]}/{row['file']}"))
    print(float(result.evaluate(row["at"] or None)))
"""


@dataclass(frozen=True)
class _Formula:
    """The MTTF in symbols. Its value, to compare with Storm's, is worked out off the clock."""

    path: Path
    point: dict[str, str]

    def __float__(self) -> float:
        expr = sr.mttf(sr.load(self.path)).expr
        return float(expr.xreplace({x: float(self.point[x.name]) for x in expr.free_symbols}))


def ours(path: Path, quantity: str, at: str) -> Outside:
    output, memory = timed(
        COMMAND, "eval", path, quantity, *["--at", at] * bool(at), "--format=json"
    )
    found = json.loads(output)["results"][0] if output else {}
    is_proved = found.get("grade") in ("exact", "certified")
    return Outside(float(found["value"]) if is_proved else "refused", memory)


def derived(path: Path, point: dict[str, str]) -> Outside:
    output, memory = timed(COMMAND, "derive", path, "mttf")
    return Outside(_Formula(path, point) if output else "refused", memory)


def storm(path: Path, at: str, point: dict[str, str]) -> Outside:
    asked = f'Pmin=? [F<={at} "failed"]' if at else 'Tmin=? [F "failed"]'
    output, memory = timed(sys.executable, "-c", _STORM, path, asked, *map("=".join, point.items()))
    found = re.search(r"^value (\S+)", output, re.M)
    return Outside(float(found[1]) if found else "refused", memory)


def every_value() -> Outside:
    """In one process."""
    output, memory = timed(sys.executable, "-c", _EVERY_VALUE, _FOLDER)
    found, expected = output.split(), rows("dft")
    is_right = len(found) == len(expected) and all(
        math.isclose(float(x), float(row["value"]), rel_tol=float(row["rel"]))
        for x, row in zip(found, expected, strict=True)
    )
    return Outside(len(found) if is_right else "failed", memory)


def in_symbols(file: str, symbol_of: Callable[[str], str], target: Path) -> dict[str, str]:
    """Writes the tree with a param for each event's rate, and returns their values."""
    point: dict[str, str] = {}

    def named(match: re.Match[str]) -> str:
        point[symbol := f"r{symbol_of(match[1])}"] = match[2]
        return f'"{match[1]}" lambda={symbol}'

    text = re.sub(r'"(\w+)" lambda=(\S+)', named, (_FOLDER / file).read_text())
    target.write_text("".join(f"param {x};\n" for x in point) + text)
    return point


def races() -> Iterator[Race]:
    compile_package()
    for row in (x for x in rows("dft") if (x["file"], x["quantity"]) in _SLOW):
        path, quantity, at = _FOLDER / row["file"], row["quantity"], row["at"]
        work = partial(ours, path, quantity, at), partial(storm, path, at, {})
        goal = None if path.name.startswith("rc.") else 10  # Storm needs under 10 s for those
        name = f"dynamic tree {path.stem}, {quantity}"
        yield Race(name, "Storm", *work, goal, tolerance=1e-5, patience=_PATIENCE)
    with TemporaryDirectory() as folder:
        for name, file, symbol_of in (
            ("CAS", "dftcalc/cas.dft", lambda event: event),
            ("HECS", "qvbs/hecs.false-1-1.dft", lambda event: event.partition("_")[0]),
        ):
            point = in_symbols(file, symbol_of, path := Path(folder, f"{name}.dft"))
            work = partial(derived, path, point), partial(storm, path, "", point)
            name = f"dynamic tree {name}, MTTF in {len(point)} symbols"
            yield Race(name, "Storm", *work, None, patience=_PATIENCE, seconds=10)
    name = f"dynamic trees, all {len(rows('dft'))} reference values"
    yield Race(name, "", every_value, None, None, seconds=10)
