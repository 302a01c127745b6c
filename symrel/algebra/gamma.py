"""Both tails of a gamma law in balls. FLINT's own can take many seconds for one value."""

from __future__ import annotations

from flint import arb, ctx

from symrel.budget import beyond, limit


def gamma_tails(shape: arb, x: arb) -> tuple[arb, arb]:
    """P(X > x) and P(X <= x) at rate 1, for x above 0. The smaller is found with no subtraction."""
    bits = ctx.prec
    if x > shape + 1:
        with ctx.extraprec(32):
            if (series := _falling(shape, x, bits)) is not None:
                above = (shape * x.log() - x - shape.lgamma()).exp() / x * series
                return above, 1 - above
    # Here x is below the shape, or small enough that more bits make up for 1 - below.
    lost = 2 * int(float(x)) if x > shape + 1 else 0
    with ctx.extraprec(32 + lost):
        below = (shape * x.log() - x - (shape + 1).lgamma()).exp() * _rising(shape, x, bits + lost)
        return 1 - below, below


def _falling(shape: arb, x: arb, bits: int) -> arb | None:
    """1 + (a - 1)/x + (a - 1)(a - 2)/x² + ..., if its terms get small before they grow again."""
    total, term, small = arb(0), arb(1), arb(2) ** -bits
    for k in range(1, limit("points")):
        total, term = total + term, term * (shape - k) / x
        if abs(term) < small:
            rest = abs(term) / (1 - (shape - k - 1).max(arb(0)) / x)
            return total + arb(0, rest.upper())
        if k > shape + x:
            return None
    raise beyond("points", "the tail of a gamma law of this shape")


def _rising(shape: arb, x: arb, bits: int) -> arb:
    """1 + x/(a + 1) + x²/((a + 1)(a + 2)) + ..."""
    total, term, small = arb(0), arb(1), arb(2) ** -bits
    for k in range(1, limit("points")):
        ratio = x / (shape + k)
        total, term = total + term, term * ratio
        if term < small * total and ratio < 1:
            return total + arb(0, (term / (1 - ratio)).upper())
    raise beyond("points", "the tail of a gamma law of this shape")
