"""The claim's quantities in terms of a few unknowns, each a finite number with a range."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import sympy

from symrel import budget
from symrel.checking.claims import Named, Relation
from symrel.checking.domain import Box, Span
from symrel.checking.forms import MOST_STATES, closed_form
from symrel.checking.known import models
from symrel.checking.known.hypotheses import Hypotheses, Judge, UnmetError, need
from symrel.checking.terms import call, put, variable
from symrel.method.names import ALIASES
from symrel.model.base import Model
from symrel.model.forms import has_curves, has_open_size, unknown_laws
from symrel.model.laws import Deterministic, Exponential, Law
from symrel.process.build import shaped
from symrel.quantities.results import derivation_of

CHANCE = Span(Fraction(0), Fraction(1), True, True)
SIZE = Span(Fraction(0), has_low=True)

_COMPLEMENTS = {
    "unreliability": "reliability",
    "unavailability": "availability",
    "steady_unavailability": "steady_availability",
    "mean_unavailability": "mean_availability",
}
_CHANCES = set(_COMPLEMENTS.values())
_IMPORTANCES = ("birnbaum", "criticality", "fussell_vesely")
_OF_MORTALS = ("mttf", "variance", "mean_residual_life")


class Term(NamedTuple):
    model: Model
    quantity: str
    at: sympy.Expr | None = None
    by: str | None = None  # the symbol by which it is differentiated
    part: str | int | None = None

    @property
    def time(self) -> sympy.Expr:
        """For a theorem that needs one."""
        if self.at is None:
            raise UnmetError
        return self.at


class Transform(NamedTuple):
    """E[exp(-zX)] for a time X of this law, at a positive z."""

    law: Law
    z: sympy.Expr


class Ledger:
    """`h` holds the hypotheses on which the ranges and the identities rest."""

    def __init__(self, judge: Judge) -> None:
        self.judge, self.h = judge, Hypotheses(judge)
        self.terms: dict[Term, sympy.Symbol] = {}
        self.transforms: dict[Transform, sympy.Symbol] = {}
        self.box: Box = {}

    def of(self, *quantities: str, by: str | None = None) -> Iterator[tuple[Term, sympy.Symbol]]:
        return ((x, y) for x, y in self.terms.items() if x.quantity in quantities and x.by == by)

    def express(self, symbol: sympy.Symbol, named: Named) -> sympy.Expr:
        """Raises `UnmetError` for a quantity that no theorem speaks of, or that may be infinite."""
        need(len(named.derivative) < 2)
        at = None if named.at is None else put(named.at, self.judge.domain.solved)
        name, by = ALIASES.get(named.quantity, named.quantity), next(iter(named.derivative), None)
        term = Term(named.model, name, at, by, named.question.part)
        label = symbol.name.replace(named.quantity, name)
        return self.h.either(lambda: self._value(term, label))

    def _value(self, term: Term, label: str) -> sympy.Expr:
        model, name, h = term.model, term.quantity, self.h

        def other(quantity: str) -> sympy.Expr:
            return self._value(term._replace(quantity=quantity), label.replace(name, quantity))

        def meets(check: Callable[[Hypotheses, Model], None]) -> bool:
            return h.meets(lambda: check(h, model))

        if name in _COMPLEMENTS:
            return int(term.by is None) - other(_COMPLEMENTS[name])
        if name == "availability" and meets(models.never_recovers):
            return other("reliability")
        if name == "reliability" and term.by == "t":
            inner = label.removeprefix("diff(").removesuffix(", t)").replace(name, "density")
            return -self._value(term._replace(quantity="density", by=None), inner)
        if name in _OF_MORTALS or (name == "laplace" and not h.meets(lambda: h.positive(term.at))):
            models.mortal(h, model)
            h.say("the time to failure has a finite mean and variance")
        if term.by is not None:
            return self._unknown(term, label, Span())
        if name == "density" and meets(models.survives):
            return other("hazard") * other("reliability")
        if name in ("failure_frequency", "mean_down_time") and meets(models.ergodic):
            share, up = other("steady_availability"), other("mean_up_time")
            return share / up if name == "failure_frequency" else up * (1 - share) / share
        if name == "mean_up_time" or (name == "steady_availability" and meets(models.ergodic)):
            models.ergodic(h, model)
            span = Span(Fraction(0)) if name == "mean_up_time" else Span(Fraction(0), Fraction(1))
            return self._unknown(term, label, span)
        if name in _IMPORTANCES:
            models.independent(h, models.monotone(h, model))
        if name in _CHANCES or name in _IMPORTANCES:
            is_positive = name == "reliability" and meets(models.survives)
            return self._unknown(term, label, CHANCE._replace(has_low=not is_positive))
        need(name in (*_OF_MORTALS, "laplace", "hazard", "density", "failure_frequency"))
        need(not has_curves(model))
        is_positive = name in ("mttf", "laplace") and meets(models.survives)
        return self._unknown(term, label, SIZE._replace(has_low=not is_positive))

    def _unknown(self, term: Term, label: str, span: Span) -> sympy.Symbol:
        if term not in self.terms:
            self.terms[term] = self.fresh(label)
            self.box[self.terms[term]] = span
        return self.terms[term]

    def fresh(self, name: str) -> sympy.Symbol:
        while variable(name) in self.box or variable(name) in self.judge.domain.box:
            name += "'"
        return variable(name)

    def transform(self, law: Law, z: sympy.Expr) -> sympy.Expr:
        self.h.positive(z)
        if isinstance(law, Exponential):
            rate = self.judge.value(law.rate)
            return rate / (rate + z)
        if isinstance(law, Deterministic):
            return call("exp", -z * self.judge.value(law.d))
        if (key := Transform(law, z)) not in self.transforms:
            self.transforms[key] = self.fresh(f"g_{len(self.transforms) + 1}")
            self.box[self.transforms[key]] = Span(Fraction(0), Fraction(1))
        return self.transforms[key]

    def in_transforms(self, named: Named) -> sympy.Expr:
        """The closed form, with an unknown for each value of a repair law's transform."""
        need(not named.derivative)
        return self.h.either(lambda: self._of_one_spare(named), lambda: self._derived(named))

    def _of_one_spare(self, named: Named) -> sympy.Expr:
        """Each first failure is followed by a race between its repair and the next failure."""
        pool = models.pool_of(named.model)
        if named.quantity != "mttf" or pool.repair is None:
            raise UnmetError
        need(pool.spares == 1 and pool.down == 0 and pool.sees_spares)
        self.h.positive(1 if pool.crews is None else pool.crews)
        self.h.say("there is one spare, and lives are exponential")
        rate = models.rate_of(pool.life)
        last = self.judge.value(pool.needed * rate)
        first = last + self.judge.value(rate if pool.standby is None else pool.standby)
        return 1 / last + 1 / (first * (1 - self.transform(pool.repair, last)))

    def _derived(self, named: Named) -> sympy.Expr:
        judge, h = self.judge, self.h
        if not (laws := {law.name: law for law in unknown_laws(named.model)}):
            form = closed_form(named, judge.domain.solved)
            if form is None or form.expr == sympy.oo:
                raise UnmetError
            for goal in (*form.needs, *(Relation(x, "!=") for x in form.jumps)):
                h.at_least(goal.margin, 0, kind=goal.kind)
            return form.expr
        need(named.at is None and not has_open_size(named.model))
        need(len(laws) == len(set(unknown_laws(named.model))))
        with budget.limits(terms=2000, states=MOST_STATES):
            shaped(named.model, {})
            expr = derivation_of(named.result).form.expr
        need(not expr.has(sympy.Subs, sympy.Derivative, sympy.Integral))
        for value in models.values_of(named.model):  # as the derivation takes them to be
            h.positive(value)
        own = [x for x in expr.atoms(sympy.Function) if type(x).__name__ in laws]
        unknowns = {
            x: self.transform(laws[type(x).__name__], judge.value(x.args[0]))
            for x in sorted(own, key=str)
        }
        found = judge.value(expr.xreplace(unknowns))
        # Two rates that meet would call for a derivative of the transform.
        for node in found.atoms(sympy.Pow):
            for factor in (
                sympy.Mul.make_args(sympy.factor(node.base)) if node.exp.is_negative else ()
            ):
                if not factor.has(*self.box):
                    h.at_least(factor, 0, kind="!=")
        return found
