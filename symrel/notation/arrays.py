"""A closed form as a function on numpy arrays. No code is generated, so no name can collide."""

from __future__ import annotations

import inspect
import math
import operator
from collections import ChainMap
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import cast

import numpy as np
import sympy
from numpy.typing import ArrayLike, NDArray
from scipy import special

from symrel.algebra.closed_form import ClosedForm
from symrel.algebra.decimals import round_fraction
from symrel.algebra.floats import FLOAT
from symrel.notation import routines
from symrel.notation.graph import LOOPS, Node, schedule
from symrel.notation.names import renamed
from symrel.notation.program import Program

Array = NDArray[np.longdouble]
Values = ChainMap[Node, Array]
_number = cast("Callable[[float | str], Array]", FLOAT)  # a scalar acts as an array with no axes


def _in_doubles(f: Callable[..., ArrayLike]) -> Callable[..., Array]:
    return lambda *args: np.asarray(f(*(np.asarray(x, float) for x in args)), FLOAT)


_NAMED = """exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh floor ceil fabs fmin
fmax copysign"""
_OPERATIONS: dict[str, Callable[..., Array]] = {
    **{x: vars(np)[x] for x in _NAMED.split()},
    "add": lambda *terms: reduce(operator.add, terms),
    "mul": lambda *factors: reduce(operator.mul, factors),
    "div": np.divide,
    "pow": np.power,
    "real": np.real,
    "csqrt": lambda x: np.sqrt(x + 0j),
    "infinity": lambda: _number(math.inf),
    "nan": lambda: _number(math.nan),
    "erf": _in_doubles(special.erf),
    "erfc": _in_doubles(special.erfc),
    "tgamma": _in_doubles(special.gamma),
    "lgamma": _in_doubles(special.gammaln),
    "gamma_tail": _in_doubles(special.gammaincc),
    "if": np.where,
    "small": lambda x: abs(x) < 0.5,
    "<": _in_doubles(np.less),  # so that 0.3 is not below 3/10
    "<=": _in_doubles(np.less_equal),
    "==": _in_doubles(np.equal),
    "!=": _in_doubles(np.not_equal),
    "&&": np.logical_and,
    "||": np.logical_or,
    "!": np.logical_not,
}


def numpy_function(form: ClosedForm) -> Callable[..., NDArray[np.float64]]:
    """A function of t or s, then of the parameters by name."""
    program = Program(form)
    own = [x.name for x in program.arguments]
    names = renamed(own, "python", set())
    aliases = {old: new for old, new in zip(own, names, strict=True) if old not in names}
    signature = inspect.Signature(
        [inspect.Parameter(x, inspect.Parameter.POSITIONAL_OR_KEYWORD) for x in names]
    )
    way = [routines.way(k) * (x in program.generic) for k, x in enumerate(program.arguments)]
    run = _Runner(program)

    def function(*values: ArrayLike, **keys: ArrayLike) -> NDArray[np.float64]:
        named = {aliases.get(key, key): x for key, x in keys.items()}
        if len(named) < len(keys):
            raise TypeError("an argument is given under two names")
        arrays = [np.asarray(x, float).astype(FLOAT) for x in signature.bind(*values, **named).args]
        with np.errstate(all="ignore"):  # branches that are not taken may overflow
            found = _limit(run, arrays, way) if program.generic else run(arrays)
            return np.asarray(found, float)[()]

    function.__signature__ = signature  # type: ignore[attr-defined]
    return function


class _Runner:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._numbers = {
            node: _number(round_fraction(node.value, 21))
            for node in program.nodes
            if isinstance(node.value, Fraction)
        }
        self._plans: dict[object, list[Node]] = {}

    def __call__(self, arrays: Sequence[Array]) -> Array:
        given = dict(zip(self._program.arguments, arrays, strict=True))
        known = {node: given[node.value] for node in self._program.nodes if node.value in given}
        return self._block(None, ChainMap(known, self._numbers), frozenset(given))

    def _block(self, loop: Node | None, values: Values, given: frozenset[sympy.Symbol]) -> Array:
        root = loop.args[1] if loop else self._program.root
        if (loop, given) not in self._plans:
            self._plans[loop, given] = schedule(root, values, given)
        for node in self._plans[loop, given]:
            if node.op in LOOPS:
                values[node] = self._loop(node, values, given)
            else:
                values[node] = _OPERATIONS[node.op](*(values[x] for x in node.args))
        return values[root]

    def _loop(self, node: Node, values: Values, given: frozenset[sympy.Symbol]) -> Array:
        variable, ends = node.args[0], [values[x] for x in node.args[2:]]

        def term(x: Array) -> Array:
            return self._block(node, values.new_child({variable: x}), given | variable.free)

        if node.op == "roots":
            roots, doubts = _roots(ends)
            terms = list(map(term, roots))
            loss = sum(doubt * abs(x) for doubt, x in zip(doubts, terms, strict=True))
            whole = np.sum(terms, axis=0)
            return np.where(loss > 1e-12 + 1e-6 * abs(whole), np.nan, whole)
        if node.op == "integral":
            return _integral(term)
        low, high = ends
        join, total = (np.add, _number(0)) if node.op == "sum" else (np.multiply, _number(1))
        for k in range(int(np.max(np.nan_to_num(high - low), initial=-1)) + 1):
            total = np.where(low + k <= high, join(total, term(low + k)), total)
        return np.where(np.isnan(high - low), np.nan, total)


