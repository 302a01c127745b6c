"""A large diagram's chances to 21 digits, in plain doubles on any machine.

A number is a head of 26 bits and a tail. The product of two heads is exact, and so is the larger
product less the new head; every other rounding falls on a tail.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from symrel.lazy import np
from symrel.structure.diagram import Diagram

# What each level adds to the relative error, and by underflow to the absolute one: a dozen
# roundings of 2**-53 on tails below 2**-24. Nothing is subtracted, so the errors merely add up.
ROUNDING, UNDERFLOW = Fraction(1, 2**72), Fraction(1, 2**1060)
_HEAD = -(1 << 27)


def chances(
    diagram: Diagram, inputs: Sequence[tuple[Fraction, Fraction]]
) -> tuple[Fraction, Fraction]:
    """Of up and of down, from those of the inputs."""
    heads, tails = np.zeros((len(diagram), 2)), np.zeros((len(diagram), 2))
    heads[:2] = np.eye(2)
    for variable, level in diagram.levels():
        products, rest = [], np.zeros(())
        for chance, side in zip(inputs[variable], (diagram.works, diagram.fails), strict=True):
            head = _head(chance)
            a, b = heads.take(side[level], axis=0), tails.take(side[level], axis=0)
            products.append(head * a)
            rest = rest + (float(chance - Fraction(head)) * a + float(chance) * b)
        x, y = products
        heads[level] = new = ((x + y + rest).view(np.int64) & _HEAD).view(np.float64)
        tails[level] = np.maximum(x, y) - new + np.minimum(x, y) + rest
    up, down = (Fraction(heads[diagram.root, k]) + Fraction(tails[diagram.root, k]) for k in (0, 1))
    return up, down


def _head(chance: Fraction) -> float:
    return float((np.float64(chance).view(np.int64) & _HEAD).view(np.float64))
