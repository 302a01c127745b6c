"""A model file's [allocation], whose options may come from a CSV file."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

from symrel.errors import InputError, quoted, within
from symrel.model import arithmetic, values
from symrel.model.allocation import FIXED_KEYS, GROUP_KEYS, Allocation
from symrel.model.arithmetic import Settings, ValueLike
from symrel.model.base import with_remarks
from symrel.model.units import unit_factor
from symrel.readers.account import Account, heading, key_of
from symrel.readers.files import beside
from symrel.readers.tables import Table, read_table

_STAGE, _OPTION = ("subsystem", "stage"), ("choice", "option", "name")
_WORDS = ("subsystem", "name", "life", "repair", "standby", "detection")
_OF_STAGE = ("needed", "max_units")
_MEANINGS = {key_of(key): key for key in (*GROUP_KEYS, *FIXED_KEYS, *_OF_STAGE)}
_MEANINGS["mtbf"] = "mttf"
_NUMBER = re.compile(r"[-+]?[.,]?[0-9]")


def allocation(
    *,
    stages: Sequence[Mapping[str, object]] | None = None,
    file: str | None = None,
    sheet: str | None = None,
    limits: Mapping[str, ValueLike] | None = None,
    time: ValueLike | None = None,
    charge: str = "all",
    max_units: ValueLike | None = None,
    mixing: bool = False,
    title: str | None = None,
    time_unit: str | None = None,
    parameters: Settings | None = None,
    folder: Path,
) -> Allocation:
    remarks: tuple[str, ...] = ()
    with within("[allocation]"):
        values.at_most_one(stages=stages, file=file)
        values.at_most_one(stages=stages, sheet=sheet)
        if file is not None:
            values.text("file", file)
            resources = values.table("limits", limits or {})
            known = set(map(values.parameter_name, values.table("parameters", parameters or {})))
            account = Account(file)
            with within(file):
                table = read_table(beside(folder, file), _is_header, account, sheet, by_column=True)
                stages = _stages(table, list(resources), known, account)
                remarks = account.close()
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


def _is_header(keys: list[str]) -> bool:
    return any(name in keys for name in _STAGE)


def _meanings(table: Table, resources: list[str]) -> dict[str, int]:
    """The position of each key's column. Any other column of numbers is a resource."""
    keys = [own.key for own in table.headings]
    found = {name: table.position(name) for name in resources}
    for name, spellings in (("subsystem", _STAGE), ("name", _OPTION)):
        if label := next((x for x in spellings if x in keys), None):
            found[name] = table.position(label)
    for k, key in enumerate(keys):
        if k in found.values() or not key or key in (*_STAGE, *_OPTION):
            continue
        name = _MEANINGS.get(key) or re.sub(r"[\s\-]+", "_", table.name(k).casefold())
        is_numbers = all(_NUMBER.match(row.cells[k]) for row in table.rows)
        # A misspelt key goes on, for the model to refuse.
        if not (key in _MEANINGS or is_numbers or get_close_matches(key, _MEANINGS, 1, 0.8)):
            continue
        if found.setdefault(name, k) != k:
            both = " and ".join(quoted(table.name(x)) for x in (found[name], k))
            raise InputError(f"the columns {both} mean the same: keep one")
    is_repaired = found.keys() & {"repair", "repair_rate", "mttr"}
    if is_repaired and "mttf" in found and keys[found["mttf"]] == "mtbf":
        raise InputError("an MTBF may or may not include the repair: give the column MTTF")
    return dict(sorted(found.items(), key=lambda item: item[1]))


def _cells(table: Table, key: str, position: int, account: Account) -> list[str]:
    """With the heading's unit, where a cell has none of its own."""
    own = table.headings[position]
    cells = table.texts(position) if key in _WORDS else table.numbers(position)
    if own.unit in (None, "-") or key in ("subsystem", "name"):
        return cells
    if key not in _MEANINGS.values():
        if heading(key).unit is None:
            account.note(f"the limit on {key} is taken in the unit of {quoted(own.text)}")
        return cells
    if key in _WORDS or (factor := unit_factor(own.unit or "")) is None:
        raise InputError(f"the unit of the column {quoted(own.text)} is not understood")
    for row, cell in zip(table.rows, cells, strict=True):
        if not re.fullmatch(r"[-+0-9.eE]* ?(?:%|/? ?[^\W\d]+)?", cell):
            cause = f"{quoted(cell)} may or may not be in {own.unit}: write a plain number"
            account.fault(f"line {row.line}", cause)
    return [f"{x} {factor}" if re.fullmatch("[-+0-9.eE]+", x) else x for x in cells]


def _stages(
    table: Table, resources: list[str], parameters: set[str], account: Account
) -> list[dict[str, object]]:
    if not table.headings:
        raise InputError('needs a header with the column "subsystem"')
    meanings = _meanings(table, resources)
    table.use_only(meanings.values())
    columns = {key: _cells(table, key, k, account) for key, k in meanings.items()}
    stages: dict[str, dict[str, str]] = {}
    options: dict[str, list[dict[str, str]]] = {}
    spelled: dict[str, str] = {}
    for k, row in enumerate(table.rows):
        with account.at(f"line {row.line}"):
            option = {key: cells[k] for key, cells in columns.items()}
            if not (name := option.pop("subsystem")):
                raise InputError("the subsystem is empty")
            if (first := spelled.setdefault(name.casefold(), name)) != name:
                raise InputError(
                    f"the subsystems {quoted(first)} and {quoted(name)} differ only in letter "
                    "case: spell them alike, or rename one"
                )
            stage = stages.setdefault(name, {"name": name})
            for key in _OF_STAGE:
                if (cell := option.pop(key, "")) and stage.setdefault(key, cell) != cell:
                    raise InputError(f"{key} differs from an earlier row of this subsystem")
            for key, cell in option.items():
                if key in resources and not row.cells[meanings[key]]:
                    raise InputError(f"the cell in column {quoted(key)} is empty")
                if cell and key not in ("name", *GROUP_KEYS):
                    _check_number(key, cell, parameters)
            options.setdefault(name, []).append({key: x for key, x in option.items() if x})
    return [{**stage, "options": options.get(name, [])} for name, stage in stages.items()]


def _check_number(column: str, cell: str, parameters: set[str]) -> None:
    value = values.read(column, cell)
    if arithmetic.names(value) - parameters:
        raise InputError(f"{quoted(cell)} in column {quoted(column)} is not a number")
    (values.probability if column in FIXED_KEYS else values.nonnegative)(column, value)
