"""From facts about unknowns to the claim.

A fact is used by a change of variable: x <= b, for an x that is not negative, is x = b u with u in
[0, 1]. That loses no point, and leaves a claim on a box, which is for the algebraic prover.
"""

from __future__ import annotations

import random
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import sympy

from symrel.checking.claims import Relation
from symrel.checking.domain import Box, Span
from symrel.checking.known.facts import Fact
from symrel.checking.known.ledger import CHANCE, SIZE
from symrel.checking.proofs import Prover
from symrel.checking.signs import constant_sign
from symrel.checking.terms import put, variable
from symrel.errors import SymrelError

_MOST_FACTS, _MOST_ATTEMPTS, _POINTS = 4, 150, 24
_SHARES = [Fraction(k, 64) for k in (1, 1, 19, 33, 45, 63, 63)]
_SIZES = [Fraction(1, 16), Fraction(1, 2), Fraction(1), Fraction(2), Fraction(3), Fraction(9)]


class Use(NamedTuple):
    """The fact with this index, as a value for an unknown in terms of a new variable."""

    fact: int
    unknown: sympy.Symbol
    value: sympy.Expr
    slack: sympy.Symbol
    span: Span


class _State(NamedTuple):
    margin: sympy.Expr
    box: Box
    uses: tuple[Use, ...]

    def now(self, expr: sympy.Expr) -> sympy.Expr:
        for use in self.uses:
            expr = put(expr, {use.unknown: use.value})
        return expr


def deduce(
    goal: Relation,
    box: Box,
    others: Sequence[Relation],
    facts: Sequence[Fact],
    tick: Callable[[], None],
) -> tuple[tuple[Use, ...], list[str]] | None:
    """With the fewest facts."""
    queue, seen, prover = deque([_State(goal.margin, box, ())]), {goal.margin}, Prover(tick)
    for _ in range(_MOST_ATTEMPTS):
        if not queue:
            break
        tick()
        state = queue.popleft()
        with suppress(SymrelError):
            given = [c._replace(margin=state.now(c.margin)) for c in others]
            own = Relation(state.margin, goal.kind)
            used = own.margin.free_symbols.union(*(c.margin.free_symbols for c in given))
            room = {x: span for x, span in state.box.items() if x in used}
            if _is_plausible(own, room, given) and (found := prover.prove(own, room, given)):
                return state.uses, found
            for use in _uses(state, facts) if len(state.uses) < _MOST_FACTS else ():
                margin = put(state.margin, {use.unknown: use.value})
                if (key := (margin, use.span)) not in seen:
                    seen.add(key)
                    left = {x: span for x, span in state.box.items() if x != use.unknown}
                    queue.append(_State(margin, left | {use.slack: use.span}, (*state.uses, use)))
    return None


def _uses(state: _State, facts: Sequence[Fact]) -> Iterator[Use]:
    name = f"u_{len(state.uses) + 1}"
    while variable(name) in state.box:
        name += "'"
    u, spent = variable(name), {use.fact for use in state.uses}
    for k, fact in enumerate(facts):
        is_loose = not fact.is_strict
        for x, bound, is_upper in ((fact.small, fact.large, True), (fact.large, fact.small, False)):
            if k in spent or x not in state.margin.free_symbols:
                continue
            if (bound := state.now(bound)).has(x):
                continue
            span = state.box[x]
            if is_upper and span.low == 0:
                yield Use(
                    k, x, bound * u, u, CHANCE._replace(has_low=span.has_low, has_high=is_loose)
                )
            elif not is_upper and span.high == 1:
                own = CHANCE._replace(has_low=is_loose, has_high=span.has_high)
                yield Use(k, x, bound + (1 - bound) * u, u, own)
            yield Use(
                k, x, bound - u if is_upper else bound + u, u, SIZE._replace(has_low=is_loose)
            )


def _is_plausible(goal: Relation, box: Box, others: Sequence[Relation]) -> bool:
    """Most ways to use the facts lose too much, and a few points show that sooner than a proof."""
    draws = random.Random(0)

    def draw(span: Span) -> Fraction:
        ends = [x for x in (span.low, span.high) if span.holds(x)]
        if ends and draws.random() < 0.4:  # where a fact is tight
            return Fraction(draws.choice(ends))
        if span.is_bounded:
            return span.at_share(draws.choice(_SHARES))
        size = draws.choice(_SIZES)
        return draws.choice((-size, size)) if span == Span() else span.at_distance(size)

    def is_met(relation: Relation, point: dict[sympy.Symbol, Fraction]) -> bool | None:
        sign = constant_sign(put(relation.margin, point))
        return None if sign is None else relation.is_met(sign)

    for _ in range(_POINTS):
        point = {x: draw(span) for x, span in box.items()}
        with suppress(SymrelError):
            if all(is_met(c, point) for c in others) and is_met(goal, point) is False:
                return False
    return True
