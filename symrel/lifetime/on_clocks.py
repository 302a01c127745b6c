"""Under general clocks: the rewards of a process that ends at the first failure."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache

from flint import arb

from symrel.algebra.balls import midpoint, to_ball
from symrel.errors import LimitError, NoMethodError
from symrel.lifetime import calculus, laws
from symrel.lifetime.on_chain import is_of
from symrel.lifetime.survival import ZERO, Survival, ball, method_of, refined
from symrel.method.protocol import Computed, Derived, Question, Refusal
from symrel.model.arithmetic import Value, normal
from symrel.model.base import Model
from symrel.regenerative import late, method, steps
from symrel.regenerative.form import Earnings, Regenerations, regenerations_of

_TRIAL_BITS = 48


class _Earning(Regenerations):
    """The same periods, in which every quantity counts these earnings."""

    def __init__(self, form: Regenerations, earnings: Earnings) -> None:
        vars(self).update(vars(form))
        self._earnings = earnings

    def rewards(self, is_instant: bool) -> Earnings:
        return self._earnings

    def being(self, down: bool) -> Earnings:
        return self._earnings


def obstacle(model: Model) -> Refusal | None:
    try:
        found = method.admit(model, Question("reliability"))
    except (LimitError, NoMethodError) as error:  # R(t) may still come from another method
        return Refusal(str(error).rstrip("."))
    return found if isinstance(found, Refusal) else None


def _form(model: Model, part: str | None = None) -> Regenerations:
    """To name a component as the reward keeps its units apart from their like."""
    model = model._replace(rewards=()) if part and model.rewards else model
    found = regenerations_of(model, True, (part, False) if part else None)
    if isinstance(found, Refusal):
        raise found.error()
    return found


@lru_cache(maxsize=8)
def _failing(form: Regenerations, part: str | None = None) -> _Earning:
    """It earns 1 when an event of the component fails the system; with None, any event."""
    every, graph = form.failures(), form.graph
    if part is None:
        return _Earning(form, every)
    own = {k for k, event in enumerate(graph.rules.events) if is_of(event.name, part)}

    def rate(i: int) -> Value:
        moves = (x for k, j, x in graph.moves(i) if j == graph.failed and k in racing)
        return normal(sum(moves, ZERO))

    racing = {k for k in own if graph.rules.events[k].time is None}
    rates = {i: x for i in every.rates if (x := rate(i)) != 0}
    lumps = {(i, k): x for (i, k), x in every.lumps.items() if form.nodes[i].clocks[k] in own}
    return _Earning(form, Earnings(rates, lumps))


@lru_cache(maxsize=4)
def _living(form: Regenerations) -> _Earning:
    return _Earning(form, form.being(down=False))


def _by_pole(form: Regenerations, enclose: Callable[[int], arb]) -> Computed | None:
    """If the time is late enough for the transform's dominant pole to give the digits."""
    with suppress(LimitError):
        if late.applies(form, "reliability"):
            (value := refined(cache(enclose)))(_TRIAL_BITS)
            how = f"{steps.name(form)}, the transform's dominant pole with a proved error bound"
            return Computed(value, how, steps.describe(form), notes=form.notes)
    return None


def _at_first(form: Regenerations) -> Computed:
    earnings, total = form.failures(), ZERO
    for i, chance in form.graph.start.items():
        total += chance * earnings.rates.get(i, ZERO)
        for k, clock in enumerate(form.nodes[i].clocks):
            law = form.graph.rules.events[clock].time
            assert law is not None
            if not isinstance(first := laws.first_density(law), float):
                total += chance * earnings.lumps.get((i, k), ZERO) * first
            elif (i, k) in earnings.lumps:
                return Computed(math.inf, f"{steps.name(form)}, its start")
    for race in form.races:
        laws.require_limit(race.laws)
    return Computed(normal(total), f"{steps.name(form)}, its start")


def density(life: Survival, at: Value) -> Computed:
    """A reward, unless the end of a general time can be fatal."""
    form = _form(life.model)
    if form.failures().lumps:
        return _at_first(form) if at == 0 else calculus.slope(life, at)
    own = _failing(form)
    found = _by_pole(own, lambda bits: late.enclose(own, "reliability", at, bits))
    return found or method.compute(own, Question("reward"), at)


def excess(life: Survival, at: Value, mean: Computed) -> Computed:
    """The integral of R from a time on. Only proved balls can afford to cancel in the tail."""
    form = _form(life.model)

    def by_decay(bits: int) -> arb:
        # Both balls hold the pole's term. The rest is within the radius, and falls faster.
        span = midpoint(ball(mean.value, 8))
        now, later = (late.enclose(form, "reliability", x, bits) for x in (at, at + span))
        return (now + arb(0, now.rad())) * to_ball(span) / (now / later).log()

    if found := _by_pole(form, by_decay):
        return found
    if (now := ball(life.at(at).value, 10)) < 1e-200:
        return calculus.excess(life, at, mean)
    spent = method.compute(_living(form), Question("total_reward"), at)
    if (is_estimate := mean.is_estimate or spent.is_estimate) and now < 1e-5:
        return calculus.excess(life, at, mean)
    value = refined(lambda bits: ball(mean.value, bits) - ball(spent.value, bits), is_estimate)
    how = f"{method_of(spent)}; the mean life less the time lived so far"
    return Computed(value, how, spent.steps, is_estimate, notes=spent.notes)


def fatal_chance(model: Model, part: str | None) -> Computed:
    form = _failing(_form(model, part), part)
    if not any(form.rewards(False)):
        return Computed(ZERO, steps.name(form))
    return method.compute(form, Question("reward_to_failure"), None)


def fatal_formula(model: Model, part: str | None) -> Derived:
    return method.derive(_failing(_form(model, part), part), Question("reward_to_failure"))
