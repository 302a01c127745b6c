"""Any system as a few rules: whole-number variables, and events that change them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from symrel.errors import InputError, quoted, suggestion, within
from symrel.lazy import difflib
from symrel.model import arithmetic, values
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.base import Model, Part, expressions
from symrel.model.laws import Law, read_law
from symrel.model.logic import label
from symrel.model.rewards import Rewards, read_rewards
from symrel.model.rule_parser import read_rule
from symrel.model.rules import Expression, Rule, is_number, plain, total
from symrel.model.scope import Scope
from symrel.model.units import NUMBER, RATE, TIME

Then: TypeAlias = "Mapping[str, ValueLike] | Sequence[Mapping[str, ValueLike]]"


@dataclass(frozen=True, eq=False)
class Outcome(Part):
    """With this chance, these variables get these values. All of them read the old state."""

    chance: Expression
    updates: tuple[tuple[str, Expression], ...]


@dataclass(frozen=True, eq=False)
class Event(Part):
    """It has a `rate`, or a clock with the law `time`, or fires at intervals of `every`.

    Several events may have one name, as the commands of one PRISM action do.
    """

    name: str
    when: Expression
    outcomes: tuple[Outcome, ...]
    rate: Expression | None = None
    time: Law | None = None
    every: Value | None = None
    first: Value | None = None  # the time of its first firing, if that is not `every`

    def _check(self) -> None:
        if self.first is not None:
            values.nonnegative("first", self.first)
        if self.every is not None:
            values.positive("every", self.every)
        if not isinstance(self.rate, Rule | None):
            values.nonnegative("rate", self.rate)
        chances = [outcome.chance for outcome in self.outcomes]
        if all(map(is_number, chances)):
            check_chances(chances)


def check_chances(chances: Sequence[Value | int]) -> None:
    for chance in chances:
        values.probability("chance", chance)
    if arithmetic.settled(arithmetic.normal(1 - total(chances))) != 0:
        raise InputError(f"the chances add up to {values.kind(total(chances))}, not to 1")


@dataclass(frozen=True, init=False, eq=False)
class Process(Model):
    """A system as rules: a state of whole-number variables, and events that change it.

    The keys are those of a model file's [process]. Expressions may hold the variables, symbols,
    comparisons, `&`, `|`, `!`, `min` and `max`; true counts 1.

    Parameters
    ----------
    start
        Each variable with its value at time 0.
    down
        The condition under which the system is down. Events go on meanwhile.
    events
        By name. Each has one of `rate`, `time` (a law) and `every` (a period, perhaps with the time
        of the `first` firing); perhaps `when`, the condition under which it can fire; and `then`,
        the new values of variables, or a list of such tables with a `chance` each.
    ranges
        For some variables, the least and greatest value. To leave them is an error.
    rewards
        Rates of earning by name, for `symrel.steady_reward` and the like.
    title, time_unit, parameters
        As for every `Model`. A parameter that shapes the state space needs a value.

    Examples
    --------
    >>> import symrel as sr
    >>> fail = {"when": "failed < 2", "rate": "(2 - failed)*lam", "then": {"failed": "failed + 1"}}
    >>> mend = {"when": "failed > 0", "rate": "mu", "then": {"failed": "failed - 1"}}
    >>> pair = sr.Process({"failed": 0}, down="failed == 2", events={"fail": fail, "mend": mend})
    >>> sr.mttf(pair).expr
    (3*lam + mu)/(2*lam**2)
    """

    start: tuple[tuple[str, Expression], ...]
    down: Expression | None
    events: tuple[Event, ...]
    ranges: tuple[tuple[str, Expression, Expression], ...]

    def __init__(
        self,
        start: Mapping[str, ValueLike] | None = None,
        *,
        down: ValueLike | None = None,
        events: Mapping[str, Mapping[str, ValueLike | Law | Then]] | None = None,
        ranges: Mapping[str, Sequence[ValueLike]] | None = None,
        rewards: Rewards | None = None,
        title: str | None = None,
        time_unit: str | None = None,
        parameters: Settings | None = None,
    ) -> None:
        scope = self._begin(title, time_unit, parameters)
        plainly = scope.without_units
        with within("[process]"):
            for key, raw in {"start": start, "events": events}.items():
                if raw is None or not values.table(key, raw):
                    raise InputError(f"needs the key {key}")
            given = {
                _variable(key, scope): raw for key, raw in values.table("start", start).items()
            }
            first = {x: _constant(f"start: {x}", raw, given, plainly) for x, raw in given.items()}
            failure = None if down is None else read_rule("down", down, first, plainly)
            bounded = _read_ranges(ranges, first, plainly)
        found = []
        for key, keys in values.table("events", events).items():
            with within(f"[process.events.{quoted(name := label('events', key))[1:-1]}]"):
                found.append(_read_event(name, values.table(name, keys), first, scope))
        names = [*first, *(event.name for event in found)]
        self._store(
            start=tuple(first.items()),
            down=failure,
            events=tuple(found),
            ranges=bounded,
            rewards=read_rewards(self, rewards, names),
        )

    def _notes(self) -> tuple[str, ...]:
        changed = {x for event in self.events for own in event.outcomes for x, _ in own.updates}
        fixed = (f"no event changes the variable {x}" for x, _ in self.start if x not in changed)
        open_symbols = self.symbols.keys() - dict(self.parameters).keys()
        slips = (
            f"{name} is taken for a symbol. Is it the variable {x}?"
            for name in sorted(open_symbols)
            for x in difflib.get_close_matches(name, list(dict(self.start)), 1, 0.8)
        )
        return (*super()._notes(), *fixed, *slips)


def assembled(**parts: object) -> Process:
    """From the stored fields, for a reader that has made them itself."""
    model = object.__new__(Process)
    model._begin(None, None, None)
    model._store(**parts)
    return model


def with_down(model: Process, condition: str) -> Process:
    """With another condition for failure."""
    scope = model._scope.without_units
    return model._replace(down=read_rule("--down", condition, dict(model.start), scope))


def _variable(key: object, scope: Scope) -> str:
    name = label("start", key)
    if not name.isidentifier() or name in ("chance", "true", "false", "and", "or", "not"):
        raise InputError(f"start: {quoted(name)} cannot be the name of a variable")
    if name in scope.parameters:
        raise InputError(f"start: {quoted(name)} is both a variable and a parameter")
    return name


def _constant(key: str, raw: object, names: Collection[str], scope: Scope) -> Expression:
    found = read_rule(key, raw, names, scope)
    if isinstance(found, Rule) and found.names:
        raise InputError(f"{key}: this cannot depend on the variable {min(found.names)}")
    if is_number(found) and not isinstance(plain(found), int):
        raise InputError(f"{key}: {values.kind(found)} is not a whole number")
    return found


def _read_ranges(
    raw: object, names: Collection[str], scope: Scope
) -> tuple[tuple[str, Expression, Expression], ...]:
    found = []
    for name, ends in ({} if raw is None else values.table("ranges", raw)).items():
        key = f"ranges: {_known('ranges', name, names)}"
        if len(pair := values.listed(key, ends)) != 2:
            raise InputError(f"{key}: expected [least, greatest], found {len(pair)} items")
        found.append(
            (
                str(name),
                _constant(key, pair[0], names, scope),
                _constant(key, pair[1], names, scope),
            )
        )
    return tuple(found)


def _known(key: str, name: object, names: Collection[str]) -> str:
    if name not in names:
        raise InputError(f"{key}: start has no variable {quoted(name)}. {suggestion(name, names)}")
    return str(name)


def _read_event(
    name: str, keys: Mapping[str, object], names: Collection[str], scope: Scope
) -> Event:
    values.known_keys(keys, ("when", "rate", "time", "every", "first", "then"))
    if "first" in keys and "every" not in keys:
        raise InputError("first: needs every beside it")
    rate, time, every = (keys.get(key) for key in ("rate", "time", "every"))
    if values.at_most_one(rate=rate, time=time, every=every) is None:
        raise InputError("needs one of rate, time and every")
    then, plainly = keys.get("then", {}), scope.without_units
    tables = [then] if isinstance(then, Mapping) else values.listed("then", then)
    if not tables:
        raise InputError("then: the list is empty")
    outcomes = []
    for raw in tables:
        own = dict(values.table("then", raw))
        if tables[1:] and "chance" not in own:
            raise InputError("then: each of several outcomes needs a chance")
        chance = read_rule("chance", own.pop("chance", 1), names, plainly, NUMBER)
        updates = ((_known("then", x, names), read_rule(x, own[x], names, plainly)) for x in own)
        outcomes.append(Outcome(chance, tuple(updates)))
    event = Event(
        name,
        read_rule("when", keys.get("when", True), names, plainly),
        tuple(outcomes),
        None if rate is None else read_rule("rate", rate, names, scope, RATE),
        None if time is None else read_law("time", time, scope),
        None if every is None else values.read("every", every, TIME, scope),
        values.read("first", keys["first"], TIME, scope) if "first" in keys else None,
    )
    for x in expressions((event.time, event.every, event.first)):
        for variable in arithmetic.names(x) & set(names):
            raise InputError(f"a time cannot depend on the variable {variable}; a rate can")
    event._check()
    return event
