"""Building expressions so that sympy neither judges a number nor works out a huge one.

Every function, power and substitution of a claim goes through here. sympy is left with algebra on
unknowns and its tables of exact values; the order of two constants is decided by balls.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cache
from itertools import count

import sympy
from flint import fmpq

from symrel.budget import limit
from symrel.checking.discrete import (
    Binomial,
    Discrete,
    Factorial,
    Harmonic,
    ProductOf,
    Ranged,
    SumOf,
    Template,
    depth,
)
from symrel.checking.functions import (
    HYPERBOLIC,
    KINKS,
    ONE,
    PI,
    SMOOTH,
    Abs,
    HasPower,
    Inert,
    Max,
    Min,
    cosh,
    sinh,
    tanh,
)
from symrel.checking.signs import Constant, constant_sign, height
from symrel.errors import InputError, NoMethodError, quoted
from symrel.model import arithmetic

_LARGEST_POWER, _MOST_NODES = 10_000, 30_000
_LARGEST_TABLED = 12  # the denominator of a root, or of a multiple of pi
_MOST_WRITTEN, _DEEPEST = 64, 4  # the terms of a sum that is written out; sums within sums


class NoValueError(InputError):
    """It is proved that there is no value."""


_FUNCTIONS = {f.__name__: f for f in (*KINKS, *HYPERBOLIC, *SMOOTH, HasPower)}
_DISCRETE = {"factorial": Factorial, "binomial": Binomial, "harmonic": Harmonic}
_FUNCTIONS |= _DISCRETE | {f.__name__: f for f in _DISCRETE.values()}

# For a parser: the names for `call` with their numbers of arguments, and the names for `ranged`.
COUNTING = {"factorial": (1,), "binomial": (2,), "harmonic": (1, 2)}
RANGED: Mapping[str, type[Ranged]] = {"sum": SumOf, "product": ProductOf}


def variable(name: str) -> sympy.Symbol:
    return sympy.Symbol(name, real=True)


def put(expr: sympy.Expr, values: Mapping[sympy.Expr, sympy.Expr | Fraction | int]) -> sympy.Expr:
    """The expression built anew, with values in place of symbols or other parts."""

    @cache
    def build(node: sympy.Expr) -> sympy.Expr:
        if node in values:
            return sympy.S(values[node])
        if node.is_Symbol or node.is_Rational or node in (PI, sympy.pi, sympy.E):
            return _sealed(node)
        if isinstance(node, Constant):
            return node.value
        if isinstance(node, Ranged):
            low, high, *own = map(build, node.args[1:])
            template, k = node.args[0], sympy.Dummy(real=True)
            inner = dict(zip(template.symbols, own, strict=True)) | {template.index: k}
            return ranged(type(node), put(template.term, inner), k, low, high)
        if isinstance(node, sympy.Sum | sympy.Product):
            *within, (index, low, high) = node.limits
            term, k = node.function, sympy.Dummy(real=True)
            term = put(node.func(term, *within) if within else term, {**values, index: k})
            kind = SumOf if isinstance(node, sympy.Sum) else ProductOf
            return ranged(kind, term, k, build(low), build(high))
        if isinstance(node, sympy.RisingFactorial):
            x, length = map(build, node.args)
            return call("binomial", x + length - 1, length) * call("factorial", length)
        name = type(node).__name__
        if not (node.is_Add or node.is_Mul or node.is_Pow or name in _FUNCTIONS):
            raise NoMethodError(f"a claim cannot hold {quoted(node)}")
        parts = list(map(build, node.args))
        if node.is_Pow:
            return power(*parts)
        found = node.func(*parts) if node.is_Add or node.is_Mul else call(name, *parts)
        return _merged(found)

    @cache
    def size(node: sympy.Expr) -> int:
        return 1 + sum(map(size, node.args))

    if size(found := build(expr)) > _MOST_NODES:
        raise InputError(f"written out, a formula of over {_MOST_NODES:,} parts is too large")
    return found


def is_short(expr: sympy.Expr) -> bool:
    """Whether it is sure to have few terms when multiplied out."""

    def count(node: sympy.Expr) -> float:
        parts = [count(x) for x in node.args]
        if node.is_Pow and node.exp.is_Rational:
            return min(math.pow(parts[0], min(math.ceil(abs(node.exp)), 30)), 1e9)
        return min(math.prod(parts) if node.is_Mul or node.is_Pow else sum(parts) or 1, 1e9)

    return count(expr) < 3000


def call(name: str, *arguments: sympy.Expr) -> sympy.Expr:
    function, x = _FUNCTIONS[name], arguments[0]
    if issubclass(function, Discrete):
        return _counted(function, *arguments)
    if function is sympy.log and constant_sign(x) in (-1, 0):
        raise NoValueError(f"the logarithm of {quoted(shown(x))}, which is not above 0")
    if function is sympy.gamma and x.is_Integer and x <= 0:
        raise NoValueError(f"gamma has no value at {quoted(x)}")
    if function is sympy.gamma and x.is_Rational and abs(x) > 1000:
        return function(_opaque(x))  # sympy would work out the factorial
    if function is sympy.exp:
        terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(x)]
        powers = [power(put(u.args[0], {}), k) for k, u in terms if isinstance(u, sympy.log)]
        rest = sympy.Add(*(k * u for k, u in terms if not isinstance(u, sympy.log)))
        return sympy.Mul(*powers, _sealed(function(rest)))
    if function in (sympy.sin, sympy.cos) and (turns := x.coeff(PI)).is_Rational:
        # With an unknown beside it, only a quarter turn simplifies.
        rest = x - turns * PI
        if turns and turns.q <= (_LARGEST_TABLED if rest == 0 else 2) and not rest.has(PI):
            return _sealed(
                function((rest if not rest.is_Rational else _opaque(rest)) + turns * sympy.pi)
            )
    return _sealed(function(*arguments))


def _counted(function: type[Discrete], x: sympy.Expr, *rest: sympy.Expr) -> sympy.Expr:
    if function is Harmonic:
        rest = rest or (sympy.S.One,)
        if not (rest[0].is_Integer and 1 <= rest[0] <= _MOST_WRITTEN):
            raise InputError(f"the order of harmonic must be a whole number, 1 to {_MOST_WRITTEN}")
    if function is not Binomial and constant_sign(x + 1) in (-1, 0):
        name = function.__name__.lower()
        raise NoValueError(f"{name} of {quoted(shown(x))}, which is not above -1")
    if all(y.is_Rational for y in (x, *rest)):
        value = function.at(*(fmpq(y.p, y.q) for y in (x, *rest)))
        if isinstance(value, fmpq):
            return sympy.Rational(int(value.p), int(value.q))
    elif function is Binomial and rest[0].is_Integer and rest[0] <= _LARGEST_TABLED:
        k = int(rest[0])
        return sympy.S.Zero if k < 0 else sympy.Mul(*(x - j for j in range(k))) / math.factorial(k)
    return _sealed(function(x, *rest))


def ranged(
    kind: type[Ranged], term: sympy.Expr, index: sympy.Symbol, low: sympy.Expr, high: sympy.Expr
) -> sympy.Expr:
    """The sum or product for the index from low to high. With high below low it is empty."""
    for end in (low, high):
        if end.is_Rational and not end.is_Integer:
            raise NoValueError(f"a sum or product with the limit {quoted(end)}, which is not whole")
    if (level := depth(term)) >= _DEEPEST:
        raise InputError(f"sums and products can be nested {_DEEPEST} deep at most")
    if low.is_Integer and high.is_Integer and (high - low + 1) * 4**level <= _MOST_WRITTEN:
        return _merged(kind.join(*(put(term, {index: k}) for k in range(low, high + 1))))
    own = variable(f"#{level}")  # one name, so that sums that differ only in it are equal
    template = Template(put(term, {index: own}), own)
    return kind(template, low, high, *template.symbols)


def term_at(node: Ranged, index: sympy.Expr) -> sympy.Expr:
    template = node.args[0]
    values = dict(zip(template.symbols, node.args[3:], strict=True))
    return put(template.term, values | {template.index: index})


def fresh(stems: str, taken: Iterable[sympy.Symbol]) -> sympy.Symbol:
    """A variable with the first of these letters that is free."""
    used = {x.name for x in taken}
    names = (f"{stem}{k or ''}" for k in count() for stem in stems)
    return variable(next(name for name in names if name not in used))


def derivative(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """Sums with fixed limits are differentiated term by term."""
    sums = {node: sympy.Dummy(real=True) for node in expr.atoms(SumOf) if node.has(x)}
    plain, k = expr.xreplace(sums), sympy.Dummy(real=True)
    found = plain.diff(x)
    for node, name in sums.items():
        if node.low.has(x) or node.high.has(x):
            raise NoMethodError(f"a sum has no derivative by {x}, which is in its limits")
        inner = ranged(SumOf, derivative(term_at(node, k), x), k, node.low, node.high)
        found += plain.diff(name) * inner
    return put(found, {name: node for node, name in sums.items()})


def without_hyperbolic(expr: sympy.Expr) -> sympy.Expr:
    def in_exponentials(node: sympy.Expr) -> sympy.Expr:
        up, down = call("exp", node.args[0]), call("exp", -node.args[0])
        odd, even = (up - down) / 2, (up + down) / 2
        return {sinh: odd, cosh: even, tanh: odd / even}[type(node)]

    return expr.replace(lambda node: isinstance(node, HYPERBOLIC), in_exponentials)


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """A negative base has its whole powers, and 0**0 is 1."""
    size = abs(exponent.as_coeff_Add()[0])
    if size * math.ceil(height(base) * 100) > 333 * limit("digits"):
        raise InputError(f"a number of more than {limit('digits'):,} digits is too large")
    if size > _LARGEST_POWER and not base.is_Rational:
        raise InputError(f"a power above {_LARGEST_POWER:,} is too large")
    if base == 0 and (sign := constant_sign(exponent)) is not None:
        if sign < 0:
            raise NoValueError("a division by zero")
        return sympy.Integer(sign == 0)
    if base.is_Pow and base.exp.is_Rational:
        is_even = base.exp.is_Integer and base.exp.is_even and not exponent.is_Integer
        inner = put(base.base, {}) if isinstance(base.base, Constant) else base.base
        return power(Abs(inner) if is_even else inner, base.exp * exponent)
    if exponent.is_Integer:
        return _merged(base**exponent)
    if exponent.is_Rational and constant_sign(base) == -1:
        raise NoValueError(f"a root of {quoted(shown(base))}, which is negative")
    if base.is_Pow and not base.base.is_real and not is_short(base.base):
        # sympy would multiply it out, in search of its real part.
        raise InputError(f"{quoted(shown(base.base))} is too large for a power of a power")
    number, rest = base.as_coeff_Mul()
    if rest != 1 and abs(number) != 1:
        return power(abs(number), exponent) * power(sympy.sign(number) * rest, exponent)
    is_tabled = exponent.is_Rational and exponent.q <= _LARGEST_TABLED and height(base) < 500
    if base.is_Rational and base not in (0, 1) and not is_tabled:
        base = _opaque(base)
    return _sealed(sympy.Pow(base, exponent))


def _opaque(number: sympy.Rational) -> sympy.Expr:
    return number if number == 0 else sympy.sign(number) * Constant(abs(number))


def _merged(expr: sympy.Expr) -> sympy.Expr:
    """A product with its square roots of numbers as one, and no number in it past the limit."""
    if expr.is_Rational:
        arithmetic.checked(expr)
    factors = expr.args if expr.is_Mul else ()
    roots = [x for x in factors if x.is_Pow and isinstance(x.base, Constant) and x.base != PI]
    roots = [x for x in roots if x.exp == sympy.S.Half]
    if len(roots) < 2:
        return expr
    under = sympy.Mul(*(x.base.value for x in roots))
    return sympy.Mul(*(x for x in factors if x not in roots), power(under, sympy.S.Half))


def _sealed(expr: sympy.Expr) -> sympy.Expr:
    """What sympy made, with its irrational numbers hidden from it."""
    if expr.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I):
        raise NoMethodError(f"a claim cannot hold {quoted(expr)}")
    changes = {sympy.pi: PI, sympy.E: sympy.exp(ONE)}
    for node in expr.atoms(sympy.Pow, sympy.Function):
        if isinstance(node, sympy.Abs):
            changes[node] = Abs(_sealed(node.args[0]))
        elif all(x.is_Rational for x in node.args) and not isinstance(node, HasPower):
            x, *rest = node.args
            is_exp = isinstance(node, sympy.exp)
            changes[node] = node.func(x * ONE if is_exp else _opaque(x), *rest)
    return expr.xreplace(changes)


def shown(expr: sympy.Expr) -> sympy.Expr:
    """In sympy's own functions and numbers, with nothing evaluated."""
    if isinstance(expr, Constant):
        return expr.value
    if not expr.has(Constant, Inert, Discrete):
        return expr
    if isinstance(expr, Ranged):
        k = fresh("jil", expr.free_symbols)
        function = sympy.Sum if isinstance(expr, SumOf) else sympy.Product
        return function(shown(term_at(expr, k)), (k, shown(expr.low), shown(expr.high)))
    parts = [shown(x) for x in expr.args]
    if isinstance(expr, Harmonic) and parts[1] == 1:
        parts.pop()
    if expr.is_Mul and all(x.is_Rational for x in parts):
        return sympy.Mul(*parts)
    function = _SYMPYS.get(expr.func, expr.func)
    return function(*parts, evaluate=False)


_SYMPYS = {
    Abs: sympy.Abs,
    Max: sympy.Max,
    Min: sympy.Min,
    sinh: sympy.sinh,
    cosh: sympy.cosh,
    tanh: sympy.tanh,
    Factorial: sympy.factorial,
    Binomial: sympy.binomial,
    Harmonic: sympy.harmonic,
}
