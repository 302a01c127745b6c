"""The chances that a structure is up and down, and their derivatives, in any kind of number.

Both chances are sums of products of the units' own two chances, so neither is ever found by
subtracting the other from 1. A number may also be a numpy array of floats: one pass, many times.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, cast

from symrel import algebra
from symrel.algebra.rings import R, Ring
from symrel.budget import require
from symrel.lazy import flint, np
from symrel.structure import paired, votes
from symrel.structure.diagram import DOWN, UP, Diagram
from symrel.structure.modules import Structure, Unit, Vote
from symrel.structure.votes import Pair as Pair

if TYPE_CHECKING:
    from flint import arb

_ROUGH_BITS = 88
_FEW_BALLS, _FEW_DECIMALS = 500, 60_000  # nodes; the latter take as long as numpy does to load
_LEVEL = 20  # nodes that cost as much, one by one, as a level does in arrays
_TINY = Fraction(1, 10**250)


def chances(structure: Structure, states: Mapping[str, Pair[R]]) -> Pair[R]:
    """Of the system, given those of one unit of each component."""
    return module_chances(structure, states)[-1]


def module_chances(structure: Structure, states: Mapping[str, Pair[R]]) -> list[Pair[R]]:
    return folded(structure, states, _zero(states), diagram_chances)


def folded(
    structure: Structure,
    states: Mapping[str, Pair[R]],
    zero: R,
    on_diagram: Callable[[Diagram, Sequence[Pair[R]]], Pair[R]],
) -> list[Pair[R]]:
    """Each module's chances, for a kind of number that has its own way through a diagram."""
    found: list[Pair[R]] = []
    for module in structure.modules:
        inputs = [found[k] for k in module.inputs]
        if isinstance(module, Unit):
            found.append(states[module.name])
        elif isinstance(module, Vote):
            found.append(votes.chances(module, inputs, zero))
        else:
            found.append(on_diagram(module.diagram, inputs))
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
    if isinstance(inputs[0][0], Decimal):
        return cast("Pair[R]", _in_decimals(diagram, cast("Sequence[Pair[Decimal]]", inputs)))
    is_rough = isinstance(inputs[0][0], flint.arb) and flint.ctx.prec <= _ROUGH_BITS
    is_wide = len(diagram) > _FEW_BALLS + _LEVEL * len(inputs)
    if is_rough and is_wide and (found := _in_doubles(diagram, inputs)):
        return found
    up, down = (_reaching(diagram, inputs, end)[diagram.root] for end in (UP, DOWN))
    if isinstance(up, np.ndarray | algebra.wide.Pairs):  # a view would keep all nodes alive
        up, down = up.copy(), down.copy()
    return up, down


def _zero(states: Mapping[str, Pair[R]]) -> R:
    return zero_like(next(iter(states.values()))[0]) if states else cast(R, 0)


def zero_like(sample: R) -> R:
    is_ball = not isinstance(sample, Decimal) and isinstance(sample, flint.arb)
    return flint.arb(0) if is_ball else sample * 0


def scalar(x: object) -> np.ndarray | np.floating:
    """Wrapped, since numpy would take a polynomial for a list of its coefficients."""
    if isinstance(x, np.ndarray | np.floating | algebra.wide.Pairs):
        return cast("np.ndarray", x)
    box = np.empty((), object)
    box[()] = x
    return box


def zeros(size: int, sample: Ring) -> np.ndarray:
    if isinstance(sample, np.ndarray | np.floating):
        return np.zeros((size, *sample.shape), sample.dtype)
    if isinstance(sample, algebra.wide.Pairs):  # they act as an array does
        return cast("np.ndarray", algebra.wide.exact(np.zeros((size, *sample.shape))))
    words = flint.ctx.prec // 64 + 4 if isinstance(sample, flint.arb) else 4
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


def _in_decimals(diagram: Diagram, inputs: Sequence[Pair[Decimal]]) -> Pair[Decimal]:
    """A large diagram adds the error of `paired`."""
    if len(diagram) > _FEW_DECIMALS + _LEVEL * len(inputs):
        found = paired.chances(diagram, [(Fraction(up), Fraction(down)) for up, down in inputs])
        if min(found) > _TINY:
            up, down = (Decimal(x.numerator) / x.denominator for x in found)
            return up, down
    ends = [[Decimal(1), Decimal(0)], [Decimal(0), Decimal(1)]]
    for variable, pairs in diagram.pairs():
        (up, down), level = inputs[variable], list(pairs)
        for values in ends:
            values += [up * values[works] + down * values[fails] for works, fails in level]
    return ends[UP][diagram.root], ends[DOWN][diagram.root]


def _in_doubles(diagram: Diagram, inputs: Sequence[Pair[arb]]) -> Pair[arb] | None:
    given = [x for pair in inputs for x in pair if not x.is_zero()]
    if not all(x > float(_TINY) for x in given) or any(up + down > 1 for up, down in inputs):
        return None
    spread = sum(x.rad() / x.mid() for x in given)
    error = (spread + algebra.to_ball(len(inputs) * paired.ROUNDING)).expm1()
    if not error < 0.01:
        return None
    middle, underflow = algebra.balls.midpoint, algebra.to_ball(len(inputs) * paired.UNDERFLOW)
    found = paired.chances(diagram, [(middle(up), middle(down)) for up, down in inputs])
    up, down = (
        x + flint.arb(0, (1.1 * error * x + underflow).upper()) for x in map(algebra.to_ball, found)
    )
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
