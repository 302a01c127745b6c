"""The ways to equip one stage, worked out only as far as a search asks."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import arb, ctx, fmpq

from symrel.algebra.balls import Enclosure, to_ball, to_fmpq, to_fraction
from symrel.allocation.dominance import undominated
from symrel.budget import require
from symrel.errors import quoted
from symrel.model.allocation import Option, Stage
from symrel.model.group import Group

Uses = tuple[int, ...]  # in whole multiples of each resource's smallest step
Chance = Fraction | Enclosure
GroupChance = Callable[[Group, bool], Chance]  # that a group fails (True) or survives (False)


@dataclass(frozen=True, eq=False)
class Item:
    """So many units of each option. With no `chance` it stands for this or any larger design."""

    counts: tuple[tuple[Option, int], ...]
    uses: Uses
    chance: Callable[[bool], Chance] | None
    family: Family

    @cached_property
    def loss(self) -> arb:
        """-log R, as an exact binary number. An open-ended item is credited with no loss at all."""
        if self.chance is None:
            return arb(0)
        with ctx.workprec(self.family.bits + 16):
            return log_loss(self, self.family.bits).mid()

    @cached_property
    def log_loss(self) -> float:
        return -math.inf if self.loss.is_zero() else float(self.loss.log())


def log_loss(item: Item, bits: int) -> arb:
    """A ball round -log R, from whichever of R and 1 - R loses no digits."""
    assert item.chance is not None
    risk = _ball(item.chance(True), bits)
    if risk < 0.5:
        return -(-risk).log1p()
    chance = _ball(item.chance(False), bits)
    return arb.pos_inf() if chance.is_zero() else -chance.log()


def _ball(value: Chance, bits: int) -> arb:
    return value(bits) if callable(value) else to_ball(value)


class Family:
    """The designs of one option, or of several that may be mixed, by rising number of spares."""

    def __init__(
        self,
        stage: Stage,
        options: Sequence[Option],
        prices: Sequence[Uses],
        is_all_charged: bool,
        group_chance: GroupChance,
        bits: int,
    ) -> None:
        self.stage, self.options, self.prices, self.bits = stage, options, prices, bits
        self._needed, self._group_chance = int(stage.needed), group_chance
        self._most = math.inf if stage.max_units is None else int(stage.max_units)
        require("spares", self._needed / 10, f"{self._needed:,} units needed in a stage")
        # A mixture is its counts, its uses, and the chances that 0, 1, ... needed - 1 units work.
        one = to_fmpq(1)
        self._level: list[tuple[tuple[int, ...], Uses, tuple[fmpq, ...]]] = [
            ((0,) * len(options), (0,) * len(prices[0]), (one, *[0 * one] * (self._needed - 1)))
        ]
        self._units, group = 0, options[0].group
        # Units that cost nothing may as well be of the best type.
        best = max(range(len(options)), key=lambda k: options[k].reliability or 0)
        for k in range(self._needed + int(group.spares if group else 0)):
            self._add_unit(None if is_all_charged or k >= self._needed else best)
        self.items: list[Item] = []
        self.open_ended = self._open()
        self.grow()

    def grow(self) -> None:
        """Work out the designs that the open-ended items stood for."""
        spares = self._units - self._needed
        require("spares", spares, f"the spares worth trying in stage {quoted(self.stage.name)}")
        self.items += [
            Item(item.counts, item.uses, self._chance(few), self)
            for item, (_, _, few) in zip(self.open_ended, self._level, strict=False)
        ]
        self._add_unit(None)
        self.open_ended = [] if self._is_hopeless() else self._open()

    def _is_hopeless(self) -> bool:
        """Whether no unit can last, so that no number of spares helps."""
        group = self.options[0].group
        if group is None:
            return not any(option.reliability for option in self.options)
        # Once there is a second item, the search has worked out the first one's loss.
        is_hot = group.standby is None and group.repair is None
        return is_hot and len(self.items) > 1 and not self.items[0].loss.is_finite()

    def _open(self) -> list[Item]:
        if self._units > self._most:
            return []
        pairs = [(zip(self.options, counts, strict=True), uses) for counts, uses, _ in self._level]
        return [Item(tuple(x for x in own if x[1]), uses, None, self) for own, uses in pairs]

    def _chance(self, few: Sequence[fmpq]) -> Callable[[bool], Chance]:
        if group := self.options[0].group:
            sized = group._replace(spares=Fraction(self._units - self._needed))
            return lambda is_risk: self._group_chance(sized, is_risk)
        risk = to_fraction(sum(few))
        return lambda is_risk: risk if is_risk else 1 - risk

    def _add_unit(self, free: int | None) -> None:
        found = {}
        require("designs", 20 * len(self._level) * len(self.options), "the mixtures of one stage")
        for k in range(len(self.options)) if free is None else [free]:
            p, price = to_fmpq(self.options[k].reliability or 0), self.prices[k]
            for counts, uses, few in self._level:
                if (more := (*counts[:k], counts[k] + 1, *counts[k + 1 :])) not in found:
                    found[more] = (
                        uses if k == free else tuple(map(sum, zip(uses, price, strict=True))),
                        tuple((1 - p) * a + p * b for a, b in zip(few, (0, *few), strict=False)),
                    )
        self._level, self._units = [(key, *rest) for key, rest in found.items()], self._units + 1
        if len(self._level) > 1:
            # One that is likelier to have few units working stays so, whatever is added.
            table = np.array([[*np.cumsum(few), *uses] for _, uses, few in self._level], object)
            self._level = [self._level[k] for k in undominated(table.T)]
