"""The pass itself."""

from __future__ import annotations

import re
from dataclasses import replace

import sympy

from symrel.algebra.closed_form import ClosedForm, Name
from symrel.model.base import Model
from symrel.shaping.domain import domain_of, names_in
from symrel.shaping.length import nodes
from symrel.shaping.orders import as_series, likely_small
from symrel.shaping.setter import LONGEST, Setter, has_only_signs_to_mend

_MOST_DEFINITIONS = 24


def shaped(form: ClosedForm, model: Model, is_series: bool = False) -> ClosedForm:
    """The same value. The body of a series is a sum whose terms stay apart."""
    form = _with_free_names(replace(form, reserved=form.reserved | names_in(model)))
    if is_series and not form.series:
        form = as_series(form, likely_small(form.body))
    if form.body.is_Atom and not form.definitions:
        return form
    if len(form.definitions) > _MOST_DEFINITIONS:
        return form
    sizes = [nodes(x, LONGEST) for x in form._parts]
    is_long = min(sizes) > LONGEST and not form.series and not has_only_signs_to_mend(form.body)
    if is_long or sum(sizes) > 4 * LONGEST:
        return form
    if any(x.name.startswith("X_") and x.name not in form.reserved for x in form.body.free_symbols):
        return form  # in indicators, the form is the answer: a factor for each cut or path
    setter = Setter(domain_of(model).with_chances(form.chances), form.definitions)
    series = tuple(setter.set(x, is_term=True) for x in form.series)
    return replace(
        form,
        body=sympy.Add(*series) if series else setter.set(form.body),
        definitions=tuple(
            d if d.obvious else replace(d, value=setter.set(d.value)) for d in form.definitions
        ),
        series=series,
    )


def _with_free_names(form: ClosedForm) -> ClosedForm:
    """No part is named as a symbol of the user's. P and P' change together, as do s_1 and s_2."""

    def head(name: Name) -> str:
        return re.split(r"['(]", name.name)[0]

    taken = {name.replace("_", "") for name in form.reserved}
    clashes = [
        head(x)
        for d in form.definitions
        if not d.obvious and any(head(x).replace("_", "") in taken for x in d.names)
        for x in d.names
    ]
    if not clashes:
        return form
    namer = form.namer()
    heads = {x: namer.fresh(x.partition("_")[0], numbered=True) for x in dict.fromkeys(clashes)}
    new = {
        x: Name(heads[head(x)] + x.name.removeprefix(head(x)), **x.assumptions0)
        for d in form.definitions
        for x in d.names
        if head(x) in heads
    }
    definitions = (
        replace(d, names=tuple(new.get(x, x) for x in d.names), value=d.value.xreplace(new))
        for d in form.definitions
    )
    series = tuple(x.xreplace(new) for x in form.series)
    return replace(
        form, body=form.body.xreplace(new), definitions=tuple(definitions), series=series
    )
