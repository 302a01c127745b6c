"""The certificate of a polynomial's sign, as steps that a reader can redo."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator, Sequence
from fractions import Fraction

import sympy
from flint import fmpz_mpoly

from symrel.algebra.balls import to_fmpq, to_fraction
from symrel.checking.domain import Span
from symrel.checking.goals import fresh, step
from symrel.checking.polynomials import changes, on_orthant, sturm_chain, univariate
from symrel.checking.prose import worded
from symrel.checking.terms import variable
from symrel.result import Step, exact_text

_MOST_TERMS, _MOST_BITS, _MOST_PARTS, _LONGEST_CHAIN = 60, 200, 8, 7
_RAY = (0, math.inf)


def written(p: fmpz_mpoly, symbols: Sequence[sympy.Expr]) -> sympy.Expr | None:
    """None if it is too long to read."""
    if len(p) > _MOST_TERMS or any(c.bit_length() > _MOST_BITS for c in p.coeffs()):
        return None
    return sympy.Add(
        *(
            sympy.Mul(int(c), *(x ** int(e) for x, e in zip(symbols, m, strict=True) if e))
            for m, c in p.terms()
        )
    )


def explained(
    name: str,
    p: fmpz_mpoly,
    symbols: Sequence[sympy.Expr],
    spans: Sequence[Span],
    is_strict: bool,
    evidence: object,
    names: Iterator[str],
) -> Iterator[Step]:
    """`names` are for the polynomials that this one leads to."""
    used = [k for k, degree in enumerate(p.degrees()) if degree > 0]
    claim = f"`{name} {'>' if is_strict else '>='} 0`"
    edges = ", and on each closed edge of the domain a positive term is left" * is_strict
    match evidence:
        case ("coefficients",) | ("orders",):
            own = yield from _to_orthant(name, p, symbols, spans, used)
            if evidence == ("coefficients",):
                yield worded(f"`{own}` has no negative coefficient{edges}. So {claim}.")
            else:
                yield worded(
                    f"Take each of the {math.factorial(len(used))} orders of the variables of "
                    f"`{own}`, and write each variable as the next smaller one plus a new one that "
                    f"is not negative. In no order has `{own}` then a negative coefficient. "
                    f"So {claim}."
                )
        case ("split", *_):
            cells = list(_cells(list(spans), evidence))
            listed = ": " + "; ".join(
                ", ".join(
                    f"`{cell[k].describe(str(symbols[k]))}`" for k in used if cell[k] != spans[k]
                )
                for cell in cells
            )
            if len(cells) > _MOST_PARTS:
                listed = (
                    ", by halving each variable in turn, at the simplest fraction in the middle "
                    "half of its range, until the following holds"
                )
            yield worded(
                f"Cut the domain of `{name}` into {len(cells)} boxes{listed}. On each, put "
                "`(a + b*u)/(1 + u)` for a variable between `a` and `b`, or `a + u` or `b - u` "
                "for one with one bound, and clear denominators. No coefficient is then "
                f"negative{edges}. So {claim}."
            )
        case ("mirror", int(k), right, left):
            half = [*spans[:k], Span(Fraction(0), has_low=True), *spans[k + 1 :]]
            mirrored = p.compose(*(-u if j == k else u for j, u in enumerate(p.context().gens())))
            yield worded(f"Where `{symbols[k]} >= 0`, take `{name}` as it is.")
            yield from explained(name, p, symbols, half, is_strict, right, names)
            yield step(
                f"Where `{symbols[k]} <= 0`, change its sign in `{name}`, so that "
                f"`{symbols[k]} >= 0` in",
                (own := next(names), written(mirrored, symbols)),
            )
            yield from explained(own, mirrored, symbols, half, is_strict, left, names)
        case ("ray", int(k), why):
            flat = p.subs({k: 1})
            yield step(
                f"`{name}` is homogeneous, so it has one sign along each ray from 0, and it is "
                f"enough to take `{symbols[k]} = 1`.",
                (own := next(names), written(flat, symbols)),
            )
            yield from explained(own, flat, symbols, spans, is_strict, why, names)
        case ("sturm",):
            yield _sturm(name, p, used[0], symbols[used[0]], spans[used[0]], claim)


def _to_orthant(
    name: str, p: fmpz_mpoly, symbols: Sequence[sympy.Expr], spans: Sequence[Span], used: list[int]
) -> Generator[Step, None, str]:
    """Returns the name of the polynomial whose variables are not negative."""
    taken, new, values = [name, *map(str, symbols)], list(symbols), []
    moved = [k for k in used if spans[k][:2] != _RAY and spans[k] != Span()]
    if lines := [str(symbols[k]) for k in used if spans[k] == Span()]:
        yield worded(f"`{name}` has only even powers of `{', '.join(lines)}`.")
    if not moved:
        return name
    letter, capital = fresh("usr", taken), fresh("QBH", taken)
    for number, k in enumerate(moved, start=1):
        new[k] = u = variable(f"{letter}_{number}" if len(moved) > 1 else letter)
        low, high = (sympy.S(x) if isinstance(x, Fraction) else None for x in spans[k][:2])
        value = high - u if low is None else low + u if high is None else (low + high * u) / (1 + u)
        values.append((str(symbols[k]), value))
    is_bounded = any(spans[k].is_bounded for k in moved)
    q = on_orthant(p, spans)
    yield step(
        f"As `{', '.join(str(new[k]) for k in moved)}` run{'s' * (len(moved) == 1)} from 0 to "
        f"infinity, this sweeps the domain, and `{name}` becomes a positive multiple of `{capital}`"
        + ", whose coefficients are Bernstein's but for positive factors" * is_bounded
        + ".",
        *values,
        (capital, None if q is None else written(q.primitive()[1], new)),
    )
    return capital


def _cells(spans: list[Span], evidence: object) -> Iterator[list[Span]]:
    match evidence:
        case ("split", int(k), Fraction() as at, left, right):
            for half, why in zip(spans[k].halves(at), (left, right), strict=True):
                yield from _cells([*spans[:k], half, *spans[k + 1 :]], why)
        case _:
            yield spans


def _sturm(name: str, p: fmpz_mpoly, k: int, x: sympy.Expr, span: Span, claim: str) -> Step:
    f = univariate(p, k)
    inside = span.simplest()
    while (value := f(to_fmpq(inside))) == 0 and span.low < inside:
        inside = span._replace(high=inside).simplest()
    sample = f"{name}({exact_text(inside)})", sympy.S(to_fraction(value))
    if span.low == span.high:
        return step(f"`{x}` has only one value, and there {claim}.", sample)
    at_ends = [f(to_fmpq(end)) for end in span[:2] if isinstance(end, Fraction)]
    if f.degree() >= _LONGEST_CHAIN or 0 in at_ends or f.gcd(f.derivative()).degree() > 0:
        return step(
            f"A count with the Sturm sequence of `{name}`, of degree {f.degree()}, shows that it "
            f"does not change sign for `{span.describe(str(x))}`"
            f"{', nor reach 0' * ('>=' not in claim)}. It is positive at one point, so {claim}.",
            sample,
        )
    chain, letter = sturm_chain(f, lambda: None), fresh("ST", [name, str(x)])
    low, high = (
        exact_text(end) if isinstance(end, Fraction) else "-" * (end < 0) + "infinity"
        for end in span[:2]
    )
    rows = [
        (f"{letter}_{j}", sum(int(c) * x**e for e, c in enumerate(g.numer().coeffs())))
        for j, g in enumerate(chain[1:], start=1)
    ]
    return step(
        f"The Sturm sequence of `{name}` goes on as follows, but for positive factors. Its changes "
        f"of sign number {changes(chain, span.low)} at `{x} = {low}` and "
        f"{changes(chain, span.high)} at `{x} = {high}`, so `{name}` has no root between. "
        f"It is positive at one point, so {claim}.",
        *rows,
        sample,
    )
