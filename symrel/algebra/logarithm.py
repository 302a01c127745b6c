"""A logarithm that sympy can neither misjudge nor turn into a huge power.

sympy evaluates its own log(1 + 1e-20) as exactly 0, and then orders constants wrongly. It also
rewrites exp(n log x) as x**n, and computes that whatever the size of n.
"""

from __future__ import annotations

import sympy

from symrel.algebra.balls import sharpen, sign_of, to_ball


class log(sympy.Function):  # named as sympy's, so that every printer knows it
    """Of a positive value."""

    is_real = True

    @classmethod
    def eval(cls, x: sympy.Expr) -> sympy.Expr | None:
        return sympy.log(x) if x == 0 or x == 1 or x.is_Float else None

    def _eval_evalf(self, prec: int) -> sympy.Expr:
        if not self.is_number or self.has(sympy.Float):
            return sympy.log(self.args[0]).evalf(prec // 3)
        ball = sharpen(lambda: to_ball(self))(prec + 8)
        mantissa, exponent = map(int, ball.mid().man_exp())
        return sympy.Float((int(mantissa < 0), abs(mantissa), exponent), precision=prec)

    def _eval_is_extended_positive(self) -> bool | None:
        sign = sign_of(self.args[0] - 1) if self.is_number else None
        return None if sign is None else sign > 0

    def _eval_is_extended_negative(self) -> bool | None:
        sign = sign_of(self.args[0] - 1) if self.is_number else None
        return None if sign is None else sign < 0

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        return 1 / self.args[0]
