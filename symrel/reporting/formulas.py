"""The formula of the first page, and the closed forms with their derivation."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from symrel.derivatives.literals import with_literals_named
from symrel.errors import LimitError, SymrelError
from symrel.method.names import REWARDS
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import Model, value_names
from symrel.model.component import Curve
from symrel.model.forms import components_of, is_family, laws_of
from symrel.model.laws import Exponential
from symrel.model.units import RATE
from symrel.process.listing import listed_states
from symrel.quantities.by_name import usual_quantities
from symrel.quantities.results import Result, derivation_of
from symrel.reporting import units, wording
from symrel.reporting.parts import Aside, Heading, Part, clipped, listed, sentence
from symrel.reporting.study import Ask, Study, code, quick
from symrel.result import Derivation, Step, exact_text

# A long formula is of no use on a page, so the limits are divided by these.
_SHORT = {"terms": 100, "slow_states": 300, "work": 50, "nodes": 20}
_LONGEST, _ON_FIRST_PAGE = 2500, 170  # characters
_MOST_NAMED, _MOST_STEPS = 8, 30
_NEAR, _MOST_TERMS = Decimal("0.25"), 3
_LETTERS = {"failure_rate": "lam", "repair_rate": "mu", "failure_probability": "q"}


class Headline(NamedTuple):
    ask: Ask
    found: Derivation
    small: list[str]
    legend: list[str]  # of the symbols that the report has given to plain numbers
    terms: int = 1
    values: tuple[str, str] | None = None  # of the terms, and of the figure itself

    @property
    def is_far(self) -> bool:
        return self.values is not None and abs(units.ratio(*self.values) - 1) > _NEAR


def _derived(result: Result, longest: int) -> Derivation:
    # A state of a family counts as 100 against the limit.
    with quick(**_SHORT | ({"slow_states": 30} if is_family(result.model) else {})):
        found = derivation_of(result)
    pieces = [found.form.body, *(x.value for x in found.form.definitions)]
    # With no symbol, far fewer characters say all that digits can.
    most = longest if result.model.symbols else min(longest, 120)
    if len(pieces) > 40 or sum(len(str(x)) for x in pieces) > most:
        raise LimitError("too long for a page")
    return found


def _lettered(study: Study) -> tuple[Model, dict[str, str]]:
    """With a symbol for each distinct rate or chance, if the model has none and they are few."""
    model = study.sized
    if model.symbols:
        return model, {}
    named = with_literals_named(model)
    alike: dict[tuple[str, Value], list[str]] = {}
    for name, label in named.labels.items():
        if (role := label.rpartition(".")[2]) in _LETTERS:
            alike.setdefault((role, named.values[name]), []).append(name)
    if not 0 < len(alike) <= _MOST_NAMED:
        return model, {}
    settings, defaults, legend = dict(named.values), {}, {}
    for (role, value), names in alike.items():
        same = [x for own, x in alike if own == role]
        letter = _LETTERS[role] + f"_{same.index(value) + 1}" * (len(same) > 1)
        settings |= dict.fromkeys(names, arithmetic.symbol(letter))
        defaults[letter] = value
        owners = listed([named.labels[x].rpartition(".")[0] or "a unit" for x in names], 2)
        amount = units.measured(value, RATE * role.endswith("rate"), model.time_unit)
        legend[letter] = f"{_greek(letter)} = {amount} is the {role.replace('_', ' ')} of {owners}"
    rates = {label: name for name, label in named.labels.items()}
    for label, name in rates.items():  # a spare's slower ageing shrinks with its own rate
        if own := rates.get(label.removesuffix("standby") + "failure_rate"):
            settings[name] = named.values[name] / named.values[own] * settings[own]
    if defaults.keys() & set(value_names(model)):
        return model, {}
    return named.model.substitute(settings)._replace(parameters=tuple(defaults.items())), legend


def _greek(name: str) -> str:
    stem, bar, rest = name.partition("_")
    return {"lam": "λ", "mu": "μ"}.get(stem, stem) + bar + rest


def _small(model: Model) -> list[str]:
    """The symbols to which the rates or chances of failure are proportional."""
    lives = (law for _, role, law in laws_of(model) if role == "life")
    found = [law.rate for law in lives if isinstance(law, Exponential)]
    chances = (x.failure_probability for x in components_of(model).values())
    found += [x for x in chances if not isinstance(x, Curve | None)]
    if not found:
        with suppress(SymrelError):  # what can happen first is as a rule a failure
            rates = {x for x, power in units.powers(model).items() if power == RATE}
            moves = next(listed_states(model)).transitions
            names = {x for move in moves if move.rate for x in arithmetic.names(move.rate)}
            return sorted(names & rates or names)
    factors = (x.as_coeff_Mul()[1] for x in found if not isinstance(x, Fraction))
    return sorted({x.name for x in factors if x.is_Symbol})


class Formulas:
    def __init__(self, study: Study) -> None:
        self._study = study

    @cached_property
    def _asked(self) -> list[Ask]:
        study = self._study
        usual = usual_quantities(study.sized, closed_form=True) if study.can_fail else []
        earned = [x for x in study.asked if x.quantity == "steady_reward"]
        return [*(Ask(x) for x in usual if x not in REWARDS), *earned]

    @cached_property
    def _is_out_of_reach(self) -> bool:
        study = self._study
        is_unsolved = not study.unset and study.lead and not study.solved(study.lead)
        return study.is_large or bool(is_unsolved and not study.sized.symbols)

    @cached_property
    def headline(self) -> Headline | None:
        """Of the leading figure if it can be had: the formula if short, else its leading term."""
        if self._is_out_of_reach:
            return None
        poor = None
        for own in self._candidates():
            if not own.is_far:
                return own
            poor = poor or own
        return poor

    def _candidates(self) -> Iterator[Headline]:
        study, (model, legend) = self._study, _lettered(self._study)
        small, first = _small(model), [study.lead] if study.lead else []
        for ask in [*first, *(x for x in self._asked if x not in first)]:
            for terms in range(_MOST_TERMS + 1 if small else 1):  # 0 for the whole formula
                try:
                    result = ask.of(model).leading(*small, terms=terms) if terms else ask.of(model)
                    found = _derived(result, _ON_FIRST_PAGE * (2 if terms else 1))
                except SymrelError:
                    if terms:
                        break
                    continue
                held = {x.name for x in found.form.expr.free_symbols}
                if held or not model.symbols:
                    said = [text for name, text in legend.items() if name in held]
                    shown = [x for x in small if terms and (x in held or not legend)]
                    values = self._values(ask, result) if terms else None
                    yield Headline(ask, found, shown, said, terms, values)

    def _values(self, ask: Ask, result: Result) -> tuple[str, str] | None:
        study = self._study
        ask = study.ask(ask.quantity, ask.reward)
        if (true := study.solved(ask)) and true.text not in ("0", "inf"):
            with suppress(SymrelError), quick(states=2000, work=10):
                given = {x: study.known[x] for x in result.model.symbols if x in study.known}
                return result.evaluate(ask.at, given, 3).text, true.text
        return None

    def summary(self) -> Iterator[Part]:
        study = self._study
        if (own := self.headline) is None:
            yield "No formula for this model is short enough to show here."
            return
        name = study.name(own.ask._replace(at=None))
        if own.small:
            small = listed([_greek(x) for x in own.small])
            what = "leading term" if own.terms == 1 else f"sum of the first {own.terms} terms"
            yield f"For small {small}, the {what} of the {name} is (grade asymptotic):"
        else:
            yield f"The {name} is (grade {own.found.grade}):"
        yield study.use(own.found)
        said = [f"Here {'; '.join(own.legend)}."] * bool(own.legend)
        if (unit := study.model.time_unit) and not study.model.is_static:
            said.append(f"Times are in {unit}s, and rates per {unit}.")
        if own.values:
            said.append(
                "At the given values that is {}, and the figure itself {}.".format(*own.values)
            )
        if said:
            yield Aside(" ".join(said))
        if own.is_far:
            yield "Do not use it at these values: failures are not rare enough for it to hold."

    def derivations(self) -> Iterator[Part]:
        study, told = self._study, set[Step]()
        if shaping := [name for name in study.model.symbols if name not in study.sized.symbols]:
            given = ", ".join(f"{name} = {exact_text(study.known[name])}" for name in shaping)
            yield f"These values shape the states, so the formulas hold only for them: {given}."
        if self._is_out_of_reach or not self._asked:
            yield "No formula is derived, since " + (
                "none would fit on a page." if self._asked else "the model asks for no figure."
            )
            return
        if (own := self.headline) and (own.small or own.legend or own.ask not in self._asked):
            yield Heading("The formula of the summary", 2)
            yield from self._steps(own.found, told)
            if not own.legend:
                small = [word for x in own.small for word in ("--leading", x)]
                more = ["--terms", str(own.terms)] * (own.terms > 1)
                yield from self._command(own.ask, *small, *more)
        gaps: dict[str, list[str]] = {}
        for ask in self._asked:
            try:
                found = study.use(_derived(ask.of(study.sized), _LONGEST))
            except SymrelError as error:
                is_long = isinstance(error, LimitError)
                why = "it is too long for a page" if is_long else wording.reason(error)
                gaps.setdefault(why, []).append(f"the {study.name(ask)}")
                continue
            yield Heading(sentence(study.name(ask))[:-1], 2)
            yield from (*self._steps(found, told), *self._command(ask))
        for why, names in gaps.items():
            yield f"No closed form is given for {listed(names)}: {why}."

    def _steps(self, found: Derivation, told: set[Step]) -> Iterator[Part]:
        yield Aside(f"Grade: {found.grade}. Method: {wording.plain(found.method)}.")
        steps = [x for x in found.steps if x not in told]
        told.update(steps)
        for step in steps[:_MOST_STEPS]:
            yield replace(step, text=clipped(wording.plainer(step.text), 900))
        if steps[_MOST_STEPS:]:
            yield Aside(f"{len(steps) - _MOST_STEPS} further steps are left out.")
        yield from ("Hence", found) if steps else (found,)
        # What a formula assumes of its symbols belongs beside it.
        notes = (x for x in found.notes if x not in self._study.model.notes)
        yield from (Aside(sentence(x)) for x in notes if "symrel " not in x)

    def _command(self, ask: Ask, *words: str) -> Iterator[Part]:
        reward = ["--reward", ask.reward] if ask.reward else []
        return code(self._study.line("derive", ask.quantity, *reward, *words, keeps=True))
