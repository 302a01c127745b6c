"""The certificate of a claim: a tree of steps, from each of which the next goals are derived here.

Taken on trust are only: ball arithmetic, the range of a part that is not rational, a rewriting or a
bound that needs the laws of such a part, and a lemma that has a certificate of its own.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from symrel.verifier import trees
from symrel.verifier.clock import tick
from symrel.verifier.identities import Ring, is_same, product
from symrel.verifier.polynomials import is_nonnegative
from symrel.verifier.trees import Span, Tree, holds, is_rational, minus, replaced, split, variables

Condition: TypeAlias = tuple[Tree, str]  # its margin, and how that compares with 0
# An end of a variable's range: its value, whether it is reached, and the number of the condition
# that sets it, with the variable's coefficient there. The number is None for an end of the box.
Bound: TypeAlias = tuple[Tree, bool, int | None, Tree]
# A polynomial's terms, its power, and the evidence for its sign.
Factor: TypeAlias = tuple[tuple[tuple[tuple[int, ...], int], ...], int, object]

_SIGNS = {">": {1}, ">=": {0, 1}, "==": {0}, "!=": {-1, 1}}


class Goal(NamedTuple):
    """f >= 0, or f > 0 if strict, wherever it has a value and the conditions hold in the box."""

    f: Tree
    box: Mapping[str, Span]
    conditions: tuple[Condition, ...]
    is_strict: bool

    def put(self, values: Mapping[Tree, Tree], spans: Mapping[str, Span]) -> Goal:
        conditions = tuple((replaced(c, values), kind) for c, kind in self.conditions)
        return Goal(replaced(self.f, values), {**self.box, **spans}, conditions, self.is_strict)

    def is_new(self, *names: str) -> bool:
        taken = set(self.box).union(variables(self.f), *(variables(c) for c, _ in self.conditions))
        return len(set(names) - taken) == len(names)


def check_claim(
    f: Tree,
    kind: str,
    box: Sequence[tuple[str, Span]],
    conditions: tuple[Condition, ...],
    evidence: object,
) -> bool:
    """Whether the evidence shows that f compares with 0 as `kind` says."""
    up = Goal(f, dict(box), conditions, 0 not in _SIGNS[kind])
    down = up._replace(f=("*", -1, f))
    try:
        match evidence:
            case ("given", int(k)):
                margin, own = conditions[k]
                sides = (up, down) if kind in ("==", "!=") else (up,)
                return _SIGNS[own] <= _SIGNS[kind] and any(
                    is_same(x.f, margin, up.box) for x in sides
                )
            case ("both", above, below):
                return follows(up, above) and follows(down, below)
            case ("negative", why) if kind == "!=":
                return follows(down, why)
        if kind == "==":
            return _is_zero(up, evidence)
        return follows(up, evidence)
    except (ArithmeticError, LookupError, TypeError, ValueError):  # it is malformed
        return False


def _is_zero(goal: Goal, evidence: object) -> bool:
    match evidence:
        case ("equal" | "rewritten", 0, _):
            return follows(goal, evidence)
    return False


def follows(goal: Goal, evidence: object) -> bool:
    tick()
    match evidence:
        case (str(name), *details):
            return _RULES[name](goal, *details)
    return False


def _shape(goal: Goal) -> bool:
    return trees.shape(goal.f, goal.box) >= goal.is_strict


def _equal(goal: Goal, g: Tree, why: object) -> bool:
    return is_same(goal.f, g, goal.box) and follows(goal._replace(f=g), why)


def _rewritten(goal: Goal, g: Tree, why: object) -> bool:
    return not trees.is_plain(goal.f) and follows(goal._replace(f=g), why)


def _balls(goal: Goal) -> bool:
    names = variables(goal.f)
    is_bounded = all(-math.inf < goal.box[x][0] and goal.box[x][1] < math.inf for x in names)
    return is_bounded and (bool(names) or not is_rational(goal.f))


def _lemma(goal: Goal) -> bool:
    return bool(goal.conditions) or not is_rational(goal.f)


def _cases(goal: Goal, kink: Tree, *whys: object) -> bool:
    """An absolute value, a maximum or a minimum is one of its rivals: that which beats the rest."""
    name, parts = split(kink)
    rivals = {"Abs": (parts[0], ("*", -1, parts[0])), "Max": parts, "Min": parts}[name]
    for k, (x, why) in enumerate(zip(rivals, whys, strict=True)):
        leads = [minus(y, x) if name == "Min" else minus(x, y) for y in rivals]
        conditions = (*goal.conditions, *((c, ">=") for j, c in enumerate(leads) if j != k))
        if not follows(goal._replace(f=replaced(goal.f, {kink: x}), conditions=conditions), why):
            return False
    return kink in trees.nodes(goal.f)


def _is_bound(goal: Goal, x: str, bound: Bound, is_low: bool) -> bool:
    end, is_closed, k, rate = bound
    if k is None:
        own, has_own = goal.box[x][0::2] if is_low else goal.box[x][1::2]
        return end == own and (is_closed or not has_own)
    margin, kind = goal.conditions[k]
    if kind != ">" and not (kind == ">=" and is_closed):
        return False
    if not is_rational(margin):
        return True
    is_signed = (
        trees.shape(rate, {}) > 0 if is_low else isinstance(rate, int | Fraction) and rate < 0
    )
    return is_signed and is_same(margin, ("*", rate, minus(x, end)), goal.box)


def between(goal: Goal, x: str, u: str, low: Bound | None, high: Bound | None) -> Goal:
    """In the distance u of x from its one bound, or the share u of the way between its two."""
    if low and high:
        value: Tree = ("+", low[0], ("*", minus(high[0], low[0]), u))
        return goal.put({x: value}, {u: (Fraction(0), Fraction(1), low[1], high[1])})
    ((end, is_closed, _, _),) = filter(None, (low, high))
    value = ("+", end, u) if low else minus(end, u)
    return goal.put({x: value}, {u: (Fraction(0), math.inf, is_closed, False)})


def _between(
    goal: Goal, x: str, u: str, low: Bound | None, high: Bound | None, why: object
) -> bool:
    bounds = [(own, is_low) for own, is_low in ((low, True), (high, False)) if own]
    return (
        goal.is_new(u)
        and all(_is_bound(goal, x, *own) and u not in variables(own[0][0]) for own in bounds)
        and follows(between(goal, x, u, low, high), why)
    )


def _squares(goal: Goal, pairs: Sequence[tuple[str, str]], why: object) -> bool:
    """Squaring maps [0, 1] and [0, infinity) onto themselves."""
    changed = goal.put({x: ("**", u, 2) for x, u in pairs}, {u: goal.box[x] for x, u in pairs})
    return (
        goal.is_new(*(u for _, u in pairs))
        and all(goal.box[x][:2] in ((0, 1), (0, math.inf)) for x, _ in pairs)
        and follows(changed, why)
    )


def _factors(
    goal: Goal, parts: Sequence[tuple[Tree, Span]], unit: Fraction, factors: Sequence[Factor]
) -> bool:
    """f is a positive number times powers of polynomials in the parts, each of which has its sign.

    Where a stated divisor is 0 and yet f has a value, its sign follows by continuity.
    """
    for x, span in parts:
        if isinstance(x, tuple):
            is_within = not is_rational(x) and not is_rational(goal.f)
        else:
            is_within = span == goal.box[x] if isinstance(x, str) else holds(span, Fraction(x))
        if not is_within:
            return False
    ring, spans = Ring(goal.box), [span for _, span in parts]
    values, stated = [ring.value(x) for x, _ in parts], [ring.value(unit)]
    for terms, power, why in factors:
        p, is_strict = dict(terms), goal.is_strict and power > 0
        if min(e for m in p for e in (0, *m)) < 0 or (power < 0 and _vanishes(p, spans)):
            return False
        if (power % 2 or is_strict) and not is_nonnegative(p, spans, is_strict, why):
            return False
        stated.append(ring.power(ring.polynomial(p, values), power))
    return unit > 0 and ring.is_equal(ring.value(goal.f), product(stated))


def _vanishes(p: Mapping[tuple[int, ...], int], spans: Sequence[Span]) -> bool:
    """All over the box, as it may if a span is one point."""
    fixed = {k: Fraction(span[0]) for k, span in enumerate(spans) if span[0] == span[1]}
    left: dict[tuple[int, ...], Fraction | int] = {}
    for m, c in p.items():
        rest = tuple(e for k, e in enumerate(m) if k not in fixed)
        left[rest] = left.get(rest, 0) + c * math.prod(x ** m[k] for k, x in fixed.items())
    return not any(left.values())


def _slopes(
    goal: Goal,
    x: str,
    turn: Fraction,
    rises: bool,
    bases: Sequence[tuple[Tree, int, object]],
    *whys: object,
) -> bool:
    """f is smooth, has its sign at x = turn, and does not fall as x moves away from there."""
    f, (low, high, has_low, has_high) = goal.f, goal.box[x]
    if not low <= turn <= high or (rises and holds(goal.box[x], turn)):
        return False

    def on(span: Span, g: Tree, is_strict: bool) -> Goal:
        return Goal(g, {**goal.box, x: span}, (), is_strict)

    closed = (low, high, has_low or turn == low, has_high or turn == high)
    signs = {g: k for g, k, why in bases if follows(on(closed, ("*", k, g), True), why)}
    for name, parts in map(split, trees.nodes(f)):
        power = trees.whole(parts[1]) if name == "**" else None
        is_risky = name in ("**", "log", "gamma") and (power is None or power < 0)
        if is_risky and signs.get(parts[0]) not in ((1,) if power is None else (1, -1)):
            return False
    rate = trees.derivative(f, x)
    goals = [on(goal.box[x], replaced(f, {x: turn}), goal.is_strict and not rises)]
    goals += [on((low, turn, False, False), ("*", -1, rate), rises)] * (low < turn)
    goals += [on((turn, high, False, False), rate, rises)] * (turn < high)
    return all(follows(*pair) for pair in zip(goals, whys, strict=True))


_RULES: Mapping[str, Callable[..., bool]] = {
    "shape": _shape,
    "equal": _equal,
    "cases": _cases,
    "between": _between,
    "squares": _squares,
    "factors": _factors,
    "slopes": _slopes,
    "rewritten": _rewritten,
    "balls": _balls,
    "lemma": _lemma,
}
CHECKS: dict[str, Callable[..., bool]] = {"claim": check_claim}
