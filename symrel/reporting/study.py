"""One model under study: what was asked, the figures found, and the commands that repeat them."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeVar

from symrel import budget
from symrel.brackets.tightest import bounds
from symrel.brackets.truncation import is_too_wide
from symrel.errors import SymrelError
from symrel.method import numbers
from symrel.method.names import REWARDS
from symrel.model.arithmetic import Settings, Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model, all_values, numeric
from symrel.model.flow import FlowSystem
from symrel.model.forms import as_written, components_of, with_size
from symrel.model.group import Group
from symrel.model.mission import Mission
from symrel.model.process import Process
from symrel.model.units import TIME
from symrel.process.build import shaped
from symrel.quantities.by_name import results_for, usual_quantities
from symrel.quantities.results import Result
from symrel.quantities.table import QUANTITIES
from symrel.quantities.tasks import simulate
from symrel.reporting import units, wording
from symrel.reporting.parts import Code, Part
from symrel.result import Answer, Bracket, Estimate, Number, exact_text

A = TypeVar("A", bound=Answer)

RUNS, SEED, CONFIDENCE = 2000, 1, "0.999"
MOST_REWARDS = 12
LARGE = 300  # components; past it each further solution takes a time that is felt
_QUICK = {"states": 2000, "work": 10, "nodes": 4}  # what divides each limit
SATURATED = Decimal("0.9")  # a risk above it hardly responds to anything


class Source(NamedTuple):
    """The file of a model, the options that it was read with, and each file's SHA-256."""

    file: str
    hashes: Mapping[str, str]
    down: str | None = None
    is_symbolic: bool = False


class Ask(NamedTuple):
    quantity: str
    at: Value | None = None
    reward: str | None = None

    def of(self, model: Model) -> Result:
        found = results_for(model, self.quantity, reward=self.reward)
        assert isinstance(found, Result)
        return found


