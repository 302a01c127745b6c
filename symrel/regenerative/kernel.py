"""What happens in one period, in any kind of number.

While the clocks run, the other events have a generator -B. A function of B is the polynomial that
agrees with it at B's eigenvalues, so all that is needed of a law is its transform at those.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from functools import cache
from typing import Generic, NamedTuple, Protocol, TypeVar

from symrel.algebra.rings import Field, K
from symrel.budget import Meter
from symrel.model.arithmetic import Value
from symrel.model.laws import Law
from symrel.regenerative.form import Earnings, Race, Regenerations, Stay, can_win

T = TypeVar("T")
F = TypeVar("F", bound=Field)

_PER_TERM = 2500  # the work of one product and sum, in Python


class Numbers(Protocol[K]):
    def convert(self, value: Value | int, /) -> K: ...

    def weighted(self, laws: tuple[Law, ...], winner: int, z: K, count: int) -> list[K]:
        """E[X^k exp(-zX)] for k below `count`, where X is the winner's time if it is the least."""

    def eigenvalues(self, matrix: list[list[Value]]) -> list[tuple[Hashable, K]]:
        """With their repeats. Equal ones have equal keys, also from different matrices."""


class Period(NamedTuple, Generic[K]):
    """Each part is discounted from the period's beginning."""

    ends: dict[int, K]  # the chance that each entry is the next
    times: dict[int, K]  # the time in each state
    fired: dict[tuple[int, int], K]  # the chance that a clock fires in a state

    def mapped(
        self, change: Callable[[K], F], of_times: Callable[[K], F] | None = None
    ) -> Period[F]:
        return Period(
            {j: change(x) for j, x in self.ends.items()},
            {i: (of_times or change)(x) for i, x in self.times.items()},
            {key: change(x) for key, x in self.fired.items()},
        )

    def earned(self, earnings: Earnings, convert: Callable[[Value], K]) -> K | None:
        rates, lumps = earnings
        terms = [x * convert(rates[i]) for i, x in self.times.items() if i in rates]
        terms += [x * convert(lumps[key]) for key, x in self.fired.items() if key in lumps]
        return sum(terms[1:], terms[0]) if terms else None


