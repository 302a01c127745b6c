"""Integrals over all positive times of a survival function, with proved bounds on both tails."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise

from flint import arb, ctx, fmpq_poly

from symrel.budget import require

Function = Callable[[arb], arb]
AtMany = Callable[[Sequence[arb]], list[arb]]

_FAR = 5000  # how far, in logarithms, the median is sought from 1 and from the norm


def integrate_survival(
    f: Function, corners: Sequence[arb], norm: arb, bits: int, count: int
) -> list[arb]:
    """Of t^k P(X > t), for k below `count`. `norm` bounds E[X^n]^(1/n), with n = 2 count."""
    return _integrate(
        lambda times: list(map(f, times)), _median(f, norm), corners, norm, bits, count
    )


def integrate_in_batches(
    f: AtMany, corners: Sequence[arb], norm: arb, bits: int, count: int
) -> list[arb]:
    """The same, for an f that costs little more at many times than at one, and has few digits.

    Raises `ArithmeticError` unless the median is within 170 e-folds of the norm.
    """
    low, high = (norm.log() - 170).mid(), (norm.log() + 2).mid()
    half = f([(low - 30).exp()])[0].mid() / 2
    for _ in range(4):
        grid = [(low + (high - low) * k / 8).mid() for k in range(9)]
        above = [x.mid() > half for x in f([u.exp() for u in grid])]
        if not above[0] or above[-1]:
            raise ArithmeticError
        low, high = grid[above.index(False) - 1], grid[above.index(False)]
    return _integrate(f, low, corners, norm, bits, count, is_rough=True)


def _integrate(
    f: AtMany,
    median: arb,
    corners: Sequence[arb],
    norm: arb,
    bits: int,
    count: int,
    is_rough: bool = False,
) -> list[arb]:
    """It works in u = log t, where every law has a smooth bell whatever its scale.

    Panels end at the corners, and are halved until the halves agree with the whole. Their rule has
    nodes at the ends, and f never rises, so no fall of f can hide between nodes.
    """
    tolerance, hair = arb(2) ** -bits, arb(2) ** -(bits + 12)
    size = bits // 5 + 5
    rule = _lobatto(size, ctx.prec)
    ends = [median]
    # Since f decreases, its value at any one time gives a lower bound on each integral.
    floors = [arb(0)] * count

    def visit(u: arb) -> arb:
        (height,) = f([u.exp()])
        for k in range(count):
            floors[k] = floors[k].max(((k + 1) * u).exp() * height / (k + 1))
        return height.abs_upper()

    def are_small(errors: list[arb]) -> bool:
        require("points", 100 * len(ends), "the range of this integral")
        return all(x <= tolerance * floor / 16 for x, floor in zip(errors, floors, strict=True))

    def beyond(u: arb) -> list[arb]:
        """E[X^(k+1); X > t], by Cauchy and Schwarz. A rare long life cannot escape this."""
        root = visit(u).sqrt()
        return [norm ** (k + 1) * root for k in range(count)]

    def before(u: arb) -> list[arb]:
        return [((k + 1) * u).exp() for k in range(count)]

    width = arb(1)
    while not are_small(late := beyond(ends[-1])):
        ends, width = [*ends, (ends[-1] + width).mid()], min(width * 2, arb(4))
    width = arb(1)
    while not are_small(early := before(ends[0])):
        ends, width = [(ends[0] - width).mid(), *ends], width * 3
    ends = sorted([*ends, *(x.log().mid() for x in corners if ends[0] < x.log() < ends[-1])])

    def panel(a: arb, b: arb) -> list[arb]:
        # The end nodes keep a hair's breadth inside, on the right side of a jump.
        points = [
            ((a + b + (b - a) * x) / 2).max(a + hair).min(b - hair).mid().exp() for x, _ in rule
        ]
        heights = [w * t * y for t, y, (_, w) in zip(points, f(points), rule, strict=True)]
        pairs = list(zip(points, heights, strict=True))
        return [(b - a) / 2 * sum(t**k * y for t, y in pairs) for k in range(count)]

    totals = [
        arb(0, (x + y + tolerance * floor / 16).upper())
        for x, y, floor in zip(early, late, floors, strict=True)
    ]
    pending, used = [(a, b, panel(a, b)) for a, b in pairwise(ends)], 0
    while pending:
        a, b, whole = pending.pop()
        require("points", used := used + 2 * size, "the points of this integral")
        halves = [(x, y, panel(x, y)) for x, y in pairwise((a, ((a + b) / 2).mid(), b))]
        sums = [x + y for x, y in zip(halves[0][2], halves[1][2], strict=True)]
        gaps = [abs(x - y) for x, y in zip(whole, sums, strict=True)]
        if any(gap > tolerance * max(x, y) for gap, x, y in zip(gaps, floors, sums, strict=True)):
            pending += halves
        else:
            if is_rough:  # the halves' own radii are counted with them
                gaps = [abs(x.mid() - y.mid()) for x, y in zip(whole, sums, strict=True)]
            totals = [t + x + arb(0, g.upper()) for t, x, g in zip(totals, sums, gaps, strict=True)]
    return totals


@lru_cache(maxsize=8)
def _lobatto(size: int, precision: int) -> list[tuple[arb, arb]]:
    """Nodes and weights on [-1, 1]: the ends, and the turning points of a Legendre polynomial."""
    legendre = fmpq_poly.legendre_p(size - 1)
    with ctx.workprec(precision + 16):
        inner = [root.real for root, _ in legendre.derivative().complex_roots()]
        return [
            (x, 2 / (size * (size - 1) * x.mid().legendre_p(size - 1) ** 2))
            for x in (arb(-1), *inner, arb(1))
        ]


def _median(f: Function, norm: arb) -> arb:
    """The logarithm of a time at which f has kept half of its first value, and only just."""
    scale = norm.log().mid()
    low, high = (scale.min(arb(0)) - _FAR).mid(), (scale.max(arb(0)) + _FAR).mid()
    half = f(low.exp()) / 2
    for _ in range(24):
        middle = ((low + high) / 2).mid()
        low, high = (middle, high) if f(middle.exp()) > half else (low, middle)
    return low
