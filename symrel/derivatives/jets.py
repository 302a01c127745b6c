"""Numbers that carry their mixed derivatives through arithmetic and linear equations."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import Generic, TypeVar

from symrel.algebra.rings import K
from symrel.markov.rewards import Arithmetic, Rows, Vector
from symrel.model.arithmetic import Value

T = TypeVar("T")


@cache
def _splits(whole: int) -> list[tuple[int, int]]:
    """Leibniz's rule: each subset but the empty one, with the rest."""
    return [(part, whole ^ part) for part in range(1, whole + 1) if part & whole == part]


def subsets(names: Sequence[T]) -> list[tuple[T, ...]]:
    """In the order of a jet's parts."""
    return [tuple(x for k, x in enumerate(names) if n >> k & 1) for n in range(1 << len(names))]


class Jet(Generic[K]):
    """parts[n] is the derivative by the variables whose bits are set in n. Some may be the same."""

    __slots__ = ("parts",)

    def __init__(self, parts: list[K]) -> None:
        self.parts: list[K] = parts

    def _like(self, other: Jet[K] | int) -> list[K]:
        if isinstance(other, Jet):
            return other.parts
        zero = type(self.parts[0])(0)  # type: ignore[call-arg]
        return [zero + other, *[zero] * (len(self.parts) - 1)]

    def __add__(self, other: Jet[K] | int) -> Jet[K]:
        return Jet([a + b for a, b in zip(self.parts, self._like(other), strict=True)])

    def __sub__(self, other: Jet[K] | int) -> Jet[K]:
        return Jet([a - b for a, b in zip(self.parts, self._like(other), strict=True)])

    def __rsub__(self, other: int) -> Jet[K]:
        return Jet(self._like(other)) - self

    def __neg__(self) -> Jet[K]:
        return 0 - self

    def __mul__(self, other: Jet[K] | int) -> Jet[K]:
        a, b = self.parts, self._like(other)
        if len(a) == 2:
            return Jet([a[0] * b[0], a[0] * b[1] + a[1] * b[0]])
        return Jet([sum((a[i] * b[j] for i, j in _splits(n)), a[0] * x) for n, x in enumerate(b)])

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: Jet[K] | int) -> Jet[K]:
        below, found = self._like(other), list[K]()
        for n, x in enumerate(self.parts):
            for i, j in _splits(n):
                x = x - below[i] * found[j]
            found.append(x / below[0])
        return Jet(found)

    def __rtruediv__(self, other: int) -> Jet[K]:
        return Jet(self._like(other)) / self

    def __pow__(self, n: int) -> Jet[K]:
        if n == 0:
            return Jet(self._like(1))
        half = self ** (n // 2)
        return half * half * self if n % 2 else half * half


def over(base: Arithmetic[K], slopes: Callable[[Value], list[Value]]) -> Arithmetic[Jet[K]]:
    """Each derivative solves the same equations, with the lower ones on the right-hand side."""

    def solve(
        rows: Rows[Jet[K]], leaks: Vector[Jet[K]], rewards: Vector[Jet[K]], _: Collection[int]
    ) -> Vector[Jet[K]]:
        rates = {i: {j: q.parts[0] for j, q in row.items()} for i, row in rows.items()}
        lost, found = {i: q.parts[0] for i, q in leaks.items()}, list[Vector[K]]()
        for n in range(len(next(iter(leaks.values())).parts)):
            right = {i: gain.parts[n] for i, gain in rewards.items()}
            for own, rest in _splits(n):
                x = found[rest]
                for i, row in rows.items():
                    moves = (q.parts[own] * (x[i] - x[j]) for j, q in row.items())
                    right[i] = right[i] - sum(moves, leaks[i].parts[own] * x[i])
            found.append(base.solve(rates, lost, right, rows))
        return {i: Jet([x[i] for x in found]) for i in rows}

    return Arithmetic(lambda x: Jet(list(map(base.convert, slopes(x)))), solve)
