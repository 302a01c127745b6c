"""What the attributes of a link or a node say of how it fails, under any of their usual names."""

from __future__ import annotations

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from symrel.errors import InputError, quoted
from symrel.model import values
from symrel.model.network_graph import same_value, subject
from symrel.model.scope import Scope
from symrel.model.units import TIME, unit_factor, unit_named
from symrel.readers.account import Account, heading, key_of

_SYNONYMS = {
    "reliability": "successprobability survivalprobability probabilityofsuccess",
    "failure_probability": "unreliability probabilityoffailure failureprob failprob pfail pof",
    "failure_rate": "lambda λ failrate faultrate hazardrate",
    "mttf": "meantimetofailure timetofailure mut meanuptime meanlife",
    "repair_rate": "mu μ restorationrate",
    "mttr": "meantimetorepair meantimetorestore meantimetorestoration meantimetorecovery "
    "timetorepair meanrepairtime repairtime repairduration outageduration mdt meandowntime",
    "capacity": "",
    # These are no keys of a component, and count only where nothing else gives a life.
    "mtbf": "meantimebetweenfailures meantimebetweenfailure",
    "availability": "avail",
    "unavailability": "unavail forcedoutagerate",
}
_NAMES = {name: key for key, rest in _SYNONYMS.items() for name in (key_of(key), *rest.split())}
_LAST_RESORT = {"mtbf": 3, "availability": 4, "unavailability": 4}
_CHANCES = ("reliability", "failure_probability", "availability", "unavailability")
# Plain words such as "count" and "life" mean other things in maps, so only tables have them.
_OF_TABLES = ("life", "repair", "count", "spares", "initially")
# Only a unit shows these to be a rate or a time, and no probability or law.
_WITH_UNIT = {"outagerate": "failure_rate", "failurefrequency": "failure_rate", "repair": "mttr"}
_BRACKETS = str.maketrans("（）［］", "()[]")
_NO_UNIT = ("-", "1", "pu", "p.u.", "0-1", "0..1", "fraction", "probability")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


class Meaning(NamedTuple):
    key: str
    unit: str | None
    rank: int  # of two names for one thing, the lower is used


@lru_cache(maxsize=1024)
def meaning(text: str, in_table: bool = False) -> Meaning | None:
    """
    >>> meaning("MTTR_h")
    Meaning(key='mttr', unit='h', rank=1)
    """
    own = heading(text.translate(_BRACKETS))
    name, unit = own.key, own.unit
    if name in ("fit", "fitrate", "fpmh") and unit is None:
        return Meaning("failure_rate", name.removesuffix("rate").upper(), 2)
    if name in _WITH_UNIT and unit and unit_factor(unit) not in (None, "%"):
        return Meaning(_WITH_UNIT[name], unit, 2)
    if name == "component" or (in_table and name in _OF_TABLES):
        return None if unit else Meaning(name, None, 0)
    if unit and name in _NAMES and _NAMES.get(key_of(unit)) == _NAMES[name]:
        unit = None  # "Failure rate (lambda)"
    elif name not in _NAMES and unit is None:
        name, unit = _with_suffix(own.text)
    if (key := _NAMES.get(name)) is None:
        return None
    unit = None if unit and unit.lower() in _NO_UNIT else unit
    return Meaning(key, unit, _LAST_RESORT.get(key, 2 if name != key_of(key) else bool(unit) + 0))


def _with_suffix(text: str) -> tuple[str, str | None]:
    """As in "mttr_h" and "failure rate per year", or "mttrhours" where GML allows no underscore."""
    for k in range(min(len(text) - 1, 40), 0, -1):
        if (name := key_of(text[:k])) not in _NAMES:
            continue
        unit = re.sub(r"(?i)^(per|in)(?=\w{3})", r"\1 ", text[k:].replace("_", " ").strip(" ,"))
        is_apart = not (text[k - 1].isalnum() and text[k].isalnum())
        if _NAMES[name].startswith("mt"):
            unit = unit.removeprefix("/").strip()  # "MTTR / h", as ISO 80000 labels a column
        if _NAMES[name] == "capacity":
            if re.fullmatch(r"(?i)[kmgt](w|va|bps|bits?|bit/s)", unit):
                return name, unit
        elif unit.lower() == "min" and not _NAMES[name].startswith("mt"):
            break  # a minimum
        elif unit.lower() != "a" and (is_apart or unit[1:] or unit in "hH") and unit_factor(unit):
            return name, unit
    return "", None


def is_number(text: str) -> bool:
    """Whether a column with this heading holds numbers."""
    found = meaning(text, True)
    return found is not None and found.key != "component"


