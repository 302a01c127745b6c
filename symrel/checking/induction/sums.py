"""Several sums as one, over the range that they share once their indices are lined up."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import sympy

from symrel.checking.discrete import Binomial, Harmonic, SumOf
from symrel.checking.domain import coefficient
from symrel.checking.induction.scope import Scope
from symrel.checking.induction.unknowns import FARTHEST, apart, holds
from symrel.checking.terms import call, put, ranged, term_at

_K = sympy.Dummy("k", real=True)


class Run(NamedTuple):
    """A sum, with its factor taken inside."""

    term: sympy.Expr
    low: sympy.Expr
    high: sympy.Expr

    def at(self, index: sympy.Expr) -> sympy.Expr:
        return put(self.term, {_K: index})

    def moved(self, by: sympy.Expr) -> Run:
        return Run(self.at(_K - by), self.low + by, self.high + by)

    def backwards(self) -> Run:
        return self._replace(term=self.at(self.low + self.high - _K))

    @property
    def length(self) -> sympy.Expr:
        return self.high - self.low + 1


class Merged(NamedTuple):
    """An expression as its runs and the rest. `how` says what was done to the sums."""

    runs: tuple[Run, ...]
    rest: sympy.Expr
    how: str


def mergers(f: sympy.Expr, scope: Scope) -> Iterator[Merged]:
    """Ways to write an expression that is linear in its sums, each equal to it on the scope."""
    if not f.has(SumOf):
        return
    yield from _mergers(f, scope)
    counts = (x for x in f.atoms(Harmonic) if scope.is_whole(x.args[0]))
    one = sympy.S.One
    if sums := {x: ranged(SumOf, _K ** -x.args[1], _K, one, x.args[0]) for x in counts}:
        yield from _mergers(put(f, sums), scope)


def _mergers(f: sympy.Expr, scope: Scope) -> Iterator[Merged]:
    sums = sorted(f.atoms(SumOf), key=sympy.default_sort_key)
    names = {x: sympy.Dummy(real=True) for x in sums}
    plain, runs = f.xreplace(names), list[Run]()
    for x, name in names.items():
        factor = coefficient(plain, name)
        if factor is None or factor.has(*names.values()):
            return
        runs += [Run(factor * term_at(x, _K), x.low, x.high)] * (factor != 0)
    if not runs:
        return
    rest, seen = put(plain, dict.fromkeys(names.values(), 0)), set()
    ways = [(runs, how) for how in _LINED_UP] + [(_by_pascal(runs, scope), _PASCAL)]
    for own, how in ways:
        found = _merged(own, rest, how, scope)
        if found and found[:2] not in seen:
            seen.add(found[:2])
            yield found


_AS_THEY_ARE, _FIRSTS, _LASTS, _BACKWARDS = _LINED_UP = (
    "Take the terms with the same index together",
    "Line the sums up at their first terms",
    "Line the sums up at their last terms",
    "Take all sums but one backwards",
)
_PASCAL = "Split the binomial coefficients by Pascal's rule, and shift the index of one half"


def _merged(runs: list[Run], rest: sympy.Expr, how: str, scope: Scope) -> Merged | None:
    """Sums whose lengths differ by a constant make one run. Their other terms join the rest."""
    groups, found = defaultdict[sympy.Expr, list[Run]](list), list[Run]()
    for run in runs:
        groups[apart(run.length)[0]].append(run)
    for first, *others in groups.values():
        own = [first, *(_beside(x, first, how) for x in others)]
        low = max((x.low for x in own), key=lambda x: apart(x)[1])
        high = min((x.high for x in own), key=lambda x: apart(x)[1])
        # Otherwise the terms set apart could lie outside their own sums.
        if others and not holds(high - low + 1, ">=", scope):
            return None
        for x in own:
            (left, below), (right, above) = apart(low - x.low), apart(x.high - high)
            if left != 0 or right != 0 or below + above > FARTHEST:
                return None
            ends = [low - 1 - j for j in range(below)] + [high + 1 + j for j in range(above)]
            rest += sympy.Add(*map(x.at, ends))
        found.append(Run(sympy.Add(*(x.term for x in own)), low, high))
    return Merged(tuple(found), rest, how)


def _beside(run: Run, first: Run, how: str) -> Run:
    if how == _LASTS:
        return run.moved(first.high - run.high)
    if how in (_FIRSTS, _BACKWARDS):
        return (run.backwards() if how == _BACKWARDS else run).moved(first.low - run.low)
    return run.moved(apart(first.low - run.low)[0])


def _by_pascal(runs: list[Run], scope: Scope) -> list[Run]:
    """C(n + 1, k) is C(n, k) + C(n, k - 1), where another of the sums has C(n, k)."""

    def choices(run: Run) -> list[Binomial]:
        own = (x for x in sympy.Mul.make_args(run.term) if isinstance(x, Binomial))
        return [x for x in own if not x.args[0].has(_K) and scope.is_whole(x.args[1] - _K)]

    tops, found = {apart(x.args[0]) for run in runs for x in choices(run)}, list[Run]()
    pending = runs[::-1]
    while pending and len(found) < FARTHEST:
        run = pending.pop()
        lower = (x for x in choices(run) if any(apart(x.args[0] - k) in tops for k in (1, 2)))
        if (x := next(lower, None)) is None:
            found.append(run)
            continue
        (n, k), others = x.args, run.term / x
        same, before = (run._replace(term=others * call("binomial", n - 1, k - j)) for j in (0, 1))
        pending += [before.moved(-sympy.S.One), same]
    return found + pending
