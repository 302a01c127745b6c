"""A law as functions on panels that resolve its corners and both its tails."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from symrel.model.laws import Law
from symrel.renewal.functions import Function, Measure
from symrel.renewal.piecewise import Grid


class Time(NamedTuple):
    """A law on a grid."""

    measure: Measure
    above: Function
    below: Function


def on_grid(law: Law, grid: Grid) -> Time:
    corners = np.array([float(x) for x in law.corners()])
    if (own := law.in_floats()) is None:
        edges = grid.edges(corners[0], corners)
        above, below = (
            Function(f, edges, corners, ((0, 1), (corners[0], 1)))
            for f in (lambda t: 1.0 * (t < corners[0]), lambda t: 1.0 * (t >= corners[0]))
        )
        return Time(Measure(None, {corners[0]: 1.0}), above, below)
    known = float(own.cdf(grid.horizon))
    tails = 10.0 ** -np.arange(1, 2 - math.log10(grid.tolerance), 1.5)
    marks = np.concatenate([corners, own.ppf([1e-4, 0.03, 0.25, 0.5, 0.75]), own.isf(tails)])
    # A density that rises steeply has a tail on the left too, wherever the horizon cuts it.
    rising = own.ppf(max(known, 1e-200) * tails)
    steep = rising[1:][rising[1:] > rising[:-1] / 4]
    # Below the first edge lies no mass to speak of; a smooth density needs no such panels.
    is_smooth = law.singularity() == math.inf and own.pdf(marks.min() * 1e-3) > 1e-6 * own.pdf(
        marks.min()
    )
    share = max(known, 1e-200) * (0.03 if is_smooth else 1e-2 * grid.tolerance)
    edges = grid.edges(min(max(float(own.ppf(share)), 1e-290), grid.horizon / 4), [*marks, *steep])
    kept = np.concatenate([corners, own.ppf([0.03, 0.5, 0.97])])
    kinks = [(0.0, min(law.singularity(), 1))] * (law.shortest() == 0) + [(x, 1) for x in corners]
    density = Function(own.pdf, edges, kept[kept < grid.horizon], tuple(kinks))
    integrated = tuple((x, order + 1) for x, order in kinks)
    above = Function(own.sf, edges, density.marks, ((0, 1), *integrated))
    below = Function(own.cdf, edges, density.marks, integrated)
    # Doubles may fail to resolve a very narrow or a very singular density.
    grid.error = max(grid.error, abs(grid.mass(Measure(density)) - known) / max(known, 1e-300))
    return Time(Measure(density), above, below)


def product(a: Function, b: Function) -> Function:
    edges, marks = np.union1d(a.edges, b.edges), np.union1d(a.marks, b.marks)
    return Function(lambda t: a(t) * b(t), edges, marks, a.kinks + b.kinks)
