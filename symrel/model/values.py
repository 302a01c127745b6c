"""From what users write to exact values, and the checks that values must pass."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, overload, runtime_checkable

from symrel.errors import InputError, NoMethodError, quoted, suggestion, within
from symrel.lazy import sympy
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.parser import RESERVED, Term, ValueParser, canonical
from symrel.model.scope import Dimension, Scope, TimeUnit
from symrel.model.units import NUMBER

if TYPE_CHECKING:
    from sympy import Expr, Symbol

T = TypeVar("T")

_PLAIN = re.compile(r"[0-9]{1,30}(\.[0-9]{1,30})?")


@runtime_checkable
class _Convertible(Protocol):
    """What sympy can make an expression of."""

    def _sympy_(self) -> Expr: ...


def rates(names: str) -> Symbol | tuple[Symbol, ...]:
    """Positive sympy symbols, for rates or any other values of a model.

    Parameters
    ----------
    names : str
        With spaces or commas between them. "t" and "s" are time and the Laplace variable.

    Returns
    -------
    Symbol or tuple of Symbol
        A tuple for several names, and the symbol itself for one. They equal the symbols of the same
        names in a model's texts and results.

    Examples
    --------
    >>> import symrel as sr
    >>> lam, mu = sr.rates("lambda mu")
    >>> sr.mttf(sr.Group(needed=2, spares=0, failure_rate=lam)).expr
    1/(2*lambda)
    """
    found = tuple(arithmetic.symbol(parameter_name(n)) for n in names.replace(",", " ").split())
    return found[0] if len(found) == 1 else found


def parameter_name(key: object) -> str:
    """The name of a symbol, or a string that can be one."""
    name = canonical(str(key))
    if name in RESERVED:
        raise InputError(f"{quoted(name)} is {RESERVED[name]}, so it cannot be a parameter")
    if isinstance(key, str) and not name.isidentifier():
        raise InputError(f"{quoted(name)} cannot be a name: use letters, digits and _")
    return name


def read(
    key: str, raw: object, dimension: int | None = NUMBER, time_unit: TimeUnit = None
) -> Value:
    """The exact value of a number, string or sympy expression. A float counts as its digits."""
    # Tables have thousands of plain values.
    if isinstance(raw, Fraction):
        return raw
    if isinstance(raw, str) and _PLAIN.fullmatch(raw):
        return Fraction(raw)
    with within(key):
        if isinstance(raw, str):
            return _parsed(key, raw, dimension, time_unit).value
        if isinstance(raw, numbers.Rational) and not isinstance(raw, bool):
            return arithmetic.checked(Fraction(int(raw.numerator), int(raw.denominator)))
        if isinstance(raw, Decimal | numbers.Real) and not isinstance(raw, bool):
            return arithmetic.from_decimal(Decimal(str(raw)))
        if arithmetic.is_sympy(raw) or isinstance(raw, _Convertible):
            value = arithmetic.settled(_from_sympy(raw))
            if dimension is not None and isinstance(time_unit, Scope):
                time_unit.require(key, quoted(value)[1:-1], Dimension.of_value(value), dimension)
            return value
        raise InputError(f"expected a number or a formula in quotes, found {kind(raw)}")


def read_term(key: str, raw: object, scope: Scope) -> Term:
    """A parameter's value, which may be of any dimension, with what its units say of that."""
    if not isinstance(raw, str) or _PLAIN.fullmatch(raw):
        value = read(key, raw, None)
        return Term(value, Dimension.of_value(value))
    with within(key):
        return _parsed(key, raw, None, scope)


def _parsed(key: str, text: str, dimension: int | None, time_unit: TimeUnit) -> Term:
    if text.strip().lower() == "n/a":  # it would pass for a quotient of two symbols
        raise InputError(f"{quoted(text)} is not a value")
    parser = ValueParser(text, time_unit, key)
    term = parser.whole(lambda: parser.term(dimension))
    return term._replace(value=arithmetic.settled(term.value))


