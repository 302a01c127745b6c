"""One claim on its domain: attempts at proof and at refutation, in turn."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import sympy
from flint import arb, fmpq

from symrel.algebra.balls import round_fraction, supported_digits, to_fraction
from symrel.checking import proofs
from symrel.checking.argument import Argument, is_empty
from symrel.checking.claims import Reader, Relation
from symrel.checking.domain import Domain
from symrel.checking.evaluation import Evaluator
from symrel.checking.forms import risks, unsigned
from symrel.checking.minima import descend
from symrel.checking.reasons import is_verified, steps_of
from symrel.checking.search import Found, Search, Trial
from symrel.checking.seeded import OutOfTime, timer
from symrel.checking.signs import Real
from symrel.checking.terms import NoValueError, in_variables, put, shown, variable
from symrel.errors import NoMethodError, SymrelError
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.quantities.sweep import counts_of
from symrel.result import Grade
from symrel.result.verdict import Verdict


def _of_model(model: Model, reader: Reader, names: set[str]) -> list[Relation]:
    """Its symbols are positive, its values not negative, and its probabilities at most 1."""
    found = [Relation(variable(x), ">") for x in sorted(names & {*reader.known, *model.symbols})]
    if not reader.quantities:
        return found
    found += [
        Relation(in_variables(x), ">=", "" if x.is_nonnegative else f"{x} >= 0")
        for x in dict.fromkeys(unsigned(model))
        if x.free_symbols
    ]
    found += [Relation(1 - in_variables(x), ">=", f"{x} <= 1") for x in risks(model)]
    counts = counts_of(model).values()
    reader.whole |= {variable(x.name) for x in counts if isinstance(x, sympy.Symbol)}
    return found


class Case:
    def __init__(
        self,
        reader: Reader,
        links: list[Relation],
        given: list[Relation],
        named: set[str],
        seed: int,
    ) -> None:
        quantities, self._given = reader.quantities, given
        names = named | set(reader.names)
        names |= set(reader.model.symbols) if reader.model and quantities else set()
        inner = [*reader.fixed.values(), *(c.margin for c in reader.guards)]
        names = names - reader.fixed.keys()
        names |= {x.name for value in inner for x in value.free_symbols - quantities.keys()}
        own = _of_model(reader.model, reader, names) if reader.model else []
        inputs = {variable(x) for q in quantities.values() for x in q.result.model.symbols}
        inputs |= {x for q in quantities.values() if q.at is not None for x in q.at.free_symbols}
        variables, conditions = list(map(variable, sorted(names))), [*given, *own, *reader.guards]
        self._domain = domain = Domain(variables, conditions, reader.whole, inputs)
        self._whole, self._claim = reader.whole, " and ".join(link.text for link in links)
        self._argument = Argument(quantities)
        # A rational closed form is exact, and far quicker than the model.
        quick = {
            x: form
            for x, form in self._argument.forms(domain).items()
            if form.expr != sympy.oo and form.expr.is_rational_function()
            if not form.needs and quantities[x].at is None
        }

        def plain(expr: sympy.Expr) -> sympy.Expr:
            return put(expr, domain.solved)

        self._links = links
        self._evaluator = Evaluator(quantities, domain.solved, quick)
        self._is_costly = bool(quantities.keys() - quick.keys())
        reach = 9 if self._is_costly else 300
        solved = [
            x._replace(margin=plain(x.margin), smaller=plain(x.smaller), larger=plain(x.larger))
            for x in links
        ]
        self._searches = [Search(x, domain, self._evaluator, reach, seed) for x in solved]

    def verdict(self, examples: int, end: float, notes: list[str]) -> Verdict:
        reasons, effort = dict[int, list[str]](), examples // 4 + 1 if self._is_costly else examples
        stages: list[Callable[[int, Search], object]] = [
            lambda k, search: search.corners(min(effort, 20)),
            lambda k, search: reasons.update(self._proof(k, (end - time.monotonic()) / 3)),
            lambda k, search: search.corners(effort),
            lambda k, search: search.lines(),
            lambda k, search: search.draws(effort),
            lambda k, search: descend(search, *(2, 40) if self._is_costly else (6, 150)),
        ]
        try:
            for stage in stages:
                for k, search in enumerate(self._searches):
                    search.tick = timer(end - time.monotonic())
                    if k not in reasons:
                        stage(k, search)
        except (Found, OutOfTime):
            if any(trial.is_violated for trial in search.trials):
                return self._refuted(k, notes)
            notes = [
                *notes,
                "the time ran out before the search was complete; --seconds gives more",
            ]
        trials = [x for k, own in enumerate(self._searches) if k not in reasons for x in own.trials]
        if not any(own.trials for own in self._searches):
            with suppress(OutOfTime):
                if is_empty(self._domain, timer(max(end - time.monotonic(), 1))):
                    raise NoValueError("no value meets the conditions")
            if self._evaluator.refusal:
                raise self._evaluator.refusal
            notes = [*notes, "no point was found that meets the conditions, so there may be none"]
        found = list(dict.fromkeys(x for own in reasons.values() for x in own if x))
        if len(reasons) == len(self._links):
            grade = (
                Grade.CERTIFIED
                if any("ball" in x or x == proofs.BALLS for x in found)
                else Grade.EXACT
            )
            steps = steps_of([x for k in sorted(reasons) for x in reasons[k]])
            return replace(self._verdict("proved", grade, "; ".join(found), notes), steps=steps)
        if not trials:
            raise self._evaluator.refusal or NoMethodError(
                "no point was found that meets the conditions and where the claim's numbers are "
                "within reach, so it could not be tried. Write the conditions as bounds on single "
                "variables, or give more --seconds."
            )
        notes = [*notes, *(f"{self._links[k].text} is proved" for k in reasons)]
        tightest = min(trials, key=lambda trial: trial.rank)
        how = "edges, extremes, hypothesis and local minima; this is no proof"
        return replace(
            self._verdict("unrefuted", Grade.NUMERICAL, how, notes),
            points=len({tuple(trial.point.values()) for trial in trials}),
            margin=_text(tightest.margin),
            tightest=self._point(tightest),
        )

    def _proof(self, k: int, seconds: float) -> dict[int, list[str]]:
        with suppress(OutOfTime, SymrelError):
            found = self._argument.prove(self._links[k], self._domain, timer(seconds))
            if found and is_verified(found):
                return {k: found}
        return {}

    def _refuted(self, k: int, notes: list[str]) -> Verdict:
        search, link = self._searches[k], self._links[k]
        search.tick = timer(10)
        try:
            trial = search.simplified()
        except OutOfTime:
            trial = [x for x in search.trials if x.is_violated][-1]
        grade, how = Grade.CERTIFIED, "in ball arithmetic"
        if self._evaluator.is_estimate:
            grade, how = Grade.NUMERICAL, "by 100 times the estimated error"
        elif isinstance(trial.margin, fmpq):
            grade, how = Grade.EXACT, "in exact arithmetic"
        method = f"a counterexample to {link.text}, confirmed {how}"
        found = self._verdict("refuted", grade, method, notes)
        return replace(found, counterexample=self._point(trial), margin=_text(trial.margin))

    def _point(self, trial: Trial) -> dict[str, Value]:
        exact = {x: sympy.S(value) for x, value in trial.point.items()}
        for x, value in self._domain.solved.items():
            try:
                exact[x] = shown(put(value, trial.point))
            except SymrelError:  # too large to write out
                exact[x] = shown(value)
        return {
            x.name: arithmetic.normal(exact[x]) if exact[x].is_Rational else exact[x]
            for x in sorted(exact, key=str)
        }

    def _verdict(self, verdict: str, grade: Grade, how: str, notes: list[str]) -> Verdict:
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
            if not self._evaluator.quantities and not domain.solved and not domain.others
            if c.margin.free_symbols and not c.margin.free_symbols & used and used
        ]
        return Verdict(
            quantity="claim",
            label=self._claim,
            grade=grade,
            method=how,
            notes=(*notes, *idle),
            verdict=verdict,
            domain=", ".join(dict.fromkeys(where)),
        )


def _text(margin: Real) -> str:
    if isinstance(margin, fmpq):
        return round_fraction(to_fraction(margin), 4)
    if not margin.is_finite():
        return "inf" if margin > 0 else "-inf"
    with suppress(NoMethodError):
        return supported_digits(margin, 4)
    return supported_digits(arb(margin.mid()), 1)
