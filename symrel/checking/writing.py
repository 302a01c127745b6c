"""The steps round a proof or a counterexample: what is claimed, of what, and where."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import sympy
from flint import arb, fmpq

from symrel.algebra.balls import supported_digits, to_fraction
from symrel.algebra.decimals import round_fraction
from symrel.checking.claims import Named, Relation
from symrel.checking.forms import Form
from symrel.checking.prose import worded
from symrel.checking.reasons import Reason
from symrel.checking.search import Search, Trial
from symrel.checking.signs import Real, UndefinedError
from symrel.checking.terms import shown
from symrel.errors import NoMethodError
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import contents
from symrel.model.laws import Law
from symrel.quantities.table import QUANTITIES
from symrel.result import Step
from symrel.result.verdict import point_text

Forms = Mapping[sympy.Symbol, Form]


def opening(
    claim: str, domain: str, quantities: Mapping[sympy.Symbol, Named], forms: Forms
) -> list[Step]:
    found = [worded(f"The claim is `{claim}`" + f", for `{domain}`" * bool(domain) + ".")]
    for symbol, named in quantities.items():
        text = f"`{symbol}` is {_definition(named)}."
        if symbol in forms:
            found.append(worded(f"{text} Its closed form is:", _equations({symbol: forms[symbol]})))
        else:
            found.append(worded(text))
    return found


def _definition(named: Named) -> str:
    meaning, question = QUANTITIES[named.quantity].meaning.removesuffix("."), named.question
    meaning = (
        meaning[0].lower() + meaning[1:] if meaning.startswith(("The ", "A ", "An ")) else meaning
    )
    meaning = re.sub(r"\[0, t\]|\bR\(t\)|\bt\b", r"`\g<0>`", meaning)
    meaning = meaning.replace("--level", f"`{question.level}`")
    if part := question.part or question.reward:
        meaning += f" ({part})"
    if named.derivative:
        meaning = f"the derivative by `{', '.join(named.derivative)}` of {meaning}"
    own = "s" if named.quantity == "laplace" else "t"
    if named.at is None:
        is_whole = QUANTITIES[named.quantity].is_timed and not named.model.is_static
        return meaning + ", with `t` the end of the mission" * is_whole
    return meaning + f", with `{shown(named.at)}` for `{own}`" * (str(named.at) != own)


def _equations(forms: Forms) -> tuple[tuple[str, sympy.Expr], ...]:
    return tuple((symbol.name, shown(form.expr)) for symbol, form in forms.items())


def heading(links: Sequence[Relation], k: int) -> list[Step]:
    return [worded(f"Part {k + 1} of the claim is `{links[k].text}`.")] * (len(links) > 1)


def generic(doubtful: Sequence[sympy.Expr]) -> Step:
    where = ", ".join(f"{shown(x)} != 0" for x in doubtful)
    return worded(
        f"A closed form may fail where a rate or a denominator is 0. First let `{where}`."
    )


def face(zero: sympy.Expr, forms: Forms) -> Step:
    text = f"It remains to take `{shown(zero)} = 0`."
    return worded(text + " With that put in, the model gives:" * bool(forms), _equations(forms))


def by_values(margins: Sequence[Real]) -> Reason:
    how = "exact" if all(isinstance(x, fmpq) for x in margins) else "ball"
    text = (
        f"The domain is finite. At its points in turn, in {how} arithmetic, the two sides differ "
        f"by `{', '.join(map(number, margins))}`."
    )
    return Reason(f"the values at every point, in {how} arithmetic", [worded(text)])


def counterexample(search: Search, trial: Trial, point: Mapping[str, object]) -> Step:
    link, sides = search.link, list[str]()
    for side in (link.smaller, link.larger):
        try:
            sides.append(f"`{number(search.evaluator.decided(side, trial.point)[1], 12)}`")
        except UndefinedError:
            sides.append("out of reach")
    left, right = sides if "<" in link.text else reversed(sides)
    where = f"At `{point_text(point)}`, the" if point else "The"
    return worded(f"{where} left side of `{link.text}` is {left}, and the right side is {right}.")


def law(own: Law, numbers: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """As a model file would have it, with these values."""
    values: dict[str, Value] = {name: arithmetic.normal(x) for name, x in numbers.items()}

    def text(value: Value | tuple[Value, ...]) -> str:
        if isinstance(value, tuple):
            return f"[{', '.join(map(text, value))}]"
        return str(arithmetic.substitute(value, values))

    inside = ", ".join(f"{key}={text(x)}" for key, x in contents(own).items())
    return sympy.Symbol(f"{type(own).__name__.lower()}({inside})")


def number(value: Real, digits: int = 4) -> str:
    if isinstance(value, fmpq):
        return round_fraction(to_fraction(value), digits)
    if not value.is_finite():
        return "inf" if value > 0 else "-inf"
    with suppress(NoMethodError):
        return supported_digits(value, digits)
    return supported_digits(arb(value.mid()), 1)
