"""The arguments and steps of an exported function, and names for them that a language allows."""

from __future__ import annotations

import keyword
import re
import unicodedata
from collections.abc import Sequence

import sympy
from sympy.printing.c import C99CodePrinter

from symrel.algebra.closed_form import ClosedForm

Steps = list[tuple[sympy.Symbol, sympy.Expr]]

# Keywords of later C and C++, and the lower-case macros of compilers and standard headers.
_C_WORDS = """alignas alignof and and_eq asm assert bitand bitor bool catch class compl complex
constexpr delete errno explicit export false friend i386 imaginary linux main math_errhandling
mutable namespace new noreturn not not_eq nullptr operator or or_eq private protected public
signgam static_assert stderr stdin stdout sun template this thread_local throw true try typename
typeof typeof_unqual unix using virtual xor xor_eq I L_tmpnam P_tmpdir float_t double_t"""
# Each also with c before it, and f or l after it.
_C_FUNCTIONS = """abs acos acosh arg asin asinh atan atan2 atanh cbrt ceil conj copysign cos cosh
drem erf erfc exp exp10 exp2 expm1 fabs fdim finite floor fma fmax fmin fmod fpclassify frexp gamma
hypot ilogb imag isfinite isinf isnan isnormal j0 j1 jn ldexp lgamma llrint llround log log10 log1p
log2 logb lrint lround modf nan nearbyint nextafter nexttoward pow proj real remainder remquo rint
round scalb scalbln scalbn signbit significand sin sinh sqrt tan tanh tgamma trunc y0 y1 yn"""
_RESERVED = {
    "c": re.compile(
        "|".join([*C99CodePrinter.reserved_words, *_C_WORDS.split(), *keyword.kwlist])
        + f"|c?({'|'.join(_C_FUNCTIONS.split())})[fl]?"
        + r"|(symrel|M)_.*|[A-Z][A-Z0-9_]+[A-Z][A-Z0-9_]*|(PRI|SCN).*"  # macros are in capitals
    ),
    # Callers pass these by keyword, so the list must not change.
    "python": re.compile(
        "|".join([*C99CodePrinter.reserved_words, *keyword.kwlist])
        + "|exp|log|sqrt|pow|erfc?|cos|sin|M_.*"
    ),
}


def steps_of(form: ClosedForm) -> tuple[Steps, sympy.Expr]:
    """Named parts in the order of use, and the body."""
    # The limit that a reader sees on an inner sum spares the terms that are 1/(-1)!.
    indices = {x.name: x for node in form.body.atoms(sympy.Sum) for x in node.variables}
    shown = {d.names[0]: indices.get(d.names[0].name) for d in form.definitions if d.obvious}
    if shown and all(x is not None for x in shown.values()):
        rest = tuple(d for d in form.definitions if not d.obvious)
        form = ClosedForm(form.body.xreplace(shown), rest)
    return form.in_steps()


def arguments_of(steps: Steps, body: sympy.Expr) -> list[sympy.Symbol]:
    """t or s first, then the parameters by name."""
    inside: dict[sympy.Symbol, set[sympy.Symbol]] = {}

    def free(expr: sympy.Basic) -> set[sympy.Symbol]:
        # An integral binds the t in a named part too.
        if isinstance(expr, sympy.Integral):
            ends = (free(end) for limit in expr.limits for end in limit[1:])
            return (free(expr.function) - set(expr.variables)).union(*ends)
        if expr.has(sympy.Integral):
            return set().union(*map(free, expr.args))
        own = expr.free_symbols.union(*(x.poly.free_symbols for x in expr.atoms(sympy.RootSum)))
        return set().union(*(inside.get(x, {x}) for x in own))

    for name, value in steps:
        inside[name] = free(value)
    return sorted(free(body), key=lambda x: (x.name not in ("t", "s"), x.name))


def _letter(c: str) -> str:
    words = unicodedata.name(c, "").split()
    if words[:1] == ["GREEK"]:
        return words[-1].lower().replace("lamda", "lambda")
    return unicodedata.normalize("NFKD", c)


def _allowed(name: str, language: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_]", "", "".join(map(_letter, name)))
    if language == "mathematica":  # _ makes a pattern, and capitals belong to the system
        name = name.replace("_", "")
        return name if name[:1].islower() else f"x{name}"
    return name if name[:1].isalpha() and not _RESERVED[language].fullmatch(name) else f"x_{name}"


def renamed(names: Sequence[str], language: str, taken: set[str]) -> list[str]:
    """Distinct names, which join `taken`. One that needs no change has the first claim."""
    found = [_allowed(name, language) for name in names]
    for k in sorted(range(len(names)), key=lambda k: found[k] != names[k]):
        while found[k] in taken:
            found[k] = _allowed(found[k] + "x", language)
        taken.add(found[k])
    return found
