"""The table of methods, and the choice among them."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from symrel import (
    cycles,
    families,
    flow,
    independent,
    lifetime,
    markov,
    moments,
    nested,
    quantities,
    regenerative,
    sizes,
    timetable,
)
from symrel.method.names import (
    ALIASES,
    AT_A_TIME,
    COUNTS,
    FIRST_FAILURE,
    FLOW_RATES,
    FORMULAS,
    IMPORTANCE,
    LONG_RUN,
    MOMENTS,
    OF_A_LIFE,
    REWARDS,
    SHORTFALLS,
    family,
)
from symrel.method.protocol import (
    FOR_OTHERS,
    Admitted,
    AnyMethod,
    Computed,
    Derived,
    Question,
    Refusal,
    first_answer,
)
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.forms import (
    has_curves,
    has_many_stages,
    has_open_size,
    is_family,
    is_timetabled,
)
from symrel.quantities.table import QUANTITIES

T = TypeVar("T")


def _unless_plain(load: Callable[[], AnyMethod]) -> AnyMethod:
    """Most models are plain, and need not wait for the package to load."""

    def method(model: Model, question: Question) -> Admitted | Refusal:
        is_averaged = question.quantity == "mean_unavailability" or (
            has_curves(model) and question.quantity in LONG_RUN
        )
        is_averaged |= question.quantity in MOMENTS and has_many_stages(model)
        if model._is_plain and not (is_averaged or is_timetabled(model)):
            return FOR_OTHERS
        return load()(model, question)

    return method


def _if(applies: Callable[[Model], bool], load: Callable[[], AnyMethod]) -> AnyMethod:
    return lambda model, question: load()(model, question) if applies(model) else FOR_OTHERS


# In order of preference: past its limits, a method gives way to the next that applies.
# Each stands behind a lambda, so that its package loads it only when it is tried.
METHODS: tuple[tuple[tuple[str, ...], Callable[[], AnyMethod]], ...] = (
    (("improvement",), lambda: markov.improvement_by(SOLVER)),
    (
        (*FIRST_FAILURE, *AT_A_TIME, *LONG_RUN, "density", "mean_residual_life"),
        lambda: _if(has_open_size, lambda: sizes.OF_ANY_SIZE),
    ),
    (tuple(QUANTITIES), lambda: _if(is_family, lambda: families.BY_TRANSFER)),
    ((*COUNTS, "signature", *FORMULAS), lambda: independent.COUNTING),
    (tuple(name for name in QUANTITIES if name.startswith("cycle_")), lambda: cycles.OF_A_CYCLE),
    (("pi_bound_k",), lambda: moments.A_PRIORI),
    (("recovery",), lambda: markov.recovery_by(SOLVER)),
    (("pi_k", "r_k"), lambda: moments.OF_FAILURES),
    (
        (*AT_A_TIME, *LONG_RUN, *IMPORTANCE, "mttf", "variance", "density", "mean_unavailability"),
        lambda: _unless_plain(lambda: nested.nested_by(SOLVER)),
    ),
    (
        ("reliability", "unreliability", "density"),
        lambda: _unless_plain(lambda: nested.in_series_by(SOLVER)),
    ),
    (("barlow_proschan",), lambda: _unless_plain(lambda: nested.FATAL)),
    (("mean_unavailability",), lambda: nested.mean_by(SOLVER)),
    (IMPORTANCE, lambda: independent.IMPORTANCE),
    (AT_A_TIME, lambda: independent.IN_DECIMALS),
    ((*AT_A_TIME, *LONG_RUN), lambda: independent.ON_DIAGRAM),
    (MOMENTS, lambda: independent.TERM_BY_TERM),
    (MOMENTS, lambda: independent.PAST_CHAINS),
    ((*FIRST_FAILURE, *AT_A_TIME, *LONG_RUN, *REWARDS), lambda: markov.ON_CHAIN),
    ((*FIRST_FAILURE, *AT_A_TIME, *LONG_RUN, *REWARDS, "density"), lambda: timetable.BY_TIMETABLE),
    ((*AT_A_TIME, *IMPORTANCE), lambda: independent.IN_TIME),
    (MOMENTS, lambda: independent.BY_QUADRATURE),
    ((*FIRST_FAILURE, *AT_A_TIME, *LONG_RUN, *REWARDS), lambda: regenerative.AT_REGENERATIONS),
    (OF_A_LIFE, lambda: lifetime.lifetime_by(SOLVER)),
    ((*SHORTFALLS, "decay_rate", "mttf", *AT_A_TIME, *LONG_RUN[:3]), lambda: flow.EXACTLY),
    ((*FLOW_RATES, "stepwise_reliability"), lambda: flow.ASYMPTOTICALLY),
)


class _AllMethods:
    def answer(self, model: Model, question: Question, ask: Callable[[Admitted], T]) -> T:
        question = question._replace(quantity=ALIASES.get(question.quantity, question.quantity))
        methods = (load() for names, load in METHODS if family(question.quantity) in names)
        return first_answer(
            methods, model, question, ask, lambda ways: quantities.sifted(model, question, ways)
        )

    def derive(self, model: Model, question: Question) -> Derived:
        return self.answer(model, question, lambda method: method.derive())

    def compute(self, model: Model, question: Question, at: Value | None = None) -> Computed:
        return self.answer(model, question, lambda method: method.compute(at))


SOLVER: _AllMethods = _AllMethods()
