"""The search for a proof: directly, term by term, by induction, or by cases of a whole variable."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import sympy

from symrel.checking.claims import Relation
from symrel.checking.discrete import Discrete, SumOf
from symrel.checking.domain import Domain
from symrel.checking.functions import HasPower
from symrel.checking.induction.scope import NATURAL, Changes, Scope
from symrel.checking.induction.simplifying import ratio, simplified, written
from symrel.checking.induction.sums import Merged, Run, mergers
from symrel.checking.induction.unknowns import directly, has_value, holds, varying
from symrel.checking.prose import worded
from symrel.checking.reasons import Reason, Reasons, said
from symrel.checking.terms import fresh, put, shown, term_at
from symrel.errors import SymrelError
from symrel.result import Step

TERMWISE = "comparing sums term by term"

_DEEPEST, _MOST_BASES, _MOST_CASES = 3, 24, 64
_WORDS = {">=": "not negative", ">": "positive", "==": "0"}
_DISTANCES = "A whole number, 0 or more, stands for the slack in a condition on whole variables."
_TRUSTED = worded(
    "The signs above are verified as they are stated. The passage to them, by the laws of powers, "
    "factorials and sums, is not re-checked algebraically."
)


class Goal(NamedTuple):
    """That `f` is ">=", ">" or "==" zero. It has a value all over the scope.

    `depth` is how many more inductions may be nested, and `level` how many are open.
    """

    f: sympy.Expr
    kind: str
    scope: Scope
    depth: int
    level: int = 0

    @property
    def weak(self) -> str:
        return "==" if self.kind == "==" else ">="

    def at(self, n: sympy.Symbol, value: sympy.Expr) -> Goal:
        return self._replace(f=put(self.f, {n: value}), scope=self.scope.at(n, value))


def prove(
    link: Relation, domain: Domain, others: list[Relation], tick: Callable[[], None]
) -> Reasons:
    """The link has closed forms in place of quantities. They may hold sums and factorials."""
    whole = frozenset(x for x in domain.box if x in domain.whole)
    with suppress(SymrelError):
        f = put(link.margin, {})
        if not f.free_symbols <= domain.box.keys():
            return None
        if not (f.free_symbols & whole or f.has(Discrete)):
            return None
        given = tuple(Relation(c.margin, c.kind) for c in others if not c.margin.has(HasPower))
        spans = tuple((x, s.of_wholes() if x in whole else s) for x, s in domain.box.items())
        scope, changes = Scope(spans, whole, given, tick).freed(given)
        if not has_value(f := put(f, changes), scope):
            return None
        opening = [said(worded(_DISTANCES, _equations(changes)))] if changes else []
        goals = [(f, ">"), (-f, ">")] if link.kind == "!=" else [(f, link.kind)]
        for depth in range(1, _DEEPEST + 1):
            for g, kind in goals:
                if found := _proof(Goal(g, kind, scope, depth)):
                    return [*opening, *found, said(_TRUSTED)]
    return None


def _proof(goal: Goal) -> Reasons:
    f, kind, scope = goal[:3]
    if f.is_Rational:
        return ["exact arithmetic"] if holds(f, kind, scope) else None
    if goal not in scope.known:
        scope.known[goal] = None
        if not scope.violation(f, kind):
            scope.known[goal] = directly(f, kind, scope) or _first(
                (_termwise, _by_cancelling, _by_induction, _by_parity, _by_cases), goal
            )
    return scope.known[goal]


def _first(methods: Iterable[Callable[[Goal], Iterator[Reasons]]], goal: Goal) -> Reasons:
    for method in methods:
        with suppress(SymrelError, ZeroDivisionError):  # too large
            if found := next(filter(None, method(goal)), None):
                return found
    return None


def _all(parts: Iterable[tuple[Step, Goal]]) -> Reasons:
    """Each goal after the step that states it. A number speaks for itself."""
    found, pending = list[str](), list(parts)
    if any(goal.scope.violation(goal.f, goal.kind) for _, goal in pending):
        return None
    for step, goal in pending:
        if (own := _proof(goal)) is None:
            return None
        found += [said(step), *(() if goal.f.is_Rational else own)]
    return found


def _wholes(goal: Goal) -> list[tuple[sympy.Symbol, int]]:
    """The variables to count up, with their least values. Upper limits of sums are first."""
    tops = {n for x in goal.f.atoms(SumOf) for n in x.high.free_symbols}
    own = sorted(goal.f.free_symbols, key=lambda n: (n not in tops, n.name))
    return [(n, low) for n in own if (low := goal.scope.low(n)) is not None]


def _equations(changes: Changes) -> tuple[tuple[str, sympy.Expr], ...]:
    return tuple((x.name, shown(value)) for x, value in changes.items())


def _where(scope: Scope, f: sympy.Expr) -> str:
    own = [span.describe(x.name) for x, span in scope.spans if x in scope.whole and f.has(x)]
    return f", for `{', '.join(own)}`" if own else ""


# Term by term


def _termwise(goal: Goal) -> Iterator[Reasons]:
    for merged in mergers(goal.f, goal.scope):
        rest, last = simplified(merged.rest, goal.scope), merged.runs[-1]
        yield _by_terms(goal, merged._replace(rest=rest), goal.weak)
        if not holds(last.length, ">", goal.scope):
            continue
        if goal.kind == ">":
            yield _by_terms(goal, merged._replace(rest=rest), ">")
        if rest != 0:
            runs = (*merged.runs[:-1], last._replace(term=last.term + rest / last.length))
            how = f"{merged.how}, and share the rest equally among the terms"
            yield _by_terms(goal, Merged(runs, sympy.S.Zero, how), goal.kind)


def _by_terms(goal: Goal, merged: Merged, kind: str) -> Reasons:
    """`kind` is for the terms of the last run. If that is strict, the run is not empty."""
    kinds = [goal.weak] * (len(merged.runs) - 1) + [kind]
    parts = [_terms(goal, run, own) for run, own in zip(merged.runs, kinds, strict=True)]
    rest = goal._replace(f=merged.rest, kind=goal.weak if kind == ">" else goal.kind)
    if rest.f != 0 or rest.kind == ">":
        text = f"What is left outside the sums is {_WORDS[rest.kind]}."
        parts.append((worded(text, (("rest", written(rest.f)),)), rest))
    if (found := _all(parts)) is None:
        return None
    return [Reason(TERMWISE, [worded(f"{merged.how}.", (("difference", shown(goal.f)),))]), *found]


def _terms(goal: Goal, run: Run, kind: str) -> tuple[Step, Goal]:
    term, scope, index, changes = goal.scope.over(run.at, run.low, run.high)
    if not scope.violation(term, kind):
        term = simplified(term, scope)
    text = f"The term with index `{index}`, from `{shown(run.low)}` to `{shown(run.high)}`, is "
    step = worded(
        f"{text}{_WORDS[kind]}{_where(scope, term)}.",
        (*_equations(changes), ("term", written(term))),
    )
    return step, Goal(term, kind, scope, goal.depth - 1, goal.level)


def _by_cancelling(goal: Goal) -> Iterator[Reasons]:
    """Positive factors would only hide the ratios that an induction needs."""
    if goal.depth > 0 and not goal.f.has(SumOf) and (f := simplified(goal.f, goal.scope)).is_Mul:
        positive = [x for x in f.args if not x.is_Rational and holds(x, ">", goal.scope)]
        if positive:
            rest = sympy.Mul(*(x for x in f.args if x not in positive))
            text = f"It is a positive factor times a rest that is {_WORDS[goal.kind]}."
            parts = ("factor", written(sympy.Mul(*positive))), ("rest", written(rest))
            yield _all([(worded(text, parts), goal._replace(f=rest))])


# Induction


def _by_induction(goal: Goal) -> Iterator[Reasons]:
    """f(n + 1) is c f(n) plus a step, so it keeps the sign of f(n) if c and the step have it."""
    for n, low in _wholes(goal) if goal.depth > 0 else ():
        scope = goal.scope.unconditional(n)
        if scope.box[n].high == low or not has_value(goal.f, scope):
            continue
        own = goal._replace(scope=scope)
        for c in _factors(goal.f, n, _steps_from(scope, n, low)):
            step = put(goal.f, {n: n + 1}) - c * goal.f
            if (start := _start(step, goal.weak, scope, n, low)) is not None:
                # One more base may be needed for the factor to have a value, or a sum a term.
                for first in range(start, start + min(goal.depth, 2)):
                    if first < scope.box[n].high:
                        yield _induction(own, n, range(low, first + 1), c, step)


def _steps_from(scope: Scope, n: sympy.Symbol, start: int) -> Scope:
    """Where both n and n + 1 are in the scope."""
    span = scope.box[n]
    return scope.with_whole(n, span._replace(low=Fraction(start), high=span.high - 1))


def _factors(f: sympy.Expr, n: sympy.Symbol, scope: Scope) -> Iterator[sympy.Expr]:
    """1, and the ratios of its hypergeometric parts. Any would do, so none is checked here."""
    seen, k = {sympy.S.One}, sympy.Dummy(real=True)
    yield from [sympy.S.One] * f.has(SumOf)  # otherwise a ratio leaves the shorter step
    parts = [*varying(f, [n]), *sympy.Add.make_args(f)]
    for x in (x for x in varying(f, [n]) if isinstance(x, SumOf) and x.has(n)):
        # A factor common to its terms, and the ratio of a geometric series.
        parts += [term_at(x, k).as_independent(k, as_Add=False)[0]]
        parts += [term_at(x, n)] if not term_at(x, k).has(n) else []
    for part in parts:
        if not part.has(n) or part.has(SumOf) or not varying(part, [n]):
            continue
        try:
            c = ratio(put(part, {n: n + 1}), part, scope)
        except (SymrelError, ZeroDivisionError):
            continue
        if c is not None and c not in seen and not any(x.has(n) for x in varying(c, [n])):
            seen.add(c)
            yield c
    yield from [sympy.S.One] * (not f.has(SumOf))


def _start(step: sympy.Expr, kind: str, scope: Scope, n: sympy.Symbol, low: int) -> int | None:
    """The least n from which no sample speaks against the step."""
    start = low
    while start <= low + _MOST_BASES and start < scope.box[n].high:
        if (point := _steps_from(scope, n, start).violation(step, kind)) is None:
            return start
        start = int(point[n]) + 1
    return None


def _induction(
    goal: Goal, n: sympy.Symbol, bases: range, c: sympy.Expr, step: sympy.Expr
) -> Reasons:
    scope = _steps_from(goal.scope, n, bases[-1])
    if not has_value(c, scope) or not (goal.kind == "==" or holds(c, ">=", scope)):
        return None
    # A strict claim needs one of c f(n) and the step to be positive.
    is_carried = goal.kind != ">" or holds(c, ">", scope)
    kind, name = goal.weak if is_carried else ">", "FGHJKL"[goal.level % 6]
    inner, short = goal._replace(level=goal.level + 1), simplified(step, scope)
    step = step if short.has(SumOf) else short  # whole sums can be lined up in more ways
    label = f"{name}({n} + 1) - {'c*' * (c != 1)}{name}({n})"
    text = f"The step: for `{scope.box[n].describe(n.name)}` this is {_WORDS[kind]}"
    text += (
        ""
        if c == 1 or kind == "=="
        else f", and `c` is {_WORDS[goal.kind if is_carried else '>=']}"
    )
    equations = (*[("c", shown(c))] * (c != 1), (label, written(step)))
    parts = [_case(inner, n, k, f"{name}({k})") for k in bases]
    parts.append(
        (worded(f"{text}.", equations), Goal(step, kind, scope, goal.depth - 1, inner.level))
    )
    if (found := _all(parts)) is None:
        return None
    opening = worded(
        f"By induction on `{n}`, this is {_WORDS[goal.kind]}.", ((f"{name}({n})", shown(goal.f)),)
    )
    return [Reason(f"induction on {n}", [opening]), *found]


# Cases


def _case(goal: Goal, n: sympy.Symbol, value: int, label: str) -> tuple[Step, Goal]:
    own = goal.at(n, sympy.Integer(value))
    own = own._replace(f=simplified(own.f, own.scope))
    return worded(f"At `{n} = {value}` it is {_WORDS[goal.kind]}.", ((label, written(own.f)),)), own


def _by_parity(goal: Goal) -> Iterator[Reasons]:
    """The even powers of a negative base are powers of its square."""
    for n, low in _wholes(goal) if goal.depth > 0 else ():
        powers = (
            x
            for x in varying(goal.f, [n])
            if x.is_Pow and not goal.scope.is_whole(x.exp.diff(n) / 2)
        )
        if all(holds(put(x.base, {}), ">=", goal.scope) for x in powers):
            continue
        half = fresh("mi", goal.scope.box)
        wider, parts = goal._replace(scope=goal.scope.with_whole(half, NATURAL)), []
        for value in (2 * half + low, 2 * half + low + 1):
            own = wider.at(n, value)._replace(depth=goal.depth - 1)
            text = f"For `{n} = {value}`, with whole `{half} >= 0`, it is {_WORDS[goal.kind]}."
            parts.append((worded(text, (("difference", written(own.f)),)), own))
        found = _all(parts)
        yield found and [f"even and odd {n} apart", *found]


def _by_cases(goal: Goal) -> Iterator[Reasons]:
    for n, low in _wholes(goal):
        if (high := goal.scope.box[n].high) < low + _MOST_CASES:
            if has_value(goal.f, scope := goal.scope.unconditional(n)):
                own, values = goal._replace(scope=scope), range(low, math.floor(high) + 1)
                found = _all(_case(own, n, k, "difference") for k in values)
                yield found and [f"each {n} in turn", *found]
            return
