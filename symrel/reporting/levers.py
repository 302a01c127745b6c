"""What would help most: changes whose effect has been computed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from symrel.errors import SymrelError
from symrel.model.arithmetic import Value, names
from symrel.model.base import Model, numeric
from symrel.model.forms import as_written, components_of
from symrel.model.group import Group
from symrel.model.laws import Exponential
from symrel.model.units import RATE
from symrel.quantities.sweep import count_names, counts_of, with_counts
from symrel.reporting import units
from symrel.reporting.drivers import Drivers, Importance
from symrel.reporting.elasticities import Elasticities, Row
from symrel.reporting.parts import Aside, Heading, Part
from symrel.reporting.study import Study, code, value_text
from symrel.result import Number
from symrel.result.table import Table

_TRIED, _ON_FIRST_PAGE = 5, 3
_NO_LEVERS = (".shape", ".sigma")  # nobody can order a part with twice the shape
_WORTH_SAYING = Decimal("0.995")


class Change(NamedTuple):
    words: str
    after: Number
    command: str | None


class _Trial(NamedTuple):
    words: str
    model: Model
    settings: dict[str, str] | None = None
    options: tuple[str, ...] = ()


class Levers:
    def __init__(self, study: Study, drivers: Drivers) -> None:
        assert study.lead and study.base
        self._study, self._drivers, self._lead, self._base = study, drivers, study.lead, study.base
        self._inputs = Elasticities(study, drivers)
        self._sign = -1 if self._lead.quantity == "mttf" else 1  # of a change for the worse

    def _scaled(self, row: Row) -> Iterator[_Trial]:
        study, named = self._study, self._inputs.named
        assert named is not None
        name = self._inputs.symbols.get(row.name, row.name)
        old = (study.known | named.values)[name]
        goes_down = self._sign * Decimal(row.elasticity.text) > 0
        # A chance near 1 cannot be doubled, and what matters of it is the rest.
        is_chance = not self._inputs.powers.get(name) and Fraction(1, 2) <= old < 1
        if is_chance:
            new, verb = (old / 2, "Halve") if goes_down else ((1 + old) / 2, "Raise")
        else:
            new, verb = (old / 2, "Halve") if goes_down else (2 * old, "Double")
        words = f"{verb} {self._called(row.name)}, to {units.number(new)} {row.unit}".strip()
        changed = self._inputs.with_value(name, new)
        yield _Trial(
            words, changed, None if row.name in self._inputs.symbols else {name: value_text(new)}
        )

    def _called(self, label: str) -> str:
        """As "the mean repair of pump" for pump.repair.mean."""
        found = re.fullmatch(r"(.+?)\.((?:life\.|repair\.|time\.)?[a-z_]+)", label)
        if not (found and label in self._inputs.symbols):
            return label
        key = " ".join(reversed(found[2].split("."))).replace("_", " ")
        return f"the {key}{' share' * (key == 'diagnosed')} of {found[1]}"

    def _halved(self, name: str) -> Iterator[_Trial]:
        model = self._study.fixed
        parts = components_of(model)
        unit = parts[name]
        if isinstance(unit.failure_probability, Fraction):
            chance = unit.failure_probability / 2
            words = f"Halve the failure probability of {name}, to {units.number(chance)}"
            parts[name] = unit._replace(failure_probability=chance)
        elif isinstance(unit.life, Exponential):
            rate = unit.life.rate / 2
            amount = units.measured(rate, RATE, model.time_unit)
            words = f"Halve the failure rate of {name}, to {amount}"
            parts[name] = unit._replace(life=unit.life._replace(rate=rate))
        else:
            return
        yield _Trial(words, model._replace(components=tuple(parts.items())))

    def _one_more(self, name: str, old: Value) -> Iterator[_Trial]:
        study, (owner, _, key) = self._study, name.rpartition(".")
        if name in study.known:
            changed = numeric(study.model, {**study.values, name: old + 1})
            yield _Trial(f"Raise {name} from {old} to {old + 1}", changed, {name: str(old + 1)})
            return
        what = {"count": f"one more {owner}", "crews": "a repair crew"}.get(key, "a spare")
        words = (
            f"Add {what}{f' for {owner}' * (key == 'spares' and bool(owner))} ({name} = {old + 1})"
        )
        changed = with_counts(study.fixed, {name: old + 1})
        yield _Trial(words, changed, {}, ("--sweep", f"{name}={old + 1}"))

    def _counts(self, critical: list[str]) -> dict[str, Value]:
        study = self._study
        counts, parts = counts_of(study.fixed), components_of(study.fixed)
        wanted = ["crews", *["spares"] * bool(as_written(study.fixed, Group))]
        wanted += [
            f"{x}.{'spares' if parts[x].count == 1 else 'count'}"
            for x in critical
            if parts[x].count != 1 or parts[x].life
        ]
        written, free = counts_of(study.model), count_names(study.model)
        found = {x: counts[x] for x in wanted if x in free and counts.get(x) is not None}
        sizes = {x for own in wanted if written.get(own) is not None for x in names(written[own])}
        sizes |= study.model.symbols.keys() - study.sized.symbols.keys()
        return found | {x: study.known[x] for x in sorted(sizes)}

    @cached_property
    def changes(self) -> list[Change]:
        """Those that help, the best first."""
        study, found = self._study, self._drivers.importance
        ranks = [str(x.component) for x in found.rows] if isinstance(found, Importance) else []
        critical = (ranks or list(components_of(study.fixed)))[: 2 if study.is_large else 3]
        if self._inputs.named and isinstance(self._inputs.rows, list):
            rows = [
                x
                for x in self._inputs.rows
                if x.elasticity != 0 and not x.name.endswith(_NO_LEVERS)
            ]
            trials = [self._scaled(x) for x in rows[:_TRIED]]
        else:
            trials = [self._halved(x) for x in critical]
        if not study.is_large:
            trials += [self._one_more(x, n) for x, n in self._counts(critical).items()]
        changes = []
        for trial in trials:
            with suppress(SymrelError):  # the change makes no sound model, or one out of reach
                for words, model, settings, options in trial:
                    after = study.evaluate(self._lead, model, 3)
                    line = study.command(
                        "eval", self._lead, *options, "--digits", "3", changes=settings
                    )
                    if self._left(after) < _WORTH_SAYING:
                        changes.append(
                            Change(words, study.use(after), None if settings is None else line)
                        )
        return sorted(changes, key=lambda x: self._left(x.after))

    def _left(self, after: Number) -> Decimal:
        """The share of the risk that a change leaves."""
        if self._sign > 0:
            return units.ratio(after.text, self._base.text)
        return units.ratio(self._base.text, after.text) if after > 0 else Decimal(1)

    def _table(self, changes: list[Change]) -> Table:
        def effect(left: Decimal) -> str:
            if left == 0:
                return "no risk left"
            if left <= Decimal("0.2") or self._sign < 0:
                return (
                    f"{units.rounded(1 / left, 3)} times {'longer' if self._sign < 0 else 'lower'}"
                )
            return f"{units.rounded(100 * (1 - left), 2)}% lower"

        unit = self._study.unit(self._lead)
        rows = [[x.words, x.after.text, effect(self._left(x.after))] for x in changes]
        return Table("", ["change", "new figure" + f" ({unit})" * bool(unit), "effect"], rows)

    def summary(self) -> Iterator[Part]:
        if self._lead.reward:
            yield "The model does not say whether more of this reward is better. See Sensitivity."
        elif self.changes:
            yield self._table(self.changes[:_ON_FIRST_PAGE])
        else:
            yield "No single change that was tried improves the figure by 0.5% or more."

    def details(self) -> Iterator[Part]:
        study = self._study
        yield from self._inputs.details()
        if not self._lead.reward and self.changes:
            yield Heading("Changes that help", 2)
            yield "The model was solved again with each change alone. Costs are not weighed."
            yield self._table(self.changes)
            yield from code(*(x.command for x in self.changes))
            if study.source and not all(x.command for x in self.changes):
                yield Aside("To repeat a change that has no command, edit its number in the file.")
