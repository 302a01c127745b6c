"""Expressions as nested tuples: a number, a variable's name, or (function, *arguments).

The functions are "+", "*", "**", "pi", "exp", "Abs" and so on.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TypeAlias, cast

Tree: TypeAlias = "int | Fraction | str | tuple[Tree, ...]"
End: TypeAlias = Fraction | float  # the only floats are the infinities
Span: TypeAlias = tuple[End, End, bool, bool]  # low, high, and whether each belongs to it


def split(f: Tree) -> tuple[str, tuple[Tree, ...]]:
    return (cast("str", f[0]), f[1:]) if isinstance(f, tuple) else ("", ())


def nodes(f: Tree) -> Iterator[Tree]:
    yield f
    for part in split(f)[1]:
        yield from nodes(part)


def variables(f: Tree) -> set[str]:
    return {x for x in nodes(f) if isinstance(x, str)}


def replaced(f: Tree, values: Mapping[Tree, Tree]) -> Tree:
    name, parts = split(f)
    if f in values:
        return values[f]
    return (name, *(replaced(x, values) for x in parts)) if name else f


def minus(a: Tree, b: Tree) -> Tree:
    return "+", a, ("*", -1, b)


def whole(f: Tree) -> int | None:
    return int(f) if isinstance(f, int | Fraction) and f.denominator == 1 else None


def is_rational(f: Tree) -> bool:
    return all(_is_arithmetic(x) for x in nodes(f))


def _is_arithmetic(f: Tree) -> bool:
    name, parts = split(f)
    return name in ("", "+", "*") or (name == "**" and whole(parts[1]) is not None)


def is_plain(f: Tree) -> bool:
    """Whether it is rational in variables and in exponentials of sums of monomials.

    Every identity between such expressions can be decided, so none is taken on trust.
    """

    def is_exponent(g: Tree) -> bool:
        powers = (parts for name, parts in map(split, nodes(g)) if name == "**")
        return is_rational(g) and all(split(b)[0] == "" or cast("int", k) > 0 for b, k in powers)

    return all(
        _is_arithmetic(x) or (split(x)[0] == "exp" and is_exponent(split(x)[1][0]))
        for x in nodes(f)
    )


def holds(span: Span, x: End) -> bool:
    low, high, has_low, has_high = span
    return (low < x or (has_low and x == low)) and (x < high or (has_high and x == high))


def shape(f: Tree, box: Mapping[str, Span]) -> int:
    """1 if it is plainly positive wherever it has a value, 0 if not negative, else -1."""
    if isinstance(f, str):
        return -1 if f not in box or box[f][0] < 0 else 0 if holds(box[f], Fraction(0)) else 1
    if not isinstance(f, tuple):
        return (f > 0) - (f < 0)
    name, parts = split(f)
    if name in ("pi", "exp", "cosh"):
        return 1
    signs = [shape(x, box) for x in parts]
    match name, parts:
        case "+", _:
            return max(signs) if min(signs) >= 0 else -1
        case "*" | "Min" | "sinh" | "tanh" | "erf", _:
            return min(signs)
        case "Max", _:
            return max(signs)
        case "Abs", _:
            return max(signs[0], 0)
        case "**", (_, int() | Fraction() as k):
            return -1 if signs[0] < 0 and k % 2 == 1 else 1 if k < 0 else max(signs[0], 0)
        case "**", _:
            return signs[0]
        case "HasPower" | "gamma", _ if signs[0] > 0 or (name == "HasPower" and min(signs) == 0):
            return 1
    return -1


def derivative(f: Tree, x: str) -> Tree:
    """Raises `KeyError` for a function of x that is not smooth, or not known to be."""
    if f == x or x not in variables(f):
        return int(f == x)
    name, parts = split(f)
    rates, u = [derivative(part, x) for part in parts], parts[0]
    if name == "+":
        return "+", *rates
    if name == "*":
        return "+", *(("*", *parts[:k], d, *parts[k + 1 :]) for k, d in enumerate(rates) if d != 0)
    if name == "**" and isinstance(k := parts[1], int | Fraction):
        return "*", k, ("**", u, k - 1), rates[0]
    if name == "**":
        inner = ("+", ("*", rates[1], ("log", u)), ("*", parts[1], rates[0], ("**", u, -1)))
        return "*", f, inner
    bell = ("*", 2, ("**", ("pi",), Fraction(-1, 2)), ("exp", ("*", -1, ("**", u, 2))))
    outer: dict[str, Tree] = {
        "exp": f,
        "log": ("**", u, -1),
        "sin": ("cos", u),
        "cos": ("*", -1, ("sin", u)),
        "sinh": ("cosh", u),
        "cosh": ("sinh", u),
        "tanh": minus(1, ("**", f, 2)),
        "erf": bell,
        "erfc": ("*", -1, bell),
    }
    return "*", outer[name], rates[0]
