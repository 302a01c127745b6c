"""A closed form in floating-point operations, arranged to avoid overflow and cancellation."""

from __future__ import annotations

import math
from contextlib import suppress
from fractions import Fraction
from functools import reduce

import sympy
from sympy.core.evalf import PrecisionExhausted
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import BooleanAtom

from symrel.algebra.closed_form import ClosedForm
from symrel.errors import NoMethodError
from symrel.notation import order
from symrel.notation.graph import ADVICE, RANGE, Graph, Node, exponent, out_of_range, reachable
from symrel.notation.names import arguments_of, steps_of

_PLAIN = ("exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
_CALLS = {name: name for name in (*_PLAIN, "erf", "erfc", "floor")}
_CALLS |= {"gamma": "tgamma", "Abs": "fabs", "ceiling": "ceil", "Not": "!"}
_FOLDS = {"Min": "fmin", "Max": "fmax", "And": "&&", "Or": "||"}
_FACTORIALS = (sympy.factorial, sympy.binomial)
_TINY = sympy.Float("1e-4000")


Scaled = tuple[Fraction, Node]  # a product, whose exact factor may be beyond floating point


class Program(Graph):
    """`root` is the value of the form at `arguments`.

    `generic` has the arguments at some values of which the form may be 0/0, as when poles meet.
    """

    def __init__(self, form: ClosedForm) -> None:
        super().__init__()
        self._known: dict[sympy.Basic, Scaled] = {}
        steps, body = steps_of(form)
        for name, value in steps:
            self._known[name] = self._split(value)
        is_huge = body.is_Rational and exponent(Fraction(body.p, body.q)) > RANGE
        self.root = self._real(self._lower(body * sympy.oo if is_huge else body))
        self.arguments = arguments_of(steps, body)
        self.nodes = reachable(self.root, ())
        self.generic = self._generic()

    def _generic(self) -> list[sympy.Symbol]:
        # In time, such a singularity is removable. A mean may truly be infinite.
        time = {x for x in self.arguments if x.name == "t"}
        found: set[sympy.Symbol] = set()
        rough: set[sympy.Symbol] = set()
        for node in self.nodes if time else ():
            if node.op == "div":
                below = node.args[1]
                for x in below.args if below.op == "mul" else [below]:
                    found |= set() if x in self._positive or x.free & time else x.free
            elif node.op == "roots":
                found.update(*(x.free for x in node.args[2:]))
            elif node.op in ("sum", "product"):
                rough.update(*(x.free for x in node.args[2:]))
            elif node.op in ("<", "<=", "==", "!=", "floor", "ceil", "fabs", "fmin", "fmax"):
                rough |= node.free
        return [x for x in self.arguments if x in found - rough - time]

    def _lower(self, expr: sympy.Basic) -> Node:
        return self._joined(*self._split(expr))

    def _whole(self, expr: sympy.Basic) -> Node:
        """For a logarithm or a fractional power, where a tiny number is not as good as 0."""
        scale, x = self._split(expr)
        if exponent(scale) <= -RANGE:
            raise out_of_range()
        return self._joined(scale, x)

    def _split(self, expr: sympy.Basic) -> Scaled:
        if expr not in self._known:
            if expr.is_Rational:
                found = Fraction(expr.p, expr.q), self._one
            elif (constant := _constant(expr)) is not None:
                found = constant, self._one
            elif expr.is_Add:
                found = self._sum(expr)
            elif expr.is_Mul or expr.is_Pow or isinstance(expr, sympy.uppergamma):
                found = self._product(expr)
            else:
                found = Fraction(1), self._call(expr)
            self._known[expr] = found
        return self._known[expr]

    def _sum(self, expr: sympy.Expr) -> Scaled:
        if (pair := _conjugate(expr)) is not None:
            (a, x), (b, y) = map(self._split, pair)
            return a / b, self._node("div", x, y)
        terms = [self._split(x) for x in expr.args]
        terms.sort(key=lambda term: term[0] < 0)
        scale = _magnitude(max(abs(c) for c, _ in terms))
        if len(terms) != 2 or terms[0] != (1, self._one) or terms[1][0] >= 0 or scale != 1:
            return scale, self._node("add", *(self._joined(c / scale, x) for c, x in terms))
        c, x = terms[1]
        found = self._complement(part := self._joined(-c, x)) or self._less(self._one, part)
        self._complements[found] = part
        return scale, found

    def _product(self, expr: sympy.Expr) -> Scaled:
        factors, above, below, scale = [], list[Node](), list[Node](), Fraction(1)
        for x in sympy.Mul.make_args(expr):
            base, power = x.args if x.is_Pow else (x, sympy.S.One)
            if isinstance(base, sympy.uppergamma):  # Γ(a) overflows, and mostly cancels
                share = self._node("gamma_tail", *map(self._whole, base.args))
                above.append(share if power == 1 else self._node("pow", share, self._lower(power)))
                x = sympy.gamma(base.args[0]) ** power
            factors.append(x)
        factors = list(sympy.Mul.make_args(sympy.Mul(*factors))) if above else factors
        pairs = [x.args if x.is_Pow else (x, sympy.S.One) for x in factors]
        if any(isinstance(base, _FACTORIALS) for base, _ in pairs):
            pairs, extra = self._by_logarithms(pairs)
            above += extra
        for base, power in pairs:
            is_below = order.is_negative(power)
            c, x = self._power(base, -power if is_below else power)
            scale *= 1 / c if is_below else c
            (below if is_below else above).append(x)
        top, bottom = self._times(above), self._times(below)
        return scale, top if bottom is self._one else self._node("div", top, bottom)

    def _by_logarithms(
        self, pairs: list[tuple[sympy.Expr, sympy.Expr]]
    ) -> tuple[list[tuple[sympy.Expr, sympy.Expr]], list[Node]]:
        """A term such as n! x^k / k! is of modest size where its factors overflow."""
        rest, logs, signs = [], [], []
        for base, power in pairs:
            if isinstance(base, _FACTORIALS):
                n, k = base.args[0], base.args[-1]
                if len(base.args) == 2 and not n.is_nonnegative:
                    # Γ has poles there: C(n, k) is (-1)^k C(k - n - 1, k), and 0 for a k below 0.
                    flip = self._node("pow", self._number(-1), self._lower(k * power))
                    signs.append(self._node("if", self._lower(n < 0), flip, self._one))
                    n = sympy.Piecewise((n, n >= 0), (k - n - 1, k >= 0), (0, True))
                parts = [(n, 1), (k, -1), (n - k, -1)] if len(base.args) == 2 else [(n, 1)]
                for x, sign in parts:
                    log = self._node("lgamma", self._lower(x + 1))
                    logs.append(self._times([self._lower(sign * power), log]))
            elif isinstance(base, sympy.exp):
                logs.append(self._lower(base.exp * power))
            elif power.is_number:
                rest.append((base, power))
            else:
                x, e, zero = self._real(self._whole(base)), self._lower(power), self._number(0)
                log = self._times([e, self._node("log", self._node("fabs", x))])
                logs.append(self._node("if", self._node("==", e, zero), zero, log))
                if x not in self._positive:
                    signs.append(self._node("pow", self._node("copysign", self._one, x), e))
        return rest, [*signs, self._node("exp", self._node("add", *logs))]

    def _power(self, base: sympy.Expr, power: sympy.Expr) -> Scaled:
        scale, x = self._split(base)
        if power == 1:
            return scale, x
        if not (power.is_Rational and power.q <= 2 and power < 1000):
            x = self._whole(base)
            x = x if power.is_Integer else self._real(x)
            return Fraction(1), self._raised(x, self._real(self._lower(power)))
        size = _magnitude(abs(scale))
        x = self._joined(scale / size, x)
        if power.q == 2:  # the sign of a discriminant may depend on the arguments
            x = self._node("sqrt" if x in self._positive or base.is_nonnegative else "csqrt", x)
            size = Fraction(math.isqrt(size.numerator), math.isqrt(size.denominator))
        return size**power.p, x if power.p == 1 else self._node("pow", x, self._number(power.p))

    def _call(self, expr: sympy.Basic) -> Node:
        kind = type(expr).__name__
        if expr.is_Symbol:
            return self._node("variable", value=expr)
        if expr.has(AppliedUndef):
            raise NoMethodError(f"this closed form has a law that is left unknown. {ADVICE}")
        if isinstance(expr, BooleanAtom):
            return self._number(bool(expr))
        if expr in (sympy.oo, -sympy.oo, sympy.nan):
            found = self._node("nan" if expr is sympy.nan else "infinity")
            return self._joined(Fraction(-1 if expr == -sympy.oo else 1), found)
        if expr is sympy.I:
            return self._node("csqrt", self._number(-1))
        if kind in _CALLS:
            return self._node(
                _CALLS[kind], (self._whole if kind == "log" else self._lower)(*expr.args)
            )
        if kind in _FOLDS:
            return reduce(lambda x, y: self._node(_FOLDS[kind], x, y), map(self._lower, expr.args))
        if isinstance(expr, _FACTORIALS):
            return self._joined(*self._product(expr))
        if isinstance(expr, sympy.harmonic | sympy.RisingFactorial):
            return self._lower(_as_loop(expr))
        if expr.is_Relational:
            expr = expr.reversed if ">" in expr.rel_op else expr
            return self._node(expr.rel_op, *map(self._lower, expr.args))
        if kind == "KroneckerDelta":
            is_equal = self._node("==", *map(self._lower, expr.args))
            return self._node("if", is_equal, self._one, self._number(0))
        if kind == "ITE":
            return self._node("if", *map(self._lower, expr.args))
        if kind == "Piecewise":
            found = self._node("nan")
            for value, condition in reversed(expr.args):
                x = self._lower(value)
                is_last = condition is sympy.true
                found = x if is_last else self._node("if", self._lower(condition), x, found)
            return found
        if kind == "RootSum":
            z = sympy.Dummy("z")
            self._known[z] = Fraction(1), self._node("root", value=z)
            given = [self._split(c) for c in expr.poly.all_coeffs()]
            size = _magnitude(abs(given[0][0]))
            coefficients = (self._joined(c / size, x) for c, x in given)
            term = self._lower(expr.fun(z))
            return self._real(self._node("roots", self._lower(z), term, *coefficients))
        if kind in ("Sum", "Product"):
            found = self._lower(expr.function)
            for index, *ends in expr.limits:
                variable = self._lower(index)
                found = self._node(kind.lower(), variable, found, *map(self._lower, ends))
            return found
        if kind == "Integral" and [x[1:] for x in expr.limits] == [(0, sympy.oo)]:
            return self._node("integral", *map(self._lower, (*expr.variables, expr.function)))
        raise NoMethodError(f"there is no floating-point code for {kind} here. {ADVICE}")


def _as_loop(expr: sympy.harmonic | sympy.RisingFactorial) -> sympy.Expr:
    k = sympy.Dummy("k", integer=True)
    if isinstance(expr, sympy.RisingFactorial):
        return sympy.Product(expr.args[0] + k, (k, 0, expr.args[1] - 1))
    x, r = (*expr.args, sympy.S.One)[:2]
    if not (r.is_Integer and r > 0):
        return sympy.Sum(k**-r, (k, 1, x))

    def tail(a: sympy.Expr) -> sympy.Expr:
        """The sum of (a + k)^-r over all k, up to a constant, by Euler and Maclaurin."""
        terms = (
            sympy.bernoulli(j) / sympy.factorial(j) * sympy.rf(r, j - 1) / a ** (r + j - 1)
            for j in range(2, 16, 2)
        )
        return sympy.Add(-sympy.log(a) if r == 1 else a ** (1 - r) / (r - 1), a**-r / 2, *terms)

    # It holds for any x above -1, as in H(n + lam/nu).
    return sympy.Sum(k**-r - (x + k) ** -r, (k, 1, 24)) + tail(sympy.S(25)) - tail(x + 25)


def _constant(expr: sympy.Basic) -> Fraction | None:
    """A real number such as 1 - exp(-1/10**15), worked out here with all the digits it needs."""
    hard = (sympy.Sum, sympy.Product, sympy.Integral, sympy.RootSum, sympy.uppergamma, sympy.floor)
    if not isinstance(expr, sympy.Expr) or expr.has(*hard, sympy.ceiling) or not expr.is_number:
        return None
    with suppress(PrecisionExhausted):
        value = expr.evalf(60, strict=True, maxn=1000)
        if value.is_Float and _TINY < abs(value) < 1 / _TINY:
            return Fraction(str(value))
    return None


def _conjugate(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """b - √d as (b² - d) / (b + √d): a rare failure makes one pole tiny beside the other."""
    radicals = [
        x for x in expr.args if any(y.is_Pow and y.exp == sympy.S.Half for y in x.as_coeff_mul()[1])
    ]
    if len(radicals) != 1 or expr.atoms(sympy.Function):
        return None
    (radical,) = radicals
    sign = order.sign(radical)
    rest = sympy.Add(*(-sign * x for x in expr.args if x is not radical))
    if not rest.is_positive or sympy.count_ops(expr) > 200:
        return None
    if any(abs(x.exp) > 4 for x in expr.atoms(sympy.Pow) if x.exp.is_Rational):
        return None
    return sign * sympy.expand(radical**2 - rest**2), rest + sign * radical


def _magnitude(x: Fraction) -> Fraction:
    """A power of 100 to draw out of a long number, in the hope that it cancels."""
    return Fraction(100) ** (exponent(x) // 2) if abs(exponent(x)) > 18 else Fraction(1)
