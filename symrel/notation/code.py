"""Closed forms as C, Mathematica and numpy. Users' names are made safe, never pasted in."""

from __future__ import annotations

import keyword
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from sympy.printing.c import C99CodePrinter
from sympy.printing.mathematica import MCodePrinter

from symrel.algebra.closed_form import ClosedForm
from symrel.errors import NoMethodError

LANGUAGES = ("c", "mathematica")

_C_WORDS = {
    *C99CodePrinter.reserved_words,
    "exp",
    "log",
    "sqrt",
    "pow",
    "erf",
    "erfc",
    "cos",
    "sin",
}


def _steps(form: ClosedForm) -> tuple[list[tuple[Any, Any]], Any]:
    return form.in_steps() if form.written_out_size() > 200 else ([], form.expr)


def _arguments(steps: Any, body: Any) -> list[sympy.Symbol]:
    """t or s first, then the parameters by name."""
    found = body.free_symbols.union(*(value.free_symbols for _, value in steps))
    return sorted(found - dict(steps).keys(), key=lambda x: (x.name not in ("t", "s"), x.name))


def _renamed(symbols: Sequence[sympy.Symbol], language: str, taken: set[str]) -> dict[Any, Any]:
    def letter(c: str) -> str:
        words = unicodedata.name(c, "").split()
        if words[:1] == ["GREEK"]:
            return words[-1].lower().replace("lamda", "lambda")
        return unicodedata.normalize("NFKD", c)

    found = {}
    for x in symbols:
        name = re.sub(r"[^A-Za-z0-9_]", "", "".join(map(letter, x.name)))
        if language == "mathematica":  # _ makes a pattern, and capitals belong to the system
            name = name.replace("_", "")
            name = name if name[:1].islower() else f"x{name}"
        elif (
            not name[:1].isalpha()
            or name in _C_WORDS
            or keyword.iskeyword(name)
            or name.startswith("M_")
        ):
            name = f"x_{name}"
        while name in taken:
            name += "x"
        taken.add(name)
        found[x] = sympy.Symbol(name, **x.assumptions0)
    return found


def _as_floats(exprs: Sequence[Any], least: int) -> dict[Any, Any]:
    """A float for each whole number of that size or more."""
    return {n: sympy.Float(n, 17) for x in exprs for n in x.atoms(sympy.Integer) if abs(n) >= least}


def _beyond(language: str) -> NoMethodError:
    return NoMethodError(
        f"this closed form has a sum, an integral or a function that {language.capitalize()} "
        "lacks. Try the format mathematica or json, or to_numpy in Python."
    )


class _Mathematica(MCodePrinter):
    def _print_RootSum(self, expr: sympy.RootSum) -> str:
        z = sympy.Symbol("z$")
        parts = (self._print(x) for x in (expr.poly.as_expr(z), expr.fun(z)))
        return "RootSum[Function[z$, {}], Function[z$, {}]]".format(*parts)

    def _print_Product(self, expr: sympy.Product) -> str:
        return f"Product[{', '.join(map(self._print, expr.args))}]"

    def _print_Sum(self, expr: sympy.Sum) -> str:
        return f"Sum[{', '.join(map(self._print, (expr.function, *expr.limits[::-1])))}]"

    def _print_Integral(self, expr: sympy.Integral) -> str:
        return f"Integrate[{', '.join(map(self._print, (expr.function, *expr.limits[::-1])))}]"


def function_text(name: str, form: ClosedForm, language: str) -> str:
    """The definition of a function of t and the parameters."""
    steps, body = _steps(form)
    arguments = _arguments(steps, body)
    (title,) = _renamed([sympy.Symbol(name)], language, taken := set[str]()).values()
    bound = sorted(body.atoms(sympy.Symbol) - body.free_symbols, key=str)
    new = _renamed([*arguments, *dict(steps), *bound], language, taken)
    values = [x.xreplace(new) for x in (*dict(steps).values(), body)]
    names, given = [new[x] for x, _ in steps], [new[x] for x in arguments]
    if language != "mathematica" and any(
        x.has(sympy.RootSum, sympy.Sum, sympy.Product, sympy.Integral) for x in values
    ):
        raise _beyond(language)
    try:
        if language == "mathematica":
            *lines, last = map(_Mathematica().doprint, values)
            if steps:
                sets = "".join(f"  {x} = {text};\n" for x, text in zip(names, lines, strict=True))
                last = f"Module[{{{', '.join(map(str, names))}}},\n{sets}  {last}]"
            return f"{title}[{', '.join(f'{x}_' for x in given)}] := {last}"
        # A whole number may be too long for C, and a division of two would truncate.
        long = _as_floats(values, 2**31)
        printer = C99CodePrinter({"math_macros": {}, "strict": True})
        *lines, last = (printer.doprint(x.xreplace(long)) for x in values)
    except NotImplementedError:  # how sympy's printers refuse a function
        raise _beyond(language) from None
    sets = "".join(
        f"    const double {x} = {text};\n" for x, text in zip(names, lines, strict=True)
    )
    head = ", ".join(f"double {x}" for x in given) or "void"
    return f"double {title}({head})\n{{\n{sets}    return {last};\n}}"


def numpy_function(form: ClosedForm) -> Callable[..., Any]:
    import inspect

    import numpy as np

    steps, body = _steps(form)
    arguments = _arguments(steps, body)
    if body.has(sympy.Sum, sympy.Product, sympy.Integral) or body.atoms(
        sympy.core.function.AppliedUndef
    ):
        raise NoMethodError("this closed form has a sum or an integral. For numbers use evaluate.")
    # Plain symbols of our own stand in the generated code.
    safe = {x: sympy.Symbol(f"x{k}") for k, x in enumerate([*arguments, *dict(steps)])}
    sums = {node: sympy.Symbol(f"r{k}") for k, node in enumerate(body.atoms(sympy.RootSum))}
    given, z = [safe[x] for x in arguments], sympy.Symbol("z")

    def compiled(symbols: Any, expr: Any, **keys: Any) -> Any:
        exprs = expr if isinstance(expr, list) else [expr]
        long = _as_floats(exprs, 2**53)
        return sympy.lambdify(
            symbols,
            [x.xreplace(long).xreplace(safe) for x in exprs],
            ["scipy", "numpy"],
            docstring_limit=0,
            **keys,
        )

    def over_roots(node: Any) -> Any:
        coefficients, term = (
            compiled(given, node.poly.all_coeffs()),
            compiled([z, *given], node.fun(z)),
        )
        return np.vectorize(
            lambda *x: np.sum(term(np.roots(coefficients(*x)) + 0j, *x)[0]), [complex]
        )

    parts = [over_roots(node) for node in sums]
    named = [(safe[x], value.xreplace(safe)) for x, value in steps]
    whole = compiled([*given, *sums.values()], body.xreplace(sums), cse=lambda expr: (named, expr))
    names = [x.name for x in _renamed(arguments, "c", set()).values()]
    signature = inspect.Signature(
        [inspect.Parameter(x, inspect.Parameter.POSITIONAL_OR_KEYWORD) for x in names]
    )
    is_complex = body.has(sympy.Pow) and any(not x.exp.is_integer for x in body.atoms(sympy.Pow))

    def function(*values: Any, **keys: Any) -> Any:
        arrays = [np.asarray(x, float) for x in signature.bind(*values, **keys).args]
        roots = [part(*arrays) for part in parts]
        return np.real(whole(*(x + 0j if is_complex else x for x in arrays), *roots)[0])

    function.__signature__ = signature  # type: ignore[attr-defined]
    return function
