"""Barlow and Proschan's importance in a dynamic tree: whose own failure sets off that of the top.

The victims of a dependency fail within the trigger's move, so that move is the trigger's.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import NamedTuple, TypeVar

from flint import arb

from symrel import algebra, dynamic
from symrel.algebra.balls import sharpen, to_ball
from symrel.algebra.rational import RationalFunction
from symrel.method.protocol import FOR_OTHERS, Computed, Derived, Method, Question, Refusal
from symrel.model import arithmetic
from symrel.model.arithmetic import Value
from symrel.model.base import Model
from symrel.model.forms import as_written
from symrel.model.laws import Erlang, Exponential
from symrel.model.system import System

N = TypeVar("N", Fraction, arb, RationalFunction)

_MOST_EXACT = 2000  # states; beyond, the fractions grow too long
_NOTE = (
    "a failure that a dependency forces counts for its trigger, so the values add up to the "
    "chance of ever failing, less that of being down from the start"
)


class _Fatal(NamedTuple):
    tree: System
    name: str


class _Move(NamedTuple):
    target: int
    rate: Value
    own: Value  # the part of the rate that is the unit's


class _Chain(NamedTuple):
    """`rows` has the working states alone, each after all that it leads to."""

    rows: dict[int, list[_Move]]
    start: dict[int, Value]

    @property
    def method(self) -> str:
        size = len(self.rows)
        return f"acyclic chain of {size:,} working state{'s' * (size != 1)}, back substitution"

    def share(self, number: Callable[[Value], N]) -> N:
        zero, number = number(Fraction(0)), cache(number)
        found: dict[int, N] = {}
        for i, row in self.rows.items():
            gain = total = zero
            for j, rate, own in row:
                gain = gain + (number(rate) * found[j] if j in found else number(own))
                total = total + number(rate)
            found[i] = gain / total if row else zero
        return sum((number(p) * found[i] for i, p in self.start.items() if i in found), zero)


def _admit(model: Model, question: Question) -> _Fatal | Refusal:
    if (tree := as_written(model, System)) is None or not tree.structure.is_dynamic:
        return FOR_OTHERS
    if not all(dynamic.is_simple(unit) for _, unit in tree.components):
        reason = "in a dynamic tree barlow_proschan needs Erlang lives, and no repair"
        raise Refusal(reason, ("symrel sensitivity",)).error()
    return _Fatal(tree, str(question.part))


def _marked(tree: System, name: str, mark: Value) -> System:
    """With the unit's rates times `mark`, so that they can be found again in a sum of rates."""
    units = dict(tree.components)
    unit = units[name]
    if stages := unit.life.phases() if unit.life else ():
        rate, safety = stages[0].rate * mark, unit.safety
        life = Erlang(len(stages), len(stages) / rate) if stages[1:] else Exponential(rate)
        safety = safety._replace(standby=safety.standby * mark) if safety.standby else safety
        units[name] = unit._replace(life=life, safety=safety)
    return tree._replace(components=tuple(units.items()))


def _chain(fatal: _Fatal) -> _Chain:
    mark = "mark" + "_" * max(map(len, fatal.tree.symbols), default=0)
    listing = dynamic.listing_of(dynamic.whole_part(_marked(*fatal, arithmetic.symbol(mark))))

    @cache
    def parted(rate: Value) -> tuple[Value, Value]:
        whole, rest = (arithmetic.substitute(rate, {mark: Fraction(k)}) for k in (1, 0))
        return whole, arithmetic.normal(whole - rest)

    rows = {
        i: [_Move(j, *parted(rate)) for j, rate in row.items()]
        for i, row in enumerate(listing.moves)
        if not any(listing.outcomes[listing.levels[i]])
    }
    return _Chain(rows, listing.start)


def _compute(fatal: _Fatal, question: Question, at: Value | None) -> Computed:
    chain = _chain(fatal)
    values = [
        *chain.start.values(),
        *(x for row in chain.rows.values() for m in row for x in m[1:]),
    ]
    if len(chain.rows) <= _MOST_EXACT and all(isinstance(x, Fraction) for x in values):
        return Computed(chain.share(Fraction), chain.method, notes=(_NOTE,))
    return Computed(sharpen(lambda: chain.share(to_ball)), chain.method, notes=(_NOTE,))


def _derive(fatal: _Fatal, question: Question) -> Derived:
    chain = _chain(fatal)
    share = chain.share(RationalFunction)
    return Derived(algebra.ClosedForm(share.expr), chain.method, (), lambda: share, notes=(_NOTE,))


FATAL = Method(_admit, _derive, _compute)
