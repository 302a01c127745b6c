"""All parameters, ranked by their effect on a quantity."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from flint import arb, ctx

from symrel import derivatives
from symrel.algebra.balls import to_ball
from symrel.budget import long_integers
from symrel.errors import InputError, LimitError, NoMethodError
from symrel.method import numbers
from symrel.method.protocol import Amount, Computed
from symrel.model import arithmetic, values as checks
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.base import value_names
from symrel.model.forms import size_names
from symrel.quantities import points
from symrel.quantities.choice import SOLVER
from symrel.quantities.results import Result, question_of
from symrel.result import Grade
from symrel.result.ranking import Ranking, Sensitivity


@long_integers()
def sensitivities(
    result: Result,
    t: ValueLike | None = None,
    values: Settings | None = None,
    digits: int = 6,
    *,
    s: ValueLike | None = None,
) -> Ranking:
    """Every parameter's derivative and elasticity, the largest elasticity first.

    The elasticity of f by x is (x/f) df/dx: the percent by which f changes for one percent more of
    x. Rates, times and chances that the model gives as plain numbers count too, under names such
    as "pump.failure_rate". Counts are left out.

    Parameters
    ----------
    result
        The quantity, such as `mttf(model)`.
    t
        The time, for a quantity that depends on it.
    values
        Numbers for the symbols. They override the model's parameters.
    digits
        Significant digits. Where fewer can be trusted, only those are given.
    s
        The argument of a Laplace transform.

    Raises
    ------
    NoMethodError
        If the quantity has no exact method, is 0 or infinite, or has no derivative by anything.

    Examples
    --------
    >>> import symrel as sr
    >>> pair = sr.Group(needed=1, spares=1, failure_rate=1, repair_rate=97)
    >>> [(x.name, str(x.elasticity)) for x in sr.sensitivities(sr.mttf(pair))]
    [('failure_rate', '-1.97'), ('repair_rate', '0.97')]
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a result such as mttf(model), found {checks.kind(result)}")
    if result._small or question_of(result).derivative:
        raise InputError("a ranking is of the quantity itself, not a leading term or a derivative")
    value = result.evaluate(t, values, digits, s=s)
    if value.text in ("0", "inf", "-inf"):
        raise NoMethodError(
            f"{value.heading} is {value.text} here, so it has no elasticities. "
            "Try: symrel eval --derivative NAME"
        )
    plain = points.setting_of(result.model, question_of(result), t, s, values or {})
    question = points.settled(question_of(result), dict(plain.known))
    derivatives.check_quantity(question.quantity)
    named = derivatives.with_literals_named(plain.model)
    setting = replace(plain, model=named.model, known={**plain.known, **named.values})
    fixed = {*derivatives.fixed_names(plain.model, plain.definitions), *size_names(result.model)}
    symbols = [
        x for x in dict.fromkeys([*value_names(result.model), *plain.known]) if x not in fixed
    ]
    labels = {
        x: x for x in symbols if not arithmetic.names(plain.known.get(x, arithmetic.symbol(x)))
    }
    whole, rows, missed = SOLVER.compute(plain.numeric, question, plain.at), [], {}
    whole = replace(whole, value=derivatives.remembered(whole.value))
    for name, label in (labels | named.labels).items():
        x = setting.known[name]
        try:
            found = derivatives.compute(SOLVER, setting, question._replace(derivative=(name,)))
            is_estimate = found.is_estimate or whole.is_estimate
            slope, grade = numbers.digits_of(found.value, digits, found.is_estimate)
            share, own = numbers.digits_of(_elasticity(x, found, whole), digits, is_estimate)
        except (LimitError, NoMethodError) as error:
            missed[label] = str(error).rstrip(".")
            continue
        method = found.method() if callable(found.method) else found.method
        method = method.replace(f"differentiated by {name}", "differentiated")
        bare = replace(value, derivative=(label,), method=method, steps=(), notes=(), exact=None)
        exact = found.value if isinstance(found.value, Fraction) else None
        derivative = replace(bare, text=slope, grade=found.grade or grade, exact=exact)
        elasticity = replace(
            bare, label="elasticity", derivative=(), at=None, text=share, grade=found.grade or own
        )
        rows.append(Sensitivity(label, numbers.point_text(x), derivative, elasticity))
    if not rows:
        why = next((f"for {name}, {why}" for name, why in missed.items()), "the model has none")
        raise NoMethodError(f"no parameter can be ranked: {why}")
    counts = sorted(fixed) + sorted(
        {key for key, n in derivatives.counts_in(plain.model) if n not in (0, 1)}
    )
    notes = [f"{name} is left out: {why}" for name, why in missed.items()]
    notes += [
        f"counts are left out, since they have no derivative: {', '.join(dict.fromkeys(counts))}"
    ] * bool(counts)
    return Ranking(
        quantity=value.quantity,
        label=value.label,
        component=value.component,
        level=value.level,
        grade=max((x.elasticity.grade for x in rows), key=list(Grade).index),
        method=" | ".join(dict.fromkeys(x.derivative.method for x in rows)),
        notes=(*value.notes, *named.notes, *notes),
        value=value,
        rows=tuple(sorted(rows, key=lambda x: Decimal(x.elasticity.text).copy_abs(), reverse=True)),
    )


def _elasticity(x: Value, slope: Computed, whole: Computed) -> Amount:
    if x == 0 or (isinstance(slope.value, Fraction) and slope.value == 0):
        return Fraction(0)
    if isinstance(slope.value, Fraction) and isinstance(whole.value, Fraction):
        return x * slope.value / whole.value
    above, below = (derivatives.enclosure_of(y.value) for y in (slope, whole))

    def enclose(bits: int) -> arb:
        top, bottom = above(bits + 2), below(bits + 2)
        with ctx.workprec(bits + 32):
            return to_ball(x) * top / bottom

    return enclose