@contextmanager
def quick(**more: int) -> Iterator[None]:
    """Limits, unlike a clock, cut off the same work on every machine."""
    with budget.limits(**{k: budget.limit(k) // n + 1 for k, n in (more or _QUICK).items()}):
        yield


def simulation_work() -> int:
    """The limit steers how rare failures are sought, so a command must carry it."""
    return max(budget.limit("work") // 25, 1)


def changed_limits() -> dict[str, int]:
    return {name: n for name, n in budget.in_force().items() if n != budget.DEFAULTS[name]}


def value_text(value: Value) -> str:
    """For an option: exact, and in decimal if that is."""
    text = numbers.point_text(value)
    return text if isinstance(value, Fraction) and Fraction(text) == value else exact_text(value)


@dataclass
class Study:
    model: Model
    values: Settings
    digits: int
    times: list[Value]
    source: Source | None
    used: list[Answer] = field(default_factory=list)  # for the grades and the references
    cited: set[str] = field(default_factory=set)
    _found: dict[Ask, Number | Bracket | SymrelError] = field(default_factory=dict)

    @cached_property
    def known(self) -> dict[str, Value]:
        return all_values(self.model, self.values)

    @cached_property
    def sized(self) -> Model:
        """With values for the symbols that shape its states."""
        return shaped(self.model, self.known)

    @cached_property
    def listed(self) -> Model:
        """Also for those of a family's size."""
        return with_size(self.sized, self.known)

    @cached_property
    def unset(self) -> list[str]:
        return [name for name in self.model.symbols if name not in self.known]

    @cached_property
    def fixed(self) -> Model:
        return numeric(self.model, self.values)

    @cached_property
    def is_large(self) -> bool:
        return len(components_of(self.listed)) > LARGE

    @property
    def can_fail(self) -> bool:
        return not (rules := as_written(self.model, Process)) or rules.down is not None

    def use(self, answer: A) -> A:
        self.used.append(answer)
        return answer

    def ask(self, quantity: str, reward: str | None = None) -> Ask:
        is_timed = QUANTITIES[quantity].is_timed and self.times
        return Ask(quantity, self.times[-1] if is_timed else None, reward)

    @cached_property
    def asked(self) -> list[Ask]:
        """The figures of the first page, then those of each reward."""
        model = self.model if self.unset else self.fixed
        usual = usual_quantities(model, closed_form=False) if self.can_fail else []
        usual = [x for x in usual if x not in (*REWARDS, "reliability", "stepwise_reliability")]
        usual += ["failure_frequency", "mean_down_time"] * ("steady_unavailability" in usual)
        earned = ["steady_reward"] * (as_written(model, Mission) is None)
        earned += ["total_reward", *["reward_to_failure"] * self.can_fail] * (not model.is_static)
        rewards = [self.ask(x, name) for name, _ in model.rewards[:MOST_REWARDS] for x in earned]
        return [*map(self.ask, usual), *rewards]

    def evaluate(self, ask: Ask, model: Model | None = None, digits: int | None = None) -> Number:
        """Of another model, it has numbers alone."""
        with quick():
            return ask.of(model or self.fixed).evaluate(ask.at, digits=digits or self.digits)

    @property
    def runs(self) -> int:
        """A run of fixed probabilities is one draw for each unit, and so is cheap."""
        return RUNS * (50 if self.fixed.is_static and not self.is_large else 1)

    def simulate(self, ask: Ask, runs: int | None = None) -> Estimate:
        with budget.limits(work=simulation_work()):
            return simulate(
                self.fixed,
                ask.quantity,
                ask.at,
                reward=ask.reward,
                runs=runs or self.runs,
                seed=SEED,
                confidence=CONFIDENCE,
            )

    def bracket(self, ask: Ask) -> Bracket | None:
        is_chance = ask.quantity == "unavailability" and self.fixed.is_static
        if is_chance or ask.quantity == "unreliability":
            with suppress(SymrelError), quick(nodes=_QUICK["nodes"]):
                if is_too_wide(self.fixed):
                    return bounds(self.fixed, ask.at, method="truncation", digits=4)
            with suppress(SymrelError), quick(work=50, states=2000, nodes=20):
                return bounds(self.fixed, ask.at, digits=min(self.digits, 6))
        return None

    def figure(self, ask: Ask) -> Number | Bracket | SymrelError:
        """The value; else bounds; else, for the risk itself, a simulation; else the reason."""
        if ask not in self._found:
            try:
                self._found[ask] = self.evaluate(ask)
            except SymrelError as error:
                found = self.bracket(ask)
                self._found[ask] = found or error
                is_risk = ask.quantity in ("unreliability", "unavailability", "pfd")
                if is_risk and (found is None or found.is_wide):
                    with suppress(SymrelError):
                        self._found[ask] = self.simulate(ask)
        return self._found[ask]

    def solved(self, ask: Ask) -> Number | None:
        found = None if self.unset else self.figure(ask)
        return found if isinstance(found, Number) and not isinstance(found, Estimate) else None

    @cached_property
    def lead(self) -> Ask | None:
        """The figure that the first page explains."""
        model = self.model
        order = ["pfd", "lole", "steady_unavailability", "unreliability", "unavailability"]
        if as_written(model, Group):  # as a rule a store, whose first failure is the loss
            order.insert(1, "unreliability")
        elif as_written(model, Assembly) and not all(
            x.recovers for x in components_of(model).values()
        ):
            order.remove("steady_unavailability")
        if (flow := as_written(model, FlowSystem)) and not flow.demand.periodic:
            order.remove("lole")
        asks = [x for name in order for x in self.asked if x.quantity == name]
        if self.unset:
            return next(iter([*asks, *self.asked]), None)
        for ask in asks:
            found = self.figure(ask)
            if isinstance(found, Bracket) or (
                isinstance(found, Number)
                and found > 0
                and (found < SATURATED or as_written(model, FlowSystem))
            ):
                return ask
        means = [x for x in self.asked if x.quantity == "mttf"]
        rest = [x for x in means if (own := self.solved(x)) and own.text not in ("0", "inf")]
        rest += (x for x in [*asks, *self.asked] if isinstance(self.figure(x), Answer))
        return next(iter(rest), None)

    @cached_property
    def base(self) -> Number | None:
        """The leading figure, if shares of it and changes to it have a meaning."""
        found = self.solved(self.lead) if self.lead else None
        return found if found and found.text not in ("0", "inf") else None

    def name(self, ask: Ask) -> str:
        words = wording.FIGURES[ask.quantity][0] + f" of {ask.reward}" * bool(ask.reward)
        if flow := as_written(self.model, FlowSystem):
            period = units.measured(sum(x for x, _ in flow.demand.steps), TIME, flow.time_unit)
            words = words.replace("a period", f"a period of {period}")
        if ask.at is None:
            return words
        mission = None if self.unset else as_written(self.fixed, Mission)
        if mission and ask.at == mission.ends[-1]:
            return f"{words} in the mission"
        when = "at" if ask.quantity == "unavailability" else "within"
        return f"{words} {when} {units.measured(ask.at, TIME, self.model.time_unit)}"

    def unit(self, ask: Ask) -> str:
        time_unit = self.model.time_unit
        if ask.quantity == "steady_reward" and not self.model.is_static:
            return units.unit_name(-TIME, time_unit)
        name = units.unit_name(wording.FIGURES[ask.quantity][1], time_unit)
        return f"capacity × {name}" if ask.quantity == "eens" else name

    def line(
        self, verb: str, *words: str, changes: Mapping[str, str] | None = None, keeps: bool = False
    ) -> str | None:
        """A command line, if there is a file. With `keeps`, the symbols get no values."""
        if self.source is None:
            return None
        given = {str(k): x if isinstance(x, str) else exact_text(x) for k, x in self._given(keeps)}
        settings = [
            x for pair in (given | {**(changes or {})}).items() for x in ("--set", "=".join(pair))
        ]
        takes = self.source.is_symbolic and verb not in ("simulate", "bounds")
        if self.source.is_symbolic and not takes and settings:
            return None
        file = "./" * self.source.file.startswith("-") + self.source.file
        limits = changed_limits() | ({"work": simulation_work()} if verb == "simulate" else {})
        options = [x for name, n in limits.items() for x in ("--allow", f"{name}={n}")]
        options += ["--down", self.source.down] if self.source.down else []
        options += ["--symbolic"] * takes
        return shlex.join(["symrel", verb, file, *words, *settings, *options])

    def _given(self, keeps: bool) -> Iterator[tuple[object, str | Value]]:
        for key, x in self.values.items():
            if not (keeps and str(key) in self.sized.symbols):
                yield key, x if isinstance(x, str) else self.known[str(key)]

    def command(
        self, verb: str, ask: Ask, *words: str, changes: Mapping[str, str] | None = None
    ) -> str | None:
        at = [] if ask.at is None else ["--at", value_text(ask.at)]
        reward = ["--reward", ask.reward] if ask.reward else []
        name = [ask.quantity] * (verb != "bounds")
        return self.line(verb, *name, *at, *reward, *words, changes=changes)


def code(*lines: str | None) -> Iterator[Part]:
    if found := [x for x in lines if x]:
        yield Code(found)
