"""Moments, transforms and long-run averages, from the equations between regenerations."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from symrel.algebra.rings import K
from symrel.markov.rewards import Arithmetic, Rewards, endless_sign
from symrel.method.names import OF_DOWN, REWARDS
from symrel.method.protocol import no_periods
from symrel.model.arithmetic import Value, sign
from symrel.regenerative.form import Earnings, Regenerations
from symrel.regenerative.kernel import Kernel, Numbers, Period


def earnings_of(form: Regenerations, quantity: str) -> Earnings:
    if quantity in REWARDS:
        return form.rewards(is_instant=quantity == "reward")
    return form.failures() if quantity == "failure_frequency" else form.being(quantity in OF_DOWN)


def periods_of(
    form: Regenerations, quantity: str, numbers: Numbers[K], s: K | int
) -> tuple[list[Period[K]], list[Period[K]]]:
    """As `solve` takes them."""
    later = Kernel(form, numbers, is_weighted=True).periods() if quantity == "variance" else []
    return Kernel(form, numbers, s).periods(), later


def solve(
    form: Regenerations,
    quantity: str,
    arithmetic: Arithmetic[K],
    periods: list[Period[K]],
    later: list[Period[K]],
    s: K | int = 0,
) -> K:
    """The `periods` are discounted by s. For a variance, `later` has them weighted by the time."""

    def earned(earnings: Earnings, own: list[Period[K]] = periods) -> dict[int, K]:
        found = enumerate(period.earned(earnings, arithmetic.convert) for period in own)
        return {k: x for k, x in found if x is not None}

    zero, earnings = arithmetic.convert(0), earnings_of(form, quantity)
    rows = [{j: x for j, x in own.ends.items() if j != k} for k, own in enumerate(periods)]
    rewards = Rewards(form.chain, arithmetic, rows, [sum(x.times.values(), zero) for x in periods])
    if quantity == "variance":

        def weighted(means: Mapping[int, K]) -> dict[int, K]:
            return {
                k: sum((x * means[j] for j, x in later[k].ends.items() if j in means), own)
                for k, own in earned(earnings, later).items()
            }

        return rewards.variance(weighted)
    if quantity in ("mttf", "laplace", "reward_to_failure"):
        return rewards.discounted(earned(earnings), s)
    share = rewards.long_run(earned(earnings))
    return share / rewards.long_run(earned(form.failures())) if "mean" in quantity else share


def why_infinite(form: Regenerations, quantity: str) -> tuple[int, str] | None:
    """The sign, and the reason."""
    closed = {
        i for k in np.flatnonzero(form.chain.is_recurrent).tolist() for i in form.states_of(k)
    }

    def lasting(earnings: Earnings) -> list[Value]:
        rates = [x for i, x in earnings.rates.items() if i in closed]
        return rates + [x for (i, _), x in earnings.lumps.items() if i in closed]

    if quantity in ("mttf", "variance", "reward_to_failure"):
        signs = set(map(sign, lasting(earnings_of(form, quantity))))
        return (endless_sign(signs), "in which the system may never fail") if signs else None
    if "mean" in quantity and not lasting(form.failures()):
        if not lasting(earnings_of(form, quantity)):
            raise no_periods(quantity)
        return 1, f"which can stay {quantity.split('_')[1]} for good"
    return None