class _Said(NamedTuple):
    name: str
    meaning: Meaning
    value: object


def component_keys(
    given: Iterable[tuple[str, object]], account: Account, kind: str, must_fail: bool = False
) -> dict[str, object]:
    """The keys of a component, with "component" for its name and "mtbf" if that gave its mttf.

    With `must_fail`, as for a node, there is at most its name unless they give it a life.
    """
    about: dict[str, list[_Said]] = {}
    given = list(given)
    for name, value in given:
        found = meaning(name, kind == "column")
        if found is None or value is None or not str(value).strip():
            continue
        if str(value).lower() == "nan":  # as igraph and pandas write it
            account.note(f"NaN under {quoted(name)} is read as no value")
            continue
        if found.unit == "min" and any(key_of(x) == key_of(name)[:-3] + "max" for x, _ in given):
            continue
        if found.rank < _LAST_RESORT["availability"] or _NUMBER.match(str(value)):
            topic = "life" if found.key in _LAST_RESORT else subject(found.key)
            about.setdefault(topic, []).append(_Said(name.strip(), found, value))
    if must_fail and "life" not in about:
        about = {topic: said for topic, said in about.items() if topic == "component"}
    keys: dict[str, object] = {}
    for said in about.values():
        first, *others = sorted(said, key=lambda x: x.meaning.rank)
        key, value = first.meaning.key, _value(first, account)
        for other in others:
            a, b = quoted(first.name), quoted(other.name)
            if other.meaning.rank > first.meaning.rank:
                account.note(f"where both {a} and {b} are given, only {a} is used")
            elif other.meaning.key != key or not same_value(value, _value(other, account)):
                raise InputError(
                    f"{a} is {quoted(first.value)} and {b} is {quoted(other.value)}, but only one "
                    "of them can hold: keep one"
                )
            account.use(kind, other.name)
        account.use(kind, first.name)
        if first.meaning.rank == 2:
            account.note(f"{quoted(first.name)} is read as {key}")
        keys[key] = value
    return _resolved(keys, account)


def _resolved(keys: dict[str, object], account: Account) -> dict[str, object]:
    if "mtbf" in keys:  # the model knows whether anything is repaired
        keys["mttf"], keys["mtbf"] = keys["mtbf"], True
    for name, fixed in ("availability", "reliability"), ("unavailability", "failure_probability"):
        if (share := keys.pop(name, None)) is None:
            continue
        if "mttr" in keys or "repair_rate" in keys:
            down = keys.get("mttr") or f"1 / ({keys.get('repair_rate')})"
            odds = f"(({share}) / (1 - ({share})))"
            keys["mttf"] = f"({down}) {'*' if name == 'availability' else '/'} {odds}"
            account.note(f"the mttf is found from the {name} and the mean time to repair")
        else:
            keys[fixed] = share
            account.note(f"the {name} is read as a fixed {fixed}, the same at all times")
    return keys


def _value(said: _Said, account: Account) -> object:
    """With the unit of its name."""
    name, (key, unit, _), value = said
    if key in ("component", "life", "repair", "initially"):
        return value
    if isinstance(value, bool | list | dict):
        raise InputError(f"{name}: expected a number, found {values.kind(value)}")
    if unit and key == "capacity":
        account.note(f"{quoted(name)} is not converted, so a demand must be in the same unit")
    elif unit:
        named = unit_named(unit)
        is_per = key.endswith("_rate") and named is not None and named.power == TIME
        if (factor := unit_factor(f"/{unit}" if is_per else unit)) is None:
            raise InputError(f"{quoted(name)}: {quoted(unit)} is no unit of time, rate or percent")
        if (factor == "%") != (key in _CHANCES):
            raise InputError(f"{quoted(name)}: {quoted(unit)} is no unit for {key}")
        if is_per or (unit == "min" and not heading(name).unit):
            account.note(f"{quoted(name)} is read as {key} in {'1/' * is_per}{unit}")
        text = str(value).strip()
        if _NUMBER.fullmatch(text):
            value = f"{text} {factor}"
        elif "%" not in text and not any(map(unit_named, re.findall(r"[^\W\d]\w*", text))):
            _check(name, text, False)
            value = f"({text}) * (1 {factor})"  # a cell with a unit of its own keeps that
    _check(name, str(value), key in _CHANCES)
    return value


@lru_cache(maxsize=256)
def _check(name: str, text: str, is_chance: bool) -> None:
    """What is wrong in any model is found here, where its line is known."""
    try:
        value = values.read(name, text, None, Scope(takes_units=False))
    except InputError:
        value = values.read(name, text, None, "hour")
    if isinstance(value, Fraction):
        (values.probability if is_chance else values.nonnegative)(name, value)