class Kernel(Generic[K]):
    """With `is_weighted`, every part is also multiplied by the time at which it happens."""

    def __init__(
        self, form: Regenerations, numbers: Numbers[K], s: K | int = 0, is_weighted: bool = False
    ) -> None:
        self._form, self._numbers, self._s, self._order = form, numbers, s, int(is_weighted)
        self._convert, self._meter = cache(numbers.convert), Meter("the periods of this process")
        self._roots: list[K] = []
        self._numbered: dict[Hashable, int] = {}
        self._of_block = cache(self._eigenvalues)
        self._state = cache(self._converted)
        self._taylor = cache(self._series)
        self._rows: dict[tuple[Race, int | None, tuple[int, ...]], list[K]] = {}

    def periods(self) -> list[Period[K]]:
        return [self._period(stays) for stays in self._form.stays]

    def _period(self, stays: list[Stay]) -> Period[K]:
        form, found = self._form, Period[K]({}, {}, {})
        if not stays[0].race.laws and form.nodes[first := stays[0].states[0]].total == 0:
            return Period({}, {first: self._convert(1)}, {})  # any length will do for this one
        for stay in stays:
            roots = self._roots_of(stay)
            vectors, laws = self._products(stay, roots), stay.race.laws
            for winner in (None, *(k for k in range(len(laws)) if can_win(laws, k))):
                sums: dict[int, K] = {}
                weights = self._differences(stay.race, winner, roots)
                for weight, vector in zip(weights, vectors, strict=False):
                    for i, x in vector.items():
                        _add(sums, i, x * weight)
                for i, x in sums.items():
                    node = form.nodes[i]
                    if winner is None:
                        _add(found.times, i, x)
                    else:
                        _add(found.fired, (i, winner), x)
                    for j, q in (node.exits if winner is None else node.firings[winner]).items():
                        _add(found.ends, form.place[j], x * self._convert(q))
        return found

    def _eigenvalues(self, block: tuple[int, ...]) -> list[int]:
        nodes, zero = self._form.nodes, Fraction(0)
        matrix = [
            [nodes[i].total if i == j else -nodes[i].moves.get(j, zero) for j in block]
            for i in block
        ]
        found = []
        for key, root in self._numbers.eigenvalues(matrix):
            if self._numbered.setdefault(key, len(self._roots)) == len(self._roots):
                self._roots.append(root)
            found.append(self._numbered[key])
        return found

    def _roots_of(self, stay: Stay) -> tuple[int, ...]:
        """Those of a polynomial that annuls the first state's row: each as often as on one path."""
        needed: dict[int, Counter[int]] = {}
        blocks = self._form.blocks(stay)
        for block in blocks:
            own = Counter[int]()
            for j in {j for i in block for j in self._form.nodes[i].moves} - set(block):
                own |= needed[j]
            own.update(self._of_block(block))
            self._meter.spend(_PER_TERM * len(own))
            needed |= dict.fromkeys(block, own)
        order = dict.fromkeys(k for block in reversed(blocks) for k in self._of_block(block))
        return tuple(k for k in order for _ in range(needed[stay.states[0]][k]))

    def _products(self, stay: Stay, roots: Sequence[int]) -> list[dict[int, K]]:
        """The first state's row of 1, B - z_0, (B - z_0)(B - z_1), and so on."""
        found = [{stay.states[0]: self._convert(stay.chance)}]
        for root in roots[:-1]:
            after: dict[int, K] = {}
            for i, x in found[-1].items():
                own, total, moves = self._state(i)
                self._meter.spend(3 * _PER_TERM * (len(moves) + 1))
                if own != [root]:
                    _add(after, i, x * (total - self._roots[root]))
                for j, q in moves:
                    _add(after, j, -x * q)
            found.append(after)
        return found

    def _converted(self, i: int) -> tuple[list[int], K, list[tuple[int, K]]]:
        """The eigenvalues of its block, its total rate, and its moves."""
        node = self._form.nodes[i]
        moves = [(j, self._convert(q)) for j, q in node.moves.items()]
        return self._of_block(self._form.block_of(i)), self._convert(node.total), moves

    def _differences(self, race: Race, winner: int | None, roots: tuple[int, ...]) -> list[K]:
        """f[z_0], f[z_0, z_1], and so on. Equal roots stand side by side."""
        row: list[K] = []
        counts = Counter(roots)
        known = (a for a in range(len(roots)) if (race, winner, roots[a:]) in self._rows)
        if (first := next(known, len(roots))) < len(roots):
            row = self._rows[race, winner, roots[first:]]
        for a in reversed(range(first)):
            own, later, row = self._taylor(race, winner, roots[a], counts[roots[a]]), row, []
            self._meter.spend(_PER_TERM * (len(roots) - a))
            for k, root in enumerate(roots[a:]):
                if root == roots[a]:
                    row.append(own[k])
                else:
                    row.append(
                        (later[k - 1] - row[-1]) / (self._roots[root] - self._roots[roots[a]])
                    )
            self._rows[race, winner, roots[a:]] = row
        return row

    def _series(self, race: Race, winner: int | None, root: int, count: int) -> list[K]:
        """Taylor coefficients of the winner's transform; with none, of the survival's."""
        z, size = self._roots[root] + self._s, count + self._order
        found = _transform(self._numbers.weighted, race.laws, winner, z, size)
        if race.over:  # it has ended unless all still run
            still = _transform(self._numbers.weighted, (*race.laws, race.over), winner, z, size)
            found = [a - b for a, b in zip(found, still, strict=True)]
        return [-x * k for k, x in enumerate(found) if k] if self._order else found


def _transform(
    weighted: Callable[[tuple[Law, ...], int, K, int], list[K]],
    laws: tuple[Law, ...],
    winner: int | None,
    z: K,
    count: int,
) -> list[K]:
    if winner is not None:
        own = weighted(laws, winner, z, count) if can_win(laws, winner) else [z * 0] * count
        return [x * (-1) ** k / math.factorial(k) for k, x in enumerate(own)]
    # The survival function's transform is (1 - the winners') / z.
    is_zero = bool(z == 0)
    parts = [_transform(weighted, laws, k, z, count + is_zero) for k in range(len(laws))]
    above = [int(k == 0) - sum((own[k] for own in parts), z * 0) for k in range(count + is_zero)]
    if is_zero:
        return above[1:]
    found = [above[0] / z]
    for x in above[1:]:
        found.append((x - found[-1]) / z)
    return found


def _add(sums: dict[T, K], key: T, amount: K) -> None:
    sums[key] = sums[key] + amount if key in sums else amount
