"""What would help most: the sensitivities, and changes whose effect has been computed."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from symrel.derivatives.literals import Named, with_literals_named
from symrel.errors import LimitError, SymrelError
from symrel.model.arithmetic import Value, names
from symrel.model.base import Model, numeric
from symrel.model.forms import as_written, components_of
from symrel.model.group import Group
from symrel.model.laws import Exponential
from symrel.model.units import RATE
from symrel.pictures.tornado import tornado_figure
from symrel.quantities.ranking import sensitivities
from symrel.quantities.sweep import count_names, counts_of, with_counts
from symrel.reporting import units, wording
from symrel.reporting.drivers import Drivers, Importance
from symrel.reporting.parts import Aside, Heading, Part, Picture, capped, sentence
from symrel.reporting.study import Study, code, quick, value_text
from symrel.result import Number
from symrel.result.table import Table

_MOST_INPUTS, _TRIED, _ON_FIRST_PAGE, _IN_FULL = 60, 5, 3, 15
_NO_LEVERS = (".shape", ".sigma")  # nobody can order a part with twice the shape
_WORTH_SAYING = Decimal("0.995")


class Row(NamedTuple):
    name: str
    value: str
    unit: str
    elasticity: Number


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
        self._notes: list[str] = []
        self._sign = -1 if self._lead.quantity == "mttf" else 1  # of a change for the worse

    @cached_property
    def _named(self) -> Named | None:
        """None if the inputs are too many to differentiate by each."""
        named = None if self._study.is_large else with_literals_named(self._study.listed)
        return named if named and len(named.model.symbols) <= _MOST_INPUTS else None

    @cached_property
    def _symbols(self) -> dict[str, str]:
        return {label: x for x, label in self._named.labels.items()} if self._named else {}

    @cached_property
    def _powers(self) -> dict[str, Fraction | int]:
        return units.powers(self._named.model if self._named else self._study.model)

    @cached_property
    def rows(self) -> list[Row] | SymrelError:
        study = self._study
        if self._named is None:
            return self._criticalities()
        try:
            with quick():
                found = sensitivities(self._lead.of(study.model), self._lead.at, study.values, 3)
        except SymrelError as error:
            return error
        study.use(found)
        missed = (x.partition(" is left out") for x in found.notes)
        self._notes += [
            f"No derivative by {x} could be established." for x, cut, _ in missed if cut
        ]
        self._notes += [sentence(x) for x in self._named.notes]
        powers = (self._powers.get(self._symbols.get(x.name, x.name)) for x in found)
        return [
            Row(
                x.name,
                units.rounded(x.value),
                units.unit_name(k, study.model.time_unit),
                x.elasticity,
            )
            for x, k in zip(found, powers, strict=True)
        ]

    def _criticalities(self) -> list[Row] | SymrelError:
        """The system's chance of being down is linear in each unit's, so the two are the same."""
        found, model = self._drivers.importance, self._study.fixed
        parts = components_of(model)
        is_of_down = self._lead.quantity == "unavailability" or (
            self._lead.quantity == "unreliability" and not any(x.recovers for x in parts.values())
        )
        if not (isinstance(found, Importance) and is_of_down and model._is_plain):
            return LimitError("too many inputs")
        self._notes.append(
            "The model has many inputs, so each row is of one unit's probability of being down."
        )
        return [Row(str(x.component), "", "", x) for x in found.rows]

    def _scaled(self, row: Row) -> Iterator[_Trial]:
        study, named = self._study, self._named
        assert named is not None
        name = self._symbols.get(row.name, row.name)
        given = {
            x: v
            for x, v in study.values.items()
            if str(x) in {*named.model.symbols, *dict(named.model.parameters)}
        }
        old = (study.known | named.values)[name]
        goes_down = self._sign * Decimal(row.elasticity.text) > 0
        # A chance near 1 cannot be doubled, and what matters of it is the rest.
        is_chance = not self._powers.get(name) and Fraction(1, 2) <= old < 1
        if is_chance:
            new, verb = (old / 2, "Halve") if goes_down else ((1 + old) / 2, "Raise")
        else:
            new, verb = (old / 2, "Halve") if goes_down else (2 * old, "Double")
        words = f"{verb} {row.name}, to {units.number(new)} {row.unit}".strip()
        changed = numeric(named.model, {**given, **named.values, name: new})
        yield _Trial(words, changed, None if row.name in self._symbols else {name: value_text(new)})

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
        if self._named and isinstance(self.rows, list):
            rows = [x for x in self.rows if x.elasticity != 0 and not x.name.endswith(_NO_LEVERS)]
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
            yield "None of the changes that a report tries was found to improve the figure."

    def details(self) -> Iterator[Part]:
        study = self._study
        if isinstance(rows := self.rows, SymrelError):
            yield f"The ranking of the inputs is left out: {wording.reason(rows)}."
        else:
            yield (
                f"An input's elasticity is the percent by which the {study.name(self._lead)} "
                "changes for one percent more of that input."
            )
            head = ["input", "value", "unit", "elasticity", "grade"]
            cells = [head, *([*x[:3], x.elasticity.text, x.elasticity.grade] for x in rows)]
            head, *body = cells if self._named else [[x[0], *x[3:]] for x in cells]
            yield from (*capped(Table("", head, body), _IN_FULL), *map(Aside, self._notes))
            bars = [(x.name, float(x.elasticity)) for x in rows]
            caption = "Tornado: to first order, the effect of 1% more and 1% less of each input."
            yield Picture(tornado_figure(bars, self._base.heading), caption)
            if self._named:
                yield from code(study.command("sensitivity", self._lead, "--digits", "3"))
        if not self._lead.reward and self.changes:
            yield Heading("Changes that help", 2)
            yield "The model was solved again with each change alone. Costs are not weighed."
            yield self._table(self.changes)
            yield from code(*(x.command for x in self.changes))
            if study.source and not all(x.command for x in self.changes):
                yield Aside("To repeat a change that has no command, edit its number in the file.")
