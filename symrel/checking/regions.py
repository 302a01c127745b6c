"""Where a refuted claim in one free variable does hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import sympy

from symrel.checking import edges, thresholds
from symrel.checking.claims import Relation
from symrel.checking.domain import Domain, Span
from symrel.checking.scaling import Monomial, on_a_line
from symrel.checking.terms import put, shown
from symrel.errors import SymrelError
from symrel.result.region import Region, Stretch

_FAR = Fraction(10**300)


def region(links: Sequence[Relation], domain: Domain, tick: Callable[[], None]) -> Region | None:
    """The links have closed forms in place of quantities. None if it cannot be told."""
    for method in (_of_wholes, _of_reals):
        with suppress(SymrelError):
            plain = [x._replace(margin=put(x.margin, domain.solved)) for x in links]
            if found := method(plain, domain, tick):
                return found
    return None


def _of_wholes(links: list[Relation], domain: Domain, tick: Callable[[], None]) -> Region | None:
    counts = [n for n in domain.box if n in domain.whole and any(x.margin.has(n) for x in links)]
    if len(counts) != 1:
        return None
    if (runs := thresholds.runs(links, counts[0], domain.box, domain.others, tick)) is None:
        return None
    stretches = []
    for run in runs:
        low, high = (None if k is None else edges.exact_edge(sympy.Integer(k)) for k in run)
        stretches.append(Stretch(low, high, True, high is not None))
    found = Region(edges.written(counts[0]), tuple(stretches), is_whole=True)
    return _with_sides(found, links, domain, {counts[0]: 1}, domain.box[counts[0]])


def _of_reals(links: list[Relation], domain: Domain, tick: Callable[[], None]) -> Region | None:
    line = on_a_line(links, domain.box, domain.others, tick)
    if line is None or any(own.may_vanish for own in line.claims):
        return None
    cells = [cell for cell in line.table.cells() if line.is_allowed(cell)]
    # At a pole of a closed form, the model itself may still have a value.
    if any(line.is_met(own, cell) is None for cell in cells for own in line.claims):
        return None
    stretches = edges.Edges({x.name for x in domain.box}).stretches(
        line, lambda cell: line.is_allowed(cell) and all(line.is_met(x, cell) for x in line.claims)
    )
    used, x = [c.relation for c in line.conditions], line.monomial
    is_loose = any(c not in used and c.margin.free_symbols <= x.free_symbols for c in domain.others)
    found = Region(edges.written(x), stretches, x in domain.whole, is_loose)
    return _with_sides(found, links, domain, line.scale, line.span)


def _with_sides(
    found: Region, links: list[Relation], domain: Domain, scale: Monomial, span: Span
) -> Region:
    """For a plot, one variable carries the monomial, and the others are 1 if they may be."""
    sides = [put(y, domain.solved) for x in links for y in (x.larger, x.smaller)]
    moving = min(scale, key=lambda x: (scale[x] != 1, x.name != "t", x.name))
    rest = sorted({*scale, *(x for y in sides for x in y.free_symbols)} - {moving}, key=str)
    reach = [x if isinstance(x, float) else float(max(min(x, _FAR), -_FAR)) for x in span[:2]]
    found = replace(found, reach=(reach[0], reach[1]))
    if not set(rest) <= domain.box.keys():
        return found
    values = {x: sympy.S(1 if domain.box[x].holds(1) else domain.box[x].middle()) for x in rest}
    others = sympy.Mul(*(values[x] ** e for x, e in scale.items() if x != moving))
    fixed = ", ".join(f"{x} = {value}" for x, value in values.items())
    with suppress(SymrelError):
        values[moving] = put((moving / others) ** sympy.Rational(1, scale[moving]), {})
        labels = [name for x in links for name in _labels(x)]
        curves = {shown(put(y, values)): name for name, y in zip(labels, sides, strict=True)}
        return replace(found, sides=tuple((name, y) for y, name in curves.items()), fixed=fixed)
    return found


def _labels(link: Relation) -> tuple[str, str]:
    """Of the larger side and of the smaller."""
    for sign in (">=", "<=", ">", "<"):
        left, found, right = (x.strip() for x in link.text.partition(sign))
        if found:
            return (left, right) if ">" in sign else (right, left)
    return str(shown(link.larger)), str(shown(link.smaller))
