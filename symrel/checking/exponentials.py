"""The sign of an exponential polynomial in one variable, once the rates are scaled out."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial

import sympy

from symrel.checking import edges, proofs, reductions, rolle
from symrel.checking.claims import Relation
from symrel.checking.domain import Box
from symrel.checking.functions import HYPERBOLIC
from symrel.checking.goals import name_of, tree
from symrel.checking.prose import worded
from symrel.checking.quotients import is_zero
from symrel.checking.reasons import Reason, Reasons, is_verified
from symrel.checking.scaling import Line, Scaled, X, expression, on_a_line, written
from symrel.checking.terms import shown
from symrel.checking.zeros import Cell, Sum
from symrel.errors import SymrelError
from symrel.result import Step
from symrel.result.region import Region, Stretch
from symrel.verifier import Certificate

TABLE = "the zeros of exponential polynomials"

_TRANSCENDENTAL = (sympy.exp, sympy.log, *HYPERBOLIC)
_DEPTH = 2  # of reductions within reductions


def prove(
    f: sympy.Expr, box: Box, others: list[Relation], is_strict: bool, tick: Callable[[], None]
) -> Reasons:
    """That f is at least 0, or above it, wherever the box and the other conditions hold."""
    margins = (f, *(c.margin for c in others))
    if not f.free_symbols or not any(x.has(*_TRANSCENDENTAL) for x in margins):
        return None
    found = _prove(reductions.Part(f, others), box, is_strict, tick, _DEPTH)
    # What the verifier cannot follow is left to the methods that come after.
    return found if found and is_verified(found, tick) else None


def _prove(
    goal: reductions.Part, box: Box, is_strict: bool, tick: Callable[[], None], depth: int
) -> Reasons:
    (f, others), kind = goal, ">" if is_strict else ">="
    with suppress(SymrelError):
        if depth < _DEPTH and is_zero(f, tick):
            return None if is_strict else []
        if depth < _DEPTH and not f.has(*_TRANSCENDENTAL):
            plain = [c for c in others if not c.margin.has(*_TRANSCENDENTAL)]
            if found := proofs.Prover(tick).prove(Relation(f, kind), box, plain):
                return found
        if line := on_a_line([Relation(f, kind)], box, others, tick):
            if found := _by_table(line, box):
                return found
        elif f.has(sympy.exp, *HYPERBOLIC) and (
            found := rolle.prove(f, box, others, is_strict, tick)
        ):
            return found
        for reasons, parts in reductions.ways(goal, box, tick) if depth else ():
            for part in parts:
                if (own := _prove(part, box, is_strict, tick, depth - 1)) is None:
                    break
                reasons += own
            else:
                return reasons
    return None


def _by_table(line: Line, box: Box) -> Reasons:
    (claim,) = line.claims
    if any(line.is_allowed(x) and line.is_met(claim, x) is False for x in line.table.cells()):
        return None
    data = (
        _relation(claim, line),
        {name_of(x): tuple(span) for x, span in box.items()},
        tuple(_relation(c, line) for c in line.conditions),
        {name_of(x): e for x, e in line.scale.items()},
        tuple((f, line.table.cuts(f)) for f in line.sums),
    )
    steps = _steps(line, {x.name for x in box})
    return [Reason(TABLE, steps, [Certificate("table of signs", data)])]


def _relation(own: Scaled, line: Line) -> tuple[object, ...]:
    pieces = []
    for piece in own.pieces:
        unit, rate, factors = (
            line.factored[piece.stand_in()] if piece.f else (Fraction(0), Fraction(0), [])
        )
        pieces.append((*piece, unit, rate, tuple((line.sums.index(g), k) for g, k in factors)))
    units = tuple((tree(written(terms)), k) for terms, k in own.units)
    return tree(own.relation.margin), own.relation.kind, units, tuple(pieces)


def _steps(line: Line, taken: set[str]) -> Iterator[Step]:
    (claim,), x = line.claims, line.monomial
    if not x.is_Symbol:
        x = edges.fresh("x", taken)
        yield worded("Scale out the rates.", ((x.name, line.monomial),))
    names, stem = edges.Edges(taken | {x.name}), edges.fresh("g", taken | {x.name})
    cuts = {g: line.table.cuts(g) for g in line.sums}  # before digits make the brackets narrow
    symbols: dict[Sum, sympy.Expr] = {X: x}
    front = sympy.Mul(*(shown(written(terms)) ** k for terms, k in claim.units))
    for piece in claim.pieces:
        if not piece.f:
            front = sympy.S.Zero
            continue
        unit, rate, factors = line.factored[piece.stand_in()]
        for g, _ in factors:
            symbols.setdefault(g, sympy.Symbol(f"{stem}{len(symbols)}"))
        own = sympy.Mul(expression(((rate, 0, unit),), x), *(symbols[g] ** k for g, k in factors))
        front *= own**piece.power
    is_same = not any(piece.logs for piece in claim.pieces)
    factor_list = [(g, name) for g, name in symbols.items() if g != X]
    yield worded(
        "Factor it." if is_same else "Since exp rises, `f` has the sign of this product.",
        (
            ("f" if is_same else "product", front),
            *((str(name), expression(g, x)) for g, name in factor_list),
        ),
    )

    def where(stretches: tuple[Stretch, ...]) -> str:
        return f"`{Region(edges.written(x), stretches).text}`"

    for g, name in factor_list:
        positive = names.stretches(line, partial(_is_positive, g))
        zeros = [names.of(zero).name.text for zero in line.table.zeros if zero.f == g]
        yield worded(
            f"{'On the real line' if line.start else f'From `{x} = 0` on'}, `{name}` is "
            + (f"0 just at `{x} = {' and '.join(zeros)}`" if zeros else "never 0")
            + f", and positive {'just for ' * bool(positive)}{where(positive)}. "
            + _count(g, cuts[g])
        )
    yield worded(
        f"The conditions leave at most {where(names.stretches(line, line.is_allowed))}. With these "
        f"signs `f` is {'positive' if claim.relation.kind == '>' else 'not negative'} there."
    )


def _is_positive(g: Sum, cell: Cell) -> bool:
    return cell.signs[g] > 0


def _count(g: Sum, cuts: tuple[Fraction, ...]) -> str:
    if len(g) <= 2 and (not any(a for a, _, _ in g) or not any(k for _, k, _ in g)):
        return "It has only two terms."
    points = ", ".join(map(str, cuts))
    return (
        "The rule of Budan and Fourier counts its zeros, from the signs at "
        + (f"`{points}` and" if len(points) < 60 else f"{len(cuts)} rational points and at")
        + " infinity of the sequence that takes `h` to `h' - a*h`, with `a` the least rate in "
        "`h`. Where the count falls by an even number, bounds on the terms exclude a zero."
    )
