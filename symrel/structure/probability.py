"""The chances that a structure is up and down, and their derivatives, in any kind of number.

Both chances are sums of products of the units' own two chances, so neither is ever found by
subtracting the other from 1. A number may also be a numpy array of floats: one pass, many times.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np
from flint import arb, ctx

from symrel.algebra import floats
from symrel.algebra.rings import R, Ring
from symrel.budget import require
from symrel.structure import votes
from symrel.structure.diagram import DOWN, UP, Diagram
from symrel.structure.modules import Structure, Unit, Vote
from symrel.structure.votes import Pair as Pair

_FEW_NODES = 500


def chances(structure: Structure, states: Mapping[str, Pair[R]]) -> Pair[R]:
    """Of the system, given those of one unit of each component."""
    return module_chances(structure, states)[-1]


def module_chances(structure: Structure, states: Mapping[str, Pair[R]]) -> list[Pair[R]]:
    zero = _zero(states)
    found: list[Pair[R]] = []
    for module in structure.modules:
        inputs = [found[k] for k in module.inputs]
        if isinstance(module, Unit):
            found.append(states[module.name])
        elif isinstance(module, Vote):
            found.append(votes.chances(module, inputs, zero))
        else:
            found.append(diagram_chances(module.diagram, inputs))
    return found


def birnbaum(structure: Structure, states: Mapping[str, Pair[R]]) -> tuple[Pair[R], dict[str, R]]:
    """The system's chances, and for one unit of each component P(down | it is) - P(down | not)."""
    found, zero = module_chances(structure, states), _zero(states)
    return found[-1], slopes_below(structure, found, {len(found) - 1: zero + 1}, zero)


def slopes_below(
    structure: Structure, found: Sequence[Pair[R]], slopes: dict[int, R], zero: R
) -> dict[str, R]:
    """Of the units, from the modules' chances and the slopes of those that no other uses."""
    importance = dict.fromkeys(structure.counts, zero)
    for k, module in reversed(list(enumerate(structure.modules))):
        inputs = [found[j] for j in module.inputs]
        if isinstance(module, Unit):
            importance[module.name] = slopes[k]
            continue
        if isinstance(module, Vote):
            own = votes.exactly_one_short(module, inputs, zero)
        else:
            own = _diagram_slopes(module.diagram, inputs)
        slopes.update((j, slopes[k] * slope) for j, slope in zip(module.inputs, own, strict=True))
    return importance


def diagram_chances(diagram: Diagram, inputs: Sequence[Pair[R]]) -> Pair[R]:
    is_rough = isinstance(inputs[0][0], arb) and ctx.prec <= floats.BITS + 24
    if is_rough and len(diagram) > _FEW_NODES and (found := _in_floats(diagram, inputs)):
        return found
    up, down = (_reaching(diagram, inputs, end)[diagram.root] for end in (UP, DOWN))
    if isinstance(up, np.ndarray):  # a view would keep the values of all nodes alive
        up, down = up.copy(), down.copy()
    return up, down


def _zero(states: Mapping[str, Pair[R]]) -> R:
    return zero_like(next(iter(states.values()))[0]) if states else cast(R, 0)


def zero_like(sample: R) -> R:
    return arb(0) if isinstance(sample, arb) else sample * 0


def scalar(x: object) -> np.ndarray | np.floating:
    """Wrapped, since numpy would take a polynomial for a list of its coefficients."""
    if isinstance(x, np.ndarray | np.floating):
        return x
    box = np.empty((), object)
    box[()] = x
    return box


def zeros(size: int, sample: Ring) -> np.ndarray:
    if isinstance(sample, np.ndarray | np.floating):
        return np.zeros((size, *sample.shape), sample.dtype)
    words = ctx.prec // 64 + 4 if isinstance(sample, arb) else 4
    what = f"a diagram of {size:,} nodes in more than machine precision"
    require("work", 2000 * size * words, what, "Fewer digits may do.")
    return np.full(size, scalar(zero_like(sample)), object)


def _reaching(diagram: Diagram, inputs: Sequence[Pair[R]], end: int) -> np.ndarray:
    """From each node, the chance of reaching this terminal."""
    values = zeros(len(diagram), inputs[0][0])
    values[end] += 1
    for variable, level in diagram.levels():
        up, down = map(scalar, inputs[variable])
        values[level] = up * values[diagram.works[level]] + down * values[diagram.fails[level]]
    return values


def _in_floats(diagram: Diagram, inputs: Sequence[Pair[arb]]) -> Pair[arb] | None:
    """With no subtraction, relative errors merely add up from level to level."""
    if not all(x > 0 or x.is_zero() for pair in inputs for x in pair):
        return None
    rough = [(floats.from_ball(up), floats.from_ball(down)) for up, down in inputs]
    spread = sum(x.rad() / x.mid() for pair in inputs for x in pair if not x.is_zero())
    error = (spread + 6 * len(inputs) * arb(2) ** -floats.BITS).expm1()
    if not error < 0.01:
        return None
    underflow = 8 * len(inputs) * floats.to_ball(np.finfo(floats.FLOAT).smallest_normal)
    up, down = (floats.to_ball(x) for x in diagram_chances(diagram, rough))
    up, down = (x + arb(0, (1.1 * error * x + underflow).upper()) for x in (up, down))
    return up, down


def _diagram_slopes(diagram: Diagram, inputs: Sequence[Pair[R]]) -> list[R]:
    """A second pass, from the top, for the chance of arriving at each node."""
    below = _reaching(diagram, inputs, DOWN)
    arriving = zeros(len(diagram), inputs[0][0])
    arriving[diagram.root] += 1
    slopes = [zero_like(inputs[0][0])] * len(inputs)
    for variable, level in reversed(list(diagram.levels())):
        here, works, fails = arriving[level], diagram.works[level], diagram.fails[level]
        slopes[variable] = (here * (below[fails] - below[works])).sum(axis=0)
        for chance, children in zip(inputs[variable], (works, fails), strict=True):
            np.add.at(arriving, children, scalar(chance) * here)
    return slopes
