"""A Markov chain written out by the user."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from symrel.errors import InputError, quoted, suggestion, within
from symrel.model import values
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.base import Model
from symrel.model.logic import Name, label
from symrel.model.rewards import Rewards, read_rewards
from symrel.model.scope import Scope
from symrel.model.units import RATE


@dataclass(frozen=True, init=False, eq=False)
class MarkovChain(Model):
    """A system given as a continuous-time Markov chain, state by state.

    Parameters
    ----------
    transitions : list of (from, to, rate)
        States are named by text or whole numbers.
    start : name
        The state at time 0.
    down : name or list of names
        The states in which the system has failed.
    rewards : dict, optional
        Rates of earning by name, for `symrel.steady_reward` and the like.
        Each is a formula in `up`,
        or a dict by state.
    title, time_unit, parameters : optional
        As for every `Model`.

    Examples
    --------
    >>> import symrel as sr
    >>> unit = sr.MarkovChain([("up", "out", "lam"), ("out", "up", "mu")], start="up", down="out")
    >>> sr.steady_availability(unit).expr
    mu/(lam + mu)
    """

    transitions: tuple[tuple[str, str, Value], ...]
    start: str
    down: tuple[str, ...]

    def __init__(
        self,
        transitions: Iterable[tuple[Name, Name, ValueLike]] | None = None,
        *,
        start: Name | None = None,
        down: Iterable[Name] | Name | None = None,
        rewards: Rewards | None = None,
        title: str | None = None,
        time_unit: str | None = None,
        parameters: Settings | None = None,
    ) -> None:
        unit = self._begin(title, time_unit, parameters)
        with within("[markov]"):
            for key, raw in {"transitions": transitions, "start": start, "down": down}.items():
                if raw is None:
                    raise InputError(f"needs the key {key}")
            rows = enumerate(values.listed("transitions", transitions), start=1)
            moves = tuple(_transition(f"transition {number}", row, unit) for number, row in rows)
            states = [down] if isinstance(down, str | int) else values.listed("down", down)
            start, down = label("start", start), tuple(label("down", state) for state in states)
        earning = read_rewards(self, rewards, (), {x for move in moves for x in move[:2]})
        self._store(rewards=earning, transitions=moves, start=start, down=down)

    def _check(self) -> None:
        states = {state: None for move in self.transitions for state in move[:2]}
        with within("[markov]"):
            for number, (_, _, rate) in enumerate(self.transitions, start=1):
                values.nonnegative(f"transition {number}", rate)
            for key, state in [("start", self.start), *(("down", state) for state in self.down)]:
                if state not in states:
                    hint = suggestion(state, states)
                    raise InputError(f"{key}: no transition has a state {quoted(state)}. {hint}")

    def _notes(self) -> tuple[str, ...]:
        entered = {self.start, *(target for _, target, _ in self.transitions)}
        missed = {source: None for source, _, _ in self.transitions if source not in entered}
        return (*super()._notes(), *(f"no transition leads to state {quoted(x)}" for x in missed))


def _transition(key: str, raw: object, time_unit: Scope) -> tuple[str, str, Value]:
    row = values.listed(key, raw)
    if len(row) != 3:
        raise InputError(f"{key}: expected [from, to, rate], found {len(row)} items")
    source, target = label(key, row[0]), label(key, row[1])
    if source == target:
        raise InputError(f"{key}: leads from {quoted(source)} to itself, which has no effect")
    return source, target, values.read(key, row[2], RATE, time_unit)
