"""Quantities of the structure alone, whatever the laws."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection
from functools import lru_cache
from typing import Any

from symrel.budget import require
from symrel.errors import NoMethodError
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.independent import parts as independent
from symrel.method import Computed, Derived, Question
from symrel.quantities.table import QUANTITIES
from symrel.structure import sets, triplets
from symrel.structure.build import structure_of
from symrel.structure.modules import Structure

_signature = lru_cache(maxsize=2)(triplets.signature)


def obstacle(model: Model, question: Question) -> str | None:
    return None


def _structure(model: Model, question: Question) -> Structure:
    return structure_of(independent.assembly(model, question.quantity))


def compute(model: Model, question: Question, at: Value | None) -> Computed:
    quantity = question.quantity
    if QUANTITIES[quantity].is_formula:
        raise NoMethodError(f"{quantity} is a formula in symbols of its own. Try: symrel derive")
    structure = _structure(model, question)
    value: Any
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
    return Computed(value, structure.describe(), (independent.structure_step(structure),))


def derive(model: Model, question: Question) -> Derived:
    import sympy

    from symrel.algebra.closed_form import ClosedForm
    from symrel.structure.forms import closed_form

    quantity, structure = question.quantity, _structure(model, question)
    if quantity == "reliability_polynomial":
        p, h = sympy.Symbol("p", positive=True), triplets.reliability_polynomial(structure)
        form = ClosedForm(sympy.Add(*(int(c.p) * p**k for k, c in enumerate(h.coeffs()))))
    elif quantity == "structure_function":
        symbols = _symbols("p", structure.relevant)
        form = closed_form(structure, symbols, of_down=False)
    elif QUANTITIES[quantity].is_formula:
        form = ClosedForm(_representation(structure, cuts=quantity == "cut_representation"))
    else:
        form = ClosedForm(sympy.S(compute(model, question, None).value))
    return Derived(form, structure.describe(), (independent.structure_step(structure),))


def _symbols(stem: str, names: Collection[str]) -> dict[str, Any]:
    """As in p_NewYork_Chicago, since a space or a hyphen would read as part of the formula."""
    import sympy

    plain = {name: re.sub(r"\W+", "_", name.replace(" ", "")).strip("_") for name in names}
    uses = Counter(plain.values())
    return {
        name: sympy.Symbol(
            f"{stem}_{short if uses[short] == 1 else name}", positive=stem == "p" or None
        )
        for name, short in plain.items()
    }


def _representation(structure: Structure, cuts: bool) -> Any:
    """Gaul's (4) or (3). X is 1 while its unit works and 0 otherwise."""
    import sympy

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
