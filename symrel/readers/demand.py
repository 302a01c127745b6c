"""A model file's [demand]."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from symrel.errors import InputError, quoted, within
from symrel.model import values
from symrel.model.flow import Demand, FlowSystem
from symrel.model.units import TIME, time_unit_name
from symrel.readers.account import Account, heading
from symrel.readers.tables import read_table


def flow_system(document: dict[str, Any], folder: Path, build: Any) -> FlowSystem:
    """`build(document, folder)` makes the model of a file that has no [demand]."""
    keys = values.table("demand", document.pop("demand"))
    with within("[demand]"):
        values.known_keys(keys, ["steps", "file", "column", "step", "periodic"])
        unit = time_unit_name(document.get("time_unit"))
        steps = _steps(keys, folder, unit)
    demand = Demand(steps, periodic=keys.get("periodic", True), time_unit=unit)
    if "network" in document:
        return FlowSystem(network=build(document, folder), demand=demand)
    for kind in document.keys() & {"group", "markov", "fault_tree"}:
        raise InputError(f"[demand] has no meaning beside [{kind}]")
    system = values.table("system", document.pop("system", {}))
    for key in system.keys() - {"cuts", "crews"}:
        raise InputError(f"[system] beside [demand] takes only cuts and crews, not {quoted(key)}")
    return FlowSystem(**system, **document, demand=demand)


def _steps(keys: Any, folder: Path, time_unit: str | None) -> Any:
    found = values.at_most_one(steps=keys.get("steps"), file=keys.get("file"))
    if found is None:
        raise InputError("needs the key steps or file")
    if found[0] == "steps":
        values.at_most_one(steps=found[1], column=keys.get("column"), step=keys.get("step"))
        return found[1]
    for key in ("file", "column", "step"):
        if key not in keys:
            raise InputError(f"needs the key {key} beside file")
        if key != "step" and not isinstance(keys[key], str):
            raise InputError(f"{key}: expected a name in quotes, found {values.kind(keys[key])}")
    step = values.positive("step", values.read("step", keys["step"], TIME, time_unit))
    with within(keys["file"]):
        return [(step, level) for level in _column(folder / keys["file"], keys["column"])]


def _column(path: Path, name: str) -> list[Any]:
    table = read_table(path, lambda columns: heading(name).key in columns, Account(path.name))
    if not table.columns and table.rows:  # so that the message can list the columns there are
        table = read_table(
            path, lambda columns: len(columns) == len(table.rows[-1].cells), Account(path.name)
        )
    position, levels = table.position(name), []
    if not table.rows:
        raise InputError("has no rows")
    line = table.rows[0].line - 1
    for row, cell in zip(table.rows, table.numbers(position), strict=True):
        # With a single column, an empty cell is an empty line, and would shift all later times.
        if len(table.columns) == 1 and row.line > line + 1:
            raise InputError(f"line {line + 1}: the cell in column {quoted(name)} is empty")
        line = row.line
        if not cell:
            raise InputError(f"line {line}: the cell in column {quoted(name)} is empty")
        level = values.read(f"line {line}", cell)
        if hasattr(level, "free_symbols"):
            raise InputError(f"line {line}: {quoted(cell)} is not a number")
        levels.append(values.nonnegative(f"line {line}", level))
    return levels
