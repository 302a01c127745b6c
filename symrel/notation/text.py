"""Formulas as plain text: one form for people, and one that `sympy.sympify` reads back."""

from __future__ import annotations

import builtins
import keyword
import re
from collections.abc import Iterator

import sympy
from flint import fmpz
from sympy.core.function import AppliedUndef
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symrel.algebra.closed_form import PLUS_MINUS, ClosedForm, Name
from symrel.budget import long_integers
from symrel.notation import numbers, order

_FACTOR = re.compile(r"(?<!\*)(?=[*/](?!\*)[^\d])")


class _Readable(StrPrinter):
    def __init__(self) -> None:
        super().__init__()
        self.aliases: dict[sympy.Expr, Name] = {}
        self._terms: dict[sympy.Expr, str] = {}

    def _print(self, expr: object, **settings: object) -> str:
        if isinstance(expr, sympy.Add) and expr in self.aliases:
            return str(self.aliases[expr].name)
        return str(super()._print(expr, **settings))

    def parenthesize(self, item: sympy.Expr, level: int, strict: bool = False) -> str:
        if item in self.aliases:
            return self._print(item)
        return str(super().parenthesize(item, level, strict))

    def term(self, expr: sympy.Expr) -> str:
        """Kept, since a long sum is printed once to be measured and once under its name."""
        # A root after ± may be named once the sum around it has been printed.
        if expr not in self._terms or PLUS_MINUS in expr.args:
            self._terms[expr] = self._print_Mul(expr)
        return self._terms[expr]

    def condition(self, when: sympy.Basic) -> str:
        return "otherwise" if when is sympy.true else f"if {self._print(when)}"

    def _print_Piecewise(self, expr: sympy.Piecewise) -> str:
        return f"({'; '.join(f'{self._print(x)} {self.condition(c)}' for x, c in expr.args)})"

    def _print_Relational(self, expr: sympy.Rel) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)}"

    def _print_Dummy(self, x: sympy.Dummy) -> str:
        return str(x.name)

    def _print_Integer(self, n: sympy.Integer) -> str:
        return str(fmpz(n.p))  # Python's own conversion stops at 4,300 digits

    def _print_Add(self, expr: sympy.Add, **_: object) -> str:
        first, *rest = map(self.term, order.terms(expr))
        return " ".join([first, *map(_signed, rest)])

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
    _print_Relational = StrPrinter._print_Relational

    def _print_Piecewise(self, expr: sympy.Piecewise) -> str:
        return f"Piecewise({self.stringify(expr.args, ', ')})"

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
    return str(_Parsable().doprint(numbers.abridged(expr)))


@long_integers()
def text_lines(label: str, form: ClosedForm, relation: str = "=", width: int = 96) -> list[str]:
    """The equation, then what its names stand for. Lines break between the terms of a side."""
    return _Page(form.with_named_roots(), width).lines(f"{label} {relation} ")


class _Page:
    def __init__(self, form: ClosedForm, width: int) -> None:
        self._form, self._width, self._namer = form, width, form.namer()
        self._printer = _Readable()
        self._named = [(d.names, d.value) for d in form.definitions if not d.obvious]
        for part in order.repeated_sums(form):
            self._name(part, "c", numbered=True)

    def lines(self, left: str) -> list[str]:
        self._namer.reserve(left)
        found = self._equation(left, self._form.body)
        for k, (names, value) in enumerate(self._named):  # grows as parts are named
            left = ", ".join(name.name for name in names)
            found += self._equation(f"  {'     ' if k else 'where'} {left} = ", value)
        return found

    def _name(self, part: sympy.Expr, stem: str, numbered: bool) -> None:
        name = order.name_for(part, self._namer.fresh(stem, numbered), self._form)
        self._printer.aliases[part] = name
        self._named.append(((name,), part))

    def _equation(self, left: str, value: sympy.Expr) -> list[str]:
        indent = " " * min(len(left), 20)
        if not isinstance(value, sympy.Piecewise):
            return self._side(left, indent, value)
        found: list[str] = []
        for piece, when in value.args:
            found += self._side(indent if found else left, indent + "  ", piece)
            found[-1] += f"  {self._printer.condition(when)}"
        return found

    def _side(self, left: str, indent: str, value: sympy.Expr) -> list[str]:
        lines, terms = [left], order.shown_terms(value, self._form.series)
        for k, term in enumerate(terms):
            room = self._width - (len(indent) + 2 if k else len(left))
            text = self._printer.term(term)
            known = len(self._named)
            while len(text) > room and self._shorten(term, alone=len(terms) == 1):
                text = self._printer._print_Mul(term)
            self._named[known:] = sorted(self._named[known:], key=lambda x: text.find(x[0][0].name))
            if k:
                text = _signed(text)
                is_full = len(lines[-1]) + len(text) >= self._width
                lines[-1:] = [lines[-1], indent] if is_full else [f"{lines[-1]} "]
            # What no name can shorten, such as a product of many factors, breaks between them.
            for n, piece in enumerate(_FACTOR.split(text) if len(text) > room else [text]):
                if n and len(lines[-1]) + len(piece) > self._width:
                    lines.append(indent + "  ")
                lines[-1] += piece
        return lines

    def _shorten(self, term: sympy.Expr, alone: bool) -> bool:
        """Name the longest sum in the term, if it has one that is worth a name."""
        sums = {x: len(self._printer._print(x)) for x in self._sums(term)}
        longest = max(sums, key=sums.__getitem__, default=None)
        if longest is None or sums[longest] < self._width / 4:
            return False
        above, below = order.fraction(term)
        stem = "N" if below and longest in above else "D" if longest in below else "C"
        self._name(longest, stem, numbered=stem == "C" or not alone)
        return True

    def _sums(self, node: sympy.Basic) -> Iterator[sympy.Expr]:
        for part in () if isinstance(node, sympy.Integral | sympy.Subs) else node.args:
            if part not in self._printer.aliases:
                is_sum = part.is_Add and not part.has(PLUS_MINUS)
                yield from [part] if is_sum else self._sums(part)


def _signed(term: str) -> str:
    return f"{term[0]} {term[1:]}" if term[0] in "-±" else f"+ {term}"
