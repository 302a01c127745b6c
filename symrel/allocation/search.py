"""The design of least loss, -log R, by dynamic programming over undominated partial designs."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from flint import arb, ctx
from numpy.typing import NDArray

from symrel.allocation.dominance import undominated
from symrel.allocation.menus import Family, Item, Uses
from symrel.allocation.relaxation import Floats, Relaxation
from symrel.budget import require

Limits = Mapping[int, int]  # by the resource's position; one that is missing has no limit
Wholes = NDArray[np.int64 | np.object_]  # of any size, so perhaps as Python objects
_ADVICE = "Fewer limits, coarser costs or a lower max_units may do."


def total_uses(design: Sequence[Item]) -> Uses:
    return tuple(map(sum, zip(*(item.uses for item in design), strict=True)))


def best(
    stages: Sequence[Sequence[Family]],
    limits: Limits,
    prices: Mapping[int, arb] | None = None,
    grow: bool = True,
    caps: Limits | None = None,
) -> list[Item] | None:
    """An item for each stage, or None if no design fits. `prices` add to the loss.

    Designs with more spares than have been worked out take part as open-ended items. Once the
    optimum needs none of those, it is the optimum over all numbers of spares. Unless the menus
    `grow`, open-ended items may be in the answer. `caps` limit each stage by itself.
    """
    if not any_fits(stages, limits):
        return None
    each = {**(caps or {}), **limits}
    while True:
        menus = [
            [x for f in own for x in (*f.items, *f.open_ended) if _fits(x.uses, each)]
            for own in stages
        ]
        search = _Search(menus, limits, prices or {})
        if not grow:
            return search.optimum()
        if not (wanted := search.tempting()):
            design = search.optimum()
            if not (wanted := [item for item in design if not item.chance]):
                return design
        for family in {item.family: None for item in wanted}:
            is_cheap = family.options[0].group is None and len(family.open_ended) < 30
            for _ in range(1 + is_cheap + len(family.items) // (8 * len(family.options) ** 2)):
                if any(_fits(item.uses, each) for item in family.open_ended):
                    family.grow()


def any_fits(stages: Sequence[Sequence[Family]], limits: Limits) -> bool:
    def share(item: Item) -> float:
        return sum(item.uses[r] / (most or 1e-9) for r, most in limits.items())

    menus = [[x for family in own for x in family.items if _fits(x.uses, limits)] for own in stages]
    if not all(menus):
        return False
    if _fits(total_uses([min(menu, key=share) for menu in menus]), limits):
        return True
    return any(_fits(dict(zip(limits, x, strict=True)), limits) for x in least_uses(menus, limits))


def least_uses(menus: Sequence[Sequence[Item]], resources: Collection[int]) -> Wholes:
    """A row for each undominated total of these resources."""
    totals = np.zeros((1, len(resources)), object)
    for menu in menus:
        own = np.array([[item.uses[r] for r in resources] for item in menu], object)
        own = own[undominated(own.T)]
        require("designs", 10 * len(totals) * len(own), "the cheapest designs", _ADVICE)
        totals = (totals[:, None] + own).reshape(-1, len(resources))
        totals = totals[undominated(totals.T)]
    return totals


def _fits(uses: Uses | Mapping[int, int], limits: Limits) -> bool:
    return all(uses[r] <= most for r, most in limits.items())


def _ranks(exact: Wholes, rough: Floats) -> NDArray[np.intp]:
    """Python's whole numbers sort fast once floats have put them nearly in order."""
    order = rough.argsort()
    return order[exact[order].argsort(kind="stable")].argsort()