def _from_sympy(raw: object) -> Value:
    expr = sympy.sympify(raw, strict=True)
    if not isinstance(expr, sympy.Expr):
        raise InputError(f"{quoted(expr)} is not a value")
    for x in expr.free_symbols:
        parameter_name(x)
    exact = {x: sympy.S(arithmetic.from_decimal(Decimal(str(x)))) for x in expr.atoms(sympy.Float)}
    return arithmetic.normal(expr.xreplace(exact))


def text(key: str, raw: object) -> str:
    """The name of a file, or of something in one."""
    if not isinstance(raw, str):
        raise InputError(f"{key}: expected a name in quotes, found {kind(raw)}")
    return raw


def flag(key: str, raw: object) -> bool:
    if not isinstance(raw, bool):
        raise InputError(f"{key}: expected true or false, found {kind(raw)}")
    return raw


def kind(raw: object) -> str:
    """What a user gave, in words."""
    if isinstance(raw, Mapping):
        return "a table"
    if isinstance(raw, list | tuple):
        return "a list"
    if isinstance(raw, bool):
        return str(raw).lower()
    return quoted(raw) if isinstance(raw, str) else quoted(raw)[1:-1]


@overload
def listed(key: str, raw: Iterable[T]) -> list[T]: ...
@overload
def listed(key: str, raw: object) -> list[object]: ...
def listed(key: str, raw: object) -> Sequence[object]:
    if isinstance(raw, str | Mapping) or not isinstance(raw, Iterable):
        raise InputError(f"{key}: expected a list, found {kind(raw)}")
    return list(raw)


def table(key: str, raw: object) -> Mapping[Any, Any]:
    if not isinstance(raw, Mapping):
        raise InputError(f"{key}: expected a table, found {kind(raw)}")
    return raw


def known_keys(given: Iterable[object], known: Iterable[str]) -> None:
    known = list(known)
    for key in given:
        if key not in known:
            raise InputError(f"has no key {quoted(key)}. {suggestion(key, known)}")


def at_most_one(**given: object) -> tuple[str, object] | None:
    """The one key that has a value, among keys that exclude each other."""
    found = [(key, raw) for key, raw in given.items() if raw is not None]
    if len(found) > 1:
        raise InputError(f"{found[0][0]} and {found[1][0]} are both given: keep one")
    return found[0] if found else None


def choice(key: str, raw: object, options: Iterable[str]) -> str:
    options = list(options)
    if not isinstance(raw, str) or raw.strip().lower() not in options:
        raise InputError(f"{key}: {kind(raw)} is not allowed. {suggestion(raw, options)}")
    return raw.strip().lower()


def nonnegative(key: str, value: Value) -> Value:
    if arithmetic.is_negative(value):
        raise InputError(f"{key}: {kind(value)} is negative")
    return value


def positive(key: str, value: Value) -> Value:
    if nonnegative(key, value) == 0:
        raise InputError(f"{key}: must be above 0")
    return value


def probability(key: str, value: Value) -> Value:
    if arithmetic.is_negative(value) or arithmetic.is_negative(1 - value):
        raise InputError(f"{key}: {kind(value)} is not a probability, between 0 and 1")
    return value


def whole(key: str, value: Value, least: int = 0) -> Value:
    """A count: a whole number, or a formula that is still to be given values."""
    if not arithmetic.names(value) and not (
        isinstance(value, Fraction) and value.denominator == 1 and value >= least
    ):
        raise InputError(f"{key}: {kind(value)} is not a whole number, {least} or more")
    return nonnegative(key, value)


def fixed(key: str, value: Value) -> int:
    """A count that has to be known by now."""
    if not isinstance(value, Fraction | int):
        name = min(arithmetic.names(value))
        raise NoMethodError(
            f"{key} = {value} is a symbol, and this answer needs a number. Try: --set {name}=2"
        )
    return int(value)
