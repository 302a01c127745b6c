"""One expression as one line of LaTeX, and how wide that line will be."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

import sympy
from flint import fmpz
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from symrel.algebra.closed_form import PLUS_MINUS, Name, SumOverRoots
from symrel.notation import escape, order


class Printer(LatexPrinter):
    """Prints the parts in `aliases` by their names."""

    def __init__(self, symbols: Iterable[sympy.Symbol] = ()) -> None:
        super().__init__()
        self.aliases: dict[sympy.Expr, Name] = {}
        self._is_small = False  # in an exponent, an index or a fraction, a fraction has a slash
        self._looks = Counter(escape.symbol(name) for name in {x.name for x in symbols})

    def _print(self, expr: object, **settings: object) -> str:
        if isinstance(expr, sympy.Expr) and expr in self.aliases:
            expr = self.aliases[expr]
        return str(super()._print(expr, **settings))

    def _print_Symbol(self, x: sympy.Symbol, style: str = "plain") -> str:
        if isinstance(x, Name):
            return escape.label(x.name)
        # Two symbols such as lam and lambda must not look the same.
        look = escape.symbol(x.name)
        return look if self._looks[look] < 2 else f"\\textit{{{escape.text(x.name)}}}"

    def _print_Add(self, expr: sympy.Add, **_: object) -> str:
        return " ".join(self.signed(term, k > 0) for k, term in enumerate(order.terms(expr)))

    def _print_Mul(self, expr: sympy.Expr) -> str:
        return self.signed(expr, False)

    def _print_Rational(self, n: sympy.Rational) -> str:
        return str(fmpz(n.p)) if n.q == 1 else self.signed(n, False)

    def signed(self, term: sympy.Expr, follows: bool) -> str:
        """A term with its sign, spaced as a sum needs if another term comes before."""
        if isinstance(term, SumOverRoots) and term not in self.aliases:
            summand, *rest = term.args
            if order.is_negative(summand) and summand not in self.aliases:
                term = -SumOverRoots(-summand, *rest)
        above, below = order.fraction(term)
        mark = r"\pm " if PLUS_MINUS in above else "-" if order.sign(term) < 0 else "+" * follows
        above = [x for x in above if x != PLUS_MINUS]
        if not below:
            body = self.product(above, bare=False)
        elif self._is_small:
            bottom = self.product(below, bare=False)
            body = (
                f"{self.product(above, bare=False)}/{_bracketed(bottom) if below[1:] else bottom}"
            )
        else:
            body = self._fraction(above, below)
        return f"{mark.strip()} {body}" if follows else mark + body

    def _fraction(self, above: list[sympy.Expr], below: list[sympy.Expr]) -> str:
        """What is tall stands beside the fraction, unless there is its like below the line."""
        is_flat = not any(self._is_tall(x) or isinstance(x, sympy.binomial) for x in below)
        before = [x for x in above if is_flat and isinstance(x, sympy.binomial)]
        after = [x for x in above if order.trails(x) or (is_flat and self._is_tall(x))]
        self._is_small = True
        top = self.product([x for x in above if x not in before + after], bare=True)
        body = f"\\frac{{{top}}}{{{self.product(below, bare=True)}}}"
        self._is_small = False
        body = self.product(before, bare=False) + body if before else body
        return f"{body}\\, {self.product(after, bare=False)}" if after else body

    def _is_tall(self, x: sympy.Expr) -> bool:
        """Whether it holds a sum sign or a fraction of symbols, other than in an exponent."""
        if x in self.aliases:
            return False
        if order.is_reciprocal(x) or isinstance(x, sympy.Sum | sympy.Product):
            return True
        inner = [x.base] if x.is_Pow else x.args if x.is_Add or x.is_Mul else []
        return any(map(self._is_tall, inner))

    def product(self, factors: list[sympy.Expr], bare: bool) -> str:
        """With `bare`, a lone sum needs no brackets."""
        whole = sympy.Mul(*factors, evaluate=False) if len(factors) > 1 else None
        if whole in self.aliases:
            return self._print(whole)
        if bare and len(factors) == 1:
            return self._print(factors[0])
        found = ""
        for piece in map(self.factor, factors):
            found += _gap(found, piece) + piece
        return found or "1"

    def factor(self, x: sympy.Expr) -> str:
        return _bracketed(self._print(x)) if x.is_Add and x not in self.aliases else self._print(x)

    def _print_Pow(self, expr: sympy.Pow) -> str:
        base, power = expr.args
        if order.is_reciprocal(expr):
            return self.signed(expr, False)
        if power == sympy.S.Half:
            return f"\\sqrt{{{self._print(base)}}}"
        plain = base in self.aliases or base.is_Symbol or (base.is_Integer and base > 0)
        plain = plain or isinstance(base, AppliedUndef | sympy.Subs | sympy.binomial | sympy.floor)
        shown = self._print(base) if plain else _bracketed(self._print(base))
        return f"{shown}^{{{self._small(power)}}}"

    def _print_Function(self, call: sympy.Function, exp: str | None = None) -> str:
        if not isinstance(call, AppliedUndef) or re.fullmatch(r"Gbar(_\d+)?", call.name):
            return str(super()._print_Function(call, exp))
        return escape.symbol(call.name) + _bracketed(", ".join(map(self._print, call.args)))

    def _print_Subs(self, expr: sympy.Subs) -> str:
        name, count = order.derivative_in(expr)
        marks = "'" * count if count < 4 else f"^{{({count})}}"
        return escape.symbol(name) + marks + _bracketed(self._print(expr.point[0]))

    def _print_factorial(self, expr: sympy.Expr, exp: str | None = None) -> str:
        inner = self._print(expr.args[0])
        return f"{inner}!" if expr.args[0].is_Atom else f"{_bracketed(inner)}!"

    def _small(self, expr: sympy.Expr) -> str:
        before, self._is_small = self._is_small, True
        found = self._print(expr)
        self._is_small = before
        return found

    def _print_exp(self, expr: sympy.exp, exp: str | None = None) -> str:
        return f"e^{{{self._small(expr.exp)}}}"

    def _print_harmonic(self, expr: sympy.Expr) -> str:
        n, *power = map(self._small, expr.args)
        return f"H_{{{n}}}" + "".join(f"^{{({x})}}" for x in power)

    def _print_RisingFactorial(self, expr: sympy.Expr, exp: str | None = None) -> str:
        first, count = map(self._print, expr.args)
        return f"{_bracketed(first)}_{{{count}}}"

    def _print_Piecewise(self, expr: sympy.Piecewise) -> str:
        cases = (
            f"{self._print(value)} & "
            + (r"\text{otherwise}" if when is sympy.true else rf"\text{{if }} {self._print(when)}")
            for value, when in expr.args
        )
        return r"\begin{cases} " + r" \\ ".join(cases) + r" \end{cases}"

    def _print_Indexed(self, expr: sympy.Indexed) -> str:
        stem = self._print(expr.base.label)
        stem = f"{{{stem}}}" if "_" in stem else stem
        return f"{stem}_{{{','.join(map(self._print, expr.indices))}}}"

    def _print_Sum(self, expr: sympy.Sum | sympy.Product) -> str:
        mark = r"\sum" if isinstance(expr, sympy.Sum) else r"\prod"
        limits = (map(self._print, limit) for limit in reversed(expr.limits))
        signs = (f"{mark}_{{{index}={low}}}^{{{high}}}" for index, low, high in limits)
        body = self.factor(expr.function)
        return f"{' '.join(signs)} {_bracketed(body) if body.startswith('-') else body}"

    _print_Product = _print_Sum

    def _print_SumOverRoots(self, expr: sympy.Expr) -> str:
        summand, _, polynomial = expr.args
        return f"\\sum_{{{self._print(polynomial)} = 0}} {self.factor(summand)}"


def _gap(before: str, piece: str) -> str:
    if not before:
        return ""
    if piece[0].isdigit():
        return r" \cdot "
    if before.endswith("!") or piece.startswith(r"\math") or re.search(r"\\math\w+{\w+}$", before):
        return r"\, "
    if before[-1].isdigit() or piece[0] == "(" or (piece[0] == "\\" and before[-1] != "}"):
        return ""
    return "" if piece[0] == "\\" else " "


def _bracketed(tex: str) -> str:
    tall = any(command in tex for command in (r"\frac", r"\binom", r"\sum", r"\prod", r"\int", "("))
    return f"\\left({tex}\\right)" if tall else f"({tex})"
