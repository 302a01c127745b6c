"""The built-in laws and the means of the deviates, in terms of the primitive operations.

From the chapter "Stochastic Layer" of the Open-PSA Model Exchange Format.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from symrel.model.component import Keys
from symrel.model.laws import Weibull
from symrel.readers.openpsa.operations import Undefined
from symrel.readers.openpsa.terms import Term, call, provided, term

Condition = tuple[Term, str]


def _nonnegative(**given: Term) -> list[Condition]:
    return [(call("geq", x, 0), f"{_words(name)} is negative") for name, x in given.items()]


def _positive(**given: Term) -> list[Condition]:
    return [(call("gt", x, 0), f"{_words(name)} is not above 0") for name, x in given.items()]


def _probability(**given: Term) -> list[Condition]:
    return [
        (call(side, x, end), f"{_words(name)} is not between 0 and 1")
        for name, x in given.items()
        for side, end in (("geq", 0), ("leq", 1))
    ]


def _words(name: str) -> str:
    return f"the {name.replace('_', ' ')}"


def _survives(rate: Term, time: Term) -> Term:
    return call("exp", -rate * time)


def _law(value: Term, time: Term, constants: list[Term], keys: Callable[..., Keys]) -> Term:
    """Attach a component's keys, if the constants are rational and time is the mission's."""
    if (time.slope or 0) > 0 and value.value is None and all(x.is_rational for x in constants):
        return replace(value, law=keys(time.slope, *(x.value for x in constants)))
    return value


def exponential(rate: Term, time: Term) -> Term:
    value = provided(1 - _survives(rate, time), *_nonnegative(failure_rate=rate, time=time))
    return _law(value, time, [rate], lambda c, lam: {"failure_rate": c * lam})


def glm(gamma: Term, lam: Term, mu: Term, time: Term) -> Term:
    """A repaired unit that starts failed with probability gamma."""
    total = lam + mu
    memory = _survives(total, time)
    value = provided(
        call("ite", total, gamma * memory + lam / total * (1 - memory), gamma),
        *_probability(probability_on_demand=gamma),
        *_nonnegative(failure_rate=lam, repair_rate=mu, time=time),
    )
    if gamma.value != 0 and not (gamma.value == 1 and mu.value):
        return value
    start = {"initially": "failed"} if gamma.value else {}

    def keys(c: Fraction, failure: Fraction, repair: Fraction) -> Keys:
        return {"failure_rate": c * failure, **({"repair_rate": c * repair} if repair else {})}

    return _law(value, time, [lam, mu], lambda *numbers: {**keys(*numbers), **start})


def weibull(scale: Term, shape: Term, shift: Term, time: Term) -> Term:
    value = provided(
        1 - call("exp", -call("pow", call("max", time - shift, 0) / scale, shape)),
        *_positive(scale=scale, shape=shape),
        *_nonnegative(time_shift=shift, time=time),
    )
    if shift.value != 0:
        return value
    return _law(value, time, [scale, shape], lambda c, a, b: {"life": Weibull(b, a / c)})


def _unshifted_weibull(scale: Term, shape: Term, time: Term) -> Term:
    """The standard's grammar has three arguments and its text four, so the third must be clear."""
    if time.slope is None:
        return term(Undefined("the third of three arguments may be a shift or a time: give four"))
    return weibull(scale, shape, term(0), time)


def _tested(lam: Term, tau: Term, theta: Term, time: Term, later: Term) -> Term:
    """Exponential up to the first test, and `later` after it."""
    return provided(
        call("ite", call("leq", time, theta), 1 - _survives(lam, time), later),
        *_nonnegative(failure_rate=lam, time_of_the_first_test=theta, time=time),
        *_positive(time_between_tests=tau),
    )


def _restored(lam: Term, mu: Term, span: Term) -> Term:
    """The probability that a unit now in repair is repaired within `span`, and still works."""
    distinct = mu / (lam - mu) * (_survives(mu, span) - _survives(lam, span))
    return call("ite", call("eq", lam, mu), mu * span * _survives(mu, span), distinct)


def periodic_4(lam: Term, tau: Term, theta: Term, time: Term) -> Term:
    """Tests and repairs take no time. At the instant of a test, the value just before it."""
    last_test = theta + tau * (call("ceil", (time - theta) / tau) - 1)
    return _tested(lam, tau, theta, time, 1 - _survives(lam, time - last_test))


def periodic_5(lam: Term, mu: Term, tau: Term, theta: Term, time: Term) -> Term:
    """Tests take no time. From one to the next, P(down) maps to `fresh` + `carry` * P(down)."""

    def affine(span: Term) -> tuple[Term, Term]:
        return 1 - _survives(lam, span), _survives(lam, span) - _restored(lam, mu, span)

    periods = call("floor", (time - theta) / tau)
    fresh, carry = affine(tau)
    memory = call("pow", carry, periods)
    at_test = (1 - _survives(lam, theta)) * memory + fresh * (1 - memory) / (1 - carry)
    fresh, carry = affine(time - theta - periods * tau)
    value = _tested(lam, tau, theta, time, call("ite", lam, fresh + carry * at_test, 0))
    return provided(value, *_nonnegative(repair_rate=mu))


