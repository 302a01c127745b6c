"""One claim on its domain: attempts at proof and at refutation, in turn."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import sympy
from flint import fmpq

from symrel import budget
from symrel.checking import proofs, regions, writing
from symrel.checking.argument import Argument, is_empty, with_values
from symrel.checking.claims import Relation
from symrel.checking.discrete import Ranged
from symrel.checking.domain import Domain
from symrel.checking.evaluation import Evaluator
from symrel.checking.forms import is_rational
from symrel.checking.language import ClaimReader
from symrel.checking.minima import descend
from symrel.checking.prose import in_one_notation, worded
from symrel.checking.ranges import conditions_of, whole_symbols
from symrel.checking.reasons import is_verified, steps_of
from symrel.checking.search import Found, Search, Trial
from symrel.checking.seeded import OutOfTime, timer
from symrel.checking.signs import UndefinedError
from symrel.checking.stand_ins import stand_ins
from symrel.checking.terms import NoValueError, put, shown, variable
from symrel.errors import InputError, NoMethodError, SymrelError
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.laws import Law
from symrel.result import Grade, Step
from symrel.result.region import Region
from symrel.result.verdict import Verdict

_LARGEST_SEARCHED = 100  # a size, above twice its least, at which the search solves a model
_LARGEST_CONFIRMED = 20_000
_REGION_SECONDS = 5


def _domain(reader: ClaimReader, given: list[Relation], named: set[str]) -> Domain:
    """A model's symbols are positive, its sizes whole, and its values such as it admits."""
    quantities = reader.quantities
    models = list(dict.fromkeys(x.model for x in quantities.values()))
    held = {x for model in models for x in model.symbols}
    held |= {x for own in quantities.values() for x in arithmetic.names(own.question.level or 0)}
    inner = [*reader.fixed.values(), *(c.margin for c in reader.guards)]
    names = (named | set(reader.names) | held) - reader.fixed.keys()
    names |= {x.name for value in inner for x in value.free_symbols - quantities.keys()}
    own = [Relation(variable(x), ">") for x in sorted(names & (reader.known | held))]
    own += dict.fromkeys(x for model in models for x in conditions_of(model))
    for model in (*models, *reader.models.values()) if models else ():
        reader.whole |= whole_symbols(model)
    for name in sorted(x for x in reader.varied if variable(x) in reader.whole):
        raise InputError(
            f"{name} is a whole number, so there is no derivative by it. "
            f"Compare the values at {name} and at {name} + 1."
        )
    inputs = set(map(variable, held))
    inputs |= {x for q in quantities.values() if q.at is not None for x in q.at.free_symbols}
    conditions = [*given, *own, *reader.guards]
    return Domain(list(map(variable, sorted(names))), conditions, reader.whole, inputs)


