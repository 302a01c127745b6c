"""A model file's [demand]."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from symrel.errors import InputError, quoted, within
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Value
from symrel.model.base import with_remarks
from symrel.model.flow import Demand, FlowSystem
from symrel.model.scope import Scope, scope_of
from symrel.model.units import TIME
from symrel.readers.account import Account
from symrel.readers.files import beside
from symrel.readers.loads import LoadTable
from symrel.readers.times import ORDERS

_OF_FILE = ("column", "step", "time", "dates", "sheet")


def flow_system(document: dict[str, Any], folder: Path, build: Callable[..., Any]) -> FlowSystem:
    """`build(document, folder)` makes the model of a file that has no [demand]."""
    keys = values.table("demand", document.pop("demand"))
    with within("[demand]"):
        values.known_keys(keys, ["steps", "file", *_OF_FILE, "periodic"])
        scope = scope_of(document.get("time_unit"))
        if values.at_most_one(steps=keys.get("steps"), file=keys.get("file")) is None:
            raise InputError("needs the key steps or file")
        if "steps" in keys:
            values.at_most_one(steps=keys["steps"], **{key: keys.get(key) for key in _OF_FILE})
            steps, notes = keys["steps"], tuple[str, ...]()
        else:
            steps, notes = _from_file(keys, folder, scope, document.get("parameters"))
    demand = Demand(steps, periodic=keys.get("periodic", True), time_unit=scope)
    if "network" in document:
        return with_remarks(FlowSystem(network=build(document, folder), demand=demand), notes)
    for kind in document.keys() & {"group", "markov", "fault_tree"}:
        raise InputError(f"[demand] has no meaning beside [{kind}]")
    system = values.table("system", document.pop("system", {}))
    for key in system.keys() - {"cuts", "crews"}:
        raise InputError(f"[system] beside [demand] takes only cuts and crews, not {quoted(key)}")
    return with_remarks(FlowSystem(**system, **document, demand=demand), notes)


def _from_file(
    keys: Mapping[str, object], folder: Path, scope: Scope, parameters: object
) -> tuple[list[tuple[Value, Fraction]], tuple[str, ...]]:
    if "column" not in keys:
        raise InputError("needs the key column beside file")
    file, column = values.text("file", keys["file"]), values.text("column", keys["column"])
    sheet = values.text("sheet", keys["sheet"]) if "sheet" in keys else None
    dates = values.choice("dates", keys["dates"], ORDERS) if "dates" in keys else None
    time = None
    if (raw := keys.get("time", True)) is not True:
        named = [] if raw is False else raw if isinstance(raw, list) else [raw]
        time = [values.text("time", x) for x in named]
    step = size = None
    if "step" in keys:
        step = values.positive("step", values.read("step", keys["step"], TIME, scope))
        size = _size(step, parameters, scope)
    account = Account(file)
    with within(file):
        table = LoadTable(beside(folder, file), column, time, sheet, account)
        return table.steps(step, size, scope.time_unit, dates), account.close()


def _size(step: Value, parameters: object, scope: Scope) -> Fraction | None:
    """The number that [parameters] make of the step, to hold the file's times to."""
    given = values.table("parameters", parameters or {})
    named = {values.parameter_name(key): raw for key, raw in given.items()}
    for _ in named:  # one may be defined by another
        for name in arithmetic.names(step) & named.keys():
            own = values.read_term(name, named[name], Scope(scope.time_unit))
            if own.dimension.power not in (0, TIME) and step == arithmetic.symbol(name):
                return None  # the model will name this fault
            if not isinstance(step, Fraction):
                step = arithmetic.normal(step.subs(arithmetic.symbol(name), own.value))
    return step if isinstance(step, Fraction) and step > 0 else None