def periodic_11(*arguments: Term) -> Term:
    """A chain over (working, failed unseen, in repair), seen at the start of each test."""
    lam, lam_test, mu, tau, theta, gamma, length, available, sigma, omega, time = arguments
    zero, one = term(0), term(1)

    def repair(span: Term) -> list[Term]:
        works, waits = (1 - omega) * _restored(lam, mu, span), _survives(mu, span)
        return [works, 1 - works - waits, waits]

    def test(span: Term) -> list[list[Term]]:
        works = (1 - gamma) * _survives(lam_test, span)
        passed = [works, (1 - works) * (1 - sigma), (1 - works) * sigma]
        return [passed, [zero, 1 - sigma, sigma], repair(span)]

    def test_and_run(span: Term) -> list[list[Term]]:
        works, (a, b, c) = _survives(lam, span - length), repair(span - length)
        return [
            [up * works + held * a, up * (1 - works) + unseen + held * b, held * c]
            for up, unseen, held in test(length)
        ]

    periods = call("floor", (time - theta) / tau)
    span = time - theta - periods * tau
    during = [1 - row[0] for row in test(span)]
    during[0] = call("ite", available, during[0], one)
    down = [
        call("ite", call("leq", span, length), tested, 1 - row[0])
        for tested, row in zip(during, test_and_run(span), strict=True)
    ]
    start = [_survives(lam, theta), 1 - _survives(lam, theta), zero]
    period = [x for row in test_and_run(tau) for x in row]
    later = call("chain", call("max", periods, 0), *start, *period, *down)
    return provided(
        _tested(lam, tau, theta, time, later),
        *_nonnegative(failure_rate_under_test=lam_test, repair_rate=mu, test_duration=length),
        *_probability(probability_gamma=gamma, coverage_sigma=sigma, probability_omega=omega),
        (call("leq", length, tau), "a test lasts longer than the time between tests"),
    )


def _periodic(formula: Callable[..., Term]) -> Callable[..., Term]:
    """It keeps its arguments, if its time is the mission's."""

    def meaning(*arguments: Term) -> Term:
        value, slope = formula(*arguments), arguments[-1].slope
        if slope is None or slope <= 0 or value.value is not None:
            return value
        return replace(value, tested=(*arguments[:-1], term(slope)))

    return meaning


def _uniform(low: Term, high: Term) -> Term:
    return provided(
        (low + high) / 2, (call("leq", low, high), "the bounds are the wrong way round")
    )


def _lognormal(mean: Term, factor: Term, level: Term) -> Term:
    return provided(
        mean,
        *_positive(mean=mean),
        (call("geq", factor, 1), "the error factor is below 1"),
        *_probability(confidence_level=level),
    )


def _lognormal_of_logarithm(mu: Term, sigma: Term) -> Term:
    if mu.is_rational and sigma.is_rational and 0 < mu.rational < 1 < sigma.rational:
        cause = "two arguments may be a mean and an error factor, or those of the logarithm"
        return term(Undefined(f"{cause}: give a mean, an error factor and a level"))
    return provided(call("exp", mu + sigma * sigma / 2), *_nonnegative(deviation=sigma))


def histogram(start: Term, *bins: Term) -> Term:
    """`bins` alternate between an upper bound and the value below it, weighted by the width."""
    widths = [high - low for low, high in pairwise([start, *bins[::2]])]
    total = sum((width * x for width, x in zip(widths, bins[1::2], strict=True)), term(0))
    rising = [(call("gt", width, 0), "the bounds of the bins do not rise") for width in widths]
    return provided(total / (bins[-2] - start), *rising)


# By tag, and then by the number of arguments.
_ByCount = dict[int, Callable[..., Term]]
BUILT_INS: dict[str, _ByCount] = {
    "exponential": {2: exponential, 4: glm},
    "GLM": _ByCount({4: glm}),
    "Weibull": {3: _unshifted_weibull, 4: weibull},
    "periodic-test": {
        4: _periodic(periodic_4),
        5: _periodic(periodic_5),
        11: _periodic(periodic_11),
    },
}
# The power of time in each argument: -1 for a rate.
TIME_POWERS: dict[str, dict[int, tuple[int, ...]]] = {
    "exponential": {2: (-1, 1), 4: (0, -1, -1, 1)},
    "GLM": {4: (0, -1, -1, 1)},
    "Weibull": {3: (1, 0, 1), 4: (1, 0, 1, 1)},
    "periodic-test": {
        4: (-1, 1, 1, 1),
        5: (-1, -1, 1, 1, 1),
        11: (-1, -1, -1, 1, 1, 0, 1, 0, 0, 0, 1),
    },
}
DEVIATES: dict[str, _ByCount] = {
    "uniform-deviate": {2: _uniform},
    "normal-deviate": {2: lambda mean, sigma: provided(mean, *_nonnegative(deviation=sigma))},
    "lognormal-deviate": {2: _lognormal_of_logarithm, 3: _lognormal},
    "gamma-deviate": {2: lambda k, theta: provided(k * theta, *_positive(shape=k, scale=theta))},
    "beta-deviate": {2: lambda a, b: provided(a / (a + b), *_positive(alpha=a, beta=b))},
}
