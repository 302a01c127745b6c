"""The periods of a process with their chances and times as formulas."""

from __future__ import annotations

import sympy

from symrel import algebra
from symrel.algebra.rational import RationalFunction
from symrel.budget import require
from symrel.regenerative import formulas, sums
from symrel.regenerative.form import Regenerations
from symrel.regenerative.kernel import Period


def periods_in_symbols(
    form: Regenerations, quantity: str
) -> tuple[list[Period[RationalFunction]], list[Period[RationalFunction]]]:
    terms = 8 * sum(len(stay.states) ** 2 for stays in form.stays for stay in stays)
    require("terms", terms, "the size of this closed form", algebra.TOO_LARGE)
    numbers = formulas._Symbols(
        sympy.Symbol(algebra.Namer(form.values()).fresh("x"), positive=True)
    )
    return sums.periods_of(form, quantity, numbers, 0)
