"""The units that wait for a repair crew: first come, first served."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from symrel.model.process import Event, Outcome
from symrel.model.rules import Expression, make, total, variable

Updates = tuple[tuple[str, Expression], ...]


class Line(NamedTuple):
    """Units that differ in nothing while they wait, and what happens as a crew takes one."""

    label: str
    waiting: Expression
    begun: Sequence[Outcome]


class Queue:
    """The order is kept only if it matters: as digits from 1, the lowest first, one for each unit.

    Otherwise the later lines are served first. A line that is None holds a number's place.
    """

    def __init__(
        self, name: str, lines: Sequence[Line | None], crews: int, is_ordered: bool = True
    ) -> None:
        self._order, self._crews, self._base = variable(name), crews, len(lines) + 1
        self.lines = {k: line for k, line in enumerate(lines) if line}
        self.is_ordered = is_ordered and len(self.lines) > 1
        self.variables = (name,) * self.is_ordered

    def joining(self, k: int) -> Updates:
        """The update as a unit joins line k."""
        if not self.is_ordered:
            return ()
        length = total(line.waiting for line in self.lines.values())
        return ((self._order.name, self._order + make("**", self._base, length) * (k + 1)),)

    def serving(self, busy: Expression) -> list[Event]:
        """A free crew takes the unit at the head."""
        is_free = make("<", busy, self._crews)
        if not self.is_ordered:
            return [
                Event("start of repair", make("and", line.waiting, is_free), tuple(line.begun))
                for line in reversed(self.lines.values())
            ]
        head = make("mod", self._order, self._base)
        leaving = (self._order.name, make("//", self._order, self._base))
        outcomes = (
            Outcome(make("*", make("==", head, k + 1), own.chance), (*own.updates, leaving))
            for k, line in self.lines.items()
            for own in line.begun
        )
        return [Event("start of repair", make("and", self._order, is_free), tuple(outcomes))]

    def members(self, order: int) -> list[int]:
        found = []
        while order:
            order, digit = divmod(order, self._base)
            found.append(digit - 1)
        return found

    def packed(self, members: Sequence[int]) -> tuple[int, ...]:
        """The values of its variables."""
        found = 0
        for k in reversed(members if self.is_ordered else ()):
            found = found * self._base + k + 1
        return (found,) * self.is_ordered
