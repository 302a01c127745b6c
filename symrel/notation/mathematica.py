"""A closed form as a function in Mathematica, with every number exact."""

from __future__ import annotations

from collections.abc import Iterable

import sympy
from flint import fmpz
from sympy.core.function import AppliedUndef

from symrel.algebra.closed_form import ClosedForm
from symrel.algebra.variables import t
from symrel.errors import NoMethodError
from symrel.notation import order
from symrel.notation.names import arguments_of, renamed, steps_of

_SAME = """exp log sin cos tan cot sinh cosh tanh erf erfc gamma floor ceiling factorial binomial
Abs Min Max And Or Not Xor"""
_HEADS = {name: name.capitalize() for name in _SAME.split()} | {
    "asin": "ArcSin",
    "acos": "ArcCos",
    "atan": "ArcTan",
    "uppergamma": "Gamma",
    "harmonic": "HarmonicNumber",
    "RisingFactorial": "Pochhammer",
    "FallingFactorial": "FactorialPower",
    "KroneckerDelta": "KroneckerDelta",
    "ITE": "If",
}
_CONSTANTS = {
    sympy.pi: "Pi",
    sympy.E: "E",
    sympy.I: "I",
    sympy.oo: "Infinity",
    -sympy.oo: "(-Infinity)",
    sympy.nan: "Indeterminate",
    sympy.true: "True",
    sympy.false: "False",
}
_RANGES = {"Sum": "Sum", "Product": "Product", "Integral": "Integrate"}


def definition(title: str, form: ClosedForm) -> str:
    """A law that is left unknown is one more argument, after the parameters."""
    steps, body = steps_of(form)
    values = [*(value for _, value in steps), body]
    ranges = {x for value in values for x in value.atoms(sympy.Sum, sympy.Product, sympy.Integral)}
    laws = sorted({x.name for value in values for x in value.atoms(AppliedUndef)})
    given = [*arguments_of(steps, body), *map(sympy.Symbol, laws)]
    # Indices are local too, or they would capture a caller's symbol of the same name.
    bound = sorted({x for node in ranges for x in node.variables} - set(given), key=str)
    local, z = [*bound, *(name for name, _ in steps)], sympy.Dummy("z")
    symbols, taken = [*given, *local, z], {title}
    names = renamed([x.name for x in given], "mathematica", taken)
    names += renamed([x.name for x in (*local, z)], "mathematica", taken)
    printer = _Printer(dict(zip(symbols, names, strict=True)), z)
    text = printer.text(body)
    if local:
        sets = "".join(f"  {printer.text(x)} = {printer.text(value)};\n" for x, value in steps)
        text = f"Module[{{{printer.listed(local)}}},\n{sets}  {text}]"
    return f"{title}[{', '.join(f'{x}_' for x in names[: len(given)])}] := {text}"


class _Printer:
    def __init__(self, names: dict[sympy.Symbol, str], root: sympy.Symbol) -> None:
        self._names, self._root = names, root

    def listed(self, items: Iterable[sympy.Basic]) -> str:
        return ", ".join(map(self.text, items))

    def _tight(self, x: sympy.Basic) -> str:
        is_loose = x.is_Add or x.is_Mul or x.is_Pow or x.is_Number
        return f"({self.text(x)})" if is_loose and not (x.is_Integer and x >= 0) else self.text(x)

    def _term(self, x: sympy.Expr) -> str:
        above, below = (
            [self.text(y) if y.is_Pow else self._tight(y) for y in side]
            for side in order.fraction(x)
        )
        bottom = f"/({'*'.join(below)})" if len(below) > 1 else f"/{below[0]}" if below else ""
        return "-" * (order.sign(x) < 0) + ("*".join(above) or "1") + bottom

    def text(self, x: sympy.Basic) -> str:
        kind = type(x).__name__
        if x.is_Symbol:
            return self._names[x]
        if x.is_Atom and x in _CONSTANTS:
            return _CONSTANTS[x]
        if x.is_Integer:
            return str(fmpz(x.p))
        if x.is_Float:
            return str(x).replace("e", "*^").replace("+", "")
        if x.is_Add:
            first, *rest = map(self._term, order.terms(x))
            return first + "".join(f" - {y[1:]}" if y[0] == "-" else f" + {y}" for y in rest)
        if x.is_Mul or x.is_Rational or order.is_reciprocal(x):
            return self._term(x)
        if x.is_Pow:
            power = f"{self._tight(x.base)}^{self._tight(x.exp)}"
            may_vanish = x.base.has(t) or x.base.is_zero is None
            if x.exp.is_integer and not x.exp.is_number and may_vanish:
                return f"If[{self.text(x.exp)} == 0, 1, {power}]"  # 0^0 is indeterminate there
            return f"Sqrt[{self.text(x.base)}]" if x.exp == sympy.S.Half else power
        if x.is_Relational:
            return f"{self.text(x.lhs)} {x.rel_op} {self.text(x.rhs)}"
        if kind in _HEADS:
            return f"{_HEADS[kind]}[{self.listed(x.args)}]"
        if kind in ("Tuple", "ExprCondPair"):
            return f"{{{self.listed(x.args)}}}"
        if kind == "Piecewise":
            return f"Piecewise[{{{self.listed(x.args)}}}]"
        if kind in _RANGES:
            return f"{_RANGES[kind]}[{self.listed((x.function, *x.limits[::-1]))}]"
        if kind == "RootSum":
            z = self._root
            parts = (f"Function[{self.listed((z, y))}]" for y in (x.poly.as_expr(z), x.fun(z)))
            return f"RootSum[{', '.join(parts)}]"
        if kind == "Subs":
            name, count = order.derivative_in(x)
            head = f"Derivative[{count}][{self._names[sympy.Symbol(name)]}]"
            return f"{head}[{self.text(x.point[0])}]"
        if isinstance(x, AppliedUndef):
            return f"{self._names[sympy.Symbol(x.name)]}[{self.listed(x.args)}]"
        raise NoMethodError(f"there is no Mathematica code for {kind} here. Try the format json.")
