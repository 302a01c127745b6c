"""From Open-PSA files, and what the model file adds to them, to a system."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import logic, values
from symrel.model.arithmetic import Settings, ValueLike
from symrel.model.assembly import by_name
from symrel.model.base import AT_MEANS, with_remarks
from symrel.model.component import Component, Components, Described, Keys, completed
from symrel.model.logic import Name
from symrel.model.rewards import Rewards
from symrel.model.system import System
from symrel.model.units import HOURS, time_unit_name
from symrel.readers.account import Account
from symrel.readers.files import beside
from symrel.readers.openpsa import beyond, common_cause
from symrel.readers.openpsa.definitions import Definition, Definitions, Names
from symrel.readers.openpsa.deviates import Formulas
from symrel.readers.openpsa.documents import (
    Element,
    content,
    error,
    gathered,
    place,
    read_document,
    report,
)
from symrel.readers.openpsa.expressions import Expressions
from symrel.readers.openpsa.gates import Gates
from symrel.readers.openpsa.operations import Undefined
from symrel.readers.openpsa.terms import Term, component_keys
from symrel.readers.openpsa.units import Read

_FAILURE_KEYS = {"failure_rate", "mttf", "life", "reliability", "failure_probability"}
_NOTES = {
    "deviate": AT_MEANS,
    "histogram": "a histogram's bins are read as the Open-PSA standard has them: "
    "each is a bound and a value, weighted by its width (SCRAM reads a bound and a weight)",
    "years": "years are converted where they meet hours, at 8760 hours a year",
    "fit": "parameters in fit are converted to hours-1",
}


class _Event(NamedTuple):
    element: Element
    chance: Read | None


def fault_tree(
    *,
    files: Sequence[str | os.PathLike[str]] | str | None = None,
    top: Name | None = None,
    crews: ValueLike | None = None,
    components: Components | None = None,
    defaults: Keys | None = None,
    title: str | None = None,
    time_unit: str | None = None,
    parameters: Settings | None = None,
    rewards: Rewards | None = None,
    folder: Path = Path(),
) -> System:
    """The system that fails when the gate `top` of the `files` is true."""
    unit = time_unit_name(time_unit) or "hour"
    with within("[fault_tree]"):
        paths = _paths(files, folder)
        top = None if top is None else logic.label("top", top)
    account = Account(
        ", ".join(quoted(path.name)[1:-1] for path in paths[:3]) + ", ..." * (len(paths) > 3)
    )
    found = Definitions([read_document(path, folder) for path in paths], account)
    events, causes = _basic_events(found, Expressions(found, HOURS[unit]))
    gates = Gates(found, causes)
    account.check()
    events |= {name: _Event(element, None) for name, element in gates.undeclared.items()}
    top_gate = _top(top, found.events, gates.used, paths[0])
    structure = gates.logic(top_gate)

    given = _given(components, events, causes)
    for name, own in given.items():
        if _replaces(own) and name in found.events.by_name:
            found.events.by_name[name].uses.clear()
    beyond.check(found, found.reach(top_gate), {*structure.names, *gates.undeclared})
    defaults = {} if defaults is None else values.table("defaults", defaults)
    parts, traits = _components([*structure.names, *given], events, given, bool(defaults), account)
    _note_traits(traits, events, account)
    remarks = list(account.close())
    if defaults and all(isinstance(part, Component) for part in parts.values()):
        remarks.insert(
            0, "[defaults] has no effect, since the files give every event a probability"
        )
    system = System(
        components=parts,
        fails=structure,
        crews=crews,
        defaults=defaults,
        title=title,
        time_unit=unit,
        parameters=parameters,
        rewards=rewards,
    )
    drawn = {
        name: chance.term.drawn
        for name in parts
        if (chance := events[name].chance) and chance.term.drawn
        if not _replaces(given.get(name, {}))
    }
    if drawn:
        added = {name: tuple(own) for name, own in given.items() if isinstance(own, Mapping)}
        system = system._replace(_deviates=Formulas(drawn, added))
    return with_remarks(system, remarks)


def _paths(files: object, folder: Path) -> list[Path]:
    if isinstance(files, str | os.PathLike):
        files = [files]
    if files is None or not (files := values.listed("files", files)):
        raise InputError('needs files, such as files = ["tree.xml"]')
    names = (os.fspath(x) if isinstance(x, os.PathLike) else x for x in files)
    return list(dict.fromkeys(beside(folder, values.text("files", name)) for name in names))


def _basic_events(
    found: Definitions, expressions: Expressions
) -> tuple[dict[str, _Event], dict[str, list[str]]]:
    """The independent events, and for each member of a common-cause group those that fail it."""
    events: dict[str, _Event] = {}
    causes: dict[str, list[str]] = {}
    for group in found.groups.by_name.values():
        with gathered(found.account):
            for members, chance in common_cause.expand(group, found.events, expressions):
                name = f"[{' '.join(members)}]"
                if name in events or name in found.events.by_name:
                    raise error(group.element, f"this group's event {quoted(name)} exists already")
                events[name] = _Event(group.element, chance)
                for member in members:
                    causes.setdefault(member, []).append(name)
    for event in found.events.of_kind("basic-event"):
        if event.group is None:
            with gathered(found.account):
                body = content(event.element, "name", "role", counts=(0, 1))
                read = expressions.read(body[0], event) if body else None
                events[event.name] = _Event(event.element, read)
    return events, causes


def _top(name: str | None, events: Names, used: set[Definition], path: Path) -> Definition:
    """The gate of that name; or else the one unused gate, of all or of the tree of that name."""
    gates = events.of_kind("gate")
    if not gates:
        raise InputError(f"{path}: no gate is defined. List all the model's files in [fault_tree].")
    if name is not None:
        if (named := events.find(name, "")) and named.kind == "gate":
            return named
        tree = [x for x in gates if x.scope.startswith(f"{name}.")]
        if not tree:
            hint = suggestion(name, [x.name for x in gates])
            raise InputError(f"[fault_tree] top: there is no gate {quoted(name)}. {hint}")
        gates = tree
    tops = [x for x in gates if x not in used]
    if len(tops) != 1:
        choices = [quoted(x.name) for x in tops or gates]
        raise InputError(
            f"{path}: any of {len(choices)} gates could be the top: {', '.join(choices[:20])}"
            f"{', ...' * (len(choices) > 20)}. Choose in a model file: "
            f"[fault_tree] with files and top = {choices[0]}."
        )
    return tops[0]


def _given(
    raw: Components | None, events: dict[str, _Event], causes: dict[str, list[str]]
) -> dict[str, Described]:
    given = by_name(raw)
    for name in given:
        if name in causes:
            raise InputError(
                f"[components] {quoted(name)} is in a common-cause group. Give laws to the "
                f"group's events, such as {quoted(causes[name][0])}."
            )
        if name not in events:
            hint = suggestion(name, events)
            raise InputError(f"[components] the files have no basic event {quoted(name)}. {hint}")
    return given


def _replaces(own: object) -> bool:
    """An entry that says nothing of failing, only of repair, adds to the law in the files."""
    return not isinstance(own, Mapping) or bool(_FAILURE_KEYS & set(own))


def _components(
    names: list[str],
    events: dict[str, _Event],
    given: dict[str, Described],
    has_defaults: bool,
    account: Account,
) -> tuple[dict[str, Described], dict[str, str]]:
    """A `Component` or a table of keys for each name; and for each trait, an event that has it."""
    parts: dict[str, Described] = {}
    traits: dict[str, str] = {}
    shared: dict[object, Component] = {}
    for name in dict.fromkeys(names):
        element, chance = events[name]
        own = given.get(name, {})
        if (
            isinstance(own, Component)
            or _replaces(own)
            or (chance is None and (own or has_defaults))
        ):
            parts[name] = own
            continue
        try:
            if chance is None:
                raise error(
                    element,
                    f"the event {quoted(name)} has no probability. In a model file, list the file "
                    "that gives one, or describe the event in [components] or [defaults].",
                )
            keys = _keys(chance.term, name, element)
            traits = dict.fromkeys(chance.traits, name) | traits
            if not own and (key := tuple(keys.items())) not in shared:
                with within(f"{place(element)}: {quoted(name)}"):
                    shared[key] = Component(**completed(keys, {}))
        except InputError as fault:
            report(account, fault)
            continue
        parts[name] = completed(own, keys) if own else shared[key]
    return parts, traits


def _note_traits(traits: dict[str, str], events: dict[str, _Event], account: Account) -> None:
    for trait, note in _NOTES.items():
        if trait in traits:
            account.note(note)
    rates = [trait for trait in ("per year", "per hour") if trait in traits]
    said = [f"{quoted(traits[trait])} is a frequency {trait}" for trait in rates]
    if len(rates) > 1:
        where = place(events[traits[rates[0]]].element)
        account.fault(where, f"{' and '.join(said)}, and no time multiplies them. Use one unit")
    elif rates:
        account.note(
            f"{said[0]} that no time multiplies. It stands as written in place of a probability, "
            f"so the top's value is {rates[0]} where it depends on it"
        )


def _keys(chance: Term, name: str, element: Element) -> Keys:
    if chance.law is None and isinstance(chance.value, Undefined):
        raise error(element, f"{quoted(name)}: {chance.value.cause}")
    is_plain = chance.law is not None or chance.is_rational  # finding the place takes time
    return component_keys(chance, "" if is_plain else f"{place(element)}: {quoted(name)}")
