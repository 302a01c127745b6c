"""Changes of variable: they turn linear conditions into the sides of a box, and clear roots."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from fractions import Fraction
from functools import partial
from itertools import count
from typing import NamedTuple

import sympy

from symrel.checking.claims import Relation
from symrel.checking.domain import Span, coefficient, root, slope
from symrel.checking.functions import Abs
from symrel.checking.goals import UNCHECKED, Goal, Proof, name_of, restated, step, tree, where
from symrel.checking.reasons import said
from symrel.checking.terms import put, variable
from symrel.verifier import claims, trees

_MOST_COVERS = 16

Tick = Callable[[], None]


class Cover(NamedTuple):
    """A goal that implies the first one, and the ways back there, the last change first."""

    goal: Goal
    ways: tuple[Callable[[Proof], Proof], ...] = ()

    def back(self, proof: Proof) -> Proof:
        for way in self.ways:
            proof = way(proof)
        return proof


class _End(NamedTuple):
    value: sympy.Expr
    is_closed: bool
    condition: int | None = None
    margin: sympy.Expr = sympy.S.Zero


def covers(first: Goal, others: list[Relation], tick: Tick) -> Iterator[Cover]:
    """Each covers the whole domain, so a proof on any one will do.

    A variable that a condition bounds by others is replaced by its distance from that bound.
    """
    names = {x.name for x in first.box}.union(x.name for c in others for x in c.margin.free_symbols)
    queue = [(Cover(first), {k: c for k, c in enumerate(others) if c.kind in (">", ">=")}, names)]
    for cover, pending, taken in queue:
        yield _without_roots(cover, taken, tick)
        goal = cover.goal
        for x, span in goal.box.items() if len(queue) < _MOST_COVERS else ():
            used = {rate > 0: k for k, c in pending.items() if (rate := slope(c.margin, x))}
            if not used:
                continue
            ends = {
                is_low: _End(sympy.S(end), is_closed)
                for is_low, end, is_closed in ((True, *span[::2]), (False, *span[1::2]))
                if isinstance(end, Fraction)
            }
            for is_low, k in used.items():
                margin = pending[k].margin
                ends[is_low] = _End(root(margin, x), pending[k].kind != ">", k, margin)
            u = _successor(x, taken)
            value, own = _sweep(u, ends)
            box = dict((u, own) if y == x else (y, s) for y, s in goal.box.items())
            changed = goal._replace(f=put(goal.f, {x: value}), box=box)
            rest = {
                k: c._replace(margin=put(c.margin, {x: value}))
                for k, c in pending.items()
                if k not in used.values()
            }
            way = partial(_between, goal, changed, x, u, ends, tick)
            queue.append((Cover(changed, (way, *cover.ways)), rest, taken | {u.name}))


def _successor(x: sympy.Symbol, taken: Collection[str]) -> sympy.Symbol:
    joint = "" if "_" in x.name else "_"
    return variable(next(own for k in count(1) if (own := f"{x.name}{joint}{k}") not in taken))


def _sweep(u: sympy.Symbol, ends: dict[bool, _End]) -> tuple[sympy.Expr, Span]:
    if len(ends) == 2:
        low, high = ends[True], ends[False]
        span = Span(Fraction(0), Fraction(1), low.is_closed, high.is_closed)
        return low.value + (high.value - low.value) * u, span
    ((is_low, end),) = ends.items()
    return end.value + (u if is_low else -u), Span(Fraction(0), has_low=end.is_closed)


def _between(
    goal: Goal,
    changed: Goal,
    x: sympy.Symbol,
    u: sympy.Symbol,
    ends: dict[bool, _End],
    tick: Tick,
    proof: Proof,
) -> Proof:
    bounds: dict[bool, claims.Bound] = {
        is_low: (tree(end.value), end.is_closed, end.condition, tree(coefficient(end.margin, x)))
        for is_low, end in ends.items()
    }
    change = name_of(x), u.name, bounds.get(True), bounds.get(False)
    own = claims.between(claims.Goal(tree(goal.f), {}, (), False), *change).f
    proof = restated(own, changed, proof, tick)
    what = "on both sides" if len(ends) == 2 else "from below" if True in ends else "from above"
    text = f"The conditions bound `{x.name}` {what}, so this gives all its values"
    text += f"{where(changed.box, [u])}."
    if not all(trees.is_rational(tree(end.margin)) for end in ends.values()):
        text += f" The bound is not rational, and {UNCHECKED}."
    stem = x.name.replace("_", "")
    shown = [(f"{stem}_{'min' if k else 'max'}", ends[k].value) for k in (True, False) if k in ends]
    told = step(text, *shown, (x.name, _sweep(u, ends)[0]), (goal.name, changed.f))
    return Proof(("between", *change, proof.evidence), [said(told), *proof.reasons])


def _without_roots(cover: Cover, taken: set[str], tick: Tick) -> Cover:
    """x² for x maps [0, 1] and [0, ∞) onto themselves, and may clear square roots."""
    goal, new = cover.goal, dict[sympy.Symbol, sympy.Symbol]()
    roots = [node for node in goal.f.atoms(sympy.Pow) if node.exp.is_Rational and node.exp.q == 2]
    under = {x for node in roots if not node.base.is_Add for x in node.free_symbols}
    for x, span in goal.box.items():
        if x in under and span[:2] in ((0, 1), (0, math.inf)):
            new[x] = _successor(x, taken | {u.name for u in new.values()})
    if not new:
        return cover
    f = put(put(goal.f, {x: u**2 for x, u in new.items()}), {Abs(u): u for u in new.values()})
    changed = goal._replace(f=f, box={new.get(x, x): span for x, span in goal.box.items()})

    def way(proof: Proof) -> Proof:
        pairs = tuple((name_of(x), u.name) for x, u in new.items())
        own = trees.replaced(tree(goal.f), {x: ("**", u, 2) for x, u in pairs})
        proof = restated(own, changed, proof, tick)
        told = step(
            f"Squares clear the roots, and give all values{where(changed.box, new.values())}.",
            *((x.name, u**2) for x, u in new.items()),
            (goal.name, f),
        )
        return Proof(("squares", pairs, proof.evidence), [said(told), *proof.reasons])

    return Cover(changed, (way, *cover.ways))
