"""The formulas of the events that hold random deviates, worked out again for other draws."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING

from symrel.errors import InputError, quoted, within
from symrel.lazy import np, special
from symrel.model.component import Component, completed
from symrel.model.priors import QUANTILES, Argument, Deviates, exactly
from symrel.readers import openpsa
from symrel.readers.openpsa.built_ins import BUILT_INS, DEVIATES
from symrel.readers.openpsa.operations import Step
from symrel.readers.openpsa.terms import TIME, Term, call, component_keys, flattened, term

if TYPE_CHECKING:
    from symrel.model.laws.floats import Floats

_REPAIR = {"repair_rate", "mttr", "repair"}


def _is_deviate(step: Step) -> bool:
    return step.operation in DEVIATES or step.operation == "histogram"


def _law(tag: str, x: Sequence[Argument]) -> tuple[str, list[Argument]]:
    """The standard's arguments as those of `QUANTILES`."""
    kind = tag.removesuffix("-deviate")
    if kind == "gamma":
        return kind, [x[0], x[0] * x[1]]
    if kind == "lognormal" and len(x) == 2:
        return kind, [np.exp(x[0] + x[1] ** 2 / 2), x[1]]
    if kind == "lognormal":
        if np.any((x[2] <= 0.5) | (x[2] >= 1)):
            raise InputError("a lognormal-deviate's level must be above 0.5 and below 1")
        return kind, [x[0], np.log(x[1]) / special.ndtri(x[2])]
    return kind, list(x)


@dataclass(frozen=True, init=False, eq=False)
class Formulas(Deviates):
    """A parameter is one step however often it is used, and so one draw."""

    steps: tuple[Step, ...]
    # Each one's name, its step, and the keys that the model file adds to it.
    events: tuple[tuple[str, int, tuple[str, ...]], ...]

    def __init__(self, drawn: Mapping[str, Term], added: Mapping[str, tuple[str, ...]]) -> None:
        steps, tops = flattened(list(drawn.values()))
        events = tuple((x, top, added.get(x, ())) for x, top in zip(drawn, tops, strict=True))
        self._store(steps=steps, events=events)

    def laws(self) -> list[tuple[str, list[float]]]:
        found: list[tuple[str, list[float]]] = []

        def median(_: int, kind: str, arguments: list[Argument]) -> Floats:
            found.append((kind, [float(np.ravel(x)[0]) for x in arguments]))
            return QUANTILES[kind](np.zeros(1), *arguments)

        self._drawn(median)
        return found

    def draw(self, scores: Floats) -> Floats:
        return self._drawn(lambda row, kind, arguments: QUANTILES[kind](scores[row], *arguments))

    def _drawn(self, one: Callable[[int, str, list[Argument]], Floats]) -> Floats:
        def deviate(step: Step, arguments: list[Argument]) -> Floats:
            rows.append(one(len(rows), *_law(step.operation, arguments)))
            return rows[-1]

        rows: list[Floats] = []
        openpsa.in_floats(self._arguments, math.nan, deviate)
        return np.array(rows)

    @cached_property
    def _arguments(self) -> tuple[Step, ...]:
        """The deviates and what they depend on, with 0 for every other step."""
        needed: set[int] = set()
        for k, step in reversed(list(enumerate(self.steps))):
            if k in needed or _is_deviate(step):
                needed |= {k, *step.inputs}
                if step.operation == "time" or step.operation in BUILT_INS:
                    raise InputError(
                        "a deviate's arguments hold the mission time or a built-in, so it is not "
                        "one uncertain number. Multiply the deviate by them instead."
                    )
        idle = Step("value", (), Fraction(0))
        return tuple(step if k in needed else idle for k, step in enumerate(self.steps))

    def _replayed(self, draws: Iterable[Term]) -> list[Term]:
        """Each event's probability, with these terms for the deviates."""
        found, left = list[Term](), iter(draws)
        for step in self.steps:
            operation, arguments = step.operation, [found[k] for k in step.inputs]
            if _is_deviate(step):
                found.append(next(left))
            elif operation in BUILT_INS:
                found.append(BUILT_INS[operation][len(arguments)](*arguments))
            elif operation == "time":
                found.append(TIME)
            else:
                found.append(
                    call(operation, *arguments) if step.value is None else term(step.value)
                )
        return [found[top] for _, top, _ in self.events]

    @cached_property
    def _primitive(self) -> tuple[tuple[Step, ...], list[int]]:
        """With the built-ins written out, and the step "draw k" for the k-th deviate."""
        return flattened(self._replayed(Term(f"draw {k}") for k in range(len(self.steps))))

    def chances(self, draws: Floats, time: float) -> dict[str, Floats] | None:
        if any(added for _, _, added in self.events):
            return None
        steps, tops = self._primitive
        found = openpsa.in_floats(steps, time, lambda step, _: draws[int(step.operation[5:])])
        return {
            name: np.broadcast_to(found[top], draws.shape[1:])
            for (name, _, _), top in zip(self.events, tops, strict=True)
        }

    def components(self, draws: Floats, parts: Mapping[str, Component]) -> dict[str, Component]:
        found = dict(parts)
        chances = self._replayed(term(exactly(x)) for x in draws)
        for (name, _, added), chance in zip(self.events, chances, strict=True):
            keys = component_keys(chance, quoted(name))
            with within(quoted(name)):
                new = Component(**completed(keys, {}))
                is_files = "repair_rate" in keys and not _REPAIR & set(added)
                found[name] = parts[name]._replace(
                    life=new.life,
                    failure_probability=new.failure_probability,
                    repair=new.repair if is_files else parts[name].repair,
                )
        return found
