"""Which way a quantity's series is found: on the diagram, on the states, or last from a formula."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress

import sympy

from symrel import algebra, nested, regenerative
from symrel.errors import LimitError, NoMethodError
from symrel.markov.arithmetics import eliminate
from symrel.markov.rewards import Arithmetic
from symrel.method.names import ALIASES, AT_A_TIME, LONG_RUN, OF_DOWN, TIMED
from symrel.method.protocol import Derived, Question, Refusal, Solver
from symrel.model.base import Model, all_values
from symrel.model.forms import as_written, is_timetabled
from symrel.model.mission import Mission
from symrel.nested.leaves import Leaf, Solved
from symrel.regenerative import steps, sums
from symrel.series.functions import Expander, NoSeriesError
from symrel.series.laurent import Series
from symrel.series.on_chain import Found, in_time, on_chain
from symrel.series.on_diagram import flattened, on_diagram
from symrel.series.periodic import Columns, over_the_period

_OF_UP = {
    x: x.replace("reli", "unreli").replace("avail", "unavail")
    for x in ("reliability", "availability", "steady_availability")
}


class Routes:
    """`notes` gathers what the series assumes."""

    def __init__(self, solver: Solver, expander: Expander) -> None:
        self._solver, self._expander, self.notes = solver, expander, dict[str, None]()

    def series(self, model: Model, question: Question) -> Found:
        question = question._replace(quantity=ALIASES.get(question.quantity, question.quantity))
        if question.quantity in _OF_UP:
            other, method = self.series(
                model, question._replace(quantity=_OF_UP[question.quantity])
            )
            if 0 < other.order < math.inf:  # then the orders before its first are known to be 0
                wide = Series(other.order, other.terms, other.known, other.cap + int(other.order))
                return 1 - wide, method
        routes: list[Callable[[Expander, Model, Question], Found | None]]
        routes = [self._from_others, on_diagram, self._on_leaves, on_chain, self._at_regenerations]
        stop = None
        for route in routes:
            try:
                if found := route(self._expander, model, question):
                    return found
            except LimitError as error:
                stop = stop or error
            except NoMethodError:
                continue
        try:
            return self.of_formula(self._solver.derive(model, question))
        except (LimitError, NoMethodError) as error:
            raise stop or error from None

    def of_formula(self, derived: Derived) -> Found:
        self.notes.update(dict.fromkeys(derived.notes))
        form, expander = derived.form, self._expander
        if form.body in (sympy.oo, -sympy.oo):
            raise InfiniteError(derived)
        if derived.rational is None:
            return expander.of(form), derived.method
        if not any(x.has(algebra.t) for x in (form.body, *(own.value for own in form.definitions))):
            with suppress(NoSeriesError):
                return expander.of(form), derived.method
            return expander.of(derived.rational()), derived.method
        return in_time(expander.of(derived.rational())), derived.method

    def _flat(self, model: Model, quantity: str) -> Found:
        found, method = self.series(model, Question(quantity))
        return flattened(self._expander, found), method

    def _from_others(self, expander: Expander, model: Model, question: Question) -> Found | None:
        """What follows in t from the risk or the unavailability."""
        quantity, t = question.quantity, algebra.t
        if (
            is_timetabled(model)
            or model.is_static
            or quantity not in ("density", "hazard", "mean_unavailability")
        ):
            return None
        if quantity == "mean_unavailability":
            found = on_chain(expander, model, Question("unavailability"))
            return found and (
                flattened(
                    expander, found[0].mapped(lambda c: (algebra.ExpPolynomial() + c).integral())
                )
                / t,
                found[1],
            )
        risk, method = self._flat(model, "unreliability")
        density = risk.mapped(lambda c: expander.plain(sympy.S(c).diff(t)))
        return (density if quantity == "density" else density / (1 - risk)), method

    def _on_leaves(self, expander: Expander, model: Model, question: Question) -> Found | None:
        quantity = question.quantity
        if (model._is_plain and not as_written(model, Mission)) or quantity not in (
            *AT_A_TIME,
            *LONG_RUN,
        ):
            return None
        if isinstance(form := nested.nested_by(self._solver).admit(model, question), Refusal):
            return None
        nesting, is_timed = form.nesting(None), quantity in TIMED
        has_rate, method = quantity in LONG_RUN[2:], f"{nesting.describe()}, order by order"

        def columns(leaf: Leaf) -> Columns:
            if not isinstance(leaf, Solved):
                return [expander.of(x.form) for x in leaf.formulas(is_timed)], []
            rates = leaf.crossing_questions(is_timed=False) if has_rate else []
            chances = [self._flat(*pair)[0] for pair in leaf.questions(is_timed)]
            return chances, [self._flat(*pair)[0] for pair in rates]

        if not is_timed and any(leaf.is_periodic for leaf in nesting.draws):
            if (
                found := over_the_period(
                    expander, nesting, quantity, all_values(model, {}), columns
                )
            ) is None:
                return None
            self.notes.update(dict.fromkeys(found[1]))
            return found[0], method
        own = nesting.each(columns)
        states = {key: chances for key, (chances, _) in own.items()}
        share = expander.of(0) + nesting.joint.chances(states)[quantity in OF_DOWN]
        if not has_rate:
            return share, method
        slopes = nesting.joint.steps(states)
        rate = sum(
            (x * y for key in own for x, y in zip(own[key][1], slopes[key], strict=True)), share * 0
        )
        return (rate if quantity == "failure_frequency" else share / rate), method

    def _at_regenerations(
        self, expander: Expander, model: Model, question: Question
    ) -> Found | None:
        quantity = question.quantity
        if quantity not in (*LONG_RUN, "mttf", "variance", "steady_reward", "reward_to_failure"):
            return None
        form = regenerative.AT_REGENERATIONS.admit(model, question)
        if isinstance(form, Refusal) or sums.why_infinite(form, quantity):
            return None
        own = regenerative.periods_in_symbols(form, quantity)
        periods, later = ([period.mapped(expander.of) for period in x] for x in own)
        self.notes.update(dict.fromkeys(form.notes))
        found = sums.solve(form, quantity, Arithmetic(expander.of, eliminate), periods, later)
        return found, f"{steps.name(form)}, elimination in series"


class InfiniteError(Exception):
    """The quantity is infinite, whatever the symbols are."""