def _roots(coefficients: list[Array]) -> tuple[Array, Array]:
    """The roots and their relative errors.

    Unlike eigenvalues, Aberth's iteration gives a tiny root beside large ones in full.
    """
    c = np.array(np.broadcast_arrays(*coefficients))
    turns = np.exp(1j * (2 + 2.4 * np.arange(len(c) - 1))).reshape(-1, *[1] * (c.ndim - 1))
    z = np.where(c[1:] * c[:-1] != 0, abs(c[1:] / c[:-1]), 1) * turns
    for _ in range(100 + 10 * len(z)):
        value, slope, others = c[0], 0 * z, 0 * z
        for coefficient, root in zip(c[1:], z, strict=True):
            value, slope = value * z + coefficient, slope * z + value
            others = others + np.where(z != root, 1 / (z - root), 0)
        step = np.where(value == 0, 0, value / (slope - value * others))
        z = z - step
        if not np.any(abs(step) > 1e-14 * abs(z)):
            break
    value, size, slope = c[0], abs(c[0]), abs(c[0] * z)
    for k, root in enumerate(z):
        gaps = abs(z - root)
        gaps[k], value = 1, value * z + c[k + 1]
        size, slope = size * abs(z) + abs(c[k + 1]), slope * gaps
    return z, np.where(size == 0, 0, (abs(value) + np.finfo(FLOAT).eps * size) / slope)


def _integral(f: Callable[[Array], Array]) -> Array:
    """Over all positive x, on panels that are halved where two rules disagree."""
    far = np.asarray(f(_number(1e300)))  # not 0 if rounding leaves a floor
    points = np.array(routines.POINTS, FLOAT).reshape(-1, *[1] * far.ndim)
    left, ends = _number(2.0**-1022), [_number(2.0**-64)]
    total, is_open = np.zeros(far.shape, FLOAT), np.ones(far.shape, bool)
    for _ in range(100_000):
        width = ends[-1] - left
        samples = np.where(is_open, f(left + width * points), 0 * points)
        fine, coarse = (
            width * np.tensordot(x, samples, 1) for x in (routines.FINE, routines.COARSE)
        )
        tolerance = 1e-14 * (abs(total) + abs(fine))
        if np.any(abs(fine - coarse) > tolerance) and width > 1e-15 * ends[-1]:
            ends.append(left + width / 2)
            continue
        total, left = total + fine, ends.pop()
        if not ends:
            is_open &= np.where(far == 0, samples[-1] != 0, abs(fine) > tolerance)
            if left > 1e300 or not is_open.any():
                break
            ends.append(4 * left)
    return np.where(is_open, np.nan, total)


def _limit(f: Callable[[Sequence[Array]], Array], x: list[Array], way: list[float]) -> Array:
    """f(x), or its limit where it is 0/0 or nearly so, interpolated from both sides."""
    best = value = f(x)
    error = np.full(np.shape(value), np.inf, FLOAT)
    for step in (2.0**-9, 2.0**-13, 2.0**-5):
        a, b, c, d = (
            sum(f([y * (1 + h * w) for y, w in zip(x, way, strict=True)]) for h in (far, -far))
            for far in step * np.arange(1, 5, dtype=FLOAT)
        )
        close = (56 * a - 28 * b + 8 * c - d) / 70
        gap = abs(close - (15 * a - 6 * b + c) / 20)
        best, error = np.where(gap < error, close, best), np.fmin(gap, error)
        if np.all(error <= 1e-13 * abs(best)):
            break
    return np.where(abs(value - best) <= 16 * error, value, best)
