"""Proofs by the signs of derivatives, and by interval branch and bound."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import sympy
from flint import arb, ctx

from symrel.algebra.balls import to_ball, to_fmpq
from symrel.checking.domain import Box, Span
from symrel.checking.factors import by_factors, of_constant
from symrel.checking.functions import HYPERBOLIC, SMOOTH
from symrel.checking.goals import UNCHECKED, Goal, Proof, by, name_of, restated, step, tree, where
from symrel.checking.prose import worded
from symrel.checking.reasons import Reason, said, unnamed
from symrel.checking.signs import UndefinedError, value_of
from symrel.checking.terms import put
from symrel.errors import SymrelError
from symrel.result import exact_text
from symrel.verifier import trees
from symrel.verifier.trees import Tree

BALLS = "interval branch and bound"
SLOPES = "the signs of derivatives"

_MOST_BOXES, _HALF = 4000, Fraction(1, 2)

Tick = Callable[[], None]


def by_analysis(goal: Goal, tick: Tick) -> Proof | None:
    found = None if goal.f.is_rational_function() else _by_slopes(goal, 4, tick)
    return found or _by_balls(goal, tick)


def _by_slopes(goal: Goal, depth: int, tick: Tick) -> Proof | None:
    """A function that rises from an edge is least there. It may also fall to 0 or 1 first."""
    f, box, is_strict, _ = goal
    if not depth or not _is_elementary(f) or sympy.count_ops(f) > 80:
        return None
    for x in sorted(f.free_symbols, key=str):
        span = box[x]
        if (rate := _derivative(f, x)) is None:
            continue
        turns = [span.low, span.high, *(k for k in (0, 1) if span.low < k < span.high)]
        for turn in (Fraction(k) for k in turns if -math.inf < k < math.inf):
            closed = span._replace(
                has_low=span.has_low or turn == span.low,
                has_high=span.has_high or turn == span.high,
            )
            if (bases := _bases(f, box | {x: closed}, tick)) is None:
                continue
            at_turn = put(f, {x: turn})
            sides = [(-1, Span(span.low, turn))] * (turn > span.low)
            sides += [(1, Span(turn, span.high))] * (turn < span.high)
            # A strict claim may vanish at an open end, if it then rises strictly.
            for rises in [False] + [True] * (is_strict and not span.holds(turn)):
                goals = [Goal(at_turn, box, is_strict and not rises, goal.part(0))]
                goals += [
                    Goal(sign * rate, box | {x: half}, rises, goal.part(k))
                    for k, (sign, half) in enumerate(sides, start=1)
                ]
                proofs: list[tuple[Goal, Proof]] = []
                for own in goals:
                    if not (found := by_factors(own, tick) or _by_slopes(own, depth - 1, tick)):
                        break
                    proofs.append((own, found))
                else:
                    head = ("slopes", name_of(x), turn, rises, bases)
                    return _from_turn(goal, x, turn, head, proofs, tick)
    return None


def _from_turn(
    goal: Goal,
    x: sympy.Symbol,
    turn: Fraction,
    head: tuple[object, ...],
    proofs: list[tuple[Goal, Proof]],
    tick: Tick,
) -> Proof:
    """The first proof is of the value at the turn, and the others of the slopes beside it."""
    f, at = tree(goal.f), f"`{x.name} = {exact_text(turn)}`"
    rate = trees.derivative(f, name_of(x))
    plan = (
        f"`{goal.name}` is smooth in `{x.name}`, so {goal.text} follows from its value at {at} "
        f"if it does not fall as `{x.name}` moves away from there."
    )
    evidence, reasons = list(head), list[str]([Reason(SLOPES, [worded(plan)])])
    for k, (own, proof) in enumerate(proofs):
        is_left = own.box[x].high == turn
        if k == 0:
            raw, text = trees.replaced(f, {name_of(x): turn}), f"At {at}, `{goal.name}` is"
        else:
            raw = ("*", -1, rate) if is_left else rate
            text = (
                f"{'Minus the' if is_left else 'The'} derivative of `{goal.name}` by `{x.name}` is"
            )
        text += f" `{own.name}`. To show: {own.text}{where(own.box, [x] * k)}."
        proof = restated(raw, own, proof, tick)
        evidence.append(proof.evidence)
        reasons += [said(step(text, (own.name, own.f))), *map(unnamed, proof.reasons)]
    return Proof(tuple(evidence), reasons)


def _bases(f: sympy.Expr, box: Box, tick: Tick) -> tuple[tuple[Tree, int, object], ...] | None:
    """What must keep off 0 for f to be smooth, each with its sign and the evidence for that."""
    found = []
    for node in sorted(f.atoms(sympy.Pow, sympy.log, sympy.gamma), key=str):
        is_whole = node.is_Pow and node.exp.is_Integer
        if is_whole and node.exp > 0:
            continue
        for sign in (1, -1) if is_whole else (1,):
            goal, base = Goal(sign * node.args[0], box, True, ""), tree(node.args[0])
            if proof := by_factors(goal, tick):
                found.append((base, sign, restated(("*", sign, base), goal, proof, tick).evidence))
                break
        else:
            return None
    return tuple(found)


def _by_balls(goal: Goal, tick: Tick) -> Proof | None:
    f, box, is_strict, _ = goal
    if not (variables := sorted(f.free_symbols, key=str)):
        return of_constant(goal)
    if not all(box[x].is_bounded for x in variables):
        return None
    is_plain = _is_elementary(f) and sympy.count_ops(f) <= 1000
    rates = [_derivative(f, x) for x in variables if is_plain]
    rates = [] if None in rates else rates
    pending = [([box[x] for x in variables], 0)]
    for tried in range(_MOST_BOXES):
        tick()
        spans, depth = pending.pop()
        with ctx.workprec(192):
            middle, whole = _enclosures(f, rates, dict(zip(variables, spans, strict=True)))
        if not (whole > 0 or (whole >= 0 and not is_strict)):
            if not middle > 0 or depth >= 120 * len(variables):
                return None
            k = depth % len(variables)
            halves = spans[k].halves(spans[k].at_share(_HALF))
            pending += [([*spans[:k], x, *spans[k + 1 :]], depth + 1) for x in halves]
        if not pending:
            cut = f"on each of {tried // 2 + 1} boxes, made by halving" if tried else "at once"
            told = (
                f"Ball arithmetic in 192 bits{', with the mean value theorem,' * bool(rates)} "
                f"encloses `{goal.name}` {cut}, and shows {goal.text}{where(box, variables)}. "
                f"That {UNCHECKED}."
            )
            return by(("balls",), BALLS, worded(told))
    return None


def _is_elementary(f: sympy.Expr) -> bool:
    """Whether it is smooth but for its powers, logarithms and gamma functions."""
    return all(isinstance(x, (*SMOOTH, *HYPERBOLIC)) for x in f.atoms(sympy.Function))


def _derivative(f: sympy.Expr, x: sympy.Symbol) -> sympy.Expr | None:
    """None if it needs a function that claims do not have, as that of gamma does."""
    try:
        return put(f.diff(x), {})
    except SymrelError:
        return None


def _enclosures(f: sympy.Expr, rates: list[sympy.Expr], box: Box) -> tuple[arb, arb]:
    """The value at the middle, and the better of the plain and the mean-value enclosure."""
    centre = {x: to_fmpq(s.at_share(_HALF)) for x, s in box.items()}
    balls = {x: arb.union(*map(to_ball, s.ends)) for x, s in box.items()}
    middle = whole = arb.nan()
    try:
        middle, whole = arb(value_of(f, centre)), arb(value_of(f, balls))
        if rates and whole.is_finite() and not whole > 0:
            steps = (
                value_of(g, balls) * (balls[x] - centre[x]) for g, x in zip(rates, box, strict=True)
            )
            whole = middle + sum(steps)
    except UndefinedError:
        pass
    return middle, whole
