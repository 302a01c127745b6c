"""An allocation in whole numbers, and the questions that can be put to it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb, ctx

from symrel.algebra.balls import precisions, to_ball
from symrel.algebra.decimals import round_fraction
from symrel.allocation.menus import Family, GroupChance, Item, log_loss
from symrel.allocation.search import Limits, Wholes, any_fits, best, least_uses, total_uses
from symrel.errors import InputError, NoMethodError, quoted
from symrel.model.allocation import Allocation, Option, Stage
from symrel.model.arithmetic import common_unit

Picks = list[Item]


class Problem:
    """For a model with no symbol left."""

    def __init__(self, model: Allocation, group_chance: GroupChance, bits: int) -> None:
        self.resources = [name for name, _ in model.limits]
        options = [option for stage in model.stages for option in stage.options]
        for value in [x for o in options for x in (*o.uses, o.reliability)] + [
            most for _, most in model.limits
        ]:
            if not isinstance(value, Fraction | None):
                raise InputError(f"{quoted(value)} is not rational, as allocate needs. Round it.")
        self.steps = [common_unit([o.uses[r] for o in options]) for r in range(len(self.resources))]
        self.limits = {
            r: most // self.steps[r] for r, (_, most) in enumerate(model.limits) if most is not None
        }
        # Inputs that differ only in a late digit must still be told apart.
        self.bits = bits + max(
            (o.reliability.denominator.bit_length() for o in options if o.reliability), default=0
        )
        self._model = model
        self.stages = [self._families(stage, group_chance) for stage in model.stages]

    def _families(self, stage: Stage, group_chance: GroupChance) -> list[Family]:
        mixed = [x for x in stage.options if x.group is None and self._model.mixing]
        sets = [[x] for x in stage.options if x not in mixed] + [mixed] * bool(mixed)
        is_all_charged = self._model.charge == "all"
        return [
            Family(stage, own, list(map(self._price, own)), is_all_charged, group_chance, self.bits)
            for own in sets
        ]

    def _price(self, option: Option) -> tuple[int, ...]:
        return tuple(int(x / step) for x, step in zip(option.uses, self.steps, strict=True))

    def amount(self, r: int, whole: int) -> str:
        return round_fraction(whole * self.steps[r], 30)

    def check(self, counted: Sequence[int]) -> None:
        """Refuse free units with no cap, and limits that nothing fits."""
        for stage in self._model.stages:
            for option in stage.options if stage.max_units is None else ():
                if not any(option.uses[r] for r in counted):
                    raise InputError(
                        f"stage {stage.name}, option {option.name} is free: it uses nothing that "
                        "has a limit, so no number of units is best. Give max_units."
                    )
        if not any_fits(self.stages, self.limits):
            raise InputError(f"no design fits: {self._what_binds()}")

    def _what_binds(self) -> str:
        for own in self.stages:
            if not any(family.items for family in own):
                return f"max_units leaves stage {own[0].stage.name} no units beyond the failed"
        given, found = {name: most for name, most in self._model.limits if most is not None}, []
        for r in self.limits:
            name = self.resources[r]
            if (least := self.least(r)) is not None:
                found.append(
                    f"the limit {name} = {round_fraction(given[name], 30)} binds, "
                    f"and the least feasible is {name} = {self.amount(r, least)}"
                )
        if found:
            return "; or ".join(found) + "."
        nearest = min(
            self._least_uses(list(self.limits)),
            key=lambda row: sum(row[row > [*self.limits.values()]].tolist()),
        )
        over = [(r, x) for r, x in zip(self.limits, nearest, strict=True) if x > self.limits[r]]
        needs = " with ".join(f"{self.resources[r]} = {self.amount(r, x)}" for r, x in over)
        return f"several limits bind at once, and the least feasible are {needs}."

    def _least_uses(self, resources: list[int]) -> Wholes:
        return least_uses([[x for f in own for x in f.items] for own in self.stages], resources)

    def least(self, r: int) -> int | None:
        """The least of a resource that any design within the other limits uses."""
        others = {k: most for k, most in self.limits.items() if k != r}
        rows = self._least_uses([r, *others])
        return min((x[0] for x in rows if (x[1:] <= [*others.values()]).all()), default=None)

    def optimum(self, limits: Limits | None = None) -> Picks:
        found = best(self.stages, {**self.limits, **(limits or {})})
        assert found is not None
        return found

    def front(
        self, r: int, top: Picks, points: float, progress: Callable[[float], object]
    ) -> tuple[list[Picks], bool]:
        """The best designs as resource r rises to what `top` uses, and whether those are all."""
        least, found, is_whole = self.least(r) or 0, [top], True
        while (used := total_uses(found[-1])[r]) > least:
            if len(found) >= points:
                return found[::-1], False
            step = max((used - least) // (points - len(found)), 1) if points < math.inf else 1
            is_whole &= step == 1
            lower = self.optimum({r: used - int(step)})
            if _level(lower) == _level(found[-1]):
                found.pop()  # the same reliability for less
            found.append(lower)
            progress(1 - (total_uses(lower)[r] - least) / (total_uses(top)[r] - least))
        return found[::-1], is_whole

    def cheapest(self, r: int, target: Fraction) -> Picks:
        """The most reliable among the designs that reach the target with the least of r."""
        low = self.least(r) or 0
        high = self.limits.get(r, low)
        while not self._reaches(found := self.optimum({r: high}), target):
            if r in self.limits or not self._may_reach(target):
                within = "the limits" if self.limits else "max_units"
                raise NoMethodError(
                    f"no design within {within} reaches the reliability "
                    f"{round_fraction(target, 60)}. To see the best, leave out the target."
                )
            low, high = high + 1, high + max(high // 2, 1)
        while low < (high := total_uses(found)[r]):
            middle = (low + high) // 2
            if self._reaches(tried := self.optimum({r: middle}), target):
                found = tried
            else:
                low = middle + 1
        return found

    def _may_reach(self, target: Fraction) -> bool:
        """Whether the limits would allow it, if the designs not yet worked out never failed."""
        hopeful = best(self.stages, self.limits, grow=False)
        known = [item for item in hopeful or () if item.chance]
        return not known or self._reaches(known, target)

    def _reaches(self, design: Picks, target: Fraction) -> bool:
        if (exact := exact_reliability(design)) is not None:
            return exact >= target
        for bits in precisions(self.bits)[:3]:
            with ctx.workprec(bits + target.denominator.bit_length()):
                margin = -to_ball(target).log() - total_loss(design, bits)
            if not margin.contains(0):
                break
        return bool(margin > 0)


def total_loss(design: Picks, bits: int) -> arb:
    with ctx.workprec(bits + 32):
        return sum((log_loss(item, bits + 16) for item in design), arb(0))


def exact_reliability(design: Picks) -> Fraction | None:
    risks = [item.chance(True) for item in design if item.chance]
    if any(risk == 1 for risk in risks):
        return Fraction(0)
    exact = [1 - risk for risk in risks if not callable(risk)]
    return math.prod(exact, start=Fraction(1)) if len(exact) == len(risks) else None


def _level(design: Picks) -> Fraction | list[arb]:
    """Equal for designs that are known to be equally reliable."""
    exact = exact_reliability(design)
    return sorted(item.loss for item in design if item.loss > 0) if exact is None else exact
