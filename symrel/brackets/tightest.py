"""Brackets on the unreliability: every method's, and the tightest that they give together."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from flint import arb, ctx

from symrel.algebra.balls import is_accurate, round_ball
from symrel.algebra.decimals import round_fraction
from symrel.brackets.protocol import Ends
from symrel.brackets.table import METHODS
from symrel.errors import InputError, LimitError, NoMethodError, quoted, suggestion
from symrel.markov.recovery import dual_of
from symrel.method import numbers
from symrel.method.protocol import Refusal
from symrel.model import values as checks
from symrel.model.arithmetic import Settings, Value, ValueLike
from symrel.model.assembly import Assembly
from symrel.model.base import Model, all_values, numeric
from symrel.model.flow import FlowSystem
from symrel.model.forms import as_written, form_of, require_known_laws, require_system
from symrel.model.mission import Mission
from symrel.result import Bracket, Grade, Number

# An end below 2 to this power is moved outward: few programs could read its exponent.
_SMALLEST = -1_000_000
_LABELS = {"unreliability": "1 - R(t)", "reliability": "R(t)", "recovery": "M(t)"}


def bounds(
    model: Model,
    t: ValueLike | None = None,
    values: Settings | None = None,
    *,
    method: str | None = None,
    digits: int = 12,
    width: ValueLike | None = None,
    quantity: str = "unreliability",
) -> Bracket:
    """A lower and an upper bound on the unreliability, for systems with no exact answer in reach.

    Every method whose hypotheses hold is tried, and the best ends are kept, rounded outward.

    Parameters
    ----------
    model : Model
        The system.
    t : number or str, optional
        The mission time. It may be left out if all probabilities are fixed.
    values : dict, optional
        Numbers for the model's symbols.
    method : str, optional
        Use only this one: "abe", "dawson-sankoff", "abe-a-priori", "bon-bretagnolle", "vesely",
        "gaul", "esary-proschan", "queue", "state-space" or "truncation".
    digits : int
        Significant digits of each end.
    width : number or str, optional
        Methods that have further terms go on until the ends are this close.
    quantity : {"unreliability", "recovery"}
        "recovery" is the chance that a system which starts down has been up by `t`.

    Returns
    -------
    Bracket
        Its `parts` are the methods' own brackets, and `skipped` says why the others gave none.

    Raises
    ------
    NoMethodError
        If no method applies, or not the one named. The message gives the hypothesis that fails.
    LimitError
        If those that apply are past a limit.

    Examples
    --------
    >>> import symrel as sr
    >>> ring = sr.Network([(1, 2), (2, 3), (3, 1)], terminals="all", defaults={"mttf": 100})
    >>> print(sr.bounds(ring, t=1, digits=4))
    7.763e-6 <= 1 - R(1) <= 0.0002970

    References
    ----------
    Abe, "An approach to reliability evaluation of general networks with repairable components",
    (5.2), Theorems 5.3 and 5.4.

    Bon and Bretagnolle, "Approximation of reliability for a large system with non-Markovian
    repair-times", (1.1), Theorem 3.3.

    Gaul, "Reliability-estimation in stochastic graphs with time-associated arc-set reliability
    performance processes", (6), (17), (18), (23).
    """
    require_system(model)
    if form_of(model, FlowSystem):
        raise NoMethodError("no bound is known under a demand. Try: symrel eval, or simulate")
    if method is not None and (not isinstance(method, str) or method not in METHODS):
        raise InputError(f"there is no method {quoted(method)}. {suggestion(method, METHODS)}")
    digits, time = numbers.check_digits(digits), read_time(model, t, values)
    require_known_laws(model)
    notes, model = model.notes, numeric(model, values or {})
    if checks.choice("quantity", quantity, ("unreliability", "recovery")) == "recovery":
        if isinstance(dual := dual_of(model), Refusal):
            raise dual.error()
        model = dual
    model = form_of(model, Assembly) or model
    width = None if width is None else _read_width(width)
    parts, skipped = [], {}
    for name in METHODS if method is None else [method]:
        try:
            parts.append(_own(name, model, time, digits, width, quantity))
        except (LimitError, NoMethodError) as error:
            if method is not None and isinstance(error, LimitError):
                raise
            skipped[name] = error
    if not parts:
        raise _refusal(skipped, method)
    found = _tightest(parts) if method is None else parts[0]
    reasons = tuple((name, str(error).rstrip(".")) for name, error in skipped.items())
    if width is not None and Fraction(found.upper.text) - Fraction(found.lower.text) > width:
        notes += (f"no method reaches the width {round_fraction(width, 3)} in {digits} digits",)
    return replace(found, notes=(*notes, *found.notes), skipped=reasons)


def _read_width(raw: ValueLike) -> Fraction:
    width = checks.read("width", raw)
    if not isinstance(width, Fraction):
        raise InputError(f"width: {checks.kind(width)} is not a plain number")
    return checks.positive("width", width)


def read_time(model: Model, t: ValueLike | None, values: Settings | None) -> Value | None:
    if mission := as_written(model, Mission):
        return numbers.time_within(mission, t, all_values(model, values or {}))
    if t is None and not model.is_static:
        raise InputError("bounds need a time: give --at T (in Python: t=)")
    known = all_values(model, values or {})
    return None if t is None else numbers.read_point("time", t, model, known)


def _refusal(skipped: Mapping[str, Exception], method: str | None) -> Exception:
    reasons = {name: str(error).rstrip(".") for name, error in skipped.items()}
    if method is not None:
        return NoMethodError(
            f"the method {method} does not apply: {reasons[method]}. "
            "Without a method named, all that apply are used."
        )
    listed = " ".join(f"{name}: {reason}." for name, reason in reasons.items())
    is_limited = any(isinstance(error, LimitError) for error in skipped.values())
    kind = LimitError if is_limited else NoMethodError
    return kind(f"no bounding method applies. {listed} For the value itself try: symrel eval")


def _own(
    name: str, model: Model, time: Value | None, digits: int, width: Value | None, quantity: str
) -> Bracket:
    (ends,) = sharpened(lambda: [METHODS[name]()(model, time, width)], digits)
    return rounded(ends, quantity, name, time, digits)


def sharpened(compute: Callable[[], Sequence[Ends]], digits: int) -> Sequence[Ends]:
    """Runs again, in more bits, if rounding has visibly widened the ends. They hold either way."""
    bits = math.ceil(digits * math.log2(10))
    for guard in (64, 256, 1024):
        with ctx.workprec(bits + guard):
            found = compute()
        balls = [x for e in found if e.grade == Grade.CERTIFIED for x in (e.lower, e.upper)]
        if all(is_accurate(x, bits) for x in balls if isinstance(x, arb)):
            break
    return found


def rounded(
    ends: Ends, quantity: str, name: str, time: Value | None, digits: int, label: str = ""
) -> Bracket:
    label, at = label or _LABELS[quantity], None if time is None else numbers.point_text(time)
    number = partial(
        Number, quantity=quantity, label=label, grade=ends.grade, method=name, digits=digits, at=at
    )
    return Bracket(
        quantity=quantity,
        label=label,
        grade=ends.grade,
        method=ends.method,
        notes=ends.notes,
        lower=number(text=_outward(ends.lower, digits, "down")),
        upper=number(text=_outward(ends.upper, digits, "up")),
        name=name,
    )


def _outward(value: arb | Fraction | int, digits: int, direction: str) -> str:
    """As a decimal in [0, 1]."""
    if isinstance(value, Fraction | int):
        return round_fraction(Fraction(min(max(value, 0), 1)), digits, direction)
    if not value.is_finite():
        return "0" if direction == "down" else "1"
    with ctx.workprec(4 * digits + 64):
        end, smallest = value.lower() if direction == "down" else value.upper(), arb(2) ** _SMALLEST
    if end >= 1:
        return "1"
    if end <= 0 or (end < smallest and direction == "down"):
        return "0"
    return round_ball(smallest if end < smallest else end, digits, direction)


def _tightest(parts: Sequence[Bracket]) -> Bracket:
    notes = tuple(dict.fromkeys(note for part in parts for note in part.notes))
    # Among equal ends, the first of the best grade is kept.
    ranked = sorted(parts, key=lambda part: part.grade == Grade.NUMERICAL)
    lower, upper = max(x.lower for x in ranked), min(x.upper for x in ranked)
    if lower > upper:
        proved = [part for part in parts if part.grade != Grade.NUMERICAL]
        if not 0 < len(proved) < len(parts):
            raise NoMethodError(
                f"the methods {lower.method} and {upper.method} contradict each other, so an "
                "error estimate is too small. Name each in turn to see its bracket."
            )
        found = _tightest(proved)
        warning = "the numerical brackets contradict another, so the tightest leaves them out"
        return replace(found, parts=tuple(parts), notes=(*notes, warning))
    ends = {"lower": (lower, 0), "upper": (upper, 1)}
    said = [
        f"no {side} bound" if end == trivial and lower != upper else f"{side} end by {end.method}"
        for side, (end, trivial) in ends.items()
    ]
    is_numerical = Grade.NUMERICAL in (lower.grade, upper.grade)
    return Bracket(
        quantity=lower.quantity,
        label=lower.label,
        grade=Grade.NUMERICAL if is_numerical else Grade.CERTIFIED,
        method=", ".join(said),
        notes=notes,
        lower=lower,
        upper=upper,
        parts=tuple(parts),
    )
