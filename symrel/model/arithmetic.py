"""Exact values, and arithmetic on them that cannot blow up.

A value is a `Fraction` when it is rational and a sympy expression otherwise, so that a model
with numbers alone never imports sympy.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Collection, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

from symrel import algebra
from symrel.budget import limit, limits
from symrel.errors import InputError, LimitError, NoMethodError, quoted
from symrel.lazy import flint, sympy

if TYPE_CHECKING:
    from sympy import Expr

Value: TypeAlias = "Fraction | Expr"
# What users may write for one: 0.01, "1/200", "2*lam", "7 d", or a sympy expression.
ValueLike: TypeAlias = "Value | int | float | Decimal | str"
# Values for symbols, by symbol or by name.
Settings: TypeAlias = "Mapping[str, ValueLike] | Mapping[Expr, ValueLike]"

FUNCTIONS = ("exp", "log", "sqrt")
_LARGEST_SYMBOLIC_POWER = 1000


def symbol(name: str) -> Expr:
    return sympy.Symbol(name, positive=True)


def is_sympy(raw: object) -> TypeGuard[Expr]:
    """Nothing is before sympy has been loaded, so asking does not load it."""
    return "sympy" in sys.modules and isinstance(raw, sympy.Basic)


def normal(value: Value | int) -> Value:
    """A `Fraction` if the value is rational; refuses what is not a finite real."""
    if isinstance(value, Fraction | int):
        return Fraction(value)
    if value.is_Rational:
        return Fraction(int(value.p), int(value.q))
    if value.has(sympy.zoo, sympy.nan):
        raise InputError("a division by zero, or the logarithm of zero")
    if value.has(sympy.I, sympy.oo, -sympy.oo) or value.is_extended_real is False:
        raise InputError(f"{quoted(value)} is not a finite real number")
    return value


def from_decimal(number: Decimal) -> Fraction:
    if not number.is_finite():
        raise InputError(f"{number} is not a finite number")
    if abs(number.adjusted()) + len(number.as_tuple().digits) > limit("digits"):
        raise _too_large()
    return Fraction(number)


def times(count: int, value: Value) -> Value:
    """count * value. For a bare symbol it skips sympy's deductions, which dominate a long chain."""
    if count == 1:
        return value
    if count == 0 or isinstance(value, Fraction) or not value.is_Symbol:
        return count * value
    return sympy.Mul._from_args((sympy.Integer(count), value), True)


def divide(a: Value, b: Value) -> Value:
    if b == 0:
        raise InputError("a division by zero")
    return checked(a / b)


def power(base: Value, exponent: Value) -> Value:
    """base ** exponent. One too long to write out, as (1 - 1e-15)**5.6e14, is an exponential."""
    size = _magnitude(exponent)
    is_long = size * _bits(base) > 3.33 * limit("digits")
    is_high = is_long or size > _LARGEST_SYMBOLIC_POWER
    if is_high and not names(exponent) and _has_logarithm(base, is_long):
        return call("exp", checked(exponent * _kept_log(base)))
    if is_long:
        raise _too_large()
    if isinstance(base, Fraction) and isinstance(exponent, Fraction) and exponent.denominator == 1:
        return base**exponent if exponent >= 0 else divide(Fraction(1), base**-exponent)
    if not isinstance(base, Fraction):
        inner = max((_magnitude(normal(p.exp)) for p in base.atoms(sympy.Pow)), default=1)
        if size * max(inner, 1) > _LARGEST_SYMBOLIC_POWER:
            raise InputError(f"a power above {_LARGEST_SYMBOLIC_POWER} is too large")
    return normal(sympy.Pow(sympy.S(base), sympy.S(exponent)))


def call(function: str, argument: Value) -> Value:
    if function == "sqrt":
        return power(argument, Fraction(1, 2))
    if function == "exp" and _magnitude(argument) > 2.3 * limit("digits"):
        raise _too_large()
    if function == "log" and _is_near_one(argument):
        return _kept_log(argument)
    if function == "exp" and _bits(argument) > 10:  # sympy would turn n log x into a huge power
        argument = sympy.S(argument).replace(sympy.log, _kept_log)
    return normal((sympy.exp if function == "exp" else sympy.log)(sympy.S(argument)))


def checked(value: Value) -> Value:
    """The result of a sum or product, refused once its numbers have grown huge."""
    value = normal(value)
    if isinstance(value, Fraction) and _bits(value) > 3.33 * limit("digits"):
        raise _too_large()
    return value


def substitute(value: Value, values: Mapping[str, Value]) -> Value:
    """Put values in place of symbols, by name, under the same guards as the parser's."""
    if isinstance(value, Fraction | int) or names(value).isdisjoint(values):
        return normal(value)
    if value.is_Symbol:
        return values[value.name]
    parts = [substitute(part, values) for part in value.args]
    name = type(value).__name__
    if value.is_Add:
        return checked(sum(parts))
    if value.is_Mul:
        return checked(math.prod(parts))
    if value.is_Pow:
        return power(*parts)
    return call(name, *parts) if name in FUNCTIONS else normal(value.func(*parts))


