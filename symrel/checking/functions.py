"""Functions and constants of a claim, of which sympy is to make no judgement."""

from __future__ import annotations

import sympy

from symrel.checking.signs import Constant, constant_sign

ONE, PI = Constant(sympy.S.One), Constant(sympy.pi)


class Inert(sympy.Function):
    """Named as sympy's own, which would compare floats or split into real and imaginary parts."""

    is_real = True


class Abs(Inert):
    is_nonnegative = True

    @classmethod
    def eval(cls, x: sympy.Expr) -> sympy.Expr | None:
        if (sign := 1 if isinstance(x, Abs) else constant_sign(x)) is not None:
            return sign * x
        if x.is_Mul:
            return sympy.Mul(*map(cls, x.args))
        return cls(-x) if x.could_extract_minus_sign() else None

    def _eval_power(self, exponent: sympy.Expr) -> sympy.Expr | None:
        return self.args[0] ** exponent if exponent.is_Integer and exponent.is_even else None


class _Extreme(Inert):
    direction = 1

    @classmethod
    def eval(cls, *rivals: sympy.Expr) -> sympy.Expr | None:
        best: dict[sympy.Expr, sympy.Expr] = {}  # of those that differ by a constant
        for x in rivals:
            key = x.as_independent(*x.free_symbols, as_Add=True)[1] if x.free_symbols else ONE
            sign = constant_sign(x - best.setdefault(key, x))
            if sign is None or sign == cls.direction:
                best[key if sign else sympy.Dummy()] = x
        left = tuple(sorted(set(best.values()), key=sympy.default_sort_key))
        return left[0] if len(left) == 1 else None if left == rivals else cls(*left, evaluate=False)


class Max(_Extreme):
    pass


class Min(_Extreme):
    direction = -1


class _Hyperbolic(Inert):
    @classmethod
    def eval(cls, x: sympy.Expr) -> sympy.Expr | None:
        if x.could_extract_minus_sign():
            return cls(-x) * (1 if cls is cosh else -1)
        return sympy.Integer(cls is cosh) if x == 0 else None

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        (x,) = self.args
        return {sinh: cosh(x), cosh: sinh(x), tanh: 1 - tanh(x) ** 2}[type(self)]


class sinh(_Hyperbolic):
    pass


class cosh(_Hyperbolic):
    pass


class tanh(_Hyperbolic):
    pass


class HasPower(Inert):
    """Of a base and an exponent: 1 where the power is a real number, else 0."""

    @classmethod
    def eval(cls, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr | None:
        return None


KINKS = (Abs, Min, Max)
HYPERBOLIC = (sinh, cosh, tanh)
SMOOTH = (sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.erf, sympy.erfc, sympy.gamma)
