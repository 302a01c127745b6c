"""Putting quotients into a polynomial with polynomial arithmetic only."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpz_mpoly, fmpz_mpoly_ctx


def numerator_at(
    p: fmpz_mpoly, tops: Sequence[fmpz_mpoly], bottoms: Sequence[fmpz_mpoly]
) -> fmpz_mpoly:
    """p at x_k = tops[k] / bottoms[k], times each bottom to the degree of p in its variable."""
    degrees = p.degrees()
    homogeneous = fmpz_mpoly_ctx.get(("x", 2 * len(tops)), "lex").from_dict(
        {(*m, *(d - e for d, e in zip(degrees, m, strict=True))): c for m, c in p.terms()}
    )
    return homogeneous.compose(*tops, *bottoms, ctx=tops[0].context())
