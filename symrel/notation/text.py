"""Formulas as plain text: one form for people, and one that `sympy.sympify` reads back."""

from __future__ import annotations

import builtins
import keyword
import textwrap

import sympy
from flint import fmpz
from sympy.core.function import AppliedUndef
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symrel.algebra.closed_form import PLUS_MINUS, ClosedForm, Name, Namer
from symrel.budget import long_integers
from symrel.notation import order


class _Readable(StrPrinter):
    def __init__(self, aliases: dict[sympy.Expr, Name] | None = None) -> None:
        super().__init__()
        self._aliases = aliases or {}

    def _print(self, expr: object, **settings: object) -> str:
        if isinstance(expr, sympy.Add) and expr in self._aliases:
            return str(self._aliases[expr].name)
        return str(super()._print(expr, **settings))

    def parenthesize(self, item: sympy.Expr, level: int, strict: bool = False) -> str:
        if item in self._aliases:
            return self._print(item)
        return str(super().parenthesize(item, level, strict))

    def spelled_out(self, expr: sympy.Expr) -> str:
        return self._print_Add(expr) if expr.is_Add else self._print(expr)

    def _print_Dummy(self, x: sympy.Dummy) -> str:
        return str(x.name)

    def _print_Integer(self, n: sympy.Integer) -> str:
        return str(fmpz(n.p))  # Python's own conversion stops at 4,300 digits

    def _print_Add(self, expr: sympy.Add, **_: object) -> str:
        first, *rest = (self._print_Mul(term) for term in order.terms(expr))
        return first + "".join(f" {x[0]} {x[1:]}" if x[0] in "-±" else f" + {x}" for x in rest)

    def _print_Mul(self, expr: sympy.Expr) -> str:
        above, below = order.fraction(expr)
        prefix = "±" if PLUS_MINUS in above else "-" * (order.sign(expr) < 0)
        top, bottom = (
            "*".join(self.parenthesize(x, PRECEDENCE["Mul"]) for x in side if x != PLUS_MINUS)
            for side in (above, below)
        )
        bottom = f"/({bottom})" if len(below) > 1 else f"/{bottom}" if below else ""
        return f"{prefix}{top or 1}{bottom}"

    _print_Rational = _print_Mul

    def _print_Pow(self, expr: sympy.Pow, rational: bool = False) -> str:
        if expr.exp.is_Rational and expr.exp < 0:
            return self._print_Mul(expr)
        return str(super()._print_Pow(expr, rational))

    def _print_Subs(self, expr: sympy.Subs) -> str:
        name, count = order.derivative_in(expr)
        marks = "'" * count if count < 4 else f"^({count})"
        return f"{name}{marks}({self._print(expr.point[0])})"

    def _print_SumOverRoots(self, expr: sympy.Expr) -> str:
        summand, _, polynomial = map(self._print, expr.args)
        return f"sum({summand} over the roots of {polynomial})"


class _Parsable(_Readable):
    def _print_Symbol(self, x: sympy.Symbol) -> str:
        name = x.name
        taken = keyword.iskeyword(name) or hasattr(sympy, name) or hasattr(builtins, name)
        return name if name.isascii() and name.isidentifier() and not taken else f"Symbol({name!r})"

    _print_Dummy = _print_Symbol
    _print_Subs = StrPrinter._print_Subs

    def _print_AppliedUndef(self, call: AppliedUndef) -> str:
        name = self._print(sympy.Symbol(call.name)).replace("Symbol(", "Function(")
        return f"{name}({self.stringify(call.args, ', ')})"

    def _print_Function(self, call: sympy.Function) -> str:
        is_unknown = isinstance(call, AppliedUndef)
        return self._print_AppliedUndef(call) if is_unknown else str(super()._print_Function(call))

    def _print_Integer(self, n: sympy.Integer) -> str:
        return hex(n.p) if n.p.bit_length() > 14_000 else str(n.p)

    def _print_Add(self, expr: sympy.Add, **_: object) -> str:
        # Python's compiler recurses once for each + in a chain.
        if len(expr.args) > 100:
            return f"Add({', '.join(map(self._print, order.terms(expr)))})"
        return super()._print_Add(expr)

    def _print_RootSum(self, expr: sympy.RootSum) -> str:
        return f"RootSum({', '.join(map(self._print, expr.args))})"


@long_integers()
def parsable(expr: sympy.Expr) -> str:
    """Text that `sympy.sympify` reads back, whatever the symbols are called."""
    return str(_Parsable().doprint(expr))


@long_integers()
def text_lines(label: str, form: ClosedForm, relation: str = "=", width: int = 96) -> list[str]:
    """The equation, then what its names stand for."""
    form = form.with_named_roots()
    namer = Namer([form.body, *(d.value for d in form.definitions)])
    aliases = {
        part: order.name_for(part, namer.fresh("c", numbered=True), form)
        for part in order.repeated_sums(form)
    }
    printer = _Readable(aliases)
    named = [(d.names, d.value) for d in form.definitions if not d.obvious]
    named += [((name,), part) for part, name in aliases.items()]
    equations = [f"{label} = {printer.spelled_out(form.body)}"]
    for k, (names, value) in enumerate(named):
        left = ", ".join(name.name for name in names)
        equations.append(f"  {'     ' if k else 'where'} {left} = {printer.spelled_out(value)}")
    first, *rest = (line for equation in equations for line in _wrapped(equation, width))
    return [first.replace(" = ", f" {relation} ", 1), *rest]


def _wrapped(equation: str, width: int) -> list[str]:
    # A line may start with a sign, but never end with one.
    glued = equation.replace(" + ", " +\0").replace(" - ", " -\0").replace(" = ", "\0=\0")
    indent = " " * min(equation.index(" = ") + 3, 20)
    lines = textwrap.wrap(
        glued, width, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return [line.replace("\0", " ") for line in lines]
