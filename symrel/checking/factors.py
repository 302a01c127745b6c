"""Proofs factor by factor. A part that is not rational is one more variable, with its range."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import sympy
from flint import arb, ctx, fmpz_mpoly

from symrel.algebra.balls import to_fmpq, to_fraction
from symrel.algebra.rational import factored, parts
from symrel.checking.domain import Box, Span, least_signs
from symrel.checking.explaining import explained, written
from symrel.checking.functions import tanh
from symrel.checking.goals import (
    UNCHECKED,
    Goal,
    Proof,
    by,
    fresh,
    is_followed,
    restated,
    step,
    tree,
    where,
)
from symrel.checking.polynomials import Why, why_nonnegative
from symrel.checking.prose import worded
from symrel.checking.quotients import quotient
from symrel.checking.reasons import Reason, said
from symrel.checking.signs import UndefinedError, constant_sign, least_sign, value_of
from symrel.checking.terms import variable
from symrel.errors import SymrelError
from symrel.result import Step
from symrel.verifier import trees
from symrel.verifier.trees import Tree

IDENTITY = "the two sides are the same function"
SHAPE = "sums and products of parts that are not negative"

Tick = Callable[[], None]


class _Factor(NamedTuple):
    """A polynomial that is not negative, or that needs no reason since its power is even."""

    p: fmpz_mpoly
    power: int
    why: Why | None


def by_shape(goal: Goal) -> Proof | None:
    if least_sign(goal.f, least_signs(goal.box)) < goal.is_strict:
        return None
    if goal.f.is_Rational:
        return by(("shape",), SHAPE, worded(f"{goal.text}, as a number."))
    why = "it is made of sums, products and powers of parts that are not negative"
    why += ", and enough of them are positive" * goal.is_strict
    return by(("shape",), SHAPE, worded(f"{goal.text} by its shape: {why}."))


def as_zero(goal: Goal, tick: Tick) -> Proof:
    """Of an f that is known to be 0."""
    told = by(
        ("shape",), IDENTITY, worded(f"Multiplied out, all the terms of `{goal.name}` cancel.")
    )
    if not goal.f.has(sympy.exp, sympy.sin, sympy.cos):
        return Proof(("equal", 0, told.evidence), told.reasons)
    found = restated(tree(goal.f), goal._replace(f=sympy.S.Zero), told, tick)
    return found._replace(reasons=found.reasons[::-1])


def of_constant(goal: Goal) -> Proof | None:
    if goal.f.is_Rational:
        found = by(("shape",), "exact arithmetic", worded(f"{goal.text}, as a number."))
        return found if by_shape(goal) else None
    if constant_sign(goal.f) not in (1, int(goal.is_strict)):
        return None
    if trees.is_rational(tree(goal.f)):  # of numbers that are kept from sympy
        exact = goal._replace(f=sympy.S(to_fraction(value_of(goal.f, {}))))
        found = by(("shape",), "exact arithmetic", step(f"{goal.text}.", (goal.name, exact.f)))
        return found._replace(evidence=("equal", tree(exact.f), found.evidence))
    told = f"Ball arithmetic encloses the constant and shows {goal.text}; that {UNCHECKED}."
    return by(("balls",), "ball arithmetic", worded(told))


def by_factors(goal: Goal, tick: Tick) -> Proof | None:
    tick()
    if not goal.f.free_symbols:
        return of_constant(goal)
    if found := by_shape(goal):
        return found
    try:
        gens, top, bottom = parts(quotient(goal.f, tick))
    except (SymrelError, ZeroDivisionError):
        return None
    spans = [goal.box.get(g) or _range(g, goal.box, tick) for g in gens]
    if top.is_zero():
        return None if goal.is_strict else as_zero(goal, tick)
    # Where the expression has a value, its denominator is not 0.
    if (above := _signed(top, spans, goal.is_strict, tick)) is None:
        return None
    if (below := _signed(bottom, spans, False, tick)) is None:
        return None
    factors = above + [x._replace(power=-x.power) for x in below if not bottom.is_constant()]
    unit = _lead(top) / _lead(bottom)
    unit /= math.prod(_lead(x.p) ** x.power for x in factors if not x.p.is_constant())
    return _proof(goal, gens, spans, unit, factors, tick) if unit > 0 else None


def _lead(p: fmpz_mpoly) -> Fraction:
    return Fraction(int(p.leading_coefficient()))


def _signed(p: fmpz_mpoly, spans: list[Span], is_strict: bool, tick: Tick) -> list[_Factor] | None:
    """Factors that keep their signs, and make p but for a number."""

    def oriented(q: fmpz_mpoly, power: int, is_quick: bool) -> _Factor | None:
        inside = [to_fmpq(s.middle()) for s in spans]
        sample = sum(
            c * math.prod(x ** int(e) for x, e in zip(inside, m, strict=True)) for m, c in q.terms()
        )
        for sign in (1, -1) if sample == 0 else [1 if sample > 0 else -1]:
            if why := why_nonnegative(sign * q, spans, is_strict, tick, is_quick):
                return _Factor(sign * q, power, why)
        return None

    if whole := oriented(p, 1, True):
        return [whole]
    found = []
    for q, power in factored(p)[1] if len(p) < 3000 and p.total_degree() <= 300 else [(p, 1)]:
        is_square = power % 2 == 0 and not is_strict
        if not (own := _Factor(q, power, None) if is_square else oriented(q, power, False)):
            return None
        found.append(own._replace(power=int(power)))
    return found


def _proof(
    goal: Goal,
    gens: Sequence[sympy.Expr],
    spans: list[Span],
    unit: Fraction,
    factors: list[_Factor],
    tick: Tick,
) -> Proof:
    words = [Reason(x.why.words if x.why else "a square") for x in factors]
    factors = [x for x in factors if not x.p.is_constant()]
    stated = tuple(
        (
            tuple((tuple(map(int, m)), int(c)) for m, c in x.p.terms()),
            x.power,
            x.why and x.why.evidence,
        )
        for x in factors
    )
    atoms = [tree(g) for g in gens]
    evidence = ("factors", tuple(zip(atoms, (s[:] for s in spans), strict=True)), unit, stated)
    steps = list(_steps(goal, gens, spans, unit, factors))
    # Only exponentials are rewritten on the way to a quotient.
    if not all(trees.is_plain(tree(x)) for x in goal.f.atoms(sympy.exp)):
        powers = (("**", _sum(terms, atoms), k) for terms, k, _ in stated)
        product: Tree = ("*", unit, *powers)
        if not is_followed(tree(goal.f), product, goal, tick):
            steps.append(
                worded(f"That form of `{goal.name}` uses the laws of exp, and {UNCHECKED}.")
            )
            return Proof(("rewritten", product, evidence), [said(*steps), *words])
    return Proof(evidence, [said(*steps), *words])


def _sum(terms: Sequence[tuple[tuple[int, ...], int]], atoms: list[Tree]) -> Tree:
    def term(m: tuple[int, ...], c: int) -> Tree:
        powers: list[Tree] = [("**", x, e) for x, e in zip(atoms, m, strict=True) if e]
        return "*", c, *powers

    return "+", *(term(m, c) for m, c in terms)


def _steps(
    goal: Goal,
    gens: Sequence[sympy.Expr],
    spans: list[Span],
    unit: Fraction,
    factors: list[_Factor],
) -> Iterator[Step]:
    taken = [goal.name, *(x.name for x in goal.box)]
    letter, capital, symbols = fresh("wzv", taken), fresh("PNG", taken), list(gens)
    used = {k for x in factors for k, degree in enumerate(x.p.degrees()) if degree > 0}
    others = [k for k in sorted(used) if not gens[k].is_Symbol]
    for number, k in enumerate(others, start=1):
        symbols[k] = w = variable(f"{letter}_{number}" if len(others) > 1 else letter)
        if spans[k] == Span():
            told = "It may be any real number."
        elif gens[k].free_symbols:
            told = f"Then `{spans[k].describe(w.name)}`; that range {UNCHECKED}."
        else:
            told = f"Ball arithmetic encloses it, to 128 bits; that range {UNCHECKED}."
        yield step(f"Take `{w.name}` as one more variable. {told}", (w.name, gens[k]))
    names = [f"{capital}_{k + 1}" if len(factors) > 1 else capital for k in range(len(factors))]
    further = (f"{fresh('RUV', taken)}_{k}" for k in count(1))
    if unit == 1 and [x.power for x in factors] == [1]:
        names = [goal.name]
    powers = (variable(name) ** x.power for name, x in zip(names, factors, strict=True))
    yield step(
        "Over a common denominator, and in factors:"
        if any(x.power < 0 for x in factors)
        else "In factors:"
        if sum(x.power for x in factors) > 1
        else "Multiplied out:",
        *[(goal.name, sympy.Mul(sympy.S(unit), *powers))] * (names != [goal.name]),
        *((name, written(x.p, symbols)) for name, x in zip(names, factors, strict=True)),
    )
    for name, x in zip(names, factors, strict=True):
        if x.why:
            is_strict = goal.is_strict and x.power > 0
            yield from explained(name, x.p, symbols, spans, is_strict, x.why.evidence, further)
        else:
            yield worded(f"The power of `{name}` is even, so it is not negative.")
    poles = " Where it has a value, its denominator is not 0." * any(x.power < 0 for x in factors)
    if names != [goal.name]:
        yield worded(f"So {goal.text}{where(goal.box, goal.f.free_symbols)}.{poles}")


def _range(atom: sympy.Expr, box: Box, tick: Tick) -> Span:
    def is_positive(f: sympy.Expr, is_strict: bool) -> bool:
        return by_factors(Goal(f, box, is_strict, ""), tick) is not None

    zero, one = Fraction(0), Fraction(1)
    if not atom.free_symbols:
        ends: tuple[arb, ...] = ()
        with ctx.workprec(128), suppress(UndefinedError):
            ball = arb(value_of(atom, {}))
            ends = (ball.lower(), ball.upper()) if abs(abs(ball).log()) < 1e3 else ()
        exact = [to_fraction(x.fmpq()) for x in ends]
        return Span(exact[0], exact[1], True, True) if exact else Span()
    if isinstance(atom, sympy.exp | sympy.log):
        is_exp = isinstance(atom, sympy.exp)
        inner, edge = (atom.args[0], one) if is_exp else (atom.args[0] - 1, zero)
        span = Span(zero) if is_exp else Span()
        for sign, is_strict in ((1, True), (-1, True), (1, False), (-1, False)):
            if is_positive(sign * inner, is_strict):
                return span.cut(edge, sign > 0, not is_strict)
        return span
    if isinstance(atom, sympy.sin | sympy.cos | tanh | sympy.erf):
        return Span(-one, one, True, True)
    if atom.is_Pow:
        for is_strict in (True, False):
            if is_positive(atom.base, is_strict):
                return Span(zero, has_low=not is_strict)
    least = least_sign(atom, least_signs(box))
    return Span(zero, has_low=least == 0) if least >= 0 else Span()
