"""From the laws of the parameters to the mean and the points of a quantity."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from flint import arb

from symrel.algebra.balls import supported_digits
from symrel.algebra.decimals import round_fraction
from symrel.budget import long_integers
from symrel.errors import InputError, NoMethodError
from symrel.method import numbers
from symrel.model import values as checks
from symrel.model.arithmetic import Settings, ValueLike
from symrel.model.base import all_values, read_values, without_means
from symrel.quantities.integrity import integrity_level
from symrel.quantities.results import Result, question_of
from symrel.result import Grade, Step
from symrel.result.spread import Spread
from symrel.uncertain import quadrature, sampling, tails
from symrel.uncertain.study import Study, Summary

_SAMPLES_AT_ONCE, _SAMPLES_ONE_BY_ONE = 10_000, 2048
_ROUGH = 0.1
_SEED = 1  # so that a run repeats itself


@long_integers()
def uncertainty(
    result: Result,
    t: ValueLike | None = None,
    values: Settings | None = None,
    digits: int = 12,
    *,
    s: ValueLike | None = None,
    samples: int | None = None,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Spread:
    """A quantity's mean and its 5, 50 and 95% points, over the laws of the uncertain parameters.

    A parameter is one draw wherever it is used. One or two are integrated by quadrature, and more
    by randomised quasi-Monte Carlo. Draws outside the model's domain, such as a probability above
    1, are left out, and a note gives their share. An infinite mean is given as inf.

    Parameters
    ----------
    result
        The quantity, such as `mttf(model)`. The model has parameters that are laws, or the random
        deviates of an Open-PSA file.
    t
        The time, for a quantity that depends on it.
    values
        Numbers for symbols. An uncertain parameter that gets one is fixed.
    digits
        The most significant digits. Only those that the error allows are given.
    s
        The argument of a Laplace transform.
    samples
        Sample, however few the parameters, and draw at least so many: 64 or more.
    seed
        Of the sampling. By default it is always the same.
    executor
        Shares out the work, as among processes. The numbers do not depend on it.

    Returns
    -------
    Spread
        Of the grade numerical after quadrature, and simulated after sampling.

    Raises
    ------
    InputError
        If nothing is uncertain, or most draws are outside the model's domain.
    NoMethodError
        If no exact method has this quantity for this model.

    Examples
    --------
    >>> import symrel as sr
    >>> law = {"lam": "gamma(shape=5, mean=1e-5)"}
    >>> pair = sr.Group(needed=1, spares=1, failure_rate="lam", parameters=law)
    >>> found = sr.uncertainty(sr.mttf(pair), digits=6)
    >>> str(found), found.points
    ('187500', ('81935.7', '160568', '380682'))
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a result such as mttf(model), found {checks.kind(result)}")
    for name, x, least in (("samples", samples, 4 * sampling.FEWEST), ("seed", seed, 0)):
        if x is not None and (isinstance(x, bool) or not isinstance(x, int) or x < least):
            raise InputError(f"{name}: {checks.kind(x)} is not a whole number, {least} or more")
    model, digits = result.model, numbers.check_digits(digits)
    given = read_values(model, values or {})
    time = None if t is None else numbers.read_point("time", t, model, all_values(model, given))
    study = Study(result, time, given, s)
    count = len(study.laws)
    study.inputs.require_apart((*question_of(result).derivative, *result._small))
    at_means = result.evaluate(time, given, 3, s=s)
    growth = tails.steepest(study)
    is_infinite = growth is not None and growth.is_infinite

    notes = list(without_means(model.notes))
    found = None if samples else quadrature.integrated(study, executor, not is_infinite)
    if found is None:
        usual = _SAMPLES_AT_ONCE if study.on_diagram else _SAMPLES_ONE_BY_ONE
        seed = _SEED if seed is None else seed
        found = sampling.sampled(study, samples or usual, seed, executor)
    elif seed is not None:
        notes.append("the seed has no effect: nothing is sampled here, unless samples are set")
    if growth and is_infinite:
        found.values[0] = growth.sign * math.inf
        notes.append(f"the mean of {result.quantity} is infinite: {growth}")
    elif growth:
        found.errors[0] += growth.unseen * abs(found.values[0])
        if found.samples and 2 * growth.power >= growth.order:
            notes.append(
                f"warning: {result.quantity} has an infinite variance, so the sampled mean tends "
                f"to be too near 0 and its interval too narrow: {growth}"
            )
    if found.samples and found.errors[0] > _ROUGH * abs(found.values[0]):
        notes.append("warning: a few draws carry the mean, so its interval is rough. Draw more")
    if abs(found.values[0]) < 1e-290 and Decimal(at_means.text) != 0:
        raise NoMethodError("the mean is below the range of the floats in which it is found")
    if found.outside:
        notes.append(
            f"a share of {found.outside:.2g} of the draws is outside the model's domain, as with a "
            "probability above 1 or a negative rate. They are left out, which truncates the laws"
        )
    mean, lower, upper = _mean(found, digits)
    grade = Grade.SIMULATED if found.samples else Grade.NUMERICAL
    step = (
        f"With {count:,} uncertain value{'s' * (count > 1)}, the mean is found by {found.method}."
    )
    return Spread(
        quantity=result.quantity,
        label=at_means.label,
        component=at_means.component,
        derivative=at_means.derivative,
        level=at_means.level,
        at=at_means.at,
        grade=Grade.ASYMPTOTIC if at_means.grade == Grade.ASYMPTOTIC else grade,
        method=f"{found.method}; each by {at_means.method}",
        steps=(Step(step),),
        notes=(*integrity_level(question_of(result), model, mean), *notes),
        text=mean,
        digits=digits,
        points=tuple(
            _text(x, error, digits, bool(found.samples))
            for x, error in zip(found.values[1:], found.errors[1:], strict=True)
        ),
        lower=lower,
        upper=upper,
        samples=found.samples,
        seed=seed if found.samples else None,
    )


def _places(value: float, error: float, digits: int) -> int:
    """The digits down to the first one that is in doubt."""
    if not (value and error) or math.isinf(error):
        return 1 if error else min(digits, 12)
    return max(1, min(digits, 12, Decimal(value).adjusted() - Decimal(error).adjusted() + 1))


def _text(value: float, error: float, digits: int, is_sampled: bool = False) -> str:
    """The digits that all values within the error share; if sampled, those above its interval."""
    if math.isinf(value):
        return str(value)
    if not (is_sampled and error):
        with suppress(NoMethodError):
            return supported_digits(arb(value, error), min(digits, 12))
    places = max(_places(value, error, digits + 1) - 1, 1)
    while round_fraction(Fraction(value), places) == "1" and value != 1 and places < digits:
        places += 1  # a bare 1 would read as a certainty
    return round_fraction(Fraction(value), places)


def _mean(found: Summary, digits: int) -> tuple[str, str | None, str | None]:
    """A sampled one comes with its interval."""
    mean, error = float(found.values[0]), float(found.errors[0])
    if math.isinf(mean):
        return str(mean), None, None
    if not found.samples:
        if error > abs(mean) / 4:
            raise NoMethodError(
                f"not one digit of the mean can be trusted: it is {mean:.2g} ± {error:.2g}"
            )
        return _text(mean, error, digits), None, None
    places = _places(mean, error, digits)
    lower, upper = (
        round_fraction(Fraction(mean + side * error), min(places + 1, digits), direction)
        for side, direction in ((-1, "down"), (1, "up"))
    )
    return round_fraction(Fraction(mean), places), lower, upper