class Case:
    def __init__(
        self,
        reader: ClaimReader,
        links: list[Relation],
        given: list[Relation],
        named: set[str],
        seed: int,
    ) -> None:
        self._quantities, self._links, self._given = reader.quantities, links, given
        self._domain, self._seed = _domain(reader, given, named), seed
        self._whole, self._claim = reader.whole, " and ".join(link.text for link in links)
        self._argument = Argument(self._quantities)
        held = {x for own in self._quantities.values() for x in whole_symbols(own.model)}
        self._sizes = [x for x in self._domain.box if x in held]
        self._prepare(uses_forms=True)

    def _prepare(self, uses_forms: bool) -> None:
        """A search for each link, under each choice of the laws that are left unknown."""
        domain = self._domain
        # A closed form is far quicker than the model, and reaches any size.
        forms = self._argument.forms(domain) if uses_forms else {}
        quick = {x: form for x, form in forms.items() if form.expr != sympy.oo}
        has_sums = any(form.expr.has(Ranged) for form in quick.values())
        self._is_costly = has_sums or bool(self._quantities.keys() - quick.keys())
        is_plain = all(is_rational(x) and not x.needs for x in quick.values())
        is_timed = any(x.at is not None for x in self._quantities.values())
        reach = 9 if self._is_costly or is_timed or not (is_plain or self._sizes) else 300
        largest = {
            x: 2 * Fraction(max(domain.box[x].low, 0)) + _LARGEST_SEARCHED for x in self._sizes
        }
        self._searches: list[tuple[int, Search]] = []
        self._laws: dict[Search, dict[str, Law]] = {}
        for laws, quantities in stand_ins(self._quantities):
            evaluator = Evaluator(quantities, domain.solved, quick, largest)
            for k, link in enumerate(self._links):
                own = with_values(link, domain.solved)
                search = Search(own, domain, evaluator, reach, self._seed)
                self._searches.append((k, search))
                self._laws[search] = laws

    def verdict(self, examples: int, end: float, notes: list[str]) -> Verdict:
        reasons, effort = dict[int, list[str]](), examples // 4 + 1 if self._is_costly else examples
        effort = max(effort * len(self._links) // len(self._searches), 1)
        tried = set[int]()

        def glance(k: int, search: Search) -> None:
            """A slow model must leave time for the proof."""
            if self._is_costly:
                search.tick = timer((end - time.monotonic()) / (8 * len(self._searches)))
            with suppress(OutOfTime):
                search.corners(min(effort, 20))

        def prove(k: int, search: Search) -> None:
            if k not in tried:
                tried.add(k)
                reasons.update(self._proof(k, (end - time.monotonic()) / 3))

        stages: list[Callable[[int, Search], object]] = [
            glance,
            prove,
            lambda k, search: reasons.update(self._point_by_point(k, search)),
            lambda k, search: search.corners(effort),
            lambda k, search: search.lines(),
            lambda k, search: search.draws(effort),
            lambda k, search: descend(search, *(2, 40) if self._is_costly else (6, 150)),
        ]
        try:
            for stage in stages:
                for k, search in self._searches:
                    search.tick = timer(end - time.monotonic())
                    if k not in reasons:
                        stage(k, search)
        except (Found, OutOfTime):
            if any(trial.is_violated for trial in search.trials):
                if (refuted := self._refuted(k, search, notes)) is not None:
                    return refuted
                self._prepare(uses_forms=False)
                return self.verdict(examples, end, notes)
            notes = [
                *notes,
                "the time ran out before the search was complete; --seconds gives more",
            ]
        return self._unless_refuted(reasons, end, notes)

    def _unless_refuted(
        self, reasons: dict[int, list[str]], end: float, notes: list[str]
    ) -> Verdict:
        trials = [(x, own) for k, own in self._searches if k not in reasons for x in own.trials]
        refusal = next(filter(None, (own.evaluator.refusal for _, own in self._searches)), None)
        is_proved = len(reasons) == len(self._links)
        if not any(own.trials for _, own in self._searches):
            with suppress(OutOfTime):
                if is_empty(self._domain, timer(max(end - time.monotonic(), 1))):
                    raise NoValueError("no value meets the conditions")
            # A theorem needs no number, and so no method for one.
            if refusal and (not is_proved or isinstance(refusal, InputError)):
                raise refusal
            doubt = "no point was found that meets the conditions, so there may be none"
            is_plain = self._quantities and not (self._domain.others or self._domain.solved)
            notes = notes if is_plain else [*notes, doubt]
        steps = [
            step
            for k in sorted(reasons)
            for step in (*writing.heading(self._links, k), *steps_of(reasons[k]))
        ]
        if is_proved:
            found = list(dict.fromkeys(x for own in reasons.values() for x in own if x))
            is_certified = any("ball" in x or x == proofs.BALLS for x in found)
            grade = Grade.CERTIFIED if is_certified else Grade.EXACT
            return self._verdict("proved", grade, "; ".join(found), notes, steps)
        if not trials:
            raise refusal or NoMethodError(
                "no point was found that meets the conditions and where the claim's numbers are "
                "within reach, so it could not be tried. Write the conditions as bounds on single "
                "variables, or give more --seconds."
            )
        notes = [*notes, *(f"{self._links[k].text} is proved" for k in reasons)]
        tightest, search = min(trials, key=lambda pair: pair[0].rank)
        how = "edges, extremes, hypothesis and local minima; this is no proof"
        left = " and ".join(x.text for k, x in enumerate(self._links) if k not in reasons)
        steps.append(worded(f"Neither a proof nor a counterexample was found for `{left}`."))
        return replace(
            self._verdict("unrefuted", Grade.NUMERICAL, how, notes, steps),
            points=len({tuple(trial.point.values()) for trial, _ in trials}),
            margin=writing.number(tightest.margin),
            tightest=self._point(tightest, search),
        )

    def _proof(self, k: int, seconds: float) -> dict[int, list[str]]:
        # Should the closed forms use up their time, a theorem may still be quick.
        for way in (self._argument.prove, self._argument.by_theorems):
            with suppress(OutOfTime, SymrelError):
                found = way(self._links[k], self._domain, tick := timer(seconds))
                return {k: found} if found and is_verified(found, tick) else {}
        return {}

    def _point_by_point(self, k: int, search: Search) -> dict[int, list[str]]:
        """Where no variable is left, or only a few whole numbers, the values are a proof."""
        if not self._quantities or self._laws[search]:
            return {}
        margins = search.everywhere()
        if any(trial.is_violated for trial in search.trials):
            raise Found
        self._argument.used |= search.evaluator.quick.keys() if margins else set()
        return {k: [writing.by_values(margins)]} if margins else {}

    def _refuted(self, k: int, search: Search, notes: list[str]) -> Verdict | None:
        """None if the model itself contradicts what its closed form said."""
        search.tick = timer(10)
        try:
            trial = search.simplified()
        except OutOfTime:
            trial = [x for x in search.trials if x.is_violated][-1]
        source = ""
        if search.evaluator.quick:
            if (own := self._on_the_model(search, trial)) is None:
                source = ", from the closed form, as the model is out of reach there"
            elif not own[1].is_violated:
                return None
            else:
                search, trial = own[0], own[1]
        grade, how = Grade.CERTIFIED, "in ball arithmetic"
        if search.evaluator.is_estimate:
            grade, how = Grade.NUMERICAL, "by 100 times the estimated error"
        elif isinstance(trial.margin, fmpq):
            grade, how = Grade.EXACT, "in exact arithmetic"
        method = f"a counterexample to {self._links[k].text}, confirmed {how}{source}"
        point = self._point(trial, search)
        steps = [writing.counterexample(search, trial, point)]
        return replace(
            self._verdict("refuted", grade, method, notes, steps),
            counterexample=point,
            margin=writing.number(trial.margin),
            region=self._region(),
        )

    def _on_the_model(self, search: Search, trial: Trial) -> tuple[Search, Trial] | None:
        """The same point with no closed form. None if the model gives no sign there."""
        largest = dict.fromkeys(self._sizes, Fraction(_LARGEST_CONFIRMED))
        evaluator = Evaluator(search.evaluator.quantities, self._domain.solved, {}, largest)
        own = Search(search.link, self._domain, evaluator, search.reach, self._seed)
        self._laws[own] = self._laws[search]
        with suppress(UndefinedError), budget.limits(work=min(budget.limit("work"), 10**9)):
            found = own.trial(trial.point)
            if found and evaluator.decided(own.link.margin, trial.point)[0] is not None:
                return own, found
        return None

    def _region(self) -> Region | None:
        tick = timer(_REGION_SECONDS)
        with suppress(OutOfTime, SymrelError):
            if found := self._argument.in_forms(self._links, self._domain, tick):
                return regions.region(*found, tick)
        return None

    def _point(self, trial: Trial, search: Search) -> dict[str, Value]:
        exact = {x: sympy.S(value) for x, value in trial.point.items()}
        for x, value in self._domain.solved.items():
            try:
                exact[x] = shown(put(value, trial.point))
            except SymrelError:  # too large to write out
                exact[x] = shown(value)
        numbers = {x.name: value for x, value in exact.items()}
        for name, law in self._laws[search].items():
            exact[variable(name)] = writing.law(law, numbers)
        return {
            x.name: arithmetic.normal(exact[x]) if exact[x].is_Rational else exact[x]
            for x in sorted(exact, key=str)
        }

    def _verdict(
        self, verdict: str, grade: Grade, how: str, notes: list[str], steps: list[Step]
    ) -> Verdict:
        domain = self._domain
        where = [
            span.describe(x.name).removeprefix("real " * (x in self._whole))
            + " (whole)" * (x in self._whole)
            for x, span in domain.box.items()
        ]
        where += [f"{x} == {shown(value)}" for x, value in domain.solved.items()]
        where += [c.text for c in domain.others if c.text]
        used = set().union(*(x.margin.free_symbols for x in self._links))
        idle = [
            f"the condition {c.text} shares no variable with the claim"
            for c in self._given
            if not self._quantities and not domain.solved and not domain.others
            if c.margin.free_symbols and not c.margin.free_symbols & used and used
        ]
        text = ", ".join(dict.fromkeys(where))
        forms = self._argument.forms(domain)
        if verdict == "proved":  # a theorem may have needed none
            forms = {x: form for x, form in forms.items() if x in self._argument.used}
        opening = writing.opening(self._claim, text, self._quantities, forms)
        variables = [x.name for x in (*domain.box, *domain.solved)]
        written, inline = in_one_notation([*opening, *steps], self._quantities, variables)
        return Verdict(
            quantity="claim",
            label=self._claim,
            grade=grade,
            method=how,
            notes=(*notes, *idle),
            verdict=verdict,
            domain=text,
            steps=written,
            _notation=inline,
        )
