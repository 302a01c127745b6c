"""Closed forms: at a mission's end, and in t where each cycle of tests ends as the last did."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import sympy

from symrel import algebra
from symrel.algebra import ClosedForm, Definition, Name, Namer, RationalFunction, t
from symrel.budget import require
from symrel.method.protocol import EVAL, Refusal
from symrel.model.arithmetic import Value
from symrel.process.schedule import Tick
from symrel.timetable.form import Timetable, length_of

Vector = dict[int, sympy.Expr]

_SHORT = 12  # operations; a longer chance gets a name


class _Piece(NamedTuple):
    """Between two instants: the value in t, counted from the first, and its integral."""

    length: Value
    value: sympy.Expr
    integral: sympy.Expr


class _Walk:
    def __init__(self, table: Timetable, reward: Sequence[Value], is_named: bool) -> None:
        self._table, self._reward, self._is_named = table, reward, is_named
        amounts = [x for row in table.rates for x in row.values()]
        times = [*table.schedule.every.values(), *table.schedule.first.values()]
        self.namer = Namer(map(sympy.S, [*amounts, *times, *reward]))
        self.definitions: list[Definition] = []
        self.now: Vector = {i: sympy.S(p) for i, p in table.graph.start.items()}

    def through(self, ticks: Iterable[Tick], is_last: bool = False) -> list[_Piece]:
        found, ticks = [], list(ticks)
        for k, (wait, events) in enumerate(ticks, start=1):
            if wait != 0:
                transforms = self._transforms()
                earned = sum(
                    (x * self._reward[i] for i, x in transforms.items()), RationalFunction()
                )
                value = algebra.inverse_laplace(earned)
                found.append(_Piece(wait, value.expr, value.integral().expr))
                if is_last and k == len(ticks):
                    break
                own = {i: algebra.inverse_laplace(x).expr for i, x in transforms.items()}
                self.now = {i: _at(x, wait) for i, x in own.items()}
            for event in events:
                self._jump(self._table.jumps[event])
            self.now = {i: self._named(x) for i, x in self.now.items() if x != 0}
        return found

    def _transforms(self) -> Mapping[int, RationalFunction]:
        table, states = self._table, list(self.now)
        for i in states:
            states += [j for j in table.rates[i] if j not in states]
        require("terms", 40 * len(states) ** 2, "the size of this closed form", algebra.TOO_LARGE)
        matrix = {j: {j: algebra.S + table.totals[j]} for j in states}
        for i in states:
            for j, rate in table.rates[i].items():
                matrix[j][i] = -RationalFunction(rate)
        start = {i: RationalFunction(self.now.get(i, 0)) for i in states}
        return algebra.linear.solve(matrix, start, states)

    def _jump(self, rows: Mapping[int, Mapping[int, Value]]) -> None:
        after: Vector = {}
        for i, x in self.now.items():
            for j, chance in rows.get(i, {i: 1}).items():
                after[j] = after.get(j, 0) + x * chance
        self.now = {j: min(x, sympy.expand(x), key=sympy.count_ops) for j, x in after.items()}

    def _named(self, x: sympy.Expr) -> sympy.Expr:
        if not self._is_named or sympy.count_ops(x) <= _SHORT:
            return x
        self.definitions.insert(0, Definition((Name(self.namer.fresh("p", numbered=True)),), x))
        return self.definitions[0].names[0]

    def form(self, body: sympy.Expr, *first: Definition) -> ClosedForm:
        return ClosedForm(body, (*first, *self.definitions)).without_unused()


def _at(x: sympy.Expr, time: Value | sympy.Expr) -> sympy.Expr:
    return x.subs(t, sympy.S(time))


def _sum(pieces: Iterable[_Piece]) -> sympy.Expr:
    return sympy.Add(*(_at(piece.integral, piece.length) for piece in pieces))


def at_the_end(table: Timetable, reward: Sequence[Value], end: Value, is_total: bool) -> ClosedForm:
    walk = _Walk(table, reward, is_named=True)
    pieces = walk.through(table.route(end).rest)
    last = sympy.Add(*(x * reward[i] for i, x in walk.now.items()))
    return walk.form(_sum(pieces) if is_total else last)


def in_time(table: Timetable, reward: Sequence[Value], is_total: bool) -> ClosedForm:
    """With a failed state that is never left, each cycle may keep a share of what came before."""
    walk, (lead, cycle) = _Walk(table, reward, is_named=False), table.schedule.cycle()
    require("terms", 1000 * len(cycle), "the size of this closed form", algebra.TOO_LARGE)
    early, failed = walk.through(lead), table.graph.failed
    for _ in range(2):
        before = {i: x for i, x in walk.now.items() if i != failed}
        pieces = walk.through(cycle)
        after = {i: x for i, x in walk.now.items() if i != failed}
        kept = sympy.Add(*after.values()) / sympy.Add(*before.values()) if failed else sympy.S.One
        gaps = (after.get(i, 0) - kept * before.get(i, 0) for i in before | after)
        if not any(
            RationalFunction(sympy.expand(sympy.together(x).as_numer_denom()[0])) for x in gaps
        ):
            break
        early += pieces
    else:
        reason = (
            "the tests do not leave the system the same each time, so there is no closed form in t"
        )
        raise Refusal(reason, (EVAL, "symrel derive MODEL pfd")).error()
    n, x = Name(walk.namer.fresh("n")), Name(walk.namer.fresh("x"))
    start, period = (
        sympy.Add(*(sympy.S(piece.length) for piece in early)),
        sympy.S(length_of(cycle)),
    )
    scale, so_far = (1, _sum(early) + n * _sum(pieces)) if is_total else (kept**n, 0)
    cases = [(sympy.powsimp(scale * y) + so_far, when) for y, when in _cases(pieces, x, is_total)]
    body = sympy.Piecewise(*_cases(early, t, is_total), *cases[:-1], (cases[-1][0], True))
    plain = sympy.expand(body.subs(x, t - start - n * period))
    if not plain.has(n):  # the tests make no difference
        return ClosedForm(sympy.powsimp(plain))
    whole = Definition((n,), sympy.floor((t - start) / period))
    return walk.form(body, Definition((x,), t - start - n * period), whole)


def _cases(
    pieces: Sequence[_Piece], x: sympy.Expr, is_total: bool
) -> list[tuple[sympy.Expr, object]]:
    found, begun = [], sympy.S.Zero
    for k, piece in enumerate(pieces):
        value = _at(piece.integral if is_total else piece.value, x - begun)
        begun += piece.length
        found.append((value + _sum(pieces[:k]) * int(is_total), x < begun))
    return found