class _Search:
    """Floats only discard what is out of reach by a safe margin. Whole numbers rank the rest."""

    def __init__(self, menus: list[list[Item]], limits: Limits, prices: Mapping[int, arb]) -> None:
        self._menus, self._prices = menus, prices
        kind = np.int64 if max(limits.values(), default=0) < 2**53 else object
        self._limits = np.array(list(limits.values()), kind)
        self._uses = [np.array([[x.uses[r] for r in limits] for x in own], kind) for own in menus]
        self._logs = [np.array([self._log_loss(item) for item in own]) for own in menus]
        shares = [(uses / np.maximum(self._limits, 1)).astype(float) for uses in self._uses]
        self._relaxed = Relaxation(self._logs, shares)
        self._growth = 3.0

    def tempting(self) -> list[Item]:
        """The open-ended items that, at these prices, beat all that are worked out."""
        found = []
        for menu, excess in zip(self._menus, self._relaxed.excess, strict=True):
            is_open = np.array([item.chance is None for item in menu])
            found += [menu[k] for k in np.flatnonzero(excess < excess[~is_open].min())]
        return found

    def optimum(self) -> list[Item]:
        """Widens the margin over the bound until a design within it is found."""
        relaxed = self._relaxed
        margin = max(abs(relaxed.bound) * 1e-3 / len(self._menus), relaxed.slack)
        while True:
            picks, least_dropped = self._within(margin + relaxed.slack)
            over = math.inf
            if picks:
                logs = np.array([own[k] for own, k in zip(self._logs, picks, strict=True)])
                over = relaxed.scaled(logs).sum() - relaxed.bound
                if least_dropped == math.inf or (over <= margin and over < 1e200):
                    return [menu[k] for menu, k in zip(self._menus, picks, strict=True)]
            margin = min(over, max(self._growth * margin, least_dropped))
            margin = margin if margin < 1e200 else math.inf

    def _within(self, margin: float) -> tuple[list[int], float]:
        """The best design whose items' excess is within the margin, and the least one dropped."""
        kept = [np.flatnonzero(excess <= margin) for excess in self._relaxed.excess]
        dropped = min(x[x > margin].min(initial=math.inf) for x in self._relaxed.excess)
        losses = self._whole_losses(kept)
        order = sorted(range(len(kept)), key=lambda k: len(kept[k]))
        least = [self._uses[k][kept[k]].min(axis=0) for k in order]
        most = [self._uses[k][kept[k]].max(axis=0) for k in order]
        room, plenty = self._limits - sum(least), self._limits - sum(most)
        uses, excess, loss = 0 * self._limits[None], np.zeros(1), np.zeros(1, object)
        trail = []
        for k, fewest, greatest in zip(order, least, most, strict=True):
            room, plenty, own = room + fewest, plenty + greatest, kept[k]
            require("designs", len(loss) * len(own), "the partial designs to compare", _ADVICE)
            excesses = (excess[:, None] + self._relaxed.excess[k][own]).ravel()
            dropped = excesses[excesses > margin].min(initial=dropped)
            parents, picks = np.divmod(near := np.flatnonzero(excesses <= margin), len(own))
            totals = uses[parents] + self._uses[k][own[picks]]
            # What the later stages cannot use up is as good as used, and its price is lost.
            uses = np.maximum(totals, plenty)
            excesses = excesses[near] + self._priced(uses - totals)
            fits, is_near = (totals <= room).all(axis=1), excesses <= margin
            dropped = excesses[fits & ~is_near].min(initial=dropped)
            if not len(chosen := np.flatnonzero(fits & is_near)):
                return [], dropped
            if len(chosen) > 2000:  # the work rises steeply with the margin
                self._growth = 1.4
            parents, picks, uses = parents[chosen], picks[chosen], uses[chosen]
            loss = loss[parents] + losses[k][picks]
            stay = np.array([loss.argmin()])
            if len(loss) > 1 and len(room):
                stay = undominated([_ranks(loss, excesses[chosen] - self._priced(uses)), *uses.T])
            loss, uses, excess = loss[stay], uses[stay], excesses[chosen][stay]
            trail.append((k, parents[stay], own[picks[stay]]))
        found, state = [0] * len(kept), loss.argmin()
        for k, parents, picks in reversed(trail):
            found[k], state = picks[state], parents[state]
        return found, dropped

    def _priced(self, uses: Wholes) -> Floats:
        return (uses / np.maximum(self._limits, 1)).astype(float) @ self._relaxed.prices

    def _loss(self, item: Item) -> arb:
        if not self._prices:
            return item.loss
        with ctx.workprec(item.family.bits + 16):
            return (item.loss + sum(y * item.uses[r] for r, y in self._prices.items())).mid()

    def _log_loss(self, item: Item) -> float:
        if not self._prices or not item.loss.is_finite():
            return item.log_loss
        return -math.inf if (loss := self._loss(item)).is_zero() else float(loss.log())

    def _whole_losses(self, kept: list[NDArray[np.intp]]) -> list[Wholes]:
        """The losses on one binary scale, so that sums are exact. Thrift breaks their ties."""
        losses = [
            [self._loss(own[k]) for k in ks] for own, ks in zip(self._menus, kept, strict=True)
        ]
        parts = [[x.man_exp() if x.is_finite() else None for x in own] for own in losses]
        exponents = [int(x[1]) for own in parts for x in own if x and x[0]] or [0]
        lowest = min(exponents)
        require("digits", (max(exponents) - lowest) / 100, "the range of these risks")
        whole = [[x and int(x[0]) << max(int(x[1]) - lowest, 0) for x in own] for own in parts]
        certain_failure = 1 + sum(x or 0 for own in whole for x in own)
        radix = 1 + sum(max(max(x.uses) for x in own) for own in self._menus)

        def ranked(loss: int | None, item: Item) -> int:
            key = certain_failure if loss is None else loss
            for amount in item.uses:
                key = key * radix + amount
            return key

        return [
            np.array([ranked(x, menu[k]) for x, k in zip(own, ks, strict=True)], object)
            for own, menu, ks in zip(whole, self._menus, kept, strict=True)
        ]
