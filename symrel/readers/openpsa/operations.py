"""The primitive operations on numbers: exact while they are rational, and in balls after that."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from symrel import algebra
from symrel.budget import limit
from symrel.lazy import flint

if TYPE_CHECKING:
    from flint import arb


class Undefined(NamedTuple):
    """A value, not an exception, because it does no harm in a branch that is not taken."""

    cause: str
    is_certain: bool = True  # otherwise more precision may help


class Step(NamedTuple):
    """A line of a formula that is written out flat."""

    operation: str
    inputs: tuple[int, ...] = ()  # the positions of its arguments among the earlier steps
    value: Fraction | Undefined | None = None  # of the operation "value"


Real: TypeAlias = "Fraction | arb"
Outcome: TypeAlias = "Real | Undefined"

_CLOSE = Undefined("it lies on a jump or a pole, and exact arithmetic cannot tell the side", False)
_FIELD = {"add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv}
COMPARISONS = {
    "eq": operator.eq,
    "df": operator.ne,
    "lt": operator.lt,
    "gt": operator.gt,
    "leq": operator.le,
    "geq": operator.ge,
}
# Each function's one rational point, and its value there.
FUNCTIONS = {
    **dict.fromkeys(("sin", "sinh", "tan", "tanh", "asin", "atan"), (0, 0)),
    **dict.fromkeys(("cos", "cosh", "exp"), (0, 1)),
    **dict.fromkeys(("log", "log10", "acos"), (1, 0)),
}


def apply(name: str, arguments: Sequence[Outcome]) -> Outcome:
    """A `Fraction`, a ball at the working precision, or `Undefined`. False is 0 and true is 1."""
    for x in arguments[:1] if name == "ite" else arguments:
        if isinstance(x, Undefined):
            return x
    try:
        value = _OPERATIONS[name](name, *arguments)
    except _Close:
        return _CLOSE
    if isinstance(value, Fraction):
        return algebra.to_ball(value) if _is_huge(_bits(value)) else value
    if isinstance(value, Undefined):
        return value
    return Fraction(0) if value.is_zero() else value if value.is_finite() else _CLOSE


class _Close(Exception):
    """A ball is too wide for a decision."""


def _bits(x: Fraction) -> int:
    return max(abs(x.numerator), x.denominator).bit_length()


def _is_huge(bits: int) -> bool:
    return bits > 3 * limit("digits")


def _ball(x: Real) -> arb:
    return algebra.to_ball(x)


def _alike(a: Real, b: Real) -> tuple[Real, Real]:
    return (a, b) if type(a) is type(b) else (_ball(a), _ball(b))


def _sign(x: Real) -> int:
    if not (x > 0 or x < 0 or x == 0):
        raise _Close
    return (x > 0) - (x < 0)


def _field(name: str, a: Real, b: Real) -> Outcome:
    if name == "div" and _sign(b) == 0:
        return Undefined("a division by zero")
    return _FIELD[name](*_alike(a, b))


def _compare(name: str, a: Real, b: Real) -> Fraction:
    return Fraction(COMPARISONS[name](0 if a is b else _sign(operator.sub(*_alike(a, b))), 0))


def _extreme(name: str, a: Real, b: Real) -> Outcome:
    x, y = _alike(a, b)
    if x <= y or y <= x:
        return a if (x <= y) == (name == "min") else b
    return _ball(x).min(y) if name == "min" else _ball(x).max(y)


def _whole(name: str, x: Real) -> Fraction:
    if isinstance(x, Fraction):
        return Fraction(math.floor(x) if name == "floor" else math.ceil(x))
    if not abs(x) < flint.arb(10) ** limit("digits"):
        raise _Close
    if (n := (x.floor() if name == "floor" else x.ceil()).unique_fmpz()) is None:
        raise _Close
    return Fraction(int(n))


def _function(name: str, x: Real) -> Outcome:
    point, value = FUNCTIONS[name]
    if x == point:
        return Fraction(value)
    if (name in ("log", "log10") and x <= 0) or (name in ("asin", "acos") and abs(x) > 1):
        return Undefined(f"the argument of {name} is outside its domain")
    if name != "log10":
        return getattr(_ball(x), name)()
    if isinstance(x, Fraction):
        decade = round(math.log10(x.numerator) - math.log10(x.denominator))
        if x == Fraction(10) ** decade:
            return Fraction(decade)
    return _ball(x).log_base(10)


def _power(_: str, base: Real, exponent: Real) -> Outcome:
    is_rational = isinstance(exponent, Fraction)
    if exponent == 0 or base == 1:
        return Fraction(1)
    if base == 0:
        return Fraction(0) if _sign(exponent) > 0 else Undefined("a division by zero")
    if base < 0 and not (is_rational and exponent.denominator == 1):
        return Undefined("a fractional power of a negative number") if is_rational else _CLOSE
    if is_rational and isinstance(base, Fraction):
        up, down = exponent.as_integer_ratio()
        if down <= _bits(base) and not _is_huge(abs(up) * _bits(base)):
            root = Fraction(*(int(flint.fmpz(abs(n)).root(down)) for n in base.as_integer_ratio()))
            if root**down == abs(base):
                return (root if base > 0 else -root) ** up
    return _ball(base) ** _ball(exponent)


def _chain(_: str, steps: Fraction, *entries: Real) -> arb:
    """start * matrix**steps * end, for a chain of three states."""
    balls = [_ball(x) for x in entries]
    row, matrix, n = flint.arb_mat(1, 3, balls[:3]), flint.arb_mat(3, 3, balls[3:12]), int(steps)
    while n:
        row, matrix, n = row * matrix if n % 2 else row, matrix * matrix, n // 2
    return (row * flint.arb_mat(3, 1, balls[12:]))[0, 0]


_OPERATIONS: dict[str, Callable[..., Outcome]] = {
    **dict.fromkeys(_FIELD, _field),
    **dict.fromkeys(COMPARISONS, _compare),
    **dict.fromkeys(FUNCTIONS, _function),
    **dict.fromkeys(("min", "max"), _extreme),
    **dict.fromkeys(("floor", "ceil"), _whole),
    "pi": lambda _: flint.arb.pi(),
    "abs": lambda _, x: abs(x),
    "ite": lambda _, condition, then, otherwise: then if _sign(condition) else otherwise,
    "pow": _power,
    "chain": _chain,
}