def names(value: Value) -> set[str]:
    return set() if isinstance(value, Fraction | int) else {x.name for x in value.free_symbols}


def sign(value: Value) -> int | None:
    """-1, 0 or 1 if that is proved, whatever positive values the symbols take; else None."""
    if isinstance(value, Fraction | int):
        return (value > 0) - (value < 0)
    if value.free_symbols:
        value = value.xreplace({x: symbol(x.name) for x in value.free_symbols})
        return 1 if value.is_positive else -1 if value.is_negative else None
    found = algebra.sign_of(value)
    return 0 if found is None and _expands_to_zero(value) else found


def settled(value: Value) -> Value:
    """A plain 0 for a zero in disguise, since a rate of 0 changes what a model does."""
    if isinstance(value, Fraction):
        return value
    if not value.free_symbols:
        if (found := sign(value)) is None:
            raise InputError(
                f"{quoted(value)} cannot be told from 0, or is undefined. Simplify it."
            )
        return value if found else Fraction(0)
    if not value.has(sympy.Add) or sign(value):
        return value
    try:
        with limits(terms=1000):
            return value if algebra.RationalFunction(value) else Fraction(0)
    except LimitError:
        return value
    except ZeroDivisionError:
        raise InputError("a division by zero") from None


def is_negative(value: Value) -> bool:
    """True if the value is below zero whatever positive values its symbols take."""
    return sign(value) == -1


def is_at_least(value: Value, least: int) -> bool:
    """True only if that is known."""
    return not names(value) and sign(value - least) in (0, 1)


def to_float(value: Value) -> float:
    """For a method that works in doubles, and needs room for their products."""
    is_short = isinstance(value, Fraction | int) and _bits(Fraction(value)) < 400
    found = float(value if is_short else algebra.sharpen(lambda: algebra.to_ball(value))(60))
    if value != 0 and not 1e-150 < abs(found) < 1e150:
        raise NoMethodError(
            f"under these laws the answer is found in doubles, and {quoted(value, 20)} is outside "
            "their range, 1e-150 to 1e150. Exponential and Erlang laws have no such limit."
        )
    return found


def gamma(x: Value) -> Expr:
    """Γ(x) as sympy, which would write out a factorial of any size."""
    x = sympy.S(x)
    return sympy.gamma(x, evaluate=not x.is_Rational or bool(abs(x) <= 1000))


def common_unit(amounts: Collection[Fraction]) -> Fraction:
    """The largest amount of which all are whole multiples; 1 if all are zero."""
    scale = math.lcm(*(x.denominator for x in amounts))
    return Fraction(math.gcd(*(int(x * scale) for x in amounts)) or 1, scale)


def _kept_log(value: Value) -> Value:
    return algebra.log(sympy.S(value))


def _has_logarithm(base: Value, is_long: bool) -> bool:
    """A positive constant whose power is too long; or 1 - p, for a chance p in symbols."""
    if isinstance(base, Fraction) or not names(base):
        return is_long and sign(base) == 1
    return bool(base.is_Add and base.as_coeff_Add()[0] == 1 and sign(1 - base))


def _is_near_one(value: Value) -> bool:
    """Whether it is a constant so close to 1 that sympy would lose its logarithm."""
    near = Fraction(1, 10**4)
    is_close = not names(value) and sign(value - 1 + near) == 1 and sign(value - 1 - near) == -1
    return is_close and bool(sign(value - 1))


def _expands_to_zero(constant: Expr) -> bool:
    sums = [p for p in constant.atoms(sympy.Pow) if p.base.is_Add and p.exp.is_Rational]
    is_small = sympy.count_ops(constant) + sum(abs(p.exp) for p in sums) * 4 <= 40
    return is_small and sympy.expand_log(sympy.expand(constant), factor=True) == 0


def _magnitude(value: Value) -> float:
    """The size of the numeric terms of a sum; those are what sympy would compute with."""
    if isinstance(value, Fraction):
        return float(min(abs(value), Fraction(10**300)))
    terms = value.args if value.is_Add else (value,)
    with flint.ctx.workprec(64 + 2 * math.ceil(_bits(value))):
        return sum(float(abs(algebra.to_ball(term)).mid()) for term in terms if term.is_number)


def _bits(value: Value) -> float:
    if isinstance(value, Fraction):
        return math.log2(max(abs(value.numerator), value.denominator))
    return max((_bits(normal(x)) for x in value.atoms(sympy.Rational)), default=0)


def _too_large() -> InputError:
    return InputError(f"a number of more than {limit('digits'):,} digits is too large")
