"""Fixed decimal probabilities on the diagram, in Python's own decimals.

Most fault trees are of this kind, and are solved in less time than FLINT and numpy take to load.
"""

from __future__ import annotations

from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, Inexact, localcontext
from fractions import Fraction
from typing import TYPE_CHECKING

from symrel import algebra, independent
from symrel.method.names import OF_DOWN
from symrel.method.protocol import (
    FOR_OTHERS,
    Amount,
    Computed,
    Derived,
    Method,
    Narrow,
    PassedOnError,
    Question,
    Refusal,
)
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import form_of
from symrel.structure import paired, probability
from symrel.structure.build import structure_of, structure_step

if TYPE_CHECKING:
    from flint import arb

_MOST_UNITS, _DIGITS = 20_000, 38
_SMALLEST = Decimal("1e-10000")


def _admit(model: Model, question: Question) -> Assembly | Refusal:
    units = form_of(model, Assembly)
    if units is None or units is not model or units.crews is not None or not units.is_static:
        return FOR_OTHERS
    parts = [component for _, component in units.components]
    if not all(isinstance(c.failure_probability, Fraction) and c.count == 1 for c in parts):
        return FOR_OTHERS
    return units if 0 < len(parts) <= _MOST_UNITS else FOR_OTHERS


def _derive(model: Assembly, question: Question) -> Derived:
    raise PassedOnError


def _compute(model: Assembly, question: Question, at: Value | None) -> Computed:
    structure, components = structure_of(model, pruned=True), dict(model.components)
    chances = {name: components[name].failure_probability for name in structure.relevant}
    given = {name: x for name, x in chances.items() if isinstance(x, Fraction)}  # all of them
    with localcontext(Context(_DIGITS, Emin=MIN_EMIN, Emax=MAX_EMAX)) as context:
        downs = {name: Decimal(x.numerator) / x.denominator for name, x in given.items()}
        states = {name: (1 - down, down) for name, down in downs.items()}
        if context.flags[Inexact] or not states:
            raise PassedOnError
        if structure.is_cheap_exactly:  # a product has the places of all its factors
            context.prec += sum(max(-int(x.as_tuple().exponent), 0) for x in downs.values())
        found = probability.chances(structure, states)[question.quantity in OF_DOWN]
        is_exact = structure.is_cheap_exactly and not context.flags[Inexact]
    if not is_exact and found < _SMALLEST:
        raise PassedOnError

    def enclose(bits: int) -> arb:
        value = independent.ON_DIAGRAM.compute(model, question, at).value
        return value(bits) if callable(value) else algebra.to_ball(value)

    # Far more than the decimals' own roundings, and than any underflow.
    value, error = Fraction(found), 2 * structure.size * paired.ROUNDING
    amount: Amount = (
        value if is_exact else Narrow(value * (1 - error), value * (1 + error), enclose)
    )
    return Computed(amount, structure.describe(), (structure_step(structure),))


IN_DECIMALS = Method(_admit, _derive, _compute)
