"""A model file's [allocation], whose options may come from a CSV file."""

from __future__ import annotations

import re
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from symrel.errors import InputError, quoted, within
from symrel.model import values
from symrel.model.allocation import FIXED_KEYS, GROUP_KEYS, Allocation
from symrel.model.base import with_remarks
from symrel.readers.account import Account
from symrel.readers.tables import column_key, read_table

_STAGE, _OPTION = ("subsystem", "stage"), ("choice", "option", "name")
_WORDS = ("life", "repair", "standby", "detection")


def allocation(
    *,
    stages: Any = None,
    file: Any = None,
    limits: Any = None,
    time: Any = None,
    charge: str = "all",
    max_units: Any = None,
    mixing: bool = False,
    title: str | None = None,
    time_unit: str | None = None,
    parameters: Any = None,
    folder: Path,
) -> Allocation:
    remarks: list[str] = []
    with within("[allocation]"):
        values.at_most_one(stages=stages, file=file)
        if file is not None:
            if not isinstance(file, str):
                raise InputError(f"file: expected a name in quotes, found {values.kind(file)}")
            resources = values.table("limits", limits or {})
            with within(file):
                stages, unused = _stages(folder / file, list(resources), set(parameters or ()))
            remarks = [f"{file}: the column {quoted(name)} is not used" for name in unused]
    model = Allocation(
        stages,
        limits=limits,
        time=time,
        charge=charge,
        max_units=max_units,
        mixing=mixing,
        title=title,
        time_unit=time_unit,
        parameters=parameters,
    )
    return with_remarks(model, remarks)


def _stages(path: Path, resources: list[str], parameters: set[str]) -> tuple[list[Any], list[str]]:
    """The stages, and the columns of words that mean nothing here."""
    table = read_table(
        path, lambda columns: any(name in columns for name in _STAGE), Account(path.name)
    )
    if not table.columns:
        raise InputError('needs a header with the column "subsystem"')
    for name in resources:
        table.position(name)
    spelled = {column_key(name): name for name in resources}
    texts = (*_STAGE, *_OPTION, *_WORDS)
    unused = [
        key
        for k, key in enumerate(table.columns)
        if key not in (*texts, *spelled, *GROUP_KEYS, *FIXED_KEYS, "needed", "max_units")
        and not all(re.match(r"[-+]?[.,]?[0-9]", row.cells[k]) for row in table.rows)
        and not get_close_matches(key, (*GROUP_KEYS, *FIXED_KEYS), 1, 0.8)
    ]
    columns = {
        spelled.get(key, key): [row.cells[k] for row in table.rows]
        if key in texts
        else table.numbers(k)
        for k, key in enumerate(table.columns)
        if key not in unused
    }
    stages: dict[str, dict[str, Any]] = {}
    for k, row in enumerate(table.rows):
        with within(f"line {row.line}"):
            option = {key: cells[k] for key, cells in columns.items()}
            name = option.pop(next(key for key in _STAGE if key in option))
            if not name:
                raise InputError("the subsystem is empty")
            if label := next((key for key in _OPTION if key in option), None):
                option["name"] = option.pop(label)
            stage = stages.setdefault(name, {"name": name, "options": []})
            for key in ("needed", "max_units"):
                if (cell := option.pop(key, "")) and stage.setdefault(key, cell) != cell:
                    raise InputError(f"{key} differs from an earlier row of this subsystem")
            for key, cell in option.items():
                if key in resources or (cell and key not in ("name", *GROUP_KEYS)):
                    _check_number(key, cell, parameters)
            stage["options"].append({key: cell for key, cell in option.items() if cell})
    return list(stages.values()), list(filter(None, unused))


def _check_number(column: str, cell: str, parameters: set[str]) -> None:
    if not cell:
        raise InputError(f"the cell in column {quoted(column)} is empty")
    value = values.read(column, cell)
    if {x.name for x in getattr(value, "free_symbols", ())} - parameters:
        raise InputError(f"{quoted(cell)} in column {quoted(column)} is not a number")
    (values.probability if column in FIXED_KEYS else values.nonnegative)(column, value)
