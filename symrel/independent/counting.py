"""Quantities of the structure alone, whatever the laws."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection
from fractions import Fraction
from functools import lru_cache

import symrel.structure
from symrel import algebra
from symrel.budget import require
from symrel.errors import NoMethodError
from symrel.independent import parts
from symrel.lazy import sympy
from symrel.method.names import FORMULAS
from symrel.method.protocol import (
    DERIVE,
    Computed,
    Derived,
    Method,
    Question,
    Refusal,
)
from symrel.model.arithmetic import Value
from symrel.model.assembly import Assembly
from symrel.model.base import Model
from symrel.model.forms import form_of
from symrel.structure import sets, triplets
from symrel.structure.build import structure_of
from symrel.structure.modules import Structure

_signature = lru_cache(maxsize=2)(triplets.signature)


def _admit(model: Model, question: Question) -> Structure | Refusal:
    units = form_of(model, Assembly)
    return structure_of(units) if units else parts.no_components(model)


def compute(structure: Structure, question: Question, at: Value | None) -> Computed:
    quantity = question.quantity
    if quantity in FORMULAS:
        raise Refusal(f"{quantity} is a formula in symbols of its own", (DERIVE,)).error()
    value: Fraction | int
    if quantity == "signature":
        value = _signature(structure)[int(question.part or 0) - 1]
    elif quantity == "triplet_count":
        value = triplets.count_triplets(structure)
    elif quantity == "crews_needed":
        shortest = sets.smallest_set(structure, cuts=False)
        if shortest == math.inf:
            raise NoMethodError("the system is never up, so it has no crews_needed.")
        value = structure.size - int(shortest)
    else:
        value = sets.count_sets(structure, cuts=quantity == "cut_count")
    return Computed(value, structure.describe(), (parts.structure_step(structure),))


def derive(structure: Structure, question: Question) -> Derived:
    quantity = question.quantity
    if quantity == "reliability_polynomial":
        p, h = sympy.Symbol("p", positive=True), triplets.reliability_polynomial(structure)
        form = algebra.ClosedForm(sympy.Add(*(int(c.p) * p**k for k, c in enumerate(h.coeffs()))))
    elif quantity == "structure_function":
        symbols = _symbols("p", structure.relevant)
        form = symrel.structure.closed_form(structure, symbols, of_down=False)
    elif quantity in FORMULAS:
        form = algebra.ClosedForm(_representation(structure, cuts=quantity == "cut_representation"))
    else:
        form = algebra.ClosedForm(sympy.S(compute(structure, question, None).value))
    return Derived(form, structure.describe(), (parts.structure_step(structure),))


def _symbols(stem: str, names: Collection[str]) -> dict[str, sympy.Symbol]:
    """As in p_NewYork_Chicago, since a space or a hyphen would read as part of the formula."""
    plain = {name: re.sub(r"\W+", "_", name.replace(" ", "")).strip("_") for name in names}
    uses = Counter(plain.values())
    return {
        name: sympy.Symbol(
            f"{stem}_{short if uses[short] == 1 else name}", positive=stem == "p" or None
        )
        for name, short in plain.items()
    }


def _representation(structure: Structure, cuts: bool) -> sympy.Expr:
    """Gaul's (4) or (3). X is 1 while its unit works and 0 otherwise."""
    advice = "symrel sets lists them, and structure_function needs no list."
    found, size = [], 0
    for members in sets.minimal_sets(structure, cuts):
        size += len(members)
        require("terms", size, f"the minimal {'cuts' if cuts else 'paths'}", advice)
        found.append(members)
    factors, symbols = [], _symbols("X", {str(unit) for members in found for unit in members})
    for members in found:
        states = [symbols[str(unit)] for unit in members]
        factors.append(1 - sympy.Mul(*(1 - x if cuts else x for x in states)))
    return sympy.Mul(*factors) if cuts else 1 - sympy.Mul(*factors)


COUNTING = Method(_admit, derive, compute)
